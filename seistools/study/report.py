"""A study as one HTML page, with no script and no outside file, that prints on A4."""

import base64
import io
from collections import defaultdict
from collections.abc import Iterable, Mapping
from html import escape

import numpy as np
import xarray as xr

from seistools._version import __version__
from seistools.core.results import estimate_names
from seistools.core.summary import describe
from seistools.core.text import html_table
from seistools.data.event_data import EventData
from seistools.study.answers import answer_rows, doubts
from seistools.study.comparison import LABELS, compare_results, comparison_rows
from seistools.study.descriptions import EARTHS, REFERENCES, SENTENCES
from seistools.study.methods import METHODS, ORDER
from seistools.study.steps import Work

_STYLE = """
@page {size: A4; margin: 15mm}
body {font: 10.5pt/1.4 system-ui, sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em}
h1 {font-size: 1.45em} h2 {font-size: 1.2em; margin: 1.4em 0 .4em} h1, h2, h3 {break-after: avoid}
h3 {font-size: 1em; margin: 1em 0 .2em}
table {border-collapse: collapse; margin: .5em 0} tr {border-bottom: 1px solid #ddd}
td, th {padding: 2px 14px 2px 0; text-align: left; vertical-align: top; overflow-wrap: anywhere}
header, tr, img, li, .values div {break-inside: avoid} img {width: 100%; display: block}
pre {background: #f5f5f5; padding: 1em; font-size: .8em}
pre, li {white-space: pre-wrap; overflow-wrap: anywhere}
.values {columns: 2; font-size: .9em; margin: .4em 0} .values span {color: #555}
.small, .small table {font-size: .92em} ul {padding-left: 1.2em; margin: .3em 0}
.flags {color: #7A4F00} .simulated {color: white; background: #B34700; padding: .3em}
@media print {body {margin: 0; padding: 0; max-width: none; font-size: 9.5pt}}
"""
_ALSO_SHOWN = (
    "source_type",
    "variance_reduction",
    "sound_variance_reduction",
    "azimuthal_gap",
    "has_precursor",
)
_NAMES = {"m0": "Moment", "mw": "Mw", "me": "Me", "fc": "Corner", "tau_c": "τc", "t_star": "t*"}
_NAMES["sound_variance_reduction"] = "The same, before screening"


def report(study: Work, script: str, remark: str = "") -> str:
    """The answers first; then each method, the records, how it was done, and the `script`."""
    title = escape(str(study.data.event))
    warning = '<p class="simulated"><b>SIMULATED records.</b> This is not a real earthquake.</p>'
    rows = comparison_rows(compare_results(study.results, study.catalogue))
    parts = [
        f"<h1>{title}</h1>",
        warning * study.data.simulated,
        html_table(("", "This analysis", "From", "Catalogue"), answer_rows(study)),
        '<p class="small">Ranges in brackets are 90% intervals. A mechanism is strike/dip/rake, '
        "with the angle that holds 90% of the solutions. τc is twice the standard deviation of "
        "the moment rate. The records do not settle a value that is marked unresolved.</p>",
        _titled("h2", "Doubts", _list(doubts(study), "flags")),
        _titled("h2", "Each method's answer", html_table(("", *LABELS.values()), rows)),
        *(_section(study, name) for name in study.steps),
        "<h2>Records</h2>",
        _figures(study.data, "Stations and records"),
        _titled("h3", "Assumed or repaired while loading", _list(study.data.notes, "small")),
        _titled("h3", "Unread, faulty or dropped", _left_out(study.data.skipped)),
        _titled("h2", "Methods", _methods(study)),
        _titled("h3", "Not run", _list(_not_run(study), "small")),
        f"<h2>To repeat this</h2><p>{escape(remark)}</p><pre>{escape(script)}</pre>",
    ]
    head = f'<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
    head += '<meta name="viewport" content="width=device-width">'
    body = "".join(parts)
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{body}</body></html>\n'


