"""The last tab: files to take away."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import ipywidgets

from seistools.core.errors import InputError
from seistools.widgets.page import say
from seistools.widgets.workbench.actions import FIELD, action

_LABELS = {".zip": "Save the work", ".xml": "QuakeML", ".html": "Report", ".py": "Script"}


class Keep(ipywidgets.VBox):
    """A name, and a button for each kind of file."""

    def __init__(self, save: Callable[..., None], export: Callable[..., None]) -> None:
        self._save, self._export = save, export
        self.file_name = ipywidgets.Text("study", description="File name", **FIELD)
        self._replace = ipywidgets.Checkbox(description="Replace a file that exists", **FIELD)
        self.status = ipywidgets.HTML()
        advice = "Files appear beside the notebook. On Binder, download them before you leave."
        say(self.status, advice, "note")
        self.buttons = {
            suffix: action(label, partial(self._write, suffix), self.status)
            for suffix, label in _LABELS.items()
        }
        bar = ipywidgets.HBox(list(self.buttons.values()))
        super().__init__([self.file_name, self._replace, bar, self.status])

    def _write(self, suffix: str) -> str:
        path = Path((self.file_name.value.strip() or "study").removesuffix(suffix) + suffix)
        if path.exists() and not self._replace.value:
            raise InputError(f"{path} exists. Change the name, or tick the box to replace it.")
        (self._save if suffix == ".zip" else self._export)(path, overwrite=self._replace.value)
        return f"Wrote {path}."
