"""A rupture on a bent thrust, recorded in Earths other than the ak135 that inverts it."""

from functools import cache

import numpy as np

import seistools
from seistools.core.geometry import destination
from seistools.data.insar import build_insar
from seistools.data.offsets import build_offsets
from seistools.sources.fault_segment import Segment, plane_axes
from seistools.waves.static import displacement_matrix

DEPTH, CELL = 12e3, 4e3
LOOK = np.array([0.6, -0.15, 0.786])


@cache
def rupture():
    down, along = np.indices((7, 10))
    first = -np.array([10e3, 18e3]) @ plane_axes(0, 40)
    second = first + 40e3 * plane_axes(0, 40)[0]
    patches = (0, first, 3.0, 3, 4), (25, second, 4.0, 5.5, 1.5)
    segments = [
        Segment(strike, 40, corner, CELL, CELL, slip, 90, 3.26e10)
        for strike, corner, peak, x, y in patches
        for slip in [peak * np.exp(-(((along - x) / 2.2) ** 2) - ((down - y) / 1.7) ** 2)]
    ]
    focus = seistools.Earthquake("2020-01-01", 10, 20, DEPTH)
    return seistools.FiniteFault(focus, segments).with_timing(2600, 3.0)


def _ground(north, east):
    """Places, and east-north-up motion from triangular dislocations in a half-space."""
    points, motion = np.column_stack([north, east, 0 * east]), 0
    for each in rupture().segments:
        centres = each.offsets + np.array([0, 0, DEPTH])
        matrix = displacement_matrix(points, centres, each.strike, each.dip, (CELL, CELL), 0.28)
        motion += matrix[..., 1] @ each.slip.ravel()
    places = destination(10, 20, np.hypot(north, east), np.degrees(np.arctan2(east, north)))
    return *places, motion[:, [1, 0, 2]] * [1, 1, -1]


@cache
def gnss(seed=0):
    rng, errors = np.random.default_rng(seed), np.array([0.003, 0.003, 0.009])
    *places, motion = _ground(rng.uniform(-40e3, 90e3, 12), rng.uniform(-50e3, 60e3, 12))
    noisy = motion + errors * rng.standard_normal(motion.shape)
    names = [f"G{i}" for i in range(12)]
    return build_offsets(rupture().earthquake, names, *places, noisy, errors, simulated=True)


@cache
def insar(seed=0):
    """One track that ends short of the second segment, with a ramp and a wavy atmosphere."""
    rng = np.random.default_rng(seed)
    north, east = (axis.ravel() for axis in np.mgrid[-50e3:30e3:18j, -50e3:50e3:18j])
    *places, motion = _ground(north, east)
    waves = np.column_stack([north, east]) @ rng.normal(0, 1e-4, (2, 20)) + rng.uniform(0, 7, 20)
    noise = 0.3 + 1e-6 * east + 0.003 * np.sin(waves).sum(axis=1)
    return build_insar(rupture().earthquake, *places, motion @ LOOK + noise, LOOK, simulated=True)


@cache
def teleseismic(seed=0):
    return seistools.simulate_event(rupture(), 10, waves="teleseismic", earth="socal", seed=seed)


def error(result):
    """The root-mean-square error of the slip over that of the slip, for cells of `CELL`."""
    truth = np.hstack([each.slip for each in rupture().segments])
    return float(np.linalg.norm(result.slip.values - truth) / np.linalg.norm(truth))
