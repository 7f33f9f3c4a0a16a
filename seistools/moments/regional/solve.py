"""From a weighted problem to a source of the right kind, and its ensembles."""

import numpy as np

from seistools.core.errors import InputError
from seistools.moments.regional import ensemble, source_type
from seistools.moments.regional.preparation import Setup, Weighed
from seistools.moments.regional.report import Fit
from seistools.moments.regional.search import scan_depths

# m. Explosions, and the cavities that collapse, lie no deeper than shafts and mines reach.
_DEEPEST_CAVITY = 2.5e3


def solve(
    setup: Setup, weighed: Weighed, kind: str | None, held: int | None, draws: ensemble.Draws
) -> Fit:
    """The full tensor gives the type of source, and the type gives the `kind` if none is set."""
    problem, full, trials = weighed.problem, weighed.scan, setup.depths
    scan = deviatoric = scan_depths(problem, "deviatoric", full)
    if kind in ("full", "double_couple"):
        scan = full if kind == "full" else scan_depths(problem, kind, deviatoric)
    if not scan.variance_reduction[scan.best if held is None else held] > 0:
        raise InputError("No tensor fits these records. Check the origin time and the band.")
    depths = ensemble.rival_depths(scan, full) if held is None else np.array([held])
    others = []
    if draws.is_full:
        seed = draws.seed if draws.model_error and setup.greens is None else None
        others = ensemble.variants(problem, depths, setup.levels, setup.earths, setup.cuts, seed)
    any_type = ensemble.any_type(problem, full, depths, others, draws)
    best = full.best_of(depths)
    gain = float(deviatoric.misfit[depths].min() - full.misfit[best])
    types = source_type.Types(full.tensors[best], any_type, gain, trials[best])

    changes_volume = source_type.changes_volume(any_type)
    if kind is None:
        kind, scan = ("full", full) if changes_volume else ("deviatoric", scan)
    # Such a source radiates much the same waves from any depth in the crust.
    shallow = depths[trials[depths] <= _DEEPEST_CAVITY]
    is_capped = changes_volume and kind == "full" and 0 < shallow.size < depths.size
    if is_capped := is_capped and scan.misfit[shallow].min() < 1.5 * scan.misfit.min() + 0.01:
        depths = shallow
    own = ensemble.members(problem, kind, scan, depths, others, draws)
    choice = "held" if held is not None else "capped" if is_capped else "free"
    found = scan, kind, scan.best_of(depths), choice, own, types
    return Fit(problem, weighed.sound, *found, draws.model_error)
