"""The one reader of tables that people type, or save from a spreadsheet."""

import codecs
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from obspy import UTCDateTime

from seistools.core.errors import InputError, warn
from seistools.core.storage import remember_input
from seistools.core.text import list_some
from seistools.core.types import Floats, PathLike
from seistools.data.cells import decimal_mark, is_number, parse_number, parse_times
from seistools.data.rows import split_rows

LENGTH_UNITS = {"m": 1.0, "km": 1e3}
SPEED_UNITS = {"m/s": 1.0, "km/s": 1e3}
MOST_BYTES = 200_000_000
MOST_ROWS = 500_000
_DELIMITERS = ("\t", ";", ",", "|", " ")
_DEGREES = dict.fromkeys(("", "deg", "degree", "degrees", "°", "dd", "decimaldegrees"), 1.0)
ANGLE_UNITS = _DEGREES | dict.fromkeys(("rad", "radian", "radians"), 180 / np.pi)
_SCALE = re.compile(r"[x×*]?(?:1(?:\.0*)?e|10(?:\^|\*\*)|10(?=-\d|[1-9]))([+-]?\d+)[x×*·/]?")
_SUMMARY = re.compile(r"(?i:(grand )?totals?|average|median):?|[Ss]um|[Mm]ean")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


PLACE_COLUMNS = {
    "latitude": ("lat", "stla", "evla"),
    "longitude": ("lon", "long", "lng", "stlo", "evlo"),
    "latitude minutes": ("lat min", "latitude min", "lat minutes"),
    "longitude minutes": ("lon min", "long min", "longitude min", "lon minutes"),
    "latitude side": ("ns", "lat hemisphere"),
    "longitude side": ("ew", "lon hemisphere"),
}


class NoSuchTable(InputError):
    """The file lacks the columns that were asked for."""


class RowError(InputError):
    """One row of a table is at fault."""

    row = 0


@dataclass(frozen=True)
class Table:
    """Cells by column name. Errors name the file, the line and the value."""

    name: str
    cells: Mapping[str, list[str]]
    units: Mapping[str, str]  # as the header gives them, in lower case; "" if it does not
    lines: Sequence[int]
    decimal: str | None  # the file's decimal mark, if any cell settles it
    scales: Mapping[str, float]  # the power of ten in a heading such as "moment (1e17 N m)"
    ignored: Sequence[str]  # the headings that were not understood

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.lines)

    def text(self, column: str) -> list[str]:
        """A column as text. One that is absent is blank."""
        return self.cells.get(column, [""] * len(self))

    def numbers(
        self, column: str, units: Mapping[str, float] | None = None, blank: float | None = None
    ) -> Floats:
        """A column as numbers.

        `units` maps each unit that the header may name to its SI factor; the key "" gives the
        factor when it names none. Empty cells and absent columns are an error unless `blank`.
        """
        values = np.empty(len(self))
        for row, cell in enumerate(self.text(column)):
            try:
                values[row] = parse_number(cell, self.decimal)
                if np.isnan(values[row]) and blank is None:
                    raise InputError("it is empty")
            except InputError as error:
                raise self.error(row, f"{column} is {cell!r}: {error}") from None
        unit = self.units.get(column, "")
        values *= self.scales.get(column, 1.0)
        if units is not None and column in self:
            if unit not in units:
                choices = " or ".join(f"'{column} ({name})'" for name in units if name)
                raise InputError(f"{self.name}: give the unit in the header, as {choices}.")
            values *= units[unit]
        return values if blank is None else np.where(np.isnan(values), blank, values)

    def coordinates(self, blank: float | None = None) -> tuple[Floats, Floats]:
        """Degrees north and east, from a table with `PLACE_COLUMNS`."""
        found = []
        for name, (toward, away) in {
            "latitude": ("north", "south"),
            "longitude": ("east", "west"),
        }.items():
            signs = {toward: 1.0, toward[0]: 1.0, away: -1.0, away[0]: -1.0}
            units = ANGLE_UNITS | {
                f"{unit}{joint}{side}": sign
                for unit in _DEGREES
                for joint in ("", "/", ",")
                for side, sign in signs.items()
            }
            values = self.numbers(name, units, blank)
            values += np.copysign(self.numbers(f"{name} minutes", blank=0.0) / 60, values)
            for row, side in enumerate(self.text(f"{name} side")):
                if side and side.casefold() not in signs:
                    raise self.error(row, f"{side!r} is neither {toward} nor {away}")
                if side:
                    values[row] = abs(values[row]) * signs[side.casefold()]
            found.append(values)
        if (wrong := np.flatnonzero((abs(found[0]) > 90) | (abs(found[1]) > 360))).size:
            row = int(wrong[0])
            if abs(found[0][row]) > 360 or abs(found[1][row]) > 90:
                raise self.error(row, "latitude or longitude is out of range")
            # The other rows may be swapped too, and yet in range.
            raise InputError(
                f"{self.name}, line {self.lines[row]}: latitude or longitude is out of range; "
                "are they swapped?"
            )
        return found[0], found[1]

    def warn_of_ignored(self) -> None:
        """Name the columns that were not understood."""
        if self.ignored:
            warn(f"These columns of {self.name} were not used: {list_some(self.ignored, 20)}.")

    def times(self, column: str, date_column: str = "") -> list[UTCDateTime | None]:
        """A column of dates with times, in UTC unless they carry an offset. Blanks are None."""
        unit = self.units.get(column, "")
        if re.fullmatch(r"local.*|[a-z]{1,3}t|(utc|gmt)[+-].*", unit) and unit not in ("gmt", "ut"):
            raise InputError(f"{self.name}: {column} is in {unit.upper()}. Give UTC, or offsets.")
        pairs = zip(self.text(date_column), self.text(column), strict=True)
        cells = [f"{date} {time}".strip() if time else "" for date, time in pairs]
        return parse_times(cells, lambda row, why: self.error(row, f"{cells[row]!r} {why}"))

    def error(self, row: int, problem: str) -> InputError:
        """An error that points at a row."""
        error = RowError(f"{self.name}, line {self.lines[row]}: {problem}.")
        error.row = row
        return error

    def without(self, row: int) -> "Table":
        """The table less one row."""
        cells = {column: texts[:row] + texts[row + 1 :] for column, texts in self.cells.items()}
        return replace(self, cells=cells, lines=[*self.lines[:row], *self.lines[row + 1 :]])


