"""`locate_subevent`: where a second onset happened, from its delays at many stations."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from seistools.core.errors import InputError, require_finite, require_positive
from seistools.core.geometry import wrap_degrees
from seistools.core.methods import method
from seistools.core.reasons import EXCLUDED, Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, student_interval
from seistools.core.types import Floats
from seistools.records.coverage import add_coverage, azimuthal_gap

_LARGEST_SLOWNESS = 2e-3  # s/m
_NO_DELAY = Reason(Kind.RECORD, "no delay")


@method("azimuth", "slowness", "delay")
def locate_subevent(
    azimuth: ArrayLike,
    slowness: ArrayLike,
    delay: ArrayLike,
    *,
    error: ArrayLike | None = None,
    names: ArrayLike | None = None,
    exclude: Iterable[str] = (),
    simulated: bool = False,
) -> xr.Dataset:
    """Fit T = τ − X p cos(φr − φ), which is linear in τ and the offset (McGuire 2000, 2.3).

    Parameters
    ----------
    azimuth, slowness, delay
        At each station: degrees from north, horizontal slowness in s/m, and the seconds from the
        first onset to the second.
    error
        Standard error of the delays in s. The default is their scatter about the fit, and the
        scatter is also used where it is the larger.
    names, exclude
        Station names, and those to leave out.
    simulated
        Mark the result as coming from simulated data.
    """
    phi, p, times, sigma, labels = _columns(azimuth, slowness, delay, error, names)
    if unknown := set(exclude) - set(labels):
        raise InputError(f"{unknown.pop()!r} is not one of the stations.")
    used = ~np.isin(labels, list(exclude)) & np.isfinite(times)
    skipped = {str(n): EXCLUDED if n in exclude else _NO_DELAY for n in labels[~used]}
    builder = ResultBuilder(simulated=simulated, skipped=skipped)
    builder.chose(error=np.asarray(error), names=None if names is None else labels)
    phi, p, times, sigma, labels = (column[used] for column in (phi, p, times, sigma, labels))
    if (dof := times.size - 3) < (error is None):
        raise InputError("At least four delays are needed, or three with their error=.")
    unit = p.max()
    rays = p / unit * np.exp(1j * np.radians(phi))
    design = np.column_stack([np.ones(times.size), -rays.real, -rays.imag])
    weighted = design / sigma[:, None]
    if np.linalg.cond(weighted) > 1e6:
        raise InputError("The stations' slowness vectors lie on one line. Add other azimuths.")
    inverse = np.linalg.inv(weighted.T @ weighted)
    solution = inverse @ weighted.T @ (times / sigma)
    residual = times - design @ solution
    variance = np.sum((residual / sigma) ** 2) / max(dof, 1)
    if error is not None and variance <= 1:
        variance, dof = 1.0, 10**6
    covariance = max(variance, 1e-12) * inverse

    builder.coordinate("station", labels)
    columns = {"azimuth": (phi, "degrees"), "slowness": (p, "s/m"), "delay": (times, "s")}
    for name, (values, units) in (columns | {"residual": (residual, "s")}).items():
        builder.add(f"station_{name}", values, units, "station")
    builder.estimate("delay", student_interval(solution[0], np.sqrt(covariance[0, 0]), dof), "s")
    _add_offset(builder, solution[1:] / unit, covariance[1:, 1:] / unit**2, dof)
    if solution[0] > 0:
        builder.add("apparent_speed", np.hypot(*solution[1:]) / unit / solution[0], "m/s")
    directivity = p * np.cos(np.radians(phi) - np.arctan2(solution[2], solution[1]))
    builder.add("station_directivity", directivity, "s/m", "station")
    if np.ptp(times) > 0:
        builder.add("correlation", -np.corrcoef(directivity, times)[0, 1], "1")
    builder.add("gap", azimuthal_gap(phi), "degrees")
    add_coverage(builder, phi, "seen from one side, the delay trades off with the distance")
    leverage = np.sum((weighted @ inverse) * weighted, axis=1)
    _flag_outliers(builder, labels, residual / sigma, leverage)
    return builder.build()


def _columns(
    azimuth: ArrayLike,
    slowness: ArrayLike,
    delay: ArrayLike,
    error: ArrayLike | None,
    names: ArrayLike | None,
) -> tuple[np.ndarray, ...]:
    require_positive(slowness=slowness, error=error)
    others = require_finite("azimuth", azimuth), slowness, 1.0 if error is None else error
    try:
        times = np.asarray(delay, dtype=float)
        phi, p, sigma = (np.broadcast_to(np.asarray(v, dtype=float), times.shape) for v in others)
    except (TypeError, ValueError):
        raise InputError("azimuth, slowness and delay need one number for each station.") from None
    labels = np.array([f"{n + 1}" for n in range(times.size)] if names is None else names, str)
    if times.ndim != 1 or labels.shape != times.shape or len(set(labels)) < labels.size:
        raise InputError("Give a list of delays, and a different name for each.")
    if p.max(initial=0) > _LARGEST_SLOWNESS:
        raise InputError("slowness is in s/m: divide s/km by 1000, or s/degree by 111195.")
    return phi, p, times, sigma, labels


def _add_offset(builder: ResultBuilder, offset: Floats, covariance: Floats, dof: int) -> None:
    """Distance and azimuth, and the ellipse that holds the offset with 90% confidence."""
    distance, heading = float(np.hypot(*offset)), np.arctan2(offset[1], offset[0])
    radius = np.sqrt(2 * special.fdtri(2, dof, 0.9))
    variances, axes = np.linalg.eigh(covariance)
    turn = np.linspace(0, 2 * np.pi, 361)
    shape = (axes * np.sqrt(variances)) @ np.array([np.cos(turn), np.sin(turn)])
    builder.add("north", offset[0], "m")
    builder.add("east", offset[1], "m")
    for name, outline in zip(("north", "east"), offset[:, None] + radius * shape, strict=True):
        builder.add(f"ellipse_{name}", outline, "m", "outline")
    builder.add("ellipse_major", radius * np.sqrt(variances[1]), "m")
    builder.add("ellipse_minor", radius * np.sqrt(variances[0]), "m")
    builder.add("ellipse_azimuth", np.degrees(np.arctan2(*axes[::-1, 1])) % 180, "degrees")
    # One quantity's 90% interval is the shadow of a smaller ellipse.
    north, east = offset[:, None] + special.stdtrit(dof, 0.95) * shape
    reach, azimuth = np.hypot(north, east), float(np.degrees(heading) % 360)
    swing = wrap_degrees(np.degrees(np.arctan2(east, north)) - azimuth)
    doubt, nearest, sides = None, reach.min(), (swing.min(), swing.max())
    if offset @ np.linalg.solve(covariance, offset) < radius**2:
        doubt = "The ellipse holds the first onset's place: the two may not be apart."
        nearest, sides = 0.0, (-180, 180)
    builder.estimate("distance", Estimate(distance, nearest, reach.max()), "m", doubt)
    builder.estimate("azimuth", Estimate(azimuth, *(azimuth + np.array(sides))), "degrees", doubt)


def _flag_outliers(
    builder: ResultBuilder, names: np.ndarray, residual: Floats, hat: Floats
) -> None:
    """Name a delay that the others predict badly, at 1% after allowing for their number."""
    if (dof := residual.size - 4) < 2:
        return
    own = residual**2 / np.maximum(1 - hat, 1e-9)
    studentised = np.sqrt(own * dof / np.maximum(residual @ residual - own, 1e-6))
    for name in names[studentised > special.stdtrit(dof, 1 - 0.005 / residual.size)]:
        builder.flag(f"The delay at {name} disagrees with the rest. Check its pick, or exclude it.")
