"""Edit a layered model: pick one by name, type its table, or drag its profile."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets
import numpy as np

from seistools.core.errors import InputError
from seistools.data.event_data import EventData
from seistools.data.velocity_models import (
    as_layered_model,
    model_text,
    parse_layered_model,
)
from seistools.earth.layered_model import BUILT_IN_MODELS, LayeredModel
from seistools.moments.regional.earths import earth_setting, typical_model
from seistools.widgets import theme
from seistools.widgets.controls import Control
from seistools.widgets.handles import PointHandles
from seistools.widgets.page import say

_OWN = "your own"


class ModelControl(Control):
    """A menu of models and an editable table. The value is anything that `earth=` takes.

    With `data`, whose paths they describe, it also takes "local" and models by station.
    """

    def __init__(self, model: Any = "ak135", data: EventData | None = None) -> None:
        super().__init__(earth_setting(model), extremes=("socal", "halfspace"))
        self.model = partial(typical_model, data=data) if data else as_layered_model
        self._own: Any = None
        self.menu = ipywidgets.Dropdown(
            options=[*["local"] * bool(data), *BUILT_IN_MODELS, _OWN],
            description="Velocity model",
            layout={"flex": "1 1 0", "min_width": "0"},
        )
        # The open table is wider than its column, and lies below the neighbouring controls.
        size = {"width": "540px", "height": "170px"}
        self.table = ipywidgets.Textarea(continuous_update=False, layout=size)
        self.problem = ipywidgets.HTML()
        closed = {"display": "none", "width": size["width"]}
        self._box = ipywidgets.VBox([self.table, self.problem], layout=closed)
        beside = {"width": "58px", "margin": "20px 0 0 6px"}
        self._button = ipywidgets.ToggleButton(description="Table", layout=beside)
        self._button.observe(self._fold, "value")
        self.menu.observe(self._picked, "value")
        self.table.observe(self._typed, "value")
        self.widget = ipywidgets.VBox([ipywidgets.HBox([self.menu, self._button]), self._box])
        self.put(self.value)

    def check(self, name: str, value: Any) -> None:
        self.model(value)

    def put(self, value: Any) -> None:
        super().put(earth_setting(value))

    def _show(self, value: Any) -> None:
        self._own = self._own if isinstance(value, str) else value
        self.menu.value = value if isinstance(value, str) else _OWN
        self.table.value, self.problem.value = model_text(self.model(value)), ""

    def _fold(self, change: Any) -> None:
        self._box.layout.display = None if change.new else "none"

    def _picked(self, change: Any) -> None:
        if change.new != _OWN:
            self._report(change.new)
        elif not self._showing:
            self._button.value = True
            self._report(self._own or self.value)

    def _typed(self, change: Any) -> None:
        if self._showing:
            return
        try:
            model = parse_layered_model(change.new, "The table")
        except InputError as error:  # what was typed stays, to be mended
            say(self.problem, str(error), "error")
        else:
            self._report(replace(model, name="edited"))


class ModelPanel:
    """Speeds against depth. Dragging a layer's corner sets its S speed and the depth of its top.

    Vp keeps its ratio to Vs. `edited(model)` is called with each new model.
    """

    def __init__(self, edited: Callable[[LayeredModel], None], **size: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 9), "y_range": (45, -2)}
        self.panel = theme.plot("Drag the layers", "Speed (km/s)", "Depth (km)", **limits, **size)
        self._p = theme.line(self.panel, theme.NOISE, "P")
        self._s = theme.line(self.panel, theme.HANDLE, "S")
        self._source = theme.points(self.panel, theme.MODEL, marker="star", size=16)
        self._handles = PointHandles(self.panel, self._drag, size=10)
        self.panel.legend.location = "bottom_left"
        self._edited, self._model = edited, LayeredModel.built_in("halfspace")
        self._bottom = 48e3  # the deepest that a handle may go, in m

    def show(self, model: LayeredModel, source_depth: float) -> None:
        """Draw the model, down to the mantle or well below the source at `source_depth` m."""
        self._model = model
        bottom = self._bottom = max(48e3, 1.3 * source_depth)
        edges = np.repeat(np.append(model.tops, np.inf).clip(max=1.03 * bottom), 2)[1:-1] / 1e3
        theme.show(self._p, x=np.repeat(model.vp, 2) / 1e3, y=edges)
        theme.show(self._s, x=np.repeat(model.vs, 2) / 1e3, y=edges)
        theme.show(self._source, x=[0.6], y=[source_depth / 1e3])
        seen = model.tops <= bottom
        self._handles.show(list(model.vs[seen] / 1e3), list(model.tops[seen] / 1e3))
        theme.set_range(self.panel.y_range, 1.03 * bottom / 1e3, -0.04 * bottom / 1e3)
        theme.set_range(self.panel.x_range, 0, max(9, 1.05e-3 * model.vp[seen].max()))

    def _drag(self, layer: int, speed: float, depth: float) -> None:
        model = self._model
        vs, tops = model.vs.copy(), np.append(model.tops, np.inf)
        fastest = min(6e3, 14e3 * model.vs[layer] / model.vp[layer])
        vs[layer] = np.clip(round(1e3 * speed, -1), 800, fastest)
        if layer and tops[layer + 1] - tops[layer - 1] > 200:
            wanted = min(round(1e3 * depth, -2), self._bottom)
            tops[layer] = np.clip(wanted, tops[layer - 1] + 100, tops[layer + 1] - 100)
        vp = model.vp * vs / model.vs
        self._edited(replace(model, thickness=np.diff(tops[:-1]), vp=vp, vs=vs, name="edited"))
