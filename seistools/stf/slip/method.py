"""`invert_slip`: a map of slip, with the rupture's speed, rise time and plane."""

from collections.abc import Iterable
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.threads import one_blas_thread
from seistools.data.event_data import EventData
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.records.checked import checked
from seistools.stf.slip import choices
from seistools.stf.slip.report import add_search
from seistools.stf.slip.search import arrange, search_trials


@method("data")
@checked
@one_blas_thread()
def invert_slip(
    data: xr.Dataset | EventData,
    *,
    plane: Any = None,
    rupture_speed: ArrayLike | None = None,
    rise_time: ArrayLike | None = None,
    smoothing: float | None = None,
    l_curve: bool = False,
    moment_penalty: float | None = None,
    windows: int = 1,
    rake_range: float | None = None,
    length: float | None = None,
    width: float | None = None,
    start: tuple[float, float] | None = None,
    cell_size: float | None = None,
    earth: Any = "ak135",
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
    l_curve
        Trace that curve even if `smoothing` is given. Intervals then span its corner's neighbours.
    moment_penalty
        Discourages slip that the data do not need: 0 is none, and 1 would forbid all slip.
    windows
        Each cell may slip in this many successive intervals, each one rise time long.
    rake_range
        The rake may turn this many degrees either way: 30 for near-field and static data, else 0.
    length, width, start, cell_size
        The grid in m, and the hypocentre as fractions of its length and width. It follows the
        moment by default, and is kept below the surface.
    earth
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
    checkerboard, seed
        Also test the resolution, with squares this many cells wide and noise from this seed.

    Returns
    -------
    xarray.Dataset
        `slip(down_dip, along_strike)`, `strike`, `dip`, `plane_confidence`, `rupture_speed`,
        `rise_time`, `m0`, `area`, `stress_drop`, the `centroid_` values, `trial_variance`, and the
        `observed` and `synthetic` data. A speed at the end of the scan is NaN, with a bound.
    """
    require_positive(length=length, width=width, cell_size=cell_size)
    require_positive(m0=m0, duration=duration, lowpass=lowpass)
    require_choice("waves", waves, (None, "teleseismic", "near_field"))
    require_choice("windows", windows, range(1, 13))
    require_choice("checkerboard", checkerboard, (None, *range(1, 16)))
    require_between("start", start or 0, 0, 1)
    require_between("smoothing", smoothing or 0, 0, 1e3)
    require_between("rake_range", rake_range or 0, 0, 60)
    require_between("moment_penalty", moment_penalty or 0, 0, 0.9)

    earth = as_layered_model(earth)
    problem = choices.prepare(data, earth, waves, phases, band, lowpass, duration, m0)
    kind, shear_speed = problem.kind, earth.material_at(problem.event.depth).vs
    choices.require_applicable(kind, waves=waves, phases=phases, band=band, lowpass=lowpass)
    choices.require_applicable(kind, rupture_speed=rupture_speed, rise_time=rise_time)
    choices.require_applicable(kind, duration=duration, rake_range=rake_range)
    planes = choices.trial_planes(problem, plane)
    speeds = choices.trial_speeds(kind, rupture_speed, shear_speed)
    rises = choices.trial_rise_times(problem, rise_time, windows)
    windows = 1 if kind == "static" else windows
    if rake_range is None:
        rake_range = choices.RAKE_RANGE.get(kind, 0.0)
    if moment_penalty is None:
        moment_penalty = choices.MOMENT_PENALTY.get(kind, 0.0)
    excluded = choices.full_names(problem, exclude, getattr(data, "skipped", {}))

    layout = choices.Layout(planes, length, width, start, cell_size)
    setup, skipped, unit = arrange(
        problem, earth, layout, rake_range, windows, moment_penalty, excluded, screen
    )
    l_curve |= smoothing is None
    search = search_trials(setup, unit, len(planes), rises, speeds, smoothing, l_curve, shear_speed)

    result = ResultBuilder(skipped={**problem.skipped, **skipped}, notes=problem.notes)
    result.attrs["data"] = kind
    result.chose(earth=model_setting(earth), plane=[tuple(each) for each in planes])
    result.chose(rake_range=rake_range, moment_penalty=moment_penalty, windows=windows)
    result.chose(smoothing=search.smoothing, l_curve=l_curve, exclude=excluded, **problem.chosen)
    if kind != "static":
        result.chose(rupture_speed=speeds, rise_time=rises)
    add_search(result, search, checkerboard, seed)
    for flag in getattr(data, "flags", ()):
        result.flag(f"In the measurements: {flag}")
    return result.build()
