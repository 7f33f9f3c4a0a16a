"""Read the USGS finite-fault ``.param`` format: slip in cm, moment in dyne cm."""

import re

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.types import Floats
from seistools.core.units import DYNE_CM
from seistools.data.slip_models.grid import (
    UNKNOWN_DATE,
    cell_rigidity,
    header_value,
    north_east,
    number_rows,
)
from seistools.sources.fault_segment import Segment, plane_axes
from seistools.sources.finite_fault import FiniteFault


def parse_param(text: str, name: str) -> FiniteFault:
    """The model in the text of a ``.param`` file."""
    blocks = re.split(r"(?im)^\s*#\s*Fault_segment\s*=", text)[1:]
    stated = header_value(text, "fault_segments")
    if len(blocks) != stated or not blocks:
        raise InputError(f"the header promises {stated:g} segments, and {len(blocks)} follow.")
    epicentre = header_value(text, "Lat"), header_value(text, "Lon")
    pieces = [_segment(block, epicentre) for block in blocks]
    # Every segment repeats the hypocentre's cell, which lies on only one of them.
    depth = float(min((start for _, start in pieces), key=lambda p: np.hypot(p[0], p[1]))[2])
    segments = [Segment(**{**f, "corner": f["corner"] - (0, 0, depth)}) for f, _ in pieces]
    event = Earthquake(UNKNOWN_DATE, *epicentre, depth, name=name)
    return FiniteFault(event, segments, ["The format holds no origin time."], simulated=False)


def _segment(block: str, epicentre: tuple[float, float]) -> tuple[dict, Floats]:
    """A segment's fields, with depths from sea level, and where it would put the hypocentre."""
    shape = int(header_value(block, "ny.*?")), int(header_value(block, "nx.*?"))
    size = 1e3 * np.array([header_value(block, "Dx"), header_value(block, "Dy")])
    lines = [line for line in block.splitlines()[1:] if line.strip() and "#" not in line]
    outline, cells = number_rows(lines[:5], 3)[:4], number_rows(lines[5:], 11)
    if len(cells) != shape[0] * shape[1]:
        raise InputError(f"a segment has {len(cells)} subfaults, not {shape[0] * shape[1]}.")
    slip, rake, strike, dip, onset, rise, fall, moment = cells.T[3:].reshape(8, *shape)
    axes = plane_axes(strike[0, 0], dip[0, 0])
    # In older files a row's position is not its cell's centre, but the outline is centred.
    centre = np.r_[north_east(epicentre, *outline.T[1::-1]).mean(0), 1e3 * outline[:, 2].mean()]
    corner = centre - (size * shape[::-1] / 2) @ axes
    if not (cell := re.search(r"EQ in cell\s*(-?\d+)\s*,\s*(-?\d+)", block)):
        raise InputError("the header does not say which cell holds the hypocentre.")
    fields = {
        "strike": float(strike[0, 0]),
        "dip": float(dip[0, 0]),
        "corner": corner,
        "cell_length": float(size[0]),
        "cell_width": float(size[1]),
        "slip": slip / 100,
        "rake": rake,
        "rigidity": cell_rigidity(moment * DYNE_CM, slip / 100, size.prod()),
        "rupture_time": onset,
        "rise_time": rise + fall,
        "pulse": "cosine",
        "peak_fraction": np.divide(rise, rise + fall, np.full(shape, 0.5), where=rise + fall > 0),
    }
    return fields, corner + (size * (np.array(cell.groups(), dtype=float) - 0.5)) @ axes
