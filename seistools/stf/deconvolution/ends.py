"""The ends of a function found with a small event. Its τc hangs on them.

The small event's records are never quite the large one's Green's functions, and positivity turns
the difference into specks of moment before and after the true pulse.
"""

import numpy as np

from seistools.core.nnls import difference_penalty
from seistools.core.normal_equations import System, smoothed
from seistools.core.pulses import pulse_moments
from seistools.core.types import Floats

_PAUSE = 0.1  # of the peak
_SPECK = 0.15  # of the area: more than that beyond a pause is a subevent
_SAMPLES_PER_DATUM = 5  # records have five samples in their shortest period, and less power there
_BEYOND = 0.5  # of a function's length: how far its end is moved out, to see what it may have lost


def without_specks(system: System, x: Floats, smoothing: float, samples: int) -> Floats:
    """End the function at a pause, at either end, wherever Akaike's criterion prefers that.

    Lags that hold only noise explain their own share of the misfit among the window's `samples`.
    They are kept if they explain more than twice that, and more than 1% of the record.
    """
    for backwards in (False, True):
        if not x.any():
            break
        first, stop = np.flatnonzero(x)[[0, -1]] + [0, 1]
        before = np.cumsum(x) / x.sum()
        is_outer = before < _SPECK if backwards else before > 1 - _SPECK
        padded = np.pad(x, 1)
        is_pause = (x <= padded[:-2]) & (x <= padded[2:]) & (x < _PAUSE * x.max())
        pauses = first + np.flatnonzero((is_outer & is_pause)[first:stop])
        misfit, free = system.misfit(x), max(samples - (stop - first), 1)
        for pause in pauses[::-1] if backwards else pauses:
            span = (pause, stop) if backwards else (first, pause + 1)
            shorter = _within(system, *span, smoothing, x.size)
            lost = (stop - first) - (span[1] - span[0])
            if system.misfit(shorter) - misfit < max(0.01, 4 * misfit * lost / free):
                x = shorter
                break
    return x


def tau_c_error(system: System, x: Floats, smoothing: float, samples: int) -> float:
    """The relative standard error of a function's τc.

    It joins the error that the residual would cause inside the function, which is large if the
    window is hardly longer, with half the change that a later end makes. `system` starts with `x`,
    and may run on beyond it.
    """
    first, stop = np.flatnonzero(x > 0)[[0, -1]] + [0, 1]
    if stop - first < 3:
        return 1.0
    own, lags, pulse = system.part(first, stop - first), np.arange(first, stop), x[first:stop]
    spread = (lags - lags @ pulse / pulse.sum()) ** 2
    gradient = (spread / (spread @ pulse) - 1 / pulse.sum()) / 2  # of ln τc
    penalty = smoothing**2 * own.normal.diagonal().mean() * difference_penalty(pulse.size)
    response = np.linalg.lstsq(own.normal + penalty, gradient)[0]
    noise = own.misfit(pulse) * own.power / max(samples - pulse.size, 0.1 * samples)
    inside = np.sqrt(_SAMPLES_PER_DATUM * noise * response @ own.normal @ response)
    size = system.target.size
    longer = _within(system, first, min(stop + round(_BEYOND * pulse.size), size), smoothing, size)
    widths = [pulse_moments(np.arange(each.size + 2.0), np.pad(each, 1))[2] for each in (x, longer)]
    return float(np.hypot(inside, np.log(widths[1] / widths[0]) / 2))


def _within(system: System, first: int, stop: int, smoothing: float, size: int) -> Floats:
    x = np.zeros(size)
    x[first:stop] = smoothed(system.part(first, stop - first), smoothing)
    return x
