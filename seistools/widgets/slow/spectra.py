"""The pair of panels in which slow-earthquake explorers show both spectra and their fits."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.summary import rounded
from seistools.widgets import theme


class SpectrumPanels:
    """Total moment and time shift with error bars. `fits` maps a prefix to a colour and label."""

    def __init__(self, fits: Mapping[str, tuple[str, str]], height: int = 280) -> None:
        self.moment = theme.plot("Total moment", "Frequency (mHz)", "Moment", height=height)
        self.shift = theme.plot("Time shift", "Frequency (mHz)", "Time (s)", height=height)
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
        for name, (bars, points, lines) in self._drawn.items():
            values, error = result[name].values, result[f"{name}_error"].values
            scale = 10 ** np.floor(np.log10(values.max())) if name == "total_moment" else 1
            values, error = values / scale, error / scale
            if name == "total_moment":
                self.moment.yaxis.axis_label = f"Moment ({rounded(scale)} N m)"
            theme.show(bars, x0=f, x1=f, y0=values - error, y1=values + error)
            theme.show(points, x=f, y=values)
            for fitted, line in lines.items():
                theme.show(line, x=f, y=result[fitted] / scale)
