"""The imports, arguments and commands of release 0.1.0 keep working."""

import inspect
import re
from inspect import Parameter

import pytest
from release import surface
from release.released import RELEASE

import seistools
from seistools._released import RENAMED

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
# test_results.py calls these with every released keyword, so **settings may take some of them.
CALLED_IN_FULL = {surface.method_path(label) for label in RELEASE["results"]}


def renamed(path):
    """test_results.py calls with the old names, which the signature no longer shows."""
    return RENAMED.get(re.split("[:.]", path)[-1], {})


def breaks(released, current, new_names, may_hide=False):
    """The ways in which a call that suited the `released` signature can fail with `current`."""
    now = {name: p for name, p in current.parameters.items() if name != "self"}
    kinds, order = {p.kind for p in now.values()}, list(now)
    kept = set()
    for index, old in enumerate(released.parameters.values()):
        new = now.get(new_names.get(old.name, old.name))
        if old.kind in STARRED:
            if old.kind not in kinds:
                yield f"{old} is gone"
        elif new is None:
            if not (may_hide and old.kind is old.KEYWORD_ONLY and old.VAR_KEYWORD in kinds):
                yield f"{old.name} is gone"
        else:
            kept.add(new.name)
            if new.kind not in (old.kind, old.POSITIONAL_OR_KEYWORD):
                yield f"{old.name} has become {new.kind.description}"
            elif old.kind in POSITIONAL and order.index(new.name) != index:
                yield f"{old.name} has moved"
            if old.default is not old.empty and new.default is new.empty:
                yield f"{old.name} has lost its default"
    for name, new in now.items():
        if name not in kept and new.kind not in STARRED and new.default is new.empty:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("current", "complaint"),
    [
        ("data, earth=1, extra=2, *, seed=0, band=None", None),
        ("data, band=None, earth=1", "model has moved"),
        ("data, *, earth=1, band=None", "model has become keyword-only"),
        ("data, earth, *, band=None", "model has lost its default"),
        ("data, earth=1, **settings", "band is gone"),
        ("data, earth=1, *, seed, band=None", "seed is new and required"),
    ],
)
def test_a_broken_signature_is_noticed(current, complaint):
    signatures = map(surface.parse_signature, ("data, model=1, *, band=None", current))
    assert next(breaks(*signatures, {"model": "earth"}), None) == complaint


@pytest.mark.parametrize("module", sorted({path.split(":")[0] for path in RELEASE["names"]}))
def test_names_import_and_take_their_arguments(module):
    faults = []
    for path, text in RELEASE["names"].items():
        if path.startswith(f"{module}:"):
            try:
                found = surface.resolve(path)
            except (ImportError, AttributeError) as error:
                faults.append(f"{path}: {error}")
                continue
            if text is not None:
                signatures = surface.parse_signature(text), inspect.signature(found)
                broken = breaks(*signatures, renamed(path), path in CALLED_IN_FULL)
                faults += [f"{path}: {fault}" for fault in broken]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("path", RELEASE["attributes"])
def test_classes_keep_their_attributes(path):
    cls = surface.resolve(path)
    fields = {name for base in cls.__mro__ for name in inspect.get_annotations(base)}
    assert not set(RELEASE["attributes"][path].split()) - fields - set(dir(cls))


@pytest.mark.parametrize("name", RELEASE["errors"])
def test_errors_are_caught_by_the_same_clauses(name):
    assert set(RELEASE["errors"][name]) <= {b.__name__ for b in getattr(seistools, name).__mro__}


@pytest.mark.parametrize("command", RELEASE["commands"])
def test_commands_keep_their_flags_and_arguments(command):
    released, current = RELEASE["commands"][command], surface.describe_command(command)
    assert set(released["flags"]) <= set(current["flags"])
    added = current["positional"].removeprefix(released["positional"])
    assert current["positional"].startswith(released["positional"])
    assert re.fullmatch(r"( ?\[[^]]*\])*", added), "a new argument must be optional"


def test_methods_and_sample_sets_keep_their_names():
    offered = re.findall(r"\w+", surface.printed_by("run", "no_such_method", "records"))
    assert set(RELEASE["choices"]["methods"].split()) <= set(offered)
    assert set(RELEASE["choices"]["sets"].split()) <= set(seistools.datasets.SETS)
