"""Results for other programs: JSON, CSV and QuakeML. Only NetCDF can be read back whole."""

import csv
import io
import json
import math
from pathlib import Path
from typing import Any

import xarray as xr

from seistools.core.errors import InputError
from seistools.core.quakeml import result_quakeml
from seistools.core.result_files import save_result
from seistools.core.results import plain, stored_attributes
from seistools.core.storage import atomic_path, refuse_to_replace
from seistools.core.summary import scalar_names
from seistools.core.text import spreadsheet_text
from seistools.core.types import PathLike

_SUFFIXES = (".nc", ".json", ".csv", ".xml", ".qml", ".quakeml")
_MOST_JSON_VALUES = 5000


def export_result(result: xr.Dataset, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a result in the format that the file's suffix names, all at once or not at all.

    ``.nc`` is `save_result`. ``.json`` holds the attributes and all but the large arrays.
    ``.csv`` holds the event's and the stations' values. ``.xml`` is QuakeML.
    A file that was read as an input, or a saved study, is replaced only with `overwrite`.
    """
    if not isinstance(result, xr.Dataset):
        raise InputError("export_result takes the result first and the file name second.")
    suffix = check_export_path(path)
    refuse_to_replace(path, overwrite)
    if suffix == ".nc":
        save_result(result, path, overwrite=overwrite)
        return
    writer = {".json": result_json, ".csv": result_csv}.get(suffix, result_quakeml)
    text = writer(result)
    with atomic_path(path) as scratch:
        # The byte-order mark tells spreadsheets that the text is UTF-8.
        scratch.write_bytes(text.encode("utf-8-sig" if suffix == ".csv" else "utf-8"))


def check_export_path(path: PathLike) -> str:
    """The suffix of a file that can be written."""
    file = Path(path).expanduser()
    if file.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"Cannot tell the format of {file.name}: end it in .nc, .json, .csv or .xml."
        )
    if not file.parent.is_dir():
        raise InputError(f"Cannot write {file}: the folder {file.parent} does not exist.")
    return file.suffix.lower()


def result_json(result: xr.Dataset) -> str:
    """Strict JSON: each variable under its name, then "units" and "attrs". NaN and ∞ are null."""
    small = {str(k): v for k, v in result.variables.items() if v.size <= _MOST_JSON_VALUES}
    content = {name: variable.values for name, variable in small.items()}
    units = {name: variable.attrs.get("units", "1") for name, variable in small.items()}
    every = plain({**content, "units": units, "attrs": stored_attributes(result)})
    return json.dumps(_finite(every), allow_nan=False)


def result_csv(result: xr.Dataset) -> str:
    """One row for each value of the event or of a station, then the flags and what was skipped."""
    rows: list[tuple] = [("scope", "name", "value", "low", "high", "units", "resolved")]
    for name in ("method", "version", "simulated"):
        rows.append(("result", name, result.attrs.get(name, "")))
    rows += [("event", key, value) for key, value in result.attrs.get("event", {}).items()]
    for name in scalar_names(result):
        value, low, high, resolved = (
            result[name + end].item() if name + end in result else ""
            for end in ("", "_low", "_high", "_resolved")
        )
        rows.append(("event", name, value, low, high, result[name].attrs.get("units"), resolved))
    for key, variable in result.data_vars.items():
        if variable.ndim == 1 and variable.dims[0] in ("station", "measurement", "component"):
            pairs = zip(
                result[variable.dims[0]].values.tolist(), variable.values.tolist(), strict=True
            )
            rows += [(at, key, value, "", "", variable.attrs.get("units")) for at, value in pairs]
    rows += [("result", "flag", flag) for flag in result.attrs.get("flags", [])]
    rows += [(name, "skipped", why) for name, why in result.attrs.get("skipped", {}).items()]
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in (*row, *[""] * 7)[:7]] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    return spreadsheet_text(value) if isinstance(value, str) else _finite(value)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
