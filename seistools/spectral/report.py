"""Source parameters, with their intervals and flags, from the fitted spectra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, station_average
from seistools.core.text import list_some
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
from seistools.spectral.corner import (
    Grid,
    at_corner,
    best_corner,
    common_corner,
    profile_interval,
    trade_off,
)
from seistools.spectral.observations import Observations
from seistools.spectral.path import CROSSOVER_DISTANCE
from seistools.spectral.records import Records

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
# A corner is seen only if the band reaches this factor beyond it on both sides.
_CORNER_MARGIN = 1.3
# A spectrum that still rises this far above the model has not shown its plateau.
_LEAST_EXCESS = 2.0


@dataclass(frozen=True)
class Fit:
    """The spectra and their grid of fits."""

    records: Records
    observed: Observations
    grid: Grid
    rock: Material
    sharpness: float
    radius_model: str

    @cached_property
    def log_corner(self) -> Estimate:
        """ln fc of the event."""
        return common_corner(self.grid)

    @cached_property
    def bands(self) -> Floats:
        """Lowest and highest frequency fitted, by station."""
        used = np.where(self.observed.weights > 0, self.records.frequency, np.nan)
        return np.column_stack([np.nanmin(used, axis=1), np.nanmax(used, axis=1)])

    def values(self, fc: ArrayLike, falloff: float, level: Floats, t_star: Floats) -> dict:
        """Each station's source parameters, for one corner or for its own."""
        corners, m0 = np.broadcast_to(fc, level.shape), np.exp(level)
        values = source_parameters(m0, corners, self.rock, self.radius_model, self.records.wave)
        energy = self._energy(corners, falloff, m0, t_star)
        stress = apparent_stress(energy, m0, self.rock.rigidity)
        return values | {"energy": energy, "apparent_stress": stress}

    def log_source(self, t_star: Floats) -> Floats:
        """ln moment-rate amplitude with the attenuation taken out, in the band."""
        gain = np.pi * np.outer(t_star, self.records.frequency) * (self.observed.weights > 0)
        return self.observed.log_amplitude + gain

    def _energy(self, fc: Floats, falloff: float, m0: Floats, t_star: Floats) -> Floats:
        """∫ f² |Ṁ|² df of the data in the band, and of the model outside (Ide & Beroza 2001)."""
        frequency = self.records.frequency
        step = np.log(frequency[1] / frequency[0])
        power = np.exp(2 * self.log_source(t_star)) * (self.observed.weights > 0)
        inside = power @ frequency**3 * step
        below = energy_fraction_below(
            self.bands * np.exp([-step / 2, step / 2]) / fc[:, None], 1.0, falloff, self.sharpness
        )
        whole = m0**2 * fc**3 * shape_energy_integral(1.0, falloff, self.sharpness)
        return energy_factor(self.rock) * (inside + whole * (1 - below[:, 1] + below[:, 0]))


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


