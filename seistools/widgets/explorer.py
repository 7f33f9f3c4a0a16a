"""The base of every explorer: controls, one call into an engine, and figures updated in place."""

import asyncio
import base64
import copy
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import ipywidgets
import numpy as np

from seistools.core.errors import InputError, require_choice
from seistools.core.memory import Memory
from seistools.core.settings import Settings, current_names
from seistools.core.summary import describe
from seistools.study.scripts import call_source
from seistools.widgets import layout
from seistools.widgets.bridge import BokehView
from seistools.widgets.controls import Control, Slider
from seistools.widgets.labels import place_legends
from seistools.widgets.page import Page, lines_needed

_STALE = "seistools-stale"
_PAUSE = 0.7  # s without a change, after which the reader is taken to have let go


class Explorer(ipywidgets.VBox):
    """A live view of ``function(*inputs, **settings)``.

    A subclass makes its figures, calls this constructor, and implements `draw`. It overrides
    `arguments` if controls and keywords are not one to one. The function's slow steps are kept in
    `memory`, so a change repeats only those that it affects. If it takes `intervals`, the quick
    ones show while the reader moves a control, and the full ones follow.

    Parameters
    ----------
    function
        The engine's function. It returns an `xarray.Dataset`.
    controls
        By the name of the keyword that each one sets.
    panels
        Rows of Bokeh figures.
    inputs
        The function's positional arguments, by the name that `code` gives them.
    settings
        Starting values of controls; any other keyword goes to the function unchanged.
    readout
        Values of the result to print above the figures, with their labels.
    pace
        "live" follows a drag. Work over 0.3 s runs on "release", or on a "button".
    folded
        Seldom-used controls, which wait behind a "More" button. So do any beyond the first eight.
    readout_lines
        The lines to keep for the readout, if it can grow longer than it starts.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        controls: Mapping[str, Control],
        panels: Sequence[Sequence[Any]],
        *,
        inputs: Mapping[str, Any] | None = None,
        settings: Mapping[str, Any] | None = None,
        readout: Mapping[str, str] | None = None,
        pace: str = "live",
        folded: Collection[str] = (),
        readout_lines: int = 0,
    ) -> None:
        require_choice("pace", pace, ("live", "release", "button"))
        settings = current_names(function.__name__, settings or {})
        self.function, self.controls, self.panels = function, dict(controls), panels
        self.inputs, self.pace = dict(inputs or {}), pace
        self.result: Any = None
        self.on_result: list[Callable[[Any], None]] = []
        self._labels = dict(readout or {})
        self._fixed = {k: v for k, v in settings.items() if k not in controls}
        self._pending: dict[str, Any] | None = None
        self._before_drag: dict[str, Any] = {}  # where controls stood, while a slow drag lasts
        self._is_waiting = False  # for the Run button
        self._is_hurried = False  # while the reader's own change is computed
        self._follow_up: asyncio.TimerHandle | None = None  # of the full intervals
        self.settings: dict[str, Any] = {}  # the keywords that gave `result`
        for name, control in self.controls.items():
            if name in settings:
                control.check(name, settings[name])
                control.put(settings[name])
                control.default = copy.deepcopy(control.value)
            control.moved = lambda value, name=name: self.request(**{name: value})  # type: ignore[misc]
            control.refused = self._complain
            control.folded |= name in folded
            if isinstance(control, Slider):
                control.slider.continuous_update = pace == "live" or control.view
        self.page = Page(list(self.controls.values()), self._actions())
        self.status = self.page.status
        super().__init__(self.page.parts)
        self.add_class("seistools-explorer")
        self.add_class(f"seistools-{type(self).__name__}")
        self._recompute()
        needed = lines_needed(self.readout(self.result), self._is_simulated())
        self.page.reserve(max(readout_lines, needed))
        layout.fit(panels, self.page.room)
        self.view = BokehView(layout.arrange(panels), self._gathering)
        self.children = [*self.page.parts, self.view]
        self._redraw()
        for panel in (panel for row in panels for panel in row):
            place_legends(panel)

    @cached_property
    def memory(self) -> Memory:
        """It is in use in `compute` and `draw`. A subclass's constructor can use it too."""
        return Memory()

    def compute(self, **arguments: Any) -> Any:
        """The result for these keywords."""
        return self.function(*self.inputs.values(), **arguments)

    def draw(self, result: Any) -> None:
        """Bring the figures up to date."""
        raise NotImplementedError

    def arguments(self) -> dict[str, Any]:
        """The keywords of the engine's function."""
        values = {name: c.value for name, c in self.controls.items() if not c.view}
        return self._fixed | values

    def readout(self, result: Any) -> dict[str, str]:
        """Labels and values to print above the figures."""
        return {label: describe(result, n) for n, label in self._labels.items() if n in result}

    def in_use(self, name: str, result: Any) -> Any:
        """What stands in for a control that is left at None, in SI units; None if nothing does.

        Unless overridden, it is the result's own record of that setting, or its value of that name.
        """
        attrs = getattr(result, "attrs", {})
        recorded = (attrs.get("settings", {}) | attrs.get("in_use", {})).get(name)
        if recorded is None and name in getattr(result, "data_vars", ()):
            recorded = result[name].item() if result[name].size == 1 else None
        numbers = np.asarray(recorded)
        return recorded if numbers.dtype.kind in "fi" and np.isfinite(numbers).all() else None

    def value(self, name: str) -> Any:
        """Where a control stands, in SI units."""
        if name in self.controls:
            return self.controls[name].value
        values = {key: control.value for key, control in self.controls.items()}
        return Settings(self.function.__name__, values)[name]  # a name of an earlier release

    def set(self, **values: Any) -> None:
        """Move controls, in SI units, and update once. If that fails, nothing has changed."""
        values = current_names(self.function.__name__, values)
        for name, value in values.items():
            require_choice("A control", name, self.controls)
            self.controls[name].check(name, value)
        before = {name: self.value(name) for name in self.controls}
        state = self.result, self.settings, self._is_waiting
        self._put(values)
        try:
            self._update(recompute=not values or self._needs_engine(values))
        except BaseException:
            self._put(before)
            self.result, self.settings, self._is_waiting = state
            self._redraw()
            raise

    def reset(self) -> None:
        """Return every control to where it started."""
        self.set(**self._defaults())

    def request(self, **values: Any) -> None:
        """`set` on the reader's behalf, from a slider or a drag: errors go to the status line."""
        if self._pending is not None:
            self._pending |= values
        elif self.pace == "button" and self._needs_engine(values):
            self._put(values)
            self._is_waiting = True
            self._show_waiting()
        else:
            self._attempt_quickly(values)

    def preview(self) -> None:
        """Draw what is quick to show, such as a painted input, while slow work waits."""

    def progress(self, fraction: float) -> None:
        """Show how far a long computation has come. Engines take this as their `progress=`."""
        self.page.progress.value = fraction

    @property
    def code(self) -> str:
        """Python that gives `result` with no widget. The names in `inputs` must be defined."""
        imports, call = call_source(self.function, self.inputs, self.settings)
        return "\n".join([*imports, "", f"result = {call}"])

    def _defaults(self) -> dict[str, Any]:
        return {name: copy.deepcopy(control.default) for name, control in self.controls.items()}

    def _needs_engine(self, names: Mapping[str, Any]) -> bool:
        return not all(self.controls[name].view for name in names)

    def _put(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self.controls[name].put(value)

    def _actions(self) -> dict[str, Callable[[], None]]:
        run = {"Run": lambda: self._attempt({})} if self.pace == "button" else {}
        return {"Reset": lambda: self._attempt(self._defaults()), **run} if self.controls else {}

    def _attempt(self, values: Mapping[str, Any]) -> None:
        try:
            self.set(**values)
        except Exception as error:  # a callback's exception is otherwise invisible in a notebook
            self._complain(error)

    def _attempt_quickly(self, values: Mapping[str, Any]) -> None:
        """Answer with intervals from the stations alone, and with the full ones after a pause."""
        loop = running_loop()
        has_choice = "intervals" in inspect.signature(self.function).parameters
        self._is_hurried = has_choice and "intervals" not in self.arguments() and loop is not None
        try:
            self._attempt(values)
        finally:
            self._is_hurried = False
        if loop and self._is_provisional:
            self._cancel_follow_up()
            self._follow_up = loop.call_later(_PAUSE, self._attempt, {})

    @property
    def _is_provisional(self) -> bool:
        return "intervals" in self.settings and "intervals" not in self.arguments()

    def _cancel_follow_up(self) -> None:
        if self._follow_up:
            self._follow_up.cancel()

    def _complain(self, error: Exception) -> None:
        """Say why a change was refused, and put back what was dragged or typed."""
        self._put({name: self.value(name) for name in self.controls})
        self._redraw()
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        self.page.say(f"Not applied. {kind}{error}", "error")

    def _update(self, recompute: bool) -> None:
        if recompute:
            self._recompute()
        self._redraw()
        for listener in self.on_result if recompute else ():
            listener(self.result)

    def _recompute(self) -> None:
        # A fixed object, such as an inventory, is not copied: `memory` knows it by identity.
        objects = {id(v): v for v in self._fixed.values() if hasattr(v, "__dict__")}
        arguments = copy.deepcopy(self.arguments(), objects)
        self._cancel_follow_up()
        arguments |= {"intervals": "stations"} if self._is_hurried else {}
        with self._working(), self.memory.in_use():
            self.result = self.compute(**arguments)
        self.settings, self._is_waiting = arguments, False

    def _redraw(self) -> None:
        with self.view.hold(), self.memory.in_use():
            self.draw(self.result)
            if self._is_waiting:
                self._show_waiting()
        self.page.answer(self.readout(self.result), self._is_simulated())
        if self._is_waiting:
            return
        for name, control in self.controls.items():
            if control.value is None:
                control.in_use = self.in_use(name, self.result)
                if self.page.shows(control):
                    control.put(None)
        self.page.warn(getattr(self.result, "attrs", {}).get("flags", []), self._is_provisional)
        self.remove_class(_STALE)

    def _show_waiting(self, advice: str = "Press Run to apply the changes.") -> None:
        with self.view.hold():
            self.preview()
        self.add_class(_STALE)
        self.page.say(advice, "note")

    def _is_simulated(self) -> bool:
        return bool(getattr(self.result, "attrs", {}).get("simulated"))

    @contextmanager
    def _gathering(self, dragging: bool) -> Iterator[None]:
        """Make one update of all that one message from the browser asks for."""
        self._pending = {}
        try:
            yield
        finally:
            values, self._pending = self._pending, None
        if dragging and self.pace == "release" and self._needs_engine(values):
            self._before_drag = {name: self.value(name) for name in values} | self._before_drag
            self._put(values)
            self._show_waiting("Let go to apply the change.")
            return
        if not dragging and self._before_drag:
            values = {name: self.value(name) for name in self._before_drag} | values
            self._put(self._before_drag)  # so that a refusal returns to them
            self._before_drag = {}
        if values:
            self.request(**values)
        elif dragging and not (self._before_drag or self._is_waiting):
            with self.memory.in_use():
                self.draw(self.result)  # a handle has followed the pointer to where it may not go

    @contextmanager
    def _working(self) -> Iterator[None]:
        if self.pace == "live":
            yield
            return
        self.page.say("Working…", "note")
        self.add_class(_STALE)
        self.page.progress.value, self.page.progress.layout.visibility = 0.03, None
        try:
            yield
        finally:
            self.page.progress.layout.visibility = "hidden"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        from seistools.widgets.snapshot import snapshot

        caption = "SIMULATED data" if self._is_simulated() else ""
        picture = base64.b64encode(snapshot(self.panels, caption)).decode()
        return super()._repr_mimebundle_(**options) | {"image/png": picture}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: run the notebook to use it>"


def running_loop() -> asyncio.AbstractEventLoop | None:
    """The kernel's event loop. A script has none."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
