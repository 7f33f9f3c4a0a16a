"""Figures show what the result holds. The contract test draws every method's."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import rcParams
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline

import seistools
from seistools import InputError, MomentTensor, PointSource, plot
from seistools.figures.mechanisms import beachball


@pytest.fixture(scope="module")
def data():
    return seistools.simulate_event(PointSource.build(3.0), [(20e3, 90), (30e3, 180), (9e3, 0)])


def own_axes():
    return Figure().add_subplot()


def test_a_beachball_is_filled_where_first_motions_are_up():
    patches = beachball(MomentTensor.from_plane(0, 90, 0), "#ff0000")
    filled = [Outline(p.get_xy()) for p in patches if to_hex(p.get_facecolor()) == "#ff0000"]
    # Left-lateral slip on a plane that strikes north pushes to the north-east and south-west.
    corners = [(0.4, 0.4), (-0.4, -0.4), (0.4, -0.4), (-0.4, 0.4)]
    inside = [any(outline.contains_point(point) for outline in filled) for point in corners]
    assert inside == [True, True, False, False]


def test_the_map_puts_stations_where_they_are(data):
    axes = own_axes()
    assert plot(data, "map", ax=axes) is axes.figure
    np.testing.assert_allclose(
        axes.collections[0].get_offsets(), [[0, 9], [20, 0], [0, -30]], atol=0.3
    )
    assert "SIMULATED" in [text.get_text() for text in axes.texts]


def test_waveform_fits_give_each_correlation_and_shift():
    time = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    dims = ("measurement", "time")
    result = xr.Dataset(
        {
            "observed": (dims, [1 + np.sin(time)]),
            "synthetic": (dims, [1 + np.cos(time)]),
            "station_shift": ("measurement", [-1.5]),
        },
        {"measurement": ["XX.A P"], "time": time},
    )
    axes = own_axes()
    plot(result, "waveforms", ax=axes)
    assert "0.67, -1.5 s" in [text.get_text() for text in axes.texts]  # 1 / (1 + ½)


def test_a_figure_is_a_journals_width_in_vectors_and_leaves_the_style_alone(data, tmp_path):
    before = dict(rcParams)
    figure = plot(seistools.fit_spectra(data), width=85)
    figure.savefig(tmp_path / "spectra.svg")
    assert figure.get_figwidth() == pytest.approx(85 / 25.4)
    assert "<image" not in (tmp_path / "spectra.svg").read_text("utf-8")
    assert dict(rcParams) == before


def test_mistakes_name_the_panels(data):
    with pytest.raises(InputError, match="'map'"):
        plot(data, "slip")
    with pytest.raises(InputError, match="Name one panel of map, records"):
        plot(data, ax=own_axes())
    with pytest.raises(InputError, match="not a list"):
        plot([1, 2])
