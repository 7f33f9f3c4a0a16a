"""`plot`: the figure of any result."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from string import ascii_lowercase
from typing import NamedTuple

import matplotlib as mpl
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seistools.core.errors import InputError, require_between, require_choice
from seistools.core.results import hypocentre
from seistools.data.event_data import EventData
from seistools.data.section import record_section
from seistools.figures import general, maps, mechanisms, slip, spectra, time_functions, traces
from seistools.figures.palette import MODEL
from seistools.figures.style import STYLE

_MM_PER_INCH, _PANEL_WIDTH, _PANEL_HEIGHT = 25.4, 1.45, 2.1  # the last two in inches
_MOST_ARRAYS = 6
# How many times as wide as a square panel. A graph with labelled axes needs 1.4.
_WIDTHS = {"mechanism": 1.0, "map": 1.0, "lune": 1.0, "slip": 2.2, "records": 2.8}
# For methods with no panel of their own, where the largest arrays are not the telling ones.
_ARRAYS = {
    "detect_modes": ["count", "mode_count", "excitation_ratio"],
    "locate_excitation": ["score_map"],
    "locate_subevent": ["station_delay", "station_residual"],
    "rank_egfs": ["score", "likeness"],
    "fit_directivity": ["apparent_duration", "misfit"],
    "fit_rayleigh_directivity": ["contrast", "model_contrast"],
    "relocate_cluster": ["north", "east", "time_shift"],
    "normal_modes": ["frequency", "q", "group_velocity"],
    "invert_second_moments": ["observed", "predicted"],
    "stack_ramps": ["stack", "station_trace"],
}


class Panel(NamedTuple):
    """One drawing, and the results that it suits."""

    title: str
    draw: Callable[[Axes, xr.Dataset], None]
    suits: Callable[[xr.Dataset], bool]
    height: Callable[[xr.Dataset], float] | None = None  # in inches, if not the usual


def _has(*names: str) -> Callable[[xr.Dataset], bool]:
    return lambda result: all(name in result for name in names)


def _has_mechanism(result: xr.Dataset) -> bool:
    """One that was found or described, and not merely handed to the method."""
    return "tensor" in result and "auxiliary_strike" in result


def _has_depth_curve(result: xr.Dataset) -> bool:
    is_scanned = "depth_misfit" in result or "depth_variance_reduction" in result
    return is_scanned and result.sizes["trial_depth"] > 1


def _has_source_spectra(result: xr.Dataset) -> bool:
    return "station_spectrum" in result and result.station_spectrum.attrs["units"] == "N m"


def _has_durations(result: xr.Dataset) -> bool:
    return "mixed_moment" in result and "observed" in result and result.observed.units == "s2"


def _has_slip_map(result: xr.Dataset) -> bool:
    return "slip" in result and result["slip"].dims == ("down_dip", "along_strike")


PANELS = {
    "mechanism": Panel("Mechanism", mechanisms.mechanism, _has_mechanism),
    "depth": Panel("Depth", mechanisms.depth_curve, _has_depth_curve),
    "lune": Panel("Source type", mechanisms.lune, _has("lune_variance_reduction")),
    "spectra": Panel("Spectra", spectra.station_spectra, _has("station_noise", "station_model")),
    "source_spectra": Panel("Source spectrum", spectra.source_spectra, _has_source_spectra),
    "ratio": Panel("Spectral ratio", spectra.spectral_ratio, _has("station_ratio", "model_ratio")),
    "energy": Panel("Energy", spectra.station_energy, _has("station_energy", "me")),
    "moment_rate": Panel("Moment rate", time_functions.moment_rate, _has("moment_rate", "time")),
    "functions": Panel(
        "By azimuth", time_functions.apparent_functions, _has("apparent_moment_rate", "azimuth")
    ),
    "durations": Panel("Apparent durations", time_functions.apparent_durations, _has_durations),
    "total_moment": Panel("Amplitude", spectra.total_moment, _has("total_moment", "frequency")),
    "time_shift": Panel("Phase", spectra.time_shift, _has("time_shift", "frequency")),
    "phase_delays": Panel("Phase", partial(spectra.delays, kind="phase"), _has("partials")),
    "amplitudes": Panel("Amplitude", partial(spectra.delays, kind="amplitude"), _has("partials")),
    "offsets": Panel("Offsets", slip.offset_fits, slip.has_offsets),
    "map": Panel("Stations", maps.station_map, maps.has_stations),
    "slip": Panel("Slip", slip.slip_map, _has_slip_map),
    "records": Panel("Records", traces.record_section, _has("trace", "picked_p"), lambda _: 3.2),
    "waveforms": Panel("Waveform fits", traces.waveform_fits, traces.has_fits, traces.fits_height),
}


class ShownFigure(Figure):
    """A figure that a notebook shows, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


