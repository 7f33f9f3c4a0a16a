"""One explorer on a page, and a real mouse to work it with."""

import json
from pathlib import Path

from playwright.sync_api import TimeoutError as PageTimeout

_SURVEY = (Path(__file__).parent / "survey.js").read_text(encoding="utf-8")
_SHOWN = """e => JSON.stringify([
    e.querySelector('.seistools-readout')?.textContent,
    ...[...e.querySelectorAll('input, select, textarea')].map(i => [i.value, i.checked])])"""
_NAME_EXPLORERS = """
import gc as _gc, seistools as _seistools
_explorers = [o for o in _gc.get_objects() if _seistools.widgets.Explorer in type(o).__mro__]
for _number, _explorer in enumerate(_explorers):
    _explorer.add_class(f"explorer-{_number}")
"""


def explorers_on(lab, page):
    """The visible explorers, from the top of the notebook down."""
    lab.execute(page, _NAME_EXPLORERS)
    lab.settle(page)
    return [OnScreen(lab, page, e) for e in page.locator(".seistools-explorer:visible").all()]


class OnScreen:
    def __init__(self, lab, page, element):
        self.lab, self.page, self.element = lab, page, element
        classes = element.get_attribute("class").split()
        number = next(c for c in classes if c.startswith("explorer-")).removeprefix("explorer-")
        self.variable = f"_explorers[{number}]"
        self.name = next(c for c in classes if c.endswith("Explorer")).removeprefix("seistools-")

    def python(self, expression):
        """The value of an expression in the kernel, in which `it` is this explorer."""
        code = f"(lambda it: print(__import__('json').dumps({expression})))({self.variable})"
        return json.loads(self.lab.execute(self.page, code))

    def survey(self):
        """Each figure's frame, limits and handles, in pixels of the screen: see survey.js."""
        return self.element.evaluate(_SURVEY)

    def figure(self, title):
        return next(figure for figure in self.survey() if title in figure["title"])

    def bring_into_view(self):
        self.element.evaluate("e => e.scrollIntoView({block: 'center'})")
        self.page.wait_for_timeout(150)

    def shown(self):
        """The readout and every control's text. Whatever is dragged changes one of them."""
        return self.element.evaluate(_SHOWN)

    def readout(self):
        return self.element.locator(".seistools-readout").inner_text()

    def status(self):
        return self.element.locator(".seistools-status").inner_text()

    def press(self, label):
        self.element.get_by_role("button", name=label, exact=True).click()
        self.wait()

    def wait(self):
        """Until the kernel has answered all that was sent, and the page has drawn it."""
        for _ in range(2):
            self.page.wait_for_timeout(80)
            self.lab.execute(self.page, "pass")
        self.page.evaluate("new Promise(r => requestAnimationFrame(() => setTimeout(r, 40)))")

    def differs_from(self, before):
        self.wait()
        try:
            changed = f"([e, before]) => ({_SHOWN})(e) != before"
            self.page.wait_for_function(
                changed, arg=[self.element.element_handle(), before], timeout=1500
            )
        except PageTimeout:
            return False
        return True

    def click(self, point):
        self.page.mouse.click(*point, delay=60)
        self.wait()

    def drag(self, start, end, hold=500):
        """Press, wait as a careful hand does, move, and let go. Returns the survey before that."""
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        self.page.wait_for_timeout(hold)
        mouse.move(*end, steps=4)
        self.wait()
        held = self.survey()
        mouse.up()
        self.wait()
        return held
