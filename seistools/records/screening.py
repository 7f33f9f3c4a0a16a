"""Which records the others contradict, and why, in the same words for every method."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.reasons import Kind, Reason
from seistools.core.statistics import outliers
from seistools.core.types import Bools

# Sites and paths change an amplitude by less than this factor. A method whose records scatter
# more, or much less, states its own limit and the reason for it.
GAIN_LIMIT = 3.0
_ALIKE = 0.5  # the correlation above which a record has the right shape, whatever its size


def screen(
    names: Iterable[str],
    gain: ArrayLike | None = None,
    *,
    limit: float = GAIN_LIMIT,
    excused: ArrayLike = False,
    is_reversed: ArrayLike = False,
    is_unlike: ArrayLike = False,
    correlation: ArrayLike | None = None,
) -> dict[str, str]:
    """The records to leave out, each with its reason.

    Parameters
    ----------
    gain
        Each record's amplitude over what is expected of it, on any common scale. It is wrong if
        it is an outlier, and further than a factor `limit` from the median.
    excused
        Records whose size is not judged, as near a node.
    is_reversed, is_unlike
        Records that the method finds to be upside down, or of the wrong shape.
    correlation
        Of each record with its synthetic, if known. It goes into the reason.

    Examples
    --------
    >>> screen("ABCD", [1.0, 1.1, 0.9, 10.5])
    {'D': 'screened out: 10 times the size that the others predict. Check its gain'}
    """
    listed = list(map(str, names))
    ratio = np.ones(len(listed)) if gain is None else np.asarray(gain, dtype=float)
    wrong = wrong_gains(ratio, limit) & ~np.asarray(excused, dtype=bool)
    upside_down, unlike = (np.broadcast_to(mask, ratio.shape) for mask in (is_reversed, is_unlike))
    match = np.broadcast_to(np.nan if correlation is None else correlation, ratio.shape)
    reasons: dict[str, str] = {}
    for index in np.flatnonzero(wrong | upside_down | unlike):
        if wrong[index]:
            reasons[listed[index]] = wrong_gain(ratio[index] / np.median(ratio))
        elif upside_down[index] or match[index] < -_ALIKE:
            reasons[listed[index]] = REVERSED
        else:
            reasons[listed[index]] = poor_fit(correlation=match[index])
    return reasons


def wrong_gains(gain: ArrayLike, limit: float = GAIN_LIMIT) -> Bools:
    """Amplitudes that are outliers, and further than a factor `limit` from the median."""
    return outliers(np.log(gain), np.log(limit))


def poor_matches(correlation: ArrayLike) -> Bools:
    """Correlations that are under 0.3, and far under the median of three or more."""
    match = np.asarray(correlation, dtype=float)
    return (match < min(0.4 * np.median(match), 0.3)) & (match.size > 2)


def mismatch(correlation: float, gain: float, limit: float = GAIN_LIMIT) -> Reason:
    """What is likely wrong with a record that a method's own search has found at fault.

    `gain` is its amplitude over that of its prediction.
    """
    if correlation < -_ALIKE:
        return REVERSED
    if abs(np.log(gain)) > np.log(limit):
        return wrong_gain(gain, "its gain" if correlation > _ALIKE else "its noise and gain")
    return poor_fit(correlation=correlation)


REVERSED = Reason(Kind.POLARITY, "screened out: upside down beside the others. Check its polarity")


def wrong_gain(ratio: float, suspect: str = "its gain") -> Reason:
    """For a record that is `ratio` times as large as it should be."""
    size = f"{ratio:.0f}" if 10 <= ratio < 1e6 else f"{ratio:.2g}"
    text = f"screened out: {size} times the size that the others predict. Check {suspect}"
    return Reason(Kind.GAIN, text)


def poor_fit(*, correlation: float = np.nan, misfit: float = np.nan) -> Reason:
    """For a record of the wrong shape. `misfit` is the share of its power that is unexplained."""
    measures = [f", with correlation {correlation:.2f}"] if np.isfinite(correlation) else []
    measures += [f", with {misfit:.0%} unexplained"] if np.isfinite(misfit) else []
    return Reason(Kind.MISFIT, f"screened out: a poor fit{''.join(measures)}")
