"""Tell files apart by their content, and hand each to its reader."""

import glob
import io
import json
import re
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import obspy
from obspy.core.event import Event
from obspy.core.util.base import ENTRY_POINTS
from obspy.core.util.misc import buffered_load_entry_point

from seistools.core.errors import InputError
from seistools.data import edits
from seistools.data.readers import css, discover, hypo71, pole_zero, typed
from seistools.data.readers.catalogues import add_catalogue
from seistools.data.readers.findings import Findings, Record
from seistools.data.readers.inventories import add_inventory
from seistools.data.tables import MOST_BYTES, decode

# Testing a file for PICKLE runs it. SCARDEC files are results, and ZMAP fits any ten numbers.
_NEVER = {"PICKLE", "SCARDEC", "ZMAP", "CSV", "CSZ"}
_TEXT_WAVEFORMS = ("SACXY", "GSE2", "GSE1", "SLIST", "TSPAIR", "SH_ASC", "Q", "CSS", "KNET")
_SIGNATURES = {
    r"<(\w+:)?FDSNStationXML": ("inventory", "STATIONXML"),
    r"<(\w+:)?quakeml": ("event", "QUAKEML"),
    r"(?m)^B050F03": ("inventory", "RESP"),
    r"(?mi)^event name:.*\s+time shift:": ("event", "CMTSOLUTION"),
    r"\A#\s*EventID\s*\|": ("event", "EVENTTXT"),
    r"(?m)^NLLOC ": ("event", "NLLOC_HYP"),
    r"(?m)^CENTROID: ": ("event", "NDK"),
}
_TEXT_READERS: tuple[Callable[[str, str, Findings], bool], ...] = (
    pole_zero.read,
    hypo71.read_hypocentres,
    hypo71.read_phases,
    css.read,
    typed.read,
)
_TRUNCATED = "damaged: truncated, so only its beginning was read"
_TABLE_HINT = (
    " (a table needs the columns station, latitude, longitude; or station, phase, time; "
    "or time, latitude, longitude, depth)"
)
_PICKLE = re.compile(rb"\x80[\x02-\x05]|c\w+(\.\w+)*\n\w+\n")


def read_object(source: object, found: Findings) -> None:
    """Add an ObsPy object to `found`, leaving the object as it is."""
    name = type(source).__name__
    if isinstance(source, obspy.Stream | obspy.Trace):
        _add_traces(obspy.Stream(source) if isinstance(source, obspy.Trace) else source, "", found)
    elif isinstance(source, obspy.Inventory):
        add_inventory(source, name, found)
    elif isinstance(source, obspy.Catalog | Event):
        add_catalogue([source] if isinstance(source, Event) else source, name, found)
    else:
        raise InputError(
            f"Cannot load a {name}. Give paths, or ObsPy's Stream, Inventory or Event."
        )


def read_file(path: Path, name: str, found: Findings) -> None:
    """Add a file's content to `found`, or the reason why it was not used."""
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            reason = _read(path, name, found)
        if any(
            re.search("end of file|truncat|last record", str(c.message), re.I) for c in complaints
        ):
            reason = _TRUNCATED
    except discover.LimitError:
        raise
    except InputError as error:
        reason = f"unusable: {error}"
    except Exception as error:  # ObsPy's readers raise every kind, plain Exception included.
        reason = f"damaged: {' '.join(str(error).split())[:160] or type(error).__name__}"
    if reason:
        found.unread[name] = reason.replace(str(path), name)


def _read(path: Path, name: str, found: Findings) -> str | None:
    with path.open("rb") as file:
        head = file.read(8192)
    if _PICKLE.match(head) and not _is_format("waveform", "SAC", path):
        return "ignored: a pickle, which can run code when it is opened"
    if re.match(rb"\d{6}V", head):
        _read_seed(path, name, found)
        return None
    opening = decode(head)[0]
    if opening is None:
        if kind := _detect("waveform", ENTRY_POINTS["waveform"], path):
            _read_waveforms(path, kind, name, found)
            return None
        if _looks_like_sac(head):
            return "damaged: a SAC file whose length disagrees with its header"
        return "ignored: not a known format"
    is_metadata = any(re.search(mark, opening) for mark in _SIGNATURES)
    if not is_metadata and (
        kind := _detect("waveform", (*_TEXT_WAVEFORMS, "NNSA_KB_CORE", "PDAS"), path)
    ):
        _read_waveforms(path, kind, name, found)
        return None
    if path.stat().st_size > 5 * MOST_BYTES:
        return "ignored: too large for metadata"
    return _read_metadata(path, name, opening, found)


