"""Show a Bokeh layout as a Jupyter widget, with changes flowing both ways.

Each view asks the kernel for the current figure, and for BokehJS if the page lacks it. Neither is
saved in the notebook, and nothing is fetched from the network.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import groupby
from pathlib import Path
from typing import Any

import anywidget
from bokeh.document import Document
from bokeh.document.events import DocumentPatchedEvent
from bokeh.protocol import Protocol
from bokeh.resources import Resources


def asset(name: str) -> str:
    """The text of a script or style sheet."""
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")


class BokehView(anywidget.AnyWidget):
    """A live view of `root`.

    Each message from the browser is applied inside `around_input(dragging)`. The end of a drag
    always sends one.
    """

    _esm = asset("bridge.js")
    _css = asset("explorer.css")

    def __init__(
        self, root: Any, around_input: Callable[[bool], AbstractContextManager] = nullcontext
    ) -> None:
        super().__init__()
        self.layout.width = "100%"
        self.document = Document()
        self.document.add_root(root)
        self._around_input = around_input
        self._is_watched = False
        self._held: list[Any] | None = None
        self.document.on_change(self._changed)
        self.on_msg(self._received)

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Send all the changes made inside the block together, so the page repaints once."""
        if self._held is not None:
            yield
            return
        self._held = []
        try:
            yield
        finally:
            events, self._held = self._held, None
            self._send_changes(events)

    def connect(self, view: Any, with_library: bool = False) -> None:
        """Send the whole figure to a new view, and changes from then on."""
        self._is_watched = True
        library = Resources("inline", components=["bokeh"]).js_raw if with_library else []
        figure = self.document.to_json(deferred=False)
        self.send({"to": view, "js": "\n".join(library), "doc": figure})

    def _changed(self, event: Any) -> None:
        if self._is_watched and isinstance(event, DocumentPatchedEvent):
            if self._held is None:
                self._send_changes([event])
            else:
                self._held.append(event)

    def _send_changes(self, events: list[Any]) -> None:
        for author, group in groupby(events, key=lambda event: event.setter):
            message = Protocol().create("PATCH-DOC", list(group))
            ids = [buffer.id for buffer in message.buffers]
            self.send(
                {"from": author, "patch": message.content_json, "ids": ids},
                [buffer.to_bytes() for buffer in message.buffers],
            )

    def _received(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if "patch" not in message:
            self.connect(message["from"], message["js"])
            return
        try:
            with self.hold(), self._around_input(message["dragging"]):
                self.document.apply_json_patch(message["patch"], setter=message["from"])
        finally:
            self.send({"to": message["from"]})
