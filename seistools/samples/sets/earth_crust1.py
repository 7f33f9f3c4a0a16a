"""CRUST1.0 (Laske, Masters, Ma & Pasyanos 2013)."""

from seistools.earth.crust import Crust, crust_at


def read(latitude: float = 0.0, longitude: float = 0.0) -> Crust:
    """The crust at one place."""
    return crust_at(latitude, longitude)
