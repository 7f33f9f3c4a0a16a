"""The pair of panels in which slow-earthquake explorers show both spectra and their fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.summary import rounded
from seistools.widgets import theme
from seistools.widgets.steady_range import SteadyRange


class SpectrumPanels:
    """Total moment and time shift with error bars. `fits` maps a prefix to a colour and label.

    The axes stay as the first result sets them, or at `shifts` in s, while the data fit.
    """

    def __init__(
        self,
        fits: Mapping[str, tuple[str, str]],
        height: int = 280,
        shifts: tuple[float, float] | None = None,
    ) -> None:
        frame: dict[str, Any] = {"height": height, "y_range": (0, 1)}
        self.moment = theme.plot("Total moment", "Frequency (mHz)", "Moment", **frame)
        self.shift = theme.plot("Time shift", "Frequency (mHz)", "Time (s)", **frame)
        self._ranges = {
            "total_moment": SteadyRange(self.moment.y_range),
            "time_shift": SteadyRange(self.shift.y_range, shifts),
        }
        self._moment_unit = 0.0
        self._drawn: dict[str, Any] = {}
        for name, panel in (("total_moment", self.moment), ("time_shift", self.shift)):
            bars = panel.segment(x0=[], y0=[], x1=[], y1=[], color=theme.NOISE)
            lines = {
                f"{prefix}_{name.partition('_')[2]}": theme.line(
                    panel, color, label if panel is self.shift else None
                )
                for prefix, (color, label) in fits.items()
            }
            self._drawn[name] = bars, theme.points(panel, theme.DATA, size=5), lines
        self.shift.legend.location = "bottom_right"

    def show(self, result: xr.Dataset) -> None:
        """Draw a result of `detect_precursor` or `invert_stf`."""
        f = 1e3 * result.frequency.values
        if not self._moment_unit:
            self._moment_unit = 10 ** np.floor(np.log10(result.total_moment.values.max()))
            self.moment.yaxis.axis_label = f"Moment ({rounded(self._moment_unit)} N m)"
        for name, (bars, points, lines) in self._drawn.items():
            values, error = result[name].values, result[f"{name}_error"].values
            scale = self._moment_unit if name == "total_moment" else 1
            values, error = values / scale, error / scale
            theme.show(bars, x0=f, x1=f, y0=values - error, y1=values + error)
            theme.show(points, x=f, y=values)
            for fitted, line in lines.items():
                theme.show(line, x=f, y=result[fitted] / scale)
            curves = (result[fitted] / scale for fitted in lines)
            self._ranges[name].hold(values - error, values + error, *curves)
