"""Tell files apart by their content, and hand each to its reader."""

import json
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import obspy
from obspy.core.event import Event

from seistools.core.errors import InputError
from seistools.data import edits
from seistools.data.readers import (
    cap,
    css,
    discover,
    esm,
    event_files,
    extras,
    hypo71,
    pole_zero,
    station_files,
    typed,
    waveforms,
)
from seistools.data.readers.catalogues import add_catalogue
from seistools.data.readers.findings import Findings, Wanted
from seistools.data.readers.inventories import add_inventory
from seistools.data.readers.plugins import detect
from seistools.data.tables import MOST_BYTES, decode

_TEXT_READERS: tuple[Callable[[str, str, Findings], bool], ...] = (
    esm.read,
    pole_zero.read_isola,
    pole_zero.read,
    hypo71.read_hypocentres,
    hypo71.read_phases,
    css.read,
    cap.read,
    typed.read,
)
_UNKNOWN = "ignored: not a known format"
_TABLE_HINT = (
    " (a table needs the columns station, latitude, longitude; or station, phase, time; "
    "or time, latitude, longitude, depth)"
)
_PICKLE = re.compile(rb"\x80[\x02-\x05]|c\w+(\.\w+)*\n\w+\n")


def read_object(source: object, found: Findings) -> None:
    """Add an ObsPy object to `found`, leaving the object as it is."""
    name = type(source).__name__
    if isinstance(source, obspy.Stream | obspy.Trace):
        waveforms.add_traces([source] if isinstance(source, obspy.Trace) else source, "", found)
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
    with reading(name, found, path):
        if reason := _read(path, name, found):
            found.unread[name] = reason


@contextmanager
def reading(name: str, found: Findings, path: Path | None = None) -> Iterator[None]:
    """Turn whatever goes wrong with one file into its reason, so that it costs no other."""
    reason = None
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            yield
        texts = (str(complaint.message) for complaint in complaints)
        if any(re.search("end of file|truncat|last record", text, re.I) for text in texts):
            reason = waveforms.TRUNCATED
    except discover.LimitError:
        raise
    except InputError as error:
        reason = f"unusable: {error}"
    except Exception as error:  # ObsPy's readers raise every kind, plain Exception included.
        reason = f"damaged: {' '.join(str(error).split())[:160] or type(error).__name__}"
    if reason:
        found.unread[name] = reason.replace(str(path or name), name)


def _read(path: Path, name: str, found: Findings) -> str | None:
    with path.open("rb") as file:
        head = file.read(8192)
    if _PICKLE.match(head) and not detect("waveform", path, ["SAC"]):
        return "ignored: a pickle, which can run code when it is opened"
    if re.match(rb"\d{6}V", head):  # dataless SEED, or full SEED with its records
        _postpone(path, "SEED", name, found)
        if detect("waveform", path, ["MSEED"]):
            waveforms.read(path, "MSEED", name, found)
        return None
    if extras.read(path, head, name, found):
        return None
    if (opening := decode(head)[0]) is None:
        return _read_binary(path, head, name, found)
    if kind := station_files.signed_format(opening):
        _postpone(path, kind, name, found)
        return None
    signed = event_files.signed_format(opening)
    if not signed and (kind := waveforms.text_format(path, opening)):
        waveforms.read(path, kind, name, found)
        return None
    if path.stat().st_size > MOST_BYTES:
        return f"unusable: over {MOST_BYTES // 10**6} MB, too large for a table or a catalogue"
    return _read_text(path, name, signed, found)


def _read_binary(path: Path, head: bytes, name: str, found: Findings) -> str | None:
    if head.startswith(b"PK"):  # the only zip file that is not unpacked
        add_catalogue(event_files.read_catalogue(path, "", "CSZ"), name, found)
    elif kind := detect("waveform", path):
        waveforms.read(path, kind, name, found)
    elif any(int.from_bytes(head[304:308], order) in (6, 7) for order in ("little", "big")):
        return "damaged: a SAC file whose length disagrees with its header"
    else:
        return _UNKNOWN
    return None


def _read_text(path: Path, name: str, kind: str | None, found: Findings) -> str | None:
    text, guessed = decode(path.read_bytes())
    text = (text or "").replace("\r\n", "\n").replace("\r", "\n")
    opening = text[:8192].lstrip()
    if kind is None:
        if opening.startswith("{") and _read_json(text, name, found):
            return None
        is_bulletin = re.search(r"(?mi)^DATA_TYPE +BULLETIN|\A<\?xml", opening)
        if not is_bulletin and any(reader(text, name, found) for reader in _TEXT_READERS):
            if guessed:
                found.remark("Not UTF-8, so accented letters were read as Windows-1252", name)
            return None
        if re.search(r"<(\w+:)?seiscomp", opening):  # which may hold either, or both
            kind = "SCML" if "EventParameters" in text else None
            if kind and not re.search(r"<(\w+:)?network ", text):
                return _read_text(path, name, kind, found)
        if inventory := detect("inventory", path):
            _postpone(path, inventory, name, found)
        elif not (kind := event_files.tested_format(path)):
            return _UNKNOWN + _TABLE_HINT * name.lower().endswith(".csv")
    if kind:
        events = event_files.read_catalogue(path, text, kind)
        add_catalogue(events, name, found, kind in event_files.LAST_RESORTS)
    return None


def _postpone(path: Path, kind: str, name: str, found: Findings) -> None:
    def read(wanted: Wanted) -> None:
        with reading(name, found, path):
            station_files.read(path, kind, name, found, wanted)
        if name in found.unread and len(wanted) > 1 and kind in station_files.DIVISIBLE:
            _read_each_station(path, kind, name, found, wanted)

    found.postponed.append(read)


def _read_each_station(path: Path, kind: str, name: str, found: Findings, wanted: Wanted) -> None:
    """Save the sound stations of a file that cannot be read whole."""
    trial = Findings()
    for station, codes in wanted.items():
        with reading(f"{name} ({station})", trial, path):
            station_files.read(path, kind, name, trial, {station: codes})
        if len(trial.unread) > 5 and not trial.metadata:
            return
    if trial.metadata:
        del found.unread[name]
        found.metadata += trial.metadata
        found.unread |= trial.unread


def _read_json(text: str, name: str, found: Findings) -> bool:
    content = json.loads(text)
    if edits.FORMAT_KEY in content:
        found.edits.append((name, *edits.parse_edits(content)))
    elif content and all(str(item).count(".") == 3 for pair in content.items() for item in pair):
        found.aliases.update(content)
    else:
        return False
    return True
