"""The high-frequency envelope of a P wave, as a limit on how abrupt its source can have been."""

import numpy as np
import xarray as xr
from scipy import ndimage, signal

from seistools.core.errors import InputError, require_between, require_span
from seistools.core.methods import method
from seistools.core.reasons import Kind
from seistools.core.results import ResultBuilder
from seistools.core.signal import bandpass, butterworth
from seistools.data.arrivals import arrival_time
from seistools.data.event_data import EventData, require_event_data
from seistools.data.motion import station_motion
from seistools.data.restitution import Unusable
from seistools.records.size import catalogue_moment

_EGF_LENGTH = 10.0  # s
_SLACK = 1.5  # two neighbouring events never share a waveform exactly


@method("data", "egf")
def measure_envelope(
    data: EventData,
    egf: EventData,
    station: str,
    *,
    corner: float = 1.5,
    window: tuple[float, float] = (-5.0, 40.0),
) -> xr.Dataset:
    """The envelope of high-passed vertical velocity, and a small neighbour's record per N m.

    `invert_stf` keeps the moment rate, convolved with that record, inside the envelope (McGuire
    2000, 3.2.2). `corner` is in Hz, and `window` in s about the P wave of the origin.
    """
    require_between("corner", corner, 0.1, 20, "Hz")
    window = require_span("window", window)
    band, dt, traces = (corner, 2.5 * corner), 1 / (10 * corner), []
    for event, span in ((data, window), (egf, (-1.0, _EGF_LENGTH))):
        require_event_data(event)
        site = event.stations.get(name := event.station_name(station))
        try:
            if site is None:
                raise Unusable(Kind.RECORD, event.skipped.get(name, "left out"))
            onset = arrival_time(event.event, site, "P")
            span = onset + span[0], onset + span[1]
            motion = station_motion(
                site, "velocity", span, "Z", band=band, dt=dt, margin=30,
                prefilter=lambda f: butterworth(f, band, 4),
            ).cut(*span)  # fmt: skip
        except Unusable as reason:
            raise InputError(f"{name} cannot give an envelope: {reason}.") from None
        traces.append((motion.times - onset, motion.samples[0]))
    if (m0 := catalogue_moment(egf.event)) is None:
        raise InputError("The small event needs a size: use egf.with_event(magnitude=...).")
    builder = ResultBuilder()
    builder.chose(station=name)
    (time, record), (lag, greens) = traces
    # Cutting the small event's record gives it long periods, which a large moment would magnify.
    # Both records are therefore filtered again after the cut.
    greens = np.pad(greens * np.hanning(2 * lag.size)[lag.size :], (0, lag.size // 2))
    lag = lag[0] + dt * np.arange(greens.size)
    record, greens = (bandpass(trace, dt, (corner, None), 4) for trace in (record, greens))
    envelope = ndimage.maximum_filter1d(abs(signal.hilbert(record)), 21)
    builder.coordinate("time", time, "s")
    builder.coordinate("lag", lag, "s")
    builder.add("record", record, "m/s", "time")
    builder.add("envelope", _SLACK * envelope, "m/s", "time")
    builder.add("greens", greens / m0, "m/s/(N m)", "lag")
    return builder.build()
