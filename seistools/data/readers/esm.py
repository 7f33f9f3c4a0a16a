"""The ASCII files of the ESM and ITACA strong-motion databases, whose header is called DYNA."""

import re
from collections import defaultdict

import numpy as np
from obspy import Trace, UTCDateTime

from seistools.core.errors import InputError
from seistools.core.units import MOTION_ORDER, parse_motion_units
from seistools.data.readers.findings import Findings, Record

_KEY = re.compile(r"(?m)^([A-Z][^:\n]*):(.*)\n")


def read(text: str, name: str, found: Findings) -> bool:
    """Add the file's record, if it is one. Its header goes into ``stats.esm``."""
    if not re.search(r"(?m)^HEADER_FORMAT: *DYNA", text[:8192]):
        return False
    lines = list(_KEY.finditer(text[:16384]))
    said = {line[1]: line[2].strip() for line in lines}
    if said.get("DATA_TYPE", "").lower() not in MOTION_ORDER:
        raise InputError(f"an ESM file of {said.get('DATA_TYPE', '').lower()}, not of a record")
    factor, order = parse_motion_units(said["UNITS"])
    if order != MOTION_ORDER[said["DATA_TYPE"].lower()]:
        raise InputError(f"it gives {said['DATA_TYPE'].lower()} in {said['UNITS']}")
    if not (start := _time(said.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", ""))):
        raise InputError("this ESM file does not give the time of its first sample")
    samples = np.array(text[lines[-1].end() :].split(), dtype=float)
    if samples.size != int(said["NDATA"]):
        raise ValueError(f"it holds {samples.size} of its {said['NDATA']} samples")

    def number(key: str) -> float | None:
        return float(said[key]) if re.match(r"[-+]?\.?\d", said.get(key, "")) else None

    place = "LATITUDE_DEGREE", "LONGITUDE_DEGREE"
    trace = Trace(samples, {"starttime": start, "delta": float(said["SAMPLING_INTERVAL_S"])})
    trace.id = "{NETWORK}.{STATION_CODE}.{LOCATION}.{STREAM}".format_map(defaultdict(str, said))
    trace.stats.esm = {
        "position": [number(f"STATION_{key}") for key in (*place, "ELEVATION_M")],
        "hypocentre": [number(f"EVENT_{key}") for key in (*place, "DEPTH_KM")],
        "origin": _time(f"{said.get('EVENT_DATE_YYYYMMDD')}_{said.get('EVENT_TIME_HHMMSS')}"),
        "magnitude": number("MAGNITUDE_W") or number("MAGNITUDE_L"),
        "name": said.get("EVENT_NAME", ""),
        "order": order,
        "factor": factor,
        "band": (number("LOW_CUT_FREQUENCY_HZ") or 0, number("HIGH_CUT_FREQUENCY_HZ") or np.inf),
    }
    _keep_best_version(Record(trace, name), found)
    return True


def _time(text: str) -> UTCDateTime | None:
    return UTCDateTime(text.replace("_", "T")) if re.match(r"\d{8}_\d{6}", text) else None


def _keep_best_version(record: Record, found: Findings) -> None:
    """A download holds each record several times. Keep the processed acceleration."""

    def merit(one: Record) -> tuple[int, bool]:
        return one.trace.stats.esm.order, one.trace.stats.esm.band[0] > 0

    for index, other in enumerate(found.records):
        is_same = "esm" in other.trace.stats and other.trace.id == record.trace.id
        if is_same and other.trace.stats.esm.origin == record.trace.stats.esm.origin:
            found.records[index], spare = sorted((other, record), key=merit, reverse=True)
            found.unread[spare.source] = "ignored: another version of this record was used"
            return
    found.records.append(record)
