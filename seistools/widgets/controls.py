"""Controls that hold SI values and show them in familiar units."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets
import numpy as np

from seistools.core.errors import InputError, require_between, require_choice, require_span

_STYLE = {"description_width": "125px"}
_WIDTH = "300px"


class Control:
    """A value with no widget: something dragged, clicked or painted on a figure.

    Parameters
    ----------
    view
        True if it changes only the picture, and is not an argument of the engine.
    extremes
        Values that the test of every control should try.
    """

    widget: Any = None

    def __init__(self, value: Any, *, view: bool = False, extremes: Sequence[Any] = ()) -> None:
        self.default, self.value, self.view = copy.deepcopy(value), value, view
        self.extremes = list(extremes)
        self.moved: Callable[[Any], None] = lambda value: None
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

    def _show(self, value: Any) -> None:
        pass

    def _report(self, value: Any) -> None:
        if not self._showing:
            self.moved(value)


class Slider(Control):
    """A number, or a pair of them if `value` is a pair.

    Parameters
    ----------
    value, low, high, step
        In SI units. If `low`, `high` and `step` are all integers, so is the value.
    unit, scale
        The unit that is shown, and its size in SI: ``unit="km", scale=1e3``.
    auto
        Add a box that hands the choice to the engine, as None. The slider then starts here.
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
    ) -> None:
        self._is_pair = np.ndim(auto if value is None else value) == 1
        middle = float(np.sqrt(low * high)) if log else (low + high) / 2
        ends = [(low, middle), (middle, high), (low, high)] if self._is_pair else [low, high]
        super().__init__(value, view=view, extremes=ends)
        self.low, self.high, self._scale = low, high, scale
        self._whole = all(isinstance(number, int) for number in (low, high, step))
        self._echoes: list[Any] = []
        start = np.ravel(auto if value is None else value) / scale
        self._stops = _log_stops(low / scale, high / scale, start) if log else None
        self.slider = self._make_slider((step or _round_step((high - low) / scale) * scale) / scale)
        self.slider.description = f"{label} ({unit})" if unit else label
        self.slider.observe(self._slid, "value")
        self.widget, self._auto = self.slider, None
        if auto is not None:
            self.put(auto)
            self._auto = ipywidgets.Checkbox(description="auto", indent=False)
            self._auto.layout.width = "60px"
            self._auto.observe(lambda _: self._report(None if _.new else self._position()), "value")
            self.widget = ipywidgets.HBox([self.slider, self._auto])
        self.put(value)

    def check(self, name: str, value: Any) -> None:
        if value is None and self._auto is not None:
            return
        if self._is_pair:
            require_span(name, value)
        elif np.ndim(value):
            raise InputError(f"{name} must be one number, not {value!r}.")
        slack = 1e-9 * (abs(self.low) + abs(self.high))
        require_between(name, value, self.low - slack, self.high + slack, "(in SI units)")

    def _make_slider(self, step: float) -> Any:
        common = {"style": _STYLE, "layout": {"width": "400px" if self._is_pair else _WIDTH}}
        if self._stops is not None:
            options = [(f"{stop:.3g}", float(stop)) for stop in self._stops]
            kind = ipywidgets.SelectionRangeSlider if self._is_pair else ipywidgets.SelectionSlider
            return kind(options=options, **common)
        kind = ipywidgets.FloatRangeSlider if self._is_pair else ipywidgets.FloatSlider
        limits = {"min": self.low / self._scale, "max": self.high / self._scale, "step": step}
        decimals = len(f"{step:.3g}".partition(".")[2]) if step >= 1e-4 else 6
        return kind(readout_format=f".{decimals}f", **limits, **common)

    def _position(self) -> Any:
        values = [float(f"{shown * self._scale:.10g}") for shown in np.ravel(self.slider.value)]
        numbers = [round(value) for value in values] if self._whole else values
        return tuple(numbers) if self._is_pair else numbers[0]

    def _slid(self, change: Any) -> None:
        if self._showing:
            self._echoes = [*self._echoes[-30:], change.new]
            return
        # The browser rounds each value that was set from code and reports it back, perhaps long
        # after code has set another.
        if self._stops is None:
            reach = 0.51 * self.slider.step
            for index, value in enumerate(self._echoes):
                if np.allclose(change.new, value, 0, reach):
                    del self._echoes[:index]
                    if not np.allclose(change.new, change.old, 0, reach):
                        self._echoes.pop(0)
                        self._restore(change.old)
                    return
        self._echoes.clear()
        position = self._position()
        if not (self._is_pair and position[0] == position[1]):
            self._report(position)

    def _restore(self, position: Any) -> None:
        self._showing = True
        try:
            self.slider.value = position
        finally:
            self._showing = False

    def _show(self, value: Any) -> None:
        if self._auto is not None:
            self._auto.value = value is None
        if value is not None:
            shown = np.ravel(value) / self._scale
            if self._stops is not None:
                shown = self._stops[abs(np.log(shown[:, None] / self._stops)).argmin(axis=1)]
            self.slider.value = tuple(shown.tolist()) if self._is_pair else float(shown[0])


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
        self.widget = ipywidgets.Dropdown(
            options=list(labelled), description=label, style=_STYLE, layout={"width": _WIDTH}
        )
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
        self.widget = ipywidgets.Checkbox(
            value, description=label, style=_STYLE, layout={"width": _WIDTH}
        )
        self.widget.observe(lambda change: self._report(change.new), "value")

    def check(self, name: str, value: Any) -> None:
        require_choice(name, value, (False, True))

    def _show(self, value: Any) -> None:
        self.widget.value = bool(value)


def _round_step(span: float) -> float:
    """1, 2 or 5 times a power of ten, giving at least a hundred steps."""
    decade = 10 ** np.floor(np.log10(span / 100))
    return float(max(factor * decade for factor in (1, 2, 5) if factor * decade <= span / 99.9))


def _log_stops(low: float, high: float, start: np.ndarray) -> np.ndarray:
    """Round values, evenly spaced in their logarithm, with the starting ones among them."""
    per_decade = 40 if high / low <= 100 else 20
    exponents = np.arange(np.ceil(np.log10(low) * per_decade), np.log10(high) * per_decade)
    inner = [float(f"{10 ** (exponent / per_decade):.2g}") for exponent in exponents]
    kept = [low, high, *(value for value in start if low * 1.01 < value < high / 1.01)]
    apart = [stop for stop in inner if abs(np.log(stop / np.array(kept))).min() > 0.025]
    return np.unique([*kept, *(stop for stop in apart if low < stop < high)])
