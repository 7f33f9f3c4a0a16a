"""Controls that hold SI values and show them in familiar units."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets
import numpy as np

from seistools.core.errors import InputError, require_between, require_choice, require_span
from seistools.widgets.typing_in import numbers_text, read_numbers


class Control:
    """A value of an explorer. Subclasses give it a widget.

    Parameters
    ----------
    view
        True if it changes only the picture, and is not an argument of the engine.
    extremes
        Values that the test of every control should try.
    """

    widget: Any = None
    folded = False  # whether it waits behind the explorer's "More" button

    def __init__(self, value: Any, *, view: bool = False, extremes: Sequence[Any] = ()) -> None:
        self.default, self.value, self.view = copy.deepcopy(value), value, view
        self.extremes = list(extremes)
        self.in_use: Any = None  # what the engine chose, while `value` is None
        self.moved: Callable[[Any], None] = lambda value: None
        self.refused: Callable[[InputError], None] = lambda error: None
        self._showing = False

    def check(self, name: str, value: Any) -> None:
        """Raise `InputError` if the control cannot take `value`."""

    def put(self, value: Any) -> None:
        """Take `value` and show it, without reporting a move."""
        self.value, self._showing = value, True
        try:
            self._show(value)
        finally:
            self._showing = False

    def enable(self, enabled: bool) -> None:
        """Grey the control out while it has no effect."""
        for widget in getattr(self.widget, "children", [self.widget]):
            widget.disabled = not enabled

    def _show(self, value: Any) -> None:
        pass

    def _report(self, value: Any) -> None:
        if not self._showing:
            self.moved(value)

    def _report_typed(self, read: Callable[[], Any]) -> None:
        """Report the value that `read` makes of typed text, or why it makes none."""
        if not self._showing:
            try:
                value = read()
            except InputError as error:
                self.refused(error)
            else:
                self.moved(value)


class Slider(Control):
    """A number, or a pair of them if `value` is a pair. It can be slid or typed.

    The slider has fixed stops, and only their index travels to the browser. A slider of floats
    would round each value set from code and report it back, as if the reader had moved it.

    Parameters
    ----------
    value, low, high, step
        In SI units. If `low`, `high` and `step` are all integers, so is the value.
    unit, scale
        The unit that is shown, and its size in SI: ``unit="km", scale=1e3``.
    auto
        Add a box that hands the choice to the engine, as None. The slider then shows the value
        in use, and rests here if there is none.
    auto_label
        The box's label, for a None that means something else, such as "off".
    """

    def __init__(
        self,
        label: str,
        value: Any,
        low: float,
        high: float,
        step: float | None = None,
        *,
        unit: str = "",
        scale: float = 1.0,
        log: bool = False,
        auto: Any = None,
        view: bool = False,
        auto_label: str = "auto",
    ) -> None:
        self._rest = auto if value is None else value
        self._is_pair = np.ndim(self._rest) == 1
        middle = float(np.sqrt(low * high)) if log else (low + high) / 2
        ends = [(low, middle), (middle, high), (low, high)] if self._is_pair else [low, high]
        super().__init__(value, view=view, extremes=ends)
        self.label = f"{label} ({unit})" if unit else label
        self.low, self.high, self._scale = low, high, scale
        self._whole = all(isinstance(number, int) for number in (low, high, step))
        span, start = (low / scale, high / scale), np.ravel(self._rest) / scale
        self._stops = _log_stops(*span, start) if log else _even_stops(*span, step and step / scale)
        kind = ipywidgets.SelectionRangeSlider if self._is_pair else ipywidgets.SelectionSlider
        options = [(numbers_text(stop), float(stop)) for stop in self._stops]
        self.slider = kind(options=options, description=self.label)
        self.slider.observe(self._slid, "index")
        self.text = ipywidgets.Text(continuous_update=False)
        self.text.observe(
            lambda change: self._report_typed(lambda: self._read(change.new)), "value"
        )
        self.auto: Any = None
        if auto is not None:
            self.auto = ipywidgets.Checkbox(description=auto_label, indent=False)
            self.auto.observe(lambda _: self._report(None if _.new else self._held()), "value")
        self.widget = ipywidgets.Box([w for w in (self.slider, self.text, self.auto) if w])
        self.widget.add_class("seistools-slider")
        if self._is_pair:
            self.widget.add_class("seistools-pair")
        self.put(value)

    def check(self, name: str, value: Any) -> None:
        if value is None and self.auto is not None:
            return
        if self._is_pair:
            require_span(name, value)
        elif np.ndim(value):
            raise InputError(f"{name} must be one number, not {value!r}.")
        slack = 1e-9 * (abs(self.low) + abs(self.high))
        require_between(name, value, self.low - slack, self.high + slack, "(in SI units)")

    def _in_si(self, shown: Any) -> Any:
        values = [float(f"{number * self._scale:.10g}") for number in np.ravel(shown)]
        numbers = [round(value) for value in values] if self._whole else values
        return tuple(numbers) if self._is_pair else numbers[0]

    def _held(self) -> Any:
        """The value that takes over from the engine's choice: that choice, where it can."""
        chosen = self._rest if self.in_use is None else self.in_use
        return self._in_si(np.clip(chosen, self.low, self.high) / self._scale)

    def _slid(self, change: Any) -> None:
        if not (self._is_pair and change.new[0] == change.new[1]):
            self._report(self._in_si(self._stops[np.ravel(change.new)]))

    def _read(self, text: str) -> Any:
        if self.auto is not None and text.strip().lower() in ("", self.auto.description):
            return None
        numbers = read_numbers(self.label, text, 1 + self._is_pair)
        ends = self._stops[[0, -1]]
        # An end that is typed as it is shown may have been rounded outwards.
        slack = 1e-3 * abs(ends)
        if min(numbers) < ends[0] - slack[0] or max(numbers) > ends[1] + slack[1]:
            raise InputError(f"{self.label} goes from {numbers_text(ends, ' to ')}.")
        return self._in_si(np.clip(numbers, *ends))

    def _show(self, value: Any) -> None:
        if self.auto is not None:
            self.auto.value = value is None
        current = self.in_use if value is None else value
        shown = np.ravel(self._rest if current is None else current) / self._scale
        nearest = abs(shown[:, None] - self._stops).argmin(axis=1).tolist()
        self.slider.index = tuple(nearest) if self._is_pair else nearest[0]
        digits = 3 if self._is_pair or value is None else 4
        self.text.value = "" if current is None else numbers_text(shown, " to ", digits)


