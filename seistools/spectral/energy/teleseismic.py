"""The single-station teleseismic method (Venkataraman 2002, 2.14-2.16)."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft
from scipy.integrate import cumulative_trapezoid

from seistools.core.errors import (
    InputError,
    check_depth,
    require_between,
    require_choice,
    require_positive,
    require_span,
)
from seistools.core.memory import slow_step
from seistools.core.reasons import EXCLUDED, Kind, Reason, kind_of
from seistools.core.results import ResultBuilder
from seistools.core.signal import cosine_ramp
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.text import group_reasons
from seistools.core.types import Bools, Floats
from seistools.data.event_data import EventData
from seistools.records.screening import screen
from seistools.records.size import catalogue_moment, tensor_moment
from seistools.sources.spectra import energy_factor
from seistools.spectral.energy import corrections, curves, report
from seistools.spectral.energy.records import DT, PAD, PRecords, prepare_records
from seistools.spectral.fit import source_rock
from seistools.waves.energy_directivity import NODAL, directivity_correction
from seistools.waves.teleseismic import DEEP

P_GROUPS = ("sum", "greens")
USUAL_FMAX = 1.0  # Hz
_TAPER = 2.0  # s, inside each end of the window
_MOST_NOISE = 0.3  # of a station's energy
_LEAST_NOISE_LENGTH = 15.0  # s


def teleseismic_energy(
    data: EventData,
    *,
    p_group: str = "sum",
    t_star: str | float = "choy-boatwright",
    fmax: float | None = None,
    window: tuple[float, float] | None = None,
    windows: Mapping[str, tuple[float, float]] | None = None,
    mechanism: Any = None,
    nodal: float = NODAL,
    depths: tuple[float, float] | None = None,
    average: str = "mean",
    directivity: Any = None,
    m0: float | None = None,
    vs: float | None = None,
    density: float | None = None,
    depth: float | None = None,
    exclude: Collection[str] = (),
) -> xr.Dataset:
    """The result of `radiated_energy`, which describes the settings."""
    require_choice("p_group", p_group, P_GROUPS)
    require_choice("average", average, report.AVERAGES)
    require_between("nodal", nodal, 0, 2)
    require_positive(m0=m0)
    if depth is not None:
        check_depth(depth)
    records, flags = prepare_records(data, depth), []
    rock, tensor = source_rock(records.depth, vs, density), _tensor(records, mechanism)
    if tensor is None:
        flags.append("There is no mechanism, so an average one is used: allow a factor of three.")
    if p_group == "greens" and (tensor is None or records.depth > DEEP):
        flags.append("p_group='greens' needs a shallow event with a mechanism, so 'sum' is used.")
        p_group = "sum"
    fmax = _top_frequency(records, fmax, flags)
    window = records.window if window is None else require_span("window", window)
    own = {data.station_name(n): require_span("window", w) for n, w in (windows or {}).items()}
    spans = np.array([own.get(name, window) for name in records.names])
    _check_windows(records, spans)

    path = corrections.paths(records, rock)
    degrees = np.array([arrival.degrees for arrival in records.arrivals])
    # A depth phase counts if the middle of its pulse is inside the window.
    ends = spans[:, 1:]
    included = path.delay <= np.maximum(ends - np.minimum(records.duration, ends) / 2, 0)
    radiation = corrections.group_radiation(path, tensor, included)
    frequency, signal, noise = _velocity_power(records, spans)
    pattern = np.maximum(radiation, 1e-6)[:, None]
    if p_group == "greens" and tensor:
        depths = _depth_range(records.depth, depths)
        pattern = corrections.interfering_radiation(
            records, tensor, frequency, depths, pattern[:, 0]
        )
    pattern = pattern * corrections.station_crust(records, frequency)
    t_stars = corrections.t_star_values(t_star, frequency, degrees, records.depth)
    # From |velocity|² at the station to the energy per Hz, 8π² K f² Ω².
    scale = energy_factor(rock) / (2 * np.pi * path.gain[:, None] * pattern) ** 2
    gain = scale * np.exp(2 * np.pi * frequency * t_stars)
    cumulative = cumulative_trapezoid(gain * signal, frequency, initial=0)
    weights = np.clip((fmax - frequency) / frequency[1] + 0.5, 0, 1) * frequency[1]
    energies, noise_energies = (gain * signal) @ weights, (gain * noise) @ weights

    excluded = data.station_names(exclude)
    is_nodal = radiation < nodal
    left_out = _screen(records, spans, fmax, is_nodal, energies, noise_energies, excluded)
    names = np.array(records.names)
    used, moment = ~np.isin(names, list(left_out)), m0 or catalogue_moment(data.event)
    builder = ResultBuilder(skipped=records.skipped | left_out, notes=records.notes)
    builder.chose(p_group=p_group, t_star=t_star, fmax=fmax, window=window, windows=own)
    builder.chose(nodal=nodal, depths=depths, average=average, exclude=excluded)
    builder.chose(vs=rock.vs, density=rock.density, depth=records.depth)
    if (end := np.median(spans[used, 1])) < records.duration:
        flags.append(
            f"The window ends at {end:.0f} s and the source at about {records.duration:.0f} s, "
            "so energy is missing."
        )
    doubt = ratio_doubt = 1.0 if tensor else report.NO_MECHANISM_FACTOR
    if moment and not (m0 or tensor_moment(data.event)):
        ratio_doubt = np.exp(np.hypot(np.log(doubt), np.log(report.MAGNITUDE_FACTOR)))
        flags.append(
            "The energy-to-moment ratio takes the magnitude as Mw. If it is not, give m0=."
        )
    for flag in flags:
        builder.flag(flag)
    azimuth, factor = np.array([arrival.azimuth for arrival in records.arrivals]), None
    if directivity is not None:
        factor = directivity_correction(
            report.rupture_model(directivity, tensor, records.depth),
            azimuth[used],
            path.takeoff[used],
            wave="P group" if included[used, 1].any() else "P",
            nodal=nodal,
            fmax=fmax,
            rock=rock,
            average=report.AVERAGES[average],
        ).factor.item()
    builder.coordinate("station", names[used])
    energy = report.add_energy(
        builder,
        energies[used],
        azimuth[used],
        average,
        moment,
        rock,
        factor,
        energy_doubt=doubt,
        ratio_doubt=ratio_doubt,
    )
    if tensor:
        builder.coordinate("component", USE_COMPONENTS)
        builder.add("tensor", tensor.scaled(moment or 1).use, "N m", "component")
    builder.add("station_takeoff", path.takeoff[used], "degrees", "station")
    builder.add("station_distance", degrees[used], "degrees", "station")
    builder.add("station_radiation", radiation[used], "1", "station")
    builder.add("station_window_start", spans[used, 0], "s", "station")
    builder.add("station_window_end", spans[used, 1], "s", "station")
    lower = ((scale * signal) @ weights / energies)[used]
    builder.add("energy_without_attenuation", energy * np.median(lower), "J")
    by_station = (gain * signal)[used], cumulative[used], energies[used]
    curves.add_spectra(builder, frequency, *by_station, energy, fmax=fmax, window=window, rock=rock)
    per_sample = energy_factor(rock) / (2 * np.pi * path.gain * np.maximum(radiation, 1e-6)) ** 2
    curves.add_history(builder, records, used, spans, per_sample)
    return builder.build()


def _tensor(records: PRecords, mechanism: Any) -> MomentTensor | None:
    if mechanism is None or isinstance(mechanism, MomentTensor):
        return mechanism or records.data.event.tensor
    if isinstance(mechanism, str) and mechanism == "average":
        return None
    if np.shape(mechanism) != (3,):
        raise InputError("mechanism is (strike, dip, rake), a MomentTensor, or 'average'.")
    return MomentTensor.from_plane(*mechanism)


def _top_frequency(records: PRecords, fmax: float | None, flags: list[str]) -> float:
    if fmax is not None:
        require_between("fmax", fmax, 0.02, 0.4 / DT, "Hz")
        return float(fmax)
    tops = np.sort(records.bands[:, 1])
    top = float(min(tops[-min(3, (tops.size + 1) // 2)], USUAL_FMAX))
    if top < USUAL_FMAX:
        if top < 2 / records.duration:
            raise InputError(
                f"The records end at {top:.2g} Hz, and most of this earthquake's energy lies "
                "higher. Use broadband (BH) channels."
            )
        flags.append(f"The records end at {top:.2g} Hz, so the energy stops there, not at 1 Hz.")
    return top


def _depth_range(depth: float, depths: tuple[float, float] | None) -> tuple[float, float]:
    if depths is None:
        half = min(0.75 * depth, 15e3)
        return depth - half, depth + half
    check_depth(depths)
    return require_span("depths", depths)


def _check_windows(records: PRecords, spans: Floats) -> None:
    require_between("A window", spans, records.time[0], records.time[-1] + DT, "s after P")
    if (spans[:, 1] <= 0).any() or (np.diff(spans) < 2 * _TAPER).any():
        raise InputError(f"A window must end after P, and last {2 * _TAPER:g} s or more.")


def _taper(time: Floats, start: Any, end: Any) -> Floats:
    return cosine_ramp(time - start, 0, _TAPER) * cosine_ramp(end - time, 0, _TAPER)


def _velocity_power(records: PRecords, spans: Floats) -> tuple[Floats, Floats, Floats]:
    """|V(f)|² of each window, and what the noise before P would put into as long a window."""
    nfft = fft.next_fast_len(records.time.size, real=True)
    tapers = _taper(records.time, spans[:, :1], spans[:, 1:])
    signal = abs(DT * fft.rfft(np.nan_to_num(records.velocity) * tapers, nfft)) ** 2
    noise = _noise_per_sample(records, nfft) * np.sum(tapers**2, axis=1, keepdims=True)
    return fft.rfftfreq(nfft, DT), signal, noise


@slow_step
def _noise_per_sample(records: PRecords, nfft: int) -> Floats:
    first = np.isfinite(records.velocity).argmax(axis=1)
    quiet = _taper(records.time, records.time[first, None], -2 * PAD)
    length = np.sum(quiet**2, axis=1, keepdims=True)
    power = abs(DT * fft.rfft(np.nan_to_num(records.velocity) * quiet, nfft)) ** 2
    return power / np.maximum(length, 1) * (length * DT >= _LEAST_NOISE_LENGTH)


def _screen(
    records: PRecords,
    spans: Floats,
    fmax: float,
    is_nodal: Bools,
    energies: Floats,
    noise: Floats,
    excluded: Collection[str],
) -> dict[str, str]:
    """The stations that do not count, each with its reason."""
    names = np.array(records.names)
    inside = (records.time > spans[:, :1] + _TAPER) & (records.time < spans[:, 1:] - _TAPER)
    is_cut = (inside & np.isnan(records.velocity)).any(axis=1)
    low = max(0.02, 0.5 / records.duration)
    bottom, top = records.bands.T
    faults = {
        EXCLUDED: np.isin(names, list(excluded)),
        Reason(Kind.RECORD, "the record ends, clips or has a gap inside the window"): is_cut,
        Reason(Kind.BAND, f"the sensor does not reach {fmax:.2g} Hz"): top < 0.999 * fmax,
        Reason(Kind.BAND, f"the sensor does not reach down to {low:.2g} Hz"): bottom > 1.001 * low,
        report.AT_NODE: is_nodal,
        Reason(Kind.NOISE, "too noisy"): noise >= _MOST_NOISE * energies,
    }
    used = np.ones(names.size, dtype=bool)
    reasons: dict[str, str] = {}
    for reason, at_fault in faults.items():
        reasons |= dict.fromkeys(names[used & at_fault].tolist(), reason)
        used &= ~at_fault
    if not used.any():
        remedies = {
            Kind.NODE: " Check the mechanism, lower nodal=, or pass mechanism='average'.",
            Kind.NOISE: " Lower fmax, or shorten the window.",
        }
        kinds = set(map(kind_of, reasons.values()))
        remedy = "".join(text for kind, text in remedies.items() if kind in kinds)
        raise InputError(f"No station is left. {group_reasons(reasons)}.{remedy}")
    return reasons | screen(names[used], np.sqrt(energies[used]), limit=report.GAIN_LIMIT)
