"""Labs, the manual and `explorer.code` use public names only, and the examples run."""

import doctest
import importlib
import json
import re
from pathlib import Path

import pytest

import seistools

ROOT = Path(__file__).parents[1]
PACKAGE = Path(seistools.__file__).parent
NOTEBOOKS = [p for p in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts]
# The page for developers is about the inside of the package.
PAGES = [ROOT / "README.md", *(p for p in ROOT.glob("docs/*.md") if p.name != "developing.md")]
HOMES = {"seistools", *(f"seistools.{name}" for name in ("widgets", "simulation", "teaching"))}
HOMES |= {"seistools.published", "seistools.theory"}
HOMES |= {f"seistools.theory.{topic}" for topic in seistools.theory.__all__}
FOLDERS = "core|earth|sources|waves|data|records|spectral|stf|moments|samples|study|workflow"


def private_names(text):
    """Dotted names and imports in `text` that lead outside the public modules."""
    paths = re.findall(r"(?<![\w.])seistools(?:\.\w+)+", text)
    for module, names in re.findall(r"from (seistools[\w.]*) import (\([^)]*\)|[\w, ]+)", text):
        paths += [f"{module}.{name}" for name in re.findall(r"(\w+)(?: as \w+)?", names)]
    return sorted({path for path in paths if not is_public(path)})


def is_public(path):
    home, *parts = path.split(".")
    for part in parts:
        if home not in HOMES:  # an attribute of something public
            return True
        module = importlib.import_module(home)
        if part not in getattr(module, "__all__", vars(module)):
            return False
        home = f"{home}.{part}"
    return True


def test_a_private_name_is_noticed():
    text = "from seistools.theory.cracks import static_crack\nseistools.datasets.load('x')\n"
    assert not private_names(text)
    assert private_names("from seistools.core.units import seismic_moment")
    assert private_names("from seistools.widgets import bridge")
    assert private_names("seistools.theory.cracks.no_such_name")


@pytest.mark.parametrize("path", sorted(NOTEBOOKS), ids=lambda path: path.stem)
def test_notebooks_use_public_names(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    printed = [output.get("text", []) for cell in cells for output in cell.get("outputs", [])]
    assert not private_names("\n".join(map("".join, [*(c["source"] for c in cells), *printed])))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_manual_uses_public_names(path):
    text = path.read_text(encoding="utf-8")
    assert not private_names(text)
    assert not re.findall(rf"`(?:{FOLDERS})\.(?!(?:with_event|edit|simulated))[a-z_]+\.\w+", text)


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(PACKAGE.rglob("*.py")) if ">>>" in p.read_text(encoding="utf-8")],
    ids=lambda path: path.relative_to(PACKAGE).as_posix(),
)
def test_docstring_examples_run(path):
    name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted and not outcome.failed


def test_no_code_asks_whether_it_is_being_tested():
    sources = PACKAGE.rglob("*.py")
    assert not [p.name for p in sources if "pytest" in p.read_text(encoding="utf-8").lower()]
