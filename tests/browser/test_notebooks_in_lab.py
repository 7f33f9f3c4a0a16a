"""Every notebook, in JupyterLab, with no network."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.browser
FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted(p for p in FOLDER.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda p: p.relative_to(FOLDER).as_posix())
def test_notebook_draws_and_follows_a_slider(lab, notebook):
    with lab.run(notebook) as page:
        assert not lab.kernel_errors(page)
        explorers = page.locator(".seistools-explorer:visible")
        for explorer in explorers.all():
            assert explorer.locator("canvas").count()
            assert explorer.evaluate("e => e.scrollWidth <= e.clientWidth + 8"), "too wide"
        with_slider = explorers.filter(has=page.locator(".noUi-handle"))
        if with_slider.count():
            first = with_slider.first
            slider = first.locator(".noUi-handle").first
            knob = slider.locator("..")
            position = knob.get_attribute("style")
            at_top = slider.get_attribute("aria-valuenow") == slider.get_attribute("aria-valuemax")
            slider.press("ArrowLeft" if at_top else "ArrowRight")
            lab.settle(page)
            assert knob.get_attribute("style") != position
        else:
            first = explorers.filter(has=page.locator("select")).first
            before, menu = first.inner_text(), first.locator("select").first
            menu.select_option(index=int(menu.evaluate("e => e.selectedIndex") == 0))
            lab.settle(page)
            assert first.inner_text() != before
        assert "Not applied" not in first.inner_text()
        assert not lab.kernel_errors(page) + lab.problems


def test_dragging_changes_the_result(lab):
    with lab.run(FOLDER / "00_start_here.ipynb") as page:
        explorer = page.locator(".seistools-explorer").first
        readout = explorer.locator(".seistools-readout")
        seen = [readout.inner_text()]

        def changed():
            seen.append(readout.inner_text())
            return seen[-1] != seen[-2]

        for _ in range(10):
            explorer.locator(".noUi-handle").first.press("ArrowRight")
        lab.settle(page)
        assert changed()

        box = (
            "[...Bokeh.documents[0].all_models].find(m => m.type == 'BoxAnnotation' && m.editable)"
        )
        start, end = page.evaluate(f"[{box}.left, {box}.right]")
        lab.drag(page, "window", ((start + end) / 2, 0), (start + 0.8 * (end - start), 0))
        assert changed()
        assert page.evaluate(f"{box}.left") == pytest.approx(start + 0.3 * (end - start), abs=0.5)

        lab.drag(page, "blue corner", (1, 1e15), (2, 3e15))
        assert changed()
        assert "Yours" in seen[-1]

        stations = "[...Bokeh.documents[0].all_models].find(m => m.data?.note).data"
        place = page.evaluate(f"[{stations}.x[1], {stations}.y[1]]")
        page.mouse.click(*lab.position(page, "Stations", *place))
        lab.settle(page)
        assert changed()

        explorer.get_by_role("button", name="Reset", exact=True).first.click()
        lab.settle(page)
        assert readout.inner_text() == seen[0]
        assert not lab.kernel_errors(page) + lab.problems
