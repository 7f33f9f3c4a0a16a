"""What a wrong Earth, hypocentre or window does to all the stations' spectra alike."""

import math

import numpy as np

from seistools.earth.reference import material_at
from seistools.records.errors import SPEED_ERROR, hypocentre_error
from seistools.spectral.network import Fit

# Standard errors of ln amplitude. The first is for the rock under a whole network, whose impedance
# varies by about 40%. The second is for reflected and guided waves, which the spreading law only
# averages: it is their effect in complete records of wrong crusts (validation/coverage_spectra.py).
_NEAR_SURFACE, _WAVEGUIDE = 0.2, 0.35
_DIRECT_RAYS = 2.0, 6.0  # distance over depth: from where direct waves rule, to where they do not
_UNKNOWN_RADIATION = 0.4  # teleseismic rays leave too close together to average the pattern
_COLOURING = 0.5  # of ln fc, from the same waves and the same records
# Each value goes as these powers of the wave speed at the source, the amplitude and the corner.
_POWERS = {
    "m0": (3, 1, 0),
    "fc": (0, 0, 1),
    "radius": (1, 0, -1),
    "stress_drop": (0, 1, 3),
    "slip": (-1, 1, 2),
    "energy": (1, 2, 0),
    "apparent_stress": (0, 1, 0),
}


def shared_errors(fit: Fit) -> dict[str, dict[str, float]]:
    """Standard errors of the logarithm of each source parameter, by their cause."""
    event, observed = fit.records.data.event, fit.observed
    records = [fit.records.stations[name] for name in observed.names]
    paths = [record.motion.station.path for record in records]
    distance, azimuth = np.array([(path.distance, path.azimuth) for path in paths]).T
    is_far = np.array([record.teleseismic for record in records])
    share = fit.trust / fit.trust.sum()

    guided = np.interp(distance / max(event.depth, 1.0), _DIRECT_RAYS, (0, 1)) * ~is_far
    blind = is_far * (event.tensor is None and fit.choices.radiation is None)
    path = np.linalg.norm(
        [_NEAR_SURFACE, _WAVEGUIDE * (share @ guided), _UNKNOWN_RADIATION * (share @ blind)]
    )

    colouring = _COLOURING * (share @ guided)

    error, heading = hypocentre_error(distance).place, np.radians(azimuth)
    rays = [distance * np.cos(heading), distance * np.sin(heading), event.depth + 0 * distance]
    slant = np.hypot(distance, max(event.depth, error))
    spreading = error * np.linalg.norm(np.array(rays) / slant**2 @ share)
    speeds = [material_at(max(event.depth + sign * error, 0)).vs for sign in (1, -1)]
    layer = abs(np.log(speeds[0] / speeds[1])) / 2

    longer = share @ [record.gain_with_window for record in records]
    window = np.hypot(longer, share @ np.log(observed.share_of_wave))
    if fit.records.echo is not None:  # what a longer window adds is then the second event
        window = 0.0
    return {
        name: {
            "earth": math.hypot(speed * SPEED_ERROR, amplitude * path, corner * colouring),
            "hypocentre": math.hypot(speed * layer, amplitude * spreading),
            "band": float(amplitude * window),
        }
        for name, (speed, amplitude, corner) in _POWERS.items()
    }
