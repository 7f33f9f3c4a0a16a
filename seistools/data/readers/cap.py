"""The weight files of CAP, gCAP and MTUQ: a station's distance, window weights and P time."""

import re

from seistools.data.readers.findings import Findings, Weights

# The five windows: Pnl on Z and R, then surface waves on Z, R and T.
_WINDOWS = "ZRZRT"
_ROW = re.compile(
    r"\s*(?P<name>[\w.-]*[A-Za-z][\w.-]*)(?:/(?P<polarity>[+-]?\d+)\S*)?\s+(?P<km>\d+\.?\d*)"
    r"(?P<weights>(\s+\d{1,2}(\.\d*)?){5})(?P<times>(\s+-?\d+\.?\d*){0,6})\s*"
)


def parse_weights(text: str) -> list[Weights]:
    """Every row, or none if the text is not a weight file."""
    rows = []
    for line in text[:1_000_000].splitlines():
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        if not (row := _ROW.fullmatch(line)):
            return []
        weights = tuple(map(float, row["weights"].split()))
        used = "".join(sorted({c for c, weight in zip(_WINDOWS, weights, strict=True) if weight}))
        p_time, sign = float([*row["times"].split(), 0][0]), int(row["polarity"] or 0)
        distance, polarity = 1e3 * float(row["km"]), (sign > 0) - (sign < 0)
        rows.append(Weights(*_codes(row["name"]), distance, used, p_time, polarity, weights))
    return rows


def read(text: str, name: str, found: Findings) -> bool:
    """Add the file's rows, if it is a weight file."""
    if rows := parse_weights(text):
        found.weights[name] = rows
    return bool(rows)


def _codes(name: str) -> tuple[str, str]:
    """Network and station from STA, STA_NET, NET.STA, NET.STA.LOC.CH or EVENT.NET.STA.LOC.CH."""
    if len(parts := name.upper().split(".")) > 1:
        return (parts[1], parts[2]) if len(parts) > 4 else (parts[0], parts[1])
    station, _, network = name.upper().partition("_")
    return network, station
