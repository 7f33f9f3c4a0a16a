"""What every explorer shares: typing, "auto", slow drags, labels and pictures."""

import numpy as np
import pytest
import xarray as xr
from bokeh import events
from support.pictures import check_picture

from seistools import InputError
from seistools.widgets import Explorer, theme
from seistools.widgets.controls import Slider
from seistools.widgets.drawn import to_pixels
from seistools.widgets.fields import Names, Numbers, NumbersByName
from seistools.widgets.handles import PointHandles
from seistools.widgets.labels import PointLabels, text_width
from seistools.widgets.snapshot import redraw


def ramp(length, height=None, gain=1):
    if length == 7e3:
        raise InputError("Seven is refused.")
    height = 123.4 if height is None else height
    return xr.Dataset({"length": length, "height": height, "y": ("x", [10.0, 10 + height])})


class RampExplorer(Explorer):
    def __init__(self, pace="live"):
        self.calls, self.previews = 0, 0
        self.panel = theme.plot("Ramp", "x", "y")
        self._line = theme.line(self.panel, theme.MODEL, "ramp")
        self._end = PointHandles(self.panel, lambda _, x, y: self.request(length=x))
        controls = {
            "length": Slider("Length", 2e3, 1e3, 9e3, 50.0, unit="km", scale=1e3),
            "height": Slider("Height", None, 1.0, 1e3, log=True, auto=10.0),
            "gain": Slider("Gain", 1, 1, 5, 1, view=True),
        }
        super().__init__(ramp, controls, [[self.panel]], pace=pace, readout={"length": "Length"})

    def compute(self, **arguments):
        self.calls += 1
        return super().compute(**arguments)

    def preview(self):
        self.previews += 1

    def draw(self, result):
        theme.show(self._line, x=[500, float(result.length)], y=result.y.values)
        self._end.show([float(result.length)], [float(result.y[1])])

    def pull(self, x, dragging):
        with self._gathering(dragging):
            if x:
                self.panel._trigger_event(events.Pan(self.panel, x=x, y=20))


def test_a_slider_can_go_straight_to_a_value_that_code_has_used():
    explorer = RampExplorer()
    explorer.set(length=3350)
    explorer.reset()
    explorer.controls["length"].slider.value = 3.35
    assert explorer.result.length == 3350


def test_a_value_between_the_stops_is_kept_and_shown():
    explorer = RampExplorer()
    explorer.controls["length"].text.value = "3.333"
    assert explorer.result.length == 3333
    assert explorer.controls["length"].slider.value == 3.35


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("3,5", "takes one number, with a point for decimals"),
        ("nan", "takes one number"),
        ("", "takes one number"),
        ("12", "Length (km) goes from 1 to 9"),
        ("7", "Seven is refused"),
    ],
)
def test_refused_typing_says_why_and_changes_nothing(as_a_reader, text, reason):
    explorer = RampExplorer()
    explorer.controls["length"].text.value = text
    assert reason in explorer.status.value
    assert (explorer.result.length, explorer.controls["length"].text.value) == (2000, "2")


def test_auto_shows_the_value_in_use_and_unticking_keeps_it():
    explorer = RampExplorer()
    control = explorer.controls["height"]
    assert (control.text.value, control.slider.value) == ("123", pytest.approx(123.4, rel=0.06))
    control.auto.value = False
    assert explorer.value("height") == 123.4
    control.text.value = ""
    assert explorer.value("height") is None and control.auto.value


def test_slow_work_waits_for_the_end_of_a_drag():
    explorer = RampExplorer("release")
    for x in (3e3, 4e3, 5e3):
        explorer.pull(x, dragging=True)
    assert explorer.calls == 1 and "seistools-stale" in explorer._dom_classes
    explorer.pull(None, dragging=False)
    assert (explorer.calls, explorer.result.length) == (2, 5e3)
    assert "seistools-stale" not in explorer._dom_classes


def test_a_refused_drag_returns_to_where_it_began(as_a_reader):
    explorer = RampExplorer("release")
    explorer.pull(3e3, dragging=True)
    explorer.pull(7e3, dragging=False)
    assert explorer.value("length") == 2e3
    assert explorer._end.renderer.data_source.data["x"] == [2e3]


def test_looking_around_does_not_hide_that_a_run_is_due():
    explorer = RampExplorer("button")
    explorer.request(length=4e3)
    previews = explorer.previews
    explorer.request(gain=2)
    assert "Press Run" in explorer.status.value and explorer.previews > previews
    explorer.page.buttons["Run"].click()
    assert explorer.result.length == 4e3 and not explorer.status.value


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        (Numbers("Span", None, 2, scale=1e3), "1.5 to 3", (1500, 3000)),
        (Numbers("Span", None, 2), " ", None),
        (Numbers("Place", 0.0), "−4e2", -400),
        (Numbers("Grid", 0.0, None, scale=1e6), "1 2; 3, 4;", [[1e6, 2e6], [3e6, 4e6]]),
        (Numbers("Sites", [[0, 0]], None, scale=[1e3, 1]), "2, 3", [[2e3, 3]]),
        (Names(), "GR.FUR, TNS;", ["GR.FUR", "TNS"]),
        (NumbersByName("Windows", 2), "FUR: 1, 2; TNS: 3 to 4", {"FUR": (1, 2), "TNS": (3, 4)}),
    ],
)
def test_fields_read_what_is_typed(field, text, value):
    assert field.read(text) == value


@pytest.mark.parametrize(
    ("field", "text"),
    [
        (Numbers("Span", None, 2), "1"),
        (Numbers("Grid", 0.0, None), "1 2; 3"),
        (NumbersByName("Windows", 2), "FUR 1, 2"),
    ],
)
def test_fields_refuse_what_they_cannot_read(field, text):
    with pytest.raises(InputError, match=field.label):
        field.read(text)


def test_the_picture_has_the_limits_of_its_data():
    explorer = RampExplorer()
    axes = redraw(explorer.panels)[1][explorer.panel]
    assert axes.get_xlim() == pytest.approx((500, 2000), abs=100)
    assert axes.get_ylim() == pytest.approx((10, 133.4), abs=10)


def test_the_check_of_pictures_notices_cropping():
    from bokeh.models import Range1d

    explorer = RampExplorer()
    check_picture(explorer)
    explorer.panel.x_range = Range1d(0, 1)
    with pytest.raises(AssertionError, match="crops"):
        check_picture(explorer)


def test_a_legend_leaves_the_corner_that_the_data_cross():
    assert RampExplorer().panel.legend[0].location == "top_left"


def test_labels_of_crowded_points_cover_nothing():
    panel = theme.plot("", "x", "y", width=400, x_range=(0, 1), y_range=(0, 1))
    labels = PointLabels(panel)
    x, y = np.random.default_rng(0).normal(0.5, 0.12, (2, 25))
    labels.show(x, y, [f"ST{number:02}" for number in range(25)])
    data = labels.renderer.data_source.data
    named = np.flatnonzero(np.array(data["text"]) != "")
    dots = np.column_stack(to_pixels(panel, x, y))
    centres = (dots + np.column_stack([data["right"], -data["down"]]))[named]
    size = np.array([text_width("ST00", 11), 10])
    assert len(named) >= 15
    assert (abs(centres[:, None] - centres) < size).all(axis=2).sum() == len(named)
    assert not (abs(centres[:, None] - dots) < size / 2 + 3).all(axis=2).any()
