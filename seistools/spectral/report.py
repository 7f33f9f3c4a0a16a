"""Source parameters, with their intervals and flags, from the fitted spectra."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude
from seistools.earth.reference import Material
from seistools.sources.cracks import circular_stress_drop, mean_slip, source_radius
from seistools.sources.spectra import (
    apparent_stress,
    energy_factor,
    energy_fraction_below,
    shape_energy_integral,
    spectral_shape,
)
from seistools.spectral.corner import Solution, at_corner, best_corner, profile_interval, trade_off
from seistools.spectral.doubts import (
    moment_overshoot,
    moment_shortfall,
    second_event,
    surface_waves,
)
from seistools.spectral.errors import shared_errors
from seistools.spectral.network import Fit
from seistools.spectral.observations import Observations
from seistools.spectral.path import station_rock

UNITS = {
    "m0": "N m",
    "fc": "Hz",
    "radius": "m",
    "stress_drop": "Pa",
    "slip": "m",
    "energy": "J",
    "apparent_stress": "Pa",
}
# Usual scatter of ln amplitude between stations, from sites and the radiation pattern.
_TYPICAL_SCATTER = 0.5
_WIDEST = 20.0  # the factor that a resolved moment's interval may span
# A corner is seen only if the band reaches this factor beyond it on both sides.
_CORNER_MARGIN = 1.3


def source_parameters(
    m0: ArrayLike, fc: ArrayLike, rock: Material, radius_model: str = "brune", wave: str = "S"
) -> dict[str, Floats]:
    """Radius, stress drop and slip of the circular crack with this moment and corner, in SI."""
    radius = source_radius(fc, rock.speed(wave), radius_model, wave)
    return {
        "m0": np.asarray(m0, dtype=float),
        "fc": np.asarray(fc, dtype=float),
        "radius": radius,
        "stress_drop": circular_stress_drop(m0, radius),
        "slip": mean_slip(m0, radius, rock.rigidity),
    }


def _station_values(fit: Fit, fc: ArrayLike, solution: Solution, radius_model: str) -> dict:
    """Each station's source parameters, for one corner or for its own."""
    corners, m0 = np.broadcast_to(fc, solution.level.shape), np.exp(solution.level)
    rock = fit.choices.rock
    values = source_parameters(m0, corners, rock, radius_model, fit.records.wave)
    energy = _energy(fit, corners, solution)
    stress = apparent_stress(energy, m0, rock.rigidity)
    return values | {"energy": energy, "apparent_stress": stress}


def _energy(fit: Fit, fc: Floats, solution: Solution) -> Floats:
    """∫ f² |Ṁ|² df of the data in the band, and of the model outside (Ide & Beroza 2001)."""
    frequency, shape = fit.records.frequency, (solution.falloff, fit.sharpness)
    step = np.log(frequency[1] / frequency[0])
    power = np.exp(2 * fit.log_source(solution.t_star)) * (fit.observed.weights > 0)
    inside = power @ frequency**3 * step
    ends = fit.bands * np.exp([-step / 2, step / 2]) / fc[:, None]
    below = energy_fraction_below(ends, 1.0, *shape)
    whole = np.exp(2 * solution.level) * fc**3 * shape_energy_integral(1.0, *shape)
    return energy_factor(fit.choices.rock) * (inside + whole * (1 - below[:, 1] + below[:, 0]))


