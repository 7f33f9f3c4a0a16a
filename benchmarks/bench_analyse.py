"""From a raw folder to a report, as a whole process."""

import os
import tempfile
from pathlib import Path

from measure import report, whole_process

FOLDERS = {
    "Byron": "byron2019_mt",
    "Corinth": "corinth2010_spectra",
    "Samos": "samos2020_mt",
    "Chile 2010": "chile2010_bb",
    "Illapel": "illapel2015_bb",
}

with tempfile.TemporaryDirectory() as scratch:
    for label, name in FOLDERS.items():
        folder, page = Path(os.environ["SEISTOOLS_DATA"], name), Path(scratch, f"{name}.html")
        study = f"seistools.analyse({str(folder)!r}, progress=False)"
        elapsed, memory = whole_process(f"import seistools; {study}.export({str(page)!r})")
        report(f"{label}, from its folder to a report", elapsed, "s", at_most=120)
        report("The same, peak memory", memory, "MB", at_most=1500)