def _section(study: Work, name: str) -> str:
    result, title = study.results[name], METHODS[name].title
    flags = [flag for flag in result.attrs.get("flags", ()) if not flag.startswith("From ")]
    if len(flags) < len(result.attrs.get("flags", ())):
        flags.append("It takes on the doubts of the results that it draws on.")
    if study.is_outdated(name):
        flags.append("The records or an earlier result were changed after this was computed.")
    names = [
        n for n in (*estimate_names(result), *_ALSO_SHOWN) if n in result and not result[n].ndim
    ]
    values = "".join(
        f"<div><span>{escape(_NAMES.get(n, n.replace('_', ' ').capitalize()))}</span> "
        f"{escape(describe(result, n))}</div>"
        for n in dict.fromkeys(names)
    )
    earlier = study.steps[name].needs.get("input")
    known = {**study.data.skipped, **(earlier.result.attrs.get("skipped", {}) if earlier else {})}
    own = {key: why for key, why in result.attrs.get("skipped", {}).items() if key not in known}
    head = f'<h2>{escape(title)}</h2><div class="values">{values}</div>{_list(flags, "flags")}'
    left_out = _titled("h3", "Left out", _left_out(own))
    return f"<header>{head}</header>{_figures(result, title)}{left_out}"


def _figures(result: xr.Dataset | EventData, title: str) -> str:
    """The waveforms go in a figure of their own, so that a page can break before them."""
    from seistools.figures.plot import panel_names, plot

    needless = ("values",) if isinstance(result, EventData) else ("values", "map")
    names = [name for name in panel_names(result) if name not in needless]
    groups = [[name for name in names if (name == "waveforms") == own] for own in (False, True)]
    images = []
    for group in filter(None, groups):
        drawing = io.BytesIO()
        try:
            plot(result, group).savefig(drawing, format="svg", dpi=150, metadata={"Date": None})
        except Exception as error:  # one figure must not cost the whole report
            images.append(_list([f"A figure could not be drawn: {error!r}"], "flags"))
            continue
        source = f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
        shows = ", ".join(group).replace("_", " ")
        images.append(f'<img alt="{escape(f"{title}: {shows}")}" src="{source}">')
    return "".join(images)


def _left_out(skipped: Mapping[str, str]) -> str:
    by_reason = defaultdict(list)
    for name, why in skipped.items():
        by_reason[str(why)].append(name)
    return _list((f"{', '.join(names)}: {why}" for why, names in by_reason.items()), "small")


def _methods(study: Work) -> str:
    sentences = [f"The records were analysed with seistools {__version__}."]
    sentences += [SENTENCES[name] for name in study.steps if name in SENTENCES]
    earths = {n: step.settings.get("earth") for n, step in study.steps.items()}
    for earth, description in EARTHS.items():
        if users := [METHODS[n].title for n, used in earths.items() if np.all(used == earth)]:
            sentences.append(f"These used {description}: {', '.join(users).lower()}.")
    if any(METHODS[name].best_earth and used is None for name, used in earths.items()):
        sentences.append("Where no other Earth is named, it is ak135 or PREM.")
    if any("mechanism" in step.needs for step in study.steps.values()) and study.mechanism:
        source = METHODS[study.mechanism].title.lower()
        sentences.append(f"Methods that need a mechanism took it from the {source}.")
    text = " ".join(sentences)
    cited = [reference for key, reference in REFERENCES.items() if key in text]
    return f"<p>{escape(text)}</p>{_list(cited, 'small')}"


def _not_run(study: Work) -> list[str]:
    missing = (name for name in ORDER if name not in study.steps)
    reasons = {name: study.failures.get(name) or study.obstacle(name) for name in missing}
    shown = {n: why for n, why in reasons.items() if why and METHODS[n].takes not in reasons}
    return [f"{METHODS[name].title}: {why}" for name, why in shown.items()]


def _list(items: Iterable[str], style: str) -> str:
    lines = "".join(f"<li>{escape(item)}</li>" for item in items)
    return lines and f'<ul class="{style}">{lines}</ul>'


def _titled(tag: str, title: str, body: str) -> str:
    return body and f"<{tag}>{title}</{tag}>{body}"
