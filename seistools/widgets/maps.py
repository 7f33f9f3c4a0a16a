"""Coastlines, and a map of the stations around an earthquake."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from seistools.core.geometry import METRES_PER_DEGREE, sphere_path
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.earth.coasts import coastlines
from seistools.figures.palette import COAST
from seistools.widgets import theme
from seistools.widgets.drawn import frame_size
from seistools.widgets.handles import on_pick
from seistools.widgets.labels import PointLabels, text_width


def world_map(title: str, height: int = 380, **options: Any) -> Any:
    """A figure of longitude and latitude with the coasts drawn."""
    options = {"x_range": (-180, 180), "y_range": (-90, 90), "tags": ["window"], **options}
    panel = theme.plot(title, "Longitude (°)", "Latitude (°)", height=height, **options)
    panel.line(*coastlines(), color=COAST)
    return panel


class StationMap:
    """Stations at their true distance and azimuth from the epicentre.

    `clicked(name)` is called for a click on one.
    """

    def __init__(
        self,
        data: EventData,
        clicked: Callable[[str], None] | None = None,
        title: str = "Click to drop or restore",
        size: int = 300,
    ) -> None:
        stations = list(data.recorded.values())
        self.names = [station.name for station in stations]
        distance = np.array([station.path.distance for station in stations])
        is_global = distance.max() > 15 * METRES_PER_DEGREE
        scale, unit = (METRES_PER_DEGREE, "°") if is_global else (1e3, " km")
        reach = 1.2 * max(distance.max() / scale, 0.1)
        limits: dict[str, Any] = {"x_range": (-reach, reach), "y_range": (-reach, reach)}
        self.panel = theme.square(title, size, **limits)
        self.panel.tags = [*self.panel.tags, "window"]  # on the coasts
        if distance.max() > 300e3:  # closer in, the coarse coast would mislead
            longitude, latitude = coastlines()
            arc, azimuth = sphere_path(
                data.event.latitude, data.event.longitude, latitude, longitude
            )
            radius = np.where(arc < 170, arc, np.nan) * METRES_PER_DEGREE / scale
            self.panel.line(*_project(radius, azimuth), color=COAST)
        x, y = _project(distance / scale, np.array([s.path.azimuth for s in stations]))
        self._kept_clear = self._add_rings(reach, unit, is_global, x + 1j * y)
        self.panel.scatter([0], [0], marker="star", size=17, color=theme.MODEL)

        blank = [""] * len(stations)
        columns = {"x": x, "y": y, "name": self.names, "note": blank, "size": [12] * len(stations)}
        columns |= {"color": [theme.DATA] * len(stations), "fill": [theme.DATA] * len(stations)}
        self.markers = self.panel.scatter(
            "x",
            "y",
            source=columns,
            marker="triangle",
            size="size",
            line_color="color",
            fill_color="fill",
        )
        self._labels = PointLabels(self.panel, size=10, clearance=7)
        theme.hover(self.panel, self.markers, {"Station": "@name", "Note": "@note"})
        if clicked:
            on_pick(self.panel, self.markers, lambda index: clicked(self.names[index]))

    def show(
        self, used: Collection[str], notes: Mapping[str, str], selected: str | None = None
    ) -> None:
        """Fill the stations in use, and mark the one `selected`. `notes` show on hover."""
        colors = [
            theme.HANDLE if name == selected else theme.DATA if name in used else theme.NOISE
            for name in self.names
        ]
        places = self.markers.data_source.data
        if len(self.names) <= 20 and not len(self._labels.renderer.data_source.data["x"]):
            codes = [name.split(".")[-1] for name in self.names]
            clear = np.append(self._kept_clear, 0)  # the rings' labels, and the epicentre
            x, y = np.append(places["x"], clear.real), np.append(places["y"], clear.imag)
            self._labels.show(x, y, [*codes, *[""] * clear.size])
        theme.show(
            self.markers,
            **{name: places[name] for name in ("x", "y", "name")},
            color=colors,
            fill=[
                c if name in used else "white" for name, c in zip(self.names, colors, strict=True)
            ],
            size=[16 if name == selected else 12 for name in self.names],
            note=[_note(name, notes) or ("in use" if name in used else "") for name in self.names],
        )

    def _add_rings(self, reach: float, unit: str, is_global: bool, stations: Any) -> Any:
        """Label the rings on the side with fewest stations. Places are east + i north."""
        decade = 10 ** np.floor(np.log10(reach / 2.2))
        step = max(k * decade for k in (1, 2, 5) if k * decade <= reach / 2.2)
        if is_global and reach > 35:
            step = 30 if reach < 125 else 60
        radii = np.arange(step, min(reach, 181 if is_global else np.inf), step)
        rings = [_project(radius, np.linspace(0, 360, 91)) for radius in radii]
        self.panel.multi_line([x for x, _ in rings], [y for _, y in rings], color="#DDDDDD")
        radii, pixel = radii[radii < 0.93 * reach], 2 * reach / frame_size(self.panel)[0]
        sides = radii * np.exp(1j * np.radians([[-90], [90], [-60], [-120], [60], [120]]))
        apart = (sides[..., None] - stations) / pixel
        half_width = text_width(f"{radii[-1]:g}{unit}", 10) / 2
        is_free = ((abs(apart.real) > half_width + 6) | (abs(apart.imag) > 12)).all(axis=-1)
        side = is_free.sum(axis=1).argmax()
        places = sides[side, is_free[side]]
        labels = [f"{radius:g}{unit}" for radius in radii[is_free[side]]]
        style = {"text_font_size": "10px", "text_color": "#777777", "text_align": "center"}
        self.panel.text(places.real, places.imag, text=labels, text_baseline="middle", **style)
        return (places[:, None] + pixel * (half_width - 6) * np.array([-1, 0, 1])).ravel()


def toggled(names: Collection[str], name: str) -> list[str]:
    """`names` with `name` added, or removed if it was there."""
    return sorted(set(names) ^ {name})


def _note(station: str, notes: Mapping[str, str]) -> str:
    """The station's own note, or those of its channels."""
    own = [
        f"{id.split('.')[-1]} {why}" for id, why in notes.items() if id.startswith(station + ".")
    ]
    return notes.get(station) or "; ".join(own)


def _project(radius: Any, azimuth: Floats) -> tuple[Floats, Floats]:
    return radius * np.sin(np.radians(azimuth)), radius * np.cos(np.radians(azimuth))
