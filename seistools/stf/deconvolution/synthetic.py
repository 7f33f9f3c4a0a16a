"""Pair teleseismic records with synthetic Green's functions."""

from collections.abc import Iterable

import numpy as np

from seistools.core.errors import InputError, check_depth, require_between
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.tensor import MomentTensor
from seistools.data.event_data import EventData
from seistools.data.restitution import Unusable
from seistools.records import teleseismic as records
from seistools.records.size import catalogue_duration, expected_moment, scaled_duration
from seistools.records.stations import each
from seistools.stf.deconvolution.pairs import Pair, Prepared
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import DEEP, BodyWave, phase_group, ray_amplitudes

_NODAL = 0.15  # radiation coefficient below which a small error of mechanism is a large one
_DEPTH_FACTORS = np.array([1.0, 0.5, 1.5])  # a shallow catalogue depth is about this uncertain


def prepare_synthetic(
    data: EventData,
    phases: Iterable[str] | None,
    band: tuple[float, float] | None,
    duration: float | None,
    depth: float | None,
    depth_spread: float | None,
    t_star: float | str | None,
    region: SourceRegion,
) -> Prepared:
    """Windows and Green's functions for the event's own mechanism."""
    event = data.event
    if event.tensor is None:
        raise InputError(
            "Synthetic Green's functions need a mechanism. Load a CMTSOLUTION with the records, "
            "use data.with_event(tensor=...) or invert_body_waves, or pass egf=."
        )
    m0 = expected_moment(event, records.TYPICAL_MAGNITUDE)
    depth = float((event.centroid or event).depth if depth is None else depth)
    check_depth(depth)
    spread = records.default_spread(m0) if depth_spread is None else depth_spread
    require_between("depth_spread", spread, 0, 200e3, "m")
    listed, scaled = catalogue_duration(event), scaled_duration(m0)
    longest = max(1.5 * listed if listed else 2.5 * scaled + 5, duration or 0)
    passed = records.require_passband(band or records.Band.for_duration(listed or scaled), longest)
    shallowest = min(depth, event.depth)
    phases = records.require_phases(("P", "S") if phases is None else phases, shallowest)
    return _paired(data, phases, passed, longest, depth, spread, t_star, region)


@slow_step
def _paired(
    data: EventData,
    phases: tuple[str, ...],
    band: records.Band,
    longest: float,
    depth: float,
    spread: float,
    t_star: float | str | None,
    region: SourceRegion,
) -> Prepared:
    """It serves every duration up to `longest` s."""
    assert data.event.tensor is not None
    unit, tail = data.event.tensor.scaled(1), records.tail_length(depth, spread)
    windows, skipped = records.cut_windows(data, phases, band, longest + tail)
    trials = np.array([depth]) if depth > DEEP else depth * _DEPTH_FACTORS
    centres = np.minimum(trials, max(depth, DEEP))
    depths, weights = records.depth_weights(centres, spread, region.tops[0])
    reach = round((longest + tail + 2 * records.LEAD) / band.dt)

    def pair(window: records.Window) -> Pair:
        arrival = window.arrival
        if _radiation(arrival, unit) < _NODAL:
            raise Unusable(Kind.NODE, "near a node of the radiation pattern")
        greens = unit.ned @ window.greens(depth, depths, weights, reach, region, t_star)
        return Pair(
            station=window.station.name,
            phase=arrival.phase,
            distance=window.station.path.distance,
            azimuth=arrival.azimuth,
            takeoff=arrival.ray.takeoff,
            slowness=arrival.slowness,
            record=window.samples[None],
            lead=window.lead,
            greens=greens[:, None],
            green_lead=reach,
            most_shift=round(records.MOST_SHIFT[arrival.wave] / band.dt),
            is_displacement=True,
        )

    pairs, nodal = each({window.name: window for window in windows}, pair)
    return Prepared(
        data,
        list(pairs.values()),
        skipped | nodal,
        chosen={"phases": phases, "depth": depth, "depth_spread": spread},
        band=(band.low, band.high),
        dt=band.dt,
        early=round(records.MOST_SHIFT["P"] / band.dt),
        longest=longest,
        tail=tail,
        duration=catalogue_duration(data.event),
        trial_depths=tuple(trials.tolist()),
    )


def _radiation(arrival: BodyWave, unit: MomentTensor) -> float:
    """Root of the summed squares of the coefficients of the phases that share the window."""
    group = [arrival] if arrival.depth > DEEP else phase_group(arrival)
    return float(np.linalg.norm([unit.ned @ ray_amplitudes(phase) for phase in group]))
