"""Stack long-period P waves, and look for a ramp before the sharp onset (McGuire 2000, 2.2)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from seistools.core.errors import require_between
from seistools.core.methods import method
from seistools.core.reasons import Kind
from seistools.core.results import ResultBuilder
from seistools.core.statistics import student_interval
from seistools.core.types import Floats
from seistools.data.event_data import EventData, require_event_data
from seistools.data.restitution import Unusable
from seistools.records.screening import REVERSED, screen
from seistools.records.size import expected_moment, scaled_duration
from seistools.records.stations import each, require_some
from seistools.sources.time_functions import Triangle
from seistools.stf.slow.ramp_records import FREQUENCY, TIME, Trace, filtered, group_delay, prepare

_BEFORE_W_PHASE = 50.0  # s: later, the W phase may outweigh P and its depth phases
_LEAST_SNR = 3.0
_FALSE_ALARM = 0.01
_LEAST_RAMP = 0.01  # of the main swing: digitisers' own filters leak a little before an onset


class _Normalised(NamedTuple):
    trace: Floats
    greens: Floats | None
    amplitude: float  # m/s, of the main swing, with the sign by which the trace is turned
    gain: float  # the record over the one that the mechanism predicts, in N m


# Not `checked`: that would move the origin to a late sharp onset, which is what a slow start has.
@method("data")
def stack_ramps(
    data: EventData,
    *,
    lead: float = 150.0,
    corner: float = 0.006,
    poles: int = 4,
    causal: bool = True,
    high_pass: float | None = None,
    onset: float = 0.0,
    guard: float = 4.0,
    exclude: Iterable[str] = (),
) -> xr.Dataset:
    """Low-passed P velocity at each station, scaled to a main swing of 1, and their mean.

    Each trace is turned so that a slow start would be upward. Time
    is counted from the P wave of the origin, and is not corrected for the filter's `delay`:
    with a causal filter, whatever precedes the onset is then really early. If the event has a
    mechanism the result holds the stack's Green's function, and can be given to `invert_stf`.

    Parameters
    ----------
    lead
        Seconds before P in which a ramp is sought. Tides and noise come from before that.
    corner, poles, causal
        The Butterworth low-pass, in Hz. A zero-phase one is offered only to show its artefact.
    high_pass
        Hz. The default is a third of `corner`, and at most 5 mHz.
    onset, guard
        The sharp onset comes `onset` s after the origin's P. The ramp is measured `guard` s
        before it, to allow for an error in the pick or in the travel time.
    exclude
        Stations to leave out.
    """
    require_event_data(data)
    require_between("lead", lead, 10, 1000, "s")
    require_between("corner", corner, 0.002, 0.1, "Hz")
    require_between("poles", poles, 1, 10)
    require_between("onset", onset, 0, 60, "s")
    require_between("guard", guard, 0, lead / 2, "s")
    high_pass = min(corner / 3, 0.005) if high_pass is None else high_pass
    require_between("high_pass", high_pass, 5e-4, 0.9 * corner, "Hz")
    delay = group_delay(corner, poles) if causal else 0.0
    swing = onset - guard - (0 if causal else 0.3 / corner), onset + delay + 0.5 / corner + 20
    duration, band = scaled_duration(expected_moment(data.event, 7.0)), (high_pass, corner)
    records, unusable = prepare(data, lead)
    rows, skipped = each(
        records,
        lambda trace: _normalise(trace, band, poles, causal, swing, lead, onset, duration),
        data.station_names(exclude),
    )
    skipped |= unusable | _screen(rows)
    rows = {name: row for name, row in rows.items() if name not in skipped}
    require_some(rows, skipped)

    builder = ResultBuilder(skipped=skipped)
    builder.chose(high_pass=high_pass)
    spans = np.array([records[name].span for name in rows])
    kept = (max(spans[:, 0].max(), -1000 - lead) <= TIME) & (spans[:, 1].min() >= TIME)
    traces = np.array([row.trace[kept] for row in rows.values()])
    builder.coordinate("time", TIME[kept], "s")
    builder.coordinate("station", list(rows))
    builder.add("station_trace", traces, "1", ("station", "time"))
    builder.add("station_amplitude", [row.amplitude for row in rows.values()], "m/s", "station")
    builder.add("station_azimuth", [records[n].azimuth for n in rows], "degrees", "station")
    builder.add("stack", traces.mean(axis=0), "1", "time")
    builder.add("delay", delay, "s")
    greens = [row.greens for row in rows.values() if row.greens is not None]
    if greens:
        lags = abs(TIME - 400) <= 1000
        builder.coordinate("lag", TIME[lags], "s")
        builder.add("greens", np.mean(greens, axis=0)[lags], "1/(N m)", "lag")
    _add_ramp(builder, TIME[kept], traces, onset - guard, lead, corner - high_pass)
    if causal and all(row.gain < 0 for row in rows.values()):
        builder.flag("The records oppose the prediction. Check the mechanism, and set onset.")
    if not causal:
        builder.flag("A zero-phase filter moves the main shock before its onset: ignore this ramp.")
    return builder.build()


def _normalise(
    trace: Trace,
    band: tuple[float, float],
    poles: int,
    causal: bool,
    swing: tuple[float, float],
    lead: float,
    onset: float,
    duration: float,
) -> _Normalised:
    if trace.lowest > band[0] * 1.001:
        raise Unusable(Kind.BAND, f"usable only above {trace.lowest:.3g} Hz")
    samples = filtered(trace.velocity, band, poles, causal)
    window = (swing[0] <= TIME) & (min(swing[1], trace.span[1]) >= TIME)
    size = float(abs(samples[window]).max())
    noise = np.sqrt(np.mean(samples[(trace.span[0] <= TIME) & (-lead > TIME)] ** 2))
    if size <= _LEAST_SNR * noise:
        raise Unusable(Kind.NOISE, f"the main swing is under {_LEAST_SNR:g} times the noise")
    if trace.greens is None:
        amplitude = size * np.sign(_first_swing(samples[window]))
        return _Normalised(samples / amplitude, None, amplitude, np.nan)
    # Depth phases can outweigh P, so the sign is that which a slow start would have here.
    rise = 0.6 / band[1]
    slow = filtered(trace.greens * Triangle(4 * rise).spectrum(FREQUENCY), band, poles, True)
    amplitude = size * np.sign(
        max(slow[(TIME > 0) & (min(rise, _BEFORE_W_PHASE) >= TIME)], key=abs)
    )
    main = filtered(trace.greens * Triangle(duration).spectrum(FREQUENCY), band, poles, causal)
    # The main shock's time is known only roughly, so the best match over small lags is taken.
    lags = onset + np.linspace(0, 0.2 / band[1], 9) - 0.05 / band[1]
    trials = np.array([np.interp(TIME[window] - lag, TIME, main) for lag in lags])
    gain = max(trials @ samples[window] / np.sum(trials**2, axis=1), key=abs)
    greens = filtered(trace.greens, band, poles, causal)
    return _Normalised(samples / amplitude, greens / amplitude, amplitude, gain)


def _first_swing(samples: Floats) -> float:
    """The peak of the first lobe that reaches a quarter of the largest."""
    rest = samples[np.argmax(abs(samples) >= abs(samples).max() / 4) :]
    lobe = rest[np.cumprod(np.sign(rest) == np.sign(rest[0])) > 0]
    return float(lobe[np.argmax(abs(lobe))])


def _screen(rows: dict[str, _Normalised]) -> dict[str, str]:
    """Stations whose waveform disagrees with the mechanism, in sign or in size."""
    gains = {name: row.gain for name, row in rows.items() if np.isfinite(row.gain)}
    # A main shock that is later than assumed reverses every station, so the majority sets the sign.
    usual = -1 if 2 * sum(gain < 0 for gain in gains.values()) > len(gains) else 1
    rest = [name for name, gain in gains.items() if usual * gain > 0]
    opposed = {name: REVERSED for name in gains if name not in rest}
    return screen(rest, [abs(gains[name]) for name in rest]) | opposed


def _add_ramp(
    builder: ResultBuilder, time: Floats, traces: Floats, end: float, lead: float, width: float
) -> None:
    """A ramp must stand above the earlier noise, and the stations must agree on it."""
    stack, quiet, last = traces.mean(axis=0), time < -lead, int(np.searchsorted(time, end))
    noise, count = float(np.sqrt(np.mean(stack[quiet] ** 2))), len(traces)
    dof = max(2 * width * np.ptp(time[quiet]) - 2, 1)
    levels = [_LEAST_RAMP, noise * stdtrit(dof, 1 - _FALSE_ALARM / 2)]
    # The ramp's last quarter-period is searched, because a band-passed ramp can turn back.
    first = int(np.searchsorted(time, max(end - 0.25 / width, -lead)))
    peak = first + int(np.argmax(stack[first : last + 1]))
    estimate = student_interval(stack[peak], noise, dof)
    if count > 2:
        scatter = traces[:, peak].std(ddof=1) / np.sqrt(count)
        levels.append(scatter * stdtrit(count - 1, 1 - _FALSE_ALARM))
        if scatter > noise:
            estimate = student_interval(stack[peak], scatter, count - 1)
    else:
        builder.flag("With under three stations, a local disturbance can pass for a ramp.")
    found = bool(stack[peak] > max(levels))
    builder.add("noise", noise, "1")
    builder.estimate("ramp", estimate, "1")
    builder.add("has_ramp", found, "1")
    below = np.flatnonzero(stack[:peak] < max(2 * noise, 0.05 * stack[peak]))
    builder.add("ramp_onset", time[below[-1]] if found and below.size else np.nan, "s")
