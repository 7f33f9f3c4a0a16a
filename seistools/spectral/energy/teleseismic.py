"""The fast half of the single-station teleseismic method (Venkataraman 2002, 2.14-2.16)."""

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
from seistools.core.results import ResultBuilder
from seistools.core.signal import cosine_ramp
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.text import group_reasons
from seistools.core.types import Bools, Floats
from seistools.sources.spectra import energy_factor
from seistools.spectral.energy import corrections, curves, report
from seistools.spectral.energy.records import DT, PAD, PRecords, event_moment, moment_is_guessed
from seistools.spectral.fit import source_rock
from seistools.waves.energy_directivity import NODAL, directivity_correction
from seistools.waves.teleseismic import DEEP

P_GROUPS = ("sum", "greens")
USUAL_FMAX = 1.0  # Hz
_TAPER = 2.0  # s, inside each end of the window
_MOST_NOISE = 0.3  # of a station's energy
_LEAST_NOISE_LENGTH = 15.0  # s


def solve(
    records: PRecords,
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
    exclude: Collection[str] = (),
) -> xr.Dataset:
    """The result of `radiated_energy`, which describes the settings."""
    require_choice("p_group", p_group, P_GROUPS)
    require_choice("average", average, report.AVERAGES)
    require_between("nodal", nodal, 0, 2)
    require_positive(m0=m0)
    data, flags, names = records.data, [], np.array(records.names)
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

    path, degrees = (
        corrections.paths(records, rock),
        np.array([a.degrees for a in records.arrivals]),
    )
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
    t_stars = corrections.t_star_values(t_star, frequency, degrees, records.depth)
    # From |velocity|² at the station to the energy per Hz, 8π² K f² Ω².
    scale = energy_factor(rock) / (2 * np.pi * path.gain[:, None] * pattern) ** 2
    gain = scale * np.exp(2 * np.pi * frequency * t_stars)
    cumulative = cumulative_trapezoid(gain * signal, frequency, initial=0)
    weights = np.clip((fmax - frequency) / frequency[1] + 0.5, 0, 1) * frequency[1]
    energies, noise_energies = (gain * signal) @ weights, (gain * noise) @ weights

    excluded = data.station_names(exclude)
    skipped = data.skipped | records.skipped
    used = _screen(
        records, spans, fmax, radiation < nodal, energies, noise_energies, excluded, skipped
    )
    settings: dict[str, Any] = {"p_group": p_group, "t_star": t_star, "fmax": fmax}
    settings |= {"window": window, "windows": own}
    settings |= {"mechanism": mechanism, "nodal": nodal, "depths": depths, "average": average}
    settings |= {"directivity": directivity, "m0": m0, "vs": rock.vs, "density": rock.density}
    settings |= {"depth": records.depth, "exclude": excluded}
    builder = ResultBuilder(
        "radiated_energy",
        settings,
        event=data.event,
        simulated=data.simulated,
        skipped=skipped,
        notes=records.notes,
    )
    if (end := np.median(spans[used, 1])) < records.duration:
        flags.append(
            f"The window ends at {end:.0f} s and the source at about {records.duration:.0f} s, "
            "so energy is missing."
        )
    doubt = ratio_doubt = 1.0 if tensor else report.NO_MECHANISM_FACTOR
    if m0 is None and moment_is_guessed(data.event):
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
    moment = m0 or event_moment(data.event)
    energy = report.add_energy(
        builder,
        energies[used],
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
    for name, values, units in (
        ("azimuth", azimuth, "degrees"),
        ("takeoff", path.takeoff, "degrees"),
        ("distance", degrees, "degrees"),
        ("radiation", radiation, "1"),
        ("window_start", spans[:, 0], "s"),
        ("window_end", spans[:, 1], "s"),
    ):
        builder.add(f"station_{name}", values[used], units, "station")
    lower = ((scale * signal) @ weights / energies)[used]
    builder.add("energy_without_attenuation", energy * np.median(lower), "J")
    density_per_hz = (gain * signal)[used]
    curves.add_spectra(builder, frequency, density_per_hz, cumulative[used], energies[used], energy)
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
    time, known = records.time, np.isfinite(records.velocity)
    velocity, nfft = np.nan_to_num(records.velocity), fft.next_fast_len(time.size, real=True)
    frequency = fft.rfftfreq(nfft, DT)
    tapers = _taper(time, spans[:, :1], spans[:, 1:])
    if "noise" not in records.memo:
        quiet = _taper(time, time[known.argmax(axis=1), None], -2 * PAD)
        length = np.sum(quiet**2, axis=1, keepdims=True)
        per_sample = abs(DT * fft.rfft(velocity * quiet, nfft)) ** 2 / np.maximum(length, 1)
        records.memo["noise"] = per_sample * (length * DT >= _LEAST_NOISE_LENGTH)
    noise = records.memo["noise"] * np.sum(tapers**2, axis=1, keepdims=True)
    return frequency, abs(DT * fft.rfft(velocity * tapers, nfft)) ** 2, noise


def _screen(
    records: PRecords,
    spans: Floats,
    fmax: float,
    is_nodal: Bools,
    energies: Floats,
    noise: Floats,
    excluded: Collection[str],
    skipped: dict[str, str],
) -> Bools:
    """Which stations count. The reasons for the others are added to `skipped`."""
    names = np.array(records.names)
    inside = (records.time > spans[:, :1] + _TAPER) & (records.time < spans[:, 1:] - _TAPER)
    is_cut = (inside & np.isnan(records.velocity)).any(axis=1)
    lowest = max(0.02, 0.5 / records.duration)
    faults = {
        "excluded": np.isin(names, list(excluded)),
        "the record ends, clips or has a gap inside the window": is_cut,
        f"the sensor does not reach {fmax:.2g} Hz": records.bands[:, 1] < 0.999 * fmax,
        f"the sensor does not reach down to {lowest:.2g} Hz": records.bands[:, 0] > 1.001 * lowest,
        "nodal": is_nodal,
        "too noisy": noise >= _MOST_NOISE * energies,
    }
    used = np.ones(names.size, dtype=bool)
    reasons: dict[str, str] = {}
    for reason, at_fault in faults.items():
        reasons |= dict.fromkeys(names[used & at_fault].tolist(), reason)
        used &= ~at_fault
    if not used.any():
        remedies = {
            "nodal": " Check the mechanism, lower nodal=, or pass mechanism='average'.",
            "too noisy": " Lower fmax, or shorten the window.",
        }
        remedy = "".join(text for why, text in remedies.items() if why in reasons.values())
        raise InputError(f"No station is left. {group_reasons(reasons)}.{remedy}")
    wrong = np.flatnonzero(used)[report.wrong_gains(energies[used])]
    used[wrong] = False
    skipped |= reasons | dict.fromkeys(names[wrong].tolist(), "an outlier: is its gain right?")
    return used
