"""Read the SRCMOD ``.fsp`` format (Mai & Thingbaijam 2014), and the USGS dialect of it."""

import re
from typing import Any

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.types import Floats
from seistools.data.slip_models.grid import (
    UNKNOWN_DATE,
    cell_rigidity,
    header_value,
    north_east,
    number_rows,
)
from seistools.sources.fault_segment import Segment, plane_axes
from seistools.sources.finite_fault import FiniteFault

_UNKNOWN = (0, 99, 999, 9999, -99, -999)  # how headers say that they do not know
_USUAL_RIGIDITY = 3.3e10  # Pa, SRCMOD's own assumption


def parse_fsp(text: str) -> FiniteFault:
    """The model in the text of an ``.fsp`` file."""
    head, *blocks = re.split(r"(?m)^(?=%\s*SEGMENT\s*#\s*\d+\s*:)", text)
    stated = header_value(head, "Nsg", 1)
    if max(len(blocks), 1) < stated:
        raise InputError(f"the header promises {stated:g} segments, and {len(blocks)} follow.")
    event, notes = _event(head), list[str]()
    if event.time == UNKNOWN_DATE:
        notes.append("The file gives no date.")
    segments = [_segment(head, block, event, notes) for block in blocks or [head]]
    fault = FiniteFault(event, segments)
    m0 = header_value(head, "Mo", fault.m0)
    if abs(fault.m0 - m0) > 0.05 * m0:
        notes.append(f"The header gives {m0:.3g} N m; slip and rigidity give {fault.m0:.3g}.")
    return FiniteFault(event, segments, tuple(dict.fromkeys(notes)), "(simulated)" in head)


def _event(head: str) -> Earthquake:
    line = found[1] if (found := re.search(r"Event\s*:(.*)", head)) else ""
    time = UNKNOWN_DATE
    if date := re.search(r"(\d{4})[/-](\d\d?)[/-](\d\d?)(T[\d:.]+)?", line):
        time = f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}{date[4] or ''}"
    elif date := re.search(r"(\d\d?)/(\d\d?)/(\d{4})", line):
        month, day = sorted(date.groups()[:2], key=lambda number: int(number) > 12)
        time = f"{date[3]}-{month:0>2}-{day:0>2}"
    name = " ".join(line[: date.start() if date else None].replace("(simulated)", "").split())
    place = header_value(head, "LAT"), header_value(head, "LON"), 1e3 * header_value(head, "DEP")
    return Earthquake(time, *place, name=name)


def _segment(head: str, block: str, event: Earthquake, notes: list[str]) -> Segment:
    strike, dip = header_value(block, "STRI?KE?"), header_value(block, "DIP")
    table = _columns(block if re.search(r"LAT\s+LON\s+X", block) else head, block)
    if dip > 90:
        raise InputError(f"a dip of {dip:g} degrees is not supported: give it as 90 or less.")
    axes = plane_axes(strike, dip)
    position = _positions(table, event)
    order = _grid_order(position @ axes.T)
    grid = {name: column[order] for name, column in table.items()}
    size = _cell_size(head, block, position[order] @ axes.T)
    centre = position.mean(axis=0)
    if not re.search(r"given for (the )?cent", head):
        centre += axes[1] * size[1] / 2  # rows give the middle of each cell's top edge
    corner = centre - (size * order.shape[::-1] / 2) @ axes
    rake = grid.get("RAKE", header_value(head, "RAKE")) + 180 * (grid["SLIP"] < 0)
    geometry = (strike, dip, corner, float(size[0]), float(size[1]), abs(grid["SLIP"]), rake)
    offsets = Segment(*geometry).offsets
    if "SF_MOMENT" in grid:
        rigidity = cell_rigidity(abs(grid["SF_MOMENT"]), abs(grid["SLIP"]), size.prod())
    else:
        rigidity = _layer_rigidity(head, offsets[..., 2] + event.depth, notes)
    return Segment(*geometry, rigidity, **_timing(head, grid, offsets, notes))


def _columns(titled: str, block: str) -> dict[str, Floats]:
    if not (title := re.search(r"(?m)^%\s*(LAT\s+LON\s+X.*)", titled)):
        raise InputError("no line names the columns (LAT LON X Y Z SLIP).")
    names = [word.split("=")[0].upper() for word in title[1].split()]
    lines = [line for line in block.splitlines() if line.strip() and "%" not in line]
    rows = number_rows(lines, len(names))
    stated = header_value(block, "Nsbfs", len(rows))
    if len(rows) != stated:
        raise InputError(f"a segment has {len(rows)} subfaults, not {stated:g}. Is it cut short?")
    if missing := {"Y", "Z", "SLIP"} - set(names):
        raise InputError(f"there is no {' or '.join(sorted(missing))} column.")
    return dict(zip(names, rows.T, strict=True))


