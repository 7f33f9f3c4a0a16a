"""Pair teleseismic records with synthetic Green's functions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from seistools.core.errors import InputError, check_depth, require_between
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.restitution import Unusable
from seistools.records import teleseismic as records
from seistools.records.size import catalogue_duration
from seistools.records.stations import each
from seistools.records.teleseismic_errors import altered
from seistools.records.teleseismic_plan import Plan, plan_windows, planned_moment
from seistools.stf.deconvolution.fit import joint_end
from seistools.stf.deconvolution.pairs import Pair, Prepared
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import DEEP, BodyWave, phase_group, ray_amplitudes

_NODAL = 0.15  # radiation coefficient below which a small error of mechanism is a large one
_ON_THE_NODE = 0.02
_FEWEST_CLEAR = 2
_DEPTH_FACTORS = np.array([1.0, 0.5, 1.5])  # a shallow catalogue depth is about this uncertain


@dataclass(frozen=True, eq=False, kw_only=True)
class Synthetic(Prepared):
    """Records with synthetic Green's functions."""

    is_nodal: bool  # too few records lie away from the nodes to do without the rest
    altered: Callable[[Pair], list[Pair]]  # a pair with each of `ALTERED` put in


def prepare_synthetic(
    data: EventData,
    phases: Iterable[str] | None,
    band: tuple[float, float] | None,
    duration: float | None,
    depth: float | None,
    depth_spread: float | None,
    t_star: float | str | None,
    region: SourceRegion,
    exclude: frozenset[str],
) -> tuple[Synthetic, Plan]:
    """Windows and Green's functions for the event's own mechanism, until the function ends."""
    event = data.event
    if event.tensor is None:
        raise InputError(
            "Synthetic Green's functions need a mechanism. Load a CMTSOLUTION with the records, "
            "use data.with_event(tensor=...) or invert_body_waves, or pass egf=."
        )
    depth = float((event.centroid or event).depth if depth is None else depth)
    check_depth(depth)
    spread = records.default_spread(planned_moment(data)) if depth_spread is None else depth_spread
    require_between("depth_spread", spread, 0, 200e3, "m")
    shallowest = min(depth, event.depth)
    phases = records.require_phases(("P", "S") if phases is None else phases, shallowest)
    plan = plan_windows(data, phases, band, duration, records.tail_length(depth, spread))
    for longest, passed in plan.searches:
        prepared = _paired(data, phases, passed, longest, depth, spread, t_star, region)
        if duration or joint_end(prepared, exclude)[1]:
            break
    return prepared, plan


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
) -> Synthetic:
    """It serves every duration up to `longest` s."""
    assert data.event.tensor is not None
    unit, tail = data.event.tensor.scaled(1), records.tail_length(depth, spread)
    cut, skipped = records.cut_windows(data, phases, band, longest + tail)
    trials = np.array([depth]) if depth > DEEP else depth * _DEPTH_FACTORS
    centres = np.minimum(trials, max(depth, DEEP))
    depths, weights = records.depth_weights(centres, spread, region.tops[0])
    span = round((longest + tail + 2 * records.LEAD) / band.dt)
    windows = {window.name: window for window in cut}
    radiation = {name: _radiation(window.arrival, unit) for name, window in windows.items()}
    clear = sum(size >= _NODAL for size in radiation.values())
    is_nodal = clear < min(_FEWEST_CLEAR, len(windows) / 2)

    def pair(window: records.Window) -> Pair:
        arrival = window.arrival
        if radiation[window.name] < (_ON_THE_NODE if is_nodal else _NODAL):
            raise Unusable(Kind.NODE, "near a node of the radiation pattern")
        greens = unit.ned @ window.greens(depth, depths, weights, span, region, t_star)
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
            green_lead=span,
            most_shift=round(records.MOST_SHIFT[arrival.wave] / band.dt),
            is_displacement=True,
        )

    @cache
    def altered_pairs(pair: Pair) -> list[Pair]:
        window, own = windows[pair.name], weights[0] > 0

        def greens_in(layers: SourceRegion, sink: float) -> Floats:
            levels = depths[own] + sink
            return unit.ned @ window.greens(depth, levels, weights[:1, own], span, layers, t_star)

        return [
            replace(pair, record=other.samples[None], greens=greens[:, None])
            for other, greens in altered(window, pair.greens[:1, 0], region, greens_in)
        ]

    pairs, nodal = each(windows, pair)
    return Synthetic(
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
        is_nodal=is_nodal,
        altered=altered_pairs,
    )


def _radiation(arrival: BodyWave, unit: MomentTensor) -> float:
    """Root of the summed squares of the coefficients of the phases that share the window."""
    group = [arrival] if arrival.depth > DEEP else phase_group(arrival)
    return float(np.linalg.norm([unit.ned @ ray_amplitudes(phase) for phase in group]))