def read_table(
    path: PathLike,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[str],
    headerless: Sequence[str] = (),
) -> Table:
    """Read delimited text, whatever its encoding, delimiter, decimal mark or title rows.

    Parameters
    ----------
    columns
        Each column's name, and the other headings that mean the same. Case, spaces, underscores
        and a unit (``Depth (km)``, ``depth_km``) do not matter. A warning names the others.
    required
        The columns that must be there.
    headerless
        The order of the columns in a file with no header, if such files are allowed.
    """
    table = parse_table(read_text(path), Path(path).name, columns, required, headerless)
    table.warn_of_ignored()
    return table


def parse_table(
    text: str,
    name: str,
    columns: Mapping[str, Sequence[str]],
    required: Sequence[str],
    headerless: Sequence[str] = (),
) -> Table:
    """`read_table` for text that is already in memory, from the file called `name`."""
    lines = _lines(text[:1_000_000])[:200]
    headings = {_key(alias): column for column in columns for alias in (column, *columns[column])}
    for index, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _header_cells(line, delimiter)
            found = [_match_heading(cell, headings) for cell in cells]
            named = {column for column, _ in found}
            prose = delimiter == " " and len(cells) > 4 * len(named - {""})
            if set(required) <= named and not prose:
                return _collect(name, text, index + 1, delimiter, found, cells)
    if headerless and (start := _first_data_row(lines, max(len(required), 2))):
        index, delimiter, width = start
        found = [(column, "") for column in [*headerless, *[""] * width][:width]]
        return _collect(name, text, index, delimiter, found, [])
    raise NoSuchTable(f"{name} needs a header row with the columns {', '.join(required)}.")


def read_text(path: PathLike) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or, with a warning, the Western Windows code page."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    if file.stat().st_size > MOST_BYTES:
        raise InputError(f"{file.name} is over {MOST_BYTES // 10**6} MB: too large for a table.")
    text, guessed = decode(file.read_bytes())
    if text is None:
        raise InputError(f"{file.name} is not text. Save a spreadsheet as CSV first.")
    remember_input(file)
    if guessed:
        warn(f"{file.name} is not UTF-8, so its accented letters were read as Windows-1252.")
    return text


