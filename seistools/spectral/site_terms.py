"""`site_terms`: each station's amplification, from several earthquakes that it recorded."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from seistools.core.errors import InputError
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder, plain
from seistools.core.statistics import student_interval
from seistools.core.text import group_reasons, list_some
from seistools.core.types import Bools, Floats
from seistools.data.event_data import EventData, require_event_data
from seistools.spectral.fit import fit_spectra
from seistools.spectral.records import POINTS_PER_DECADE

_ONE_EVENT = Reason(Kind.RECORD, "it has only one of the events")
_SMOOTHING = 2.0  # points: a Gaussian about two thirds of an octave wide
_TYPICAL_SCATTER = 0.3  # of ln amplitude between events at one station, from the radiation pattern


class _Reading(NamedTuple):
    """One event at one station."""

    event: int
    station: str
    level: float  # ln M0
    steps: np.ndarray  # frequencies, counted in points from 1 Hz
    ripple: Floats  # ln of the spectrum over its fitted model; NaN outside the band


@method("events")
def site_terms(
    events: Iterable[EventData],
    *,
    reference: Iterable[str] = (),
    wave: str | None = None,
    model: str = "brune",
    q: float | None = None,
    q_exponent: float = 0.0,
    band: tuple[float, float] | None = None,
    snr: float = 3.0,
    window_scale: float = 1.0,
) -> xr.Dataset:
    """Site amplification G from ln A_ij(f) = ln S_i(f) − π f t*_ij + ln G_j(f) (Andrews 1986).

    Each event i is fitted by `fit_spectra`. Least squares parts the stations' moments into event
    and station terms, and what the fits leave gives each term its shape. The records cannot tell
    what all sites share from the sources, so the mean of ln G is set to 0 at every frequency.

    Parameters
    ----------
    events
        Two or more earthquakes. A station needs two of them.
    reference
        Stations on rock, over which that mean is taken. The default is all.
    wave, model, q, q_exponent, band, snr, window_scale
        As in `fit_spectra`. Use the same ones when the terms are applied.

    Returns
    -------
    xarray.Dataset
        `amplification(station, frequency)`, and its broad-band level `station_factor` with a 90%
        interval. `scatter_before` and `scatter_after` are those of station Mw about each event's.
        `sites` is the amplification as plain numbers.

    Examples
    --------
    ``fit_spectra(data, sites=site_terms([first, second, third]))``
    """
    quakes: list[EventData] = [events] if isinstance(events, EventData) else list(events)
    for data in quakes:
        require_event_data(data)
    if len(quakes) < 2:
        raise InputError("site_terms needs a list of two or more earthquakes.")
    options: dict[str, Any] = {"q": q, "q_exponent": q_exponent, "window_scale": window_scale}
    fit = partial(fit_spectra, wave=wave, model=model, band=band, snr=snr, **options)
    readings, skipped, wave = _read_events(quakes, fit)
    names = sorted({reading.station for reading in readings})
    rock = _reference_stations(reference, names)

    level, half_width, before, after = _levels(readings, names, rock)
    steps, ripple = _ripples(readings, names, rock)
    result = ResultBuilder(
        simulated=any(data.simulated for data in quakes),
        skipped=skipped,
        notes=[f"From {list_some([f'[{data.event}]' for data in quakes], 12)}."],
    )
    result.chose(wave=wave, reference=np.array(names)[rock])
    result.coordinate("station", names)
    frequency, factors = 10 ** (steps / POINTS_PER_DECADE), np.exp(level[:, None] + ripple)
    result.coordinate("frequency", frequency, "Hz")
    result.add("amplification", factors, "1", ("station", "frequency"))
    result.attrs["sites"] = plain({n: [frequency, f] for n, f in zip(names, factors, strict=True)})
    for suffix, sign in (("", 0), ("_low", -1), ("_high", 1)):
        result.add(f"station_factor{suffix}", np.exp(level + sign * half_width), "1", "station")
    counts = [sum(reading.station == name for reading in readings) for name in names]
    result.add("station_events", counts, "1", "station")
    result.add("scatter_before", before / (1.5 * np.log(10)), "1")
    result.add("scatter_after", after / (1.5 * np.log(10)), "1")
    if min(counts) < 4:
        result.flag("With under four events, a station's term keeps much of their radiation.")
    return result.build()


def _read_events(
    events: list[EventData], fit: Callable[..., xr.Dataset]
) -> tuple[list[_Reading], dict[str, str], str]:
    """The readings at stations that have two, the reason for what is left out, and the wave."""
    skipped: dict[str, str] = {}
    readings, waves = [], set()
    for index, data in enumerate(events):
        try:
            fitted = fit(data)
        except InputError as error:
            skipped[str(data.event)] = Reason(Kind.RECORD, str(error))
            continue
        waves.add(fitted.settings["wave"])
        readings += _readings(index, fitted)
        # The strongest sites are those that the fit leaves out, so they are fitted alone.
        for name in fitted.get("left_out", ()):
            with suppress(InputError):
                alone = fit(data.select([name.item()]), wave=fitted.settings["wave"])
                readings += _readings(index, alone)
    if len(waves) > 1:
        raise InputError('Some events were fitted with P and some with S. Give wave="P" or "S".')
    counts = Counter(reading.station for reading in readings)
    skipped |= {name: _ONE_EVENT for name, n in counts.items() if n < 2}
    readings = [reading for reading in readings if counts[reading.station] > 1]
    if len({reading.station for reading in readings}) < 2:
        raise InputError(f"No two stations have two of the events each. {group_reasons(skipped)}")
    return readings, skipped, waves.pop()


def _readings(event: int, fitted: xr.Dataset) -> list[_Reading]:
    steps = np.round(np.log10(fitted.frequency.values) * POINTS_PER_DECADE).astype(int)
    levels = np.log(fitted.station_m0.values)
    shape = fitted.model_spectrum.values / fitted.model_spectrum.attrs["plateau"]
    ripples = np.log(fitted.station_source_spectrum.values / shape) - levels[:, None]
    rows = zip(fitted.station.values.tolist(), levels, ripples, strict=True)
    return [_Reading(event, name, level, steps, ripple) for name, level, ripple in rows]


def _reference_stations(reference: Iterable[str], names: list[str]) -> Bools:
    chosen = np.zeros(len(names), dtype=bool)
    for given in reference:
        matches = np.array([given in (name, name.split(".")[-1]) for name in names])
        if matches.sum() != 1:
            raise InputError(f"{given!r} does not name one station of {', '.join(names)}.")
        chosen |= matches
    return chosen if chosen.any() else ~chosen


def _levels(
    readings: list[_Reading], names: list[str], rock: Bools
) -> tuple[Floats, Floats, float, float]:
    """ln G and half its interval; and the scatter of ln M0 without these terms and with them."""
    stations = np.array([[r.station == name for name in names] for r in readings], dtype=float)
    events = np.array([reading.event for reading in readings])
    same_event = events[:, None] == events
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    if connected_components(stations.T @ same_event @ stations)[0] > 1:
        raise InputError(
            "The stations fall into groups that share no event: give each group alone."
        )
    # Taking out each event's mean leaves the station terms as the only unknowns.
    centring = np.eye(len(readings)) - same_event / same_event.sum(axis=1, keepdims=True)
    design, observed = centring @ stations, centring @ [reading.level for reading in readings]
    solver = (np.eye(len(names)) - rock / rock.sum()) @ np.linalg.pinv(design, 1e-9)
    level = solver @ observed
    contrasts = len(readings) - len(set(events))
    freedom, left = contrasts - len(names) + 1, np.sum((observed - design @ level) ** 2)
    scatter = np.sqrt((left + _TYPICAL_SCATTER**2) / (freedom + 1))
    half_width = student_interval(0, scatter, freedom + 1).high * np.linalg.norm(solver, axis=1)
    after = np.sqrt(left / freedom) if freedom else np.nan
    return level, half_width, np.sqrt(np.sum(observed**2) / contrasts), after


def _ripples(readings: list[_Reading], names: list[str], rock: Bools) -> tuple[np.ndarray, Floats]:
    """Frequencies in points from 1 Hz, and the part of ln G that changes with them."""
    seen = np.concatenate([r.steps[np.isfinite(r.ripple)] for r in readings])
    steps = np.arange(seen.min(), seen.max() + 1)
    table = np.array([np.interp(steps, r.steps, r.ripple, np.nan, np.nan) for r in readings])
    known, values = np.isfinite(table), np.nan_to_num(table)
    events = np.array([reading.event for reading in readings])
    same_event = (events[:, None] == events).astype(float)
    # What an event's stations share is its source's own departure from the model.
    own = (values - same_event @ values / np.maximum(same_event @ known, 1)) * known
    stations = np.array([[r.station == name for r in readings] for name in names], dtype=float)
    total, count = (gaussian_filter1d(stations @ a, _SMOOTHING) for a in (own, known))
    # One more event, with no ripple, draws the term to its broad-band level where data are few.
    ripple = total / (count + 1)
    return steps[::2], (ripple - ripple[rock].mean(axis=0))[:, ::2]
