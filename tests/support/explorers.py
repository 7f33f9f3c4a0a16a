"""The checks that every explorer must pass."""

import re

import numpy as np
import xarray as xr
from bokeh import events, models

from seistools.widgets.controls import Slider
from seistools.widgets.page import lines_needed
from seistools.widgets.snapshot import snapshot
from support.pictures import check_picture


def check_explorer(explorer, skip=()):
    """Drive every control to its limits; then check reset, the picture and `code`."""
    explorer.view.connect("test")  # so that every change is also serialised
    first = explorer.result
    check_screen(explorer)
    check_typing(explorer)
    check_picture(explorer)
    for name, control in explorer.controls.items():
        for value in () if name in skip else _some(control.extremes):
            explorer.set(**{name: value})
            check_screen(explorer)
        explorer.set(**{name: control.default})
    explorer.reset()
    assert_same(explorer.result, first)
    assert snapshot(explorer.panels).startswith(b"\x89PNG")
    check_code(explorer)


def check_code(explorer):
    """`code` reproduces the result with no widget."""
    names = dict(explorer.inputs)
    exec(explorer.code, names)
    assert_same(names["result"], explorer.result)


def check_typing(explorer):
    """Every control has a widget, each "auto" shows a value, and a box reads what it shows."""
    if more := explorer.page.buttons.get("More"):
        more.click()
    for name, control in explorer.controls.items():
        assert control.widget is not None, f"{name} cannot be typed"
        if isinstance(control, Slider):
            if control.value is None and control.auto.description == "auto":
                assert control.text.value, f"{name} does not show the value in use"
        elif hasattr(control, "read") and control.value is not None:
            assert control.write(control.read(control.text.value)) == control.text.value, name


def check_screen(explorer):
    """No NaN in any text or range, something finite in every figure, and the answer in view."""
    readout = explorer.readout(explorer.result)
    lines = lines_needed(readout, explorer._is_simulated())
    assert lines <= explorer.page.readout_lines, f"the readout needs {lines} lines: {readout}"
    texts = [*readout.values(), explorer.status.value]
    for panel in (panel for row in explorer.panels for panel in row if panel.visible):
        texts += [panel.title.text, *(label.text for label in panel.select(models.Label))]
        for source in panel.select(models.ColumnDataSource):
            texts += [str(text) for text in source.data.get("text", [])]
        for limits in (panel.x_range, panel.y_range):
            if isinstance(limits, models.Range1d):
                assert np.isfinite([limits.start, limits.end]).all(), panel.title.text
                assert limits.start != limits.end, panel.title.text
        sources = [r.data_source for r in panel.renderers if hasattr(r, "data_source")]
        assert any(map(_has_numbers, sources)), f"{panel.title.text!r} is empty"
    assert not [text for text in texts if re.search(r"\b(nan|inf)\b", text, re.I)]


def assert_same(result, expected):
    assert isinstance(result, xr.Dataset)
    xr.testing.assert_allclose(result, expected, rtol=1e-5)


def drag(panel, start, end):
    """Drag across a figure, in data coordinates, as the browser reports it."""
    panel._trigger_event(events.PanStart(panel, x=start[0], y=start[1]))
    panel._trigger_event(events.Pan(panel, x=end[0], y=end[1]))
    panel._trigger_event(events.PanEnd(panel, x=end[0], y=end[1]))


def click(panel, x, y):
    panel._trigger_event(events.Tap(panel, x=x, y=y))


def _some(values):
    return values if len(values) <= 8 else [*values[:4], *values[-4:]]


def _has_numbers(source):
    for column in source.data.values():
        for item in list(column)[:2000]:
            if not isinstance(item, str | None) and np.isfinite(np.asarray(item, float)).any():
                return True
    return False
