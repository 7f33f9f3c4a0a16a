"""Recognise clipped, flat and dead channels, and gaps that were filled in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistools.core.types import Bools, Floats, Ints
from seistools.data.station import Channel

_FULL_SCALE = 2.0**23  # counts, of a 24-bit digitiser
_DEAD_FRACTION, _LOUD_FACTOR = 0.03, 7.0


def screen(channel: Channel, in_counts: bool) -> Channel:
    """The channel with its faults marked."""
    known = channel.samples[~np.isnan(channel.samples)]
    if known.size < 8:
        return replace(channel, fault="fewer than eight samples")
    if np.ptp(known) == 0 or (in_counts and np.ptp(known) <= 3):
        return replace(channel, fault="flat: the samples do not change")
    samples = _unfill_gaps(channel.samples) if in_counts else channel.samples
    # Slower streams are derived from the digitiser's, often with extra gain.
    index = first_clipped_sample(samples, in_counts, in_counts and channel.dt <= 0.1)
    clipped_at = None if index is None else channel.start + index * channel.dt
    return replace(channel, samples=samples, clipped_at=clipped_at)


def mark_dead(channels: Sequence[Channel]) -> list[Channel]:
    """Mark the components that are far quieter or louder than the rest of their sensor."""
    sensors: dict[tuple[str, bool], list[Channel]] = {}
    for channel in channels:
        if channel.fault is None:
            sensors.setdefault((channel.sensor, channel.response is None), []).append(channel)
    faults = {id: why for group in sensors.values() for id, why in _odd_ones_out(group).items()}
    return [replace(c, fault=faults[c.id]) if c.id in faults else c for c in channels]


def _odd_ones_out(channels: list[Channel]) -> dict[str, str]:
    """Compare three components over the time that they share."""
    start, end = max(c.start for c in channels), min(c.end for c in channels)
    shared = [c.samples[((times := c.times) >= start) & (times <= end)] for c in channels]
    shared = [samples[~np.isnan(samples)] for samples in shared]
    if len(channels) != 3 or min(samples.size for samples in shared) < 100:
        return {}
    peaks = np.array([np.percentile(abs(x - np.median(x)), 99.9) for x in shared])
    shaken = peaks > 10 * np.array([quietest_level(samples) for samples in shared])
    sizes = peaks / [c.response.sensitivity if c.response else 1.0 for c in channels]
    # If only one shows the earthquake, it is the other two that are wrong.
    usual = sizes[shaken][0] if shaken.sum() == 1 else np.median(sizes)
    faults = {}
    for channel, share in zip(channels, sizes / (usual or 1), strict=True):
        if share < _DEAD_FRACTION and usual:
            faults[channel.id] = f"dead: {share:.1%} of the amplitude of the other components"
        # A steep P wave is rightly far larger on the vertical.
        elif share > _LOUD_FACTOR and shaken.all() and channel.response and not channel.dip:
            faults[channel.id] = f"{share:.0f} times the other components: check its gain"
    return faults


def first_clipped_sample(samples: Floats, in_counts: bool, from_digitiser: bool) -> int | None:
    """Where clipping begins: at flat tops, at peaks that pile up, or near the digitiser's limit.

    The last two signs survive the anti-alias filter, which rounds flat tops off.
    """
    centred = np.nan_to_num(samples - np.nanmedian(samples))
    peak, found = abs(centred).max(), []
    # A steady hum repeats its crests too, but has no quiet stretch.
    transient = peak > 20 * quietest_level(centred)
    fine = peak > 1000 or not in_counts  # a few counts repeat by chance
    for side in (centred, -centred):
        top = side.max()
        if top < 0.5 * peak:
            continue
        starts, lengths = _runs(side >= top * (1 - 1e-6))
        before = side[np.maximum(starts - 1, 0)]
        # A smooth crest, rounded to whole counts, is also level, but is entered gently.
        abrupt = (top - before > max(2e-3 * top, 3 * in_counts)) & (starts > 0)
        ended = starts + lengths < side.size
        if ((lengths >= 3) & abrupt & ended).any() or (transient and starts.size >= 3 and fine):
            found.append(starts[0])
        crests = _runs(side > 0.8 * top)[0]
        heights = np.maximum.reduceat(side, crests)
        piled = heights > 0.96 * top
        if transient and fine and piled.sum() >= 5 and piled.mean() > 0.6:
            found.append(crests[piled][0])
    # A sensor that saturates gently squeezes crests of both signs against one limit.
    crests = _runs(abs(centred) > 0.5 * peak)[0]
    squeezed = np.maximum.reduceat(abs(centred), crests) > 0.98 * peak
    if transient and fine and squeezed.sum() >= 5:
        found.append(crests[squeezed][0])
    if from_digitiser and 0.7 < np.nanmax(abs(samples)) / _FULL_SCALE < 1.4:
        found.append(np.argmax(abs(np.nan_to_num(samples)) > 0.7 * _FULL_SCALE))
    return int(min(found)) if found else None


def quietest_level(samples: Floats) -> float:
    """The standard deviation of the quietest of 32 parts of a record."""
    parts = np.array_split(samples, max(min(32, samples.size // 4), 1))
    return float(min(part.std() if part.size else 0 for part in parts))


def _unfill_gaps(samples: Floats) -> Floats:
    """Runs of zeros in a lively record are gaps that some program filled."""
    starts, lengths = _runs(samples == 0)
    long = lengths >= 20
    if not long.any():
        return samples
    steps = abs(np.diff(samples))
    if np.percentile(steps[steps > 0], 25) < 3:
        return samples
    opened = samples.copy()
    for start, length in zip(starts[long], lengths[long], strict=True):
        if start > 0:  # silence before the first arrival is what synthetics look like
            opened[start : start + length] = np.nan
    return opened


def _runs(flags: Bools) -> tuple[Ints, Ints]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]
