"""An axis that stays still, so that a change in the data shows as a change in the picture."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.widgets import theme

_STEP = 4  # by which `hold_axis` jumps when the data no longer suit the axis


class SteadyRange:
    """Keeps a fixed range at `home`, and widens it in steps only while the data need more.

    With no `home`, it is the span of the first data, with `margin` of that span on each side.
    With `log`, spans and `home` are in powers of ten. A reversed range stays reversed.
    """

    def __init__(
        self,
        axis_range: Any,
        home: tuple[float, float] | None = None,
        margin: float = 0.15,
        *,
        log: bool = False,
    ) -> None:
        self._range, self._home, self._margin = axis_range, home, margin
        self._is_log, self._order = log, -1 if axis_range.start > axis_range.end else 1

    def hold(self, *columns: ArrayLike) -> None:
        """Make room for every finite value."""
        values = np.concatenate([np.ravel(np.asarray(column, dtype=float)) for column in columns])
        values = np.log10(values[values > 0]) if self._is_log else values
        values = values[np.isfinite(values)]
        if not values.size:
            return
        low, high = values.min(), values.max()
        if self._home is None:
            room = self._margin * (high - low or abs(high) or 1)
            self._home = low - room, high + room
        start, end = self._home
        step = (end - start) / 4
        below, above = np.ceil(np.maximum([start - low, high - end], 0) / step - 1e-6)
        ends = np.array([start - below * step, end + above * step])[:: self._order]
        theme.set_range(self._range, *(10**ends if self._is_log else ends))


def steady_end(largest: float, usual: float) -> float:
    """`usual` while `largest` fills a fair part of it, or else the nearest step that holds it.

    >>> steady_end(0.9, 1.0), steady_end(0.1, 1.0), steady_end(1.5, 1.0), steady_end(0.05, 1.0)
    (1.0, 1.0, 4.0, 0.25)
    """
    steps = int(np.ceil(np.log(1.02 * largest / usual) / np.log(_STEP))) if largest > 0 else 0
    return usual * float(_STEP) ** (steps + (steps < 0))


def hold_axis(axis_range: Any, largest: float, usual: float, below: float = 0.05) -> float:
    """Run a fixed range to `steady_end`, which is returned, from that share `below` zero.

    Unlike `SteadyRange` it also shrinks, for a size that the controls move over several decades.
    """
    end = steady_end(largest, usual)
    theme.set_range(axis_range, -below * end, end)
    return end
