"""Files from the reader's computer, of any size. They add up in a folder beside the notebook."""

import itertools
from pathlib import Path, PureWindowsPath
from typing import Any

import anywidget
import ipywidgets

from seistools.core.errors import InputError
from seistools.core.text import list_some
from seistools.widgets.bridge import asset
from seistools.widgets.page import say


class _FileInput(anywidget.AnyWidget):
    _esm = asset("upload.js")
    _css = asset("explorer.css")  # an empty workbench has no figure to bring it


class Upload(ipywidgets.VBox):
    """A file chooser, and the list of what has arrived. The files are kept, for the script."""

    def __init__(self) -> None:
        self.folder: Path | None = None
        self.files: list[Path] = []
        self._partial: Path | None = None
        self._awaited = 0  # files that were chosen with the last, and are yet to come
        self._input, self.listing = _FileInput(), ipywidgets.HTML()
        self._input.on_msg(self._received)
        afresh = ipywidgets.Button(description="Start a new list")
        afresh.on_click(lambda _: self.clear())
        super().__init__([ipywidgets.HBox([self._input, afresh]), self.listing])
        self._show()

    def add(self, name: str, piece: bytes, offset: int = 0, size: int | None = None) -> None:
        """Write the piece of a file that begins at `offset`. The last one makes up its `size`."""
        if self.folder is None:
            self.folder = next(
                p for n in itertools.count(1) if not (p := Path(f"upload-{n}")).exists()
            )
            self.folder.mkdir()
        if offset == 0:
            self._discard_partial()
            self._partial = self.folder / ".arriving"
            self._partial.touch()
        if self._partial is None or self._partial.stat().st_size != offset:
            raise InputError(f"A part of {name} was lost. Add it again.")
        with self._partial.open("ab") as file:
            file.write(piece)
        arrived = offset + len(piece)
        if size is not None and arrived < size:
            say(
                self.listing,
                f"Receiving {name}: {arrived / size:.0%} of {size / 1e6:.0f} MB",
                "note",
            )
            return
        plain = PureWindowsPath(name).name.lstrip(".") or "file"
        names = itertools.chain([plain], (f"{n}-{plain}" for n in itertools.count(2)))
        target = next(path for each in names if not (path := self.folder / each).exists())
        self.files.append(self._partial.rename(target))
        self._partial = None
        self._show()

    def whole_folder(self) -> Path:
        """Where the files are, once all have arrived."""
        if self._partial is not None or self._awaited:
            raise InputError("A file is still arriving. Wait for it, or start a new list.")
        if self.folder is None or not self.files:
            raise InputError("Add files first: records, responses and the event, or an archive.")
        return self.folder

    def clear(self) -> None:
        """Send later files to a new folder. Those so far stay where they are."""
        self._discard_partial()
        self.folder, self.files, self._awaited = None, [], 0
        self._show()

    def _discard_partial(self) -> None:
        if self._partial is not None:
            self._partial.unlink(missing_ok=True)
        self._partial = None

    def _show(self) -> None:
        size = sum(path.stat().st_size for path in self.files) / 1e6
        names = list_some([path.name for path in self.files], 40)
        count = f"{len(self.files)} file{'s' * (len(self.files) != 1)}"
        text = f"{count}, {size:.1f} MB, in {self.folder}: {names}"
        text += f". {self._awaited} more to come…" * bool(self._awaited)
        say(
            self.listing,
            text if self.files else "Add files from as many folders as you need.",
            "note",
        )

    def _received(self, _: Any, content: dict[str, Any], buffers: list[memoryview]) -> None:
        accepted, self._awaited = True, content.get("awaited", 0)
        try:
            self.add(
                content["name"],
                bytes(buffers[0]) if buffers else b"",
                content["offset"],
                content["size"],
            )
        except (InputError, OSError) as error:
            self._discard_partial()
            say(self.listing, f"{content['name']} did not arrive: {error}", "error")
            accepted, self._awaited = False, 0
        self._input.send({"accepted": accepted})
