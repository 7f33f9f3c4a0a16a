"""Length, speed and direction of a rupture from the ratio of R1 to R2 (Udías et al. 2014, 8.3)."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_between
from seistools.core.geometry import EARTH_RADIUS, wrap_degrees
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import percentile_interval
from seistools.core.types import Floats, PathLike
from seistools.data.event_data import EventData
from seistools.moments.mantle import correlation
from seistools.moments.mantle.records import (
    MantleRecords,
    Position,
    prepare_records,
    require_mantle_band,
)
from seistools.moments.mantle.spectrum import BAND_WIDTH, band_centres
from seistools.records.checked import checked
from seistools.records.coverage import azimuthal_gap
from seistools.records.doubts import LEAST_EXPLAINED, judge_limit
from seistools.records.ensemble import generator, station_weights
from seistools.records.stations import require_some
from seistools.waves.modes.catalogue import DEFAULT_MODEL
from seistools.waves.modes.travelling import RayleighBranch

_LENGTHS = np.geomspace(20e3, 1600e3, 45)  # m
_SPEEDS = np.arange(1000.0, 5001, 250)  # m/s
_DIRECTIONS = np.arange(0.0, 360, 6)
_DISTANCES = (20.0, 150.0)  # degrees: nearer the source or its antipode, orbits overlap
_DELAY = 50.0  # s: about the centroid time of a rupture long enough to measure
_FILLED = 0.1  # of the plateau: uneven slip and the width of the bands fill the spectral holes
_LOSS_ERROR = 0.1  # of 1/Q
_WIDEST_GAP = 90.0  # degrees, among the directions of both waves


@method("data")
@checked
def fit_rayleigh_directivity(
    data: EventData,
    *,
    band: tuple[float, float] = (0.002, 0.011),
    earth: PathLike = DEFAULT_MODEL,
    exclude: Collection[str] = (),
    bootstrap: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """Fit a uniform rupture that runs one way to the spectra of opposite Rayleigh waves.

    R1 and R2 leave in opposite directions with the same radiation, and meet the same sensor. Once
    attenuation is removed, their ratio is Ben-Menahem's (1961) sinc X₁ / sinc X₂, where
    X = π f L (1/v ∓ cos θ / c). It needs no mechanism and no gains, but about 3.5 hours of record.
    Settings are those of `source_spectrum` and `invert_centroid`.

    Returns
    -------
    xarray.Dataset
        `length` in m, `rupture_speed` in m/s and `direction` in degrees from north; and the
        `contrast(station, frequency)`, (R1 − R2) / (R1 + R2), with its `model_contrast`.
    """
    require_between("bootstrap", bootstrap, 20, 5000)
    band = require_mantle_band(band)
    centres, event = band_centres(band), data.event
    source = Position(event.latitude, event.longitude, event.depth)
    records = _with_both_waves(prepare_records(data, band, "Z", earth).without(exclude), source)
    paths = records.paths(source)
    log_ratio, log_loss, slowness = _measure(records, paths.degrees, centres)

    grid = np.array(np.meshgrid(_LENGTHS, _SPEEDS, _DIRECTIONS, indexing="ij")).reshape(3, -1)
    models = np.array([_contrast(grid, a, centres, slowness) for a in paths.azimuth], "f4")
    powers, rng = np.sum(models**2, axis=2), generator(seed)

    def best(weights: Floats, loss: float = 0.0) -> int:
        seen = np.tanh((log_ratio + loss * log_loss) / 2).astype("f4")
        return int(np.argmin(weights @ (powers - 2 * (models @ seen[..., None])[..., 0])))

    found, observed = best(np.ones(len(models))), np.tanh(log_ratio / 2)
    draws = station_weights(len(models), bootstrap, rng, smooth=True)
    members = grid[:, [best(weights, rng.normal(0, _LOSS_ERROR)) for weights in draws]]
    members[2] = grid[2, found] + wrap_degrees(members[2] - grid[2, found])

    result = ResultBuilder(skipped=records.skipped)
    result.chose(earth=str(earth))
    units = {"length": "m", "rupture_speed": "m/s", "direction": "degrees"}
    estimates = [percentile_interval(*pair) for pair in zip(grid[:, found], members, strict=True)]
    for (name, unit), estimate in zip(units.items(), estimates, strict=True):
        result.estimate(name, estimate, unit)
    if min(estimates[1]) <= _SPEEDS[0] or max(estimates[1]) >= _SPEEDS[-1]:
        text = "The band shows no spectral hole, so the ratios fix only L²/v, and not each alone."
        result.doubt(Reason(Kind.LIMIT, text), ["length", "rupture_speed"])
    judge_limit(result, "length", estimates[0], _LENGTHS, "band", ["length", "rupture_speed"])
    explained = 1 - np.sum((observed - models[:, found]) ** 2) / np.sum(observed**2)
    result.add("variance_reduction", explained, "1")
    if explained < LEAST_EXPLAINED:
        text = "One-way rupture explains under 40% of the contrast: it is too short, or bilateral."
        result.doubt(Reason(Kind.MISFIT, text))
    if (gap := azimuthal_gap(np.r_[paths.azimuth, paths.azimuth + 180])) > _WIDEST_GAP:
        text = f"No wave leaves in {gap:.0f}° of azimuth: direction trades off against length."
        result.doubt(Reason(Kind.COVERAGE, text))
    result.coordinate("station", records.station_names)
    result.coordinate("frequency", centres, "Hz")
    result.add("station_azimuth", paths.azimuth, "degrees", "station")
    result.add("contrast", observed, "1", ("station", "frequency"))
    result.add("model_contrast", models[:, found].astype(float), "1", ("station", "frequency"))
    return result.build()


def _with_both_waves(records: MantleRecords, source: Position) -> MantleRecords:
    degrees, reasons = records.paths(source).degrees, {}
    second = correlation.rayleigh_window(records.times - _DELAY, degrees, 2)
    is_whole = np.sum(second * records.window, axis=1) > 0.95 * second.sum(axis=1)
    for name, arc, whole in zip(
        records.station_names, degrees, is_whole & (second[:, -1] == 0), strict=True
    ):
        if not _DISTANCES[0] <= arc <= _DISTANCES[1]:
            reasons[name] = Reason(
                Kind.DISTANCE, "outside {:g} to {:g} degrees".format(*_DISTANCES)
            )
        elif not whole:
            reasons[name] = Reason(Kind.RECORD, "the record ends before R2 has passed")
    records = records.dropping(reasons)
    require_some(records.stations, records.skipped, 4)
    return records


def _measure(
    records: MantleRecords, degrees: Floats, centres: Floats
) -> tuple[Floats, Floats, Floats]:
    """ln(R1/R2) at the source and attenuation's part in it, by station and band; and 1/c in s/m."""
    bands = abs(records.frequency[:, None] - centres) <= BAND_WIDTH / 2
    if not bands.any(axis=0).all():
        raise InputError("The records are too short for bands of 1 mHz.")
    branch, levels, losses = RayleighBranch(records.summed, centres), [], []
    for orbit in (1, 2):
        window = correlation.rayleigh_window(records.times - _DELAY, degrees, orbit)
        levels.append(np.log(abs(records.transform(records.samples * window)) ** 2 @ bands) / 2)
        arc = np.radians(correlation.orbit_degrees(degrees, orbit))
        losses.append(np.outer(arc, branch.decay_rate / branch.group_velocity))
    loss = losses[0] - losses[1]
    slowness = branch.wavenumber / (2 * np.pi * centres * EARTH_RADIUS)
    return levels[0] - levels[1] + loss, loss, slowness


def _contrast(grid: Floats, azimuth: float, frequency: Floats, slowness: Floats) -> Floats:
    """(model, frequency). Unlike the ratio, it stays finite at the holes."""
    length, speed, direction = grid
    lead = np.outer(length * np.cos(np.radians(azimuth - direction)), slowness)
    first, second = (
        np.hypot(np.sinc(frequency * ((length / speed)[:, None] + sign * lead)), _FILLED)
        for sign in (-1, 1)
    )
    return (first - second) / (first + second)
