"""Write down what a release offers, for the tests here. Run it on a checkout of that release:

PYTHONPATH=CHECKOUT:tests python -P -m release.record tests/release/v0.1.0.json
"""

import argparse
import ast
import dataclasses
import inspect
import json
import re
import sys
from pathlib import Path

from release import examples, surface

import seistools
from seistools.cli import _parser
from seistools.workflow.methods import METHODS

ROOT = Path(seistools.__file__).parents[1]
# Methods that hand their **settings to the `solve` beside them.
HANDED_TO_SOLVE = {
    "detect_modes",
    "invert_centroid",
    "invert_rayleigh_spectra",
    "measure_gsdf",
    "source_spectrum",
    "stack_ramps",
    "tensor_spectrum",
}
# Besides those of `Explorer.code`: what a study's exported script imports.
PRINTED = {"seistools.workflow.study:with_mechanism"}


def signature_text(function):
    parameters = dict(inspect.signature(function).parameters)
    parameters.pop("self", None)
    if getattr(function, "__name__", "") in HANDED_TO_SOLVE:
        del parameters["settings"]
        _, *hidden = inspect.signature(inspect.getmodule(function).solve).parameters.values()
        parameters |= {p.name: p for p in hidden if p.name not in parameters}
    plain = [p.replace(annotation=p.empty, default=_plain(p.default)) for p in parameters.values()]
    return str(inspect.Signature(plain))[1:-1].replace("Ellipsis", "...")


def _plain(value):
    try:
        return value if value is inspect.Parameter.empty else ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return ...


def programs():
    """The code of each notebook and page, cell by cell."""
    for path in sorted(ROOT.glob("notebooks/**/*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        yield [ast.parse("".join(c["source"])) for c in cells if c["cell_type"] == "code"]
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
        yield [ast.parse(block) for block in blocks]


def imported(trees):
    """What a program imports from seistools, and what it then takes from those modules."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    bound = {"widgets": "seistools:widgets"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("seistools"):
            for alias in node.names:
                yield (path := f"{node.module}:{alias.name}")
                bound[alias.asname or alias.name] = path
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            path = bound.get(node.value.id)
            module = path and surface.resolve(path)
            # A later cell may reuse a module's name for something else.
            if inspect.ismodule(module) and hasattr(module, node.attr):
                yield f"{path}.{node.attr}"


def named_in_the_manual():
    """Functions and classes whose whole path a page for users gives in its text."""
    for page in sorted(set(ROOT.glob("docs/*.md")) - {ROOT / "docs/developing.md"}):
        text = page.read_text(encoding="utf-8")
        for module, name in re.findall(r"`(?:seistools\.)?((?:\w+\.)+\w+)\.(\w+)[`(]", text):
            if ROOT.joinpath("seistools", *module.split(".")).with_suffix(".py").exists():
                yield f"seistools.{module}:{name}"


def members(cls):
    """Public methods, properties and fields that the package itself defines."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("seistools")]
    names = {name for base in own for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return {name for name in names if not name.startswith("_")}


def describe_names(paths, used):
    """Each path with its signature, or None if it is not called; and each class's attributes."""
    names, attributes = {}, {}
    for path in sorted(paths):
        found = surface.resolve(path)
        is_error = inspect.isclass(found) and issubclass(found, Exception)
        names[path] = signature_text(found) if callable(found) and not is_error else None
        if not inspect.isclass(found) or is_error:
            continue
        public = members(found)
        if issubclass(found, seistools.widgets.Explorer) and found.__name__ != "Explorer":
            public = (public & used) - members(seistools.widgets.Explorer)
        methods = {name for name in public if callable(getattr(found, name, None))}
        names |= {f"{path}.{name}": signature_text(getattr(found, name)) for name in methods}
        if public - methods:
            attributes[path] = " ".join(sorted(public - methods))
    return dict(sorted(names.items())), attributes


def commands(parser):
    yield parser.prog
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for child in action.choices.values():
                yield from commands(child)


def record():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    listed, widgets = (re.findall(r"^\| `(\w+)`", p, re.M) for p in page.split("## Explorers"))
    paths = {f"seistools:{name}" for name in [*listed, "__version__"]} | PRINTED
    paths |= {f"seistools.widgets:{name}" for name in widgets}
    paths |= {f"seistools:datasets.{name}" for name in seistools.datasets.__all__}
    paths |= set(named_in_the_manual())
    used = set(re.findall(r"`(\w+)", page))
    for trees in programs():
        paths |= set(imported(trees))
        used |= {n.attr for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Attribute)}
    paths = {re.sub(r"^seistools:widgets\.(?=[A-Z])", "seistools.widgets:", path) for path in paths}

    explorers = {}
    for label in sorted({*widgets, *examples.EXPLORERS} - {"Explorer", "Workbench"}):
        cls = getattr(seistools.widgets, label.split(",")[0])
        explorer = cls(**examples.EXPLORERS.get(label, dict)())
        paths |= set(imported([ast.parse(explorer.code)]))
        own = {*vars(explorer), *members(cls)} & used
        explorers[label] = {
            "controls": " ".join(explorer.controls),
            "members": " ".join(sorted(name for name in own if not name.startswith("_"))),
        } | surface.describe_result(explorer.result)

    names, attributes = describe_names(paths, used)
    results = {}
    for label, arguments in examples.METHODS.items():
        path = surface.method_path(label)
        result = surface.resolve(path)(**surface.spelt_out(names[path], arguments()))
        results[label] = surface.describe_result(result)
    errors = [name for name in listed if name.endswith(("Error", "Warning"))]
    return {
        "names": names,
        "attributes": attributes,
        "errors": {e: [b.__name__ for b in getattr(seistools, e).__mro__[1:-2]] for e in errors},
        "results": results,
        "explorers": explorers,
        "commands": {name: surface.describe_command(name) for name in commands(_parser())},
        "choices": {"methods": " ".join(METHODS), "sets": " ".join(seistools.datasets.SETS)},
    }


def one_entry_a_line(sections):
    def block(entries):
        rows = (
            f"  {json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in entries.items()
        )
        return "{\n" + ",\n".join(rows) + "\n }"

    return "{\n" + ",\n".join(f' "{k}": {block(v)}' for k, v in sections.items()) + "\n}\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(one_entry_a_line(record()), encoding="utf-8")