def add_event_values(result: ResultBuilder, fit: Fit) -> None:
    """Robust means over stations. Intervals join their scatter to the corner's uncertainty."""
    corner = fit.log_corner.exp()
    low, high = np.median(fit.bands, axis=0) * [_CORNER_MARGIN, 1 / _CORNER_MARGIN]
    too_high = corner.value > high or corner.high > fit.bands[:, 1].max()
    too_low = corner.value < low or corner.low < fit.bands[:, 0].min()
    # An unseen corner is known only to lie beyond the end of its interval that is in the band.
    bound = min(corner.low, high) if too_high else max(corner.high, low)
    plateau_lost = corner.value < low
    trials = [bound] * 3 if plateau_lost or (too_high and not too_low) else list(corner)
    solutions = [at_corner(fit.grid, np.log(fc)) for fc in trials]
    values = [fit.values(fc, *solution) for fc, solution in zip(trials, solutions, strict=True)]
    reason = None
    if too_high or too_low:
        side = "poorly constrained within" if too_high == too_low else "near the end of or outside"
        band = "{:.3g} to {:.3g} Hz".format(*np.median(fit.bands, axis=0))
        reason = f"The corner is {side} the band ({band}), so it is not measured."

    shortfall = None if reason else _moment_shortfall(fit)

    for name, units in UNITS.items():
        estimate = _combine(name, [np.log(value[name]) for value in values]).exp()
        unresolved = reason if plateau_lost or name != "m0" else None
        if unresolved:
            rises_with_corner = name not in ("radius", "m0")
            # Below the band the corner trades against the moment, which bounds nothing else.
            bounded = too_high != too_low and (too_high or name in ("m0", "fc", "radius"))
            ends = (estimate.low, np.inf) if rises_with_corner == too_high else (0, estimate.high)
            bounded = bounded and (too_high or plateau_lost)
            estimate = Estimate(np.nan, *(ends if bounded else (0, np.inf)))
        elif shortfall and name != "energy":
            estimate, unresolved = (
                estimate._replace(high=np.inf) if name == "m0" else estimate,
                shortfall,
            )
        result.estimate(name, estimate, units, unresolved)
        if name == "m0":
            with np.errstate(divide="ignore"):
                result.estimate("mw", Estimate(*moment_magnitude(estimate)), "1", unresolved)
    _add_attenuation(result, fit)
    _add_doubts(result, fit)


def _moment_shortfall(fit: Fit) -> str | None:
    """Why the fitted plateau is only a lower bound on the moment, if it is."""
    if (excess := _excess_at_low_end(fit)) > _LEAST_EXCESS:
        return (
            f"The lowest octave stands {excess:.1f} times above the fitted plateau, so M0 is a "
            'lower bound. Try model="free" or a lower band.'
        )
    is_far = any(fit.records.stations[name].teleseismic for name in fit.observed.names)
    if is_far and fit.records.data.event.depth < 70e3:
        return "Depth phases cancel a shallow source's long periods, so M0 is a lower bound."
    return None


def _excess_at_low_end(fit: Fit) -> float:
    """Observed over fitted amplitude in each station's lowest octave, as a median."""
    falloff, level, t_star = at_corner(fit.grid, fit.log_corner.value)
    frequency = fit.records.frequency
    shape = spectral_shape(frequency, np.exp(fit.log_corner.value), falloff, fit.sharpness)
    residual = fit.log_source(t_star) - level[:, None] - np.log(shape)
    lowest = (fit.observed.weights > 0) & (frequency <= 2 * fit.bands[:, :1])
    return float(np.exp(np.median(np.sum(residual * lowest, axis=1) / lowest.sum(axis=1))))


def _combine(name: str, logs: list[Floats]) -> Estimate:
    """From station values at the best, lowest and highest corner."""
    scatter = {"fc": 0, "radius": 0, "energy": 2}.get(name, 1) * _TYPICAL_SCATTER
    best, *ends = (station_average(values, scatter) for values in logs)
    shifts = [0, *(end.value - best.value for end in ends)]
    half = best.high - best.value
    low, high = np.hypot(half, min(shifts)), np.hypot(half, max(shifts))
    return Estimate(best.value, best.value - low, best.value + high)


