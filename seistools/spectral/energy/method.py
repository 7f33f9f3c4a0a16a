"""`radiated_energy`: the one entry to the teleseismic, empirical and moment-rate methods."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

import xarray as xr

from seistools.core.errors import InputError
from seistools.core.methods import method
from seistools.data.event_data import EventData
from seistools.records.checked import checked
from seistools.spectral.energy.empirical import empirical_energy
from seistools.spectral.energy.moment_rate import moment_rate_energy
from seistools.spectral.energy.teleseismic import teleseismic_energy


@method("data", "egf")
@checked
def radiated_energy(
    data: EventData | xr.Dataset,
    egf: EventData | None = None,
    *,
    average: str | None = None,
    nodal: float | None = None,
    directivity: Any = None,
    m0: float | None = None,
    vs: float | None = None,
    density: float | None = None,
    p_group: str | None = None,
    t_star: str | float | None = None,
    fmax: float | None = None,
    window: tuple[float, float] | None = None,
    windows: Mapping[str, tuple[float, float]] | None = None,
    mechanism: Any = None,
    depths: tuple[float, float] | None = None,
    wave: str | None = None,
    window_scale: float | None = None,
    band: tuple[float, float] | None = None,
    falloff: float | None = None,
    anchor: float | None = None,
    smoothing: float | None = None,
    egf_corner: bool | None = None,
    depth: float | None = None,
    exclude: Collection[str] = (),
) -> xr.Dataset:
    """Radiated energy E = 8π²K ∫ f² Ω² df in J, K = 1/(15πρα⁵) + 1/(10πρβ⁵) (Venkataraman 2002).

    Each station gives a moment-rate spectrum Ω, and so an energy. From teleseismic P,
    Ω = 4πρα³ a |u| exp(π f t*) / (g R C) up to `fmax`. With `egf`, Ω is the ratio to a small
    neighbour's record, scaled to the moment, and a fitted model supplies all other frequencies.
    `data` may also be a result that holds `moment_rate(time)`: see `moment_rate_energy`.

    Parameters
    ----------
    average
        Over stations: "mean" (the thesis's, and the default for teleseismic P), "median", or a
        robust "geometric" mean (the default with `egf`).
    nodal
        Stations with a radiation coefficient below this, 0.2 by default, are left out.
    directivity
        A `FiniteFault`, a slip model's file, or a Haskell rupture along strike as
        ``{"length": 70e3, "rupture_speed": 2700, "rise_time": 2.4}``, optionally with `start`
        (the hypocentre, as a fraction of the length), `width` and `plane`.
    m0, vs, density
        In N m, m/s and kg/m³. The defaults are the event's, and ak135's at the source.
    p_group
        Teleseismic: "sum" adds the energies of P, pP and sP. "greens" divides by a layered
        crust's Green's function, averaged over `depths` (top and bottom, in m).
    t_star
        Teleseismic: "choy-boatwright" (the default), "tectonic", "shield", or a constant in s.
    fmax
        Teleseismic: the top of the band, 1 Hz by default.
    window, windows
        Teleseismic: start and end in s after P, for all stations and by station.
    mechanism
        Teleseismic: (strike, dip, rake), a tensor, or "average", in place of the event's.
    wave, window_scale, band, falloff
        With `egf`: as for `spectral_ratio`.
    anchor, smoothing, egf_corner
        With `egf`: spectra are matched to the model below `anchor` Hz (by default the corner),
        after a running mean `smoothing` Hz wide. `egf_corner=False` takes the small event's
        spectrum to be flat, as the thesis does.
    depth
        Teleseismic, or with a moment rate: the centroid's in m, in place of the event's.

    Returns
    -------
    xarray.Dataset
        `energy`, `scaled_energy`, `me` and `apparent_stress`, with 90% intervals from the scatter
        of stations; the three averages; `share_beyond_band`; `energy_below(frequency)`; and from
        teleseismic P, `energy_before(time)`.
    """
    # Each route has its own defaults, and refuses the settings of the others.
    given = _given(vs=vs, density=density, fmax=fmax, depth=depth, exclude=exclude or None)
    given |= _given(average=average, nodal=nodal, directivity=directivity, m0=m0)
    given |= _given(p_group=p_group, t_star=t_star, mechanism=mechanism, depths=depths)
    given |= _given(window=window, windows=windows, wave=wave, window_scale=window_scale, band=band)
    given |= _given(falloff=falloff, anchor=anchor, smoothing=smoothing, egf_corner=egf_corner)
    if isinstance(data, xr.Dataset):
        if "moment_rate" not in data or egf is not None or exclude:
            raise InputError("Give records, or alone a result that holds moment_rate(time).")
        given = _given(depth=data.attrs.get("event", {}).get("depth")) | given
        _check(given, moment_rate_energy, "a moment rate")
        return moment_rate_energy(data["time"].values, data["moment_rate"].values, **given)
    if egf is None:
        _check(given, teleseismic_energy, "teleseismic P")
        return teleseismic_energy(data, **given)
    _check(given, empirical_energy, "an empirical Green's function")
    return empirical_energy(data, egf, **given)


def _given(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _check(settings: dict[str, Any], route: Callable[..., Any], title: str) -> None:
    parameters = inspect.signature(route).parameters.values()
    known = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    if unknown := [name for name in sorted(settings) if name not in known]:
        raise InputError(f"With {title}, {unknown[0]} is no setting. Use {', '.join(known)}.")
