"""The record-section explorer: look at the records, drop or restore them, and re-pick."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import FixedTicker

from seistools.core.errors import InputError
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.types import PathLike
from seistools.data.event_data import EventData
from seistools.data.section import COMPONENTS, record_section
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Field, Names
from seistools.widgets.handles import on_click, on_drag
from seistools.widgets.maps import StationMap
from seistools.widgets.typing_in import numbers_text, read_numbers

_PAGE = 12  # stations at a time
_TALLEST = 450  # pixels, which leaves room for the workbench's tabs
_PICK_EXAMPLE = "BFO: P 7.2, S 12.5; FUR: S 40"
_WAVE_COLORS = {"P": theme.HANDLE, "S": theme.MODEL}


class _Picks(Field):
    """Arrival times by station and wave, as in ``BFO: P 7.2, S 12.5; FUR: S 40``."""

    def write(self, value: Any) -> str:
        return "; ".join(
            f"{name}: " + ", ".join(f"{w} {numbers_text(t, digits=7)}" for w, t in times.items())
            for name, times in value.items()
        )

    def read(self, text: str) -> dict[str, dict[str, float]]:
        picks: dict[str, dict[str, float]] = {}
        for entry in filter(str.strip, text.split(";")):
            name, _, times = entry.partition(":")
            words = times.replace(",", " ").upper().split()
            if not words or len(words) % 2:
                raise InputError(f"Picks are written as {_PICK_EXAMPLE!r}, not {entry.strip()!r}.")
            for wave, time in zip(words[::2], words[1::2], strict=True):
                picks.setdefault(name.strip(), {})[wave] = read_numbers("A pick", time, 1)[0]
        return picks


class RecordSectionExplorer(Explorer):
    """Review an event's records. `data` is the edited copy, and the original never changes.

    Click a station on the map to drop or restore it, or a trace to do so for that channel;
    restoring a flagged channel overrides its flag. Drag along a trace to move the nearer pick.
    """

    def __init__(self, data: EventData, **settings: Any) -> None:
        self._original, self._held = data, (0, "P")
        self._map = StationMap(data, self._toggle_station, size=280)
        count = len(data.recorded)
        pages = {f"{i + 1} to {min(i + _PAGE, count)}": i for i in range(0, count, _PAGE)}
        top = max(0.4 / channel.dt for s in data.recorded.values() for channel in s.channels)
        controls = {
            "component": Choice("Component", COMPONENTS),
            "page": Choice("Nearest stations", pages, view=True),
            "align": Choice("Align on", ("origin", "P", "S")),
            "zoom": Slider("Zoom ×", 1.0, 0.2, 100.0, log=True),
            "band": Slider(
                "Filter",
                None,
                top / 4000,
                top,
                unit="Hz",
                log=True,
                auto=(top / 100, top / 4),
                auto_label="off",
            ),
            "drop": Names("Stations or channels dropped"),
            "include": Names("Stations or channels used despite their flags"),
            "picks": _Picks("Your picks (s after the origin)", {}, hint=_PICK_EXAMPLE),
        }
        panels = [[self._section_panel(min(count, _PAGE)), self._map.panel]]
        super().__init__(
            record_section,
            controls,
            panels,
            inputs={"data": data},
            settings=settings,
            folded=["page"] if count <= _PAGE else [],
        )

    @property
    def data(self) -> EventData:
        """The records with the edits made so far."""
        return self._original.edit(
            **{name: self.value(name) for name in ("drop", "include", "picks")}
        )

    def save(self, path: PathLike) -> None:
        """Write the edits as JSON. Kept beside the records, `load_event` applies them."""
        self.data.save_edits(path)

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        zoom = arguments.pop("zoom")
        if zoom != 1:
            start, end = record_section(self._original, align=arguments["align"]).settings["span"]
            before = start if arguments["align"] == "origin" else -0.3 * (end - start)
            arguments["span"] = before / zoom, (before + end - start) / zoom
        return arguments

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        used = f"{int(result.in_use.sum())} of {result.sizes['station']} stations"
        return {"Event": str(self._original.event), "In use": used}

    def draw(self, result: xr.Dataset) -> None:
        page = self._page = result.isel(
            station=slice(self.value("page"), self.value("page") + _PAGE)
        )
        rows, names = np.arange(page.sizes["station"]), page.station.values.tolist()
        ids = page.channel.values.tolist()
        notes = [result.skipped.get(id, "") if id else "no such channel" for id in ids]
        theme.show(
            self._traces,
            xs=[page.time.values.astype(np.float32)] * rows.size,
            ys=list((rows[:, None] - 0.48 * page.trace.values).astype(np.float32)),
            color=[theme.NOISE if note else theme.DATA for note in notes],
            channel=ids,
            note=[note or "in use" for note in notes],
        )
        start, end = result.settings["span"]
        theme.show(self._notes, x=0 * rows + end, y=rows - 0.1, text=notes)
        for wave, (predicted, picked) in self._marks.items():
            for renderer, kind in ((predicted, "predicted"), (picked, "picked")):
                times = page[f"{kind}_{wave.lower()}"].values
                theme.show(renderer, x0=times, x1=times, y0=rows - 0.45, y1=rows + 0.45)
        theme.set_range(self._panel.x_range, start, end)
        self._panel.xaxis.axis_label = (
            f"Time after {self.value('align')} (s); each trace to its own scale"
        )
        is_far = result.distance.max() > 15 * METRES_PER_DEGREE  # as on the map
        scale, unit = (METRES_PER_DEGREE, "°") if is_far else (1e3, " km")
        places = [f"{distance / scale:.0f}{unit}" for distance in page.distance.values]
        self._panel.yaxis.major_label_overrides = {
            row: f"{names[row]} {places[row]}" if row < rows.size else ""
            for row in self._panel.yaxis[0].ticker.ticks
        }
        self._map.show(result.station.values[result.in_use.values], result.skipped)

    def _section_panel(self, rows: int) -> Any:
        title = "Click a trace to drop it; drag to pick P (blue) or S (orange); dotted: predicted"
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (rows - 0.4, -0.6)}
        panel = self._panel = theme.plot(
            title, "Time", " ", height=min(max(280, 80 + 55 * rows), _TALLEST), **limits
        )
        panel.yaxis.ticker, panel.ygrid.visible = FixedTicker(ticks=list(range(rows))), False
        empty: dict[str, list] = {"xs": [], "ys": [], "color": []}
        self._traces = panel.multi_line("xs", "ys", color="color", source=empty, line_width=0.8)
        theme.hover(panel, self._traces, {"Channel": "@channel", "State": "@note", "Time": "$x s"})
        style = {"text_font_size": "11px", "text_align": "right", "text_color": "#8A5A00"}
        self._notes = panel.text(x=[], y=[], text=[], x_offset=-4, **style)
        self._marks = {
            wave: [
                panel.segment(
                    x0=[], y0=[], x1=[], y1=[], color=color, line_width=width, line_dash=dash
                )
                for width, dash in ((1.5, "dotted"), (3, "solid"))
            ]
            for wave, color in _WAVE_COLORS.items()
        }
        on_click(panel, self._toggle_channel)
        panel.on_event("panstart", self._grab)
        on_drag(panel, self._move_pick)
        return panel

    def _row(self, y: float) -> int:
        return int(np.clip(round(y), 0, self._page.sizes["station"] - 1))

    def _grab(self, event: Any) -> None:
        if event.x is not None and event.y is not None:
            row = self._row(event.y)
            self._held = row, min("PS", key=lambda wave: abs(self._time(row, wave) - event.x))

    def _time(self, row: int, wave: str) -> float:
        picked = float(self._page[f"picked_{wave.lower()}"][row])
        return (
            picked if np.isfinite(picked) else float(self._page[f"predicted_{wave.lower()}"][row])
        )

    def _move_pick(self, x: float, _: float) -> None:
        row, wave = self._held
        name, picks = str(self._page.station.values[row]), self.value("picks")
        time = round(x + float(self._page.zero[row]), 3)
        self.request(picks=picks | {name: picks.get(name, {}) | {wave: time}})

    def _toggle_channel(self, _: float, y: float) -> None:
        if id := str(self._page.channel.values[self._row(y)]):
            station = self.data.edits.apply(
                self._original.recorded[id.rsplit(".", 2)[0].lstrip(".")]
            )
            channel = next(channel for channel in station.channels if channel.id == id)
            self._change({id}, use=channel.fault is not None or channel.clipped_at is not None)

    def _toggle_station(self, name: str) -> None:
        ids = {channel.id for channel in self._original.recorded[name].channels}
        self._change(ids, use=name not in self.data.stations)

    def _change(self, ids: set[str], use: bool) -> None:
        typed = self._original.unedited().edit(drop=self.value("drop"))  # names become channel ids
        dropped, included = set(typed.edits.dropped), set(self.value("include"))
        if not use:
            dropped, included = dropped | ids, included - ids
        elif dropped & ids:
            dropped -= ids
        else:
            included |= ids
        self.request(drop=sorted(dropped), include=sorted(included))
