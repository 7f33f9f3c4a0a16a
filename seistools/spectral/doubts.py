"""Reasons to distrust a spectral fit, as sentences for its reader."""

import numpy as np

from seistools.core.results import ResultBuilder
from seistools.core.text import list_some
from seistools.spectral.corner import at_corner
from seistools.spectral.network import Fit
from seistools.spectral.path import CROSSOVER_DISTANCE

# A plateau that may be wrong by this factor, 0.2 in Mw, has not been measured.
_TOLERANCE = 2.0
# In complete records of crusts with soft top layers, Rg is this strong where the plateau is twice
# too high.
_STRONG_RG = 2.0
_PLAIN_SIGNAL = 3.0  # times the noise: evidence on the plateau, whether it is fitted or not


def moment_shortfall(fit: Fit) -> str | None:
    """Why the fitted plateau is only a lower bound on the moment, if it is."""
    share = np.median(fit.observed.share_of_wave)
    if share < 1 / _TOLERANCE and fit.records.echo is None:  # else they hold a second event
        return (
            f"The windows hold {share:.0%} of the amplitude in the automatic ones, so M0 is a "
            "lower bound."
        )
    if (excess := fit.excess_at_low_end) > _TOLERANCE:
        return (
            f"The lowest octave stands {excess:.1f} times above the fitted plateau, so M0 is a "
            'lower bound. Try model="free" or a lower band.'
        )
    is_far = any(fit.records.stations[name].teleseismic for name in fit.observed.names)
    if is_far and fit.records.data.event.depth < 70e3:
        return "Depth phases cancel a shallow source's long periods, so M0 is a lower bound."
    if max(_extrapolation(fit), _excess_below_band(fit)) > _TOLERANCE:
        return (
            f"The band begins at {fit.usual_band[0]:.3g} Hz, too high to show the plateau, so M0 "
            "may be larger."
        )
    if _plateau_may_be_filtered(fit):
        return "A filter has left under a decade below the corner, so M0 is a lower bound."
    return None


def moment_overshoot(fit: Fit) -> str | None:
    """Why the fitted plateau may lie above the true one, if it may."""
    if fit.excess_at_low_end > 1 / _TOLERANCE:
        return None
    is_given = fit.choices.q is not None or fit.choices.t_star is not None
    return (
        f"The lowest octave lies {1 / fit.excess_at_low_end:.2g} times below the fitted plateau"
        + (
            ": the attenuation given is too strong for these records."
            if is_given
            else ", as if filtered: set band= above it."
        )
    )


def surface_waves(fit: Fit) -> str | None:
    """Why the S windows hold surface waves that raise the plateau, if they do."""
    if fit.records.rg < _STRONG_RG:
        return None
    return (
        f"Slow surface waves (Rg) are {fit.records.rg:.1f} times as strong as S: the source is "
        "shallow, and they raise the plateau, so M0 is an upper bound. Use invert_tensor."
    )


def second_event(fit: Fit) -> str | None:
    """Why the windows hold more than the one earthquake, if they do."""
    delay = fit.records.echo
    # The start and stop of one rupture repeat too, but within about a period of its corner.
    if delay is None or delay * np.exp(fit.log_corner.value) < 1.5:
        return None
    onsets = np.array([fit.records.stations[name].onset for name in fit.observed.names])
    if np.mean(onsets + delay < fit.observed.windows[:, 1]) < 1 / 3:
        return None
    return (
        f"The waves repeat after {delay:.1f} s at most stations, as from a second event, and the "
        "values are those of both. Shorten the windows, if the two can be parted."
    )


def add_doubts(result: ResultBuilder, fit: Fit) -> None:
    """The flags that leave every value standing."""
    names = fit.observed.names.tolist()
    records = [fit.records.stations[name] for name in names]
    if len(records) < 3:
        result.flag("With fewer than three stations, a wrong gain or a site effect goes unseen.")
    if fit.observed.cut_short.any():
        short = list_some(fit.observed.names[fit.observed.cut_short])
        result.flag(f"The clean record ends inside the window at {short}.")
    _add_filters(result, fit)
    if (deaf := int(np.isnan(fit.observed.noise_windows[:, 0]).sum())) > 0:
        result.flag(f"{deaf} of the stations have no noise window: set band= to what is signal.")
    far = [r for r in records if r.motion.station.path.distance > CROSSOVER_DISTANCE]
    if fit.records.wave == "P" and any(not record.teleseismic for record in far):
        result.flag("Regional P spreads in no simple way: prefer S beyond 100 km.")
    if fit.choices.sites and (bare := [name for name in names if name not in fit.choices.sites]):
        result.flag(f"No site term was given for {list_some(bare)}.")


def _add_filters(result: ResultBuilder, fit: Fit) -> None:
    records = fit.records.stations.items()
    if low := {name: r.filtered_below for name, r in records if r.filtered_below}:
        result.flag(
            f"The records of {list_some(low)} seem to have been high-pass filtered, so they are "
            f"fitted only above about {np.median(list(low.values())):.2g} Hz. M0 is too small if "
            "the plateau lay below that."
        )
    if high := {name: r.empty_above for name, r in records if r.empty_above < np.inf}:
        result.flag(
            f"The records of {list_some(high)} seem to have been upsampled from a lower rate, "
            f"so they are fitted only below about {np.median(list(high.values())):.2g} Hz."
        )


def _extrapolation(fit: Fit) -> float:
    """How far the plateau lies, or may lie, above the model at the low end of the band."""
    lowest = (fit.observed.weights > 0).argmax(axis=1)
    fall = -np.log(fit.shape[lowest])
    if fit.choices.q is None and fit.choices.t_star is None:  # a given one is no guess
        fall += fit.best.t_star * fit.loss[lowest]
    if np.exp(fit.log_corner.low) < fit.usual_band[0]:  # the corner may lie below the band
        fall = np.maximum(fall, at_corner(fit.grid, fit.log_corner.low).level - fit.plateau)
    return float(np.exp(np.median(fall)))


def _excess_below_band(fit: Fit) -> float:
    """Amplitude over the plateau in the lowest clear octave of the decade that the user cut off.

    A high `snr` cuts it off as `band` does. Octaves nearer the band would only dilute the excess.
    """
    if fit.choices.snr > _PLAIN_SIGNAL:
        start = fit.bands[:, :1]
    elif fit.choices.band:
        start = np.array(fit.choices.band[0])
    else:
        return 1.0
    observed, frequency = fit.observed, fit.records.frequency
    clear = (frequency > start / 10) & (frequency < start)
    clear = clear & (observed.signal > _PLAIN_SIGNAL * observed.noise)
    clear &= frequency <= 2 * frequency[clear.argmax(axis=1), None]
    excess = np.log(np.where(clear, observed.signal, 1)) - fit.plateau[:, None] * clear
    return float(np.exp(np.median(excess.sum(axis=1) / np.maximum(clear.sum(axis=1), 1))))


def _plateau_may_be_filtered(fit: Fit) -> bool:
    """Whether a high-pass in the files ends most stations' bands within a decade of the corner.

    What it removed cannot be looked at, and its shoulder bends a falling spectrum into a plateau.
    """
    edges = np.array([fit.records.stations[name].filtered_below for name in fit.observed.names])
    ends_band = 2 * edges > fit.bands[:, 0]
    return bool(np.mean(ends_band & (10 * edges > np.exp(fit.log_corner.value))) >= 0.5)
