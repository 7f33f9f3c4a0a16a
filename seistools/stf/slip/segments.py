"""Faults of several rectangular segments, as a user or a published model gives them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_finite
from seistools.core.geometry import destination, fault_vectors, great_circle
from seistools.core.tensor import Plane
from seistools.data.slip_models import read_slip_model
from seistools.sources.finite_fault import FiniteFault
from seistools.stf.slip.grid import Grid, Mesh


class Rectangle(NamedTuple):
    """A segment, placed by the top corner from which its strike runs. Degrees and m."""

    latitude: float
    longitude: float
    depth: float
    strike: float
    dip: float
    rake: float
    length: float
    width: float


def rectangles(given: Any, event: Earthquake) -> tuple[Rectangle, ...]:
    """From dictionaries, a `FiniteFault` or its file. A model lends its shape, never its slip."""
    if isinstance(given, str | Path):
        given = read_slip_model(given)
    if isinstance(given, FiniteFault):
        given = _outlines(given, keep_rake=event.tensor is None)
    given = [given] if isinstance(given, Mapping) else given
    if not isinstance(given, list | tuple) or not given:
        raise InputError("segments must be a slip model, its file, or a list of dictionaries.")
    return tuple(_rectangle(fields, number, event) for number, fields in enumerate(given, 1))


def segment_mesh(segments: tuple[Rectangle, ...], event: Earthquake, cell_size: float) -> Mesh:
    """Cells of one width, stretched along strike so that the segments end where they should."""
    grids = []
    for each in segments:
        rows, columns = (max(round(side / cell_size), 1) for side in (each.width, each.length))
        path = great_circle(event.latitude, event.longitude, each.latitude, each.longitude)
        place = path.distance * np.exp(1j * np.radians(path.azimuth))
        depth, step = max(event.depth, 0.0), each.length / columns
        corner, first = (place.real, place.imag, each.depth - depth), (cell_size / 2, step / 2)
        plane = Plane(each.strike, each.dip, each.rake)
        grids.append(
            Grid(plane, depth, cell_size, (rows, columns), first, corner, step / cell_size)
        )
    if (count := sum(grid.shape[0] * grid.shape[1] for grid in grids)) > 3000:
        raise InputError(f"{count} cells are too many: keep to 3,000. cell_size is in metres.")
    return Mesh(tuple(grids))


def _rectangle(fields: Any, number: int, event: Earthquake) -> Rectangle:
    names = set(Rectangle._fields)
    if not isinstance(fields, Mapping) or not names - {"depth", "rake"} <= set(fields) <= names:
        raise InputError(
            f"Segment {number} must be a dictionary of latitude, longitude, strike, dip, length "
            "and width, and perhaps depth and rake."
        )
    values = {"depth": 0.0}
    for name, value in fields.items():
        if (checked := require_finite(f"Segment {number}'s {name}", value)).ndim:
            raise InputError(f"Segment {number}'s {name} must be one number.")
        values[name] = float(checked)
    require_between(f"Segment {number}'s latitude", values["latitude"], -90, 90, "degrees")
    require_between(f"Segment {number}'s dip", values["dip"], 0, 90, "degrees")
    require_between(f"Segment {number}'s depth", values["depth"], 0, 800e3, "m")
    for side in ("length", "width"):
        require_between(f"Segment {number}'s {side}", values[side], 100, 2000e3, "m")
    path = great_circle(event.latitude, event.longitude, values["latitude"], values["longitude"])
    if path.distance > 2000e3:
        raise InputError(f"Segment {number} is {path.distance / 1e3:.0f} km from the epicentre.")
    if "rake" not in values:
        if event.tensor is None:
            raise InputError(f"The event has no mechanism, so segment {number} needs a rake.")
        normals, slips = fault_vectors(values["strike"], values["dip"], [0, 90])
        along, up = slips @ event.tensor.matrix @ normals[0]
        values["rake"] = round(float(np.degrees(np.arctan2(up, along))), 1)
    return Rectangle(**values)


def _outlines(fault: FiniteFault, keep_rake: bool) -> list[dict[str, float]]:
    outlines, focus = [], fault.hypocentre
    for segment in fault.segments:
        north, east, down = segment.corner
        away = np.hypot(north, east), np.degrees(np.arctan2(east, north))
        latitude, longitude = destination(focus.latitude, focus.longitude, *away)
        mean = np.sum((segment.slip + 1e-9) * np.exp(1j * np.radians(segment.rake)))
        angles = segment.strike, segment.dip, np.angle(mean, deg=True)
        top = max(focus.depth + down, 0.0)
        outline = Rectangle(latitude, longitude, top, *angles, segment.length, segment.width)
        outlines.append({k: v for k, v in outline._asdict().items() if keep_rake or k != "rake"})
    return outlines