def add_event_values(result: ResultBuilder, fit: Fit, radius_model: str) -> None:
    """Robust means over stations. Intervals join their scatter to the corner's uncertainty."""
    corner = fit.log_corner.exp()
    low, high = fit.usual_band * [_CORNER_MARGIN, 1 / _CORNER_MARGIN]
    too_high = corner.value > high or corner.high > fit.bands[:, 1].max()
    too_low = corner.value < low or corner.low < fit.bands[:, 0].min()
    plateau_lost = corner.value < low

    def logs_at(fc: float) -> dict[str, Floats]:
        values = _station_values(fit, fc, at_corner(fit.grid, np.log(fc)), radius_model)
        return {name: np.log(value) for name, value in values.items()}

    best = _station_values(fit, corner.value, fit.best._replace(level=fit.plateau), radius_model)
    logs = [{name: np.log(value) for name, value in best.items()}, *map(logs_at, corner[1:])]
    shared = shared_errors(fit)
    estimates = {}
    for name in UNITS:
        scattered = _combine(fit, name, [log[name] for log in logs])
        estimates[name] = _with_errors(scattered, shared[name])
        stations = np.log(scattered.high / scattered.low) / 2 / NORMAL_90
        for label in ("m0", "mw") if name == "m0" else (name,):
            result.errors(label, {"stations": stations} | shared[name])
    shortfall = moment_shortfall(fit)
    overshoot = second_event(fit) or surface_waves(fit) or moment_overshoot(fit)
    is_loose = estimates["m0"].high > _WIDEST * estimates["m0"].low
    if shortfall:
        estimates["m0"] = estimates["m0"]._replace(high=np.inf)
    if overshoot:
        estimates["m0"] = estimates["m0"]._replace(low=0.0)
        result.flag(overshoot)
    reasons = dict.fromkeys(UNITS, shortfall or overshoot) | {"energy": overshoot}
    if is_loose and not reasons["m0"]:
        reasons["m0"] = f"The moment is uncertain by more than a factor of {_WIDEST:g}."

    if too_high or too_low:
        side = "poorly constrained within" if too_high == too_low else "near the end of or outside"
        band = "{:.3g} to {:.3g} Hz".format(*fit.usual_band)
        # An unseen corner is known only to lie beyond the end of its interval that is in the band.
        at_bound = logs_at(min(corner.low, high) if too_high else max(corner.high, low))
        for name in UNITS:
            if name == "m0" and not plateau_lost:
                continue  # the plateau gives it, wherever the corner lies
            bound = _with_errors(_combine(fit, name, [at_bound[name]]), shared[name])
            rises_with_corner = name not in ("radius", "m0")
            ends = (bound.low, np.inf) if rises_with_corner == too_high else (0, bound.high)
            # Below the band the corner trades against the moment, which bounds nothing else.
            bounded = too_high or (plateau_lost and name in ("m0", "fc", "radius"))
            bounded = bounded and too_high != too_low
            estimates[name] = Estimate(np.nan, *(ends if bounded else (0, np.inf)))
            reasons[name] = f"The corner is {side} the band ({band}), so it is not measured."

    for name, units in UNITS.items():
        result.estimate(name, estimates[name], units, reasons[name])
        if name == "m0":
            with np.errstate(divide="ignore"):
                magnitude = Estimate(*moment_magnitude(estimates[name]))
            result.estimate("mw", magnitude, "1", reasons[name])
    _add_attenuation(result, fit)
    _add_values_in_use(result, fit)


def _combine(fit: Fit, name: str, logs: list[Floats]) -> Estimate:
    """From the logarithms of station values at the best corner, and at the ends of its interval."""
    scatter = {"fc": 0, "radius": 0, "energy": 2}.get(name, 1) * _TYPICAL_SCATTER
    best = fit.average(logs[0], scatter)
    shifts = [0, *(np.average(end - logs[0], weights=fit.trust) for end in logs[1:])]
    half = best.high - best.value
    low, high = np.hypot(half, min(shifts)), np.hypot(half, max(shifts))
    return Estimate(best.value, best.value - low, best.value + high).exp()


def _with_errors(estimate: Estimate, errors: Mapping[str, float]) -> Estimate:
    """`estimate` with standard errors of its logarithm added in quadrature."""
    value, shared = estimate.value, NORMAL_90 * np.linalg.norm(list(errors.values()))
    low, high = np.hypot(np.log([value / estimate.low, estimate.high / value]), shared)
    return Estimate(value, float(value / np.exp(low)), float(value * np.exp(high)))


def _add_values_in_use(result: ResultBuilder, fit: Fit) -> None:
    """What the settings came to. They stay None in `settings`, so that those repeat the fit."""
    rock = fit.choices.rock
    usual = station_rock(fit.records.data.event.depth, rock)
    result.attrs["in_use"] = {
        "t_star": fit.average(fit.best.t_star, 0.0).value,
        "band": [float(fit.bands[:, 0].min()), float(fit.bands[:, 1].max())],
        "vs": rock.vs,
        "density": rock.density,
    }
    for name, given, default in (
        ("station_vs", fit.choices.station_vs, usual.vs),
        ("station_density", fit.choices.station_density, usual.density),
    ):
        values = [given.get(station, default) for station in fit.observed.names]
        result.attrs["in_use"][name] = float(np.median(values))


