"""Settings shared by the unit tests and by nbval."""

import json
import os
from functools import cache
from pathlib import Path

import pytest

os.environ["SEISTOOLS_OFFLINE"] = "1"
# Notebooks must print the same with and without the sample data.
os.environ["PYTHONWARNINGS"] = "ignore:Simulated data stand in"
# Each notebook's kernel runs this first, and then checks every picture that it makes.
os.environ["PYTHONSTARTUP"] = str(Path(__file__).parent / "tests" / "support" / "pictures.py")


@cache
def _missing_sets(notebook):
    from seistools import datasets

    metadata = json.loads(notebook.read_text(encoding="utf-8"))["metadata"]
    names = metadata.get("seistools", {}).get("datasets", [])
    return [name for name in names if not datasets.is_present(name)]


def pytest_collection_modifyitems(items):
    """Cells tagged real-data always run, but are compared only when their data are real."""
    for item in items:
        cell = getattr(item, "cell", None)
        if cell and "real-data" in cell.metadata.get("tags", []) and _missing_sets(item.path):
            if os.environ.get("SEISTOOLS_REQUIRE_DATA") == "1":
                raise pytest.UsageError(f"{item.path.name} needs {_missing_sets(item.path)}")
            item.options["check"] = False
