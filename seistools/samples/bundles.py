"""The sample sets in one zip file, so that a whole class needs one request each."""

import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from seistools.core import pinned_files
from seistools.core.errors import InputError, MissingDataError, require_choice
from seistools.core.storage import atomic_path, is_forbidden
from seistools.core.text import list_some
from seistools.core.types import PathLike

_MARK = b"seistools sample data"


def write_bundle(path: PathLike, names: Sequence[str], patience: float) -> int:
    """Write the sets named (all, if none), checked and fetched if need be, and count the files."""
    file = Path(path).expanduser()
    if file.is_file() and file.stat().st_size and not file.read_bytes().endswith(_MARK):
        raise InputError(f"{file} exists, and is not a bundle. Choose another name.")
    with (
        atomic_path(file) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as bundle,
    ):
        bundle.comment = _MARK
        for name in dict.fromkeys(names or pinned_files.manifest()):
            paths = pinned_files.files(name, patience=patience)
            for pinned, found in zip(pinned_files.manifest()[name], paths, strict=True):
                bundle.writestr(f"{name}/{pinned.path}", found.read_bytes())
        return len(bundle.filelist)


def install_bundle(source: str, names: Sequence[str], patience: float) -> dict[str, int]:
    """Put a bundle's files in the cache, and count them by set.

    Only files that seistools has pinned are taken, and only if they have their SHA-256, so a
    bundle need not be trusted.
    """
    for name in names:
        require_choice("The sample set", name, pinned_files.manifest())
    is_url = re.match(r"https?://", source)
    if not is_url and not Path(source).expanduser().is_file():
        raise InputError(f"There is no file {source}.")
    file = io.BytesIO(_download(source, patience)) if is_url else Path(source).expanduser()
    if not zipfile.is_zipfile(file):
        raise InputError(f"{source} is cut short, or is not a bundle of 'seistools data bundle'.")
    counts, damaged = Counter[str](), []
    with zipfile.ZipFile(file) as bundle:
        members = set(bundle.namelist())
        for name in names or pinned_files.manifest():
            for pinned in pinned_files.manifest()[name]:
                if (member := f"{name}/{pinned.path}") not in members:
                    continue
                if pinned.matches(content := _read(bundle, member, pinned.size)):
                    pinned_files.store(name, pinned, content)
                    counts[name] += 1
                else:
                    damaged.append(member)
    if damaged:
        raise InputError(
            f"In {source}, these fail their checksums: {list_some(damaged)}. "
            f"The other {counts.total()} files were installed."
        )
    if not counts or set(names) - set(counts):
        raise InputError(f"{source} lacks {list_some(set(names) - set(counts)) or 'sample data'}.")
    return dict(counts)


def _read(bundle: zipfile.ZipFile, member: str, size: int) -> bytes:
    try:
        with bundle.open(member) as file:
            return file.read(size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        return b""


def _download(url: str, patience: float) -> bytearray:
    from seistools.core.transfers import Downloader, TransferError

    if is_forbidden(url):
        raise MissingDataError(f"SEISTOOLS_OFFLINE is set, which forbids contacting {url}.")
    # A later release's bundle may hold more.
    most = 10**9 + sum(file.size for files in pinned_files.manifest().values() for file in files)
    held = bytearray()
    with closing(Downloader("Downloading the bundle", None, patience)) as downloader:
        try:
            downloader.fetch([url], held, most, lambda _: True)
        except TransferError as error:
            raise MissingDataError(f"Could not download {error}.") from None
    return held
