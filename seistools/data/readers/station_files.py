"""Station metadata files, cut down to the recorded stations before ObsPy parses them.

Parsing a network's responses can take far longer than the whole analysis.
"""

import io
import re
from collections.abc import Callable
from pathlib import Path

import obspy

from seistools.data.readers.findings import Findings, Wanted
from seistools.data.readers.inventories import add_inventory
from seistools.data.tables import decode

_BLOCKETTE = re.compile(rb" *(0\d\d)([ \d]{3}\d)")  # its type and its length
DIVISIBLE = ("STATIONXML", "SEED", "RESP")  # the formats that can be cut down
_SIGNATURES = {r"<(\w+:)?FDSNStationXML": "STATIONXML", r"(?m)^B050F03": "RESP"}


def signed_format(opening: str) -> str | None:
    """The format that a file's first lines announce."""
    return next((kind for mark, kind in _SIGNATURES.items() if re.search(mark, opening)), None)


def read(path: Path, kind: str, name: str, found: Findings, wanted: Wanted) -> None:
    """Add what a file in ObsPy's format `kind` says of the `wanted` stations."""
    reducers: dict[str, Callable[[Path, Wanted], bytes]] = {
        "STATIONXML": _station_xml,
        "SEED": _seed,
        "RESP": _resp,
    }
    if content := reducers.get(kind, _whole)(path, wanted):
        # RESP files hold no position or orientation: ObsPy fills in zeros.
        add_inventory(obspy.read_inventory(io.BytesIO(content), kind), name, found, kind != "RESP")


def _whole(path: Path, _: Wanted) -> bytes:
    raw = path.read_bytes()
    return raw if raw.lstrip().startswith(b"<") else _text(raw).encode()


def _text(raw: bytes) -> str:
    return (decode(raw)[0] or "").replace("\r\n", "\n").replace("\r", "\n")


def _is_sensor_wanted(channel: str, codes: set[str]) -> bool:
    """Records may have been rotated, so their siblings count; a short code may stand for any."""
    return any(len(code) != 3 or " " in code or code[:2] == channel[:2] for code in codes)


def _station_xml(path: Path, wanted: Wanted) -> bytes:
    from lxml import etree

    kept = 0
    with path.open("rb") as file:
        stations = etree.iterparse(file, tag="{*}Station", resolve_entities=False)
        for _, station in stations:
            if (codes := wanted.get(station.get("code", "").strip().upper())) is None:
                station.clear()
                station.getparent().remove(station)
                continue
            kept += 1
            for channel in station.iterfind("{*}Channel"):
                if not _is_sensor_wanted(channel.get("code", ""), codes):
                    etree.strip_elements(channel, "{*}Response")
    return etree.tostring(stations.root) if kept else b""


def _resp(path: Path, wanted: Wanted) -> bytes:
    blocks = re.split(r"(?m)^(?=B050F03)", _text(path.read_bytes()))[1:]
    names = (block.partition("\n")[0].partition(":")[2].strip().upper() for block in blocks)
    return "".join(b for b, name in zip(blocks, names, strict=True) if name in wanted).encode()


def _seed(path: Path, wanted: Wanted) -> bytes:
    """Each station's header begins a logical record, with blockette 50 (SEED manual, chapter 6)."""
    with path.open("rb") as file:
        opening = re.match(rb"(?s)\d{6}V 010.{8}(\d\d)", file.read(21))
        file.seek(0)
        if not opening or not 8 <= int(opening[1]) <= 16:
            return file.read()
        groups: list[list[bytes]] = [[]]  # the volume's own records, then each station's
        while (record := file.read(2 ** int(opening[1])))[6:7] in (b"V", b"A", b"S", b" "):
            if record[6:11] == b"S 050":
                groups.append([])
            if record[6:7] != b" ":
                groups[-1].append(record)
    volume, *stations = groups
    if not stations:
        return path.read_bytes()  # for ObsPy to say what is wrong
    names = (records[0][15:20].decode("latin-1").strip().upper() for records in stations)
    kept = [_sensors(s, wanted[n]) for s, n in zip(stations, names, strict=True) if n in wanted]
    return b"".join(volume + kept) if kept else b""


def _sensors(records: list[bytes], codes: set[str]) -> bytes:
    """A station's records without the channels (blockette 52 and what follows) of other sensors."""
    content, at, is_wanted, kept = b"".join(record[8:] for record in records), 0, True, []
    while blockette := _BLOCKETTE.match(content, at):
        start, at = blockette.start(1), blockette.start(1) + max(int(blockette[2]), 7)
        if blockette[1] == b"052":
            is_wanted = _is_sensor_wanted(content[start + 9 : start + 12].decode("latin-1"), codes)
        if is_wanted:
            kept.append(content[start:at])
    if content[at:].strip():  # not the layout that is expected
        return b"".join(records)
    content, size = b"".join(kept), len(records[0]) - 8
    parts = (content[at : at + size].ljust(size) for at in range(0, len(content), size))
    return b"".join(record[:8] + part for record, part in zip(records, parts, strict=False))
