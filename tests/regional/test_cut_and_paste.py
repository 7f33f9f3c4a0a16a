"""Windows, bands, source types, readings, and the user's own Earths and Green's functions."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray as xr
from obspy.io.sac import SACTrace
from support.data import mirror, sample_files

import seistools
from seistools import InputError, MomentTensor, PointSource, invert_tensor, tensor_of
from seistools.core.geometry import destination
from seistools.data.polarities.readings import Polarities
from seistools.theory.waves import takeoff_angles

TRUTH = MomentTensor.from_plane(40, 55, 70)
DEPTHS = [8e3, 12e3, 16e3]
QUICK = {"band": (0.02, 0.05), "depths": DEPTHS, "duration": 1.0, "intervals": "stations"}
SITES = [(60e3, 10), (80e3, 75), (100e3, 130), (120e3, 200), (140e3, 250), (160e3, 310)]


@cache
def simulated(mechanism=(40, 55, 70), depth=12e3, earth="socal"):
    source = PointSource.build(4.5, mechanism, depth)
    return seistools.simulate_event(source, SITES, waves="regional", earth=earth, dt=1.0)


def test_a_window_is_dropped_by_name_or_by_a_cap_file(tmp_path):
    rows = [f"S0{i}_XX {km / 1e3:.0f} 1 1 1 1 1 0 0" for i, (km, _) in enumerate(SITES[:5], 1)]
    rows[1] = "S02_XX/+1 80 0 1 1 1 0 14.1 0"
    (tmp_path / "weight.dat").write_text("\n".join(rows))
    by_file = invert_tensor(simulated(), "socal", weights=tmp_path / "weight.dat", **QUICK)
    left_out = ["S06", "S02 Z body", "S02 Love"]
    by_name = invert_tensor(simulated(), "socal", exclude=left_out, **QUICK)
    np.testing.assert_allclose(by_file.tensor, by_name.tensor)
    kept = by_file.window_weight.sel(station="XX.S02") > 0
    assert kept.values.tolist() == [[False, True, False], [True, True, False], [False] * 3]
    assert "XX.S02 body Z" in by_name.skipped
    with pytest.raises(InputError, match="names no window"):
        invert_tensor(simulated(), exclude="S02 Love Z", **QUICK)


def test_the_band_moves_above_long_period_noise():
    data, rng = simulated(), np.random.default_rng(0)

    def swamped(channel):
        phases = 2 * np.pi * (np.outer(channel.times, np.linspace(0.01, 0.04, 30)) + rng.random(30))
        noise = np.sin(phases).sum(axis=1) * abs(channel.samples).max() / 10
        return replace(channel, samples=channel.samples + noise)

    noisy = {
        n: replace(s, channels=tuple(map(swamped, s.channels))) for n, s in data.recorded.items()
    }
    result = invert_tensor(replace(data, recorded=noisy), "socal", **QUICK | {"band": None})
    assert result.settings["band"][0] > 0.05
    assert result.mw == pytest.approx(4.5, abs=0.05)


def test_each_station_may_have_its_own_earth():
    mixed = {**simulated().recorded, "XX.S06": simulated(earth="gil7").recorded["XX.S06"]}
    data = replace(simulated(), recorded=mixed)
    own = invert_tensor(data, {"*": "socal", "S06": "gil7"}, **QUICK)
    shared = invert_tensor(data, "socal", **QUICK)
    assert own.station_variance_reduction[-1] > 0.99 > shared.station_variance_reduction[-1]
    with pytest.raises(InputError, match="no model for"):
        invert_tensor(data, {"S06": "gil7"}, **QUICK)


def test_a_moved_epicentre_and_origin_are_found_again():
    data = simulated()
    latitude, longitude = destination(0, 0, 8e3, 90)
    wrong = data.with_event(latitude=latitude, longitude=longitude, time=data.event.time - 1.5)
    result = invert_tensor(wrong, "socal", relocate=True, **QUICK | {"band": (0.03, 0.1)})
    assert [float(result.north), float(result.east)] == pytest.approx([0, -8e3], abs=1.5e3)
    assert result.origin_shift_low < 1.5 < result.origin_shift_high


def test_a_buried_explosion_is_called_one():
    result = invert_tensor(simulated(MomentTensor.from_lune(0, 80, (0, 45, 90)), 2e3), "socal")
    assert result.source_type == "explosion"
    assert result.settings["kind"] == "full"
    assert result.depth < 3e3
    assert not result.strike_resolved
    assert result.lune_probability.sum() == pytest.approx(1)


def test_first_motions_settle_what_one_trace_leaves_open():
    azimuth, distance = np.arange(0, 360, 20.0), np.tile([8e3, 20e3, 60e3], 6)
    signs = np.sign(TRUTH.radiation(takeoff_angles(distance, 12e3, "socal"), azimuth))
    data = simulated().select(["S01"])
    loose = QUICK | {"split_windows": False, "components": "T", "depths": [12e3]}
    alone = invert_tensor(data, "socal", **loose)
    readings = Polarities(azimuth, None, signs, distance=distance)
    joint = invert_tensor(data, "socal", polarities=readings, **loose)
    assert tensor_of(joint).kagan_angle(TRUTH) < 25 < tensor_of(alone).kagan_angle(TRUTH)
    assert joint.fraction_correct > 0.85


def test_a_mechanism_that_first_motions_contradict_is_doubted():
    azimuth, distance = np.arange(0, 360, 45.0), np.full(8, 5e3)
    signs = -np.sign(TRUTH.radiation(takeoff_angles(distance, 12e3, "socal"), azimuth))
    readings = Polarities(azimuth, None, signs, distance=distance)
    result = invert_tensor(simulated(), "socal", polarities=readings, **QUICK)
    assert not result.strike_resolved
    assert any("first motions" in flag for flag in result.flags)


def greens(**source):
    distances = [distance for distance, _ in SITES]
    return seistools.layered_greens("socal", DEPTHS, distances, 0.5, 360, **source)


def test_greens_functions_of_any_earth_come_as_a_dataset():
    azimuths, units = [a for _, a in SITES], map(MomentTensor.from_use, np.eye(6))
    elements = [greens(tensor=unit, azimuths=azimuths).displacement for unit in units]
    table = xr.concat(elements, "component").rename(distance="station")
    labels = {
        "station": [f"S0{i}" for i in range(1, 7)],
        "component": ["rr", "tt", "pp", "rt", "rp", "tp"],
    }
    table = table.assign_coords(labels).drop_attrs().isel(station=slice(5))
    for own in (greens(), xr.Dataset({"greens": table})):
        result = invert_tensor(simulated(), "cus", greens=own, **QUICK | {"depths": None})
        assert tensor_of(result).kagan_angle(TRUTH) < 2
        assert (float(result.mw), float(result.depth)) == pytest.approx((4.5, 12e3), abs=0.02)
    assert "no functions" in result.skipped["XX.S06"]
    with pytest.raises(InputError, match="no depth of 5000"):
        invert_tensor(simulated(), greens=greens(), **QUICK | {"depths": [5e3]})


def test_an_fk_folder(tmp_path):
    """Its files are made from FK's fundamental faults, in cm/s."""
    faults = {"012": (0, 45, 90), "345": (0, 90, 90), "678": (0, 90, 0), "abc": None}
    # Haskell's coefficients at that azimuth, for Z, R and T.
    for letters, plane in faults.items():
        tensor = MomentTensor.from_plane(*plane) if plane else MomentTensor(np.eye(3))
        azimuth = 22.5 if letters == "678" else 45.0
        factors = {"012": [0.5, 0.5, np.inf], "abc": [1, 1, np.inf]}.get(letters)
        factors = factors or np.sqrt(0.5) * np.array(
            [1, 1, -1] if letters == "345" else [-1, -1, 1]
        )
        motion = greens(tensor=tensor, azimuths=azimuth).displacement
        for depth in DEPTHS:
            (folder := tmp_path / f"socal_{depth / 1e3:g}").mkdir(exist_ok=True)
            for distance, _ in SITES:
                rows = 1e15 * np.diff(motion.sel(depth=depth, distance=distance)) / 0.5
                for letter, row, factor in zip(letters, rows, factors, strict=True):
                    trace = SACTrace(data=(row / factor).astype("f4"), delta=0.5, b=0.25)
                    trace.write(str(folder / f"{distance / 1e3:g}.grn.{letter}"))
    result = invert_tensor(simulated(), greens=tmp_path, kind="full", **QUICK)
    np.testing.assert_allclose(result.tensor / 10**15.85, TRUTH.use, atol=0.05)
    (folder / "60.grn.a").unlink()
    with pytest.raises(InputError, match="for the explosion"):
        invert_tensor(simulated(), greens=tmp_path, **QUICK)


