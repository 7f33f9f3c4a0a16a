"""The Global CMT catalogue, January 1976 to March 2016, as a Dataset along `event`.

It opens with some deep earthquakes of 1962-1975.

Variables: `time` (origin), `name`, `region`, centroid `latitude`, `longitude` and `depth`, `m0`,
`mw`, `mb`, `ms` (NaN if not given), `time_shift`, `half_duration` and `tensor(event, component)`.
"""

import tarfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.io import loadmat

from seistools.core.centroid import catalogue_half_duration
from seistools.core.methods import signed
from seistools.core.pinned_files import files
from seistools.core.results import ResultBuilder
from seistools.core.tensor import USE_COMPONENTS, matrices_to_use
from seistools.core.units import DYNE_CM, moment_magnitude, seismic_moment

NAME = "gcmt_catalogue"
_CLOCK = ("year", "month", "day", "hour", "minute", "seconds")
# Each field's name in the MATLAB file, then its line and columns in the ndk format.
_NDK_FIELDS = {
    "year": (0, 5, 9),
    "month": (0, 10, 12),
    "day": (0, 13, 15),
    "hour": (0, 16, 18),
    "minute": (0, 19, 21),
    "seconds": (0, 22, 26),
    "mb": (0, 47, 51),
    "ms": (0, 51, 55),
    "location": (0, 56, 80),
    "name": (1, 0, 16),
    "srcfuncdur": (1, 75, 80),
    "centroidtime": (2, 9, 18),
    "centroidlat": (2, 22, 29),
    "centroidlon": (2, 34, 42),
    "centroiddep": (2, 47, 53),
    "exponent": (3, 0, 2),
    **{f"m{name}": (3, 2 + 13 * i, 9 + 13 * i) for i, name in enumerate(USE_COMPONENTS)},
    "scalarmoment": (4, 48, 56),
}


def read() -> xr.Dataset:
    """Every event once, in order of time."""
    return _read(files(NAME, "*.mat")[0], tuple(files(NAME, "ndk/*"))).copy(deep=True)


@cache
def _read(early_file: Path, monthly_files: tuple[Path, ...]) -> xr.Dataset:
    early = loadmat(early_file, squeeze_me=True, variable_names=list(_NDK_FIELDS))
    for name in ("name", "location"):  # MATLAB stores a blank as an empty array
        early[name] = [text if isinstance(text, str) else "" for text in early[name]]
    lines = [line for path in monthly_files for line in _ndk_lines(path)]
    fields: dict[str, Any] = {}
    for name, (row, start, end) in _NDK_FIELDS.items():
        kind = str if name in ("name", "location") else float
        late = np.array([line[start:end].strip() for line in lines[row::5]], dtype=kind)
        fields[name] = np.concatenate([late, early[name]])
    year, month, day, hour, minute, second = (fields[name] for name in _CLOCK)
    months = ((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    elapsed = 1e3 * (((day - 1) * 24 + hour) * 3600 + minute * 60 + second)
    time = months + elapsed.round().astype(int).astype("timedelta64[ms]")
    scale = 10.0 ** fields["exponent"] * DYNE_CM
    catalogue = _dataset(
        time,
        np.column_stack([fields[f"m{name}"] * scale for name in USE_COMPONENTS]),
        fields["scalarmoment"] * scale,
        name=(fields["name"], "1"),
        region=(fields["location"], "1"),
        latitude=(fields["centroidlat"], "degrees"),
        longitude=(fields["centroidlon"], "degrees"),
        depth=(fields["centroiddep"] * 1e3, "m"),
        time_shift=(fields["centroidtime"], "s"),
        half_duration=(fields["srcfuncdur"], "s"),
        **{n: (np.where(fields[n] > 0, fields[n], np.nan), "1") for n in ("mb", "ms")},
    )
    once = np.unique(fields["name"], return_index=True)[1]  # the two parts overlap
    return catalogue.isel(event=once[np.argsort(time[once], kind="stable")])


def simulate() -> xr.Dataset:
    """Forty years with b = 1, incomplete below Mw 5.3, and aftershocks (p = 1) of the largest."""
    random = np.random.default_rng(1976)
    count, aftershocks = 60_000, 1500
    mw = 4.7 + random.exponential(1 / np.log(10), count)
    mw = np.where(mw < 8.6, mw, 5.0)
    days = random.uniform(0, 14_700, count)
    latitude = np.degrees(np.arcsin(random.uniform(-0.9, 0.9, count)))
    longitude = random.uniform(-180, 180, count)
    delay = 0.05 * ((1 + 365 / 0.05) ** random.random(aftershocks) - 1)
    mw[0], days[: aftershocks + 1] = 9.0, 12_850 + np.append(0, delay)
    latitude[: aftershocks + 1], longitude[: aftershocks + 1] = random.normal(
        [[38], [143]], np.append(0, np.full(aftershocks, 0.8)), (2, aftershocks + 1)
    )
    seen = np.flatnonzero(mw > random.normal(5.05, 0.12, count))
    seen = seen[np.argsort(days[seen])]
    m0, size = seismic_moment(mw[seen]), seen.size
    axes = np.linalg.qr(random.normal(size=(size, 3, 3)))[0]
    middle = np.clip(random.normal(0, 0.15, size), -0.6, 0.6)
    values = np.column_stack([1 - middle / 2, middle, -1 - middle / 2]) * m0[:, None]
    half_duration = np.array([catalogue_half_duration(moment) for moment in m0])
    catalogue = _dataset(
        np.datetime64("1976-01-01") + (days[seen] * 864e5).astype("timedelta64[ms]"),
        matrices_to_use((axes * values[:, None]) @ axes.swapaxes(1, 2)),
        m0,
        name=([f"S{number:05d}" for number in range(size)], "1"),
        region=(["SIMULATED"] * size, "1"),
        latitude=(latitude[seen], "degrees"),
        longitude=(longitude[seen], "degrees"),
        depth=(12e3 + 670e3 * random.random(size) ** 8, "m"),
        time_shift=(half_duration * random.lognormal(0, 0.3, size), "s"),
        half_duration=(half_duration, "s"),
        mb=(np.minimum(mw[seen], 6.5) + random.normal(-0.1, 0.2, size), "1"),
        ms=(np.minimum(mw[seen], 8.2) + random.normal(-0.1, 0.2, size), "1"),
    )
    return catalogue.assign_attrs(simulated=True)


def _ndk_lines(path: Path) -> list[str]:
    with tarfile.open(path) as archive:
        members = filter(None, map(archive.extractfile, archive.getmembers()))
        text = "\n".join(member.read().decode("latin-1") for member in members)
    return [line for line in text.splitlines() if line.strip()]


def _dataset(time: Any, tensor: Any, m0: Any, **columns: tuple[Any, str]) -> xr.Dataset:
    builder = ResultBuilder()
    builder.coordinate("component", USE_COMPONENTS)
    builder.add("tensor", tensor, "N m", ("event", "component"))
    columns |= {"m0": (m0, "N m"), "mw": (moment_magnitude(m0), "1")}
    for name, (values, units) in columns.items():
        builder.add(name, values, units, "event")
    return signed(builder.build().assign(time=("event", time)), NAME, {})
