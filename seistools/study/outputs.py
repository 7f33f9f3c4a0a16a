"""Print and write what `analyse` returns: a study, or a table of several events."""

import csv
from pathlib import Path

import xarray as xr

from seistools.core.errors import InputError, require_choice
from seistools.core.result_files import save_result
from seistools.core.storage import atomic_path, refuse_to_replace
from seistools.core.summary import describe
from seistools.core.text import spreadsheet_text
from seistools.study.answers import QUANTITIES, answer_text
from seistools.study.study import Study

_OF_ONE, _OF_SEVERAL = (".html", ".xml", ".py", ".zip"), (".csv", ".nc")


def check_output(path: str, overwrite: bool) -> None:
    """Raise now for a file that could not be written once the work is done."""
    file = Path(path).expanduser()
    require_choice(f"The ending of {file.name}", file.suffix, (*_OF_ONE, *_OF_SEVERAL))
    if not file.parent.is_dir():
        raise InputError(f"There is no folder {file.parent}.")
    refuse_to_replace(file, overwrite, is_study=file.suffix == ".zip")


def text_of(found: Study | xr.Dataset) -> str:
    """The answers of a study, or a line for each of several events."""
    if isinstance(found, Study):
        return answer_text(found)
    names = [name for quantity in QUANTITIES.values() for name in quantity.names if name in found]
    rows = [["event", *names]]
    for event in found.event.values:
        one = found.sel(event=event)
        measured = {name: one[f"{name}_resolved"].notnull() for name in names}
        rows.append([str(event), *(describe(one, n) if measured[n] else "–" for n in names)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["SIMULATED data"] * bool(found.attrs["simulated"])
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    for label, texts in (("Failed", found.failure), ("Doubts", found.run_flags)):
        lines += [f"{label}, {each.event.item()}: {each.item()}" for each in texts if each.item()]
    return "\n".join(lines)


def write_output(found: Study | xr.Dataset, path: str, overwrite: bool) -> None:
    """Write the format that the ending names."""
    suffix, is_one = Path(path).suffix, isinstance(found, Study)
    if suffix not in (_OF_ONE if is_one else _OF_SEVERAL):
        raise InputError(
            f"{path} was not written. One event goes in {', '.join(_OF_ONE)}; several in "
            f"{' or '.join(_OF_SEVERAL)}, unless you choose one with --event."
        )
    if isinstance(found, Study):
        (found.save if suffix == ".zip" else found.export)(path, overwrite=overwrite)
    elif suffix == ".nc":
        save_result(found, path, overwrite=overwrite)
    else:
        refuse_to_replace(path, overwrite)
        _write_csv(
            found.assign(simulated=("event", [found.attrs["simulated"]] * found.event.size)), path
        )


def _write_csv(table: xr.Dataset, path: str) -> None:
    columns = [table.event, *table.data_vars.values()]
    units = [column.attrs.get("units", "1") for column in columns]
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            f"{c.name}{f' ({u})' * (u != '1')}" for c, u in zip(columns, units, strict=True)
        )
        for row in zip(*(column.values.tolist() for column in columns), strict=True):
            writer.writerow(spreadsheet_text(v) if isinstance(v, str) else v for v in row)
