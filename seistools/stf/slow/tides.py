"""Remove the Earth's tide from a record, using only what came before the signal."""

import numpy as np

from seistools.core.types import Bools, Floats

_DAY = 86400.0
_PERIODS = 3600 * np.array([12.4206, 23.9345, 25.8193, 12.0])  # M2, K1, O1 and S2


def remove_tides(time: Floats, samples: Floats, quiet: Bools) -> Floats:
    """`samples` less the tide and drift that are fitted where `quiet`, and continued beyond.

    Hours of quiet record fix the two main constituents, and two weeks fix four. Over less than
    half an hour the tide is a straight line, and a freer curve would stray when it is continued.
    """
    length = np.ptp(time[quiet])
    x = (time - time[quiet].mean()) / length
    columns = [np.ones_like(x), x]
    if length > 0.25 * _DAY:
        for period in _PERIODS[: 4 if length > 14 * _DAY else 2]:
            columns += [np.cos(2 * np.pi * time / period), np.sin(2 * np.pi * time / period)]
    elif length > 1800:
        columns += [x**2, x**3][: 1 + (length > 7200)]
    design = np.column_stack(columns)
    return samples - design @ np.linalg.lstsq(design[quiet], samples[quiet], rcond=1e-8)[0]