def _positions(table: dict[str, Floats], event: Earthquake) -> Floats:
    """Offsets from the hypocentre. Early files call the east column north, so degrees decide."""
    mapped = north_east((event.latitude, event.longitude), table["LAT"], table["LON"])
    given = 1e3 * np.column_stack([table["Y"], table["X"]])
    best = min(given, given[:, ::-1], key=lambda pair: abs(pair - mapped).sum())
    return np.column_stack([best, 1e3 * table["Z"] - event.depth])


def _grid_order(in_plane: Floats) -> Any:
    """Row numbers arranged (down_dip, along_strike)."""
    by_depth = np.argsort(in_plane[:, 1], kind="stable")
    gaps = np.diff(in_plane[by_depth, 1])
    extent = np.ptp(in_plane, axis=0).max()
    rows = 1 + int((gaps > max(gaps.max(initial=0) / 2, extent / len(in_plane) / 10)).sum())
    if len(in_plane) % rows:
        raise InputError("the subfaults of a segment do not form a rectangular grid.")
    order = by_depth.reshape(rows, -1)
    return np.take_along_axis(order, np.argsort(in_plane[order, 0], axis=1), axis=1)


def _cell_size(head: str, block: str, in_plane: Floats) -> Floats:
    """Length and width of a cell: the header's, unless the rows are spaced otherwise."""
    size = []
    for axis, (step, whole) in enumerate((("Dx", "LEN"), ("Dz", "WID"))):
        count = in_plane.shape[1 - axis]
        stated = 1e3 * header_value(block, step, header_value(head, step, 0))
        shared = 1e3 * header_value(block, whole) / count
        spacing = np.diff(in_plane[..., axis], axis=1 - axis).mean() if count > 1 else shared
        close = [value for value in (shared, stated) if abs(value - spacing) < 0.01 * spacing]
        size.append(close[0] if close else spacing)
    return np.array(size)


def _layer_rigidity(head: str, depth: Floats, notes: list[str]) -> Floats:
    section = head.partition("VELOCITY-DENSITY")[2].partition("SOURCE MODEL")[0]
    rows = re.findall(r"(?m)^%\s*(-?[\d.]+)\s+([\d.]+)\s+([\d.]+)\s+([\d.]+)", section)
    if not rows:
        given = re.search(r"shear modulus.*?\]\s*%\s*([\d.]+)", section, re.DOTALL)
        rigidity = 1e10 * float(given[1]) if given else _USUAL_RIGIDITY
        notes.append(f"The file has no layers: the rigidity is {rigidity / 1e9:g} GPa throughout.")
        return np.full(depth.shape, rigidity)
    boundary, _, vs, density = 1e3 * np.array(rows, dtype=float).T
    # A table that does not start at the surface lists the layers' bottoms.
    inner = boundary[:-1] if boundary[0] > 0 else boundary[1:]
    return (density * vs**2)[np.searchsorted(inner, depth, side="right")]


def _timing(head: str, grid: dict[str, Floats], offsets: Floats, notes: list[str]) -> dict:
    speed, mean_rise = header_value(head, "avVr", 0), header_value(head, "avTr", 0)
    if "TRUP" in grid:
        onset = grid["TRUP"]
    elif speed not in _UNKNOWN:
        onset = np.linalg.norm(offsets, axis=-1) / (1e3 * speed)
        notes.append(f"Rupture times follow from the header's mean speed, {speed:g} km/s.")
    else:
        notes.append("The model is static.")
        return {}
    shape = found[1].lower() if (found := re.search(r"SVF\s*:([^(]*)", head)) else ""
    pulse = "boxcar" if "box" in shape else "cosine" if "cos" in shape else "triangle"
    if pulse == "triangle" and "tri" not in shape:
        notes.append(f"Triangles stand for the slip-rate function '{shape.strip()}'.")
    timing = {"rupture_time": onset, "pulse": pulse, "peak_fraction": grid.get("PEAK", 0.5)}
    windows = [values for name, values in grid.items() if re.fullmatch(r"TW\d+", name)]
    if len(windows) > 1:
        length, shift = header_value(head, r"Invs\s*:\s*LEN"), header_value(head, "SHF", 0)
        # SHF is the windows' spacing in some files and their overlap in others.
        steps = [step for step in (shift, length - shift) if step > 0] or [length]
        step = min(steps, key=lambda s: abs(length + (len(windows) - 1) * s - mean_rise))
        rise = grid.get("TWLEN", length)
        return timing | {"rise_time": rise, "windows": np.stack(windows, -1), "window_step": step}
    if "RISE" in grid:
        return timing | {"rise_time": grid["RISE"]}
    if mean_rise in _UNKNOWN:
        mean_rise = 0
    notes.append(f"The file has no rise times: each cell takes {mean_rise:g} s.")
    return timing | {"rise_time": mean_rise}
