"""`apparent_functions`: a user's own measurements, laid out as `deconvolve` lays out its own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_choice, require_finite
from seistools.core.geometry import great_circle, ray_vectors
from seistools.core.methods import signed
from seistools.core.pulses import pulse_moments
from seistools.core.types import Floats, PathLike
from seistools.data.apparent_tables import read_measurement_table, read_pulses
from seistools.data.offsets import table_about
from seistools.data.velocity_models import as_layered_model
from seistools.earth.layered_model import LayeredModel
from seistools.records.size import catalogue_moment
from seistools.waves.takeoff import source_rock, takeoff_angle

_TAU_C = {"boxcar": 1 / np.sqrt(3), "triangle": 1 / np.sqrt(6), "parabola": 1 / np.sqrt(5)}


def apparent_functions(
    event: Earthquake,
    table: PathLike | None = None,
    *,
    functions: Any = None,
    time: ArrayLike | None = None,
    duration: ArrayLike | None = None,
    tau_c: ArrayLike | None = None,
    error: ArrayLike | None = None,
    station: Sequence[str] | None = None,
    phase: str | Sequence[str] | None = None,
    latitude: ArrayLike | None = None,
    longitude: ArrayLike | None = None,
    azimuth: ArrayLike | None = None,
    distance: ArrayLike | None = None,
    takeoff: ArrayLike | None = None,
    slowness: ArrayLike | None = None,
    shape: str = "boxcar",
    earth: Any = None,
    simulated: bool = False,
) -> xr.Dataset:
    """Your own apparent source time functions or durations, one for each station and phase.

    `invert_second_moments` and `apparent_durations` take either, and `invert_slip` the functions.

    Parameters
    ----------
    table
        A file with any of the arguments from `duration` to `slowness` as columns, and a column
        `file` for `functions`. An argument that is also given replaces its column.
    functions, time
        A (measurement, time) array on any scale, with its times in s after the arrival from the
        hypocentre. Or a list of SAC or two-column text files, or of ObsPy traces.
    duration, tau_c, error
        In place of functions, in s: the whole duration, or twice the standard deviation; and the
        standard error of whichever is given.
    station, phase
        Names, and "P" or "S".
    latitude, longitude, azimuth, distance, takeoff, slowness
        Each ray, in degrees, m and s/m: by the station's place; by `azimuth` with `distance`,
        with `takeoff` from straight down, or with the horizontal `slowness` of a downgoing ray;
        or by north-east-down `slowness` vectors. SAC files may give the places.
    shape
        The pulse that `duration` is of: "boxcar", "triangle" or "parabola".
    earth
        The layers in which rays are traced, as for `layered_greens`. The default is ak135.

    Examples
    --------
    >>> event = Earthquake("2020-01-01", 0, 0, 10e3)
    >>> own = apparent_functions(
    ...     event, duration=[3, 6], phase="S", azimuth=[0, 180], takeoff=[90, 90]
    ... )
    >>> own.station_tau_c.values.round(2).tolist()
    [1.73, 3.46]
    """
    require_choice("shape", shape, _TAU_C)
    result, given = (
        table_about(event, simulated),
        {} if table is None else read_measurement_table(table),
    )
    sizes = {"functions": functions, "duration": duration, "tau_c": tau_c}
    places = {"latitude": latitude, "longitude": longitude, "azimuth": azimuth}
    rays = {"distance": distance, "takeoff": takeoff, "slowness": slowness}
    typed = sizes | places | rays | {"error": error, "station": station, "phase": phase}
    given |= {name: value for name, value in typed.items() if value is not None}
    if len(kinds := [name for name in sizes if name in given]) != 1:
        raise InputError("Give one of functions, duration and tau_c.")

    along, factor = "measurement", _TAU_C[shape] if kinds == ["duration"] else 1.0
    if "functions" in given:
        times, rates, described = _sampled(given["functions"], time)
        given = described | given
        areas, centres, widths = pulse_moments(times, np.maximum(rates, 0))
        if (empty := np.flatnonzero(~(np.trapezoid(rates, times) > 0))).size:
            raise InputError(f"Function {empty[0] + 1} has no positive area. Is it upside down?")
        size = (catalogue_moment(event) or 1.0) / areas[:, None]
        result.coordinate("time", times, "s")
        result.add("apparent_moment_rate", size * rates, "N m/s", (along, "time"))
        result.add("station_centroid_time", centres, "s", along)
    else:
        widths = factor * np.atleast_1d(require_finite(kinds[0], given[kinds[0]]))
        if widths.ndim != 1 or not widths.size or not (widths > 0).all():
            raise InputError(f"{kinds[0]} must be a list of positive times in seconds.")
    count = widths.size
    stations, phases = _labels(given, count)
    result.coordinate(
        along, [f"{name} {wave}" for name, wave in zip(stations, phases, strict=True)]
    )
    result.coordinate("axis", ["north", "east", "down"])
    result.add("station_name", stations, "1", along)
    result.add("phase", phases, "1", along)
    result.add("station_tau_c", widths, "s", along)
    if "error" in given:
        errors = factor * _column(given, "error", count)
        if not (errors > 0).all():
            raise InputError("Every error must be positive.")
        result.add("station_tau_c_error", errors, "s", along)

    model = None if earth is None else as_layered_model(earth, event)
    vectors, azimuths, distances = _rays(event, given, phases, model)
    leaving = np.degrees(np.arctan2(np.hypot(*vectors.T[:2]), vectors[:, 2]))
    result.add("slowness", vectors, "s/m", (along, "axis"))
    result.add("azimuth", azimuths % 360, "degrees", along)
    result.add("takeoff", leaving, "degrees", along)
    if distances is not None:
        result.add("station_distance", distances, "m", along)
    if m0 := catalogue_moment(event):
        result.held("m0", m0, "N m")
    return signed(result.build(), "apparent_functions", {"shape": shape})


def _sampled(functions: Any, time: ArrayLike | None) -> tuple[Floats, Floats, dict[str, Any]]:
    """Evenly spaced times, the functions at them, and whatever their files say of the stations."""
    if isinstance(functions, str | Path) or not hasattr(functions, "__len__") or not len(functions):
        raise InputError("functions must be a list of files or traces, or an array with its time=.")
    described: dict[str, Any] = {}
    if time is None:
        pulses, described = read_pulses(functions)
    else:
        times, rates = require_finite("time", time), require_finite("functions", functions)
        if times.ndim != 1 or rates.ndim != 2 or rates.shape[1] != times.size:
            raise InputError("functions must be a (measurement, time) array that matches time.")
        pulses = [(times, rate) for rate in rates]
    for number, (times, rate) in enumerate(pulses, 1):
        if times.size < 3 or (np.diff(times) <= 0).any() or not np.isfinite(rate).all():
            raise InputError(f"Function {number} needs three or more numbers, at increasing times.")
    step = min(float(np.median(np.diff(times))) for times, _ in pulses)
    first, last = min(times[0] for times, _ in pulses), max(times[-1] for times, _ in pulses)
    if (count := round((last - first) / step)) > 100_000 or first > last - first:
        raise InputError("Each function's time must count from its own arrival, in seconds.")
    # A zero at either end makes the trapezoid rule exact.
    grid = first + step * np.arange(-1.0, count + 2)
    held = [np.interp(grid, times, rate) for times, rate in pulses]
    spans = [(grid > times[0] - step / 2) & (grid < times[-1] + step / 2) for times, _ in pulses]
    return grid, np.array(held) * spans, described


def _labels(given: dict[str, Any], count: int) -> tuple[list[str], list[str]]:
    if "phase" not in given and np.ndim(given.get("slowness", 0)) != 2:
        raise InputError('Say which wave each measurement is of: phase="P", "S" or a list of them.')
    waves = given.get("phase", "P")
    phases = [str(wave).strip().upper() for wave in (waves if np.ndim(waves) else [waves] * count)]
    names = given.get("station", [f"S{number:02d}" for number in range(1, count + 1)])
    stations = ["_".join(str(name).split()) for name in np.atleast_1d(names)]
    if len(stations) != count or len(phases) != count or not all(stations):
        raise InputError(f"station and phase need a value for each of the {count} measurements.")
    for wave in phases:
        require_choice("A phase", wave, "PS")
    labels = list(zip(stations, phases, strict=True))
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"{' '.join(twice[0])} is measured twice. Keep one, or average them.")
    return stations, phases


def _rays(
    event: Earthquake, given: dict[str, Any], phases: list[str], earth: LayeredModel | None
) -> tuple[Floats, Floats, Floats | None]:
    """Slowness vectors, azimuths, and distances if they are known."""
    count, rock = len(phases), source_rock(event.depth, earth)
    speeds, azimuths, distances = np.array([rock.speed(wave) for wave in phases]), None, None
    if "latitude" in given and "longitude" in given:
        places = [_column(given, name, count) for name in ("latitude", "longitude")]
        require_between("latitude", places[0], -90, 90, "degrees")
        paths = [
            great_circle(event.latitude, event.longitude, *p) for p in zip(*places, strict=True)
        ]
        distances, azimuths = np.array([(path.distance, path.azimuth) for path in paths]).T
    if "azimuth" in given:
        azimuths = _column(given, "azimuth", count)
    if "distance" in given:
        distances = _column(given, "distance", count)
        require_between("distance", distances, 0, 2.004e7, "m")
        if distances.max() < 180:
            raise InputError("distance is in metres, and these look like kilometres or degrees.")
    if np.ndim(given.get("slowness", 0)) == 2:
        vectors = require_finite("slowness", given["slowness"])
        sizes = np.linalg.norm(vectors, axis=1)
        if vectors.shape != (count, 3) or not ((sizes > 0) & (sizes < 0.01)).all():
            raise InputError("slowness must be a north-east-down vector for each ray, in s/m.")
        return vectors, np.degrees(np.arctan2(vectors[:, 1], vectors[:, 0])), distances
    if azimuths is not None and "takeoff" in given:
        takeoffs = _column(given, "takeoff", count)
        require_between("takeoff", takeoffs, 0, 180, "degrees")
    elif azimuths is not None and "slowness" in given:
        sines = _column(given, "slowness", count) * speeds
        if not ((sines >= 0) & (sines <= 1)).all():
            raise InputError(
                "A horizontal slowness must be in s/m, and under 1 / the wave's speed."
            )
        takeoffs = np.degrees(np.arcsin(sines))
    elif azimuths is not None and distances is not None:
        pairs = zip(phases, distances, strict=True)
        takeoffs = np.array([takeoff_angle(w, event.depth, d, earth) for w, d in pairs], float)
        if (lost := np.flatnonzero(np.isnan(takeoffs))).size:
            raise InputError(f"No {phases[lost[0]]} ray reaches measurement {lost[0] + 1}.")
    else:
        raise InputError(
            "Each ray needs the station's latitude and longitude; or an azimuth with a distance, a "
            "takeoff or a slowness; or a slowness vector."
        )
    return ray_vectors(takeoffs, azimuths)[0] / speeds[:, None], azimuths, distances


def _column(given: dict[str, Any], name: str, count: int) -> Floats:
    values = require_finite(name, given[name])
    if values.shape not in ((), (count,)):
        raise InputError(f"{name} needs a value for each of the {count} measurements.")
    return np.broadcast_to(values, count)
