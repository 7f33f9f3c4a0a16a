"""The promises that the repository makes about itself."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import seistools

ROOT = Path(__file__).parents[1]
POSIX_ONLY = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and a shell")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
NOTEBOOKS = sorted(
    p for p in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts
)
CONDA_NAMES = {"matplotlib-base": "matplotlib", "lazy_loader": "lazy-loader"}


def test_environment_yml_agrees_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {
        re.sub(r"^[\w-]+", lambda m: CONDA_NAMES.get(m[0], m[0]), name)
        for name in conda + pip["pip"]
    }
    python = PROJECT["requires-python"].replace(">=", "python=")
    assert listed == {
        *PROJECT["dependencies"],
        *PROJECT["optional-dependencies"]["samples"],
        python,
        "pip",
    }


@POSIX_ONLY
def test_binder_uses_that_environment():
    assert (ROOT / "binder/environment.yml").resolve() == (ROOT / "environment.yml").resolve()


@POSIX_ONLY
def test_post_build_survives_a_failed_fetch(tmp_path):
    for name in ("pip", "seistools"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@"\n[ "$1" != data ]\n')
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}:/usr/bin:/bin"}
    run = subprocess.run(
        [ROOT / "binder/postBuild"], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0
    assert run.stdout.splitlines()[:3] == [
        "pip install --no-deps .",
        "seistools warm",
        "seistools data fetch",
    ]


def test_importing_and_asking_for_help_load_nothing_heavy():
    code = "import sys, seistools.cli as c; c._parser().format_help(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "obspy", "bokeh"} & set(loaded)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_saved_as_nbval_and_readers_need_it(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    outputs = [output for cell in code for output in cell["outputs"]]
    assert all(cell["execution_count"] for cell in code), "nbval does not compare unexecuted cells"
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "widgets" not in notebook["metadata"]
    assert path.stat().st_size < 500e3
    if path.parent.name != "notebooks":
        assert any("solution" in cell["metadata"].get("tags", []) for cell in code)


def test_a_changed_constant_makes_nbval_fail(tmp_path):
    """A kernel that starts with the free surface's 2 changed to 1.8."""
    startup = tmp_path / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "change.py").write_text("import seistools.spectral.path as p; p.FREE_SURFACE = 1.8")
    command = [sys.executable, "-m", "pytest", "-qx", "--nbval", "--nbval-current-env"]
    command += ["--nbval-sanitize-with", "nbval.cfg", "notebooks/00_start_here.ipynb"]
    environment = os.environ | {"IPYTHONDIR": str(tmp_path)}
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert run.returncode == 1
    assert "mismatch 'stdout'" in run.stdout


def test_every_explorer_is_driven_to_its_limits_by_some_test():
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("tests/*/test_*.py"))
    driving = "".join(source for source in sources if "check_explorer(" in source)
    names = [name for name in dir(seistools.widgets) if name.endswith("Explorer")]
    assert len(names) > 50
    assert not [
        name for name in names if not re.search(rf"\b{name}\b", driving) and name != "Explorer"
    ]


def test_the_index_links_every_notebook():
    start, *others = NOTEBOOKS
    links = set(re.findall(r"\]\((\S+?\.ipynb)\)", start.read_text(encoding="utf-8")))
    assert links == {path.relative_to(start.parent).as_posix() for path in others}
    assert len(NOTEBOOKS) == 27


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    names = [name for name in [*seistools.__all__, *seistools.widgets.__all__] if name[0] != "_"]
    assert not [name for name in names if f"`{name}`" not in page]


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#\s]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
