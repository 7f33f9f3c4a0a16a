"""Run every method that applies, with defaults, on every real earthquake, and score the answers.

    python validation/scoreboard.py [EVENT...]

With no events named it also writes its tables into docs/validation.md.
"""

import csv
import re
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from real_events import OTHERS, RECORDS

import seistools
from seistools.core.statistics import NORMAL_90

HERE = Path(__file__).parent
# In this order: the later ones use the mechanism that an earlier one found.
METHODS = (
    "fit_spectra",
    "fit_polarities",
    "invert_tensor",
    "invert_body_waves",
    "invert_centroid",
    "deconvolve",
    "radiated_energy",
    "source_spectrum",
)
BADLY_WRONG = {"mechanism": 35.0, "mw": 0.25}
SHOWN = {
    "mechanism": ("Mechanism (°)", 1, ".0f"),
    "mw": ("Mw", 1, ".2f"),
    "depth": ("Depth (km)", 1e3, ".1f"),
    "energy": ("Energy (PJ)", 1e15, ".0f"),
    "fc": ("Corner (Hz)", 1, ".1f"),
    "tau_c": ("τc (s)", 1, ".2f"),
    "length": ("Lc (km)", 1e3, ".2f"),
}


class Score(NamedTuple):
    """One value against its published answer."""

    event: str
    method: str
    quantity: str
    error: float
    width: float  # of the 90% interval; for a mechanism, its angular spread
    held: bool
    resolved: bool
    firm: bool

    @property
    def is_confidently_wrong(self) -> bool:
        """Resolved, and yet far from a firm answer."""
        limit = BADLY_WRONG.get(self.quantity, np.inf)
        return self.resolved and self.firm and abs(self.error) > limit


def score(event: str, result: xr.Dataset, answer: dict[str, str]) -> Score | None:
    """None if the method does not measure that quantity."""
    quantity, allowance = answer["quantity"], NORMAL_90 * float(answer["error"])
    if quantity == "mechanism" and "angular_spread" in result:
        published = seistools.MomentTensor.from_plane(*map(float, answer["value"].split("/")))
        error, width = seistools.tensor_of(result).kagan_angle(published), result.angular_spread
        reach, names = float(width), ("strike", "dip", "rake")
    elif f"{quantity}_low" in result and not result[quantity].attrs.get("held"):
        value, low, high = (float(result[quantity + end]) for end in ("", "_low", "_high"))
        target, names = float(answer["value"]), (quantity,)
        error, width = value - target, high - low
        if np.isnan(value):  # only a bound
            reach = np.inf if low - allowance <= target <= high + allowance else -np.inf
        else:
            reach = value - low if error > 0 else high - value
    else:
        return None
    held = reach == np.inf or abs(error) <= np.hypot(reach, allowance)
    resolved = all(result[f"{name}_resolved"] for name in names)
    row = event, result.attrs["method"], quantity, float(error), float(width)
    return Score(*row, bool(held), resolved, answer["firm"] == "yes")


def results(event: str, refusals: list[str]) -> Iterator[xr.Dataset]:
    """The result of each method that the records support."""
    if event in OTHERS:
        yield OTHERS[event]()
        return
    study = seistools.Study(RECORDS[event]())
    for method in METHODS:
        if study.obstacle(method) is None:
            try:
                yield study.run(method)
            except seistools.InputError:
                refusals.append(f"`{method}` on {event}")


def run(event: str) -> tuple[list[Score], list[str]]:
    """The scores of one earthquake, and the methods that refused it."""
    with (HERE / "published.csv").open(encoding="utf-8") as table:
        answers = [row for row in csv.DictReader(table) if row["event"] == event.split(",")[0]]
    scores: list[Score] = []
    refusals: list[str] = []
    try:
        for result in results(event, refusals):
            scores += filter(None, (score(event, result, answer) for answer in answers))
    except seistools.InputError as error:
        refusals.append(f"loading {event} ({error})")
    print("\n".join(map(line, scores)), file=sys.stderr, flush=True)
    return scores, refusals


def line(row: Score) -> str:
    """A row of the long table."""
    label, scale, form = SHOWN[row.quantity]
    sign = "" if row.quantity == "mechanism" else "+"
    error = "bound" if np.isnan(row.error) else f"{row.error / scale:{sign}{form}}"
    width = f"{row.width / scale:{form}}" if np.isfinite(row.width) else "∞"
    resolved = "**yes, wrongly**" if row.is_confidently_wrong else "yes" if row.resolved else "no"
    cells = row.event, f"`{row.method}`", label + ("" if row.firm else " †"), error, width
    return f"| {' | '.join([*cells, 'yes' if row.held else '**no**', resolved])} |"


def tables(scores: list[Score], refusals: list[str]) -> str:
    """The totals, then every value, as Markdown."""

    def share(marks: list[bool]) -> str:
        return f"{sum(marks)} of {len(marks)} ({np.mean(marks):.0%})" if marks else "none"

    main = [row for row in scores if row.quantity in BADLY_WRONG]
    wrong = sum(row.is_confidently_wrong for row in scores)
    totals = {
        "Resolved, but over 35° or 0.25 in Mw from a firm answer": (wrong, "0"),
        "Intervals that hold the published value": (share([r.held for r in scores]), "≥ 85%"),
        "The same, of resolved values alone": (share([r.held for r in scores if r.resolved]), ""),
        "Mechanisms and magnitudes resolved": (share([r.resolved for r in main]), "≥ 80%"),
    }
    lines = ["| | Measured | Target |", "|---|---|---|"]
    lines += [f"| {name} | {value} | {target} |" for name, (value, target) in totals.items()]
    lines += ["", f"Refused: {'; '.join(refusals) or 'nothing'}.", ""]
    lines += ["| Earthquake | Method | Value | Error | Width | Held | Resolved |"]
    return "\n".join([*lines, "|---" * 7 + "|", *map(line, scores)])


def main(wanted: list[str]) -> None:
    """Score the events whose names begin with any of `wanted`, or all."""
    events = [name for name in (*RECORDS, *OTHERS) if name.startswith(tuple(wanted) or "")]
    with ProcessPoolExecutor(1 if wanted else 2) as pool:
        runs = list(pool.map(run, events))
    text = tables([row for rows, _ in runs for row in rows], [r for _, rs in runs for r in rs])
    print(text)
    if not wanted:
        page = HERE.parent / "docs" / "validation.md"
        marked = r"(?s)(?<=<!-- scoreboard -->\n).*(?=\n<!-- end of scoreboard -->)"
        page.write_text(re.sub(marked, lambda _: text, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
