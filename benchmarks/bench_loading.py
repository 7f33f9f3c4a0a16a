"""From files to an answer in a fresh process, and how that grows with the number of stations."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import obspy
from measure import report, whole_process

import seistools

CORINTH = "import seistools as s; s.fit_spectra(s.datasets.load('corinth2010_spectra'))"
elapsed = sorted(whole_process(CORINTH)[0] for _ in range(3))[1]
report(
    "Corinth, files to answer, whole process (SourceSpec 1.8, quoted: 10 s)",
    elapsed,
    "s",
    at_most=5,
)


def cost(copies):
    """Seconds and peak bytes for the five GRSN stations, copied under new names."""
    records, events, responses = seistools.datasets.files("grsn2001_2004_spectra")
    origin = obspy.UTCDateTime("2003-02-22T20:41")
    stream, inventory = (
        obspy.read(records).slice(origin - 60, origin + 600),
        obspy.read_inventory(responses),
    )
    with tempfile.TemporaryDirectory() as folder:
        for copy in range(copies):
            inventory[0].code = f"{copy:02d}"
            for trace in stream:
                trace.stats.network = inventory[0].code
            stream.write(Path(folder, f"{copy}.mseed"), "MSEED")
            inventory.write(str(Path(folder, f"{copy}.xml")), "STATIONXML")
        start = time.perf_counter()
        seistools.fit_spectra(seistools.load_event(folder, events))
        elapsed = time.perf_counter() - start
        tracemalloc.start()
        seistools.fit_spectra(seistools.load_event(folder, events))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return elapsed, peak


cost(1)
few, many = cost(3), cost(30)
report("150 stations against 15, time", many[0] / few[0], "×", at_most=12)
report("150 stations against 15, memory", many[1] / few[1], "×", at_most=12)
