"""Sources longer than their size suggests, and records that are short, coarse or near nodes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import seistools
from seistools import PointSource, deconvolve, invert_body_waves, simulate_event
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.mechanisms import tensor_of
from seistools.core.reasons import Kind, kind_of
from seistools.data.arrivals import predicted_time
from seistools.records import teleseismic_plan
from seistools.records.p_waves import Glimpse, glimpse
from seistools.sources.time_functions import Sampled, Triangle

QUIET = {"waves": "teleseismic", "instrument": "very_broadband"}
QUICK = {"intervals": "stations", "depth_spread": 0}


def kinds(result):
    return set(map(kind_of, result.flags))


def hypocentre_alone(data):
    event = data.event
    place = event.time, event.latitude, event.longitude, event.depth
    return replace(data, event=seistools.Earthquake(*place))


@cache
def late_slip():
    """It lasts five times as long as its size suggests, and begins weakly."""
    rate = Sampled(np.array([0.0, 3, 55, 68, 80, 90]), np.array([0, 0.25, 0.25, 1, 0.3, 0]))
    return simulate_event(
        PointSource.build(7.1, (30, 35, 130), 18e3, time_function=rate), 6, **QUIET
    )


def ending(data, seconds):
    """Vertical records that stop so long after P."""

    def cut(station):
        vertical = station.channels[0]
        last = predicted_time(data.event, station.path.degrees, "P") + seconds
        return replace(
            station, channels=(replace(vertical, samples=vertical.samples[vertical.times < last]),)
        )

    return replace(data, recorded={name: cut(s) for name, s in data.recorded.items()})


@pytest.mark.parametrize("is_misled", [False, True])
def test_the_search_grows_until_the_function_ends(is_misled, monkeypatch):
    if is_misled:
        monkeypatch.setattr(teleseismic_plan, "glimpse", lambda data: Glimpse(0.0, 7.1))
    data = late_slip()
    result = invert_body_waves(hypocentre_alone(data), depths=[15e3, 18e3, 21e3], **QUICK)
    assert tensor_of(result).kagan_angle(data.event.tensor) < 10
    assert result.duration > 80 and result.rake_resolved
    assert float(result.m0) == pytest.approx(data.event.tensor.m0, rel=0.15)


@pytest.mark.parametrize("late", [0, 6, 11])
def test_waves_that_come_early_do_not_reverse_the_slip(late):
    source = PointSource.build(7.0, (30, 35, 100), 14e3, time_function=Triangle(10.0))
    data = simulate_event(source, 8, **QUIET)
    given = data.with_event(tensor=None, time=data.event.time + late)
    result = invert_body_waves(given, depths=[8e3, 14e3, 20e3, 26e3], **QUICK)
    assert tensor_of(result).kagan_angle(data.event.tensor) < 10
    assert float(result.m0) == pytest.approx(data.event.tensor.m0, rel=0.15)
    assert float(result.centroid_time) == pytest.approx(5 - late, abs=1.5)
    assert any("before the hypocentre predicts" in flag for flag in result.flags) == bool(late)


def test_a_function_that_has_lost_its_start_has_no_resolved_times():
    source = PointSource.build(7.0, (30, 35, 100), 14e3, time_function=Triangle(8.0))
    data = simulate_event(source, 6, **QUIET)
    assert deconvolve(data, **QUICK).centroid_time_resolved
    result = deconvolve(data.with_event(time=data.event.time + 4), **QUICK)
    assert not result.centroid_time_resolved and not result.tau_c_resolved
    assert any("lost its start" in flag for flag in result.flags)


def test_p_waves_show_the_duration_and_the_size():
    source = PointSource.build(
        7.6,
        (20, 30, 90),
        20e3,
        time_function=Sampled(
            np.arange(61.0), np.r_[0, np.random.default_rng(0).uniform(0.3, 1, 59), 0]
        ),
    )
    seen = glimpse(hypocentre_alone(simulate_event(source, 5, **QUIET)))
    assert seen.duration == pytest.approx(60, abs=8)
    assert seen.magnitude == pytest.approx(7.6, abs=0.3)


def test_records_that_end_before_the_source_are_used_and_doubted():
    result = deconvolve(ending(late_slip(), 95), **QUICK)
    assert Kind.RECORD in kinds(result)
    assert not result.m0_resolved and not result.tau_c_resolved


def test_short_records_that_hold_the_source_give_its_moment():
    source = PointSource.build(7.8, (30, 35, 130), 18e3, time_function=Triangle(20))
    result = deconvolve(ending(simulate_event(source, 5, **QUIET), 85), **QUICK)
    assert Kind.RECORD in kinds(result) and result.m0_resolved
    assert float(result.mw) == pytest.approx(7.8, abs=0.03)
    assert "no channel" in result.skipped["XX.S01 S"]


def test_coarse_sampling_narrows_the_band():
    source = PointSource.build(7.3, (30, 35, 130), 18e3, time_function=Triangle(20))
    result = deconvolve(simulate_event(source, 5, dt=2.0, **QUIET), **QUICK)
    assert result.settings["band"][1] <= 0.2 and Kind.BAND in kinds(result)
    assert float(result.mw) == pytest.approx(7.3, abs=0.03)


def test_nodal_stations_give_a_function_but_no_firm_moment():
    source = PointSource.build(7.5, (0, 90, 0), 15e3, time_function=Triangle(20))
    sites = [(70 * METRES_PER_DEGREE, azimuth) for azimuth in (5, 95, 185, 275)]
    result = deconvolve(simulate_event(source, sites, **QUIET), phases="P", **QUICK)
    assert Kind.NODE in kinds(result) and not result.m0_resolved
    assert float(result.tau_c) == pytest.approx(20 / np.sqrt(6), rel=0.15)


@pytest.mark.parametrize("solver", [deconvolve, invert_body_waves])
def test_full_intervals_hold_a_source_under_an_unknown_sea(solver):
    source = PointSource.build(7.2, (30, 35, 100), 21e3, time_function=Triangle(16))
    data = simulate_event(source, 8, water_depth=2000.0, t_star=1.2, **QUIET)
    full, quick = (solver(data, depth_spread=0, intervals=kind) for kind in ("full", "stations"))
    assert full.mw_low < min(quick.mw_low, 7.2) and max(quick.mw_high, 7.2) < full.mw_high
    assert full.error_share.sel(estimate="mw", error_source="earth") > 0.1
