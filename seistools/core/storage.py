"""The cache folder, and writing that leaves no half file and replaces no input."""

import os
import platform
import re
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from seistools.core.errors import InputError
from seistools.core.types import PathLike

# A shared folder may hold other machines' scratch files, whose processes cannot be seen from here.
_PARTIAL = f".partial-{zlib.crc32(platform.node().encode()):08x}-"
_inputs: set[tuple[int, ...]] = set()
_outputs: set[tuple[int, ...]] = set()


def cache_folder() -> Path:
    """Where downloads and computed tables live: ``$SEISTOOLS_CACHE`` or the system's cache."""
    if chosen := os.environ.get("SEISTOOLS_CACHE"):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("seistools"))


def remember_input(path: PathLike) -> None:
    """Note that a user's file was read, so that no output replaces it unasked."""
    _inputs.add(_identity(Path(path).expanduser()))


def refuse_to_replace(path: PathLike, overwrite: bool, is_study: bool = False) -> None:
    """Raise if `path` is a file that was read as input or, unless one is being saved, a study."""
    target = _target(path)
    if overwrite or not target.is_file():
        return
    if _identity(target) in _inputs and not _is_our_export(target):
        what = "was read as an input"
    elif not is_study and _is_study(target):
        what = "is a saved study"
    else:
        return
    raise InputError(
        f"{target.name} {what}. Choose another name, or replace it with overwrite=True "
        "(--overwrite, for the command)."
    )


@contextmanager
def output_path(path: PathLike, overwrite: bool) -> Iterator[Path]:
    """`atomic_path` for a format that is also an input: it spares those that it did not write."""
    target = _target(path)
    refuse_to_replace(target, overwrite or (target.exists() and _identity(target) in _outputs))
    with atomic_path(target) as scratch:
        yield scratch
    _outputs.add(_identity(target))


def _identity(path: Path) -> tuple[int, ...]:
    """The same for every name of a file, until it is changed."""
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_mtime_ns, status.st_size


def _is_our_export(path: Path) -> bool:
    """QuakeML that was written into an event's folder is read with it the next time."""
    with path.open("rb") as file:
        return bool(re.search(rb"<text>seistools \d", file.read(100_000)))


def _is_study(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "study.json" in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block ends without an error.

    A file that is replaced keeps its permissions, and a symbolic link is written through.
    """
    target = _target(path)
    _remove_leftovers(target.parent)
    scratch = target.with_name(
        f"{_PARTIAL}{os.getpid()}-{uuid.uuid4().hex[:8]}-{target.name[-50:]}"
    )
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())  # a full disk may show only now
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _target(path: PathLike) -> Path:
    if "\0" in os.fspath(path):
        raise InputError(f"Cannot write {os.fspath(path)!r}: a name cannot hold a NUL character.")
    target = Path(os.path.realpath(Path(path).expanduser()))
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Give a file name.")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise InputError(f"Cannot write {target}: it is read-only, or not a regular file.")
    return target


def _remove_leftovers(folder: Path) -> None:
    """Remove the scratch files of this machine's processes that were killed while writing."""
    for leftover in folder.glob(f"{_PARTIAL}*"):
        import psutil

        with suppress(OSError, ValueError):
            if not psutil.pid_exists(int(leftover.name.removeprefix(_PARTIAL).partition("-")[0])):
                leftover.unlink()


def offline() -> bool:
    """Whether ``$SEISTOOLS_OFFLINE`` forbids the network."""
    return os.environ.get("SEISTOOLS_OFFLINE", "0").lower() not in ("", "0", "false", "no")


def is_forbidden(address: str) -> bool:
    """Whether being `offline` rules out an address, as it does all but this machine's."""
    return offline() and urlsplit(address).hostname not in ("127.0.0.1", "localhost", "::1")
