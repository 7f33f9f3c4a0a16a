"""Split typed text into rows of cells, so that no stray quotation mark swallows a row."""

import csv
import re
from collections.abc import Iterator, Sequence
from statistics import median_high

# A spreadsheet's #N/A or #REF! is a bad value, not the start of a comment.
_COMMENT = re.compile(r'[ "]*(#(?!N/A|[A-Z/0]+[!?])|%|!|//|```)|\s*[*=_-]{3,}\s*$')
_TALLEST_CELL = 30  # lines


def split_rows(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds something, with the number of its last line.

    A quoted cell may run over several lines, unless two of them are as wide as a row.

    Examples
    --------
    >>> [cells for _, cells in split_rows(['1,"', '2,"', '3,"two', 'lines"'], ",")]
    [['1', '"'], ['2', '"'], ['3', 'two\\nlines']]
    """
    kept = ["" if _COMMENT.match(line) else line for line in lines]
    if delimiter == " ":
        kept = [" ".join(line.split(" #")[0].split()) for line in kept]
    width = median_high([line.count(delimiter) for line in kept[:500] if line] or [0])
    index = 0
    while index < len(kept):
        cells, height = _row(kept[index : index + _TALLEST_CELL], delimiter, width)
        index += height
        if any(cells := [cell.strip() for cell in cells]):
            yield index, cells


def _row(lines: Sequence[str], delimiter: str, width: int) -> tuple[list[str], int]:
    """The first row's cells, and how many lines it takes."""
    if '"' in lines[0]:
        # The added line is reached only by a quotation that is never closed.
        padded = (f"{line}\n" for line in (*lines, ""))
        reader = csv.reader(padded, delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            return lines[0].split(delimiter), 1
        full = sum(line.count(delimiter) >= width for line in lines[: reader.line_num])
        if reader.line_num <= len(lines) and full < 2:
            return cells, reader.line_num
    return lines[0].split(delimiter), 1
