"""The joint inversion for a moment rate, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.stf.slow.joint import invert_stf
from seistools.widgets import theme
from seistools.widgets.controls import Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import WindowHandle
from seistools.widgets.slow.spectra import SpectrumPanels
from seistools.widgets.steady_range import SteadyRange

_READOUT = {
    "m0": "M0",
    "slow_moment": "Slow",
    "leading_moment": "Before the window",
    "start_time": "Start",
    "misfit": "χ² per datum",
}


class JointInversionExplorer(Explorer):
    """Drag the main shock's window, change the smoothing, and see what slow release is left.

    Keywords are those of `invert_stf`. `truth` is a known moment rate, as times and N m/s.
    """

    def __init__(
        self,
        spectrum: xr.Dataset,
        waveform: xr.Dataset | None = None,
        envelope: xr.Dataset | None = None,
        truth: Any = None,
        **settings: Any,
    ) -> None:
        given = {"spectrum": spectrum, "waveform": waveform, "envelope": envelope}
        settings = invert_stf(spectrum, waveform, envelope, **settings).settings
        (start, end), dt = settings["span"], settings["dt"]
        labels = "Time (s)", "Moment rate (10¹⁸ N m/s)"
        limits: dict[str, Any] = {"x_range": (start, end), "y_range": (0, 1), "height": 270}
        source = theme.plot("Drag the main shock's window", *labels, **limits)
        self._rates = SteadyRange(source.y_range, margin=0.1)
        self._true_peak = 0.0 if truth is None else np.max(truth[1]) / 1e18
        self._band = source.patch(x=[], y=[], color=theme.MODEL, alpha=0.2, line_width=0)
        if truth is not None:
            known = theme.line(source, theme.PUBLISHED, "true", line_dash="dashed")
            theme.show(known, x=truth[0], y=np.asarray(truth[1]) / 1e18)
        self._rate = theme.line(source, theme.MODEL, "found")
        self._window = WindowHandle(source, self._move)
        self._spectra = SpectrumPanels({"model": (theme.MODEL, "fit")}, height=244)
        row = [self._spectra.moment, self._spectra.shift]
        slow, fast = settings["slow_smoothing"], settings["fast_smoothing"]
        controls = {
            "fast_window": Numbers(
                "Main shock's window (s)", None, 2, extremes=[(start + dt, end - dt)]
            ).in_view(),
            "slow_smoothing": Slider(
                "Slow smoothing", slow, slow / 10, 5 * slow, unit="s", log=True
            ),
            "fast_smoothing": Slider(
                "Fast smoothing", fast, fast / 10, 5 * fast, unit="s", log=True
            ),
        }
        if waveform is not None:
            row.append(theme.plot("P stack", "Time after P (s)", "Velocity (scaled)", height=244))
            self._observed = theme.points(row[-1], theme.DATA, size=5)
            self._fitted = theme.line(row[-1], theme.MODEL)
            controls["waveform_weight"] = Slider("P weight", 1.0, 0.0, 5.0, 0.1)
        inputs = {
            name: given[name] for name in list(given)[: 3 if envelope else 2 if waveform else 1]
        }
        super().__init__(
            invert_stf,
            controls,
            [[source], row],
            inputs=inputs,
            settings=settings,
            readout=_READOUT,
            readout_lines=2,
        )

    def draw(self, result: xr.Dataset) -> None:
        time = result.time.values
        theme.show(self._rate, x=time, y=result.moment_rate / 1e18)
        outline = np.r_[result.moment_rate_low, result.moment_rate_high[::-1]] / 1e18
        theme.show(self._band, x=np.r_[time, time[::-1]], y=outline)
        self._rates.hold(outline, 0, self._true_peak)
        self._window.show(*np.clip(result.settings["fast_window"], *result.settings["span"]))
        self._spectra.show(result)
        if "waveform" in result:
            theme.show(self._observed, x=result.waveform_time, y=result.waveform)
            theme.show(self._fitted, x=result.waveform_time, y=result.model_waveform)

    def _move(self, start: float, end: float) -> None:
        self.request(fast_window=(start, end))
