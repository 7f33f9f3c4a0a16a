"""The `seistools` command. Everything heavy is imported only once it is needed."""

import argparse
import ast
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from seistools._version import __version__

_WORDS = {
    "true": True,
    "yes": True,
    "on": True,
    "false": False,
    "no": False,
    "off": False,
    "none": None,
}
_PATIENCE = 3700.0  # s; a host that limits requests may count them by the hour


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 2 for a mistake in the input."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.command is None:
        parser.print_help()
        return 0
    from seistools.core.errors import InputError

    if hasattr(sys.stdout, "reconfigure"):  # a Windows code page lacks some symbols
        sys.stdout.reconfigure(errors="replace")
    try:
        return arguments.command(arguments) or 0
    except (InputError, OSError) as error:
        print(f"seistools: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("seistools", description="Earthquake-source seismology.")
    parser.add_argument("--version", action="version", version=f"seistools {__version__}")
    parser.set_defaults(command=None)
    commands = parser.add_subparsers(metavar="COMMAND")

    def add(name: str, command: Any, parent: Any = commands) -> argparse.ArgumentParser:
        sub = parent.add_parser(name, help=command.__doc__, description=command.__doc__)
        sub.set_defaults(command=command)
        return sub

    lab = add("lab", _lab)
    lab.add_argument("folder", nargs="?", default="seistools-labs", metavar="DIR")
    lab.add_argument("--student", action="store_true", help="leave out the worked answers")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.add_argument("--no-browser", action="store_true", help="print the address instead")
    lab.add_argument("--port", type=int)
    add("demo", _demo)

    analyse = add("analyse", _analyse)
    analyse.add_argument("paths", nargs="+", metavar="PATH", help="records, responses, the event")
    analyse.add_argument("--event", help="a time that selects one event, or an event file")
    analyse.add_argument("--units", help="of records that are ground motion already, as cm/s")
    analyse.add_argument("--each", action="store_true", help="each PATH is a separate event")
    analyse.add_argument(
        "--out",
        action="append",
        default=[],
        metavar="FILE",
        help="a report (.html), QuakeML (.xml), script (.py) or study (.zip); "
        "for several events, a table (.csv or .nc)",
    )
    analyse.add_argument("--overwrite", action="store_true", help="let --out replace an input")

    run = add("run", _run)
    run.add_argument("method", metavar="METHOD", help="such as fit_spectra or invert_tensor")
    run.add_argument("paths", nargs="*", metavar="PATH", help="records, a table or a result")
    run.add_argument(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="a keyword of the method or of load_event, in SI units: vs=3200, band=0.02,0.05",
    )
    run.add_argument("--out", metavar="FILE", help="save as .nc, .json, .csv or .xml (QuakeML)")
    run.add_argument("--overwrite", action="store_true", help="let --out replace an input")
    run.add_argument("--json", action="store_true", help="print JSON instead of text")

    data = commands.add_parser("data", help="List or download the sample data.")
    actions = data.add_subparsers(metavar="ACTION", required=True)
    add("list", _list_data, actions)
    fetch, bundle = add("fetch", _fetch_data, actions), add("bundle", _bundle_data, actions)
    fetch.add_argument("--from", dest="bundle", metavar="FILE_OR_URL", help="install a bundle")
    bundle.add_argument("file", metavar="FILE")
    for action in (fetch, bundle):
        action.add_argument("names", nargs="*", metavar="SET")
    add("warm", _warm)

    mystery = commands.add_parser(
        "mystery", help="Set or check a simulated earthquake for each student."
    )
    actions = mystery.add_subparsers(metavar="ACTION", required=True)
    make, check = add("make", _make_mysteries, actions), add("check", _check_mystery, actions)
    make.add_argument("folder", metavar="DIR")
    make.add_argument("students", nargs="+", metavar="STUDENT")
    check.add_argument("student", metavar="STUDENT")
    check.add_argument(
        "answers", nargs="+", type=_setting, metavar="NAME=VALUE", help="such as mw=3.1"
    )
    for action in (make, check):
        action.add_argument("--kind", choices=("local", "regional"), default="local")
        action.add_argument("--secret", default="", help="without it, nobody can remake the event")
    return parser


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write {text!r} as NAME=VALUE")
    name = name.strip()
    if name == "exclude":
        return name, re.findall(r"[^\s,'\"()\[\]]+", value)
    if name in ("event", "egf", "egf_event"):
        return name, value
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        is_list = "," in value and not Path(value).exists()
        return name, value.split(",") if is_list else _WORDS.get(value.lower(), value)


def _lab(arguments: argparse.Namespace) -> int:
    """Copy the notebooks to a working folder and open them in JupyterLab."""
    from seistools.teaching.labs import copy_labs, start_jupyterlab

    copied, kept = copy_labs(arguments.folder, student=arguments.student)
    print(f"{len(copied)} notebooks copied to {arguments.folder}.", flush=True)
    if kept:
        print(f"Kept as you edited them: {', '.join(kept)}.", flush=True)
    if arguments.copy_only:
        return 0
    return start_jupyterlab(arguments.folder, arguments.port, not arguments.no_browser)


def _demo(_: argparse.Namespace) -> None:
    """Measure a real earthquake, with no network."""
    import seistools
    from seistools.samples.sets.grsn2001_2004_spectra import published_mw

    data = seistools.datasets.load("grsn2001_2004_spectra")
    result = seistools.fit_spectra(data)
    print(f"{data.event}\nS-wave spectra at {result.sizes['station']} stations (90% intervals):\n")
    print(seistools.summary(result))
    print(f"\nPublished: Mw {published_mw():.2f} (Sens-Schönfelder & Wegler 2006)")


def _analyse(arguments: argparse.Namespace) -> None:
    """Run every method that the records support, and print the answers."""
    from seistools.study.analysis import analyse
    from seistools.study.outputs import check_output, text_of, write_output

    for path in arguments.out:
        check_output(path, arguments.overwrite)
    paths = [{path: path for path in arguments.paths}] if arguments.each else arguments.paths
    found = analyse(
        *paths, event=arguments.event, units=arguments.units, progress=sys.stderr.isatty()
    )
    print(text_of(found))
    for path in arguments.out:
        write_output(found, path, arguments.overwrite)


def _run(arguments: argparse.Namespace) -> None:
    """Run a method on files, with no browser."""
    import seistools
    from seistools.core.exports import check_export_path, result_json
    from seistools.core.storage import refuse_to_replace, remember_input
    from seistools.study.methods import run_on_files

    if arguments.out:
        check_export_path(arguments.out)
        for path in filter(Path.is_file, map(Path, arguments.paths)):
            remember_input(path)
        refuse_to_replace(arguments.out, arguments.overwrite)
    result = run_on_files(arguments.method, arguments.paths, dict(arguments.set))
    if arguments.json:
        print(result_json(result))
    else:
        print(seistools.summary(result) or result)
        for note in result.attrs.get("notes", []):
            print(f"Note: {note}")
        for name, reason in result.attrs.get("skipped", {}).items():
            print(f"Skipped {name}: {reason}")
    if arguments.out:
        seistools.export_result(result, arguments.out, overwrite=arguments.overwrite)


def _list_data(_: argparse.Namespace) -> None:
    """Show the sample sets, their sizes, and which are here."""
    from seistools.core import pinned_files as sample_files
    from seistools.core.storage import cache_folder
    from seistools.samples import datasets

    for name, title in datasets.SETS.items():
        size = sum(file.size for file in sample_files.manifest()[name]) / 1e6
        state = "here" if datasets.is_present(name) else "-"
        print(f"{name:<23}{size:5.1f} MB  {state:<5} {title}")
    print(f"\nDownloads go to {cache_folder() / 'data'}")


def _fetch_data(arguments: argparse.Namespace) -> int:
    """Download sample sets (all, if none is named) into the cache."""
    from seistools import MissingDataError, datasets
    from seistools.samples.bundles import install_bundle

    if arguments.bundle:
        for name, count in install_bundle(arguments.bundle, arguments.names, _PATIENCE).items():
            print(f"{name}: {count} files")
        return 0
    failures = 0
    for name in arguments.names or datasets.SETS:
        try:
            print(f"{name}: {len(datasets.files(name, patience=_PATIENCE))} files", flush=True)
        except MissingDataError as error:
            print(f"{name}: {error}", file=sys.stderr, flush=True)
            failures += 1
    return int(failures > 0)


def _bundle_data(arguments: argparse.Namespace) -> None:
    """Write sample sets (all, if none is named) to one file, for 'fetch --from'."""
    from seistools.samples.bundles import write_bundle

    count = write_bundle(arguments.file, arguments.names, _PATIENCE)
    print(f"{arguments.file}: {count} files, {Path(arguments.file).stat().st_size / 1e6:.1f} MB")


def _make_mysteries(arguments: argparse.Namespace) -> None:
    """Write each student's records to a folder of their own."""
    from seistools.core.errors import InputError
    from seistools.teaching.mystery import write_mystery

    folders = {re.sub(r"\W+", "_", name).casefold(): name for name in arguments.students}
    if len(folders) < len(arguments.students):
        raise InputError("Two of the students' names are the same but for case or punctuation.")
    for folder, name in folders.items():
        print(write_mystery(Path(arguments.folder, folder), name, arguments.kind, arguments.secret))


def _check_mystery(arguments: argparse.Namespace) -> None:
    """Check a student's answers, and give hints."""
    from seistools.teaching.mystery import check_mystery

    answers = dict(arguments.answers)
    print(check_mystery(arguments.student, arguments.kind, arguments.secret, **answers))


def _warm(_: argparse.Namespace) -> None:
    """Compile the kernels and compute the normal modes, so that no lab waits for them."""
    from seistools.teaching.warm import STEPS

    for step in STEPS:
        print(step.__doc__, flush=True)
        step()
