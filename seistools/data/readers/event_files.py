"""Files of events and picks, as ObsPy catalogues: ObsPy's formats, GeoJSON and NonLinLoc's."""

import glob
import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import obspy
from obspy import Catalog, UTCDateTime
from obspy.core import event as qml

from seistools.core.catalogue_tensors import USE_COMPONENTS
from seistools.data.readers.plugins import detect

# Tested before the tables are, which some of these resemble.
_SIGNATURES = {
    r"<(\w+:)?quakeml": "QUAKEML",
    r"(?mi)^event name:.*\s+time shift:": "CMTSOLUTION",
    r"\A#\s*EventID\s*\|": "EVENTTXT",
    r"(?m)^NLLOC ": "NLLOC_HYP",
    r"(?m)^CENTROID: ": "NDK",
    r"(?m)^Origin Time\(\w+\)\s+Latitude\(N\)": "FNETMT",
    r'\A\s*\{[\s\S]*"type"\s*:\s*"Feature(Collection)?"': "GEOJSON",
    r"(?m)^\S+( +\S+){5} +\d{8} +\d{1,4} +[\d.]+ +(GAU|BOX)": "NLLOC_OBS",
}
# SCARDEC's files are results, and any ten numbers in a row pass for ZMAP.
LAST_RESORTS = ("SCARDEC", "ZMAP")
_OBSERVATION = re.compile(
    r"\s*(?P<station>\S+) +\S+ +\S+ +(?P<onset>\S+) +(?P<phase>\S+) +(?P<motion>\S+) +"
    r"(?P<day>\d{8}) +(?P<minute>\d{1,4}) +(?P<second>[\d.]+) +(GAU|BOX)"
    r"( +(?P<error>[\d.eE+-]+)( +\S+){3}( +(?P<weight>[\d.eE+-]+))?)?"
)
_UNUSED_ERROR = 9999.0  # s; NonLinLoc's mark of a pick with no weight
_YEAR_2100 = 4.2e9  # s after 1970
_MOTIONS = dict.fromkeys("uc+", "positive") | dict.fromkeys("d-", "negative")


def signed_format(opening: str) -> str | None:
    """The format that a file's first lines announce."""
    return next((kind for mark, kind in _SIGNATURES.items() if re.search(mark, opening)), None)


def tested_format(path: Path) -> str | None:
    """The format whose own test the file passes."""
    return detect("event", path, never=("CSV", "CSZ", *LAST_RESORTS)) or detect(
        "event", path, LAST_RESORTS
    )


def read_catalogue(path: Path, text: str, kind: str) -> Catalog:
    """The events in a file, whose decoded `text` is at hand."""
    if kind == "GEOJSON":
        content = json.loads(text)
        return Catalog([_feature(feature) for feature in content.get("features", [content])])
    if kind == "NLLOC_OBS":
        events = (_observations(block) for block in re.split(r"\n\s*\n", text))
        return Catalog([event for event in events if event.picks])
    # Of ObsPy's readers, some take only bytes and some only a path.
    source: Any = glob.escape(str(path))
    if kind in ("QUAKEML", "CMTSOLUTION", "NDK"):
        source = io.BytesIO(path.read_bytes() if kind == "QUAKEML" else text.encode())
    return obspy.read_events(source, format=kind, check_compression=False)


def _feature(feature: Mapping[str, Any]) -> qml.Event:
    """A GeoJSON feature as the USGS, the EMSC and GeoNet write it."""
    said = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
    longitude, latitude, *third = (feature.get("geometry") or {}).get("coordinates") or (None, None)
    km = said.get("depth", third[0] if third else None)
    origin = qml.Origin(
        time=_feature_time(said),
        latitude=latitude,
        longitude=longitude,
        depth=None if km is None else 1e3 * float(km),
    )
    size = qml.Magnitude(mag=said.get("mag", said.get("magnitude")))
    size.magnitude_type = said.get("magtype", said.get("magnitudetype"))
    name = said.get("place") or said.get("flynn_region") or said.get("locality") or ""
    event = qml.Event(origins=[origin], magnitudes=[size])
    event.event_descriptions.append(qml.EventDescription(name))
    for product in said.get("products", {}).get("moment-tensor", [])[:1]:
        given = product["properties"]
        tensor = qml.Tensor(**{f"m_{n}": given.get(f"tensor-m{n}") for n in USE_COMPONENTS})
        solution = qml.MomentTensor(tensor=tensor, scalar_moment=given.get("scalar-moment"))
        event.focal_mechanisms.append(qml.FocalMechanism(moment_tensor=solution))
    return event


def _feature_time(said: Mapping[str, Any]) -> UTCDateTime | None:
    """A date, or a count since 1970: the USGS's milliseconds, or others' seconds."""
    time = said.get("time", said.get("origintime"))
    if not re.fullmatch(r"-?\d{1,13}(\.\d*)?", str(time)):
        return UTCDateTime(time) if time else None
    # Milliseconds are so few only in the winter of 1969-70, and then the last update tells.
    updated = said.get("updated")
    is_usgs = isinstance(updated, int | float) and updated > _YEAR_2100
    return UTCDateTime(float(time) / (1e3 if is_usgs or abs(float(time)) > _YEAR_2100 else 1))


def _observations(block: str) -> qml.Event:
    event = qml.Event()
    for row in filter(None, map(_OBSERVATION.match, block.splitlines())):
        is_unused = float(row["error"] or 0) >= _UNUSED_ERROR or not float(row["weight"] or 1)
        if is_unused or row["station"].startswith("#"):
            continue
        hours, minutes = divmod(int(row["minute"]), 100)
        time = UTCDateTime(row["day"]) + 3600 * hours + 60 * minutes + float(row["second"])
        codes = re.split("[._]", row["station"])
        network, station = codes[:2] if len(codes) > 1 else ("", codes[0])
        pick = qml.Pick(time=time, waveform_id=qml.WaveformStreamID(network, station))
        pick.phase_hint, pick.polarity = row["phase"], _MOTIONS.get(row["motion"].lower())
        pick.onset = {"i": "impulsive", "e": "emergent"}.get(row["onset"].lower())
        event.picks.append(pick)
    return event
