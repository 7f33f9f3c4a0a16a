"""Axes that stay still while a curve grows, so that the reader sees it grow."""

from typing import Any

import numpy as np

from seistools.widgets import theme

_STEP = 4  # by which an axis jumps when its data no longer suit it


def steady_end(largest: float, usual: float) -> float:
    """`usual` while `largest` fills a fair part of it, or else the nearest step that holds it.

    >>> steady_end(0.9, 1.0), steady_end(0.1, 1.0), steady_end(1.5, 1.0), steady_end(0.05, 1.0)
    (1.0, 1.0, 4.0, 0.25)
    """
    steps = int(np.ceil(np.log(1.02 * largest / usual) / np.log(_STEP))) if largest > 0 else 0
    return usual * float(_STEP) ** (steps + (steps < 0))


def hold_axis(axis_range: Any, largest: float, usual: float, below: float = 0.05) -> float:
    """Run a fixed range to `steady_end`, which is returned, from that share `below` zero."""
    end = steady_end(largest, usual)
    theme.set_range(axis_range, -below * end, end)
    return end
