"""The ramp explorer: `stack_ramps`, live, beside a control event."""

from typing import Any

import xarray as xr
from bokeh.models import Span

from seistools.core.reasons import Kind, kind_of
from seistools.core.summary import describe
from seistools.data.event_data import EventData
from seistools.stf.slow import ramps
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.handles import on_pick
from seistools.widgets.maps import toggled
from seistools.widgets.steady_range import SteadyRange

_TIME = "Time after P (s)"
_READOUT = {"has_ramp": "Ramp?", "ramp": "Height", "noise": "Noise", "delay": "Filter delay"}


class RampExplorer(Explorer):
    """Filter and stack P waves. `control` is an ordinary earthquake, treated in the same way.

    Keywords are those of `stack_ramps`. `control_result` holds the control's stack.
    """

    def __init__(self, data: EventData, control: EventData | None = None, **settings: Any) -> None:
        self._data, self._control = data, control
        self.control_result: Any = None
        limits: dict[str, Any] = {"x_range": (0, 1), "height": 420}
        limits["y_range"] = 0, 1
        section = theme.plot("Each scaled; click a name to drop it", _TIME, "", **limits)
        self._traces = section.multi_line(xs=[], ys=[], color=theme.DATA)
        style = {"text_font_size": "11px", "text_align": "center", "text_color": "color"}
        self._names = section.text(x=[], y=[], text=[], **style)
        self._names.data_source.data = {"x": [], "y": [], "text": [], "color": []}
        on_pick(section, self._names, self._toggle)
        limits |= {"x_range": section.x_range, "y_range": (0, 1)}
        whole = theme.plot("Stack", _TIME, "Velocity (scaled)", **limits)
        self._heights = SteadyRange(whole.y_range, (-1.1, 1.1))
        limits |= {"x_range": (0, 1), "y_range": (-0.1, 0.2), "tags": ["window"]}  # a zoom
        close = theme.plot("Before the onset", _TIME, "Velocity (scaled)", **limits)
        self._noise = close.quad(left=[], right=[], bottom=[], top=[], color=theme.NOISE, alpha=0.2)
        self._controls = [theme.line(whole, theme.PUBLISHED, "control" if control else None)]
        self._controls.append(theme.line(close, theme.PUBLISHED))
        self._stacks = [theme.line(whole, theme.DATA, "event"), theme.line(close, theme.DATA)]
        whole.legend.location = "bottom_left"
        for panel in (section, whole, close):
            panel.xaxis.ticker.desired_num_ticks = 4
            onset = settings.get("onset", 0.0)
            panel.add_layout(Span(location=onset, dimension="height", line_dash="dotted"))
        controls = {
            "corner": Slider("Low-pass", 0.006, 0.005, 0.08, unit="mHz", scale=1e-3, log=True),
            "poles": Slider("Poles", 4, 2, 6, 1),
            "causal": Choice("Filter", {"causal": True, "zero-phase": False}),
            "advance": Toggle("Advance by the delay", view=True),
            "exclude": Names(),
        }
        panels, inputs = [[section, whole, close]], {"data": data}
        super().__init__(
            ramps.stack_ramps,
            controls,
            panels,
            inputs=inputs,
            settings=settings,
            readout=_READOUT,
            readout_lines=2,
        )

    def compute(self, **arguments: Any) -> xr.Dataset:
        result = super().compute(**arguments)
        if self._control:
            arguments["exclude"] = ()  # the control has stations of its own
            self.control_result = ramps.stack_ramps(self._control, **arguments)
        return result

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = super().readout(result)
        if self.value("advance") and result.delay:
            values["Filter delay"] += ", undone in the figures but not in the verdicts"
        if self.control_result is not None:
            values["In the control?"] = describe(self.control_result, "has_ramp")
        return values

    def draw(self, result: xr.Dataset) -> None:
        used, shift = result.settings, float(result.delay) * self.value("advance")
        period, onset = 1 / used["corner"], used["onset"]
        first, last = onset - 2 * period, onset + 1.3 * period
        swings = []
        for lines, stacked in ((self._stacks, result), (self._controls, self.control_result)):
            for line in lines if stacked is not None else ():
                part = stacked["stack"].sel(time=slice(first, last + shift))
                theme.show(line, x=part.time - shift, y=part)
                swings.append(part)
        self._heights.hold(*swings)
        shown = result.station_trace.sel(time=slice(first, last + shift))[
            :, :: 1 + int(period / 60)
        ]
        names, kept = self._listed(result), list(result.station.values)
        theme.set_range(self.panels[0][0].y_range, 0.6 - 2 * len(names), 1.6)
        rows = [
            trace - 2 * names.index(name) for name, trace in zip(kept, shown.values, strict=True)
        ]
        theme.show(self._traces, xs=[shown.time.values - shift] * len(rows), ys=rows)
        theme.show(
            self._names,
            x=[first + 0.4 * period] * len(names),
            y=[0.2 - 2 * index for index in range(len(names))],
            text=names,
            color=[theme.HANDLE if name in kept else theme.NOISE for name in names],
        )
        level = 2 * float(result.noise)
        theme.show(self._noise, left=[first], right=[last], bottom=[-level], top=[level])
        theme.set_range(self.panels[0][0].x_range, first, last)
        theme.set_range(self.panels[0][2].x_range, first, onset + 0.3 * period)

    def _toggle(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), self._listed(self.result)[index]))

    def _listed(self, result: xr.Dataset) -> list[str]:
        """The stations with a record in range, whether or not they are stacked."""
        kinds = {name: kind_of(result.skipped.get(name, "")) for name in self._data.stations}
        return [name for name, kind in kinds.items() if kind not in (Kind.DISTANCE, Kind.RECORD)]
