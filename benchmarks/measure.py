"""Timing, and the table row that every benchmark prints."""

import os
import statistics
import subprocess
import sys
import time

os.environ["SEISTOOLS_OFFLINE"] = "1"


def seconds(work, repeat=7):
    """Median wall time of `work()`, after one run to warm it up."""
    work()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def whole_process(code, **environment):
    """Wall time in s and peak memory in MB of a fresh Python that runs `code`."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", code], env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"This failed:\n{code}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def report(what, value, unit, at_most=None, at_least=None):
    """Print one row of docs/benchmarks.md."""
    target, missed = "", False
    if at_most is not None:
        target, missed = f"≤ {at_most:g} {unit}", value > at_most
    if at_least is not None:
        target, missed = f"≥ {at_least:g} {unit}", value < at_least
    shown = f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    print(f"| {what} | {shown} {unit}{' (missed)' * bool(missed)} | {target} |", flush=True)
