"""Spectra, and what is measured on them."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seistools.figures.palette import DATA, HANDLE, MODEL, NOISE
from seistools.figures.style import colour_bar

_MOMENT_RATE = "Moment-rate spectrum (N m)"


def station_spectra(axes: Axes, result: xr.Dataset) -> None:
    """Each station's spectrum, its noise, and its fit within its band."""
    frequency = result.frequency
    inside = (frequency >= result.station_band_low) & (frequency <= result.station_band_high)
    _bundle(axes, result.station_noise, NOISE, "Noise")
    _bundle(axes, result.station_spectrum, DATA, "Signal")
    _bundle(axes, result.station_model.where(inside), MODEL, "Fit")
    top = float(result.station_spectrum.where(inside).max())
    axes.set_ylim(float(result.station_spectrum.where(inside).min()) / 30, 5 * top)
    _finish(axes, _MOMENT_RATE)


def source_spectra(axes: Axes, result: xr.Dataset) -> None:
    """The spectra with the path taken out, the event's model, and its corner."""
    spectra = result.get("station_source_spectrum", result.station_spectrum)
    _bundle(axes, spectra, DATA, "Stations")
    if "model_spectrum" in result:
        model = result.model_spectrum.where(spectra.notnull().any("station"))
        axes.loglog(result.frequency, model, color=MODEL, linewidth=1.6, label="Model")
    _mark_corner(axes, result)
    _finish(axes, _MOMENT_RATE)


def spectral_ratio(axes: Axes, result: xr.Dataset) -> None:
    """The large event's spectrum over the small one's."""
    _bundle(axes, result.station_ratio, NOISE, "Stations")
    axes.loglog(result.frequency, result.ratio, color=DATA, label="Mean")
    axes.loglog(result.frequency, result.model_ratio, color=MODEL, linewidth=1.6, label="Model")
    _mark_corner(axes, result)
    _finish(axes, "Spectral ratio")


def station_energy(axes: Axes, result: xr.Dataset) -> None:
    """Energy against azimuth, which shows directivity."""
    axes.semilogy(result.station_azimuth, result.station_energy, "o", color=DATA)
    axes.axhline(float(result.energy), color=MODEL)
    if 0 < result.energy_low <= result.energy_high < np.inf:
        ends = float(result.energy_low), float(result.energy_high)
        axes.axhspan(*ends, color=MODEL, alpha=0.12, linewidth=0)
    axes.set(xlabel="Azimuth (°)", ylabel="Radiated energy (J)", xticks=range(0, 361, 90))


def total_moment(axes: Axes, result: xr.Dataset) -> None:
    """The amplitude of a source spectrum at the longest periods."""
    _measured(axes, result, "total_moment", "moment")
    axes.set(ylabel="Total moment (N m)", ylim=(0, None))


def time_shift(axes: Axes, result: xr.Dataset) -> None:
    """Its phase, as a delay."""
    _measured(axes, result, "time_shift", "shift")
    axes.set_ylabel("Time shift (s)")


def delays(axes: Axes, result: xr.Dataset, kind: str) -> None:
    """Delays of "phase" or of "amplitude" against azimuth, coloured by frequency."""
    own = result[["azimuth", "observed", "frequency"]].isel(measurement=result["kind"] == kind)
    marks = axes.scatter(own.azimuth, own.observed, 9, 1e3 * own.frequency, cmap="cividis")
    colour_bar(axes, marks, "Frequency (mHz)")
    axes.set(xlabel="Azimuth (°)", ylabel=f"{kind.title()} delay (s)", xticks=range(0, 361, 90))


def _measured(axes: Axes, result: xr.Dataset, name: str, short: str) -> None:
    frequency = 1e3 * result.frequency
    error = result.get(f"{name}_error")
    axes.errorbar(frequency, result[name], error, fmt="o", color=DATA, ms=2, elinewidth=0.5)
    models = {f"{name}_fit": "Fit", f"model_{short}": "Fit"}
    models |= {f"causal_{short}": "No precursor", f"free_{short}": "Free start"}
    drawn = [key for key in models if key in result]
    for key, colour in zip(drawn, (MODEL, HANDLE), strict=False):
        axes.plot(frequency, result[key], color=colour, label=models[key])
    if len(drawn) > 1:
        axes.legend()
    axes.set_xlabel("Frequency (mHz)")


def _bundle(axes: Axes, spectra: xr.DataArray, colour: str, label: str) -> None:
    values = spectra.where(spectra > 0).transpose("frequency", "station")
    alpha = float(np.clip(6 / spectra.sizes["station"], 0.3, 0.9))
    axes.loglog(spectra.frequency, values, color=colour, linewidth=0.5, alpha=alpha)
    axes.plot([], [], color=colour, label=label)


def _mark_corner(axes: Axes, result: xr.Dataset) -> None:
    if np.isfinite(corner := float(result.get("fc", np.nan))):
        text = f"{corner:.2g} Hz" if result.get("fc_resolved", True) else "unresolved"
        axes.axvline(corner, color=HANDLE, linestyle=":", label=f"Corner, {text}")


def _finish(axes: Axes, label: str) -> None:
    axes.set(xlabel="Frequency (Hz)", ylabel=label)
    axes.legend(loc="lower left", frameon=True, edgecolor="none", handlelength=1.2)
