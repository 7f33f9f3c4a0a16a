"""Records with a textbook spectrum, made without any of seistools' physics."""

import numpy as np
import obspy

import seistools
from seistools.core.geometry import destination

M0, FC, RHO, VS, DEPTH = 2e13, 4.0, 2720.0, 3460.0, 9e3
OFFSETS = (12e3, 20e3, 31e3, 45e3)


def closed_form_records(
    sharpness=1,
    falloff=2,
    t_star=0.0,
    offsets=OFFSETS,
    *,
    m0=M0,
    fc=FC,
    depth=DEPTH,
    elevation=0.0,
    source=(RHO, VS),
    ground=(RHO, VS),
    path=lambda index, frequency, travel_time: 1.0,
):
    """Zero-phase S pulses, by Aki & Richards (2002) 4.97. `path` multiplies each spectrum.

    `source` and `ground` are the density and S speed at the two ends of the ray.
    """
    frequency, stream = np.fft.rfftfreq(12000, 0.005), obspy.Stream()
    rock = np.sqrt(source[0] * ground[0] * ground[1] * float(source[1]) ** 5)
    for index, offset in enumerate(offsets):
        distance = np.hypot(offset, depth + elevation)
        plateau = 2 * np.sqrt(0.4) * m0 / (4 * np.pi * rock * distance)
        shape = (1 + (frequency / fc) ** (sharpness * falloff)) ** (-1 / sharpness)
        shape *= np.exp(-np.pi * frequency * t_star) * path(index, frequency, distance / VS)
        delay = np.exp(-2j * np.pi * frequency * (20 + distance / VS + 1.5))
        pulse = np.fft.irfft(plateau * shape * delay) / 0.005
        latitude, longitude = destination(0, 0, offset, 90)
        place = {"latitude": latitude, "longitude": longitude, "elevation": elevation}
        for letter, share in zip("ZNE", (0.36, 0.8, 0.48), strict=True):
            header = {"station": f"S{index}", "channel": f"HH{letter}", "delta": 0.005}
            trace = obspy.Trace(share * pulse, header | {"starttime": obspy.UTCDateTime(-20)})
            trace.stats.coordinates = place
            stream += trace
    return seistools.load_event(stream, event=seistools.Earthquake(0, 0, 0, depth, 2.8), units="m")
