"""The base of every explorer: controls, one call into an engine, and figures updated in place."""

import base64
import copy
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets

from seistools.core.errors import InputError, require_choice
from seistools.core.summary import describe
from seistools.widgets import theme
from seistools.widgets.bridge import BokehView
from seistools.widgets.controls import Control, Slider
from seistools.workflow.scripts import call_source


class Explorer(ipywidgets.VBox):
    """A live view of ``function(*inputs, **settings)``.

    A subclass makes its figures, calls this constructor, and implements `draw`. It overrides
    `compute` to reuse slow work, and `arguments` if controls and keywords are not one to one.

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
    ) -> None:
        require_choice("pace", pace, ("live", "release", "button"))
        self.function, self.controls, self.panels = function, dict(controls), panels
        self.inputs, self.pace = dict(inputs or {}), pace
        self.result: Any = None
        self.on_result: list[Callable[[Any], None]] = []
        self._labels = dict(readout or {})
        self._fixed = {k: v for k, v in (settings or {}).items() if k not in controls}
        self._pending: dict[str, Any] | None = None
        self.settings: dict[str, Any] = {}  # the keywords that gave `result`
        for name, control in self.controls.items():
            if name in (settings or {}):
                control.check(name, (settings or {})[name])
                control.put((settings or {})[name])
                control.default = copy.deepcopy(control.value)
            control.moved = lambda value, name=name: self.request(**{name: value})  # type: ignore[misc]
            if isinstance(control, Slider):
                control.slider.continuous_update = pace == "live" or control.view
        self.view = BokehView(theme.arrange(panels), self._gathering)
        self.status, self._readout = ipywidgets.HTML(), ipywidgets.HTML()
        self._progress = ipywidgets.FloatProgress(max=1, layout={"display": "none"})
        super().__init__([self._control_bar(), self._readout, self.view, self.status])
        self.add_class("seistools-explorer")
        self._update(recompute=True)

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

    def value(self, name: str) -> Any:
        """Where a control stands, in SI units."""
        return self.controls[name].value

    def set(self, **values: Any) -> None:
        """Move controls, in SI units, and update once. If that fails, nothing has changed."""
        for name, value in values.items():
            require_choice("A control", name, self.controls)
            self.controls[name].check(name, value)
        before = {name: self.value(name) for name in values}
        self._put(values)
        try:
            self._update(recompute=not values or self._needs_engine(values))
        except BaseException:
            self._put(before)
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
            self.preview()
            self._say("Press Run to apply the changes.", theme.HANDLE)
        else:
            self._attempt(values)

    def preview(self) -> None:
        """Draw what is quick to show, such as a painted input, while the Run button waits."""

    def progress(self, fraction: float) -> None:
        """Show how far a long computation has come. Engines take this as their `progress=`."""
        self._progress.value = fraction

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

    def _attempt(self, values: Mapping[str, Any]) -> None:
        try:
            self.set(**values)
        except Exception as error:
            # A callback's exception is otherwise invisible in the notebook.
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            self._say(f"Not applied. {kind}{error}", theme.MODEL)
            self.draw(self.result)  # puts dragged handles back
            if "PYTEST_CURRENT_TEST" in os.environ:
                raise

    def _update(self, recompute: bool) -> None:
        if recompute:
            arguments = copy.deepcopy(self.arguments())
            with self._working():
                self.result = self.compute(**arguments)
            self.settings = arguments
        with self.view.hold():
            self.draw(self.result)
        self._readout.value = _readout_html(self.readout(self.result), self._is_simulated())
        self._say(" ".join(getattr(self.result, "attrs", {}).get("flags", [])), "#8A5A00")
        for listener in self.on_result if recompute else ():
            listener(self.result)

    def _is_simulated(self) -> bool:
        return bool(getattr(self.result, "attrs", {}).get("simulated"))

    @contextmanager
    def _gathering(self) -> Iterator[None]:
        """Make one update of all that one message from the browser asks for."""
        self._pending = {}
        try:
            yield
        finally:
            values, self._pending = self._pending, None
        if values:
            self.request(**values)

    @contextmanager
    def _working(self) -> Iterator[None]:
        if self.pace != "live":
            self._say("Working…", theme.HANDLE)
            self._progress.value, self._progress.layout.display = 0.03, None
        try:
            yield
        finally:
            self._progress.layout.display = "none"

    def _say(self, text: str, color: str) -> None:
        self.status.value = (
            text and f'<div style="color:{color};line-height:1.4">{escape(text)}</div>'
        )

    def _control_bar(self) -> Any:
        actions = {"Run": dict, "Reset": self._defaults}
        buttons = []
        for label, values in (
            list(actions.items())[self.pace != "button" :] if self.controls else ()
        ):
            style = "primary" if label == "Run" else ""
            button = ipywidgets.Button(
                description=label, button_style=style, layout={"width": "70px"}
            )
            button.on_click(lambda _, values=values: self._attempt(values()))
            buttons.append(button)
        widgets = [control.widget for control in self.controls.values() if control.widget]
        return ipywidgets.Box(
            [*widgets, *buttons, self._progress], layout={"flex_flow": "row wrap"}
        )

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        from seistools.widgets.snapshot import snapshot

        caption = "SIMULATED data" if self._is_simulated() else ""
        picture = base64.b64encode(snapshot(self.panels, caption)).decode()
        return super()._repr_mimebundle_(**options) | {"image/png": picture}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: run the notebook to use it>"


def _readout_html(values: Mapping[str, str], simulated: bool) -> str:
    item = '<span style="white-space:nowrap;margin-right:1.4em">{}</span> '
    items = [f"<b>{escape(label)}</b> {escape(text)}" for label, text in values.items()]
    if simulated:
        items.insert(
            0, f'<b style="color:white;background:{theme.MODEL};padding:0 4px">SIMULATED</b>'
        )
    body = "".join(map(item.format, items))
    return f'<div class="seistools-readout" style="line-height:1.6">{body}</div>'
