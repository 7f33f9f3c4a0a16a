"""A study as QuakeML, as a report that stands alone, and as a script."""

import shutil
import tempfile
import zipfile
from collections.abc import Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any

from seistools._version import __version__
from seistools.core.errors import InputError
from seistools.core.quakeml import result_quakeml
from seistools.core.storage import atomic_path, refuse_to_replace
from seistools.core.types import PathLike
from seistools.study.files import save_study
from seistools.study.methods import METHODS, method_function
from seistools.study.report import report
from seistools.study.scripts import call_source, literal
from seistools.study.steps import Step, Work, inherited_doubt, ordered_steps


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
        text = script(study, records.name)
    if file.suffix == ".html":
        remark = f"First save the study as {records.name}, which holds the records."
        text = report(study, text, "" if _sources_known(study) else remark)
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
    lines[0] += f".unedited(){_with_event(study.corrections)}"
    steps = ordered_steps(study)
    names = {
        step: step.method
        if study.steps.get(step.method) is step
        else f"earlier_{step.method}_{index}"
        for index, step in enumerate(steps)
    }
    for step in steps:
        inputs = [_first_input(step, names, study.hypocentre), *["egf=egf"] * step.with_egf]
        needed, call = call_source(method_function(step.method), inputs, step.settings)
        imports.update(needed)
        lines += ["", f"{names[step]} = {call}"]
        if doubt := inherited_doubt(step, step.result):
            lines.append(f"seistools.mark_unresolved({names[step]}, {doubt[0]!r}, {doubt[1]})")
        if names[step] == step.method:
            lines.append(f'print("\\n{METHODS[step.method].title}")')
            lines.append(f"print(seistools.summary({step.method}))")
    ordered = sorted(imports, key=lambda line: (line.startswith("from"), line))
    return "\n".join([f"# Written by seistools {__version__}.", *ordered, "", *lines, ""])


def _sources_known(study: Work) -> bool:
    return "data" in study.sources and (study.egf is None or "egf" in study.sources)


def _first_input(step: Step, names: dict[Step, str], now: Mapping[str, Any]) -> str:
    if "input" in step.needs:
        return names[step.needs["input"]]
    edits = ", ".join(f"{key}={literal(value)}" for key, value in step.edits.arguments().items())
    then = {key: value for key, value in (step.hypocentre or {}).items() if value != now[key]}
    data = f"data{_with_event(then)}" + f".edit({edits})" * bool(edits)
    if not step.needs:
        return data
    return f"seistools.with_mechanism({data}, {names[step.needs['mechanism']]})"


def _with_event(changes: Mapping[str, Any]) -> str:
    keywords = ", ".join(f"{key}={literal(value)}" for key, value in changes.items())
    return keywords and f".with_event({keywords})"