def _read_metadata(path: Path, name: str, opening: str, found: Findings) -> str | None:
    raw = path.read_bytes()
    text, guessed = decode(raw)
    text = (text or "").replace("\r\n", "\n").replace("\r", "\n")
    known = next((kind for mark, kind in _SIGNATURES.items() if re.search(mark, opening)), None)
    if known is None:
        if opening.lstrip().startswith("{") and _read_json(text, name, found):
            return None
        is_bulletin = re.search(r"(?mi)^DATA_TYPE +BULLETIN", opening)
        if not is_bulletin and any(reader(text, name, found) for reader in _TEXT_READERS):
            if guessed:
                found.remark("Not UTF-8, so accented letters were read as Windows-1252", name)
            return None
        for group in ("inventory", "event"):
            if kind := _detect(group, ENTRY_POINTS[group], path):
                known = group, kind
                break
        else:
            return "ignored: not a known format" + _TABLE_HINT * name.lower().endswith(".csv")
    group, kind = known
    stream = io.BytesIO(raw if opening.lstrip().startswith("<") else text.encode())
    if group == "event":
        # Of ObsPy's readers, some take only bytes and some only a path.
        source = stream if kind in ("QUAKEML", "CMTSOLUTION", "NDK") else glob.escape(str(path))
        add_catalogue(obspy.read_events(source, format=kind), name, found)
    else:
        # RESP files hold no position or orientation: ObsPy fills in zeros.
        add_inventory(obspy.read_inventory(stream, format=kind), name, found, kind != "RESP")
    return None


def _read_seed(path: Path, name: str, found: Findings) -> None:
    """Dataless SEED, or full SEED with its records."""
    add_inventory(obspy.read_inventory(io.BytesIO(path.read_bytes()), format="SEED"), name, found)
    if _is_format("waveform", "MSEED", path):
        _read_waveforms(path, "MSEED", name, found)


def _read_json(text: str, name: str, found: Findings) -> bool:
    content = json.loads(text)
    if edits.FORMAT_KEY in content:
        found.edits.append((name, *edits.parse_edits(content)))
    elif content and all(str(item).count(".") == 3 for pair in content.items() for item in pair):
        found.aliases.update(content)
    else:
        return False
    return True


def _read_waveforms(path: Path, kind: str, name: str, found: Findings) -> None:
    target = glob.escape(str(path))
    if path.stat().st_size > 50_000_000:  # count before unpacking the samples
        _check_samples(obspy.read(target, kind, headonly=True, check_compression=False), found)
    stream = obspy.read(target, kind, check_compression=False)
    _add_traces(stream, name, found)
    if kind == "MSEED" and path.stat().st_size % min(t.stats.mseed.record_length for t in stream):
        found.unread[name] = _TRUNCATED


def _add_traces(stream: obspy.Stream, name: str, found: Findings) -> None:
    found.samples = _check_samples(stream, found)
    for trace in stream:
        if trace.stats.npts and trace.data.dtype.kind in "iuf" and trace.stats.sampling_rate > 0:
            found.records.append(Record(trace, name or trace.id))
        else:
            found.unread[trace.id] = "ignored: it holds no samples"


def _check_samples(stream: obspy.Stream, found: Findings) -> int:
    total = found.samples + sum(trace.stats.npts for trace in stream)
    if total > discover.MOST_SAMPLES:
        raise discover.LimitError(
            f"More than {discover.MOST_SAMPLES:,} samples. Cut the records to the event first."
        )
    return int(total)


def _detect(group: str, kinds: Iterable[str], path: Path) -> str | None:
    return next((kind for kind in kinds if _is_format(group, kind, path)), None)


def _is_format(group: str, kind: str, path: Path) -> bool:
    if kind in _NEVER:
        return False
    plugin = ENTRY_POINTS[group][kind].dist.name, f"obspy.plugin.{group}.{kind}"
    try:
        return bool(buffered_load_entry_point(*plugin, "isFormat")(str(path)))
    except Exception:  # A test that fails on a strange file has given its answer.
        return False


def _looks_like_sac(head: bytes) -> bool:
    header_version = head[304:308]
    return any(int.from_bytes(header_version, order) in (6, 7) for order in ("little", "big"))
