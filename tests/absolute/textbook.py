"""Textbook formulas and published constants. Nothing here imports seistools."""

from functools import cache

import numpy as np
from obspy.taup import TauPyModel

RADIUS = 6371e3
# Kennett, Engdahl & Buland (1995), by depth in m: α, β and ρ.
AK135 = {
    0: (5800.0, 3460.0, 2720.0),
    10e3: (5800.0, 3460.0, 2720.0),
    77.5e3: (8045.0, 4490.0, 3345.5),
    560e3: (9864.0, 5398.0, 3941.0),
}
ACCELEROMETER = 4e5  # counts per m/s²


def moment(mw):
    return 10 ** (1.5 * mw + 9.1)


def radiation(mechanism, takeoff, azimuth):
    """P, SV and SH coefficients (Aki & Richards 2002, 4.89-4.91), for angles in degrees."""
    strike, dip, rake, i, azimuth = np.radians([*mechanism, takeoff, azimuth])
    sin, cos, phi = np.sin, np.cos, azimuth - strike
    a, b = cos(rake) * sin(dip), cos(rake) * cos(dip)
    c, d = sin(rake) * sin(2 * dip), sin(rake) * cos(2 * dip)
    p = (
        a * sin(i) ** 2 * sin(2 * phi)
        - b * sin(2 * i) * cos(phi)
        + c * (cos(i) ** 2 - sin(i) ** 2 * sin(phi) ** 2)
        + d * sin(2 * i) * sin(phi)
    )
    sv = (
        d * cos(2 * i) * sin(phi)
        - b * cos(2 * i) * cos(phi)
        + a * sin(2 * i) * sin(2 * phi) / 2
        - c * sin(2 * i) * (1 + sin(phi) ** 2) / 2
    )
    sh = (
        b * cos(i) * sin(phi)
        + a * sin(i) * cos(2 * phi)
        + d * cos(i) * cos(phi)
        - c * sin(i) * sin(2 * phi) / 2
    )
    return p, sv, sh


def free_surface(incidence, vp, vs):
    """Upward motion, radial motion and reflected P for a unit P wave: zero traction, solved."""
    i = np.radians(incidence)
    j = np.arcsin(np.sin(i) * vs / vp)

    def wave(motion, slowness):  # x is radial and z is up
        strain = np.outer(motion, slowness) + np.outer(slowness, motion)
        traction = vs**2 * strain[1] + [0, (vp**2 - 2 * vs**2) * np.dot(motion, slowness)]
        return np.array([*motion, *traction])

    up, down = np.array([np.sin(i), np.cos(i)]), np.array([np.sin(i), -np.cos(i)])
    incident = wave(up, up / vp)
    shear = wave([np.cos(j), np.sin(j)], np.array([np.sin(j), -np.cos(j)]) / vs)
    reflected = np.column_stack([wave(down, down / vp), shear])
    sizes = np.linalg.solve(reflected[2:], -incident[2:])
    radial, upward = incident[:2] + reflected[:2] @ sizes
    return upward, radial, sizes[0]


@cache
def ray(phase, depth, degrees):
    return TauPyModel("ak135").get_travel_times(depth / 1e3, degrees, [phase])[0]


def ray_tube(phase, depth, degrees):
    """Displacement under the station, in m s, for a unit moment and radiation coefficient.

    The energy that leaves between the rays to 5° either side arrives between those distances.
    """
    index = "PS".index(phase[-1])
    (speed, density), (top_speed, top_density) = (
        (AK135[z][index], AK135[z][2]) for z in (depth, 0)
    )
    near, here, far = (ray(phase, depth, degrees + step) for step in (-5, 0, 5))
    solid_angle = np.sin(np.radians(here.takeoff_angle)) * abs(
        near.takeoff_angle - far.takeoff_angle
    )
    area = 10 * RADIUS**2 * np.sin(np.radians(degrees)) * np.cos(np.radians(here.incident_angle))
    flux = density * speed / (4 * np.pi * density * speed**3) ** 2
    return np.sqrt(flux * solid_angle / area / (top_density * top_speed))


def attenuation(frequency, t_star, reference=1.0):
    """Futterman's operator: waves above the `reference` frequency arrive early."""
    delay = t_star / np.pi * np.log(reference / frequency)
    return np.exp(-np.pi * frequency * t_star - 2j * np.pi * frequency * delay)


def brune(frequency, corner):
    """The transform of t exp(−t/τ) / τ²."""
    return (corner / (corner + 1j * frequency)) ** 2


def displacement_spectrum(channel, onset, window, frequency):
    """In m s, from an accelerometer's counts within `window` s of `onset`, which is time zero."""
    time = channel.start + channel.dt * np.arange(channel.samples.size) - onset
    inside = (time > window[0]) & (time < window[1])
    phases = np.exp(-2j * np.pi * np.outer(frequency, time[inside]))
    acceleration = channel.dt * phases @ channel.samples[inside] / ACCELEROMETER
    return -acceleration / (2 * np.pi * frequency) ** 2


def thrust_offsets(north, east, depth, dip, potency):
    """East, north and up on a Poisson half-space over a point thrust that strikes north.

    Okada (1985), equations 9, 11 and 12.
    """
    x, y, d = north, -east, depth
    sin, cos, r = np.sin(np.radians(dip)), np.cos(np.radians(dip)), np.sqrt(x**2 + y**2 + d**2)
    common = 3 * (y * cos + d * sin) * (y * sin - d * cos) / r**5
    i1 = y / 2 * (1 / (r * (r + d) ** 2) - x**2 * (3 * r + d) / (r * (r + d)) ** 3)
    i2 = x / 2 * (1 / (r * (r + d) ** 2) - y**2 * (3 * r + d) / (r * (r + d)) ** 3)
    i3 = x / 2 / r**3 - i2
    i5 = (1 / (r * (r + d)) - x**2 * (2 * r + d) / (r**3 * (r + d) ** 2)) / 2
    along, left, up = (
        -potency / (2 * np.pi) * (place * common - term * sin * cos)
        for place, term in ((x, i3), (y, i1), (d, i5))
    )
    return -left, along, up
