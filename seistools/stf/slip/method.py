"""`invert_slip`: a map of slip, with the rupture's speed, rise time and plane."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_choice
from seistools.core.results import ResultBuilder
from seistools.core.threads import one_blas_thread
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.earth.layered_model import LayeredModel
from seistools.stf.slip import choices, solver, uncertainty
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import Problem
from seistools.stf.slip.report import Search, add_search
from seistools.stf.slip.screening import conditioned
from seistools.stf.slip.solver import Fault, Setup, System, Trial

_PREPARATION = ("waves", "phases", "band", "lowpass", "duration", "m0")


def invert_slip(
    data: xr.Dataset | EventData,
    *,
    plane: Any = None,
    rupture_speed: ArrayLike | None = None,
    rise_time: ArrayLike | None = None,
    smoothing: float | None = None,
    moment_penalty: float | None = None,
    windows: int = 1,
    rake_range: float | None = None,
    length: float | None = None,
    width: float | None = None,
    start: tuple[float, float] | None = None,
    cell_size: float | None = None,
    model: Any = "ak135",
    m0: float | None = None,
    duration: float | None = None,
    waves: str | None = None,
    phases: Iterable[str] | None = None,
    band: tuple[float, float] | None = None,
    lowpass: float | None = None,
    screen: bool = True,
    exclude: Iterable[str] = (),
    checkerboard: int | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Minimise |G s − d|² + λ² |S s|² for slip s ≥ 0 behind a circular rupture front.

    This is the method of Antolik, Dreger & Romanowicz (1999), repeated over speeds, rise times and
    planes. docs/slip.md gives the details.

    Parameters
    ----------
    data
        The result of `deconvolve`; an `EventData` of teleseismic or near-field records; or static
        offsets from `seistools.data.offsets.read_offsets`.
    plane
        Strike, dip and rake in degrees, or a list of such. The default is both nodal planes.
    rupture_speed, rise_time
        One value or several to try, in m/s and s. By default twelve speeds, from 0.3 to 1.6 times
        the S speed, and three rise times.
    smoothing
        λ, relative to the size of G's columns. The default is the corner of the L-curve.
    moment_penalty
        Discourages slip that the data do not need: 0 is none, and 1 would forbid all slip.
    windows
        Each cell may slip in this many successive intervals, each one rise time long.
    rake_range
        The rake may turn this many degrees either way: 30 for near-field and static data, else 0.
    length, width, start, cell_size
        The grid in m, and the hypocentre as fractions of its length and width. It follows the
        moment by default, and is kept below the surface.
    model
        The layers at the source, as for `layered_greens`. They also give the rigidity.
    m0
        In N m; the default is the catalogue's. It scales the slip from apparent functions, and
        otherwise only sizes the grid and the windows.
    duration
        No cell starts later than this, in s.
    waves
        "teleseismic" or "near_field", if the records hold both.
    phases
        Of "P" and "S", and for a deep source "pP", "sP" and "sS".
    band, lowpass
        In Hz: the filter for waveforms, and that for apparent functions.
    screen
        Leave out waveforms of the wrong size or sign, and say why in `skipped`.
    exclude
        Stations, or single measurements such as ``"II.SUR P"`` or ``"CARH Z"``.
    checkerboard
        Also test the resolution, with squares this many cells wide.

    Returns
    -------
    xarray.Dataset
        `slip(down_dip, along_strike)`, `strike`, `dip`, `plane_confidence`, `rupture_speed`,
        `rise_time`, `m0`, `area`, `stress_drop`, the `centroid_` values, `trial_variance`, and the
        `observed` and `synthetic` data. A speed at the end of the scan is NaN, with a bound.
    """
    keywords = {name: value for name, value in locals().items() if name != "data"}
    return SlipInversion(data).solve(**keywords)


