"""Layered models from files: tables, FK, Computer Programs in Seismology, and TauP."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from seistools.core.errors import InputError, require_between, warn
from seistools.core.storage import output_path
from seistools.core.types import Floats, PathLike
from seistools.data.tables import (
    LENGTH_UNITS,
    SPEED_UNITS,
    NoSuchTable,
    Table,
    parse_table,
    read_text,
)
from seistools.earth.crust import Place, crust_along, crust_at
from seistools.earth.layered_model import BUILT_IN_MODELS, COLUMNS, LayeredModel, nafe_drake_density

_HEADINGS = {
    "thickness": ("h", "thick", "thk", "dz", "layer thickness"),
    "top": ("depth", "z", "top depth", "depth top", "ztop"),
    "vp": ("alpha", "α", "p velocity", "p speed", "p wave velocity", "velocity p"),
    "vs": ("beta", "β", "s velocity", "s speed", "s wave velocity", "velocity s"),
    "vp/vs": ("vpvs", "vp vs ratio"),
    "density": ("rho", "ρ", "dens", "den"),
    "qp": ("qa", "qalpha", "p wave q", "p q"),
    "qs": ("qb", "qbeta", "qmu", "q", "s wave q", "s q"),
    **dict.fromkeys(("etap", "etas", "frefp", "frefs"), ()),  # CPS
}
_DENSITY_UNITS = {"kg/m3": 1.0, "g/cm3": 1e3, "g/cc": 1e3, "gm/cc": 1e3}
_ADVICE = "Add a header such as 'thickness (km), vp (km/s), vs (km/s), density (g/cm3), qp, qs'."


def is_local(earth: Any) -> bool:
    """Whether an `earth` setting asks for the crust of the place, from CRUST1.0."""
    return isinstance(earth, str) and earth.lower() == "local"


def as_layered_model(
    model: Any, source: Place | None = None, stations: Iterable[Place] = ()
) -> LayeredModel:
    """A `LayeredModel` from itself, a built-in name, a file, or the settings of a result.

    "local" is the crust at `source`, or its average along the paths if there are `stations`.
    """
    if is_local(model):
        if source is None:
            raise InputError(
                'earth="local" needs a place, and there is none here. Give '
                "seistools.crust_at(latitude, longitude).model instead."
            )
        ends = [(station.latitude, station.longitude) for station in stations]
        start = source.latitude, source.longitude
        return (crust_along(start, ends) if ends else crust_at(*start)).model
    if isinstance(model, LayeredModel):
        return model
    if isinstance(model, Mapping):
        try:
            return LayeredModel(**model)
        except TypeError:
            raise InputError(f"A model's columns are {', '.join(COLUMNS)}.") from None
    if isinstance(model, str) and model.lower() in BUILT_IN_MODELS:
        return LayeredModel.built_in(model.lower())
    if isinstance(model, str | Path) and Path(model).expanduser().is_file():
        return read_layered_model(model)
    names = ", ".join(["local", *BUILT_IN_MODELS])
    raise InputError(f"earth must be a LayeredModel, a file or one of {names}, not {model!r}.")


def model_setting(model: LayeredModel) -> Any:
    """How a result records its model: by name if it is built in, and otherwise in full."""
    is_built_in = model.name in BUILT_IN_MODELS and model == LayeredModel.built_in(model.name)
    return model.name if is_built_in else model.as_dict()


def read_layered_model(path: PathLike) -> LayeredModel:
    """Read a model by its header or, failing that, by the physical range of each column."""
    return parse_layered_model(read_text(path), Path(path).name)


def parse_layered_model(text: str, name: str = "custom") -> LayeredModel:
    """`read_layered_model` for text that is already in memory."""
    suffix = Path(name).suffix.lower()
    # One word, so that the heading survives in a table that is split at spaces.
    text = re.sub(r"(?i)depth (of|to) (the )?(layer )?top", "top", text)
    text = re.sub(r"m(\*\*3|\^3|³)", "m3", text)
    text = re.sub(r"(?im)^\s*(half[- ]?space|inf(inity)?|∞)(?=[ \t]*[,;\t ][ \t]*\d)", "0", text)
    try:
        if suffix in (".nd", ".tvel"):
            return _from_taup(text, name, skip=2 * (suffix == ".tvel"))
        for required in (("vp", "vs"), ("vp", "vp/vs")):
            with suppress(NoSuchTable):
                return _from_header(parse_table(text, name, _HEADINGS, required))
        return _from_ranges(text, name)
    except InputError as error:
        raise InputError(str(error) if name in str(error) else f"{name}: {error}") from None


def model_text(model: LayeredModel) -> str:
    """The model as CSV with units in its header. An elastic layer's Q is left blank."""
    rows = np.column_stack([getattr(model, name) for name in COLUMNS]) / [1e3, 1e3, 1e3, 1e3, 1, 1]
    lines = ["thickness (km), vp (km/s), vs (km/s), density (g/cm3), qp, qs"]
    lines += [", ".join(f"{value:.10g}".replace("inf", "") for value in row) for row in rows]
    return "\n".join(lines) + "\n"


