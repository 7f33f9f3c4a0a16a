"""The examples on the page for developers."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from support.explorers import check_explorer

import seistools
from seistools.core.reasons import Kind, kind_of

PAGE = (Path(__file__).parents[1] / "docs/developing.md").read_text(encoding="utf-8")
METHOD, EXPLORER = re.findall(r"```python\n(.*?)```", PAGE, re.S)


def defined(source, name):
    names = {}
    exec(source, names)
    return names[name]


def test_the_new_method_finds_the_spreading_of_body_waves():
    """A shallow strike slip, seen on the lobes of SH with no attenuation, decays as 1/R."""
    section = PAGE[PAGE.index("## Adding a method") : PAGE.index("## Adding an explorer")]
    assert section.count("\n") < 80
    source = seistools.PointSource.build(4.0, (0, 90, 0), 2e3)
    sites = [(15e3 + 10e3 * i, 90 * i) for i in range(8)]
    data = seistools.simulate_event(source, sites, q=1e5, site_scatter=0)
    loud = data.recorded["XX.S03"]
    channels = tuple(replace(c, samples=20 * c.samples) for c in loud.channels)
    data = replace(data, recorded={**data.recorded, loud.name: replace(loud, channels=channels)})

    result = defined(METHOD, "fit_decay")(data, exclude="S01")
    assert float(result.decay) == pytest.approx(1, abs=0.05)
    assert result.decay_resolved and result.simulated
    kinds = {name: kind_of(reason) for name, reason in result.skipped.items()}
    assert kinds == {"XX.S01": Kind.EXCLUDED, "XX.S03": Kind.GAIN}


def test_the_new_explorer_works():
    check_explorer(defined(EXPLORER, "SlipProfileExplorer")())
