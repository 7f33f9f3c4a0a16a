"""The maps of an `invert_slip` result. Several segments lie side by side on them."""

import numpy as np

from seistools.core.geometry import wrap_degrees
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.stf.slip.grid import Mesh
from seistools.stf.slip.measures import SIZES, slip_vectors
from seistools.stf.slip.search import Search

MAP = ("down_dip", "along_strike")
_GENTLE = 30.0  # degrees of dip


def add_maps(result: ResultBuilder, search: Search, resampled: list[Floats]) -> None:
    """Slip with its error, rake and timing, and how well each data set resolves it."""
    fault, trial = search.system.fault, search.best.trial
    mesh, vectors = fault.mesh, slip_vectors(search.setup, fault, search.best.slip)
    total, rake = vectors.sum(axis=0), fault.rakes.mean(axis=0)
    slip = abs(total)
    if search.arranged.has_segments:
        _add_segments(result, mesh, slip * fault.moment_per_slip)
    else:
        (grid,) = mesh.grids
        result.coordinate("down_dip", grid.down_dip, "m")
        result.coordinate("along_strike", grid.along_strike, "m")
        result.add("cell_depth", grid.positions[:: grid.shape[1], 2], "m", "down_dip")
    result.add("cell_size", mesh.cell_size, "m")
    result.add("slip", mesh.unfolded(slip), "m", MAP)
    turn = np.where(slip > 0, wrap_degrees(np.angle(total, deg=True) - rake), 0)
    result.add("slip_rake", mesh.unfolded((rake + turn).round(9)), "degrees", MAP)
    result.add("rigidity", mesh.unfolded(fault.rigidity), "Pa", MAP)
    for name, values in zip(("north", "east"), mesh.offsets.T, strict=False):
        result.add(f"cell_{name}", mesh.unfolded(values), "m", MAP)
    if resampled:
        error = np.sqrt(len(resampled) - 1) * np.std([search.slip(s) for s in resampled], axis=0)
        result.add("slip_error", mesh.unfolded(error), "m", MAP)
    if len(search.setup.parts) > 1:
        shares = np.array([search.system.on_grid(own).mean(axis=0) for own in search.resolution])
        result.add("resolution", mesh.unfolded(shares), "1", ("dataset", *MAP))
    _judge_edges(result, mesh, slip, search.arranged.has_segments)
    if search.setup.problem.is_static:
        return
    start = np.linalg.norm(mesh.offsets, axis=1) / trial.speed
    result.add("rupture_time", mesh.unfolded(start), "s", MAP)
    result.coordinate("window", np.arange(len(vectors)))
    result.add("window_slip", mesh.unfolded(abs(vectors)), "m", ("window", *MAP))


def _judge_edges(result: ResultBuilder, mesh: Mesh, slip: Floats, has_segments: bool) -> None:
    """Slip that the fault has no room for is lost, or piles up at its edge. No interval sees it."""
    is_large, top, spoilt = slip > 0.5 * slip.max(), mesh.grids[0], (*SIZES, "area")
    if mesh.rim.size < slip.size and is_large[mesh.rim].any():
        if has_segments:  # a mapped fault may well end there
            result.flag("Large slip reaches the edge of a segment: does the fault end there?")
        else:
            text = "Large slip reaches the edge of the grid: try a larger length or width."
            result.doubt(Reason(Kind.LIMIT, text), spoilt)
    is_cut = top.plane.dip < _GENTLE and top.reaches_surface and not has_segments
    if is_cut and is_large[: top.shape[1]].any():
        text = (
            "Large slip reaches the top of a gently dipping plane. A megathrust flattens and runs "
            "on to its trench, so moment may be missing: give its shape as segments."
        )
        result.doubt(Reason(Kind.LIMIT, text), spoilt)


def _add_segments(result: ResultBuilder, mesh: Mesh, moment: Floats) -> None:
    """The map's axes run from the first segment's corner, and from the top of each."""
    grids, along = mesh.grids, "segment"
    counts = np.array([grid.shape for grid in grids])
    owner = np.repeat(np.arange(len(grids)), counts[:, 1])
    lengths = np.array([grid.cell_length for grid in grids])
    result.coordinate("down_dip", mesh.cell_size * (np.arange(counts[:, 0].max()) + 0.5), "m")
    result.coordinate("along_strike", np.cumsum(lengths[owner]) - lengths[owner] / 2, "m")
    result.coordinate(along, np.arange(len(grids)))
    result.coordinate("axis", ["north", "east", "down"])
    result.add("column_segment", owner, "1", "along_strike")
    result.add("cell_depth", mesh.unfolded(mesh.depths), "m", MAP)
    for index, name in enumerate(("strike", "dip", "rake")):
        result.add(f"segment_{name}", [grid.plane[index] for grid in grids], "degrees", along)
    result.add("segment_length", lengths * counts[:, 1], "m", along)
    result.add("segment_width", mesh.cell_size * counts[:, 0], "m", along)
    result.add("segment_corner", [grid.origin for grid in grids], "m", (along, "axis"))
    result.add("segment_m0", np.bincount(mesh.segment, moment), "N m", along)
