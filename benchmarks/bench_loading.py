"""From files to an answer: beside SourceSpec, from day-long files, and with many stations.

Set SOURCESPEC to the `source_spec` program of an environment of its own, made with
pip install sourcespec==1.8 scipy==1.13.1 numpy==1.26.4 matplotlib==3.8.4 obspy==1.4.2 six
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import obspy
from measure import report, seconds, whole_process

import seistools

UNUSED_COPIES = 3  # of each response file, under another station's name
# Those of SourceSpec's own example for this earthquake, with no plots.
SOURCESPEC_SETTINGS = """
traceid_mapping_file = traceids.json
station_metadata = responses
noise_pre_time = 10
win_length = 5
spectral_win_length = 10
sn_min = 2
vp_source = 6.05,
vs_source = 3.36,
rho_source = 2700,
t_star_min_max = 0.0001, 0.05
plot_show = False
plot_save = False
"""
ANALYSE = "import seistools as s; s.fit_spectra(s.load_event({!r}))"


def corinth_in_its_network(folder):
    """The Corinth set, with the responses of stations that did not record the earthquake."""
    paths = seistools.datasets.files("corinth2010_spectra")
    root = Path(os.path.commonpath(paths))
    for path in paths:
        (folder / path.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / path.relative_to(root))
    for number, path in enumerate(sorted(folder.glob("responses/*")) * UNUSED_COPIES):
        code, other = path.suffix[1:].ljust(5).encode(), f"X{number:03d} "
        content = path.read_bytes().replace(code, other.encode())
        path.with_suffix(f".{other.strip()}").write_bytes(content)


def sourcespec_seconds(folder):
    hypocentre, picks = (next(folder.glob(pattern)).name for pattern in ("*.phs.h", "*.phs"))
    (folder.parent / "peer.conf").write_text(SOURCESPEC_SETTINGS)
    files = ["-c", "../peer.conf", "-t", "data", "-H", hypocentre, "-p", picks, "-o", "../peer"]
    start = time.perf_counter()
    subprocess.run([os.environ["SOURCESPEC"], *files], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def beside_sourcespec(folder):
    corinth_in_its_network(folder)
    ours, theirs = [], []
    for _ in range(3):
        ours.append(whole_process(ANALYSE.format(str(folder)))[0])
        if "SOURCESPEC" in os.environ:
            theirs.append(sourcespec_seconds(folder))
    report("Corinth in its network, files to answer, whole process", np.median(ours), "s")
    if theirs:
        report("SourceSpec 1.8 on the same files", np.median(theirs), "s")
        report("Our time against its time", np.median(ours) / np.median(theirs), "×", at_most=0.333)


def grsn():
    records, events, responses = seistools.datasets.files("grsn2001_2004_spectra")
    origin = obspy.UTCDateTime("2003-02-22T20:41")
    return obspy.read(records).slice(origin - 60, origin + 600), events, responses


def peak_megabytes(code):
    """As the process itself saw it: the system's figure includes the size of its parent."""
    code += "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", code])) / 1024


def day_long_files(folder):
    """The five GRSN stations at 100 Hz: as they were cut, and set in a day of noise."""
    stream, *others = grsn()
    rng, costs = np.random.default_rng(0), []
    for name in ("cut", "day"):
        (folder / name).mkdir(parents=True)
        for path in others:
            shutil.copy(path, folder / name)
    for trace in stream.resample(100):
        trace.data = trace.data.round().astype("i4")
        trace.write(folder / "cut" / trace.id, "MSEED", encoding="STEIM2", reclen=512)
        first = int(100 * (trace.stats.starttime.timestamp % 86400))
        before = trace.data[:500]
        day = rng.normal(before.mean(), before.std(), 8_640_000).round().astype("i4")
        day[first : first + trace.data.size] = trace.data
        trace.data, trace.stats.starttime = day, trace.stats.starttime - first / 100
        trace.write(folder / "day" / trace.id, "MSEED", encoding="STEIM2", reclen=512)
    for path in (folder / "cut", folder / "day"):
        warm = seconds(lambda path=path: seistools.fit_spectra(seistools.load_event(path)), 3)
        code = ANALYSE.format(str(path))
        costs.append((warm, whole_process(code)[0], peak_megabytes(code)))
    names = "s after imports", "s as a whole process", "MB at the peak"
    for name, cut, day in zip(names, *costs, strict=True):
        what = f"Day-long files against cut records ({day:.3g} and {cut:.3g} {name})"
        report(what, day / cut, "×", at_most=2)


def cost(copies):
    """Seconds and peak bytes for the five GRSN stations, copied under new names."""
    stream, events, responses = grsn()
    inventory = obspy.read_inventory(responses)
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        beside_sourcespec(Path(scratch, "corinth"))
        day_long_files(Path(scratch, "grsn"))
    few, many = cost(3), cost(30)
    report("150 stations against 15, time", many[0] / few[0], "×", at_most=12)
    report("150 stations against 15, memory", many[1] / few[1], "×", at_most=12)
