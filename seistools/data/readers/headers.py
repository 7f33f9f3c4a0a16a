"""What a trace's own header says of its station, event, picks and units."""

import re
from typing import Any, NamedTuple

import numpy as np
from obspy import Trace, UTCDateTime

from seistools.core.geometry import METRES_PER_DEGREE
from seistools.data.readers.findings import wave_of

_SAC_UNDEFINED = -12345
_SAC_MOTION = {6: 0, 7: 1, 8: 2}  # idep: time derivatives of displacement
_SAC_REFERENCE_IS_ORIGIN = 11


class HeaderEvent(NamedTuple):
    """A hypocentre as far as a header gives it. The depth is in m."""

    latitude: float
    longitude: float
    depth: float | None
    time: UTCDateTime | None
    magnitude: float | None
    name: str


def sac_value(trace: Trace, key: str) -> Any:
    """A SAC header value, or None where it is absent or undefined."""
    value = trace.stats.get("sac", {}).get(key)
    if isinstance(value, str):
        return None if value.startswith(str(_SAC_UNDEFINED)) else value.strip()
    if value is None or value == _SAC_UNDEFINED or not np.isfinite(value):
        return None
    # Through text, so that the single-precision 38.4 stays 38.4.
    return float(str(value))


def header_position(trace: Trace) -> tuple[float, float, float] | None:
    """The station's latitude, longitude and elevation in m."""
    stats = trace.stats
    places = [[sac_value(trace, key) for key in ("stla", "stlo", "stel")]]
    places.append([stats.get("knet", {}).get(key) for key in ("stla", "stlo", "stel")])
    if gse2 := stats.get("gse2"):
        km = gse2.get("elev") or 0
        places.append([gse2.get("lat"), gse2.get("lon"), 1e3 * km if km != -0.999 else 0])
    places.append(stats.get("esm", {}).get("position", [None] * 3))
    for holder in (stats.get("coordinates", {}), stats.get("ah", {}).get("station", {})):
        places.append([holder.get(key) for key in ("latitude", "longitude", "elevation")])
    for latitude, longitude, elevation in places:
        if (
            latitude is not None
            and longitude is not None
            and abs(latitude) <= 90
            and (latitude or longitude)
        ):
            return float(latitude), float(longitude), float(elevation or 0)
    return None


def header_orientation(
    trace: Trace, trust_letter: bool = True
) -> tuple[float | None, float | None]:
    """Azimuth and SEED dip from `cmpaz` and `cmpinc`.

    SAC measures `cmpinc` from the upward vertical, but some writers measure it from the
    horizontal. The component's letter tells the two apart.
    """
    azimuth, incidence = sac_value(trace, "cmpaz"), sac_value(trace, "cmpinc")
    letter = trace.stats.channel[-1:].upper() if trust_letter else ""
    if incidence is None and (gse2 := trace.stats.get("gse2")) and gse2.get("vang", -1) >= 0:
        azimuth, incidence = gse2.hang if gse2.hang >= 0 else None, gse2.vang
    if incidence is None:
        return azimuth, None
    if incidence == 360:
        incidence = 0.0
    if incidence == -90 or (letter == "Z" and incidence == 90):
        return azimuth, -90.0
    if letter and letter in "NERT12" and incidence == 0:
        return azimuth, 0.0
    return azimuth, incidence - 90


def header_event(trace: Trace) -> HeaderEvent | None:
    """The event in a SAC, AH, K-NET or ESM header."""
    stats = trace.stats
    if (ah := stats.get("ah", {}).get("event")) and ah.get("origin_time"):
        depth = _metres(ah["depth"])
        return HeaderEvent(ah["latitude"], ah["longitude"], depth, ah["origin_time"], None, "")
    if (esm := stats.get("esm")) and None not in esm.hypocentre[:2]:
        latitude, longitude, km = esm.hypocentre
        return HeaderEvent(
            latitude, longitude, km and 1e3 * km, esm.origin, esm.magnitude, esm.name
        )
    if knet := stats.get("knet"):
        return HeaderEvent(knet.evla, knet.evlo, knet.evdp * 1e3, knet.evot, knet.mag, "")
    latitude, longitude, depth = (sac_value(trace, key) for key in ("evla", "evlo", "evdp"))
    if latitude is None or longitude is None:
        return None
    origin = sac_value(trace, "o")
    if origin is None and sac_value(trace, "iztype") == _SAC_REFERENCE_IS_ORIGIN:
        origin = 0.0
    time = None if origin is None else _sac_reference(trace) + origin
    size, name = sac_value(trace, "mag"), sac_value(trace, "kevnm") or ""
    return HeaderEvent(
        latitude, longitude, None if depth is None else _metres(depth), time, size, name
    )