def write_layered_model(model: LayeredModel, path: PathLike, *, overwrite: bool = False) -> None:
    """Save the model as CSV. An input or a saved study is replaced only with `overwrite`."""
    with output_path(path, overwrite) as scratch:
        scratch.write_text(model_text(model))


def _from_header(table: Table) -> LayeredModel:
    kind = "thickness" if "thickness" in table else "top"
    if kind not in table:
        raise InputError("there is no column of thickness, or of depth to the top of each layer.")
    vp = _scaled(table, "vp", SPEED_UNITS)
    if "vs" in table:
        vs = _scaled(table, "vs", SPEED_UNITS)
    else:
        require_between("vp/vs", table.numbers("vp/vs"), 1.16, 20)
        vs = vp / table.numbers("vp/vs")
    density = _scaled(table, "density", _DENSITY_UNITS) if "density" in table else None
    if table.units[kind]:
        lengths = table.numbers(kind, LENGTH_UNITS, blank=0.0)
    else:
        in_metres = table.numbers("vp").max() > 30
        lengths = _guess_lengths(table.numbers(kind, blank=0.0), kind, in_metres)
    if kind == "thickness" and "frefs" in table and (lengths < 0).any():
        warn(f"{table.name} has layers above its datum. Depths here count from their top.")
        lengths = abs(lengths)
    table.warn_of_ignored()
    qp, qs = (_quality(table.numbers(column, blank=0.0)) for column in ("qp", "qs"))
    if np.isinf(qp).all() != np.isinf(qs).all():
        warn(f"{table.name} gives only one Q, so Qp was taken as twice Qs.")
        qp, qs = (2 * qs, qs) if np.isinf(qp).all() else (qp, qp / 2)
    reference = float(table.numbers("frefs", blank=1.0)[0]) or 1.0
    return _assemble(table.name, kind, lengths, [vp, vs, density, qp, qs], reference)


def _scaled(table: Table, column: str, units: Mapping[str, float]) -> Floats:
    """Speeds and densities in SI. Their two usual units are a thousandfold apart."""
    guess = 1e3 if table.numbers(column).max() < 30 else 1.0
    return table.numbers(column, {**units, "": guess})


def _guess_lengths(lengths: Floats, kind: str, speeds_in_metres: bool) -> Floats:
    total = lengths[:-1].sum() if kind == "thickness" else lengths.max()
    if total > 6371 or (speeds_in_metres and total > 1000):
        return lengths
    if total > 0 and (speeds_in_metres or total > 1000):
        raise InputError(f"the lengths could be in m or in km. {_ADVICE}")
    return lengths * 1e3


def _quality(values: Floats) -> Floats:
    """Q from a column in which, as in CPS, 0 means no loss and a value below 1 is 1/Q."""
    with np.errstate(divide="ignore"):
        return np.where((values >= 0) & (values < 1), 1 / values, values)


