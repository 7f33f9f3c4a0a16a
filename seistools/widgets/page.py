"""What an explorer shows above its figures: controls, the answer, and a line for warnings.

Every part has a fixed height, so that no change of text moves a figure under the pointer.
`assets/explorer.css` holds the same sizes.
"""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets

from seistools.widgets.controls import Control
from seistools.widgets.labels import text_width

# In pixels: a cell's output in JupyterLab, on a 1366 x 768 screen with the file browser open.
WIDTH, HEIGHT = 920, 630
_COLUMNS, _MOST_ROWS = 4, 2
_CONTROL_ROW, _LINE, _STATUS = 44, 18, 36


class Page:
    """The widgets in `parts`. `actions` are the buttons, by label."""

    def __init__(
        self, controls: Sequence[Control], actions: Mapping[str, Callable[[], None]]
    ) -> None:
        visible = [control for control in controls if control.widget]
        in_view = [control for control in visible if not control.folded][: _COLUMNS * _MOST_ROWS]
        folded = [control for control in visible if control not in in_view]
        self._rows, self.readout_lines = -(-len(in_view) // _COLUMNS), 0
        self.readout = ipywidgets.HTML().add_class("seistools-answer")
        self.status = ipywidgets.HTML().add_class("seistools-status")
        self.progress = ipywidgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self.buttons = {label: _button(label, work) for label, work in actions.items()}
        self._folded, self._fold = folded, _grid(folded)
        self._fold.layout.display = "none"
        if folded:
            self.buttons = {"More": _button("More", self._toggle_fold), **self.buttons}
        bar = ipywidgets.Box([self.status, *self.buttons.values(), self.progress])
        self.parts = [_grid(in_view), self.readout, bar.add_class("seistools-bar"), self._fold]

    @property
    def room(self) -> int:
        """The height that is left for figures."""
        return HEIGHT - self._rows * _CONTROL_ROW - self.readout_lines * _LINE - _STATUS

    def shows(self, control: Control) -> bool:
        """Whether a control is in view. Each update of one that is not would slow the figures."""
        return self._fold.layout.display != "none" or control not in self._folded

    def reserve(self, lines: int) -> None:
        """Fix the height of the answer. A longer one opens over the figures when pointed at."""
        self.readout_lines, self.readout.layout.height = lines, f"{lines * _LINE}px"

    def answer(self, values: Mapping[str, str], simulated: bool) -> None:
        """Print labelled values."""
        items = ['<b class="seistools-simulated">SIMULATED</b>'] if simulated else []
        items += [f"<b>{escape(label)}</b> {escape(text)}" for label, text in values.items()]
        body = "".join(f"<span>{item}</span> " for item in items)
        self.readout.value = f'<div class="seistools-readout">{body}</div>'

    def say(self, text: str, tone: str) -> None:
        """Put `text` in the status line."""
        say(self.status, text, tone)

    def warn(self, flags: Sequence[str], provisional: bool = False) -> None:
        """Put a result's flags in the status line, counted, since the last may be out of sight."""
        count = f"{len(flags)} warnings. " if len(flags) > 1 else ""
        label = "Intervals are from the stations alone; the full ones follow. " * provisional
        self.say(label + count + " ".join(flags), "warning" if flags else "note")

    def _toggle_fold(self) -> None:
        opening = self._fold.layout.display == "none"
        for control in self._folded:
            control.put(control.value)
        self._fold.layout.display = None if opening else "none"
        self.buttons["More"].description = "Less" if opening else "More"


def say(status: Any, text: str, tone: str) -> None:
    """Show plain text in an HTML widget, as a "note", a "warning" or an "error"."""
    status.value = text and f'<div class="seistools-{tone}">{escape(text)}</div>'


def lines_needed(values: Mapping[str, str], simulated: bool) -> int:
    """How many lines `Page.answer` fills. A value is not broken unless it needs a whole line."""
    items = ["SIMULATED  "] * simulated + [f"{label} {text}" for label, text in values.items()]
    lines, left = 0, 0.0
    for width in (text_width(item, 13) + 20 for item in items):
        if width > left:
            extra = int(-(-width // WIDTH))
            lines, left = lines + extra, WIDTH if extra == 1 else 0
        left -= width
    return lines


def _grid(controls: Sequence[Control]) -> Any:
    return ipywidgets.Box([control.widget for control in controls]).add_class("seistools-controls")


def _button(label: str, work: Callable[[], None]) -> Any:
    button = ipywidgets.Button(description=label, button_style="primary" if label == "Run" else "")
    button.on_click(lambda _: work())
    return button
