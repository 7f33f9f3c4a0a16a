import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.data import sample, sample_files

from seistools import InputError
from seistools.core.geometry import destination
from seistools.core.pinned_files import manifest
from seistools.data.slip_models import read_slip_model, write_fsp
from seistools.samples.sets import srcmod_fsp

FSP = [(name, f.path) for name, fs in manifest().items() for f in fs if f.path.endswith(".fsp")]


@pytest.mark.parametrize(("name", "path"), FSP)
def test_every_row_of_a_published_file_lands_where_its_degrees_say(name, path, tmp_path):
    (file,) = sample_files(name, path)
    text, fault = file.read_text(errors="replace"), read_slip_model(file)
    rows = np.array([r.split()[:6] for r in text.splitlines() if r.strip() and "%" not in r], float)
    north, east, _ = np.concatenate([s.offsets.reshape(-1, 3) for s in fault.segments]).T
    slip = np.concatenate([s.slip.ravel() for s in fault.segments])
    assert_allclose(np.sort(slip), np.sort(abs(rows[:, 5])))
    event, heading = fault.hypocentre, np.degrees(np.arctan2(east, north))
    place = destination(event.latitude, event.longitude, np.hypot(north, east), heading)
    miss = np.average(place, 1, slip) - np.average(rows[:, :2], 0, abs(rows[:, 5]))
    assert 111e3 * np.hypot(*miss) < 0.6 * fault.segments[0].cell_width + 500
    stated = float(re.search(r"Mo = (\S+)", text)[1])
    assert 0.6 < fault.m0 / stated < 1.4
    assert (abs(fault.m0 / stated - 1) > 0.05) == any("header gives" in n for n in fault.notes)
    write_fsp(fault, tmp_path / "copy.fsp")
    assert_same(read_slip_model(tmp_path / "copy.fsp"), fault)


def assert_same(copy, fault):
    assert (copy.simulated, copy.hypocentre.time) == (fault.simulated, fault.hypocentre.time)
    assert_allclose(copy.elements().offset, fault.elements().offset, atol=1)
    assert_allclose(copy.elements().tensor, fault.elements().tensor, atol=1e-5 * fault.m0)
    if fault.segments[0].rupture_time is not None:
        assert_allclose(copy.spectra([0.05, 0.3]), fault.spectra([0.05, 0.3]), atol=1e-3)


@pytest.mark.parametrize("event", ["p000714t", "10004u1y"])
def test_a_param_file_has_the_moments_of_the_published_moment_rate(event, tmp_path):
    fsp, rate, param = sorted(sample_files("usgs_stf_ffm", f"ffm/{event}.*"))
    fault, twin = read_slip_model(param), read_slip_model(fsp)
    time, published = np.loadtxt(rate).T * [[1], [1e-7]]
    # USGS spreads each cell over many points, so only periods above its crossing time compare.
    mean, moments = np.average(time, weights=published), fault.moments()
    assert moments.m0 == pytest.approx(np.trapezoid(published, time), rel=0.01)
    assert moments.centroid_time == pytest.approx(mean, abs=fault.segments[0].cell_length / 5000)
    spread = np.sqrt(np.average((time - mean) ** 2, weights=published))
    assert moments.tau_c == pytest.approx(2 * spread, rel=0.03)
    assert fault.m0 == pytest.approx(twin.m0, rel=0.005)
    assert fault.hypocentre.depth == pytest.approx(twin.hypocentre.depth, abs=10)
    assert fault.moments().length == pytest.approx(twin.moments().length, rel=0.01)
    write_fsp(fault, tmp_path / "copy.fsp")
    assert_same(read_slip_model(tmp_path / "copy.fsp"), fault)


def test_time_windows_fill_the_published_rise_time():
    fault = sample("srcmod_fsp", model="s1994NORTHRwald")
    assert fault.segments[0].slip_duration.max() == pytest.approx(1.4)


def test_a_geodetic_model_has_no_history_until_it_is_given_one():
    fault = sample("srcmod_fsp", model="s1999HECTORjons")
    with pytest.raises(InputError, match="static"):
        fault.moments()
    assert 5 < fault.with_timing(2500, 2).duration < 25


def test_jalisco_is_north_of_the_equator():
    assert sample("srcmod_fsp", model="s1995COLIMAmend").hypocentre.latitude > 18


@pytest.mark.parametrize("keep", [np.s_[:, :], np.s_[:1, :], np.s_[:, :1], np.s_[:1, :1]])
def test_simulated_models_of_any_shape_survive_a_file(keep, tmp_path):
    fault = srcmod_fsp.simulate()
    names = ("slip", "rake", "rigidity", "rupture_time", "rise_time", "peak_fraction")
    cut = {name: getattr(fault.segments[0], name)[keep] for name in names}
    fault = replace(fault, segments=[replace(fault.segments[0], **cut)])
    write_fsp(fault, tmp_path / "model.fsp")
    assert_same(read_slip_model(tmp_path / "model.fsp"), fault)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "\n".join(text.splitlines()[:-3]), "cut short"),
        (lambda text: text[:-30], "expected 10 numbers"),
        (lambda text: text.replace("DEP =", "D ="), "gives no DEP"),
        (lambda text: "1 2 3", "neither"),
    ],
)
def test_damaged_files_are_refused_by_name(damage, message, tmp_path):
    path = tmp_path / "model.fsp"
    write_fsp(srcmod_fsp.simulate(), path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=f"model.fsp.*{message}"):
        read_slip_model(path)
