"""`deconvolve`: moment-rate functions, station by station and joint."""

from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.data.event_data import EventData, require_event_data
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.records.checked import checked
from seistools.records.stations import measurement_names
from seistools.records.teleseismic import source_region
from seistools.records.teleseismic_errors import INTERVALS
from seistools.records.teleseismic_plan import Plan
from seistools.stf.deconvolution.empirical import prepare_empirical
from seistools.stf.deconvolution.fit import Choices, fit
from seistools.stf.deconvolution.pairs import Prepared
from seistools.stf.deconvolution.report import add_results
from seistools.stf.deconvolution.several import from_several
from seistools.stf.deconvolution.synthetic import Synthetic, prepare_synthetic
from seistools.stf.deconvolution.uncertainty import judge, shared_errors

METHODS = ("nonnegative", "water_level")


@method("data", "egf")
@checked
def deconvolve(
    data: EventData,
    egf: EventData | Sequence[EventData] | None = None,
    *,
    method: str = "nonnegative",
    smoothing: float = 0.3,
    water_level: float = 0.01,
    duration: float | None = None,
    align: bool = True,
    max_misfit: float = 0.5,
    phases: str | Iterable[str] | None = None,
    band: tuple[float, float] | None = None,
    depth: float | None = None,
    depth_spread: float | None = None,
    t_star: float | str | None = None,
    earth: Any = None,
    water_depth: float = 0.0,
    window_scale: float = 1.0,
    vs: float | None = None,
    exclude: Iterable[str] = (),
    intervals: str = "full",
) -> xr.Dataset:
    """Solve u(t) = Ṁ(t) ∗ G(t) for the moment rate Ṁ, at each station and at all together.

    G is a synthetic for the event's mechanism at 28 to 92 degrees, or the record of the small
    event `egf` at any distance. Of a list of small events, those that `rank_egfs` scores best are
    used together. docs/time-functions.md gives the method.

    Parameters
    ----------
    method
        "nonnegative" least squares, or spectral division with a "water_level".
    smoothing
        Weight of first differences, relative to the Green's function's norm.
    water_level
        As a fraction of the Green's function's largest spectral amplitude.
    duration
        In s. The default is twice the catalogue's centroid time, or else found from the records.
    align
        Shift records to fit the joint function. Apparent functions keep their onsets.
    max_misfit
        Leave out records with more than this fraction of their power unexplained.
    phases
        Of "P" and "S", and for a deep source "pP", "sP" and "sS". The default is P and S.
    band
        Corners in Hz of the filter for records and Green's functions. It follows the magnitude.
    depth, depth_spread
        Centroid depth of the synthetics, and half the range over which they are averaged, in m.
    t_star, earth, water_depth
        The synthetics' P attenuation in s, the layers at the source, and the sea above them in m.
        `earth` is as for `layered_greens`, or rows of thickness, vp, vs and density.
        With `egf`, it is only the layers in which the rays are traced.
    window_scale, vs
        With `egf`: multiplies the windows' length; S speed in m/s at the source, for `slowness`.
    exclude
        Stations, or single measurements such as ``"II.SUR P"``.
    intervals
        "full" adds the errors of the Earth, the origin time and the band to those of the "stations"
        and the depth. It applies to synthetic Green's functions.

    Returns
    -------
    xarray.Dataset
        `moment_rate(time)` with `m0`, `mw`, `centroid_time`, `tau_c` and `azimuthal_gap`; and for
        each `measurement` its `apparent_moment_rate`, `slowness`, `station_` values and waveforms.
    """
    require_event_data(data)
    require_choice("method", method, METHODS)
    require_choice("intervals", intervals, INTERVALS)
    require_between("smoothing", smoothing, 0, 1e3)
    require_between("water_level", water_level, 1e-8, 1)
    require_between("max_misfit", max_misfit, 0, 1)
    require_positive(duration=duration)
    excluded = measurement_names(data, exclude)
    choices = Choices(method, smoothing, water_level, duration, align, max_misfit)

    def solved(prepared: Prepared, earth: Any, plan: Plan | None = None) -> xr.Dataset:
        solution, skipped = fit(prepared, choices, excluded)
        result, shared = ResultBuilder(skipped=skipped), {}
        result.chose(band=prepared.band, earth=earth, exclude=excluded, **prepared.chosen)
        if plan and isinstance(prepared, Synthetic):
            judge(result, prepared, plan, solution, duration, excluded)
            shared = shared_errors(prepared, solution, smoothing) if intervals == "full" else {}
        add_results(result, prepared, solution, shared)
        return result.build()

    if egf is None:
        if vs is not None or window_scale != 1:
            raise InputError("vs and window_scale apply only with egf=. Use earth and duration.")
        region, earth = source_region(earth, water_depth, data.event)
        prepared, plan = prepare_synthetic(
            data, phases, band, duration, depth, depth_spread, t_star, region, excluded
        )
        return solved(prepared, earth, plan)
    if water_depth or any(given is not None for given in (depth, depth_spread, t_star)):
        raise InputError("With egf= the small event supplies depth, attenuation and structure.")
    layers = None if earth is None else as_layered_model(earth, data.event)

    def with_small(small: EventData, expected: float | None = None) -> xr.Dataset:
        windows = phases, band, duration, window_scale
        prepared = prepare_empirical(data, small, *windows, vs, layers, expected)
        return solved(prepared, layers and model_setting(layers))

    return from_several(data, egf, with_small) if isinstance(egf, list | tuple) else with_small(egf)  # type: ignore[arg-type]
