"""Decide what a channel's samples mean: counts with a response, or ground motion."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
from obspy import Trace, UTCDateTime

from seistools.core.errors import InputError
from seistools.core.text import list_some
from seistools.core.types import Floats
from seistools.core.units import parse_motion_units
from seistools.data.assembly.identity import Codes, Matcher
from seistools.data.assembly.quality import quietest_level
from seistools.data.readers.findings import BadResponse, Findings, Metadata
from seistools.data.readers.headers import (
    header_band,
    header_quantity,
    sac_value,
    unit_changing_step,
)
from seistools.data.readers.inventories import convert
from seistools.data.readers.sensitivity import sensitivity_response
from seistools.data.response import Response
from seistools.data.station import NO_RESPONSE, Station

COUNTS = "counts"
_GREATEST_MOTION = 100.0  # in m, m/s or m/s²
_LEAST_NOISE = 0.5  # counts: rounding alone leaves 0.3
_UNSTATED = "the header says ground motion, but not in which unit"
_UNIT_NAMES = ("m", "m/s", "m/s²")


class Units:
    """What `load_event` was told: one unit for all records, or units by channel pattern."""

    def __init__(self, units: str | Mapping[str, str] | None) -> None:
        self._units = dict(units) if isinstance(units, Mapping) else {"*": units}
        self._unmatched = set(self._units) - {"*"}
        for unit in self._units.values():
            if unit not in (None, COUNTS):
                parse_motion_units(unit or "")

    def of(self, codes: Codes) -> str | None:
        """The unit of the first pattern that fits the channel's code or its whole id."""
        names = codes.channel, str(codes)
        fitting = [p for p in self._units if any(fnmatchcase(n, str(p).upper()) for n in names)]
        self._unmatched -= set(fitting)
        return self._units[fitting[0]] if fitting else None

    def require_all_matched(self) -> None:
        """A pattern that fits nothing is misspelt."""
        if self._unmatched:
            raise InputError(
                f"No channel fits {list_some(sorted(self._unmatched))} of units=. Write patterns "
                "for a channel code, such as 'HN?', or for a whole id, such as 'IV.AMT.*'."
            )


class ImpossibleMotion(Exception):
    """The declared units make a record larger than any ground motion."""


class Calibration(NamedTuple):
    """A response and any remark on it, or no response and the reason."""

    response: Response | None
    remark: str
    in_counts: bool


def calibrate(
    trace: Trace,
    samples: Floats,
    codes: Codes,
    matcher: Matcher,
    time: UTCDateTime,
    units: str | None,
) -> Calibration:
    """Declared units come first, then a header that says "corrected", then the responses."""
    dt, known = trace.stats.delta, samples[~np.isnan(samples)]
    entries = [entry for entry in matcher.channel_entries(codes) if entry.response]
    peak = float(abs(known - known[:1]).max(initial=0))
    step = unit_changing_step(trace)
    if units not in (None, COUNTS):
        factor, order = parse_motion_units(units or "")
        if peak * factor > _GREATEST_MOTION:
            raise ImpossibleMotion(
                f"with units={units!r}, {codes} reaches {peak * factor:.3g} {_UNIT_NAMES[order]}, "
                "which no ground does"
            )
        remark = f"units={units!r} was used, and the responses were not" if entries else ""
        said = header_quantity(trace)
        history = " ".join(trace.stats.get("processing", []))
        if len(re.findall(r"remove_(?:response|sensitivity)\(", history)) > 1:
            remark = f"units={units!r} was used, though the history shows two corrections"
        elif step in ("simulate", "normalize") or (said and said[1] and said != (order, factor)):
            last = step or _UNIT_NAMES[min(max(said[0] if said else 0, 0), 2)]
            if not step and said and said[1] != 1:
                last = f"{said[1]:g} {last}"
            remark = f"units={units!r} was used, though the history or header says {last}"
        return Calibration(Response.flat(1 / factor, order, dt, f"declared {units}"), remark, False)
    if step and units != COUNTS:
        reason = f"its history shows {step}(), after which its unit is unknown"
        return Calibration(None, reason, False)
    # Counts keep whole second differences when their mean or trend is removed.
    bends = np.diff(known, 2)
    is_counts = units == COUNTS or (
        peak > 1
        and np.allclose(bends, np.round(bends), 0, 0.02)
        and abs(bends).max(initial=0) > 0.5
    )
    quantity = None if units == COUNTS else header_quantity(trace)
    if quantity and (quantity[1] or not is_counts):
        return _from_header(*quantity, peak, dt, has_response=bool(entries))
    try:
        response, remark = _from_metadata(trace, codes, matcher, entries, time)
    except BadResponse as reason:
        return Calibration(None, str(reason), is_counts)
    if units == COUNTS and (step or ((said := header_quantity(trace)) and said[1])):
        remark = "units='counts' was used, though the history or header says that they are not"
    if not is_counts and response.sensitivity > 1e5:
        if quietest_level(known) < _LEAST_NOISE and peak < _LEAST_NOISE * 1e4:
            return Calibration(
                None, "too small to be counts, so they seem already corrected", False
            )
        remark = remark or "The samples are not whole numbers, but were taken to be counts"
    return Calibration(response, remark, peak > 1)