def _add_attenuation(result: ResultBuilder, fit: Fit) -> None:
    falloff, _, t_star = fit.best
    ends = [at_corner(fit.grid, end).t_star.mean() - t_star.mean() for end in fit.log_corner[1:]]
    mean = fit.average(t_star, 0.0)
    half = np.hypot(mean.high - mean.value, np.abs(ends).max())
    result.estimate(
        "t_star", Estimate(mean.value, max(mean.value - half, 0), mean.value + half), "s"
    )
    falloffs = fit.grid.falloffs
    if falloffs.size > 1:
        profile = fit.grid.deviance.sum(axis=0).min(axis=1)
        span = profile_interval(falloffs, profile)
        at_edge = np.argmin(profile) in (0, falloffs.size - 1)
        reason = "The fall-off is at the end of its range, 1.6 to 3.6." if at_edge else None
        estimate = Estimate(falloff, min(span[0], falloff), max(span[1], falloff))
        result.estimate("falloff", estimate, "1", reason)

    frequency, corners = fit.records.frequency, fit.grid.corners[::2]
    reach = max(mean.value, 1 / fit.choices.loss(fit.usual_band)[1])
    trials = np.linspace(max(mean.value - reach, 0), mean.value + reach, 41)
    shapes = np.log(spectral_shape(frequency, corners[:, None], falloff, fit.sharpness))
    misfit = trade_off(
        fit.loss, fit.log_source(t_star), fit.observed.weights, shapes, trials - mean.value
    )
    result.coordinate("trial_t_star", trials, "s")
    result.coordinate("trial_fc", corners, "Hz")
    result.add("misfit", misfit, "1", ("trial_t_star", "trial_fc"))


def add_station_values(result: ResultBuilder, fit: Fit, radius_model: str) -> None:
    """Each station fitted alone, and its spectrum beside the event's model."""
    grid, observed, frequency = fit.grid, fit.observed, fit.records.frequency
    falloff, level, t_star = fit.best
    row = int(np.argmin(abs(grid.falloffs - falloff)))
    own_corner = np.array([best_corner(grid.corners, profile) for profile in grid.deviance[:, row]])
    seen = (np.exp(own_corner) > fit.bands[:, 0] * _CORNER_MARGIN) & (
        np.exp(own_corner) < fit.bands[:, 1] / _CORNER_MARGIN
    )
    own_level, own_t_star = (
        np.array(
            [np.interp(c, np.log(grid.corners), r) for c, r in zip(own_corner, a, strict=True)]
        )
        for a in (grid.level[:, row], grid.t_star[:, row])
    )
    alone = Solution(float(grid.falloffs[row]), own_level, own_t_star)
    own = _station_values(fit, np.exp(own_corner), alone, radius_model)
    result.coordinate("station", observed.names)
    result.coordinate("frequency", frequency, "Hz")
    for name, units in UNITS.items():
        if name != "m0":
            result.add(f"station_{name}", np.where(seen, own[name], np.nan), units, "station")
    paths = [fit.records.data.stations[name].path for name in observed.names]
    for name, values, units in (
        ("m0", np.exp(fit.plateau), "N m"),
        ("mw", moment_magnitude(np.exp(fit.plateau)), "1"),
        ("t_star", t_star, "s"),
        ("weight", fit.trust, "1"),
        ("distance", [path.distance for path in paths], "m"),
        ("azimuth", [path.azimuth for path in paths], "degrees"),
        ("band_low", fit.bands[:, 0], "Hz"),
        ("band_high", fit.bands[:, 1], "Hz"),
        ("window_start", observed.windows[:, 0], "s"),
        ("window_end", observed.windows[:, 1], "s"),
        ("noise_start", observed.noise_windows[:, 0], "s"),
        ("noise_end", observed.noise_windows[:, 1], "s"),
    ):
        result.add(f"station_{name}", values, units, "station")

    attenuated = fit.shape * np.exp(level[:, None] - np.outer(t_star, fit.loss))
    source = np.where(observed.weights > 0, np.exp(fit.log_source(t_star)), np.nan)
    for name, spectra in (
        ("spectrum", observed.signal),
        ("noise", observed.noise),
        ("model", attenuated),
        ("source_spectrum", source),
    ):
        result.add(f"station_{name}", spectra, "N m", ("station", "frequency"))
    event_level = np.exp(fit.average(fit.plateau, _TYPICAL_SCATTER).value)
    best = {"plateau": float(event_level), "corner": float(np.exp(fit.log_corner.value))}
    result.add("model_spectrum", event_level * fit.shape, "N m", "frequency", **best)


def add_left_out(result: ResultBuilder, left_out: Observations) -> None:
    """The spectra of stations that were measured but not fitted, so that one can see why."""
    if left_out.names.size:
        result.coordinate("left_out", left_out.names)
        result.add("left_out_spectrum", left_out.signal, "N m", ("left_out", "frequency"))
        result.add("left_out_noise", left_out.noise, "N m", ("left_out", "frequency"))
        for name, spans in (("window", left_out.windows), ("noise", left_out.noise_windows)):
            result.add(f"left_out_{name}_start", spans[:, 0], "s", "left_out")
            result.add(f"left_out_{name}_end", spans[:, 1], "s", "left_out")
