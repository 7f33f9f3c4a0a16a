"""The workbench itself."""

from html import escape
from typing import Any

import ipywidgets
import xarray as xr

from seistools import widgets
from seistools.core.errors import InputError
from seistools.core.summary import summary
from seistools.core.text import html_table
from seistools.core.types import PathLike
from seistools.data.event_data import EventData
from seistools.figures.plot import plot
from seistools.study.analysis import analyse
from seistools.study.comparison import LABELS, comparison_rows
from seistools.study.methods import METHODS
from seistools.study.steps import Step
from seistools.study.study import Study
from seistools.study.support import MECHANISM_METHODS
from seistools.widgets.explorer import Explorer, running_loop
from seistools.widgets.page import say
from seistools.widgets.snapshot import snapshot
from seistools.widgets.workbench.actions import FIELD, action, discard
from seistools.widgets.workbench.autosave import Autosave
from seistools.widgets.workbench.chooser import Chooser, sample_study
from seistools.widgets.workbench.comparison import ComparisonExplorer
from seistools.widgets.workbench.keep import Keep
from seistools.widgets.workbench.review import Review

# The methods that have a tab, in the order in which one feeds the next.
EXPLORERS = {
    "fit_spectra": "SpectrumExplorer",
    "spectral_ratio": "SpectralRatioExplorer",
    "fit_polarities": "PolarityExplorer",
    "invert_tensor": "TensorExplorer",
    "invert_body_waves": "BodyWaveExplorer",
    "invert_centroid": "CentroidExplorer",
    "deconvolve": "DeconvolutionExplorer",
    "invert_slip": "SlipExplorer",
    "invert_second_moments": "SecondMomentExplorer",
    "radiated_energy": "EnergyExplorer",
    "energy_budget": "BudgetExplorer",
    "source_spectrum": "SourceSpectrumExplorer",
    "detect_precursor": "PrecursorExplorer",
    "invert_stf": "JointInversionExplorer",
    "measure_gsdf": "GsdfExplorer",
}
_STAGES = ("1 Choose", "2 Review", "3 Run", "4 Compare", "5 Keep")


