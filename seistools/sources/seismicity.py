"""The laws of Gutenberg & Richter and of Omori (Udías et al. 2014, 1.42-1.43), fitted."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import exprel

from seistools.core.errors import (
    InputError,
    require_between,
    require_finite,
    require_positive,
    require_span,
)
from seistools.core.geometry import METRES_PER_DEGREE, sphere_path
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate
from seistools.core.types import Floats
from seistools.sources.cracks import circular_radius

DAY = 86400.0  # s
_FEWEST = 20
_STABLE_OVER = 0.5  # magnitude units


def b_value(magnitudes: ArrayLike, completeness: float, bin_width: float = 0.1) -> Estimate:
    """Maximum-likelihood b of magnitudes rounded to `bin_width`, from the bin at `completeness` up.

    b = log10(1 + ΔM / (M̄ − Mc)) / ΔM (Tinti & Mulargia 1987), which tends to Aki's
    log10(e) / (M̄ − Mc) for narrow bins. The interval is Shi & Bolt's (1982).
    """
    require_positive(bin_width=bin_width)
    steps = _bins(magnitudes, bin_width) - round(completeness / bin_width)
    excess = bin_width * steps[steps >= 0]
    if excess.size < _FEWEST or not excess.any():
        raise InputError(
            f"A b-value needs {_FEWEST} events, not all of one size; there are {excess.size} of "
            f"magnitude {completeness:g} or more."
        )
    b = float(np.log10(1 + bin_width / excess.mean()) / bin_width)
    half = float(NORMAL_90 * np.log(10) * b**2 * excess.std() / np.sqrt(excess.size - 1))
    return Estimate(b, b - half, b + half)


@method("catalogue")
def fit_gutenberg_richter(
    catalogue: Any,
    *,
    completeness: float | None = None,
    bin_width: float = 0.1,
    years: tuple[int, int] | None = None,
    depths: tuple[float, float] | None = None,
) -> xr.Dataset:
    """Fit log N = a − bM, N being the number of events of magnitude M or more.

    Parameters
    ----------
    catalogue
        Magnitudes, or a Dataset with `mw`, such as the sample set "gcmt_catalogue".
    completeness
        The smallest magnitude to use. The default is the fullest bin plus 0.2 (Woessner & Wiemer
        2005). The result also gives `stable_completeness`, where b stops changing with the cut.
    years, depths
        First and last year, and depths in m, to select from a Dataset.
    """
    require_positive(bin_width=bin_width)
    bins = _bins(_selected(catalogue, years, depths), bin_width)
    if bins.size < _FEWEST:
        raise InputError(f"A b-value needs {_FEWEST} events, and there are {bins.size}.")
    counts = np.bincount(bins - bins.min())
    centres = np.round((bins.min() + np.arange(counts.size)) * bin_width, 6)
    cumulative, fullest = np.cumsum(counts[::-1])[::-1], centres[counts.argmax()]
    cut = fullest + 0.2 if completeness is None else completeness
    cut = round(round(float(require_finite("completeness", cut)) / bin_width) * bin_width, 6)
    magnitudes = bins * bin_width
    b, used = b_value(magnitudes, cut, bin_width), int(counts[centres >= cut].sum())
    scan = np.full((centres.size, 3), np.nan)
    for index in np.flatnonzero(cumulative[:-1] >= _FEWEST):
        scan[index] = b_value(magnitudes, centres[index], bin_width)

    builder = ResultBuilder()
    builder.chose(completeness=cut)
    doubt = f"The cut is below the fullest bin ({fullest:g}): missing events bias b low."
    builder.estimate("b", b, "1", doubt if cut < fullest else None)
    a = np.log10(used) + b.value * cut
    builder.add("a", a, "1")
    builder.add("completeness", cut, "1")
    builder.add("stable_completeness", _stable_cut(centres, scan, bin_width), "1")
    builder.add("event_count", used, "1")
    builder.coordinate("magnitude", centres)
    builder.add("bin_count", counts, "1", "magnitude")
    builder.add("cumulative_count", cumulative, "1", "magnitude")
    builder.add("model_count", 10 ** (a - b.value * centres), "1", "magnitude")
    for suffix, values in zip(("", "_low", "_high"), scan.T, strict=True):
        builder.add(f"b_by_cut{suffix}", values, "1", "magnitude")
    return builder.build()


@method("delays")
def fit_omori(delays: ArrayLike, span: tuple[float, float], p: float | None = None) -> xr.Dataset:
    """Fit the rate K / (c + t)^p to aftershock times by maximum likelihood (Ogata 1983).

    `delays` and the `span` over which they were sought are in s after the mainshock. Omori's own
    law has ``p=1``; the default fits p too. Rates are per day, and `k` is for t in days.
    """
    return _omori(delays, span, p).build()


def _omori(delays: ArrayLike, span: tuple[float, float], p: float | None) -> ResultBuilder:
    start, end = (limit / DAY for limit in require_span("span", span))
    require_between("The start of span", span[0], 0, np.inf, "s")
    require_positive(p=p)
    days = np.sort(np.ravel(require_finite("delays", delays))) / DAY
    days = days[(days > start) & (days <= end)]
    if days.size < _FEWEST:
        raise InputError(f"Omori's law needs {_FEWEST} aftershocks, and there are {days.size}.")

    def cost(log_c: Any, power: Any) -> Any:
        c = np.exp(log_c)
        logs = np.log(days + np.asarray(c)[..., None]).sum(axis=-1)
        return power * logs + days.size * np.log(_omori_integral(start, end, c, power))

    log_cs = np.linspace(np.log(1e-5), np.log(max(end, 1)), 141)
    powers = np.linspace(0.1, 3, 581) if p is None else np.array([p])
    surface = cost(log_cs[:, None], powers)
    row, column = np.unravel_index(surface.argmin(), surface.shape)
    bounds = [log_cs[[0, -1]], powers[[0, -1]]]
    best = minimize(lambda x: cost(*x), (log_cs[row], powers[column]), bounds=bounds)
    c, power = float(np.exp(best.x[0])), float(best.x[1])
    likely = surface <= max(best.fun + NORMAL_90**2 / 2, surface.min())  # profile likelihood
    cs, ps = np.exp(log_cs[likely.any(axis=1)]), powers[likely.any(axis=0)]

    builder = ResultBuilder()
    at_edge = p is None and (likely[:, 0].any() or likely[:, -1].any())
    no_p = "The times do not settle p." if at_edge else None
    no_c = "The times do not settle c." if likely[0].any() or likely[-1].any() else None
    builder.estimate("p", Estimate(power, min(ps[0], power), max(ps[-1], power)), "1", no_p)
    builder.estimate("c", Estimate(c * DAY, min(cs[0], c) * DAY, max(cs[-1], c) * DAY), "s", no_c)
    k = days.size / _omori_integral(start, end, c, power)
    builder.add("k", k, "1")
    builder.add("event_count", days.size, "1")
    edges = np.geomspace(max(start, 0.8 * days[0]), end, 16)
    builder.coordinate("time", DAY * np.sqrt(edges[1:] * edges[:-1]), "s")
    builder.add("rate", np.histogram(days, edges)[0] / np.diff(edges), "1/day", "time")
    expected = k * _omori_integral(edges[:-1], edges[1:], c, power)
    builder.add("model_rate", expected / np.diff(edges), "1/day", "time")
    builder.add("delay", days * DAY, "s", "aftershock")
    return builder


@method("catalogue")
def aftershock_decay(
    catalogue: xr.Dataset,
    *,
    mainshock: str | None = None,
    completeness: float = 5.2,
    radius: float | None = None,
    span: tuple[float, float] = (0.0, 365 * DAY),
    p: float | None = None,
) -> xr.Dataset:
    """`fit_omori` for the events of a catalogue that follow one of them, with Båth's gap.

    `mainshock` is a `name` in the catalogue, by default the largest. `radius` in m is by default
    three radii of a 3 MPa crack, and at least 50 km. The background rate is not removed.
    """
    names, mw = catalogue["name"].values, catalogue["mw"].values
    if mainshock is not None and mainshock not in names:
        raise InputError(f"No event in the catalogue has the name {mainshock!r}.")
    index = int(mw.argmax() if mainshock is None else (names == mainshock).argmax())
    require_positive(radius=radius)
    radius = radius or max(3 * float(circular_radius(catalogue["m0"].values[index], 3e6)), 50e3)
    latitude, longitude, time = (catalogue[n].values for n in ("latitude", "longitude", "time"))
    delays = (time - time[index]) / np.timedelta64(1, "s")
    start, end = require_span("span", span)
    end = min(end, float(delays.max()))
    near = np.flatnonzero((delays > 0) & (delays <= end))
    arc = sphere_path(latitude[index], longitude[index], latitude[near], longitude[near])[0]
    near = near[arc * METRES_PER_DEGREE <= radius]
    used = near[(mw[near] >= completeness) & (delays[near] > start)]
    used = used[np.argsort(delays[used], kind="stable")]
    if used.size < _FEWEST:
        raise InputError(
            f"Omori's law needs {_FEWEST} aftershocks, and there are {used.size}. "
            "Lower completeness, or widen radius or span."
        )
    builder = _omori(delays[used], (start, end), p)
    builder.chose(mainshock=str(names[index]), radius=radius, span=(start, end))
    builder.add("aftershock_mw", mw[used], "1", "aftershock")
    builder.add("mw", mw[index], "1")
    builder.add("bath_gap", mw[index] - mw[near].max(), "1")
    return builder.build()


def _omori_integral(start: Any, end: Any, c: Any, p: Any) -> Any:
    """∫ (c + t)^−p dt, in a form that is smooth through p = 1."""
    log_ratio = np.log((end + c) / (start + c))
    return (start + c) ** (1 - p) * log_ratio * exprel((1 - p) * log_ratio)


def _stable_cut(centres: Floats, scan: Floats, bin_width: float) -> float:
    """The first cut whose b is within a standard error of the next cuts' mean (Cao & Gao 2002)."""
    count = max(round(_STABLE_OVER / bin_width), 2)
    for index, (b, _, high) in enumerate(scan[:-count]):
        if abs(scan[index : index + count, 0].mean() - b) <= (high - b) / NORMAL_90:
            return float(centres[index])
    return np.nan


def _bins(magnitudes: ArrayLike, bin_width: float) -> Any:
    require_between("A magnitude", magnitudes, -6, 10.5)
    return np.floor(np.ravel(magnitudes) / bin_width + 0.5).astype(int)


def _selected(catalogue: Any, years: Any, depths: Any) -> Any:
    if not isinstance(catalogue, xr.Dataset):
        if years or depths:
            raise InputError("years and depths need a catalogue, not magnitudes alone.")
        return catalogue
    keep = np.ones(catalogue["mw"].size, dtype=bool)
    if years:
        year = catalogue["time"].values.astype("datetime64[Y]").astype(int) + 1970
        keep &= (year >= years[0]) & (year <= years[1])
    if depths:
        keep &= (catalogue["depth"].values >= depths[0]) & (catalogue["depth"].values <= depths[1])
    return catalogue["mw"].values[keep]
