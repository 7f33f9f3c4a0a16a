"""A record section: every station's raw trace on one time axis, with its picks and its state."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np
import xarray as xr

from seistools.core.errors import require_band, require_choice, require_span
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.signal import bandpass, edge_taper
from seistools.core.types import Floats
from seistools.data.arrivals import predicted_time
from seistools.data.event_data import EventData
from seistools.data.station import Channel, Station

COMPONENTS = ("vertical", "north or 1", "east or 2")
_BINS = 700


@method("data")
def record_section(
    data: EventData,
    *,
    component: str = "vertical",
    align: str = "origin",
    span: tuple[float, float] | None = None,
    band: tuple[float, float] | None = None,
    drop: Iterable[str] = (),
    include: Iterable[str] = (),
    picks: Mapping[str, Mapping[str, float]] | None = None,
) -> xr.Dataset:
    """Traces as recorded, faulty ones too, each scaled to its peak within `span`.

    Parameters
    ----------
    align
        Times are in s after the "origin", or after each station's predicted "P" or "S".
    band
        Corners in Hz of a causal filter, which leaves onsets where they are.
    drop, include, picks
        Applied first, as by `EventData.edit`.
    """
    require_choice("component", component, COMPONENTS)
    require_choice("align", align, ("origin", "P", "S"))
    band = None if band is None else require_band(band)
    data = data.edit(drop=drop, include=include, picks=picks)
    recorded = sorted(data.recorded.values(), key=lambda station: station.path.distance)
    stations = [data.edits.apply(station) for station in recorded]
    predicted = {
        wave: np.array([predicted_time(data.event, s.path.degrees, wave) for s in stations])
        for wave in "PS"
    }
    zero = predicted.get(align, np.zeros(len(stations)))
    channels = [_channel(station, component) for station in recorded]
    if span is None:
        first = min(c.start - t for s, t in zip(stations, zero, strict=True) for c in s.channels)
        last = max(c.end - t for s, t in zip(stations, zero, strict=True) for c in s.channels)
        reach = 10 + 2 * (predicted["S"] - zero).max() + (align != "origin") * 0.2 * zero.max()
        span = max(first, (predicted["P"] - zero).min() - 0.1 * reach), min(last, reach)
    edges = np.linspace(*require_span("span", span), _BINS + 1)

    result = ResultBuilder()
    result.chose(span=edges[[0, -1]], **data.edits.arguments())
    result.attrs["unread"] = {id: Reason(Kind.RECORD, why) for id, why in data.skipped.items()}
    result.coordinate("station", [station.name for station in stations])
    result.coordinate("time", np.repeat((edges[:-1] + edges[1:]) / 2, 2), "s")
    traces = [_outline(channel, edges + t, band) for channel, t in zip(channels, zero, strict=True)]
    result.add("trace", traces, "1", ("station", "time"))
    result.add("channel", [channel.id if channel else "" for channel in channels], "1", "station")
    result.add("in_use", [station.name in data.stations for station in stations], "1", "station")
    result.add("distance", [station.path.distance for station in stations], "m", "station")
    result.add("zero", zero, "s", "station")
    for wave, times in predicted.items():
        picked = np.array([station.picks.get(wave, np.nan) for station in stations])
        result.add(f"predicted_{wave.lower()}", times - zero, "s", "station")
        result.add(f"picked_{wave.lower()}", picked - zero, "s", "station")
    return result.build()


def _channel(station: Station, component: str) -> Channel | None:
    """That component of the best sensor which has it."""
    order = list(station.sensors)

    def kind(channel: Channel) -> str:
        letter = channel.id[-1]
        is_vertical = abs(channel.dip) > 45 if channel.dip is not None else letter == "Z"
        return COMPONENTS[0 if is_vertical else 1 if letter in "N1R" else 2]

    fitting = [channel for channel in station.channels if kind(channel) == component]
    return min(fitting, key=lambda c: [*order, c.sensor].index(c.sensor), default=None)


def _outline(channel: Channel | None, edges: Floats, band: tuple[float, float] | None) -> Floats:
    """The least and greatest value in each bin, in turn, so that no spike or flat top is lost."""
    if channel is None:
        return np.full(2 * _BINS, np.nan)
    samples, times = _filtered(channel, band), channel.times
    centres = (edges[:-1] + edges[1:]) / 2
    low = high = np.interp(centres, times, samples, left=np.nan, right=np.nan)
    bounds = np.searchsorted(times, edges)
    if (full := np.diff(bounds) > 1).any():
        starts, kept = np.minimum(bounds[:-1], bounds[-1] - 1), samples[: bounds[-1]]
        low = np.where(full, np.minimum.reduceat(kept, starts), low)
        high = np.where(full, np.maximum.reduceat(kept, starts), high)
    outline = np.column_stack([low, high]).ravel()
    if np.isnan(outline).all():
        return outline
    outline -= np.nanmedian(outline)
    return outline / (np.nanmax(abs(outline)) or 1)


@lru_cache(maxsize=256)
def _filtered(channel: Channel, band: tuple[float, float] | None) -> Floats:
    gaps = np.isnan(channel.samples)
    if band is None or gaps.all():
        return channel.samples
    centred = np.nan_to_num(channel.samples - np.nanmean(channel.samples))
    tapered = centred * edge_taper(centred.size, 0.02 * centred.size, 0.02 * centred.size)
    return np.where(gaps, np.nan, bandpass(tapered, channel.dt, band))
