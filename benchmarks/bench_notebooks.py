"""Every notebook on one core, with warm caches: its kernel's CPU time and peak memory.

Give names to run only some; unset SEISTOOLS_DATA to run on the simulated stand-ins.
"""

import os
import sys
from pathlib import Path

import nbformat
from measure import report
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
USAGE = """import resource
used = resource.getrusage(resource.RUSAGE_SELF)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)"""

os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
costs = {}
for path in [Path(name) for name in sys.argv[1:]] or sorted(FOLDER.glob("**/[0-9]*.ipynb")):
    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(USAGE))
    NotebookClient(notebook, timeout=600, store_widget_state=False).execute()
    seconds, kilobytes = map(float, notebook.cells[-1].outputs[0].text.split())
    costs[f"{path.parent.name}/{path.name}"] = seconds, kilobytes / 1024
    print(
        f"{path.parent.name}/{path.name} {seconds:.0f} s {kilobytes / 1024:.0f} MB", file=sys.stderr
    )
for column, what, unit, limit in ((0, "Slowest", "s", 60), (1, "Largest", "MB", 1200)):
    name = max(costs, key=lambda name, column=column: costs[name][column])
    report(f"{what} notebook on one core (`{name}`)", costs[name][column], unit, at_most=limit)
