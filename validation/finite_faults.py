"""Joint and geodetic maps of slip against published and known ones, for docs/validation.md."""

import sys
from pathlib import Path

import numpy as np

import seistools
from seistools import fault_of, invert_slip, summary
from seistools.samples.sets import hectormine1999_static as hector_mine
from seistools.stf.slip.problem import event_of

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import two_segments
from support.slip_maps import projected


def illapel() -> None:
    load = seistools.datasets.load
    sets = [load("illapel2015_bb"), *load("illapel2015_static")]
    # A megathrust flattens towards its trench: 10 degrees for the 60 km above the epicentre.
    flat = {"latitude": -32.5, "longitude": -72.88, "depth": 5e3, "dip": 10, "width": 60e3}
    steep = {"latitude": -32.565, "longitude": -72.256, "depth": 15.4e3, "dip": 19, "width": 120e3}
    bent = [{"strike": 7, "length": 330e3} | part for part in (flat, steep)]
    for settings in (
        {},
        {"earth": "local"},
        {"segments": bent},
        {"segments": bent, "earth": "local"},
    ):
        result = invert_slip(sets, **settings)
        print("\nIllapel", *settings)
        print(summary(result, "m0", "peak_slip", "rupture_speed"))
        print(f"Peak {float(result.cell_north[result.slip.argmax(...)]) / 1e3:.0f} km north")
        for name in ("dataset_variance_reduction", "dataset_variance_reduction_alone"):
            print(name, result[name].values.round(2))


def hector() -> None:
    offsets, models = hector_mine.read(), [hector_mine.published(n) for n in hector_mine.MODELS]
    maps = [projected(model, event_of(offsets), 336) for model in models]
    print("\nHector Mine, among themselves:", np.corrcoef(maps)[np.triu_indices(4, 1)].round(2))
    for name, model in zip(hector_mine.MODELS, models, strict=True):
        result = invert_slip(offsets, segments=model)
        alike = np.corrcoef([projected(fault_of(result), event_of(offsets), 336), *maps])[0, 1:]
        print(name, f"{float(result.m0):.3g} N m", alike.round(2), f"mean {alike.mean():.2f}")


def simulated() -> None:
    print("\nTwo segments: error of the slip from body waves, GNSS, InSAR and all three")
    for seed in range(4):
        sets = [two_segments.teleseismic(seed), two_segments.gnss(seed), two_segments.insar(seed)]
        fault = {"segments": two_segments.rupture(), "cell_size": two_segments.CELL}
        print([round(two_segments.error(invert_slip(d, **fault)), 2) for d in (*sets, sets)])


for part in (illapel, hector, simulated):
    if part.__name__ in (sys.argv[1:] or [part.__name__]):
        part()
