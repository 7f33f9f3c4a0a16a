"""The free-oscillation detector on a year of records, read a day at a time."""

from measure import report, whole_process

YEAR = """
import numpy as np, obspy, seistools

def days(dt={dt}):
    count = round(86400 / dt)
    noise = np.random.default_rng(0).integers(-999, 999, 40 * count, dtype=np.int32)
    for day in range(365):
        for station in range(10):
            first = (7919 * day + 104729 * station) % (39 * count)
            header = dict(station=f"S{{station}}", channel="LHZ", delta=dt, starttime=86400 * day)
            yield obspy.Trace(noise[first : first + count], header)

assert seistools.detect_modes(days()).sizes["time"] == 2920
"""

for dt in (10, 1):
    elapsed, memory = whole_process(YEAR.format(dt=dt))
    report(f"Detector, a year of ten stations sampled every {dt} s", elapsed, "s", at_most=30)
    report("The same, peak memory", memory, "MB", at_most=1000)