def _from_ranges(text: str, name: str) -> LayeredModel:
    """With no header: a length, two speeds in either order, then density and Q if they are there.

    FK's order (Vs, Vp, density, Qs, Qp) is told from the usual one by which speed is the larger.
    """
    labels = list("abcdef")
    try:
        table = parse_table(text, name, {}, labels[:3], labels)
    except NoSuchTable:
        raise InputError(f"this is not a velocity model that can be read. {_ADVICE}") from None
    lengths, first, second, *rest = (table.numbers(label) for label in labels if label in table)
    s_first = bool((first < second).all())
    vs, vp = (first, second) if s_first else (second, first)
    if s_first and (vp < 2.6).all() and (vp > 1.4).all() and (vs.max() > 2.6):
        raise InputError(f"the third column could be Vp or Vp/Vs. {_ADVICE}")
    if not s_first and vs.min() > 1.5 and np.median(vs) < 2.1 and vs[-1] < 2.3:
        # No S wave is so slow 10 km down, and there no P wave is as slow as the mantle's S.
        if not (10 < lengths[:-1].sum() < 1000 and 3 < first[-1] < 5.3):
            raise InputError(f"the third column could be Vs or Vp/Vs. {_ADVICE}")
        warn(f"{name} was read in FK's other layout: thickness, Vs, Vp/Vs.")
        s_first, vs, vp = True, first, first * second
    scale = 1e3 if vp.max() < 30 else 1.0
    density = None
    in_kilograms = len(rest) in (1, 3) and rest[0].min() > 1000
    if in_kilograms and len(rest) == 1 and scale != 1:
        raise InputError(f"the fourth column could be density or Q. {_ADVICE}")
    if in_kilograms or (rest and rest[0].max() < 15):
        density = rest.pop(0) * (1.0 if in_kilograms else 1e3)
        if (density > 1.3 * nafe_drake_density(np.maximum(vp * scale, 4e3))).any():
            raise InputError(f"the fourth column is too large to be density. {_ADVICE}")
    qualities = [_quality(values) for values in rest[:2]]
    if len(qualities) == 2:
        qs, qp = qualities if s_first else qualities[::-1]
        if (qp < qs).all():
            raise InputError(f"Qp would be less than Qs: their order is unclear. {_ADVICE}")
    else:
        qs = qualities[0] if qualities else np.full(vp.size, np.inf)
        qp = 2 * qs
    if lengths.size > 1 and lengths[0] == 0:
        kind = "top"
    elif lengths.size < 3 or lengths[-1] == 0 or (np.diff(lengths) <= 0).any():
        kind = "thickness"
    else:
        raise InputError(f"the first column could be thickness or depth. {_ADVICE}")
    lengths = _guess_lengths(lengths, kind, scale == 1)
    return _assemble(name, kind, lengths, [vp * scale, vs * scale, density, qp, qs])


def _assemble(
    name: str, kind: str, lengths: Floats, columns: list[Any], reference: float = 1.0
) -> LayeredModel:
    if columns[2] is None:
        warn(f"{name} gives no density, so it was taken from Vp (Nafe-Drake).")
    given = dict(zip(COLUMNS[1:], columns, strict=True))
    if kind == "top":
        if lengths[0] > 0 or (np.diff(lengths) < 0).any():
            raise InputError("depths must be those of the layers' tops, from 0 downward.")
        if (np.diff(lengths) == 0).any():  # values at nodes, with discontinuities
            given["density"] = LayeredModel(np.ones(lengths.size), **given).density
            return LayeredModel.from_profile(lengths, *given.values(), name=name)
        # A model may start above sea level; its free surface is put at depth 0.
        buried = np.append(lengths[1:] > 0, True)
        given = {key: None if values is None else values[buried] for key, values in given.items()}
        lengths = np.diff(np.maximum(lengths[buried], 0))
    return LayeredModel(lengths, **given, name=name, reference_frequency=reference)


def _from_taup(text: str, name: str, skip: int) -> LayeredModel:
    """Depth, Vp, Vs, density and perhaps Qp and Qs at nodes, in km, km/s and g/cm³."""
    rows = [re.split(r"#|//", line)[0].split() for line in text.splitlines()[skip:]]
    try:
        nodes = np.array([row[:6] for row in rows if len(row) > 1], dtype=float).T
        depth, vp, vs, density = nodes[:4] * 1e3
    except ValueError:
        raise InputError("each row needs depth, Vp, Vs and density, and the same width.") from None
    if depth[0] != 0 or (np.diff(depth) < 0).any():
        raise InputError("depths must run from 0 downward.")
    return LayeredModel.from_profile(depth, vp, vs, density, *map(_quality, nodes[4:]), name=name)
