"""One source fitted to all stations, each with as much say as its spectrum deserves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistools.core.errors import InputError
from seistools.core.statistics import Estimate, student_interval
from seistools.core.text import group_reasons
from seistools.core.types import Floats
from seistools.records.screening import wrong_gain
from seistools.sources.spectra import spectral_shape
from seistools.spectral.corner import (
    Grid,
    Solution,
    at_corner,
    common_corner,
    fit_grid,
    mean_corner,
)
from seistools.spectral.observations import Choices, Observations
from seistools.spectral.records import Records

# Fall-offs to try, and the sharpness of the corner.
MODELS = {
    "brune": (np.array([2.0]), 1.0),
    "boatwright": (np.array([2.0]), 2.0),
    "free": (np.arange(1.6, 3.61, 0.1), 1.0),
}
_CORNER_STEP = 0.06  # in ln fc
_CORNER_REACH = 5.0  # corners are tried to this factor beyond the band
# In amplitude: the radiation pattern alone explains the first, and no ordinary site the second.
_OUTLIER_FACTORS = 2.5, 7.0
_OUTLIER_DEVIATIONS = 3 * 1.4826  # median absolute ones: three standard deviations, if Gaussian
_USUAL_CAUSES = "its gain and site, or for a node"
_FEW_STATIONS = 6
_FULLY_TRUSTED = 0.75  # of the way to being an outlier
_HUBER_LIMIT = 1.5  # standard deviations


@dataclass(frozen=True)
class Fit:
    """The spectra and their grid of fits."""

    records: Records
    choices: Choices
    observed: Observations
    grid: Grid
    trust: Floats  # each station's weight, which falls to 0 before it is left out
    sharpness: float

    @cached_property
    def log_corner(self) -> Estimate:
        """ln fc of the event."""
        return common_corner(self.grid)

    @cached_property
    def best(self) -> Solution:
        """The stations' fits at the event's corner."""
        return at_corner(self.grid, self.log_corner.value)

    @cached_property
    def plateau(self) -> Floats:
        """ln M0 at each station. Unlike the best fit's level, it never jumps between minima."""
        return at_corner(self.grid, mean_corner(self.grid)).level

    @cached_property
    def shape(self) -> Floats:
        """The event's spectrum over its moment."""
        corner = np.exp(self.log_corner.value)
        return spectral_shape(self.records.frequency, corner, self.best.falloff, self.sharpness)

    @cached_property
    def loss(self) -> Floats:
        """What one second of t* takes from ln A."""
        return self.choices.loss(self.records.frequency)

    @cached_property
    def bands(self) -> Floats:
        """Lowest and highest frequency fitted, by station."""
        used, frequency = self.observed.weights > 0, self.records.frequency
        return frequency[np.column_stack([used.argmax(axis=1), -1 - used[:, ::-1].argmax(axis=1)])]

    @cached_property
    def usual_band(self) -> Floats:
        """The median of `bands`."""
        return np.median(self.bands, axis=0)

    @cached_property
    def excess_at_low_end(self) -> float:
        """Observed over fitted amplitude in each station's lowest octave, as a median."""
        residual = self.log_source(self.best.t_star) - self.best.level[:, None] - np.log(self.shape)
        lowest = (self.observed.weights > 0) & (self.records.frequency <= 2 * self.bands[:, :1])
        return float(np.exp(np.median(np.sum(residual * lowest, axis=1) / lowest.sum(axis=1))))

    def log_source(self, t_star: Floats) -> Floats:
        """ln moment-rate amplitude with the attenuation taken out, in the band."""
        gain = np.outer(t_star, self.loss) * (self.observed.weights > 0)
        return self.observed.log_amplitude + gain

    def average(self, values: Floats, typical_spread: float) -> Estimate:
        """Huber's (1964) mean of station values, weighted by `trust`, with its 90% interval.

        `typical_spread`, the usual standard deviation between stations, counts as one more degree
        of freedom. No less is assumed, since a few stations often agree by chance.
        """
        share = self.trust / self.trust.sum()
        centre = float(share @ values)
        limit = _HUBER_LIMIT * max(np.sqrt(share @ (values - centre) ** 2), typical_spread)
        for _ in range(30):
            step = float(share @ np.minimum(np.maximum(values - centre, -limit), limit))
            centre += step
            if abs(step) < 1e-7:
                break
        variance = (float(np.sum((values - centre) ** 2)) + typical_spread**2) / values.size
        variance = max(variance, typical_spread**2)
        return student_interval(centre, np.sqrt(variance / values.size), values.size)


