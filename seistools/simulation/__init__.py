"""One module for each kind of wave that `simulate_event` makes.

Each defines ``DISTANCES``, the default range of stations in m; ``sampling(source, paths)``, the
default interval, start and end of the records in s; and ``velocity(source, paths, times,
**options)``, ground velocity in m/s as (station, ZRT, time). It may define ``picks(source, path)``.
"""
