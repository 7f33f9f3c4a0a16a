"""A study in one zip file: ``study.json``, NumPy arrays, NetCDF results and PNG pictures."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from seistools._version import __version__
from seistools.core.errors import InputError
from seistools.core.result_files import parse_result, result_bytes
from seistools.core.settings import Settings
from seistools.core.storage import atomic_path
from seistools.core.types import PathLike
from seistools.data import snapshots
from seistools.data.edits import Edits
from seistools.data.readers import discover
from seistools.study.scripts import literal, parse_literal
from seistools.study.steps import Step, Work, ordered_steps

FORMAT_VERSION = 1
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    LookupError,
    ValueError,
    TypeError,
)


def save_study(study: Work, path: PathLike) -> None:
    """Write `study`. An existing file is replaced only once the new one is whole."""
    steps = ordered_steps(study)
    with (
        atomic_path(path) as target,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):

        def keep(array: np.ndarray) -> str:
            name = f"arrays/{len(archive.filelist)}.npy"
            with archive.open(name, "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)
            return name

        for index, step in enumerate(steps):
            archive.writestr(f"results/{index}.nc", result_bytes(step.result))
        for method, picture in study.pictures.items():
            archive.writestr(f"pictures/{method}.png", picture)
        content = {
            "seistools_study": FORMAT_VERSION,
            "version": __version__,
            "data": snapshots.to_plain(study.data, keep),
            "egf": study.egf and snapshots.to_plain(study.egf, keep),
            "sources": study.sources,
            "mechanism": study.mechanism,
            "failures": study.failures,
            "listed": study.listed,
            "steps": [_plain_step(step, steps) for step in steps],
            "current": {name: steps.index(step) for name, step in study.steps.items()},
        }
        archive.writestr("study.json", json.dumps(content, default=float, indent=1))


def _plain_step(step: Step, steps: list[Step]) -> dict[str, Any]:
    settings = {name: literal(value) for name, value in step.settings.items()}
    for text in settings.values():
        parse_literal(text)  # refuse now what could not be read back
    return {
        "method": step.method,
        "settings": settings,
        "edits": step.edits.arguments(),
        "needs": {role: steps.index(need) for role, need in step.needs.items()},
        "with_egf": step.with_egf,
        "hypocentre": step.hypocentre,
    }


def open_study(path: PathLike) -> Work:
    """Read a study. Nothing in the file is executed."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    try:
        with zipfile.ZipFile(file) as archive:
            if (
                sum(member.file_size for member in archive.infolist())
                > discover.MOST_UNPACKED_BYTES
            ):
                raise InputError(f"{file.name} unpacks to more than the limit for archives.")
            return _read(archive)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{file.name} is damaged, or is not a saved study: {error}") from None


def _read(archive: zipfile.ZipFile) -> Work:
    content = json.loads(archive.read("study.json"))
    if content["seistools_study"] > FORMAT_VERSION:
        raise InputError("This study was saved by a later release. Upgrade seistools.")

    def array(name: str) -> np.ndarray:
        return np.load(io.BytesIO(archive.read(name)), allow_pickle=False)

    steps: list[Step] = []
    for index, entry in enumerate(content["steps"]):
        # The archive's own checksums vouch for results of format 1.
        result = parse_result(archive.read(f"results/{index}.nc"), "A result of this study")
        stored = {name: parse_literal(text) for name, text in entry["settings"].items()}
        settings = Settings(entry["method"], stored)
        needs = {role: steps[at] for role, at in entry["needs"].items()}
        edits = Edits.from_arguments(entry["edits"])
        steps.append(
            Step(
                entry["method"],
                settings,
                result,
                edits,
                needs,
                entry["with_egf"],
                entry.get("hypocentre"),
            )
        )
    pictures = [name for name in archive.namelist() if name.startswith("pictures/")]
    return Work(
        snapshots.from_plain(content["data"], array),
        content["egf"] and snapshots.from_plain(content["egf"], array),
        content["sources"],
        {name: steps[at] for name, at in content["current"].items()},
        {Path(name).stem: archive.read(name) for name in pictures},
        content["mechanism"],
        content.get("failures", {}),
        content.get("listed", {}),
    )
