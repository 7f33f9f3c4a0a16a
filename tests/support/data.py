"""Real data and oracles: a test that lacks them skips, or fails if they are required."""

import os
from functools import cache
from pathlib import Path

import pytest

import seistools


def _lacking(reason):
    if os.environ.get("SEISTOOLS_REQUIRE_DATA") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


@cache
def sample(name, **options):
    """A real sample set, loaded once for the whole run."""
    try:
        return seistools.datasets.load(name, **options)
    except seistools.MissingDataError as error:
        _lacking(str(error))


def sample_files(name, *patterns):
    """Paths of files of a real sample set."""
    try:
        return seistools.datasets.files(name, *patterns)
    except seistools.MissingDataError as error:
        _lacking(str(error))


def _folder(variable, name):
    folder = Path(os.environ.get(variable, ""), name)
    if variable not in os.environ or not folder.is_dir():
        _lacking(f"{name} is not under ${variable}")
    return folder


def mirror(name):
    """A set's whole folder in the mirror, with the files that seistools does not download."""
    return _folder("SEISTOOLS_DATA", name)


def oracle(name):
    """The folder that holds an independent program's output."""
    return _folder("SEISTOOLS_ORACLES", name)
