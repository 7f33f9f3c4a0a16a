"""The crust at a place or along paths, from CRUST1.0 (Laske, Masters, Ma & Pasyanos 2013).

The model has cells of 1°, each with water, ice, three sediments, three crystalline layers and the
top of the mantle. Its 15 MB are downloaded when first needed.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from seistools.core.errors import InputError, require_between
from seistools.core.geometry import METRES_PER_DEGREE, destination, sphere_path
from seistools.core.pinned_files import files
from seistools.core.types import Floats
from seistools.earth.layered_model import COLUMNS, LayeredModel

_SOFT_LAYERS = 4  # ice and the three sediments
_THINNEST = 300.0  # m; waves longer than a second or two do not feel less
_LID = 80e3  # m; the depth to which the cell's own mantle speeds hold
_STEP = 10e3  # m, between the points that stand for a path


class Place(Protocol):
    """An earthquake, a station, or anything else with a position in degrees."""

    @property
    def latitude(self) -> float: ...

    @property
    def longitude(self) -> float: ...


class Crust(NamedTuple):
    """Solid layers, and what lies above them. Lengths are in m."""

    model: LayeredModel  # from the ground or the sea floor down, with ak135 under the lithosphere
    water_depth: float
    elevation: float  # of the model's top above sea level, so negative at sea
    moho: float  # below the model's top


def crust_at(latitude: float, longitude: float) -> Crust:
    """The crust of the 1° cell that holds a place, given in degrees."""
    _require_place(latitude, longitude)
    name = f"CRUST1.0 at {latitude:.1f}°, {longitude:.1f}°"
    return _averaged(cells_at([latitude], [longitude]), name)


def crust_along(source: tuple[float, float], stations: Iterable[tuple[float, float]]) -> Crust:
    """The crust averaged along the paths from a source to stations, each (latitude, longitude).

    Each layer has its mean thickness, and the speeds that keep its mean vertical travel time.
    Every path counts the same, so the crust that they share near the source counts most.
    """
    _require_place(*source)
    paths = []
    for station in stations:
        _require_place(*station)
        degrees, azimuth = sphere_path(*source, *station)
        paths.append((degrees * METRES_PER_DEGREE, azimuth))
    if not paths:
        raise InputError("crust_along needs at least one station. For one place use crust_at.")
    lengths, azimuths = np.array(paths).T
    count = int(np.clip(lengths.max() / _STEP, 8, 200))
    away = np.outer((np.arange(count) + 0.5) / count, lengths)
    latitudes, longitudes = destination(*source, away, azimuths)
    return _averaged(cells_at(latitudes.ravel(), longitudes.ravel()), "CRUST1.0 along the paths")


def crusts_around(latitude: float, longitude: float) -> list[Crust]:
    """The crusts of a place's cell and its eight neighbours: how far the local crust may be off."""
    return [
        crust_at(float(np.clip(latitude + north, -90, 90)), (longitude + east + 180) % 360 - 180)
        for north in (0, -1, 1)
        for east in (0, -1, 1)
    ]


def _require_place(latitude: float, longitude: float) -> None:
    require_between("latitude", latitude, -90, 90, "degrees")
    require_between("longitude", longitude, -360, 360, "degrees")


def cells_at(latitudes: Iterable[float], longitudes: Iterable[float]) -> Floats:
    """(place, quantity, layer) in SI: the elevation of each layer's top, Vp, Vs and density."""
    rows = np.minimum(np.floor(90 - np.array(latitudes)), 179)
    lines = (360 * rows + np.floor(np.array(longitudes) + 180) % 360).astype(int)
    distinct, order = np.unique(lines, return_inverse=True)
    values = [[table[line].split() for table in _tables()] for line in distinct]
    return 1e3 * np.array(values, dtype=float)[order]


@cache
def _tables() -> list[list[bytes]]:
    """The lines of each file, unparsed, since few are ever wanted."""
    paths = {path.suffix: path for path in files("earth_crust1")}
    return [paths[end].read_bytes().splitlines() for end in (".bnds", ".vp", ".vs", ".rho")]


def _averaged(cells: Floats, name: str) -> Crust:
    tops, rock = cells[:, 0], cells[:, 1:, 1:]
    thickness = np.maximum(-np.diff(tops[:, 1:]), 0)
    rows = [
        _blended(thickness[:, layer], rock[:, :, layer]) / [len(cells), 1, 1, 1]
        for layer in range(thickness.shape[1])
    ]
    layers = _without_films(rows[:_SOFT_LAYERS], [row for row in rows[_SOFT_LAYERS:] if row[0]])
    moho = sum(layer[0] for layer in layers)
    base = max(_LID, moho + 20e3)
    lid = np.append(base - moho, _blended(np.ones(len(cells)), rock[:, :, -1])[1:])
    table = np.round([*layers, lid])
    # Qs is about a tenth of Vs in m/s in basins and in the crust beneath (Olsen et al. 2003).
    qs = np.append(np.round(table[:-1, 2] / 10), 600)
    table = np.vstack([np.column_stack([table, 2 * qs, qs]), _mantle_below(table[:, 0].sum())])
    model = LayeredModel(**dict(zip(COLUMNS, table.T, strict=True)), name=name)
    water, elevation = np.mean(tops[:, 0] - tops[:, 1]), np.mean(tops[:, 1])
    return Crust(model, float(round(water)), float(round(elevation)), float(round(moho)))


def _blended(thickness: Floats, rock: Floats) -> Floats:
    """Thickness, Vp, Vs and density of a stack of layers with the same travel times and mass."""
    rock, thickness = rock[thickness > 0], thickness[thickness > 0]  # an absent one has no speed
    if not thickness.size:
        return np.zeros(4)
    shares = thickness / thickness.sum()
    return np.array([thickness.sum(), *1 / (shares @ (1 / rock[:, :2])), shares @ rock[:, 2]])


def _without_films(soft: list[Floats], crystalline: list[Floats]) -> list[Floats]:
    """Join thin sediments into one layer, and give to the basement what is still too thin.

    A film of mud changes no long wave, but its slowness sets the cost of the Green's functions.
    """
    layers: list[Floats] = []
    for row in (row for row in soft if row[0]):
        if layers and layers[-1][0] < _THINNEST:
            pair = np.array([layers.pop(), row])
            layers.append(_blended(pair[:, 0], pair[:, 1:]))
        else:
            layers.append(row)
    spare = layers.pop()[0] if layers and layers[-1][0] < _THINNEST else 0.0
    return [*layers, crystalline[0] + [spare, 0, 0, 0], *crystalline[1:]]


def _mantle_below(depth: float) -> Floats:
    """Rows of ak135 from `depth` m down."""
    mantle = LayeredModel.built_in("ak135")
    first = int(mantle.layer_at(depth))
    rows = np.column_stack([getattr(mantle, name) for name in COLUMNS])[first:]
    rows[0, 0] = mantle.tops[first + 1] - depth
    return rows
