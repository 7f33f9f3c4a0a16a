"""Calls written for release 0.1.0 still run, and their results hold all that they held."""

import pytest
from release import examples, surface
from release.released import RELEASE

import seistools
from seistools._released import RENAMED


def losses(released, result):
    """What a result no longer has, or has along other dimensions or in other units."""
    for layout, names in released["variables"].items():
        for name in names.split():
            if name not in result:
                yield f"{name} is gone"
            elif (now := surface.layout(result[name])) != layout:
                yield f"{name} was {layout} and is {now}"
    for kind, present in (
        ("coordinates", result.coords),
        ("attributes", result.attrs),
        ("settings", result.attrs.get("settings", {})),
    ):
        yield from (f"{kind} lack {name}" for name in released[kind].split() if name not in present)


@pytest.mark.parametrize("label", RELEASE["results"])
def test_methods_take_every_keyword_and_keep_their_variables(label):
    path = surface.method_path(label)
    arguments = surface.spelt_out(RELEASE["names"][path], examples.METHODS[label]())
    faults = list(losses(RELEASE["results"][label], surface.resolve(path)(**arguments)))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("label", RELEASE["explorers"])
def test_explorers_keep_their_controls_and_results(label):
    name, released = label.split(",")[0], RELEASE["explorers"][label]
    explorer = getattr(seistools.widgets, name)(**examples.EXPLORERS.get(label, dict)())
    faults = list(losses(released, explorer.result))
    faults += [f"no .{m}" for m in released["members"].split() if not hasattr(explorer, m)]
    renamed = RENAMED.get(explorer.function.__name__, {})
    controls = {old: renamed.get(old, old) for old in released["controls"].split()}
    faults += [f"no control {new}" for new in controls.values() if new not in explorer.controls]
    assert not faults, "\n".join(faults)
    if aliases := {old: explorer.value(old) for old, new in controls.items() if old != new}:
        explorer.set(**aliases)


def test_the_workbench_keeps_its_study():
    bench = seistools.widgets.Workbench(examples.local())
    result = bench.study.run("fit_spectra", model="boatwright")
    assert bench.study.results["fit_spectra"] is result
