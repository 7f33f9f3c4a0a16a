"""Compare models of slip that lie on different segments."""

from itertools import product

import numpy as np

from seistools.core.geometry import great_circle
from seistools.sources.fault_segment import plane_axes


def projected(fault, event, strike, size=4e3):
    """Slip times area, summed in squares on a vertical plane through the epicentre of `event`."""
    focus = fault.hypocentre
    path = great_circle(event.latitude, event.longitude, focus.latitude, focus.longitude)
    offset = path.distance * np.cos(np.radians(path.azimuth - strike))
    edges, total = (np.arange(-36e3, 25e3, size), np.arange(0, 21e3, size)), 0
    for segment, step in product(fault.segments, product(np.linspace(-0.4, 0.4, 5), repeat=2)):
        sides = np.array([segment.cell_length, segment.cell_width])
        points = segment.offsets.reshape(-1, 3) + step * sides @ plane_axes(
            segment.strike, segment.dip
        )
        along, depth = points @ plane_axes(strike, 90)[0] + offset, points[:, 2] + focus.depth
        total += np.histogram2d(along, depth, edges, weights=segment.slip.ravel() * sides.prod())[0]
    return total.ravel()
