import numpy as np
import obspy
import pytest

import seistools
from seistools import InputError, apparent_functions
from seistools.core.geometry import destination

FAULT = seistools.FiniteFault.rectangle(
    12e3, 5e3, (40, 90, 0), 10e3, mw=6.0, start=(0.1, 0.5), rupture_speed=2600, rise_time=0.6
)
EVENT, TIME = FAULT.earthquake, np.arange(-1, 10, 0.05)
AZIMUTH, DISTANCE = np.arange(16) * 22.5, 1e3 * np.tile([8, 40, 15, 70], 4)
PHASE, PLACES = ["S", "P"] * 8, destination(0, 0, DISTANCE, AZIMUTH)
_RAYS = np.column_stack(
    [DISTANCE * np.cos(np.radians(AZIMUTH)), DISTANCE * np.sin(np.radians(AZIMUTH)), [-10e3] * 16]
)
# Straight rays in the built-in half-space.
SLOWNESS = _RAYS / np.linalg.norm(_RAYS, axis=1, keepdims=True) / np.tile([3464, 6000], 8)[:, None]
RATES = FAULT.apparent_moment_rate(TIME, SLOWNESS)
TAU_C = 2 * np.sqrt(FAULT.moments().apparent_variance(SLOWNESS))


def test_functions_on_any_scale_give_the_slip_and_the_second_moments():
    rays = {"azimuth": AZIMUTH, "distance": DISTANCE, "phase": PHASE, "earth": "halfspace"}
    own = apparent_functions(
        EVENT, functions=RATES / RATES.max(1, keepdims=True), time=TIME, **rays
    )
    np.testing.assert_allclose(own.slowness, SLOWNESS, atol=1e-9)
    moments, slip = seistools.invert_second_moments(own), seistools.invert_slip(own, rise_time=0.6)
    assert moments.length == pytest.approx(FAULT.moments().length, rel=0.01)
    assert [moments.strike % 180, slip.strike % 180] == pytest.approx([40, 40])
    assert slip.rupture_speed == pytest.approx(2600, rel=0.1)
    assert slip.centroid_north == pytest.approx(FAULT.moments().centroid[0], rel=0.1)
    assert slip.m0 == pytest.approx(FAULT.m0)


def test_durations_give_a_line_sources_length_speed_and_direction():
    duration = 50e3 / 2500 - 50e3 * 1e-4 * np.cos(np.radians(AZIMUTH - 70))
    own = apparent_functions(EVENT, duration=duration, azimuth=AZIMUTH, slowness=1e-4, phase="S")
    fit = seistools.fit_directivity(*seistools.apparent_durations(own))
    assert [fit.length, fit.rupture_speed, fit.direction] == pytest.approx([50e3, 2500, 70])
    with pytest.raises(InputError, match="not only durations"):
        seistools.invert_slip(own)


def test_a_table_of_durations_and_places(tmp_path):
    rows = zip(PHASE, *PLACES, 1e3 * TAU_C, strict=True)
    lines = [f"R{i};{';'.join(map(str, row))}".replace(".", ",") for i, row in enumerate(rows)]
    (tmp_path / "own.csv").write_text("\n".join(["Station;Phase;Lat;Lon;tau_c (ms)", *lines]))
    own = apparent_functions(EVENT, tmp_path / "own.csv", earth="halfspace")
    found = seistools.invert_second_moments(own)
    assert found.length == pytest.approx(FAULT.moments().length, rel=0.02)
    assert found.tau_c == pytest.approx(FAULT.moments().tau_c, rel=0.01)


def test_sac_and_text_files_of_unlike_sampling(tmp_path):
    header = {"stla": PLACES[0][0], "stlo": PLACES[1][0], "b": -1.0}
    trace = obspy.Trace(RATES[0] / 1e17, {"delta": 0.05, "station": "ABC", "sac": header})
    trace.write(str(tmp_path / "a.sac"), "SAC")
    np.savetxt(tmp_path / "b.txt", np.column_stack([TIME, RATES[1]])[10::2])
    (tmp_path / "own.txt").write_text(
        "sta phase az dist(km) file\nA S 0 8 a.sac\nB P 22.5 40 b.txt"
    )
    own = apparent_functions(EVENT, tmp_path / "own.txt")
    np.testing.assert_allclose(own.station_tau_c, TAU_C[:2], rtol=0.02)
    alone = apparent_functions(EVENT, functions=[tmp_path / "a.sac"], phase="S")
    assert alone.measurement.values.tolist() == ["ABC S"]
    assert alone.station_distance[0] == pytest.approx(8e3, rel=0.01)
    assert alone.station_centroid_time[0] == pytest.approx(np.average(TIME, weights=RATES[0]), 1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tau_c": None}, "Give one of"),
        ({"phase": None}, "which wave"),
        ({"distance": None}, "Each ray needs"),
        ({"distance": DISTANCE / 1e3}, "in metres"),
        ({"distance": None, "slowness": 0.08}, "s/m"),
        ({"azimuth": AZIMUTH[:3]}, "each of the 16"),
        ({"station": ["A"] * 16}, "twice"),
        ({"tau_c": None, "functions": RATES}, "time="),
        ({"tau_c": None, "functions": -RATES, "time": TIME}, "upside down"),
        ({"tau_c": None, "functions": RATES, "time": TIME + 600}, "own arrival"),
    ],
)
def test_bad_input_is_refused(change, message):
    given = {"tau_c": TAU_C, "phase": PHASE, "azimuth": AZIMUTH, "distance": DISTANCE}
    with pytest.raises(InputError, match=message):
        apparent_functions(EVENT, **given | change)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"tau_c": [], "phase": "S", "azimuth": [], "takeoff": []}, "positive times"),
        ({"tau_c": [1, 2], "phase": 3, "azimuth": [0, 90], "takeoff": 90}, "phase"),
        ({"tau_c": [1, 2], "slowness": [[3e-4, 0, 0], [0, 0, 0]]}, "vector"),
    ],
)
def test_empty_measurements_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        apparent_functions(EVENT, **given)
