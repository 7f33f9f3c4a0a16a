"""The second tab: the records, the hypocentre, and a way back from each change to them."""

import time
from collections.abc import Callable

import ipywidgets

from seistools import widgets
from seistools.data.event_data import EventData
from seistools.records.catalogue import verdict
from seistools.study.study import Study
from seistools.widgets.page import say
from seistools.widgets.workbench.actions import action, discard
from seistools.widgets.workbench.hypocentre import HypocentreForm

_ONE_GESTURE = 0.5  # s: changes closer than this, as in a drag, are undone together


class Review(ipywidgets.VBox):
    """It edits `study`, and calls `changed` afterwards."""

    def __init__(self, study: Study, changed: Callable[[], None]) -> None:
        self._study, self._changed = study, changed
        self._history: list[EventData] = []  # with the records' expression
        self._last_edit = -float("inf")
        self.form, self.status = HypocentreForm(), ipywidgets.HTML()
        self._table = ipywidgets.HTML()
        self.correct = action("Correct the hypocentre", self._correct, self.status)
        self.undo = action("Undo", self._undo, self.status)
        super().__init__()
        self._rebuild()
        if doubt := verdict(study.data).doubt:
            say(self.status, doubt.partition(" Correct it")[0], "warning")

    def follow(self) -> None:
        """Show the records anew, if a cell has changed them."""
        if self._study.data is not self._data:
            self._rebuild()

    def _rebuild(self) -> None:
        data = self._data = self._study.data
        replaced = getattr(self, "explorer", None)
        self.explorer = widgets.RecordSectionExplorer(data.unedited(), **data.edits.arguments())
        self.explorer.on_result.append(lambda _: self._edited())
        self.form.show(data.event)
        self._table.value = data._repr_html_()
        buttons = ipywidgets.HBox([self.correct, self.undo, self.status])
        self.children = [self.explorer, self.form, buttons, self._table]
        if replaced:
            discard(replaced)

    def _edited(self) -> None:
        edits = self.explorer.data.edits
        if edits == self._study.data.edits:
            return
        is_drag = edits.picks.keys() == self._study.data.edits.picks.keys() and (
            edits.picks != self._study.data.edits.picks
        )
        if not (is_drag and time.monotonic() - self._last_edit < _ONE_GESTURE):
            self._history.append(self._study.data)
        self._last_edit = time.monotonic()
        if self._study.data is self._data:
            self._study.data = self._data = self.explorer.data
        else:  # a cell has corrected the hypocentre, which must stay corrected
            self._study.data = self._study.data.unedited().edit(**edits.arguments())
        self._table.value = self._study.data._repr_html_()
        self._changed()

    def _correct(self) -> str:
        if not (changes := self.form.changes()):
            return "Change a value first."
        before = self._study.data
        self._study.correct(**changes)
        self._history.append(before)
        self._rebuild()
        self._changed()
        return "Corrected." + " Earlier results are now out of date." * bool(self._study.steps)

    def _undo(self) -> str:
        if not self._history:
            return "There is nothing to undo."
        self._study.data = self._history.pop()
        self._rebuild()
        self._changed()
        return "Undone."
