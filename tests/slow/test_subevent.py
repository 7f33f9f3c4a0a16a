import numpy as np
import pytest
from support.explorers import check_explorer, drag

from seistools import InputError, load_result, locate_subevent, save_result
from seistools.data.published.precursors import subevent_delays
from seistools.widgets import SubeventExplorer


def located(event, **settings):
    picks = subevent_delays(event)
    return locate_subevent(picks.azimuth, picks.slowness, picks.delay, **settings)


def delays(azimuth, slowness, distance=60e3, heading=350.0):
    return 12 - distance * slowness * np.cos(np.radians(heading - azimuth))


def test_romanche_is_within_the_published_errors(tmp_path):
    result = located("romanche1994")
    assert float(result.distance) == pytest.approx(83e3, abs=15e3)
    assert float(result.azimuth) == pytest.approx(37, abs=8)
    assert float(result.delay) == pytest.approx(16.7, abs=1.0)
    assert not result.flags
    save_result(result, tmp_path / "subevent.nc")
    assert load_result(tmp_path / "subevent.nc").identical(result)


def test_prince_edward_has_the_published_direction_delay_and_correlation():
    result = located("princeedward1997")
    assert float(result.azimuth) == pytest.approx(140, abs=5)
    assert float(result.delay) == pytest.approx(11, abs=1)
    assert float(result.correlation) == pytest.approx(0.93, abs=0.005)


def test_the_ellipse_and_intervals_hold_the_truth_nine_times_in_ten():
    rng, hits = np.random.default_rng(0), []
    azimuth, slowness = rng.uniform(0, 360, 8), rng.uniform(4e-5, 8e-5, 8)
    truth = 60e3 * np.exp(1j * np.radians(350))
    for _ in range(300):
        r = locate_subevent(azimuth, slowness, delays(azimuth, slowness) + rng.normal(0, 0.7, 8))
        miss = (truth - complex(r.north, r.east)) * np.exp(
            -1j * np.radians(float(r.ellipse_azimuth))
        )
        inside = (
            np.hypot(miss.real / float(r.ellipse_major), miss.imag / float(r.ellipse_minor)) < 1
        )
        turn = (350 - float(r.azimuth_low)) % 360 < float(r.azimuth_high - r.azimuth_low)
        hits.append([inside, r.distance_low < 60e3 < r.distance_high, turn])
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=0.05)


def test_poor_data_are_flagged():
    rng, azimuth = np.random.default_rng(1), np.linspace(10, 70, 8)
    result = locate_subevent(azimuth, 6e-5, delays(azimuth, 6e-5) + rng.normal(0, 1, 8))
    assert "one side" in " ".join(result.flags)
    assert result.ellipse_major > 100e3
    azimuth = np.arange(0, 360, 30)
    assert not locate_subevent(azimuth, 6e-5, rng.normal(5, 1, 12)).azimuth_resolved
    times = delays(azimuth, 6e-5) + rng.normal(0, 0.2, 12) + 5 * (azimuth == 90)
    assert "delay at 4 disagrees" in locate_subevent(azimuth, 6e-5, times).flags[0]
    times[3] = np.nan
    assert locate_subevent(azimuth, 6e-5, times).skipped == {"4": "no delay"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 90, 180, 270], 0.06, [1, 2, 3, 4]), "s/km"),
        (([0, 90, 180], 6e-5, [1, 2, 3]), "At least four"),
        (([0, 0, 180, 180], 6e-5, [1, 2, 3, 4]), "one line"),
        (([0, 90], 6e-5, [1, 2, 3, 4]), "one number for each"),
    ],
)
def test_bad_picks_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        locate_subevent(*arguments)


def test_dragging_a_pick_moves_the_subevent():
    picks = subevent_delays("romanche1994")
    explorer = SubeventExplorer(
        picks.azimuth, picks.slowness, picks.delay, names=picks.station.values
    )
    check_explorer(explorer)
    before = float(explorer.result.distance)
    drag(explorer.panels[0][0], (249, 24), (249, 15))
    assert explorer.result.distance < before - 10e3
    dragged = float(explorer.result.distance)
    explorer.reset()
    explorer.controls["delay"].text.value = "LPAZ: 15"
    assert explorer.result.distance == pytest.approx(dragged)
