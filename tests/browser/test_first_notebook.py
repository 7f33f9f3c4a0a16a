"""The first notebook's steps do what its text says."""

import re
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.browser
NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "00_start_here.ipynb"
NUMBER = r"([\d.]+)"


@pytest.fixture(scope="module")
def opened(lab):
    from support.mouse import explorers_on

    with lab.run(NOTEBOOK) as page:
        (explorer,) = explorers_on(lab, page)
        yield explorer
        assert not lab.kernel_errors(page) + lab.problems


@pytest.fixture
def explorer(opened):
    opened.bring_into_view()
    opened.press("Reset")
    return opened


def numbers(explorer, pattern):
    found = re.search(pattern.replace("#", NUMBER), " ".join(explorer.readout().split()))
    return [float(number) for number in found.groups()]


def test_the_real_earthquake_is_on_screen(explorer):
    assert "SIMULATED" not in explorer.readout()
    assert numbers(explorer, "Mw #")[0] == pytest.approx(4.72, abs=0.2)


def test_a_window_on_the_quiet_end_sinks_the_spectrum(explorer):
    def spectrum():
        return np.array(explorer.figure("GR.BFO: " + title)["lines"]["record"], dtype=float)

    title = "spectrum"
    before, trace = spectrum(), explorer.figure("window")
    (left, right), frame = trace["windows"][0], trace["frame"]
    height = (frame["top"] + frame["bottom"]) / 2
    explorer.drag(((left + right) / 2, height), (frame["right"], height))
    title = "not used"
    assert np.nanmedian(before / spectrum()) > 10
    assert "GR.BFO not used" in explorer.readout()


def test_twice_the_corner_is_eight_times_the_stress_drop(explorer):
    source = explorer.figure("blue corner")
    (x, y), frame = source["handles"][0][0], source["frame"]
    octave = (frame["right"] - frame["left"]) / np.log2(source["limits"][1] / source["limits"][0])
    explorer.drag((x, y), (x + octave, y + 2))  # no hand is quite steady
    corner, drop = numbers(explorer, "Corner # Hz.*? Stress drop # MPa")
    yours = numbers(explorer, r"corner # Hz, stress drop # MPa, misfit # \(automatic #\)")
    assert yours[0] / corner == pytest.approx(2, rel=0.03)
    assert yours[1] / drop == pytest.approx(8, rel=0.1)
    assert 1 < yours[2] / yours[3] < 2
    assert explorer.figure("blue corner")["frame"] == frame


@pytest.mark.parametrize("station", range(5))
def test_leaving_a_station_out_widens_the_interval(explorer, station):
    before = np.ptp(numbers(explorer, r"Mw \S+ \(# to #\)"))
    explorer.click(explorer.figure("Click to drop")["picks"][0][station])
    assert np.ptp(numbers(explorer, r"Mw \S+ \(# to #\)")) > before + 0.01


def test_typing_does_what_dragging_does(explorer):
    explorer.press("More")
    box = explorer.element.get_by_label("Stations left out")
    box.fill("BFO")
    box.press("Enter")
    explorer.wait()
    assert "excluded" in explorer.readout()
    explorer.press("Less")


def test_zooming_moves_no_handle(explorer):
    before, frame = explorer.shown(), explorer.figure("blue corner")["frame"]
    limits = explorer.figure("blue corner")["limits"]
    zoom = explorer.element.locator(".bk-tool-icon-box-zoom")
    zoom.click()
    explorer.drag((frame["left"] + 20, frame["top"] + 10), (frame["right"] - 20, frame["top"] + 90))
    assert explorer.figure("blue corner")["limits"] != limits and explorer.shown() == before
    zoom.click()
    explorer.element.locator(".bk-tool-icon-reset").click()
    explorer.wait()
    assert explorer.figure("blue corner")["limits"] == limits


def test_a_warning_is_in_view_and_readable_in_both_themes(lab, explorer):
    explorer.python("it.set(exclude=['BFO', 'FUR', 'TNS'])")
    explorer.wait()
    warning = explorer.element.locator(".seistools-warning")
    assert "fewer than three stations" in warning.inner_text()
    assert warning.bounding_box()["y"] < explorer.survey()[0]["frame"]["top"]
    contrasts = [_contrast(warning)]
    lab.darken(explorer.page)
    assert min(*contrasts, _contrast(warning)) > 4.5


def _contrast(element):
    """WCAG's ratio, between the darkest and lightest pixels to the right of the coloured bar."""
    from io import BytesIO

    from PIL import Image

    pixels = np.asarray(Image.open(BytesIO(element.screenshot())).convert("RGB"))[2:-2, 8:] / 255
    luminance = pixels**2.2 @ [0.2126, 0.7152, 0.0722]
    return (luminance.max() + 0.05) / (luminance.min() + 0.05)