def header_picks(trace: Trace) -> list[tuple[str, UTCDateTime]]:
    """Labelled SAC picks; without a phase label, `a` is P and `t0` is S, by custom.

    With no `a`, an unlabelled `t0` may be either, and is marked "?".
    """
    picks = []
    for key in ("a", *(f"t{digit}" for digit in range(10))):
        time, label = sac_value(trace, key), sac_value(trace, f"k{key}") or ""
        unlabelled = not re.search("[A-Za-z]", label)
        wave = (
            {"a": "P", "t0": "?" if sac_value(trace, "a") is None else "S"}.get(key)
            if unlabelled
            else wave_of(label)
        )
        if wave and time is not None and abs(time) < 1e7:
            picks.append((wave, _sac_reference(trace) + time))
    return picks


def header_quantity(trace: Trace) -> tuple[int, float | None] | None:
    """If the header says that this is ground motion: its time derivative, and SI factor if sure."""
    for step in reversed(trace.stats.get("processing", [])):
        if match := re.search(r"remove_response.*output='(DISP|VEL|ACC)'", step, re.I):
            later = trace.stats.processing[trace.stats.processing.index(step) + 1 :]
            change = sum(("differentiate(" in s) - ("integrate(" in s) for s in later)
            return ("DISP", "VEL", "ACC").index(match[1].upper()) + change, 1.0
    if esm := trace.stats.get("esm"):
        return esm.order, esm.factor
    if "knet" in trace.stats:
        return 2, float(trace.stats.calib)
    order = _SAC_MOTION.get(sac_value(trace, "idep"))
    return None if order is None else (order, None)


def unit_changing_step(trace: Trace) -> str | None:
    """A step in ObsPy's history after which the samples are neither counts nor ground motion."""
    is_corrected = False
    for step in trace.stats.get("processing", []):
        name = match[1] if (match := re.search(r"(\w+)\(", step)) else ""
        if name == "remove_response" and not is_corrected and "output='def'" not in step.lower():
            is_corrected = True
        elif name in ("remove_response", "remove_sensitivity", "simulate", "normalize") or (
            name in ("integrate", "differentiate") and not is_corrected
        ):
            return name
    return None


def header_bearing(trace: Trace) -> tuple[float, float] | None:
    """The station's distance in m and azimuth from the epicentre."""
    degrees, km, azimuth = (sac_value(trace, key) for key in ("gcarc", "dist", "az"))
    if azimuth is None or not (degrees or km):
        return None
    return degrees * METRES_PER_DEGREE if degrees else 1e3 * km, azimuth


def header_band(trace: Trace) -> tuple[float, float]:
    """The band in Hz that the filters in ObsPy's history of the trace have left."""
    low, high = trace.stats.get("esm", {}).get("band", (0.0, np.inf))
    number = r"(?:np\.float64\()?([\d.e+-]+)\)?"
    for step in trace.stats.get("processing", []):
        named = {key: float(text) for key, text in re.findall(rf"'(freq\w*)': {number}", step)}
        if "filter(" in step and "bandstop" not in step:
            one = {"freqmin" if "highpass" in step else "freqmax": named.get("freq")}
            low = max(low, (one | named).get("freqmin") or 0)
            high = min(high, (one | named).get("freqmax") or np.inf)
        if corners := re.search(rf"pre_filt=[(\[]{', '.join([number] * 4)}", step):
            low, high = max(low, float(corners[2])), min(high, float(corners[3]))
    return low, high


def _sac_reference(trace: Trace) -> UTCDateTime:
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    try:
        return get_sac_reftime(trace.stats.sac)
    except SacHeaderTimeError:
        return trace.stats.starttime - (sac_value(trace, "b") or 0)


def _metres(depth: float) -> float:
    """Headers hold m or km. No earthquake is 800 km deep, and few are under 800 m."""
    return float(depth if abs(depth) > 800 else depth * 1e3)
