"""Small runs that fill the caches: compiled kernels, normal modes and fonts."""

import seistools


def _layered() -> None:
    """Compiling the layered Green's functions"""
    seistools.layered_greens("gil7", [8e3], [50e3], 1.0, 64)


def _modes() -> None:
    """Computing PREM's normal modes"""
    seistools.normal_modes()
    source = seistools.PointSource.build(7.0)
    seistools.simulate_event(source, 1, waves="long_period", span=(0, 2000))


def _rupture() -> None:
    """Compiling the rupture solver"""
    seistools.simulate_rupture(length=10e3, width=10e3, record_length=0.3)


def _fonts() -> None:
    """Listing the fonts"""
    import matplotlib.font_manager  # noqa: F401


STEPS = (_layered, _modes, _rupture, _fonts)