def decode(raw: bytes) -> tuple[str | None, bool]:
    """The text of `raw` (None if it is binary), and whether its code page is a guess."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    head = raw[:400]
    if encoding == "utf-8" and len(head) > 3:
        for name, high, low in (("le", head[1::2], head[::2]), ("be", head[::2], head[1::2])):
            if high.count(0) > 0.9 * len(high) and not low.count(0):
                encoding = f"utf-16-{name}"
    try:
        text, guessed = codecs.getincrementaldecoder(encoding)().decode(raw), False
    except UnicodeDecodeError:
        text, guessed = raw.decode("cp1252", errors="replace"), True
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:4000].rstrip("\0")):
        return None, False
    return unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", ""), guessed


def _lines(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text.rstrip("\x1a\0"))


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line).lstrip("#%! ")
    if delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line)
    return next(split_rows([line], delimiter), (0, []))[1]


def _match_heading(cell: str, headings: Mapping[str, str]) -> tuple[str, str]:
    """The column that a heading names and its unit; two blanks if it names none."""
    if _key(cell) in headings:
        return headings[_key(cell)], ""
    bracketed = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", cell)
    bracketed = bracketed or re.fullmatch(r"(?i)(lat\w*?|lon\w*?)[_ ]+(°?[nsew])", cell)
    splits = [(cell[: gap.start()], cell[gap.end() :]) for gap in re.finditer(r"[_ ,/]+", cell)]
    for heading, unit in [bracketed.groups()] if bracketed else splits[::-1]:
        unit = re.sub(r"_(per_)?", "/", unit.casefold().replace(" ", ""))
        if _key(heading) in headings and (bracketed or _is_unit(unit)):
            return headings[_key(heading)], unit
    return "", ""


def _is_unit(suffix: str) -> bool:
    """Tells ``depth_km`` from ``depth_error``."""
    units = (
        r"[kcm]?m|k?g|g?cc|cm3|m3|s|sec|ms|deg(rees?)?|rad(ians?)?|°|utc|n/?m|dyne?/?cm|[mg]?pa"
        r"|m?hz|ft|1e[+-]?\d+"
    )
    return bool(re.fullmatch(rf"({units})(/({units}))*", suffix))


def _first_data_row(lines: Sequence[str], least: int) -> tuple[int, str, int] | None:
    """Line index, delimiter and width of the first row that is mostly numbers."""
    for index, line in enumerate(lines[:200]):
        for delimiter in ("\t", ";", "|", " ", ","):
            cells = [cell for _, row in split_rows([line], delimiter) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            numeric = sum(map(is_number, cells))
            enough = numeric == len(cells) or numeric >= max(2, len(cells) - 2)
            if len(cells) >= least and enough and not any(cell.endswith(",") for cell in cells):
                return index, delimiter, len(cells)
    return None


def _collect(
    name: str,
    text: str,
    start: int,
    delimiter: str,
    found: Sequence[tuple[str, str]],
    header: list[str],
) -> Table:
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise InputError(f"{name} has over {MOST_ROWS:,} rows: too large for a table.")
    names = [column for column, _ in found]
    # The ISC repeats these three columns for as many magnitudes as each event has.
    is_ragged = [_key(cell) for cell in header[-3:]] == ["author", "type", "mag"]
    if is_ragged:
        names = ["" if column in names[:i] else column for i, column in enumerate(names)]
    if twice := [column for column in names if column and names.count(column) > 1]:
        raise InputError(f"{name} has two columns for {twice[0]}. Remove or rename one.")
    rows, numbers = [], []
    for number, cells in split_rows(_lines(text)[start:], delimiter):
        where = f"{name}, line {start + number}"
        if cells == header:  # files joined end to end
            continue
        if is_ragged and cells == ["STOP"]:
            break
        if _SUMMARY.fullmatch(cells[0]):
            raise InputError(f"{where}: {cells[0]!r} looks like a summary; remove the row.")
        is_short = delimiter == " " and len(cells) < len(names)
        if is_short or (any(cells[len(names) :]) and not is_ragged):
            raise InputError(
                f"{where}: {len(cells)} values for {len(names)} columns. "
                "Look for a missing value, or a comma or space inside one."
            )
        rows.append(cells + [""] * (len(names) - len(cells)))
        numbers.append(start + number)
    if not rows:
        raise InputError(f"{name} has a header but no rows.")
    table = {column: [row[i] for row in rows] for i, column in enumerate(names) if column}
    mark = decimal_mark([cell for row in rows for cell in row], delimiter)
    units, scales = {}, {}
    for column, unit in found:
        scale = _SCALE.match(unit.replace("−", "-"))
        units[column] = unit[scale.end() :] if scale else unit
        scales[column] = 10.0 ** int(scale[1]) if scale else 1.0
    ignored = [cell for cell, column in zip(header, names, strict=False) if cell and not column]
    return Table(name, table, units, numbers, mark, scales, list(dict.fromkeys(ignored)))
