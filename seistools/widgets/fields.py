"""Text boxes for what is usually dragged, clicked or painted, so that it can also be typed."""

from collections.abc import Sequence
from typing import Any, Self

import ipywidgets
import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError
from seistools.widgets.controls import Control
from seistools.widgets.typing_in import numbers_text, read_numbers


class Field(Control):
    """A value as one line of text. A subclass gives `write` and `read`.

    While the value is None the box is empty, and shows the value in use in grey.
    """

    folded = True

    def __init__(self, label: str, value: Any, *, hint: str = "", **options: Any) -> None:
        super().__init__(value, **options)
        self.label, self._hint = label, hint
        self.widget = self.text = ipywidgets.Text(description=label, continuous_update=False)
        self.widget.add_class("seistools-field")
        self.text.observe(self._typed, "value")
        self.put(value)

    def in_view(self) -> Self:
        """Stand among the main controls, one column wide, and not behind "More"."""
        self.folded = False
        self.widget.remove_class("seistools-field")
        return self

    def write(self, value: Any) -> str:
        """The text for a value."""
        raise NotImplementedError

    def read(self, text: str) -> Any:
        """The value of a text. It raises `InputError` if there is none."""
        raise NotImplementedError

    def _typed(self, change: Any) -> None:
        self._report_typed(lambda: self.read(change.new))

    def _show(self, value: Any) -> None:
        self.text.value = "" if value is None else self.write(value)
        self.text.placeholder = self._hint if self.in_use is None else self.write(self.in_use)


class Numbers(Field):
    """One number, a tuple of `count` of them, or with ``count=None`` a list or a table.

    A table's rows are separated by semicolons. An empty box returns to the starting value.

    Parameters
    ----------
    label
        With the units, as in "Latitude, longitude (°)".
    scale
        The size in SI of the unit that is shown, or of each number's unit.
    """

    def __init__(
        self,
        label: str,
        value: Any,
        count: int | None = 1,
        *,
        scale: ArrayLike = 1.0,
        **options: Any,
    ) -> None:
        self._count, self._scale = count, np.asarray(scale)
        super().__init__(label, value, **options)

    def write(self, value: Any) -> str:
        return "; ".join(map(numbers_text, np.atleast_2d(np.asarray(value) / self._scale)))

    def read(self, text: str) -> Any:
        if not text.strip():
            return self.default
        if self._count is not None:
            numbers = (self._scale * read_numbers(self.label, text, self._count)).tolist()
            return numbers[0] if self._count == 1 else tuple(numbers)
        width = self._scale.size if self._scale.ndim else None
        rows = [read_numbers(self.label, row, width) for row in text.split(";") if row.strip()]
        if len(set(map(len, rows))) != 1:
            raise InputError(f"{self.label} needs as many numbers in each row.")
        is_table = len(rows) > 1 or np.ndim(self.default) == 2
        return (self._scale * np.array(rows if is_table else rows[0])).tolist()


class Names(Field):
    """A list of names, such as the stations that are left out."""

    def __init__(
        self, label: str = "Stations left out", value: Sequence[str] = (), **options: Any
    ) -> None:
        super().__init__(label, list(value), **{"hint": "names, with commas between", **options})

    def write(self, value: Any) -> str:
        return value if isinstance(value, str) else ", ".join(map(str, value))

    def read(self, text: str) -> list[str]:
        return [name.strip() for name in text.replace(";", ",").split(",") if name.strip()]


class NumbersByName(Field):
    """A dictionary of `count` numbers for each name, as in ``FUR: 10, 30; TNS: 5, 20``."""

    def __init__(self, label: str, count: int, **options: Any) -> None:
        self._count = count
        super().__init__(label, {}, **options)

    def write(self, value: Any) -> str:
        return "; ".join(f"{name}: {numbers_text(row, digits=5)}" for name, row in value.items())

    def read(self, text: str) -> dict[str, Any]:
        entries = [entry.partition(":") for entry in text.split(";") if entry.strip()]
        if not all(colon for _, colon, _ in entries):
            raise InputError(f"{self.label} takes a name, a colon and its numbers, not {text!r}.")
        rows = {
            name.strip(): read_numbers(self.label, row, self._count) for name, _, row in entries
        }
        return {name: row[0] if self._count == 1 else tuple(row) for name, row in rows.items()}
