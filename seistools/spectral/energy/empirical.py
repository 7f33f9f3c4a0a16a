"""Energy by division with a small neighbour's spectra (Venkataraman 2002, section 2.2)."""

from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.reasons import Kind, Reason, kind_of
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.records.screening import wrong_gains
from seistools.records.size import catalogue_moment, tensor_moment
from seistools.sources.spectra import (
    energy_factor,
    energy_fraction_below,
    shape_energy_integral,
    spectral_shape,
)
from seistools.spectral import ratio
from seistools.spectral.energy import report
from seistools.spectral.fit import source_rock
from seistools.waves.energy_directivity import NODAL, directivity_correction
from seistools.waves.travel_times import first_arrival

_OUTLYING = Reason(Kind.MISFIT, "screened out: its energy is far from the others'. Is it clipped?")


def empirical_energy(
    data: EventData,
    egf: EventData,
    *,
    wave: str | None = None,
    window_scale: float = 1.0,
    band: tuple[float, float] | None = None,
    anchor: float | None = None,
    smoothing: float = 0.0,
    egf_corner: bool = True,
    falloff: float = 2.0,
    nodal: float = NODAL,
    average: str = "geometric",
    directivity: Any = None,
    m0: float | None = None,
    vs: float | None = None,
    density: float | None = None,
    exclude: Collection[str] = (),
) -> xr.Dataset:
    """The result of `radiated_energy` with `egf=`, which describes the settings."""
    require_choice("average", average, report.AVERAGES)
    require_between("falloff", falloff, 1.55, 4)
    require_between("smoothing", smoothing, 0, np.inf, "Hz")
    require_positive(m0=m0, anchor=anchor)
    wave = wave or ratio.usual_wave(data, egf)
    ratios, event = ratio.station_ratios(data, egf, wave, window_scale), data.event
    if (moment := m0 or catalogue_moment(event)) is None:
        raise InputError(
            "A ratio has no absolute level: give m0= in N m, or the event a magnitude."
        )
    rock, takeoffs = source_rock(event.depth, vs, density), _takeoffs(ratios)
    near_nodes = _nodal(ratios, takeoffs, nodal)
    excluded = data.station_names(exclude)
    if near_nodes and set(ratios.names) <= {*near_nodes, *excluded}:
        raise InputError("Every station left is nodal. Check the mechanism, or lower nodal=.")
    left_out = [*excluded, *near_nodes]
    fit = ratio.spectral_ratio(
        data,
        egf,
        wave=wave,
        window_scale=window_scale,
        falloff=falloff,
        band=band,
        exclude=left_out,
    )
    if not np.isfinite(fc := float(fit.fc)):
        raise InputError(f"The records lack the band around the corner. {' '.join(fit.flags)}")

    frequency, egf_fc = fit.frequency.values, float(fit.egf_fc)
    spectra = _smoothed(frequency, fit.station_ratio.values, smoothing)
    if egf_corner and np.isfinite(egf_fc):
        spectra = spectra * spectral_shape(frequency, egf_fc, falloff)
    model = moment * spectral_shape(frequency, fc, falloff)
    spectra = spectra * _levels(frequency, spectra / model, anchor or fc)[:, None]
    # Where a station has no signal, the fitted model stands in, joined to its nearest values.
    measured, step = np.isfinite(spectra), np.log(frequency[1] / frequency[0])
    tails = np.array([_tail(row[frequency > fc]) for row in spectra / model])
    filled = np.array([_filled(*pair) for pair in zip(spectra / model, tails, strict=True)]) * model
    whole = energy_factor(rock) * moment**2 * shape_energy_integral(fc, falloff)
    edges = frequency[[0, -1]] * np.exp([-step / 2, step / 2])
    below, within = energy_fraction_below(edges, fc, falloff)
    bins = energy_factor(rock) * frequency**3 * filled**2 * step
    cumulative = whole * below + bins.cumsum(axis=1) - bins / 2
    above = whole * (1 - within) * tails**2
    energies = whole * below + bins.sum(axis=1) + above

    used = ~wrong_gains(np.sqrt(energies), report.GAIN_LIMIT)
    outlying = dict.fromkeys(fit.station.values[~used].tolist(), _OUTLYING)
    fit, energies, spectra = fit.isel(station=used), energies[used], spectra[used]
    measured_energy, cumulative = np.sum(bins * measured, axis=1)[used], cumulative[used]

    at_nodes = {name: report.AT_NODE for name in near_nodes if name not in excluded}
    builder = ResultBuilder(skipped=fit.skipped | at_nodes | outlying)
    builder.chose(egf=str(egf.event), wave=wave, window_scale=window_scale, falloff=falloff)
    builder.chose(smoothing=smoothing, egf_corner=egf_corner, nodal=nodal, average=average)
    builder.chose(vs=rock.vs, density=rock.density, exclude=excluded)
    for flag in fit.flags:
        if kind_of(flag) is not Kind.COVERAGE:  # `add_energy` judges that of the stations left
            builder.flag(flag)
    azimuth, takeoff = fit.station_azimuth.values, [takeoffs[n] for n in fit.station.values]
    factor = None
    if directivity is not None:
        factor = directivity_correction(
            report.rupture_model(directivity, event.tensor, event.depth),
            azimuth,
            takeoff,
            wave=ratios.wave,
            nodal=nodal,
            fmax=min(float(frequency[-1]), 20 * fc),
            rock=rock,
            average=report.AVERAGES[average],
        ).factor.item()
    builder.coordinate("station", fit.station.values)
    doubt = 1.0
    if not (m0 or tensor_moment(event)):
        doubt = report.MAGNITUDE_FACTOR
        builder.flag(
            "The magnitude is taken as Mw, and 0.2 in it is a factor of four in energy. "
            "Give m0= if you know it."
        )
    energy = report.add_energy(
        builder,
        energies,
        azimuth,
        average,
        moment,
        rock,
        factor,
        energy_doubt=doubt**2,
        ratio_doubt=doubt,
    )
    beyond = 1 - float(np.median(measured_energy / energies))
    builder.add("share_beyond_band", beyond, "1")
    if beyond > 0.5:
        builder.flag("Most of the energy comes from the fitted model, outside the measured band.")
    builder.add("fc", fc, "Hz")
    builder.add("egf_fc", egf_fc, "Hz")
    builder.add("model_energy", whole, "J")
    builder.add("station_takeoff", takeoff, "degrees", "station")
    builder.coordinate("frequency", frequency, "Hz")
    builder.add("model_spectrum", model, "N m", "frequency")
    builder.add("station_spectrum", spectra, "N m", ("station", "frequency"))
    builder.add("station_energy_below", cumulative, "J", ("station", "frequency"))
    shares = np.mean(cumulative / energies[:, None], axis=0)
    builder.add("energy_below", energy * shares, "J", "frequency")
    return builder.build()


