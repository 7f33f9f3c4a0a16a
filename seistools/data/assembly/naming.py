"""Give a usable name to each component whose own says nothing, or belongs to another too."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

from obspy import Trace

from seistools.data.readers.findings import Findings, Record
from seistools.data.readers.headers import header_orientation, sac_value

_WORDS = {
    "Z": ("P", "UD", "U-D", "UP", "V", "VERT", "VERTICAL"),
    "N": ("NS", "N-S", "NORTH"),
    "E": ("EW", "E-W", "EAST"),
    "R": ("RAD", "RADIAL"),
    "T": ("SH", "TAN", "TRANS", "TRANSVER", "TRANSVERSE", "TANGENTI", "TANGENTIAL"),
}
_LETTERS = {word: letter for letter, words in _WORDS.items() for word in words}
_IN_FILE_NAME = re.compile(r"[._-]([A-Z][HLNP][ZNERT12]|[ZNERT])(?=[._-]|$)")
_SAME_DIRECTION = 2.0  # degrees


def name_components(found: Findings) -> None:
    """Replace the records that need a new channel code. The caller's traces stay as they are."""
    sites: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for index, (trace, *_) in enumerate(found.records):
        if trace.id not in found.aliases and "knet" not in trace.stats:
            sites[tuple(trace.id.split(".")[:-1])].append(index)
    for indices in sites.values():
        records = [found.records[index] for index in indices]
        for index, record, code in zip(indices, records, _codes(records, found), strict=True):
            if code != record.trace.stats.channel:
                stats = record.trace.stats.copy()
                stats.channel = code
                found.records[index] = Record(Trace(record.trace.data, stats), record.source)


def _codes(records: list[Record], found: Findings) -> list[str]:
    """The channel code of each record of one site."""
    written = [record.trace.stats.channel.strip().upper() for record in records]
    is_triaxial = any(code.endswith("W") and code not in _LETTERS for code in written)
    codes = [code if is_triaxial else _translate(code) for code in written]
    from_level = any(sac_value(record.trace, "cmpinc") == -90 for record in records)
    letters = [_letter_by_header(record.trace, from_level) for record in records]
    directions = defaultdict(set)
    for code, letter in zip(codes, letters, strict=True):
        directions[code].add(letter)
    vague = {code for code in codes if len(code) > 3 or len(directions[code] - {""}) > 1}
    vague |= {code for code in codes if len(code) < 2 and code not in set("ZNERT123UVW")}
    sensors = {code[:2] for code in codes if len(code) == 3 and code not in vague}
    for index, (old, record) in enumerate(zip(list(codes), records, strict=True)):
        if old in vague and (new := _code_by_evidence(record, letters[index])):
            if len(new) == 1 and len(sensors) == 1 and min(sensors) + new not in codes:
                new = min(sensors) + new
            codes[index] = new
            if old:
                found.remark(
                    "Channels whose codes name no component were named by their direction or file",
                    record.trace.stats.station,
                )
    return codes


def _translate(code: str) -> str:
    """SEED's spelling of a word, of SEISAN's "BH Z", or of the U that Japanese networks use."""
    if re.fullmatch(r"\w[\w ] \w", code):
        return code[:2] + code[3]
    return _LETTERS.get(code) or (code[:-1] + "Z" if code.endswith("U") else code)


def _code_by_evidence(record: Record, by_header: str) -> str:
    """The code in the file's name, unless the header points another way."""
    named = _IN_FILE_NAME.findall(PurePosixPath(record.source).name.upper())
    for code in sorted(named, key=len)[::-1]:
        if not by_header or (code[-1] == "Z") == (by_header == "Z"):
            return str(code)
    return by_header


def _letter_by_header(trace: Trace, from_level: bool) -> str:
    azimuth, dip = header_orientation(trace, trust_letter=False)
    if from_level:
        dip = sac_value(trace, "cmpinc")
    if dip is not None and abs(dip) > 45:
        return "Z"
    if dip is None or azimuth is None:
        return ""
    pointing = {"N": 0.0, "E": 90.0}
    if (back := sac_value(trace, "baz")) is not None:
        pointing |= {"R": back + 180, "T": back + 270}
    for letter, direction in pointing.items():
        if abs((azimuth - direction + 180) % 360 - 180) < _SAME_DIRECTION:
            return letter
    return "1" if (azimuth + 45) % 180 < 90 else "2"
