from functools import cache

import pytest
from support.explorers import check_explorer, click, drag

from seistools import widgets
from seistools.data.published import free_oscillations as published
from seistools.moments.mantle import records
from seistools.samples.sets import illapel2015_lp, modes_single_station, sumatra2004_lp
from seistools.samples.sets.scardec_stf import invented_moment_rate

stand_in = cache(illapel2015_lp.simulate)


def test_dispersion():
    explorer = widgets.DispersionExplorer(fmax=0.005)
    click(explorer.panels[0][0], 2, 0.31)
    assert explorer.mode.mode == "0S2"
    explorer.reset()
    check_explorer(explorer)


def test_mode_spectrum():
    explorer = widgets.ModeSpectrumExplorer(modes_single_station.simulate())
    assert explorer.result.simulated and explorer.result.median_offset < 0.05
    check_explorer(explorer)


def test_cumulants():
    explorer = widgets.CumulantExplorer()
    check_explorer(explorer)
    tops = [panel.y_range.end for panel in explorer.panels[0]]
    drag(explorer.panels[0][0], (90, 0.003), (-70, 0.005))
    assert explorer.result.skewness < 0
    assert [panel.y_range.end for panel in explorer.panels[0]] == tops


def test_slow_events():
    check_explorer(widgets.SlowEventExplorer({"published": published.total_moment_events()}))


def test_source_spectrum():
    check_explorer(widgets.SourceSpectrumExplorer(stand_in(), {"other": invented_moment_rate("x")}))


def test_centroid():
    explorer = widgets.CentroidExplorer(stand_in().select(list(stand_in().stations)[::3]))
    check_explorer(explorer)
    assert {"earth", "components", "record_length"} <= set(explorer.result.settings)
    first = float(explorer.result.latitude)
    click(explorer.panels[0][1], -73, -32.5)
    assert explorer.result.step_latitude[0] == -32.5
    assert explorer.result.latitude == pytest.approx(first, abs=0.05)


def test_mechanisms():
    event = published.michoacan().isel(event=0)
    check_explorer(widgets.MechanismVectorExplorer(event.tensor, event.tensor_error))
    check_explorer(widgets.TensorSpectrumExplorer(stand_in()))
    rayleigh = widgets.RayleighSpectraExplorer(sumatra2004_lp.simulate())
    check_explorer(rayleigh)
    scanned = float(rayleigh.result.mw)
    rayleigh.controls["depths"].auto.value = False
    assert rayleigh.result.mw == pytest.approx(scanned, abs=0.01)


def test_a_control_does_not_read_the_records_again(monkeypatch):
    data = stand_in().select(list(stand_in().stations)[::3])
    changes = {
        widgets.CentroidExplorer(data, iterations=1): {"band": (0.002, 0.005)},
        widgets.SourceSpectrumExplorer(data): {"depth": 30e3},
        widgets.GsdfExplorer(data, iterations=0): {"estimator": "travelling"},
    }
    monkeypatch.delattr(records, "station_motion")
    for explorer, change in changes.items():
        explorer.set(**change, exclude=[name := next(iter(data.stations))])
        assert name in explorer.result.skipped
