"""Hand out the notebooks, and start JupyterLab on them."""

import hashlib
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from seistools.core.storage import atomic_path
from seistools.core.types import PathLike

START = "00_start_here.ipynb"
# Checksums of the copies as they were handed out: a file that still matches is unedited.
_LEDGER = ".seistools-labs.json"
_WIDGET = "application/vnd.jupyter.widget-view+json"


def notebook_folder() -> Path:
    """The notebooks inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).parents[1]
    return (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )


def copy_labs(folder: PathLike, student: bool = False) -> tuple[list[str], list[str]]:
    """Bring `folder` up to date. Returns the notebooks written, and the edited ones kept."""
    target, source = Path(folder).expanduser(), notebook_folder()
    target.mkdir(parents=True, exist_ok=True)
    try:
        ledger = dict(json.loads((target / _LEDGER).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        ledger = {}
    copied, kept = [], []
    for original in sorted(source.rglob("*.ipynb")):
        name = original.relative_to(source).as_posix()
        if ".ipynb_checkpoints" in name:
            continue
        content = without_solutions(original.read_bytes()) if student else original.read_bytes()
        copy = target / name
        is_original = copy.exists() and copy.samefile(original)
        content = content if is_original else _without_dead_widgets(content)
        present = _checksum(copy.read_bytes()) if copy.exists() else None
        if present not in (None, ledger.get(name), _checksum(content)):
            kept.append(name)
            continue
        if present != _checksum(content):
            copy.parent.mkdir(exist_ok=True)
            with atomic_path(copy) as scratch:
                scratch.write_bytes(content)
            copied.append(name)
        if not is_original:
            _trust(content)
            ledger[name] = _checksum(content)
    with atomic_path(target / _LEDGER) as scratch:
        scratch.write_text(json.dumps(ledger, indent=1), encoding="utf-8")
    return copied, kept


def _without_dead_widgets(notebook: bytes) -> bytes:
    """Once trusted, a notebook would show "model not found" in place of each saved picture."""
    if _WIDGET.encode() not in notebook:
        return notebook
    content = json.loads(notebook)
    for cell in content["cells"]:
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET, None)
    return _encoded(content)


def _trust(notebook: bytes) -> None:
    """Sign one of our own notebooks, without which Jupyter shows no live widget after a reload."""
    import nbformat
    from nbformat.sign import NotebookNotary

    with suppress(OSError, ValueError, sqlite3.Error):  # it still runs, untrusted
        NotebookNotary().sign(nbformat.reads(notebook.decode(), nbformat.NO_CONVERT))


def without_solutions(notebook: bytes) -> bytes:
    """The notebook with each run of cells tagged ``solution`` replaced by one empty cell."""
    content, cells, in_answer = json.loads(notebook), [], False
    for cell in content["cells"]:
        is_solution = "solution" in cell["metadata"].get("tags", [])
        if not is_solution:
            cells.append(cell)
        elif not in_answer:
            blank: dict = {"execution_count": None, "metadata": {}, "outputs": []}
            cells.append(
                {"cell_type": "code", "id": cell["id"], "source": "# Your answer", **blank}
            )
        in_answer = is_solution
    return _encoded(content | {"cells": cells})


def _encoded(content: dict) -> bytes:
    return json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"


def start_jupyterlab(folder: PathLike, port: int | None = None, browser: bool = True) -> int:
    """Serve `folder` to this machine alone, behind a token, until the server is stopped."""
    root = Path(folder).expanduser().resolve()
    command = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1", f"--ServerApp.root_dir={root}"]
    command.append(f"--LabApp.default_url=/lab/tree/{START}")
    if port is not None:
        command.append(f"--port={port}")
    if not browser:
        command.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    # An empty JUPYTER_TOKEN, as some container images set, would turn the token off.
    environment = {k: v for k, v in os.environ.items() if k != "JUPYTER_TOKEN" or v}
    # The default kernel is whichever "python" comes first.
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    if os.name == "posix":
        os.execve(sys.executable, command, environment)  # so that signals reach the server
    return subprocess.call(command, env=environment)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
