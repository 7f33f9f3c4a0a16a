"""Numbers and dates as people spell them. What is ambiguous is refused, never guessed."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime

from obspy import UTCDateTime

from seistools.core.errors import InputError

_BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?")
# 1,234 or 1.234: three decimals, or a thousands separator.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_YEAR_LAST = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{2,4})\b")


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    text = _tidy(cell)
    return bool(_NUMBER.fullmatch(text)) and min(text.count("."), text.count(",")) == 0


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The decimal mark of a file: ".", ",", or None if its cells do not settle it."""
    numbers = [text for text in map(_tidy, cells) if _NUMBER.fullmatch(text)]
    marks = {
        marks[-1]
        for text in numbers
        if not _EITHER.fullmatch(text)
        and (marks := re.findall("[.,]", text))
        and marks.count(marks[-1]) == 1
    }
    if not marks and delimiter == ";" and not any("." in text for text in numbers):
        return ","
    if not marks and not any("," in text for text in numbers):
        return "."
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, decimal: str | None) -> float:
    """The value of a cell, or NaN if it is blank, in a file whose decimal mark is `decimal`."""
    text = _tidy(cell)
    if text in _BLANKS:
        return float("nan")
    if not _NUMBER.fullmatch(text):
        raise InputError("that is not a number")
    marks = re.findall("[.,]", text)
    if _EITHER.fullmatch(text) and marks[0] != decimal and (decimal or marks[0] == ","):
        raise InputError("the mark could separate decimals or thousands; write plain decimals")
    if len(marks) > 1:
        if not re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", text):
            raise InputError("that is not a number")
        text = text.replace(marks[0], "")
    value = float(text.replace(",", "."))
    if abs(value) == float("inf"):
        raise InputError("that is too large")
    return value


def parse_times(
    cells: Sequence[str], error: Callable[[int, str], InputError]
) -> list[UTCDateTime | None]:
    """Times from a column. `error(row, why)` makes the exception for a cell that fails."""
    matches = [match for cell in cells if (match := _YEAR_LAST.match(cell))]
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in matches)
    month_first = any(int(match[3]) > 12 for match in matches)
    times: list[UTCDateTime | None] = []
    for row, cell in enumerate(cells):
        match = _YEAR_LAST.match(cell)
        if match and (len(match[4]) < 4 or (day_first == month_first and match[1] != match[3])):
            raise error(row, "does not say which is day, month and year; write it as 2010-01-20")
        try:
            blank = cell.casefold() in _BLANKS
            times.append(None if blank else _parse_time(cell, bool(match) and day_first))
        except (ValueError, OverflowError, TypeError, Warning):
            raise error(row, "is not a date and time such as 2010-01-20T08:10:45.09") from None
    return times


def _parse_time(cell: str, day_first: bool) -> UTCDateTime:
    from dateutil import parser

    if not re.search(r"\d:\d\d|\dT\d{6}", cell):
        raise ValueError("no time of day")
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # an unknown time zone must not pass as UTC
        first, second = (
            parser.parse(cell, dayfirst=day_first, default=datetime(year, month, month))
            for year, month in ((2000, 1), (2004, 3))
        )
    if first != second:
        raise ValueError("the date is incomplete")
    return UTCDateTime(first)


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).casefold().strip().lstrip("'").rstrip("°")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", re.sub("[−–]", "-", text))
    return re.sub(r"(?<=\d)d(?=[+-]?\d+$)", "e", text)
