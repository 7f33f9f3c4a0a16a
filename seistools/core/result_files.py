"""Save and reopen results: NetCDF-4, followed by its own checksum."""

import hashlib
import io
import json
import subprocess
import sys
from pathlib import Path

import xarray as xr

from seistools.core.errors import InputError
from seistools.core.results import stored_attributes
from seistools.core.settings import Settings
from seistools.core.storage import atomic_path, refuse_to_replace
from seistools.core.types import PathLike

FORMAT_VERSION = 2
# HDF5 passes over whatever follows its own end, so other programs still open the file.
_SEAL = b"\nseistools sha256 "
_SEAL_SIZE = len(_SEAL) + 64
# HDF5 can loop for ever or crash on a damaged file, so one with no checksum is tried elsewhere.
_TRIAL = """
import sys, h5py
if sys.platform != "win32":
    import resource
    seconds, most = int(sys.argv[2]), resource.getrlimit(resource.RLIMIT_CPU)[1]
    resource.setrlimit(resource.RLIMIT_CPU, (seconds if most < 0 else min(seconds, most),) * 2)
def visit(name, item):
    dict(item.attrs), isinstance(item, h5py.Dataset) and item[()]
with h5py.File(sys.argv[1]) as file:
    visit("", file), file.visititems(visit)
"""


def save_result(result: xr.Dataset, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a result as NetCDF. An existing file is replaced only once the new one is whole.

    A file that was read as an input, or a saved study, is replaced only with `overwrite`.
    """
    if not isinstance(result, xr.Dataset):
        raise InputError("save_result takes the result first and the file name second.")
    refuse_to_replace(path, overwrite)
    with atomic_path(path) as scratch:
        scratch.write_bytes(result_bytes(result))


def result_bytes(result: xr.Dataset) -> bytes:
    """The content of a result's file. It is made in memory: a failed write would crash HDF5."""
    stored = result.copy()
    # NetCDF attributes cannot nest, so they travel as one JSON text.
    stored.attrs = {
        "seistools_format": FORMAT_VERSION,
        "attrs": json.dumps(stored_attributes(result)),
    }
    file = io.BytesIO()
    stored.to_netcdf(file, engine="h5netcdf")
    return file.getvalue() + _seal(file.getvalue())


def _seal(content: bytes) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def load_result(path: PathLike) -> xr.Dataset:
    """Read a NetCDF file written by `save_result` of this or any earlier release."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    content = file.read_bytes()
    if _SEAL not in content[-_SEAL_SIZE:] and not _survives_trial(file, content):
        raise InputError(f"{file} is damaged, or is not a NetCDF result.")
    return parse_result(content, str(file))


def parse_result(content: bytes, name: str) -> xr.Dataset:
    """The result in the content of a file, which is sealed or otherwise known to be safe."""
    is_sealed = _SEAL in content[-_SEAL_SIZE:]
    if is_sealed and content[-_SEAL_SIZE:] != _seal(content[:-_SEAL_SIZE]):
        raise InputError(f"{name} is damaged: it no longer matches its checksum.")
    try:
        result = xr.load_dataset(io.BytesIO(content), engine="h5netcdf", decode_timedelta=False)
        version = result.attrs.get("seistools_format")
        attributes = json.loads(result.attrs["attrs"]) if version in (1, 2) else {}
    except Exception as error:  # what HDF5 raises depends on where the damage lies
        raise InputError(f"{name} is damaged, or is not a NetCDF result: {error}") from None
    if version is None:
        raise InputError(f"{name} was not written by seistools. Open it with xarray.")
    if version not in (1, 2):
        raise InputError(f"{name} has format {version}, from a later release. Upgrade seistools.")
    if version > 1 and not is_sealed:
        raise InputError(
            f"{name} has lost its checksum: it is damaged, or another program rewrote it. "
            "xarray opens it unchecked."
        )
    result.attrs = attributes
    if isinstance(attributes.get("settings"), dict):
        result.attrs["settings"] = Settings(attributes.get("method", ""), attributes["settings"])
    return result.drop_encoding()


def _survives_trial(file: Path, content: bytes) -> bool:
    if not content.startswith(b"\x89HDF"):
        return False
    seconds = 4 + len(content) // 20_000_000  # of processor time
    command = [sys.executable, "-c", _TRIAL, str(file), str(seconds)]
    try:
        return not subprocess.run(command, capture_output=True, timeout=10 * seconds).returncode
    except subprocess.TimeoutExpired:
        return False
