"""A study as QuakeML, as a report that stands alone, and as a script."""

import base64
import shutil
import tempfile
import zipfile
from html import escape
from itertools import chain, count
from pathlib import Path

from seistools._version import __version__
from seistools.core.errors import InputError
from seistools.core.quakeml import result_quakeml
from seistools.core.storage import atomic_path, refuse_to_replace
from seistools.core.summary import describe, scalar_names
from seistools.core.text import html_table
from seistools.core.types import PathLike
from seistools.study.comparison import LABELS, compare_results, comparison_rows
from seistools.study.files import save_study
from seistools.study.methods import METHODS, method_function
from seistools.study.scripts import call_source, literal
from seistools.study.steps import Step, Work, ordered_steps

_STYLE = """
body {font: 15px/1.45 system-ui, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em}
table {border-collapse: collapse; margin: .6em 0} td, th {padding: 2px 12px 2px 0}
tr {border-bottom: 1px solid #ddd} img {max-width: 100%} pre {background: #f5f5f5; padding: 1em}
.flag {color: #8A5A00} .simulated {color: white; background: #D55E00; padding: .3em}
"""


def export_study(study: Work, path: PathLike, overwrite: bool = False) -> None:
    """Write the format that the suffix names."""
    file = Path(path).expanduser()
    if file.suffix not in (".xml", ".html", ".py"):
        raise InputError(f"End {file.name} in .xml (QuakeML), .html (report) or .py (script).")
    if not study.steps:
        raise InputError("There is nothing to export: run a method first.")
    refuse_to_replace(file, overwrite)
    records = file.with_name(f"{file.stem}-records.zip")
    if file.suffix == ".py" and not _sources_known(study):
        records = _save_records(study, records)
    if file.suffix == ".xml":
        # The mechanism in use comes last, which makes it the preferred one.
        names = sorted(study.steps, key=lambda name: name == study.mechanism)
        text = result_quakeml(*(study.results[name] for name in names))
    else:
        text = (report if file.suffix == ".html" else script)(study, records.name)
    with atomic_path(file) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _save_records(study: Work, path: Path) -> Path:
    """Save the records under the first name that is free, or that holds just these already."""
    with tempfile.TemporaryDirectory() as folder:
        save_study(Work(study.data, study.egf), new := Path(folder, "records.zip"))
        names = chain([path], (path.with_stem(f"{path.stem}-{n}") for n in count(2)))
        target = next(n for n in names if not n.exists() or _checksums(n) == _checksums(new))
        if not target.exists():
            with atomic_path(target) as scratch:
                shutil.copyfile(new, scratch)
    return target


def _checksums(path: Path) -> dict[str, int]:
    try:
        with zipfile.ZipFile(path) as archive:
            return {member.filename: member.CRC for member in archive.infolist()}
    except (zipfile.BadZipFile, OSError):
        return {}


def script(study: Work, records: str) -> str:
    """Python that repeats every result. Records of unknown origin come from the file `records`."""
    imports, lines = {"import seistools"}, []
    for name in ("data", "egf") if study.egf else ("data",):
        saved = f"seistools.Study.open({records!r}).{name}"
        lines.append(f"{name} = {study.sources[name] if _sources_known(study) else saved}")
    lines[0] += ".unedited()"
    steps = ordered_steps(study)
    names = {
        step: step.method
        if study.steps.get(step.method) is step
        else f"earlier_{step.method}_{index}"
        for index, step in enumerate(steps)
    }
    for step in steps:
        inputs = [_first_input(step, names), *["egf=egf"] * step.with_egf]
        needed, call = call_source(method_function(step.method), inputs, step.settings)
        imports.update(needed)
        lines += ["", f"{names[step]} = {call}"]
        if names[step] == step.method:
            lines.append(f'print("\\n{METHODS[step.method].title}")')
            lines.append(f"print(seistools.summary({step.method}))")
    ordered = sorted(imports, key=lambda line: (line.startswith("from"), line))
    return "\n".join([f"# Written by seistools {__version__}.", *ordered, "", *lines, ""])


def _sources_known(study: Work) -> bool:
    return "data" in study.sources and (study.egf is None or "egf" in study.sources)


def _first_input(step: Step, names: dict[Step, str]) -> str:
    if "input" in step.needs:
        return names[step.needs["input"]]
    edits = ", ".join(f"{key}={literal(value)}" for key, value in step.edits.arguments().items())
    data = f"data.edit({edits})" if edits else "data"
    if not step.needs:
        return data
    return f"seistools.with_mechanism({data}, {names[step.needs['mechanism']]})"


def report(study: Work, records: str) -> str:
    """One HTML page with no script and no outside file."""
    title = escape(str(study.data.event))
    rows = comparison_rows(compare_results(study.results, study.data.event))
    parts = [f"<h1>{title}</h1>"]
    if study.data.simulated:
        parts.append(
            '<p class="simulated"><b>SIMULATED records.</b> This is not a real earthquake.</p>'
        )
    parts += [
        "<p>Ranges in brackets are 90% intervals.</p>",
        html_table(("Method", *LABELS.values()), rows),
    ]
    parts += [_section(study, name) for name in study.steps]
    parts += ["<h2>Records</h2>", study.data._repr_html_()]
    parts.append("<h2>To repeat this</h2>")
    if not _sources_known(study):
        parts.append(f"<p>First save the study as {escape(records)}, which holds the records.</p>")
    parts += [f"<pre>{escape(script(study, records))}</pre>"]
    head = f'<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
    return (
        f'<!doctype html><html lang="en"><head>{head}</head><body>{"".join(parts)}</body></html>\n'
    )


def _section(study: Work, name: str) -> str:
    result, title = study.results[name], METHODS[name].title
    flags = list(result.attrs.get("flags", []))
    if study.is_outdated(name):
        flags.append("The records or an earlier result were changed after this was computed.")
    parts = [
        f"<h2>{escape(title)}</h2>",
        *(f'<p class="flag">{escape(flag)}</p>' for flag in flags),
    ]
    if picture := study.pictures.get(name):
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        parts.append(f'<img alt="{escape(title)}" src="{source}">')
    parts.append(
        html_table(("Value", ""), [(key, describe(result, key)) for key in scalar_names(result)])
    )
    for caption in ("settings", "skipped"):
        rows = result.attrs.get(caption, {}).items()
        parts.append(html_table(("Name", ""), rows, caption.title(), folded=True))
    return "".join(parts)
