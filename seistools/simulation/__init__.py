"""Records from a source, and the simulated experiments of the labs.

Each kind of wave that `simulate_event` makes has a module. It defines ``DISTANCES``, the default
range of stations in m; ``sampling(source, paths)``, the default interval, start and end of the
records in s; and ``velocity(source, paths, times, **options)``, ground velocity in m/s as
(station, ZRT, time). It may define ``picks(source, path)``.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
