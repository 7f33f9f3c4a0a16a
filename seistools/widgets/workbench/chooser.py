"""The first tab: where the records come from."""

import re
from collections.abc import Callable
from pathlib import Path

import ipywidgets

import seistools
from seistools.core.errors import InputError
from seistools.data.download import READY_MADE
from seistools.data.event_data import EventData
from seistools.samples.datasets import SETS
from seistools.samples.sets.grsn2001_2004_spectra import EVENTS
from seistools.study.study import Study, from_files, from_sample
from seistools.widgets.workbench.actions import FIELD, action
from seistools.widgets.workbench.hypocentre import HypocentreForm
from seistools.widgets.workbench.upload import Upload

_RECORD_SETS = (
    "corinth2010_spectra",
    "byron2019_mt",
    "anza2013_egf",
    "illapel2015_bb",
    "illapel2015_lp",
    "palu2018_p",
    "bolivia1994_bb",
    "sumatra2004_lp",
)
_SAMPLES = {
    f"Central Europe, {date}": ("grsn2001_2004_spectra", {"event": date}) for date in EVENTS
}
_SAMPLES |= {SETS[name]: (name, {}) for name in _RECORD_SETS}


def sample_study(name: str, stand_in: bool = False, **options: str) -> Study:
    """A study of a sample set, with its Green's function event if it has one."""
    data, source = from_sample(name, stand_in, **options)
    study = Study(data, sources={"data": source})
    if name == "anza2013_egf":
        study.egf, study.sources["egf"] = from_sample(name, stand_in, event="egf")
    return study


class Chooser(ipywidgets.VBox):
    """Load a sample, files, an upload, a download or saved work.

    `opened` gets a new study; `added_egf` gets a Green's function event and its expression.
    """

    def __init__(
        self, opened: Callable[[Study], None], added_egf: Callable[[EventData, str], None]
    ) -> None:
        self._opened, self._added_egf = opened, added_egf
        text = ipywidgets.Text
        self.sample = ipywidgets.Dropdown(options=list(_SAMPLES), description="Sample", **FIELD)
        self.stand_in = ipywidgets.Checkbox(description="Simulate it if it cannot be had", **FIELD)
        self.path = text(
            description="Path", placeholder="a folder, an archive or a pattern", **FIELD
        )
        self.upload = Upload()
        self.event = text(
            description="Event", placeholder="optional: a time or an event file", **FIELD
        )
        self.units = text(
            description="Units", placeholder="only if already corrected: cm/s", **FIELD
        )
        self.as_egf = ipywidgets.Checkbox(description="Use as the Green's function event", **FIELD)
        self.request = ipywidgets.Combobox(
            options=list(READY_MADE),
            description="Event",
            placeholder="a UTC time, or a name",
            **FIELD,
        )
        self.degrees = ipywidgets.FloatRangeSlider(
            value=(30, 90), max=180, step=0.5, description="Degrees", **FIELD
        )
        self.band = ipywidgets.Dropdown(options=_BANDS, description="Waves", **FIELD)
        self.centre = text("EARTHSCOPE", description="Data centre", **FIELD)
        self.catalogue = text("USGS", description="Catalogue", **FIELD)
        self.saved = text("study.zip", description="File", **FIELD)
        self._progress = ipywidgets.FloatProgress(max=1)
        self.hypocentre = HypocentreForm()
        typed = ipywidgets.Accordion([self.hypocentre], titles=["Type the hypocentre instead"])
        options = [self.event, typed, self.units, self.as_egf]
        self._ways = {
            "A sample": (self._load_sample, [self.sample, self.stand_in]),
            "A folder": (lambda: self._load(self.path.value.strip()), [self.path, *options]),
            "An upload": (self._load_upload, [self.upload, *options]),
            "A download": (
                self._download,
                [
                    self.request,
                    self.degrees,
                    self.band,
                    self.centre,
                    self.catalogue,
                    self._progress,
                ],
            ),
            "Saved work": (lambda: opened(Study.open(self.saved.value.strip())), [self.saved]),
        }
        self.way = ipywidgets.ToggleButtons(options=list(self._ways))
        self.status, fields = ipywidgets.HTML(), ipywidgets.VBox(self._ways[self.way.value][1])
        self.way.observe(
            lambda change: setattr(fields, "children", self._ways[change.new][1]), "value"
        )
        self.load = action("Load", lambda: self._ways[self.way.value][0](), self.status)
        super().__init__([self.way, fields, ipywidgets.HBox([self.load]), self.status])

    def _load_sample(self) -> None:
        name, options = _SAMPLES[self.sample.value]
        self._opened(sample_study(name, self.stand_in.value, **options))

    def _load(self, path: str | Path) -> None:
        event = self.hypocentre.event() or self.event.value.strip()
        try:
            data, source = from_files(path, event=event, units=self.units.value.strip())
        except InputError as error:
            advice = re.sub(
                r"(?i)pass event=seistools\S+ [^)]*\)", "type the hypocentre above", str(error)
            )
            raise InputError(advice) from None
        self.event.value = self.units.value = ""  # they belong to these records, not to the next
        self.hypocentre.show(None)
        if self.as_egf.value:
            self._added_egf(data, source)
            self.as_egf.value = False
        else:
            self._opened(Study(data, sources={"data": source}))

    def _load_upload(self) -> None:
        self._load(self.upload.whole_folder())
        self.upload.clear()

    def _download(self) -> None:
        event = self.request.value.strip()
        if not event:
            raise InputError("Type the event's time in UTC, or choose a name.")
        low, high = self.degrees.value
        label = "".join(letter if letter.isalnum() else "-" for letter in event)
        folder = seistools.download_event(
            event,
            f"download-{label}-{low:g}-{high:g}-{self.band.index}",
            degrees=(low, high),
            band=self.band.value,
            data_centre=self.centre.value.strip(),
            catalogue=self.catalogue.value.strip(),
            progress=lambda fraction: setattr(self._progress, "value", fraction),
        )
        data, source = from_files(folder)
        self._opened(Study(data, sources={"data": source}))


_BANDS = {
    "As suits the distance": None,
    "Local, 0.1 to 30 Hz": (0.1, 30.0),
    "Broadband, 0.005 to 2 Hz": (0.005, 2.0),
    "Long period, 1 to 100 mHz": (0.001, 0.1),
}