class SlipInversion:
    """`invert_slip` with a memory: a new call repeats only the steps that its settings change."""

    def __init__(self, data: xr.Dataset | EventData) -> None:
        self._problem = lru_cache(2)(lambda *key: choices.prepare(data, *key))
        self._flags = list(data.attrs.get("flags", ())) if isinstance(data, xr.Dataset) else []
        self._fault = lru_cache(4)(_fault)
        self._last: Floats | None = None  # only a starting guess
        self._setup = lru_cache(4)(self._make_setup)

    @one_blas_thread()
    def solve(self, **keywords: Any) -> xr.Dataset:
        """The result for these keywords of `invert_slip`."""
        chosen, setup, skipped, unit = self.arrange(**keywords)
        problem, model = setup.problem, as_layered_model(chosen["model"])
        planes, rises, speeds = (
            range(len(chosen["plane"])),
            chosen["rise_time"],
            chosen["rupture_speed"],
        )
        curve = None
        if chosen["smoothing"] is None:
            rough = [Trial(*t) for t in product(planes, [rises[len(rises) // 2]], speeds[::2])]
            first = _best(setup, solver.scan(setup, rough, unit))
            curve = solver.l_curve(System(setup, first), unit)
            chosen["smoothing"] = float(curve.smoothing[curve.corner])
        strength = chosen["smoothing"] * unit
        trials = [Trial(*trial) for trial in product(planes, rises, speeds)]
        if len(trials) == 1:
            system = System(setup, trials[0])
            outcomes = [solver.outcome_of(system, strength, self._last)]
        else:
            outcomes = solver.scan(setup, trials, strength)
            system = System(setup, _best(setup, outcomes))
        if curve is not None and system.trial != first:
            curve = solver.l_curve(system, unit)

        if problem.kind == "static":
            chosen |= {"rupture_speed": None, "rise_time": None}
        result = ResultBuilder(
            "invert_slip",
            chosen | dict(problem.settings) | {"model": model_setting(model)},
            event=problem.event,
            simulated=problem.simulated,
            skipped={**problem.skipped, **skipped},
            notes=problem.notes,
        )
        result.attrs["data"] = problem.kind
        result.add("smoothing", chosen["smoothing"], "1")
        shear_speed = model.material_at(problem.event.depth).vs
        search = Search(setup, outcomes, system, strength, curve, shear_speed)
        self._last = search.best.slip
        add_search(result, search, chosen["checkerboard"], chosen["seed"])
        for flag in self._flags:
            result.flag(f"In the measurements: {flag}")
        return result.build()

    def arrange(self, **keywords: Any) -> tuple[dict[str, Any], Setup, Mapping[str, str], float]:
        """The settings filled in, the weighted problem, what it leaves out, and the unit of λ."""
        defaults = invert_slip.__kwdefaults__ or {}
        for name in keywords:
            require_choice("A setting", name, defaults)
        chosen = choices.checked(defaults | keywords)
        model = as_layered_model(chosen["model"])
        problem = self._problem(model, *(chosen[name] for name in _PREPARATION))
        shear_speed = model.material_at(problem.event.depth).vs
        chosen = choices.completed(problem, chosen, shear_speed)
        names = ("rake_range", "windows", "moment_penalty", "exclude", "screen")
        layout = choices.Layout.of(chosen)
        return chosen, *self._setup(problem, model, layout, *(chosen[name] for name in names))

    def _make_setup(
        self,
        problem: Problem,
        model: LayeredModel,
        layout: choices.Layout,
        rake_range: float,
        windows: int,
        moment_penalty: float,
        exclude: frozenset[str],
        screen: bool,
    ) -> tuple[Setup, dict[str, str], float]:
        shear_speed = model.material_at(problem.event.depth).vs

        def fault(plane: int, speed: float) -> Fault:
            grid = layout.grid(problem, shear_speed, plane, speed)
            if np.prod(grid.shape) * windows * (2 if rake_range else 1) > 6000:
                raise InputError("That is over 6,000 unknowns. Use larger cells or fewer windows.")
            return self._fault(problem, grid, rake_range, model)

        out = np.isin(problem.names, list(exclude)) | np.isin(problem.stations, list(exclude))
        if not (problem.weights * problem.observed)[~out].any():
            raise InputError("Every station that recorded anything is excluded.")
        skipped = dict.fromkeys(sorted(exclude), "excluded")
        speed, weights = choices.USUAL_SPEED * shear_speed, problem.weights * ~out[:, None]
        setup = Setup(problem, fault, speed, weights, np.zeros(out.size), windows, moment_penalty)
        # Weights and the unit of λ come from fixed trials, so that all others are comparable.
        trials = [
            Trial(i, min(problem.duration / 15, 1e3), speed) for i in range(len(layout.planes))
        ]
        if problem.kind in ("teleseismic", "near_field"):
            plain = conditioned(setup, trials[0], screen=False)[0]
            better = _best(plain, solver.scan(plain, trials, System(plain, trials[0]).column_norm))
            setup, reasons = conditioned(setup, better, screen)
            skipped |= reasons
        return (
            setup,
            skipped,
            float(np.mean([System(setup, trial).column_norm for trial in trials])),
        )


def _best(setup: Setup, outcomes: list[solver.Outcome]) -> Trial:
    return outcomes[int(uncertainty.variances(setup, outcomes).argmin())].trial


def _fault(problem: Problem, grid: Grid, rake_range: float, model: LayeredModel) -> Fault:
    rake = grid.plane.rake
    rakes = (rake - rake_range, rake + rake_range) if rake_range else (rake,)
    return Fault(grid, rakes, model.rigidity_at(grid.positions[:, 2]), problem.kernel(grid, rakes))
