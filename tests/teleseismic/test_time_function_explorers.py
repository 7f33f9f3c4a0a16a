import numpy as np
import pytest
from support.explorers import check_code, check_explorer, drag

from seistools import widgets
from seistools.samples.sets import anza2013_egf, illapel2015_bb


@pytest.fixture(scope="module")
def teleseismic():
    return illapel2015_bb.simulate().select([f"S{n:02d}" for n in (1, 3, 5, 8, 10)])


@pytest.fixture(scope="module")
def pair():
    names = [f"S{n:02d}" for n in (2, 5, 9, 13)]
    return [anza2013_egf.simulate(event).select(names) for event in ("mainshock", "egf")]


def test_deconvolution_by_synthetics(teleseismic):
    explorer = widgets.DeconvolutionExplorer(teleseismic)
    check_explorer(explorer)
    fit = float(explorer.result.station_misfit.mean())
    explorer.set(smoothing=20)
    assert explorer.result.station_misfit.mean() > 2 * fit
    drag(explorer.panels[0][1], (70, 0), (55, 0))
    assert explorer.result.duration == 55
    check_code(explorer)


def test_deconvolution_by_a_small_event(pair):
    check_explorer(widgets.DeconvolutionExplorer(*pair))


def test_spectral_ratio(pair):
    check_explorer(widgets.SpectralRatioExplorer(*pair))


def test_body_waves(teleseismic):
    explorer = widgets.BodyWaveExplorer(teleseismic)
    check_explorer(explorer)
    drag(explorer.panels[0][1], (70, 20), (60, 30.4))
    assert (explorer.result.depth, explorer.result.duration) == (30e3, 60)
    check_code(explorer)


def test_dragging_the_station_ahead_of_the_rupture_narrows_the_pulse():
    explorer = widgets.KinematicSourceExplorer()
    check_explorer(explorer)
    drag(explorer.panels[0][0], (0.7, 0.7), (0, 1))
    assert explorer.result.duration == pytest.approx(40 / 2.8 - 40 / 3.5 + 1)


def test_directivity():
    check_explorer(widgets.RayleighDirectivityExplorer())
    azimuth = np.arange(0, 360, 40)
    durations = 20 - 6 * np.cos(np.radians(azimuth)) + np.sin(azimuth)
    explorer = widgets.DirectivityExplorer(azimuth, 1e-4, durations)
    check_explorer(explorer)
    drag(explorer.panels[0][2], (60, 3), (30, 3))
    assert explorer.result.trial_rms > 2 * explorer.result.rms