class Choice(Control):
    """One of several values. `options` lists them, or maps labels to them."""

    def __init__(
        self,
        label: str,
        options: Sequence[Any] | Mapping[str, Any],
        value: Any = ...,
        *,
        view: bool = False,
    ) -> None:
        labelled = dict(options) if isinstance(options, Mapping) else {str(o): o for o in options}
        values = list(labelled.values())
        super().__init__(values[0] if value is ... else value, view=view, extremes=values)
        self.widget = ipywidgets.Dropdown(options=list(labelled), description=label)
        self.widget.observe(lambda change: self._report(values[change.new]), "index")
        self.put(self.value)

    def check(self, name: str, value: Any) -> None:
        require_choice(name, value, self.extremes)

    def _show(self, value: Any) -> None:
        self.widget.index = self.extremes.index(value)


class Toggle(Control):
    """On or off."""

    def __init__(self, label: str, value: bool = False, *, view: bool = False) -> None:
        super().__init__(value, view=view, extremes=(False, True))
        self.widget = ipywidgets.Checkbox(value, description=label, indent=False)
        self.widget.observe(lambda change: self._report(change.new), "value")

    def check(self, name: str, value: Any) -> None:
        require_choice(name, value, (False, True))

    def _show(self, value: Any) -> None:
        self.widget.value = bool(value)


def _even_stops(low: float, high: float, step: float | None) -> np.ndarray:
    """Steps from `low`, and `high` itself. With no `step`, at least a hundred round ones."""
    if step is None:
        decade = 10 ** np.floor(np.log10((high - low) / 100))
        step = max(f * decade for f in (1, 2, 5) if f * decade <= (high - low) / 99.9)
    inner = np.round(np.arange(low, high - step / 2, step) / step, 9) * step
    return np.array([float(f"{stop:.10g}") for stop in (*inner, high)])


def _log_stops(low: float, high: float, start: np.ndarray) -> np.ndarray:
    """Round values, evenly spaced in their logarithm, with the starting ones among them."""
    per_decade = 40 if high / low <= 100 else 20
    exponents = np.arange(np.ceil(np.log10(low) * per_decade), np.log10(high) * per_decade)
    inner = [float(f"{10 ** (exponent / per_decade):.2g}") for exponent in exponents]
    kept = [low, high, *(value for value in start if low * 1.01 < value < high / 1.01)]
    apart = [stop for stop in inner if abs(np.log(stop / np.array(kept))).min() > 0.025]
    return np.unique([*kept, *(stop for stop in apart if low < stop < high)])