class Workbench(ipywidgets.Tab):
    """From records to a report. Everything it knows is in `study`.

    Start it empty, or from `EventData` (with an `egf`), a `Study`, or the name of a sample set.
    """

    review_page: Review

    def __init__(
        self,
        start: EventData | Study | str | None = None,
        egf: EventData | None = None,
        **sample: Any,
    ) -> None:
        self._study: Study | None = None
        self.previous: Study | None = None
        self._left: list[Study] = []
        self.explorers: dict[str, Explorer] = {}
        self.chooser = Chooser(self.work_on, self._add_egf)
        self._pages = [ipywidgets.VBox() for _ in _STAGES[1:]]
        self._overview, self._method_tabs = ipywidgets.HTML(), ipywidgets.Tab()
        self._slots: dict[str, Any] = {}
        self._shown: dict[str, Step | None] = {}  # the step that each slot shows
        self.buttons: dict[str, Any] = {}
        self._mechanism = ipywidgets.Dropdown(description="Mechanism from", **FIELD)
        self._mechanism.observe(self._choose_mechanism, "value")
        self._return = ipywidgets.Dropdown(description="Return to", **FIELD)
        self._return.layout.display = "none"
        self._return.observe(self._return_to, "value")
        self.status, self._progress = ipywidgets.HTML(), ipywidgets.FloatProgress(max=1)
        self._progress.layout.display = "none"
        self.buttons["all"] = action("Run all", self.run_all, self.status)
        self._bar = ipywidgets.HBox([self.buttons["all"], self._mechanism, self._progress])
        self._autosave = Autosave(lambda why: say(self.status, why, "error"))
        self._offer = self._offer_of_saved_work()
        first = ipywidgets.VBox([self._offer, self.chooser, self._return])
        super().__init__([first, *self._pages], titles=_STAGES)
        self.add_class("seistools-workbench")
        for page in self._pages:
            page.children = [ipywidgets.HTML("Choose some records first.")]
        self.observe(lambda _: self._refresh(), "selected_index")
        if isinstance(start, str):
            start = sample_study(start, **sample)
        if start is not None:
            self.work_on(start if isinstance(start, Study) else Study(start, egf))

    @property
    def study(self) -> Study:
        """The records, their edits and every result."""
        if self._study is None:
            raise InputError("Choose some records first.")
        return self._study

    @property
    def review(self) -> Any:
        """The explorer of the records."""
        return self.review_page.explorer

    def work_on(self, study: Study) -> None:
        """Start on another study. The first tab offers a return to any with results or edits."""
        replaced = [*self._slots.values(), *([self.review_page] if self._study else [])]
        self.review_page = Review(study, self._changed)
        self._remember_current(study)
        self.previous, self._study = self._study, study
        self.explorers, self._slots = {}, {}
        say(self.status, "", "note")
        self._pages[0].children = [self._offer, self.review_page]
        keep = Keep(self.save, self.export)
        self.file_name, self.keep_status = keep.file_name, keep.status
        self.buttons |= keep.buttons
        self._pages[3].children = [keep]
        self.selected_index = 1
        self._refresh()
        discard(*replaced)

    def run(self, method: str, **settings: Any) -> xr.Dataset:
        """Open a method in its tab, on the study as it stands, and return its result."""
        study = self.study
        if method not in EXPLORERS:
            raise InputError(f"The workbench runs {', '.join(EXPLORERS)}, not {method!r}.")
        inputs, step = study.begin(method)
        settings = settings or study.own_settings(method)
        explorer = _explorer(method, inputs, {**step.settings, **settings})

        def keep(result: xr.Dataset) -> None:
            study.keep(step, explorer.settings, result)
            self._shown[method] = study.steps[method]
            self._changed()

        keep(explorer.result)
        explorer.on_result.append(keep)
        self.explorers[method] = explorer
        self._refresh_methods()
        slot = self._slots[method]
        replaced, slot.children = slot.children[2:], [*slot.children[:2], explorer]
        discard(*replaced)
        self._method_tabs.selected_index = self._method_tabs.children.index(slot)
        return explorer.result

    def run_all(self) -> str:
        """Run what is missing or out of date, as `analyse` does. Returns a line on how it went."""
        saved, self._progress.layout.display = dict(self.study.steps), None

        def advance(done: float) -> None:
            self._progress.value = done
            if saved != self.study.steps and running_loop():  # the next method may kill the kernel
                saved.update(self.study.steps)
                self._autosave.now(self.study)

        try:
            analyse(self.study, progress=advance)
        finally:
            self._progress.layout.display = "none"
            self._refresh_methods()
            self._changed()
        failed = ", ".join(METHODS[name].title for name in self.study.failures)
        count = len(self.study.steps)
        return f"{count} result{'s' * (count != 1)}." + f" Failed: {failed}." * bool(failed)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the study, with its records, edits and pictures, to one zip file."""
        self._take_pictures()
        self.study.save(path, overwrite=overwrite)

    def export(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write QuakeML (``.xml``), a self-contained report (``.html``) or a script (``.py``)."""
        self.study.export(path, overwrite=overwrite)

    def _changed(self) -> None:
        self._refresh_overview()
        self._autosave.soon(self.study)

    def _offer_of_saved_work(self) -> Any:
        """What an earlier workbench in this folder was doing, if there was one."""
        saved = self._autosave.earlier()
        choice = ipywidgets.Dropdown(options=saved, description="Earlier work", **FIELD)
        status = ipywidgets.HTML()

        def restore() -> None:
            self.work_on(Study.open(choice.value))
            self._pages[0].children = [self.review_page]
            self.selected_index = 2 if self.study.steps else 1

        self.buttons["restore"] = action("Restore", restore, status)
        offer = ipywidgets.HBox([choice, self.buttons["restore"], status])
        offer.layout.display = None if saved else "none"
        return offer

    def _remember_current(self, successor: Study) -> None:
        if self._study and self._study.has_work:
            self._left.append(self._study)
        self._left = [study for study in self._left if study is not successor]
        labels = [f"{study.data.event} ({len(study.steps)} run)" for study in self._left]
        self._return.options = [("earlier work", None), *zip(labels, self._left, strict=True)]
        self._return.index = 0
        self._return.layout.display = None if self._left else "none"

    def _return_to(self, change: Any) -> None:
        if change.new is not None:
            self.work_on(change.new)

    def _take_pictures(self) -> None:
        self._refresh_methods()
        for method, explorer in self.explorers.items():
            if method not in self.study.pictures:
                self.study.pictures[method] = snapshot(explorer.panels)

    def _add_egf(self, data: EventData, source: str) -> None:
        if any(step.with_egf for step in self.study.steps.values()):
            raise InputError("Results here rest on another Green's function event. Start afresh.")
        self.study.egf, self.study.sources["egf"] = data, source
        self.selected_index = 2
        self._changed()

    def _choose_mechanism(self, change: Any) -> None:
        if self._mechanism.disabled is False and self.study.mechanism != change.new:
            self.study.mechanism = change.new
            self._refresh_methods()
            self._changed()

    def _refresh(self) -> None:
        if self._study is None:
            return
        self.review_page.follow()
        self._refresh_methods()
        if self.selected_index == 3:
            replaced = self._pages[2].children
            comparison = ComparisonExplorer(self.study.results, self.study.catalogue)
            table = html_table(("Method", *LABELS.values()), comparison_rows(comparison.result))
            stale = [
                METHODS[name].title for name in self.study.steps if self.study.is_outdated(name)
            ]
            note = f"<p>Out of date: {escape(', '.join(stale))}.</p>" if stale else ""
            self._pages[2].children = [comparison, ipywidgets.HTML(table + note)]
            discard(*replaced)

    def _refresh_methods(self) -> None:
        study = self.study
        ready = [name for name in EXPLORERS if name in study.steps or not study.obstacle(name)]
        # "Run all" or a cell may have replaced the result that a page shows.
        stale = [name for name in self._slots if self._shown[name] is not study.steps.get(name)]
        opened = self._open_method()
        replaced = [self._slots.pop(name) for name in stale]
        self.explorers = {name: each for name, each in self.explorers.items() if name not in stale}
        for name in ready:
            if name not in self._slots:
                self._slots[name], self._shown[name] = (
                    self._method_page(name),
                    study.steps.get(name),
                )
        pages = tuple(self._slots[name] for name in ready)
        if not pages or pages != self._method_tabs.children:
            self._show_tabs(ready, opened)
        discard(*replaced)
        sources = {METHODS[name].title: name for name in MECHANISM_METHODS if name in study.steps}
        self._mechanism.disabled = True  # while its options change
        self._mechanism.options = {"The catalogue": None, **sources}
        self._mechanism.index = [None, *sources.values()].index(study.mechanism)
        self._mechanism.disabled = not sources
        self._refresh_overview()
        self._show_saved_figure()

    def _show_tabs(self, methods: list[str], opened: str | None) -> None:
        """In a new widget: the browser leaves no tab open if those of the old one are replaced."""
        replaced = self._method_tabs
        self._method_tabs = ipywidgets.Tab(
            [self._slots[name] for name in methods],
            titles=[self._title(name) for name in methods],
            selected_index=methods.index(opened) if opened in methods else 0 if methods else None,
        )
        self._method_tabs.observe(lambda _: self._show_saved_figure(), "selected_index")
        self._pages[1].children = [self._overview, self._bar, self.status, self._method_tabs]
        replaced.close()

    def _open_method(self) -> str | None:
        index = self._method_tabs.selected_index
        page = None if index is None else self._method_tabs.children[index]
        return next((name for name, slot in self._slots.items() if slot is page), None)

    def _show_saved_figure(self) -> None:
        """Give the open tab the figure of its result, if it has no explorer yet."""
        method = self._open_method()
        if method is None or method not in self.study.steps or method in self.explorers:
            return
        if len((page := self._slots[method]).children) == 3:
            picture = plot(self.study.results[method])._repr_png_()  # type: ignore[attr-defined]
            image = ipywidgets.Image(value=picture, layout={"max_width": "900px"})
            page.children = [*page.children[:2], image, page.children[2]]

    def _refresh_overview(self) -> None:
        names = {slot: name for name, slot in self._slots.items()}
        self._method_tabs.titles = [self._title(names[slot]) for slot in self._method_tabs.children]
        rows = [(METHODS[name].title, self._state(name)) for name in EXPLORERS]
        ready = ", ".join(
            f"{title} ({state})" for title, state in rows if not state.startswith("no")
        )
        blocked = [
            (title, state.removeprefix("no: ")) for title, state in rows if state.startswith("no")
        ]
        self._overview.value = (
            f"<b>These records support:</b> {escape(ready or 'no method')}."
            + html_table(("Method", "Why not"), blocked, "Why not the others?", folded=True)
        )

    def _title(self, method: str) -> str:
        is_outdated = method in self.study.steps and self.study.is_outdated(method)
        return METHODS[method].title + " (out of date)" * is_outdated

    def _state(self, method: str) -> str:
        if method in self.study.steps:
            return "out of date: run it again" if self.study.is_outdated(method) else "done"
        reason = self.study.failures.get(method) or self.study.obstacle(method)
        return f"no: {reason}" if reason else "ready"

    def _method_page(self, method: str) -> Any:
        status = ipywidgets.HTML()

        def run() -> None:
            self.run(method)

        self.buttons[method] = action(
            f"{'Explore' if method in self.study.steps else 'Run'} {method}", run, status
        )
        saved = summary(self.study.results[method]) if method in self.study.steps else ""
        earlier = ipywidgets.HTML(f'<pre style="line-height:1.3">{escape(saved)}</pre>')
        return ipywidgets.VBox([ipywidgets.HBox([self.buttons[method]]), status, earlier])

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        bundle = super()._repr_mimebundle_(**options)
        if self._study is not None:
            bundle["image/png"] = self.review._repr_mimebundle_()["image/png"]
        return bundle

    def __repr__(self) -> str:
        return "<Workbench: run the notebook to use it>"


def _explorer(method: str, inputs: dict[str, Any], settings: dict[str, Any]) -> Explorer:
    name = EXPLORERS[method]
    if method == "radiated_energy" and "egf" in inputs:
        name = "EgfEnergyExplorer"
    if method == "energy_budget" and isinstance(settings["stress_drop"], tuple):
        value, low, high = settings["stress_drop"]
        settings |= {"stress_drop": value, "spread": min((high / low) ** 0.5, 5.0)}
    return getattr(widgets, name)(*inputs.values(), **settings)
