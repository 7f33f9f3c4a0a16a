"""How long a time function must be, from how a deconvolution's misfit falls as it lengthens."""

import numpy as np

from seistools.core.normal_equations import System, smoothed
from seistools.core.types import Floats, Ints

# The knee leaves out the weak end of a function.
PAST_THE_KNEE = 1.25
_SCAN_SMOOTHING = 0.1
_NOTABLE = 0.05  # of the records' power: more than late moment gains by fitting errors


def misfit_curve(system: System, counts: Ints) -> Floats:
    """The misfit when only the first so many lags may hold moment."""
    misfits, x = [], np.ones(1)
    for count in counts:
        part = system.part(0, count)
        x = smoothed(part, _SCAN_SMOOTHING, np.append(x, np.ones(count - x.size)))
        misfits.append(part.misfit(x))
    return np.array(misfits)


def knee(durations: Floats, misfits: Floats) -> int:
    """Index at which the misfit stops falling steeply: the point farthest below the chord.

    A long flat tail would draw that point outward, so the chord is cut back to twice the
    knee's duration until the knee stays put.
    """
    norms, last = np.sqrt(misfits), durations.size - 1
    while True:
        chord = np.interp(durations[: last + 1], durations[[0, last]], norms[[0, last]])
        below = chord - norms[: last + 1]
        index = int(below.argmax()) if below.max() > 0 else last
        shorter = int(np.searchsorted(durations, 2 * durations[index]))
        if shorter >= last or shorter < 4:
            break
        last = shorter
    # A shoulder is no knee: go on while the misfit can still be halved.
    return index + int(np.argmax(misfits[index:] <= 2 * misfits[last] + 0.005))


def function_end(durations: Floats, misfits: Floats) -> tuple[float, bool]:
    """The duration that holds the whole function, and whether it ends within `durations`.

    It lies past the knee, and past any later moment that explains a notable part of the records.
    """
    settled = durations[np.argmax(misfits <= misfits[-1] + _NOTABLE)]
    end = PAST_THE_KNEE * max(durations[knee(durations, misfits)], settled)
    return float(min(end, durations[-1])), bool(end <= durations[-1])
