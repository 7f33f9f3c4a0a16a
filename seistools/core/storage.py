"""The cache folder, and writing that never leaves half a file."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from seistools.core.errors import InputError
from seistools.core.types import PathLike


def cache_folder() -> Path:
    """Where downloads and computed tables live: ``$SEISTOOLS_CACHE`` or the system's cache."""
    if chosen := os.environ.get("SEISTOOLS_CACHE"):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("seistools"))


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block ends without an error."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Give a file name.")
    scratch = target.with_name(f".partial-{uuid.uuid4().hex[:8]}-{target.name}")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def offline() -> bool:
    """Whether ``$SEISTOOLS_OFFLINE`` forbids the network."""
    return os.environ.get("SEISTOOLS_OFFLINE", "0").lower() not in ("", "0", "false", "no")
