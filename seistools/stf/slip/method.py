"""`invert_slip`: a map of slip, with the rupture's speed, rise time and plane."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder, mark_unresolved
from seistools.core.tensor import Plane
from seistools.core.threads import one_blas_thread
from seistools.data.event_data import EventData
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.records.catalogue import magnitude_doubt
from seistools.records.checked import checked
from seistools.stf.slip import choices, inputs
from seistools.stf.slip.arrangement import arrange
from seistools.stf.slip.measures import SIZES
from seistools.stf.slip.report import add_search
from seistools.stf.slip.search import search_trials
from seistools.stf.slip.segments import rectangles
from seistools.stf.slip.static import RAMPS


@method("data")
@checked
@one_blas_thread()
def invert_slip(
    data: xr.Dataset | EventData | Sequence[xr.Dataset | EventData],
    *,
    plane: Any = None,
    segments: Any = None,
    rupture_speed: ArrayLike | None = None,
    rise_time: ArrayLike | None = None,
    smoothing: float | None = None,
    weights: Mapping[str, float] | None = None,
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
    band: tuple[float, float] | Mapping[str, tuple[float, float]] | None = None,
    lowpass: float | None = None,
    ramp: str = "plane",
    origin_shift: float | None = None,
    align: bool = True,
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
        Teleseismic or near-field records, offsets from `read_offsets`, a scene from `read_insar`,
        or a list of any of these, to fit together. Or else the result of `deconvolve` or of
        `apparent_functions`.
    plane
        Strike, dip and rake in degrees, or a list of such. The default is both nodal planes.
    segments
        In place of a plane through the hypocentre: a slip model or its file, whose shape is used,
        or dictionaries of `strike`, `dip`, `length`, `width`, the `latitude` and `longitude` of
        the top corner from which the strike runs, and perhaps its `depth` and a `rake`.
    rupture_speed, rise_time
        One value or several to try, in m/s and s. By default twelve speeds, from 0.3 to 1.6 times
        the S speed, and three rise times.
    smoothing
        λ, relative to the size of G's columns. By default it is chosen from the data.
    weights
        Factors on the automatic weight of each data set, as in ``{"gnss": 2, "insar": 0.5}``.
        With 0 a set is predicted but not fitted.
    l_curve
        Trace the L-curve even if `smoothing` is given. Intervals then span neighbouring smoothings.
    moment_penalty
        Discourages slip that the data do not need: 0 is none, and 1 would forbid all slip.
        By default it is chosen from the data, and is 0 for those from afar alone.
    windows
        Each cell may slip in this many successive intervals, each one rise time long.
    rake_range
        The rake may turn this many degrees either way: 30 for near-field and static data, else 0.
    length, width, start, cell_size
        The grid in m, and the hypocentre as fractions of its length and width. It follows the
        moment by default, and is kept below the surface.
    earth
        The layers at the source, as for `layered_greens`, or "local". They also give the rigidity.
    m0
        In N m; the default is the catalogue's. It scales the slip from apparent functions, and
        otherwise only sizes the grid and the windows.
    duration
        No cell starts later than this, in s.
    waves
        "teleseismic", "near_field" or "both". The default is the kind with more stations.
    phases
        Of "P" and "S", and for a deep source "pP", "sP" and "sS".
    band, lowpass
        In Hz: the filter for waveforms, and that for apparent functions. With both kinds of
        waveform, `band` is a dictionary by kind.
    ramp
        What is fitted to each InSAR scene beside the slip: a "plane", an "offset" or "none".
    origin_shift
        How many s later than the catalogue's the near field's origin time is. By default each
        trial finds its own.
    align
        Let each station's waveforms shift a little, for errors in the travel times.
    screen
        Leave out waveforms of the wrong size or sign, and say why in `skipped`.
    exclude
        Stations, scenes, or single measurements such as ``"II.SUR P"`` or ``"CARH Z"``.
    checkerboard, seed
        Also test the resolution, with squares this many cells wide and noise from this seed.

    Returns
    -------
    xarray.Dataset
        `slip(down_dip, along_strike)`, `strike`, `dip`, `plane_confidence`, `rupture_speed`,
        `rise_time`, `m0`, `area`, `stress_drop`, the `centroid_` values, `trial_variance`, and the
        `observed` and `synthetic` data. A speed at the end of the scan is NaN, with a bound.
        A joint result has each set's fit and `resolution` along `dataset`.
    """
    require_positive(length=length, width=width, cell_size=cell_size)
    require_positive(m0=m0, duration=duration, lowpass=lowpass)
    require_choice("waves", waves, (None, "teleseismic", "near_field", "both"))
    require_choice("ramp", ramp, RAMPS)
    require_between("origin_shift", origin_shift or 0, -60, 60, "s")
    require_choice("windows", windows, range(1, 13))
    require_choice("checkerboard", checkerboard, (None, *range(1, 16)))
    require_between("start", start or 0, 0, 1)
    require_between("smoothing", smoothing or 0, 0, 1e3)
    require_between("rake_range", rake_range or 0, 0, 60)
    require_between("moment_penalty", moment_penalty or 0, 0, 0.9)

    sets = inputs.data_sets(data)
    event = inputs.common_event(sets)
    earth = as_layered_model(earth, event)
    problems = inputs.prepare(sets, earth, waves, phases, band, lowpass, ramp, duration, m0)
    choices.require_applicable(problems, waves=waves, phases=phases, band=band, lowpass=lowpass)
    choices.require_applicable(problems, rupture_speed=rupture_speed, rise_time=rise_time)
    choices.require_applicable(problems, duration=duration, rake_range=rake_range)
    choices.require_applicable(problems, origin_shift=origin_shift)
    if segments is None:
        planes = choices.trial_planes(problems[0], plane)
        layout = choices.Layout(planes, length, width, start, cell_size)
    elif any(given is not None for given in (plane, length, width, start)):
        raise InputError("segments give the whole fault: leave out plane, length, width and start.")
    else:
        pieces = rectangles(segments, event)
        layout = choices.Layout((Plane(*pieces[0][3:6]),), None, None, None, cell_size, pieces)
    windows = 1 if problems[0].is_static else windows
    rises = choices.trial_rise_times(problems[0], rise_time, windows)
    speeds = choices.trial_speeds(problems[0], rupture_speed, earth.material_at(event.depth).vs)
    if rake_range is None:
        rake_range = choices.default_rake_range(problems)
    unread = inputs.unread(sets)
    excluded = choices.full_names(problems, exclude, unread)
    factors = dict(zip(problems, choices.weight_factors(problems, weights), strict=True))

    arranged = arrange(
        problems, earth, layout, rake_range, windows, excluded, screen, align, origin_shift
    )
    used = [factors[part.problem] for part in arranged.setup.parts]
    if arranged.setup.problem.is_static != problems[0].is_static:
        raise InputError(
            "Every waveform is excluded. To fit the rest alone, leave the records out."
        )
    if not any(used):
        raise InputError("Every data set has a weight of 0, so there is nothing to fit.")
    if moment_penalty is None:
        moment_penalty = arranged.setup.moment_penalty
    l_curve |= smoothing is None
    search = search_trials(arranged, used, moment_penalty, rises, speeds, smoothing, l_curve)

    skipped = unread | {name: why for p in problems for name, why in p.skipped.items()}
    notes = [*inputs.notes(sets), *(note for problem in problems for note in problem.notes)]
    result = ResultBuilder(skipped=skipped | arranged.skipped, notes=notes, event=event)
    result.chose(earth=model_setting(earth), **inputs.chosen(problems))
    if layout.segments:
        result.chose(segments=[piece._asdict() for piece in layout.segments])
    else:
        result.chose(plane=[tuple(each) for each in layout.planes])
    result.chose(rake_range=rake_range, moment_penalty=moment_penalty, windows=windows)
    result.chose(smoothing=search.smoothing, l_curve=l_curve, exclude=excluded)
    if not problems[0].is_static:
        result.chose(rupture_speed=speeds, rise_time=rises)
    add_search(result, search, checkerboard, seed)
    found = result.build()
    is_checked = isinstance(data, EventData) or problems[0].kind == "apparent"
    if not is_checked and (doubt := magnitude_doubt(event, found)):
        mark_unresolved(found, doubt, SIZES)
    return found