def _takeoffs(ratios: ratio.Ratios) -> dict[str, float]:
    data = ratios.data
    rays = {
        name: first_arrival(ratios.wave, data.event.depth, data.stations[name].path.degrees)
        for name in ratios.names
    }
    return {name: ray.takeoff if ray else 90.0 for name, ray in rays.items()}


def _nodal(ratios: ratio.Ratios, takeoffs: dict[str, float], nodal: float) -> list[str]:
    """Near a node, a slight difference between the two mechanisms changes the ratio greatly."""
    tensor, stations = ratios.data.event.tensor, ratios.data.stations
    if tensor is None:
        return []
    parts = ["P"] if ratios.wave == "P" else ["SV", "SH"]
    rays = list(takeoffs.values()), [stations[name].path.azimuth for name in takeoffs]
    sizes = np.linalg.norm([tensor.radiation(*rays, part) for part in parts], axis=0)
    return [name for name, size in zip(takeoffs, sizes, strict=True) if size < nodal]


def _smoothed(frequency: Floats, spectra: Floats, width: float) -> Floats:
    """A running mean `width` Hz wide. Gaps stay gaps."""
    weights = (abs(frequency[:, None] - frequency) <= width / 2) * frequency[:, None]
    known = np.isfinite(spectra)
    return np.nan_to_num(spectra) @ weights / np.where(known, known @ weights, np.nan)


def _levels(frequency: Floats, over_model: Floats, anchor: float) -> Floats:
    """What brings each spectrum onto the model below `anchor` Hz, or at its lowest frequencies."""
    known = np.isfinite(over_model)
    chosen = known & ((frequency <= anchor) | (known.cumsum(axis=1) <= 3))
    return np.exp(-np.nanmean(np.log(np.where(chosen, over_model, np.nan)), axis=1))


def _tail(over_model: Floats) -> float:
    """The geometric mean above the corner: the last few values alone are too noisy to extend."""
    known = over_model[np.isfinite(over_model)]
    return float(np.exp(np.log(known).mean())) if known.size else 1.0


def _filled(over_model: Floats, tail: float) -> Floats:
    """Gaps are bridged; below the band the ratio is 1, and above it `tail`."""
    known = np.flatnonzero(np.isfinite(over_model))
    return np.interp(np.arange(over_model.size), known, over_model[known], left=1.0, right=tail)