def with_known_filters(calibration: Calibration, trace: Trace) -> Calibration:
    """Narrow the usable band to that of the filters in ObsPy's history of the trace."""
    response, (low, high) = calibration.response, header_band(trace)
    if response is None or (low <= response.band[0] and high >= response.band[1]):
        return calibration
    band = max(low, response.band[0]), min(high, response.band[1])
    filtered = "The records were filtered, and are used only inside that band"
    remark = ". ".join(filter(None, [calibration.remark, filtered]))
    return calibration._replace(response=replace(response, band=band), remark=remark)


def doubt_lone_nanometres(stations: dict[str, Station], found: Findings) -> dict[str, Station]:
    """A few large records among many that are too small for nm are faulty, and not in nm."""
    channels = [channel for station in stations.values() for channel in station.channels]
    large = {c.id for c in channels if c.response and c.response.description.startswith("nm")}
    if not 0 < 4 * len(large) < sum(c.no_response == _UNSTATED for c in channels):
        return stations
    found.remarks = {text: ids for text, ids in found.remarks.items() if "are in nm" not in text}
    return {
        name: replace(
            station,
            channels=tuple(
                replace(c, response=None, no_response=_UNSTATED) if c.id in large else c
                for c in station.channels
            ),
        )
        for name, station in stations.items()
    }


def _from_header(
    order: int, factor: float | None, peak: float, dt: float, has_response: bool
) -> Calibration:
    name = _UNIT_NAMES[min(max(order, 0), 2)]
    if factor is None:
        # SAC's unit is nm, but m, cm and µm are written too, and the flag outlives its truth.
        if peak < 3000 or has_response:
            return Calibration(None, _UNSTATED, False)
        factor, name = 1e-9, f"n{name}"
    if peak * factor > _GREATEST_MOTION:
        return Calibration(
            None, f"the header says {name}, but the samples are far too large", False
        )
    remark = f"The header says that the records are in {name}, so no response was removed"
    return Calibration(Response.flat(1 / factor, order, dt, f"{name} by header"), remark, False)


def _from_metadata(
    trace: Trace, codes: Codes, matcher: Matcher, entries: list[Metadata], time: UTCDateTime
) -> tuple[Response, str]:
    dt = trace.stats.delta
    if current := matcher.current(entries, time):
        return _best_response(current, dt)
    if trace.stats.get("response") is not None:
        return convert(trace.stats.response, codes.channel, dt)
    if entries:
        raise BadResponse(
            f"none of its {len(entries)} response epochs covers {time.date} "
            "(any_epoch=True takes the nearest)"
        )
    if codes.channel[-1] in "RT" and (shared := _horizontal_response(codes, matcher, time, dt)):
        return shared, "Rotated counts were given the response that both horizontals share"
    scale = sac_value(trace, "scale")
    if scale is not None and abs(scale) > 1e3:
        return sensitivity_response(scale, codes.channel, dt)
    similar = {f"{e.location}.{e.channel}" for e in matcher.similar_entries(codes) if e.response}
    if similar:
        raise BadResponse(f"its id does not single out one of {list_some(sorted(similar))}")
    raise BadResponse(NO_RESPONSE)


def _best_response(entries: Sequence[Metadata], dt: float) -> tuple[Response, str]:
    """The fullest sound response among several files for one epoch, which must agree."""
    sound: list[tuple[Response, str]] = []
    reasons = []
    for entry in entries:
        if entry.response and (entry.start is None or entry.start == entries[0].start or not sound):
            try:
                sound.append(entry.response(dt))
            except BadResponse as reason:
                reasons.append(reason)
    if not sound:
        raise reasons[0]
    gains = [response.sensitivity for response, _ in sound]
    if max(gains) > 1.5 * min(gains):
        raise BadResponse(f"its responses in {list_some({e.source: 0 for e in entries})} disagree")
    rank = ("full response", "repaired response", "poles and zeros", "sensitivity only")
    return min(sound, key=lambda option: rank.index(option[0].description))


def _horizontal_response(
    codes: Codes, matcher: Matcher, time: UTCDateTime, dt: float
) -> Response | None:
    responses = []
    for letter in "NE12":
        sibling = codes._replace(channel=codes.channel[:-1] + letter)
        entries = [entry for entry in matcher.channel_entries(sibling) if entry.response]
        if current := matcher.current(entries, time):
            responses.append(_best_response(current, dt)[0])
    if len(responses) != 2:
        return None
    if abs(responses[0].sensitivity / responses[1].sensitivity - 1) > 0.05:
        raise BadResponse("it was rotated in counts from two channels of different gain")
    return responses[0]
