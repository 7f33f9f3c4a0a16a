"""`measure_gsdf`: the delays and amplitude losses from which second moments follow."""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from seistools.core.centroid import catalogue_half_duration
from seistools.core.errors import InputError, require_between, require_choice
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.types import Floats, PathLike
from seistools.data.event_data import EventData
from seistools.moments.mantle.centroid_fit import Trial
from seistools.moments.mantle.gsdf_kernels import PARAMETERS
from seistools.moments.mantle.gsdf_measurements import (
    PHASES,
    FirstFit,
    PointReference,
    Ratios,
    first_fit,
    measure_ratios,
)
from seistools.moments.mantle.records import MantleRecords, prepare_records, require_mantle_band
from seistools.moments.mantle.reference import TensorLike, align, reference_source
from seistools.moments.mantle.spectrum import ESTIMATORS
from seistools.moments.mantle.timing import judge_centroid_time
from seistools.records.checked import checked
from seistools.waves.modes.catalogue import DEFAULT_MODEL, Progress

_RAYLEIGH_COUNT, _P_COUNT = 5, 3  # frequencies in each band
_HEADROOM = 1.25  # the records reach this far beyond the outermost filters
_RECORD_LENGTH = 12600.0  # s: until the second Rayleigh wave has passed
_SHALLOWEST = 6e3  # m
_Band = tuple[float, float]


@method("data")
@checked
def measure_gsdf(
    data: EventData,
    *,
    rayleigh_band: _Band | None = None,
    p_band: _Band | None = None,
    tensor: TensorLike | None = None,
    earth: PathLike = DEFAULT_MODEL,
    phases: Sequence[str] = tuple(PHASES),
    estimator: str = "modes",
    depth: float | None = None,
    mechanism: str = "free",
    iterations: int = 8,
    exclude: Collection[str] = (),
    progress: Progress | None = None,
) -> xr.Dataset:
    """Generalised seismological data functionals (Gee & Jordan 1992; McGuire 2000, chapter 4).

    Each wave's record is its point-source synthetic times exp(−iω δτp − ω δτq): late by the phase
    delay δτp, and small by the amplitude-reduction time δτq. The result holds these with their
    partial derivatives, for `invert_second_moments`. The point source is moved to the centroid
    that the measurements imply, and they are made again.

    Parameters
    ----------
    rayleigh_band, p_band
        Hz. The defaults end where a source of this size stops being brief against the period.
    tensor
        Six up-south-east elements in N m. The default is the event's, or else `invert_centroid`'s.
    earth
        A whole-Earth model, as for `normal_modes`, or "3d" for PREM corrected along each path.
    phases
        Any of "R1", "R2" and "P". One speed alone cannot tell duration from length.
    estimator
        Rayleigh isolation filters and derivatives from sums of "modes", or as "travelling" waves.
    depth
        Hold the reference this many m down.
    mechanism
        "free" lets the tensor change. "fixed" lets only its size change.
    iterations
        The most times to move the reference.
    exclude
        Stations to leave out, of `invert_centroid` too.
    """
    require_choice("estimator", estimator, ESTIMATORS)
    require_choice("mechanism", mechanism, ("free", "fixed"))
    require_between("iterations", iterations, 0, 50)
    for phase in phases or [None]:  # type: ignore[list-item]
        require_choice("A phase", phase, PHASES)
    reference = reference_source(data, earth, tensor, depth, exclude)
    rayleigh_band, p_band = _bands(data, reference.tensor, rayleigh_band, p_band)
    rayleigh, body = np.linspace(*rayleigh_band, _RAYLEIGH_COUNT), np.linspace(*p_band, _P_COUNT)
    frequencies = {phase: body if phase == "P" else rayleigh for phase in phases}
    low, high = min(rayleigh_band[0], p_band[0]), max(rayleigh_band[1], p_band[1])
    covered = max(low / _HEADROOM, 5e-4), min(high * _HEADROOM, 0.05)
    offered = prepare_records(data, covered, "Z", earth, _RECORD_LENGTH, progress=progress)

    records, delay = align(offered.without(exclude), reference, rayleigh_band)
    source = PointReference(reference.tensor.use, reference.position, delay)
    for left in range(iterations, -1, -1):
        ratios = measure_ratios(records, source, frequencies, estimator)
        fit = first_fit(ratios, source, mechanism == "free")
        change = fit.parameters
        in_place = abs(change[6]) < 0.3 and np.hypot(*change[7:9]) < 1500
        settled = in_place and abs(change[:6]).max() < 0.03
        if settled or not left:
            break
        source = _moved(source, change, hold_depth=depth is not None or left < iterations - 3)

    unused = set(records.station_names) - {records.station_names[i] for i in ratios.station}
    reason = Reason(Kind.NODE, "near a node, or no whole wave at a usable distance")
    skipped = records.skipped | dict.fromkeys(sorted(unused), reason)
    result = ResultBuilder(skipped=skipped, notes=reference.notes)
    result.chose(earth=str(earth), tensor=reference.setting)
    result.chose(rayleigh_band=rayleigh_band, p_band=p_band)
    _add_measurements(result, records, source, ratios, fit, mechanism == "free")
    _add_reference(result, records, source, ratios)
    judge_centroid_time(result, data.event, source.time, source.m0)
    if iterations and not settled:
        result.flag("The reference source was still moving.")
    if len(set(ratios.phase == "P")) < 2:
        result.flag("With only one kind of wave, duration and length trade off.")
    return result.build()


