"""Seismograms: the fits of a result, and the records of an event."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.summary import rounded
from seistools.core.types import Floats
from seistools.figures.palette import DATA, HANDLE, MODEL, NOISE
from seistools.figures.style import SMALL, literal
from seistools.records.waveforms import waveforms

_MOST_ROWS, _COLUMNS = 24, 4
_MARGIN = 0.62  # of a column, for the names of the stations


class Fit(NamedTuple):
    """One window of one record."""

    station: str
    kind: str  # its phase or component
    place: str
    time: Floats
    observed: Floats
    synthetic: Floats
    shift: float


def has_fits(result: xr.Dataset) -> bool:
    """Whether a result holds fitted waveforms."""
    pairs = [("observed", "synthetic"), ("record", "synthetic"), ("observed", "predicted")]
    pairs += [("station_record", "station_synthetic")]
    return any(a in result and b in result and result[a].ndim > 1 for a, b in pairs)


def fit_rows(result: xr.Dataset) -> list[list[Fit | None]]:
    """A row for each station if they have several windows each, and otherwise four to a row."""
    fits = _fits(waveforms(result))
    if "body_observed" in result:
        fits = _fits(waveforms(result, body=True), "Body ") + fits
    kinds = list(dict.fromkeys(fit.kind for fit in fits))
    kinds.sort(key=lambda kind: (not kind.startswith("Body"), "ZNERT".find(kind[-1:])))
    cells = {(fit.station, fit.kind): fit for fit in fits}
    rows: list[list[Fit | None]]
    if 2 < len(kinds) <= 6:
        stations = dict.fromkeys(fit.station for fit in fits[::-1])
        rows = [[cells.get((name, kind)) for kind in kinds] for name in reversed(stations)]
    else:
        fits.sort(key=lambda fit: kinds.index(fit.kind) if len(kinds) < 3 else 0)
        rows = [list(fits[first : first + _COLUMNS]) for first in range(0, len(fits), _COLUMNS)]
    return rows


def waveform_fits(axes: Axes, result: xr.Dataset) -> None:
    """Records and synthetics at one scale for each pair, with their correlation and shift."""
    every = fit_rows(result)
    rows = every[:: -(-len(every) // _MOST_ROWS)]
    columns = max(map(len, rows))
    by_station = all(len({fit.station for fit in row if fit}) == 1 for row in rows) and columns > 1
    fits = [fit for row in rows for fit in row if fit]
    for column in range(columns):
        own = [(i, row[column]) for i, row in enumerate(rows) if column < len(row)]
        drawn = [(i, fit) for i, fit in own if fit]
        span = max(np.ptp(fit.time) for fit in ([f for _, f in drawn] if by_station else fits))
        for i, fit in drawn:
            _draw_fit(axes, fit, column, -i, span, named=not by_station)
        if by_station and drawn:
            axes.text(column + 0.45, 0.75, literal(drawn[0][1].kind), ha="center", size=7)
        if by_station or not column:
            bar = float(f"{span / 3:.1g}")
            axes.plot([column, column + 0.9 * bar / span], [0.3 - len(rows)] * 2, color=DATA)
            axes.text(column, 0.2 - len(rows), f"{rounded(bar)} s", va="top", size=SMALL)
    for i, row in enumerate(rows if by_station else ()):
        fit = next(filter(None, row))
        axes.text(-_MARGIN, -i, f"{literal(fit.station)}\n{fit.place}", va="center", size=SMALL)
    key = "Records in black, synthetics in orange, with their correlation and shift"
    key += f"; {len(rows)} of {len(every)} rows" * (len(rows) < len(every))
    axes.text(columns, 0.2 - len(rows) - 0.45, key, ha="right", va="top", size=SMALL)
    axes.set(
        xlim=(-_MARGIN * by_station, columns), ylim=(-len(rows) - 0.6, 1.0 if by_station else 0.6)
    )
    axes.set_axis_off()


def fits_height(result: xr.Dataset) -> float:
    """Inches that `waveform_fits` needs."""
    rows = len(fit_rows(result))
    return 0.7 + 0.33 * len(range(0, rows, -(-rows // _MOST_ROWS)))


def _draw_fit(axes: Axes, fit: Fit, x: int, y: int, span: float, named: bool) -> None:
    across = x + 0.9 * (fit.time - fit.time[0]) / span
    peak = max(np.nanmax(abs(fit.observed)), np.nanmax(abs(fit.synthetic)))
    for series, colour in ((fit.observed, DATA), (fit.synthetic, MODEL)):
        axes.plot(across, y - 0.12 + 0.33 * series / peak, color=colour, linewidth=0.6)
    power = np.sqrt(np.nansum(fit.observed**2) * np.nansum(fit.synthetic**2))
    note = f"{np.nansum(fit.observed * fit.synthetic) / power:.2f}" if power else ""
    note += f", {fit.shift:+.1f} s" if np.isfinite(fit.shift) else ""
    axes.text(x + 0.9, y + 0.24, note, ha="right", size=SMALL, color=HANDLE)
    if named:
        name = literal(f"{fit.station.split('.')[-1]} {fit.kind}")
        axes.text(x, y + 0.24, f"{name} {fit.place.split(', ')[-1]}", size=SMALL)


def _fits(traces: xr.Dataset, prefix: str = "") -> list[Fit]:
    fits = []
    for index, label in enumerate(map(str, traces.trace.values)):
        one = traces.isel(trace=index)
        observed, station = one.observed.values, str(one.station.item())
        if (live := np.flatnonzero(np.nan_to_num(observed))).size < 2:
            continue
        cut = slice(live[0], live[-1] + 1)
        distance, azimuth = float(one.distance), float(one.azimuth)
        far = (
            f"{distance / METRES_PER_DEGREE:.0f}°" if distance > 2e6 else f"{distance / 1e3:.0f} km"
        )
        parts = [far] * bool(distance > 0) + [f"az {azimuth:.0f}°"] * bool(np.isfinite(azimuth))
        kind = prefix + label.removeprefix(station).strip(" .")
        series = traces.time.values[cut], observed[cut], one.synthetic.values[cut]
        fits.append(Fit(station, kind, ", ".join(parts), *series, float(one["shift"])))
    return fits


def record_section(axes: Axes, result: xr.Dataset) -> None:
    """Each station's trace, nearest first, with its P and S times."""
    shown = result.isel(station=slice(None, None, -(-result.sizes["station"] // 30)))
    for row, name in enumerate(shown.station.values):
        one = shown.sel(station=name)
        axes.plot(one.time, row - 0.6 * one.trace, color=DATA if one.in_use else NOISE, lw=0.35)
    rows = np.arange(shown.sizes["station"])
    for wave, colour in (("p", HANDLE), ("s", MODEL)):
        times = shown[f"picked_{wave}"].fillna(shown[f"predicted_{wave}"])
        axes.plot(times, rows, "|", color=colour, markersize=7, label=wave.upper())
    axes.set_yticks(rows, [literal(name) for name in shown.station.values], size=SMALL)
    count = result.sizes["station"]
    axes.set_xlabel("Time (s)" + f"; {rows.size} of {count} stations" * (rows.size < count))
    axes.set(xlim=shown.time.values[[0, -1]], ylim=(rows.size, -1))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