def test_a_shallow_cushing_event_in_the_local_crust():
    sample_files("earth_crust1")
    folder = mirror("cushing2014_mt")
    result = invert_tensor(seistools.load_event(folder / "20141010", folder / "stations"), "local")
    assert tensor_of(result).kagan_angle(MomentTensor.from_plane(190, 90, 180)) < 20
    assert result.mw == pytest.approx(4.16, abs=0.12)
    assert result.depth_resolved and result.depth == pytest.approx(4e3, abs=2e3)
    assert result.source_type == "earthquake"


def test_a_small_earthquake_is_fitted_above_the_microseism():
    source, sites = PointSource.build(2.8, (40, 55, 70), 8e3), [(d / 4, az) for d, az in SITES]
    options = {"earth": "socal", "noise": 0.5, "span": (-10, 45)}  # too short to measure the noise
    data = seistools.simulate_event(source, sites, waves="regional", **options)
    result = invert_tensor(data, "socal", depths=[8e3], intervals="stations")
    assert result.settings["band"][1] > 0.1
    assert tensor_of(result).kagan_angle(TRUTH) < 15


def test_amplitude_ratios_settle_what_one_trace_leaves_open():
    azimuth, distance = np.arange(0, 360, 20.0), np.tile([8e3, 20e3, 60e3], 6)
    i, phi = np.radians([takeoff_angles(distance, 12e3, "socal"), azimuth])
    ray = np.column_stack([np.sin(i) * np.cos(phi), np.sin(i) * np.sin(phi), np.cos(i)])
    traction = ray @ TRUTH.matrix  # P is its part along the ray, and S the rest
    p = (traction * ray).sum(axis=1)
    ratio = 3**1.5 * np.linalg.norm(traction - p[:, None] * ray, axis=1) / abs(p)
    data = simulated().select(["S01"])
    loose = QUICK | {"split_windows": False, "components": "T", "depths": [12e3]}

    def error(ratios):
        unsigned = Polarities(azimuth, None, [0] * 18, distance=distance, ratio=ratios)
        joint = invert_tensor(data, "socal", polarities=unsigned, **loose)
        return tensor_of(joint).kagan_angle(TRUTH)

    assert error(ratio) < 10
    assert error(np.roll(ratio, 4)) > 25


def test_a_depth_that_makes_up_for_a_change_of_volume_is_doubted():
    swelling = MomentTensor(TRUTH.matrix + 0.5 * np.eye(3))
    data, options = simulated(swelling, 6e3), QUICK | {"depths": np.arange(2e3, 21e3, 2e3)}
    forced = invert_tensor(data, "socal", model_error=0.01, **options)
    assert forced.depth != 6e3 and not forced.depth_resolved
    assert any("isotropic part" in flag and "6 km" in flag for flag in forced.flags)
    free = invert_tensor(data, "socal", model_error=0.01, kind="full", **options)
    assert free.depth == 6e3 and free.depth_resolved


def test_byrons_intervals_allow_for_body_and_surface_waves_that_disagree():
    sample_files("earth_crust1")
    sample_files("byron2019_mt")
    data = seistools.datasets.load("byron2019_mt")
    both = invert_tensor(data, "local")
    surface = invert_tensor(data, "local", body_weight=1e-3, intervals="stations")
    assert tensor_of(both).kagan_angle(tensor_of(surface)) < both.angular_spread
    assert both.depth - both.depth_low > (both.depth - surface.depth) / 2
