"""A form for the hypocentre and the magnitude."""

from typing import Any

import ipywidgets

from seistools.core.earthquake import Earthquake, parse_time
from seistools.core.errors import InputError
from seistools.widgets.fields import read_numbers

_FIELDS = {
    "time": ("Origin (UTC)", "2019-07-16T20:11:01", 270),
    "latitude": ("Latitude", "37.82", 130),
    "longitude": ("Longitude", "-121.76", 150),
    "depth": ("Depth (km)", "12", 140),
    "magnitude": ("Magnitude", "optional", 150),
}


class HypocentreForm(ipywidgets.Box):
    """Five boxes of text. `values` reads them in SI units."""

    def __init__(self) -> None:
        style = {"description_width": "initial"}
        self.boxes = {
            name: ipywidgets.Text(
                description=label, placeholder=example, style=style, layout={"width": f"{width}px"}
            )
            for name, (label, example, width) in _FIELDS.items()
        }
        self._shown: dict[str, str] = {}
        super().__init__(list(self.boxes.values()), layout={"flex_flow": "row wrap"})

    def show(self, event: Earthquake | None) -> None:
        """Fill the boxes, or empty them."""
        self._shown = dict.fromkeys(_FIELDS, "")
        if event is not None:
            self._shown = {
                "time": str(event.time)[:22],
                "latitude": f"{event.latitude:.4f}",
                "longitude": f"{event.longitude:.4f}",
                "depth": f"{event.depth / 1e3:g}",
                "magnitude": "" if event.magnitude is None else f"{event.magnitude:.3g}",
            }
        for name, text in self._shown.items():
            self.boxes[name].value = text

    def changes(self) -> dict[str, Any]:
        """What has been typed since `show`. Untouched boxes are rounded, and so left out."""
        typed = {name: box.value.strip() for name, box in self.boxes.items()}
        return {n: _read(n, text) for n, text in typed.items() if text != self._shown.get(n, "")}

    def event(self) -> dict[str, Any] | None:
        """A whole hypocentre for `load_event`, or None if every box is empty."""
        typed = self.changes()
        for name in list(_FIELDS)[:4] if typed else ():
            typed.setdefault(name, _read(name, self.boxes[name].value.strip()))
        return typed or None


def _read(name: str, text: str) -> Any:
    if not text and name == "magnitude":
        return None
    if not text:
        raise InputError(f"Fill in {_FIELDS[name][0]}.")
    if name == "time":
        return str(parse_time(text))
    return float(read_numbers(_FIELDS[name][0], text, 1)[0]) * (1e3 if name == "depth" else 1)
