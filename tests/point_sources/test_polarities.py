import numpy as np
import pytest
import xarray as xr
from obspy import UTCDateTime
from obspy.core import event as quakeml
from scipy.special import erf, ndtr
from support.data import sample

import seistools
from seistools import InputError, MomentTensor, fit_polarities
from seistools.core.mechanisms import tensor_of
from seistools.core.tensor import kagan_angles, use_to_matrices
from seistools.data.polarities.read import read_polarities, read_polarity_events
from seistools.moments.polarities.misfits import MISFITS, Misfit
from seistools.moments.polarities.search import half_grid
from seistools.moments.polarities.takeoff import takeoff_angles
from seistools.samples import sakhalin
from seistools.samples.sets import northridge1994_hash as northridge

TRUE = MomentTensor.from_plane(40, 60, -70)


def readings(count=60, tensor=TRUE, seed=0):
    random = np.random.default_rng(seed)
    azimuth = random.uniform(0, 360, count).round()
    takeoff = np.degrees(np.arccos(random.uniform(-1, 1, count))).round()
    return azimuth, takeoff, np.sign(tensor.radiation(takeoff, azimuth))


@pytest.mark.parametrize("misfit", MISFITS)
def test_every_misfit_finds_the_mechanism(misfit):
    result = fit_polarities(*readings(150), misfit=misfit, bootstrap=3)
    assert tensor_of(result).kagan_angle(TRUE) < 8
    assert result.quality == "A" and not result.flags


def test_misfits_are_the_book_s_formulas():
    y, a, w = np.array([1, -1, 1, -1]), np.array([0.8, 0.3, -0.05, -0.4]), np.array([1, 1, 0.5, 1])
    chance, wickens = 0.1 + 0.8 * ndtr(a / 0.2), 2 * abs(a) * (1 - abs(a)) + 0.3
    for sign, row in ((1, 0), (-1, 1)):
        wrong = sign * y * a < 0
        expected = {
            "count": w @ wrong,
            "fpfit": np.average(wrong, weights=w * np.sqrt(abs(a))),
            "wickens": np.average(wrong, weights=w * wickens),
            "likelihood": -w @ np.log((1 + (2 * chance - 1) * sign * y) / 2),
            "knopoff": -w @ np.log((1 + sign * y * erf(a / 0.2)) / 2),
        }
        for kind, value in expected.items():
            assert Misfit(kind, w)((y * a)[None])[row, 0] == pytest.approx(value, rel=1e-3)


def test_tossed_coins_earn_no_grade():
    azimuth, takeoff, polarity = readings(40)
    assert fit_polarities(azimuth, takeoff, polarity, bootstrap=1).chance_of_fit < 0.01
    coins = np.random.default_rng(1).choice([-1, 1], (20, 40))
    fits = [fit_polarities(azimuth, takeoff, signs, bootstrap=1) for signs in coins]
    assert sum(bool(fit.strike_resolved) for fit in fits) <= 2
    assert np.mean([fit.chance_of_fit for fit in fits]) == pytest.approx(0.55, abs=0.2)


def test_a_table_with_onset_letters_or_pick_qualities(tmp_path):
    path = tmp_path / "picks.csv"
    path.write_text("azimuth,takeoff,polarity\n10,40,IPU\n100,50,eD\n200,60,iC\n")
    found = read_polarities(path)
    assert found.polarity.tolist() == [1, -1, 1] and found.weight.tolist() == [1, 0.5, 1]
    path.write_text("azimuth,takeoff,polarity,weight\n10,40,U,0\n100,50,D,2\n200,60,U,1\n")
    with pytest.raises(InputError, match="0 is best"):
        read_polarities(path)


def test_the_grid_leaves_no_hole():
    grid = use_to_matrices(np.vstack([half_grid(15), -half_grid(15)]))
    for values in np.random.default_rng(0).normal(size=(25, 6)):
        assert kagan_angles(use_to_matrices(values), grid).min() < 15


def test_the_spread_holds_the_truth_despite_wrong_readings_and_angles():
    random, held = np.random.default_rng(3), []
    for seed in range(25):
        true = MomentTensor.from_plane(*random.uniform((0, 0, -180), (360, 90, 180)))
        azimuth, takeoff, polarity = readings(40, true, seed)
        polarity[random.random(40) < 0.1] *= -1
        takeoff = np.clip(takeoff + random.normal(0, 5, 40), 0, 180)
        result = fit_polarities(azimuth, takeoff, polarity, step=10, bootstrap=10)
        held.append(tensor_of(result).kagan_angle(true) <= result.angular_spread < 90)
    assert np.mean(held) >= 0.9


def test_two_solutions_are_both_reported():
    pair = MomentTensor.from_plane(0, 45, 90), MomentTensor.from_plane(90, 45, 90)
    first, second = (readings(40, tensor) for tensor in pair)
    result = fit_polarities(*np.hstack([first, second]), error_rate=0.02, step=7.5)
    assert result.sizes["solution"] == 2 and "2 solutions" in " ".join(result.flags)
    assert kagan_angles(*use_to_matrices(result.solution_tensor)) > 45


