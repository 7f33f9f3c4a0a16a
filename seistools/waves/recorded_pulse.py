"""A pulse on its way to the record: the Earth's filter, then the instrument's (2.1-2.4)."""

import numpy as np
import xarray as xr
from scipy import fft

from seistools.core.errors import require_between, require_choice
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.units import MOTION_ORDER
from seistools.sources.time_functions import Triangle
from seistools.waves.attenuation import attenuation_operator
from seistools.waves.instruments import Instrument

_NPTS = 1 << 14


@method()
def recorded_pulse(
    period: float = 20.0,
    damping: float = 0.7,
    duration: float = 8.0,
    t_star: float = 0.0,
    quantity: str = "velocity",
) -> xr.Dataset:
    """What a velocity sensor makes of a triangular displacement pulse of unit area.

    Parameters
    ----------
    period, damping
        The pendulum's free period in s, and its fraction of critical damping.
    duration, t_star
        The base of the triangle, and the attenuation along its path, in s.
    quantity
        The ground motion per unit of which `gain` and `phase` are given.

    Returns
    -------
    xarray.Dataset
        `ground`, `attenuated` and `recorded` (the record's integral, so all are displacement);
        the response; and `peak_ratio` of the record to the motion that reached the sensor.
    """
    require_choice("quantity", quantity, MOTION_ORDER)
    require_between("t_star", t_star, 0, 20, "s")
    sensor, pulse = Instrument(period, damping, 1.0), Triangle(duration)
    shown = 5 * duration + 4 * t_star + 10
    dt, lead = shown / 600, 60
    frequency = fft.rfftfreq(_NPTS, dt)
    ground = pulse.spectrum(frequency) * np.exp(-2j * np.pi * frequency * lead * dt)
    attenuated = ground * attenuation_operator(frequency, t_star)
    recorded = attenuated * sensor.response(frequency, "velocity")

    result = ResultBuilder()
    result.coordinate("time", dt * (np.arange(600) - lead), "s")
    series = fft.irfft([ground, attenuated, recorded])[:, :600] / dt
    for name, values in zip(("ground", "attenuated", "recorded"), series, strict=True):
        result.add(name, values, "1/s", "time")
    result.add("peak_ratio", series[2].max() / series[1].max(), "1")
    axis = np.geomspace(1e-3, 10, 400)
    response = sensor.response(axis, quantity)
    result.coordinate("frequency", axis, "Hz")
    result.add("gain", abs(response), "1", "frequency")
    result.add(
        "phase", np.degrees(np.unwrap(np.angle(response[::-1]))[::-1]), "degrees", "frequency"
    )
    result.add("gain_at_resonance", abs(sensor.response(1 / period, "velocity")), "1")
    result.add("pole_real", np.real(sensor.poles), "rad/s", "pole")
    result.add("pole_imag", np.imag(sensor.poles), "rad/s", "pole")
    return result.build()
