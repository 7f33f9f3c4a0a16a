"""How often `invert_body_waves`'s 90% intervals hold, in a wrong Earth from a wrong hypocentre.

The sources are one-way ruptures under a perturbed crust, half of them under a sea, with another
t*, other crusts under the stations, and site errors. The method is given no magnitude.
"""

import sys

import numpy as np
from coverage_spectra import mislocated

import seistools
from seistools import FiniteFault, LayeredModel
from seistools.core.mechanisms import tensor_of
from seistools.records.errors import ATTENUATION_ERROR, wrong_earth

NAMES = ("mw", "depth", "centroid_time", "tau_c")


def rupture(
    rng: np.random.Generator, magnitudes: tuple[float, float], **place: float
) -> FiniteFault:
    """A rectangle of the usual size for its magnitude, which breaks from somewhere along it."""
    mw, dip = rng.uniform(*magnitudes), rng.uniform(15, 90)
    length = 45e3 * 10 ** (0.55 * (mw - 7))
    width = min(length / 2, 25e3 / np.sin(np.radians(dip)))
    depth = rng.uniform(6e3, 25e3) + width / 2 * np.sin(np.radians(dip))
    plane, start = (rng.uniform(0, 360), dip, rng.uniform(-180, 180)), (rng.uniform(), 0.5)
    speed = rng.uniform(2000, 3200)
    return FiniteFault.rectangle(
        length, width, plane, depth, mw=mw, start=start, rupture_speed=speed, **place
    )


def score(fault: FiniteFault, result: object, origin_shift: float) -> list[float]:
    """Whether each interval held, the errors of magnitude and mechanism, and what is claimed."""
    event, moments = fault.earthquake, fault.moments()
    depth, time = event.depth + moments.centroid[2], moments.centroid_time - origin_shift
    truth = zip(NAMES, (event.magnitude, depth, time, moments.tau_c), strict=True)
    held = [
        result[f"{name}_low"] <= value <= result[f"{name}_high"] if name in result else np.nan
        for name, value in truth
    ]
    angle = tensor_of(result).kagan_angle(event.tensor)
    claims = result.mw_resolved, result.rake_resolved, result.mw_high - result.mw_low
    return [*held, angle <= result.angular_spread, result.mw - event.magnitude, angle, *claims]


def trial(seed: int) -> list[float]:
    """One earthquake's `score`."""
    rng, crust = np.random.default_rng(seed), LayeredModel.built_in("ak135")
    fault = rupture(rng, (6.3, 7.8))
    earth = {"earth": wrong_earth(crust, rng), "receiver": wrong_earth(crust, rng)}
    earth["water_depth"] = rng.uniform(1e3, 4e3) * (seed % 2)
    earth["t_star"] = np.exp(rng.normal(0, ATTENUATION_ERROR))
    sites = {"instrument": "very_broadband", "site_scatter": 0.2, "dt": 0.5, "seed": seed}
    data = seistools.simulate_event(fault, 10, waves="teleseismic", **earth, **sites)
    given = mislocated(data, rng).with_event(magnitude=None)
    return score(fault, seistools.invert_body_waves(given), given.event.time - data.event.time)


def report(rows: list[list[float]]) -> None:
    """Print the share of intervals that hold, and the errors of what is called resolved."""
    table = np.array(rows, dtype=float)
    shares = zip((*NAMES, "mechanism"), table[:, :5].mean(axis=0), strict=True)
    print(f"{len(table)} events. Held:", *(f"{n} {share:.0%}" for n, share in shares if share >= 0))
    mw, angle = table[table[:, 7] == 1, 5], table[table[:, 8] == 1, 6]
    print(
        f"Mw resolved in {mw.size}, with error {mw.mean():+.2f} ± {mw.std():.2f} and median width "
        f"{np.median(table[:, 9]):.2f}. Mechanism resolved in {angle.size}, with median error "
        f"{np.median(angle):.0f}° and worst {angle.max():.0f}°"
    )


if __name__ == "__main__":
    report([trial(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 100)])
