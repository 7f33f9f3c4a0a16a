"""Save and reopen results."""

import json
from pathlib import Path

import xarray as xr

from seistools.core.errors import InputError
from seistools.core.results import stored_attributes
from seistools.core.settings import Settings
from seistools.core.storage import atomic_path
from seistools.core.types import PathLike

FORMAT_VERSION = 1


def save_result(result: xr.Dataset, path: PathLike) -> None:
    """Write a result as NetCDF. An existing file is replaced only once the new one is whole."""
    if not isinstance(result, xr.Dataset):
        raise InputError("save_result takes the result first and the file name second.")
    stored = result.copy()
    # NetCDF attributes cannot nest, so they travel as one JSON text.
    stored.attrs = {
        "seistools_format": FORMAT_VERSION,
        "attrs": json.dumps(stored_attributes(result)),
    }
    with atomic_path(path) as scratch:
        stored.to_netcdf(scratch, engine="h5netcdf")


def load_result(path: PathLike) -> xr.Dataset:
    """Read a NetCDF file written by `save_result` of this or any earlier release."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    try:
        result = xr.load_dataset(file, engine="h5netcdf", decode_cf=True, decode_timedelta=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{file} is damaged, or is not a NetCDF result: {error}") from None
    version = result.attrs.get("seistools_format")
    if version is None:
        raise InputError(f"{file} was not written by seistools. Open it with xarray.")
    if version > FORMAT_VERSION:
        raise InputError(f"{file} has format {version}, from a later release. Upgrade seistools.")
    result.attrs = json.loads(result.attrs["attrs"])
    if isinstance(result.attrs.get("settings"), dict):
        result.attrs["settings"] = Settings(
            result.attrs.get("method", ""), result.attrs["settings"]
        )
    return result.drop_encoding()