def test_poor_readings_are_flagged():
    azimuth, takeoff, polarity = readings()
    for arguments, grade, words in (
        (readings(6), "F", "6 polarities"),
        ((azimuth, takeoff, abs(polarity)), "F", "one sign"),
        ((azimuth / 6, takeoff, polarity), "E", "gaps"),
        ((np.radians(azimuth), np.radians(takeoff), polarity), "E", "radians"),
    ):
        result = fit_polarities(*arguments, step=10, bootstrap=3)
        assert result.quality == grade and not result.strike_resolved
        assert words in " ".join(result.flags)


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (readings(3), {}, "3 of the 4"),
        (([], [], []), {}, "No station"),
        (([0] * 5, [190] * 5, [1] * 5), {}, "takeoff must lie between 0 and 180"),
        (([400] * 5, [10] * 5, [1] * 5), {}, "azimuth must lie"),
        (([0] * 5, [10] * 4, [1] * 5), {}, "5 polarities but 4"),
        (([0] * 5, [10] * 5, [45] * 5), {}, "A polarity is"),
        (readings(), {"exclude": ["nowhere"]}, "nowhere"),
        (readings(), {"earth": "socal"}, "distance"),
        (readings(), {"earth": "socal", "distance": 1e4}, "depth"),
    ],
)
def test_bad_input_is_refused(arguments, settings, words):
    with pytest.raises(InputError, match=words):
        fit_polarities(*arguments, **settings)


def test_takeoff_angles():
    assert takeoff_angles([10e3], 10e3, "halfspace") == pytest.approx(135)
    assert takeoff_angles([300e3], 10e3, "socal") == pytest.approx(np.degrees(np.arcsin(6.3 / 7.8)))
    # dt/dΔ is 6.87 s per degree at 60° in the ak135 tables.
    expected = np.degrees(np.arcsin(np.degrees(6.87) * 5.8 / 6361))
    assert takeoff_angles([6672e3], 10e3) == pytest.approx(expected, abs=0.1)


def test_a_table_quakeml_and_arrays_agree(tmp_path):
    columns = readings(20)
    rows = [(f"S{i}", *row) for i, row in enumerate(zip(*columns, strict=True))]
    lines = [f"{name};{az:g};{to:g};{'U' if up > 0 else 'D'}" for name, az, to, up in rows]
    (tmp_path / "a.csv").write_text(
        "\n".join(["Station;Azimuth (°);Take-off;Polarity", *lines, "X;1;2;?"])
    )
    time = UTCDateTime(2020, 1, 1)
    event = quakeml.Event(origins=[quakeml.Origin(time=time, latitude=0, longitude=0, depth=9e3)])
    for name, azimuth, takeoff, up in rows:
        for phase in "PS":
            stream, sign = (
                quakeml.WaveformStreamID("XX", name),
                "positive" if up > 0 else "negative",
            )
            event.picks.append(quakeml.Pick(time=time, waveform_id=stream, polarity=sign))
            ray = {"azimuth": azimuth, "takeoff_angle": takeoff, "phase": phase}
            event.origins[0].arrivals.append(
                quakeml.Arrival(pick_id=event.picks[-1].resource_id, **ray)
            )
    event.write(tmp_path / "a.xml", "QUAKEML")
    expected = fit_polarities(*columns, bootstrap=1)
    for source in (event, tmp_path / "a.xml", tmp_path / "a.csv"):
        result = fit_polarities(source, bootstrap=1)
        assert result.tensor.values == pytest.approx(expected.tensor.values)
    assert result.skipped == {"X": "its polarity is unread"}
    seistools.save_result(result, tmp_path / "a.nc")
    xr.testing.assert_identical(seistools.load_result(tmp_path / "a.nc"), result)
    (tmp_path / "b.csv").write_text("azimuth,takeoff,polarity\n10,20,U\n10,200,D\n")
    with pytest.raises(InputError, match="line 3: takeoff"):
        read_polarities(tmp_path / "b.csv")


def test_a_hash_file_with_reversals(tmp_path):
    head = f"{'05 3 412 6123445S3000 10E1500 120031':<122}{'77':>16}"
    pick = "{:<4}{:<54} {:3d}{:3d}{:>13}  10   1".format
    lines = [head, pick("AAA", "IPU0", 250, 120, 45), pick("BBB", "EPD1", 990, 95, 300)]
    lines += [pick("CCC", "EPD3", 10, 170, 5), " " * 60 + "77"]
    (path := tmp_path / "events.phase").write_text("\n".join(lines))
    (tmp_path / "reverse").write_text("AAA  20050101 0\nBBB  19900101 19991231\n")
    found = read_polarity_events(path, reversals=tmp_path / "reverse")["77"]
    assert (found.event.latitude, found.event.longitude, found.event.depth) == (-45.5, 10.25, 12e3)
    assert found.event.time == UTCDateTime("2005-03-04T12:06:12.34")
    table = [found.polarity, found.azimuth, found.takeoff, found.distance, found.weight]
    assert np.array(table).tolist() == [[-1, -1], [45, 300], [120, 95], [25e3, 99e3], [1, 0.5]]
    assert list(found.skipped) == ["CCC"]
    path.write_text("\n".join([head, lines[1].replace("120", "1x0")]))
    with pytest.raises(InputError, match="line 2"):
        read_polarities(path)


@pytest.mark.parametrize("example", [1, 2])
def test_northridge_agrees_with_hash(example):
    events, published = sample(northridge.NAME, example=example), northridge.published(example)
    model = northridge.models() if example == 2 else None
    results = {key: fit_polarities(found, earth=model) for key, found in events.items()}
    angles = [tensor_of(results[key]).kagan_angle(tensor) for key, tensor in published.items()]
    assert len(angles) == 24 and np.median(angles) <= 8 and np.percentile(angles, 90) <= 16
    assert sum(int(result.polarity_count) for result in results.values()) == 1039


def test_sakhalin_s_best_node_is_focmec_s():
    found = sakhalin.polarities()
    assert (found.weight == 1).sum() == 190
    result = fit_polarities(found, weight=found.weight == 1, bootstrap=1)
    best = MomentTensor.from_use(result.best_tensor)
    assert min(map(best.kagan_angle, sakhalin.focmec_solutions())) < 6
