"""Every explorer of every notebook, under a real mouse on a laptop's screen, with no network."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

import seistools

pytestmark = pytest.mark.browser
FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted(p for p in FOLDER.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)
ROOM = 640  # pixels of notebook that JupyterLab shows on a screen 768 high
MOST_HANDLES = 4  # of one kind, such as a pick on each of twenty traces


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda p: p.relative_to(FOLDER).as_posix())
def test_every_explorer_obeys_the_mouse(lab, notebook):
    from support.mouse import explorers_on

    with lab.run(notebook) as page:
        assert not lab.kernel_errors(page)
        faults = []
        for number, explorer in enumerate(explorers_on(lab, page)):
            explorer.bring_into_view()
            if folder := os.environ.get("SEISTOOLS_SCREENSHOTS"):
                name = f"{notebook.parent.name}-{notebook.stem[:2]}-{number}.png"
                explorer.element.screenshot(path=Path(folder, name))
            for check in (layout, slider, handles, windows, strokes, clicks, edges):
                faults += [f"{explorer.name}: {fault}" for fault in check(explorer)]
                if re.search(r"Not applied. \w+(Error|Warning):", explorer.status()):
                    faults.append(f"{explorer.name}, {check.__name__}: {explorer.status()}")
        assert not faults, "\n".join(faults)
        assert not lab.kernel_errors(page) + lab.problems


def test_every_explorer_is_in_a_notebook():
    shown = "".join(json.dumps(json.loads(path.read_bytes())["cells"]) for path in NOTEBOOKS)
    names = {name for name in dir(seistools.widgets) if name.endswith("Explorer")}
    missing = {name for name in names if f"<{name}:" not in shown}
    assert missing == {"Explorer"}  # the base has no figures


def layout(explorer):
    box = explorer.element.bounding_box()
    if box["height"] > ROOM:
        yield f"is {box['height']:.0f} px tall"
    for text in explorer.element.evaluate(
        """e => [...e.querySelectorAll(
                '.widget-label, .seistools-answer > div, .seistools-pair input')]
            .filter(t => t.offsetParent && t.clientWidth)
            .filter(t => t.scrollWidth > t.clientWidth + 1 || t.scrollHeight > t.clientHeight + 4)
            .map(t => t.value ?? t.textContent)"""
    ):
        yield f"{text!r} is cut off"
    for track in explorer.element.locator(".noUi-target:visible").all():
        if track.bounding_box()["width"] < 130:
            yield "a slider is too short"
    for figure in explorer.survey():
        title, frame = figure["title"], figure["frame"]
        if figure["right"] > box["x"] + box["width"]:
            yield f"{title!r} is beyond the page"
        if figure["title_overhang"] > 0:
            yield f"the title {title!r} is cut off"
        width, height = frame["right"] - frame["left"], frame["bottom"] - frame["top"]
        if min(width, height) < 100:
            yield f"{title!r} is only {width:.0f} by {height:.0f} px"
        if "square" in figure["tags"] and abs(width - height) > 0.04 * width:
            yield f"{title!r} should be square, and is {width:.0f} by {height:.0f} px"


def slider(explorer):
    """A slider that is moved straight to a value that a cell has used stays there."""
    tracks = explorer.element.locator(
        ".seistools-slider:not(.seistools-pair):visible .noUi-target:not([disabled])"
    )
    if not tracks.count():
        return
    holder = tracks.first.locator("xpath=ancestor::*[contains(@class, 'widget-slider')][1]")
    label = " ".join(holder.locator(".widget-label").inner_text().split())
    name = explorer.python(
        f"next(n for n, c in it.controls.items() if getattr(c, 'label', '') == {label!r})"
    )
    track, knob = tracks.first.bounding_box(), tracks.first.locator(".noUi-handle").bounding_box()
    start = knob["x"] + knob["width"] / 2
    step = 24 if start < track["x"] + track["width"] / 2 else -24
    original = explorer.python(f"it.value({name!r})")
    for reach in (1, 3):  # a slider with few stops needs the longer one
        target = start + reach * step, track["y"] + track["height"] / 2
        explorer.click(target)
        moved = explorer.python(f"it.value({name!r})")
        if moved != original:
            break
    else:
        yield f"{label} does not move: {explorer.status()}"
        return
    explorer.python(f"[it.set({name}={moved!r}), it.set({name}={original!r})]")
    explorer.wait()
    explorer.page.wait_for_timeout(350)  # the knob glides
    explorer.click(target)
    if explorer.python(f"it.value({name!r})") != moved:
        yield f"{label} jumps back from a value that a cell has used"
    explorer.python(f"it.set({name}={original!r})")
    explorer.wait()


def handles(explorer):
    for index, kind in _each(explorer, "handles"):
        count = len(explorer.survey()[index]["handles"][kind])
        for which in np.unique(np.linspace(0, count - 1, min(count, MOST_HANDLES)).astype(int)):
            points = explorer.survey()[index]["handles"][kind]
            if which < len(points):
                yield from _drag(explorer, index, points[which], f"handle {which}")


def windows(explorer):
    for index, kind in _each(explorer, "windows"):
        for part, share in (("middle", 0.5), ("start", 0), ("end", 1)):
            figure = explorer.survey()[index]
            frame, (left, right) = figure["frame"], figure["windows"][kind]
            x = left + share * (right - left)
            is_full = left < frame["left"] + 3 and right > frame["right"] - 3
            if not (is_full and part == "middle"):
                point = np.clip(x, frame["left"] + 1, frame["right"] - 1), frame["top"] + 12
                yield from _drag(explorer, index, point, f"the window's {part}", reach=(9, 0))


def strokes(explorer):
    """Figures that are painted, or dragged anywhere."""
    for index, figure in enumerate(explorer.survey()):
        if "drag" in figure["tags"] and not figure["handles"]:
            frame = figure["frame"]
            start = (frame["left"] + frame["right"]) / 2, frame["top"] + 25
            yield from _drag(explorer, index, start, "a stroke from the top")


def clicks(explorer):
    for index, kind in _each(explorer, "picks"):
        figure = explorer.survey()[index]
        points = [point for point in figure["picks"][kind] if _is_inside(figure, point)]
        # The second serves if the topmost is the one already chosen.
        if not _any_click_works(explorer, sorted(points, key=lambda point: point[1])[:2]):
            yield f"a click on the topmost point of {figure['title']!r} does nothing"
    for figure in explorer.survey():
        frame = figure["frame"]
        across = np.interp([0.5, 0.25], [0, 1], [frame["left"], frame["right"]])
        tops = [(x, frame["top"] + 20) for x in across]
        if "click" in figure["tags"] and not _any_click_works(explorer, tops):
            yield f"a click at the top of {figure['title']!r} does nothing"


def edges(explorer):
    """A handle that is let go beyond its figure can still be reached."""
    for index, kind in _each(explorer, "handles"):
        figure = explorer.survey()[index]
        if points := figure["handles"][kind]:
            beyond = figure["frame"]["right"] + 25, figure["frame"]["top"] - 25
            explorer.drag(points[0], beyond, hold=0)
            figure = explorer.survey()[index]
            if not all(_is_inside(figure, point) for point in figure["handles"][kind]):
                yield f"a handle let go beyond {figure['title']!r} is lost"


def _each(explorer, what):
    figures = enumerate(explorer.survey())
    return [(index, kind) for index, figure in figures for kind in range(len(figure[what]))]


def _is_inside(figure, point):
    frame, (x, y) = figure["frame"], point
    return (
        frame["left"] - 3 <= x <= frame["right"] + 3
        and frame["top"] - 3 <= y <= frame["bottom"] + 3
    )


def _any_click_works(explorer, points):
    before = explorer.shown()
    return any(explorer.click(point) or explorer.differs_from(before) for point in points)


def _drag(explorer, index, point, what, reach=(22, 16)):
    """Towards the middle of the figure, or away from it if the handle may not go that way."""
    figures, before = explorer.survey(), explorer.shown()
    figure, frame = figures[index], figures[index]["frame"]
    if not _is_inside(figure, point):
        yield f"{what} of {figure['title']!r} is out of reach"
        return
    middle = (frame["left"] + frame["right"]) / 2, (frame["top"] + frame["bottom"]) / 2
    step = np.where(np.less(point, middle), 1, -1) * reach
    for end in (point + step, point - step):
        held = explorer.drag([*map(float, point)], end.tolist())
        if held[index]["frame"] != pytest.approx(frame, abs=1):
            yield f"{figure['title']!r} moves while {what} is dragged"
        if held[index]["limits"] != figure["limits"]:
            yield f"the axes of {figure['title']!r} change while {what} is dragged"
        if explorer.differs_from(before):
            return
    yield f"dragging {what} of {figure['title']!r} does nothing. {explorer.status()}"