def _bands(
    data: EventData, tensor: MomentTensor, rayleigh_band: _Band | None, p_band: _Band | None
) -> tuple[_Band, _Band]:
    if tensor.mw < 5:
        raise InputError("Mantle waves need Mw 5 or more: give the tensor in N m.")
    half_duration = float(catalogue_half_duration(tensor.m0))
    tops = [c.response.band[1] for s in data.stations.values() for c in s.channels if c.response]
    limit = min(0.02, float(np.median(tops or [1.0])) / _HEADROOM)
    # Behind the rupture a Rayleigh wave sees twice the duration that a P wave does.
    top = min(float(np.clip(0.13 / half_duration, 0.0025, 0.012)), limit)
    rayleigh_band = require_mantle_band(rayleigh_band or (0.45 * top, top))
    top = min(max(0.27 / half_duration, 0.004), limit)
    return rayleigh_band, require_mantle_band(p_band or (0.6 * top, top))


def _moved(source: PointReference, change: Floats, hold_depth: bool) -> PointReference:
    """Depth is held in the later steps, since it can hop for ever across a discontinuity."""
    depth, m0 = source.position.depth, source.m0
    down = 0.0 if hold_depth else max(change[9], min(_SHALLOWEST - depth, 0))
    moved = Trial(source.position, source.time, 0).stepped(np.array([*change[7:9], 0, change[6]]))
    # The measurements are logarithms, so a change of size is a factor.
    along = change[:6] @ source.tensor / (source.tensor @ source.tensor) * m0
    tensor = (source.tensor * (1 - along) + m0 * change[:6]) * np.exp(np.clip(along, -2, 2))
    return PointReference(tensor, moved.position._replace(depth=float(depth + down)), moved.time)


def _add_measurements(
    result: ResultBuilder,
    records: MantleRecords,
    source: PointReference,
    ratios: Ratios,
    fit: FirstFit,
    mechanism_free: bool,
) -> None:
    station, phase = np.tile(ratios.station, 2), np.tile(ratios.phase, 2)
    frequency = np.tile(ratios.frequency, 2)
    kind = np.repeat(["amplitude", "phase"], ratios.station.size)
    to_time, paths = -1 / np.tile(ratios.omega, 2), records.paths(source.position)
    names = np.array(records.station_names)[station]
    rows = zip(names, phase, frequency, kind, strict=True)
    result.coordinate("measurement", [f"{n} {p} {1e3 * f:.2f} mHz {k}" for n, p, f, k in rows])
    observed = np.concatenate([ratios.logarithm.real, ratios.logarithm.imag])
    for name, values, units in (
        ("observed", observed * to_time, "s"),
        ("error", -fit.error * to_time, "s"),
        ("first_fit", fit.predicted * to_time, "s"),
        ("kind", kind, "1"),
        ("phase", phase, "1"),
        ("frequency", frequency, "Hz"),
        ("station_name", names, "1"),
        ("azimuth", (paths.azimuth[station] + 180 * (phase == "R2")) % 360, "degrees"),
        ("degrees", paths.degrees[station], "degrees"),
    ):
        result.add(name, values, units, "measurement")
    partials = np.vstack([ratios.partials.real, ratios.partials.imag]) * to_time[:, None]
    if not mechanism_free:
        size = partials[:, :6] @ source.tensor / source.m0
        partials = np.column_stack([size, partials[:, 6:]])
    result.coordinate("parameter", PARAMETERS if mechanism_free else ("m0", *PARAMETERS[6:]))
    result.add("partials", partials, "SI", ("measurement", "parameter"))


def _add_reference(
    result: ResultBuilder, records: MantleRecords, source: PointReference, ratios: Ratios
) -> None:
    result.coordinate("component", USE_COMPONENTS)
    result.add("tensor", source.tensor, "N m", "component")
    result.add("m0", source.m0, "N m")
    for name, value in source.position._asdict().items():
        result.add(f"reference_{name}", value, "m" if name == "depth" else "degrees")
    result.add("reference_time", source.time, "s")
    result.coordinate("station", records.station_names)
    result.coordinate("time", records.times, "s")
    paths = [station.path for station in records.stations]
    result.add("station_azimuth", [path.azimuth for path in paths], "degrees", "station")
    result.add("station_distance", [path.distance for path in paths], "m", "station")
    result.add("station_record", records.samples, "m/s2", ("station", "time"))
    result.add("station_synthetic", ratios.synthetic, "m/s2", ("station", "time"))