def plot(
    result: xr.Dataset | EventData,
    panels: str | Iterable[str] | None = None,
    *,
    ax: Axes | None = None,
    width: float = 180.0,
) -> Figure:
    """A figure of a result, or of an event's stations and records, as its field prints it.

    Parameters
    ----------
    panels
        Which to draw: names from `panel_names`, or of the result's arrays. The default is all of
        the former.
    ax
        Your own Matplotlib axes, for one panel. It then takes your style, and has no title.
    width
        In mm. Most journals have columns of about 85, and pages of 180.

    Examples
    --------
    >>> import seistools
    >>> data = seistools.simulate_event(seistools.PointSource.build(3.0), 6)
    >>> figure = seistools.plot(seistools.fit_spectra(data), "source_spectra", width=85)
    >>> round(25.4 * figure.get_figwidth())
    85
    """
    require_between("width", width, 40, 1000, "mm")
    shown = _as_result(result)
    names = (
        panel_names(shown) if panels is None else [panels] if isinstance(panels, str) else panels
    )
    chosen = {name: _panel(shown, name) for name in names}
    if not chosen or (ax is not None and len(chosen) > 1):
        raise InputError(f"Name one panel of {', '.join(panel_names(shown))}.")
    if ax is None:
        with mpl.rc_context(STYLE):
            return _figure(shown, chosen, width / _MM_PER_INCH)
    next(iter(chosen.values())).draw(ax, shown)
    if shown.attrs.get("simulated"):
        ax.text(1, 1, "SIMULATED", transform=ax.transAxes, ha="right", va="bottom", color=MODEL)
    return ax.figure.figure


def panel_names(result: xr.Dataset | EventData) -> list[str]:
    """The panels that `plot` draws for this result."""
    shown = _as_result(result)
    own = [name for name, panel in PANELS.items() if panel.suits(shown)]
    if set(own) - {"map"}:
        return own
    arrays = general.drawable(shown)
    telling = [name for name in _ARRAYS.get(shown.attrs.get("method", ""), ()) if name in arrays]
    return [*(telling or arrays[:_MOST_ARRAYS]), *own] or ["values"]


def _as_result(result: xr.Dataset | EventData) -> xr.Dataset:
    if isinstance(result, xr.Dataset):
        return result
    if not isinstance(result, EventData):
        raise InputError(f"plot takes a result or EventData, not a {type(result).__name__}.")
    section = record_section(result)
    azimuths = [result.recorded[name].path.azimuth for name in section.station.values]
    section = section.assign(
        station_distance=section.distance, station_azimuth=("station", azimuths)
    )
    return section.assign_attrs(event=hypocentre(result.event))


def _panel(result: xr.Dataset, name: str) -> Panel:
    offered = {key: panel for key, panel in PANELS.items() if panel.suits(result)}
    offered["values"] = Panel("Values", general.value_table, _has())
    if name in offered:
        return offered[name]
    require_choice("A panel", name, [*offered, *general.drawable(result)])
    return Panel("", partial(general.variable, name=name), _has())


def _figure(result: xr.Dataset, panels: dict[str, Panel], width: float) -> Figure:
    widths = {name: _WIDTHS.get(name, 1.4) for name in panels if name != "waveforms"}
    rows = _packed(widths, width / _PANEL_WIDTH) + [["waveforms"]] * ("waveforms" in panels)
    tall = {name: panel.height(result) for name, panel in panels.items() if panel.height}
    heights = [max(tall.get(name, _PANEL_HEIGHT) for name in row) for row in rows]
    figure = ShownFigure((width, sum(heights)), layout="constrained")
    letters = iter(ascii_lowercase)
    strips = figure.subfigures(len(rows), height_ratios=heights, squeeze=False)[:, 0]
    for strip, row in zip(strips, rows, strict=True):
        shares = [widths.get(name, 1.0) for name in row]
        spare = width / _PANEL_WIDTH / 1.6 - sum(shares)  # a lone graph is not stretched
        shares += [spare] * (spare > 0 and row[0] in widths and width > 3 * _PANEL_WIDTH)
        grid = strip.add_gridspec(1, len(shares), width_ratios=shares)
        for column, name in enumerate(row):
            axes = strip.add_subplot(grid[column])
            panels[name].draw(axes, result)
            axes.set_title(f"({next(letters)}) {panels[name].title}" if len(panels) > 1 else "")
    if result.attrs.get("simulated"):
        figure.suptitle("SIMULATED data", x=0.99, ha="right", color=MODEL, size=7.5, weight="bold")
    return figure


def _packed(widths: dict[str, float], room: float) -> list[list[str]]:
    """Names in order, in as few and as even rows as `room` allows."""
    names = list(widths)
    for count in range(1, len(names) + 1):
        each = -(-len(names) // count)
        rows = [names[first : first + each] for first in range(0, len(names), each)]
        if all(len(row) == 1 or sum(map(widths.__getitem__, row)) <= room for row in rows):
            return rows
    return []