def _add_attenuation(result: ResultBuilder, fit: Fit) -> None:
    falloff, _, t_star = at_corner(fit.grid, fit.log_corner.value)
    ends = [at_corner(fit.grid, end)[2].mean() - t_star.mean() for end in fit.log_corner[1:]]
    mean = station_average(t_star, 0.0)
    half = np.hypot(mean.high - mean.value, np.abs(ends).max())
    result.estimate(
        "t_star", Estimate(mean.value, max(mean.value - half, 0), mean.value + half), "s"
    )
    falloffs = fit.grid.falloffs
    if falloffs.size > 1:
        span = profile_interval(falloffs, fit.grid.deviance.sum(axis=0).min(axis=1))
        at_edge = falloff in (falloffs[0], falloffs[-1])
        reason = "The fall-off is at the end of its range, 1.6 to 3.6." if at_edge else None
        estimate = Estimate(falloff, min(span[0], falloff), max(span[1], falloff))
        result.estimate("falloff", estimate, "1", reason)

    frequency, corners = fit.records.frequency, fit.grid.corners[::2]
    reach = max(mean.value, 1 / (np.pi * np.median(fit.bands[:, 1])))
    trials = np.linspace(max(mean.value - reach, 0), mean.value + reach, 41)
    shapes = np.log(spectral_shape(frequency, corners[:, None], falloff, fit.sharpness))
    misfit = trade_off(
        frequency, fit.log_source(t_star), fit.observed.weights, shapes, trials - mean.value
    )
    result.coordinate("trial_t_star", trials, "s")
    result.coordinate("trial_fc", corners, "Hz")
    result.add("misfit", misfit, "1", ("trial_t_star", "trial_fc"))


def _add_doubts(result: ResultBuilder, fit: Fit) -> None:
    records = [fit.records.stations[name] for name in fit.observed.names]
    if len(records) < 3:
        result.flag("With fewer than three stations, a wrong gain or a site effect goes unseen.")
    if fit.observed.cut_short.any():
        names = list_some(fit.observed.names[fit.observed.cut_short])
        result.flag(f"The clean record ends inside the window at {names}.")
    if _excess_at_low_end(fit) < 1 / 3:
        result.flag("The spectra fall away at their low end, as if filtered: set band= above that.")
    level, listed = at_corner(fit.grid, fit.log_corner.value)[1], fit.records.data.event.magnitude
    if listed is not None and abs(moment_magnitude(np.exp(np.median(level))) - listed) > 1.5:
        result.flag(f"The catalogue's magnitude is {listed:.1f}: check the records' units.")
    if (deaf := int(np.isnan(fit.observed.noise_windows[:, 0]).sum())) > 0:
        result.flag(f"{deaf} of the stations have no noise window: set band= to what is signal.")
    far = [r for r in records if r.motion.station.path.distance > CROSSOVER_DISTANCE]
    if fit.records.wave == "P" and any(not record.teleseismic for record in far):
        result.flag("Regional P spreads in no simple way: prefer S beyond 100 km.")


def add_station_values(result: ResultBuilder, fit: Fit) -> None:
    """Each station fitted alone, and its spectrum beside the event's model."""
    grid, observed, frequency = fit.grid, fit.observed, fit.records.frequency
    falloff, level, t_star = at_corner(grid, fit.log_corner.value)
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
    own = fit.values(np.exp(own_corner), falloff, own_level, own_t_star)
    result.coordinate("station", observed.names)
    result.coordinate("frequency", frequency, "Hz")
    for name, units in UNITS.items():
        if name != "m0":
            result.add(f"station_{name}", np.where(seen, own[name], np.nan), units, "station")
    paths = [fit.records.data.stations[name].path for name in observed.names]
    for name, values, units in (
        ("m0", np.exp(level), "N m"),
        ("mw", moment_magnitude(np.exp(level)), "1"),
        ("t_star", t_star, "s"),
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

    shape = spectral_shape(frequency, np.exp(fit.log_corner.value), falloff, fit.sharpness)
    attenuated = shape * np.exp(level[:, None] - np.pi * np.outer(t_star, frequency))
    source = np.where(observed.weights > 0, np.exp(fit.log_source(t_star)), np.nan)
    for name, spectra in (
        ("spectrum", observed.signal),
        ("noise", observed.noise),
        ("model", attenuated),
        ("source_spectrum", source),
    ):
        result.add(f"station_{name}", spectra, "N m", ("station", "frequency"))
    event_level = np.exp(station_average(level, _TYPICAL_SCATTER).value)
    best = {"plateau": float(event_level), "corner": float(np.exp(fit.log_corner.value))}
    result.add("model_spectrum", event_level * shape, "N m", "frequency", **best)
