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
)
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
    said = feature.get("properties") or {}
    longitude, latitude, *third = feature["geometry"]["coordinates"]
    km, time = said.get("depth", third[0] if third else None), said.get("time")
    origin = qml.Origin(
        time=time and UTCDateTime(time if isinstance(time, str) else time / 1e3),
        latitude=latitude,
        longitude=longitude,
        depth=None if km is None else 1e3 * float(km),
    )
    size = qml.Magnitude(mag=said.get("mag", said.get("magnitude")))
    size.magnitude_type = said.get("magType", said.get("magtype"))
    name = said.get("place") or said.get("flynn_region") or said.get("locality") or ""
    event = qml.Event(origins=[origin], magnitudes=[size])
    event.event_descriptions.append(qml.EventDescription(name))
    for product in said.get("products", {}).get("moment-tensor", [])[:1]:
        given = product["properties"]
        tensor = qml.Tensor(**{f"m_{n}": given.get(f"tensor-m{n}") for n in USE_COMPONENTS})
        solution = qml.MomentTensor(tensor=tensor, scalar_moment=given.get("scalar-moment"))
        event.focal_mechanisms.append(qml.FocalMechanism(moment_tensor=solution))
    return event


def _observations(block: str) -> qml.Event:
    event = qml.Event()
    for row in filter(None, map(_OBSERVATION.match, block.splitlines())):
        hours, minutes = divmod(int(row["minute"]), 100)
        time = UTCDateTime(row["day"]) + 3600 * hours + 60 * minutes + float(row["second"])
        codes = re.split("[._]", row["station"])
        network, station = codes[:2] if len(codes) > 1 else ("", codes[0])
        pick = qml.Pick(time=time, waveform_id=qml.WaveformStreamID(network, station))
        pick.phase_hint, pick.polarity = row["phase"], _MOTIONS.get(row["motion"].lower())
        pick.onset = {"i": "impulsive", "e": "emergent"}.get(row["onset"].lower())
        event.picks.append(pick)
    return event