def fit_network(
    records: Records, observed: Observations, choices: Choices, model: str
) -> tuple[Fit, dict[str, str]]:
    """Fit the stations, and give the reason for each whose level is too far from the others'."""
    included = np.array([name not in choices.exclude for name in observed.names])
    observed = observed.subset(included & (observed.whole_breadth > 0))
    # A wrong gain shows in the plateau, so the top of the band has no say in who is believed.
    grid = _grid(records, observed.without_top(), choices, model)
    first = grid.weighted(observed.whole_breadth / observed.whole_breadth.max())
    levels = at_corner(first, mean_corner(first)).level
    belief = np.interp(_strangeness(levels, observed.whole_breadth), (_FULLY_TRUSTED, 1), (1, 0))
    outliers: dict[str, str] = {}
    for name, level in zip(observed.names[belief == 0].tolist(), levels[belief == 0], strict=True):
        ratio = np.exp(level - np.median(levels))
        suspect = "that its window holds the wave" if name in choices.windows else _USUAL_CAUSES
        outliers[name] = wrong_gain(ratio, suspect)

    # Among few stations an outlier sways how the rest are judged, so that is done again.
    if outliers and belief.size <= _FEW_STATIONS and (belief * observed.breadth).any():
        fit, more = fit_network(records, observed.subset(belief > 0), choices, model)
        if not more:  # screening must not feed on itself
            return fit, outliers
    trust = belief * observed.breadth
    if not (kept := trust > 0).any():
        raise InputError(f"Only outliers have signal in this band. {group_reasons(outliers)}")
    observed, trust = observed.subset(kept), trust[kept] / trust.max()
    grid = _grid(records, observed, choices, model) if choices.band else grid.subset(kept)
    return Fit(records, choices, observed, grid.weighted(trust), trust, MODELS[model][1]), outliers


def _grid(records: Records, observed: Observations, choices: Choices, model: str) -> Grid:
    frequency = records.frequency
    fitted = frequency[observed.weights.any(axis=0)]
    ends = np.log([fitted[0] / _CORNER_REACH, fitted[-1] * _CORNER_REACH]) // _CORNER_STEP
    corners = np.exp(_CORNER_STEP * np.arange(*ends))
    spectra = frequency, choices.loss(frequency), observed.log_amplitude, observed.weights
    return fit_grid(*spectra, *MODELS[model], observed.t_star_limits, corners)


def _strangeness(levels: Floats, weights: Floats) -> Floats:
    """Each station's distance from the rest, in units of that which makes it an outlier."""
    count = levels.size
    if count < 3:  # nobody can tell which is wrong
        return np.zeros(count)
    least, most = np.log(_OUTLIER_FACTORS)
    distance = abs(levels - _median(levels, weights))
    among_all = distance / np.maximum(_OUTLIER_DEVIATIONS * _median(distance, weights), least)
    if count == 3:
        return among_all
    # In a small network a station would hide itself, so it is judged by the others alone.
    others, everyone = weights * (1 - np.eye(count)), np.tile(levels, (count, 1))
    centre = _median(everyone, others)
    deviation = _median(abs(everyone - centre[:, None]), others)
    alone = abs(levels - centre) / np.clip(_OUTLIER_DEVIATIONS * deviation, least, most)
    # As half of them come to stand out, there is no majority left to believe.
    split = np.interp(np.sort(alone)[count // 2], (_FULLY_TRUSTED, 1), (0, 1))
    return (1 - split) * alone + split * among_all


def _median(values: Floats, weights: Floats) -> Floats:
    """The weighted median along the last axis, which moves smoothly as a weight grows from 0."""
    order = np.argsort(values)
    values, weights = (np.take_along_axis(array, order, -1) for array in (values, weights))
    # It is the mean over the middle unit of weight.
    above = np.cumsum(weights, axis=-1) - weights.sum(axis=-1, keepdims=True) / 2
    share = np.clip(above, -0.5, 0.5) - np.clip(above - weights, -0.5, 0.5)
    return np.sum(share * values, axis=-1) / share.sum(axis=-1)
