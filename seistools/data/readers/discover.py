"""Turn paths, folders, globs and archives into a list of files, within stated limits."""

import bz2
import calendar
import glob
import gzip
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from seistools.core.errors import InputError
from seistools.core.types import PathLike

MOST_FILES = 50_000
MOST_UNPACKED_BYTES = 4_000_000_000
MOST_SAMPLES = 400_000_000
_DEEPEST_NESTING = 3
_MOST_DAY_FILES = 2_000_000
_SDS_NAME = re.compile(r"\w*\.\w+\.[\w-]*\.(?P<band>\w)\w*\.D\.(?P<year>\d{4})\.(?P<day>[0-3]\d\d)")
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError)


class LimitError(InputError):
    """The input is far larger than one earthquake's records."""


def check_samples(count: int) -> None:
    """Refuse more samples than a machine can be expected to hold."""
    if count > MOST_SAMPLES:
        raise LimitError(f"More than {MOST_SAMPLES:,} samples. Give fewer stations, or span=.")


@dataclass
class FileList:
    """Files by the name to show for each. Archives are unpacked into `scratch`."""

    scratch: Path
    files: dict[str, Path] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)
    origins: dict[str, Path] = field(default_factory=dict)  # the user's file that holds each
    _days: list[tuple[str, str, str]] = field(default_factory=list)  # prefix, folder, name
    _seen: set[Path] = field(default_factory=set)
    _unpacked: int = 0
    _count: int = 0

    def add(self, source: PathLike) -> None:
        """Add a file, a folder or a glob pattern."""
        path = Path(source).expanduser()
        matches = [path] if os.fspath(source) and path.exists() else _expand(source)
        for match in matches:
            if match.is_dir():
                self._add_folder(match)
            else:
                self._add_file(match.name, match)

    def _add_folder(self, folder: Path) -> None:
        visited = set()
        for parent, folders, names in os.walk(folder, followlinks=True):
            visited.add(Path(parent).resolve())
            folders[:] = sorted(
                name
                for name in folders
                if not name.startswith(".") and Path(parent, name).resolve() not in visited
            )
            prefix = f"{Path(parent).relative_to(folder).as_posix()}/".removeprefix("./")
            for name in sorted(names):
                if not _SDS_NAME.fullmatch(name):
                    self._add_file(prefix + name, Path(parent, name))
                elif len(self._days) < _MOST_DAY_FILES:
                    self._days.append((prefix, parent, name))
                else:
                    raise LimitError("The archive is too large to list. Point at one year of it.")

    def add_days(self, is_needed: Callable[[str, float], bool]) -> None:
        """Add the files of an SDS archive, by their band code and the POSIX time of their day."""
        for prefix, parent, name in self._days:
            if named := _SDS_NAME.fullmatch(name):
                day = calendar.timegm((max(int(named["year"]), 1), 1, int(named["day"]), 0, 0, 0))
                if is_needed(named["band"], day):
                    self._add_file(prefix + name, Path(parent, name))
        if self._days and not any(_SDS_NAME.fullmatch(path.name) for path in self.files.values()):
            self.unread["the SDS archive"] = "it has no file for the day of the event"

    def _add_file(
        self, name: str, path: Path, nesting: int = 0, archive: Path | None = None
    ) -> None:
        if (real := path.resolve()) in self._seen:
            return
        self._seen.add(real)
        self._count_one()
        while name in self.files or name in self.unread:
            name += "'"
        self.origins[name] = archive = archive or real
        try:
            if not path.is_file():
                self.unread[name] = "ignored: not a regular file"
            elif PurePosixPath(name).name.startswith(
                ("._", ".DS_Store", ".partial-", ".seistools")
            ):
                self.unread[name] = "ignored: a system or unfinished file"
            elif not path.stat().st_size:
                self.unread[name] = "damaged: the file is empty"
            elif (members := self._members(path, name)) is None:
                self.files[name] = real
            elif nesting >= _DEEPEST_NESTING:
                self.unread[name] = "ignored: archives are nested too deeply"
            else:
                for member, stream in members:
                    self._add_file(
                        f"{name}/{member}", self._unpack(member, stream), nesting + 1, archive
                    )
        except (*_DAMAGE, tarfile.TarError, zipfile.BadZipFile) as error:
            self.unread[name] = f"damaged: {getattr(error, 'strerror', None) or error}"

    def _members(self, path: Path, name: str) -> Iterable[tuple[str, IO[bytes]]] | None:
        with path.open("rb") as file:
            head = file.read(512)
        if head.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                is_catalogue = archive.comment.startswith(b"CSZ")
            return None if is_catalogue else self._zip_members(path, name)
        opener = next((op for mark, op in _DECOMPRESSORS.items() if head.startswith(mark)), None)
        if (opener or head[257:262] == b"ustar") and tarfile.is_tarfile(path):
            with (opener or open)(path, "rb") as file:
                if file.read(512)[257:262] == b"ustar":
                    return self._tar_members(path, name)
        return [(Path(name).stem, opener(path))] if opener else None

    def _zip_members(self, path: Path, name: str) -> Iterator[tuple[str, IO[bytes]]]:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if any(member.filename == "[Content_Types].xml" for member in members):
                self.unread[name] = "ignored: an office document; save a table as CSV"
                return
            self._check(len(members), sum(member.file_size for member in members))
            for member in members:
                yield member.filename, archive.open(member)

    def _tar_members(self, path: Path, name: str) -> Iterator[tuple[str, IO[bytes]]]:
        with tarfile.open(path) as archive:
            for member in archive:
                self._check(1, member.size)
                if member.isfile() and (stream := archive.extractfile(member)):
                    yield member.name, stream
                elif not member.isdir():
                    self._count_one()
                    self.unread[f"{name}/{member.name}"] = "ignored: a link or device"

    def _unpack(self, member: str, stream: IO[bytes]) -> Path:
        # A member's own path is never used, so it cannot lead out of the scratch folder.
        target = self.scratch / str(self._count)
        with stream, target.open("wb") as file:
            while block := stream.read(1 << 22):
                self._check(0, len(block))
                self._unpacked += file.write(block)
        return target

    def _count_one(self) -> None:
        self._check(1, 0)
        self._count += 1

    def _check(self, files: int, size: int) -> None:
        if self._count + files > MOST_FILES:
            raise LimitError(f"More than {MOST_FILES:,} files. Point at one event's folder.")
        if self._unpacked + size > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES / 1e9
            raise LimitError(f"The archives unpack to over {limit:g} GB. Give one event's files.")


def _expand(pattern: PathLike) -> list[Path]:
    text = os.path.expanduser(pattern)  # noqa: PTH111
    # Brackets are more often part of a folder's name than a character class.
    for attempt in (text.replace("[", "[[]"), text):
        if matches := sorted(glob.glob(attempt, recursive=True)):  # noqa: PTH207
            return [Path(match) for match in matches]
    raise InputError(f"No file or folder matches {text!r}.")
