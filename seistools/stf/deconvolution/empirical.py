"""Pair an earthquake's records with those of a small neighbour (Udías et al. 2014, 6.23)."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from seistools.core.errors import InputError, require_band, require_between
from seistools.core.geometry import ray_vectors
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind
from seistools.core.signal import butterworth
from seistools.data.event_data import EventData
from seistools.data.restitution import Unusable
from seistools.earth.layered_model import LayeredModel
from seistools.records.egf import Twin, cut_twins, expected_duration, shared_stations
from seistools.records.stations import each
from seistools.stf.deconvolution.pairs import Pair, Prepared
from seistools.waves.takeoff import source_rock, takeoff_angle

_LEAST_SNR = 3.0
# In expected durations: the errors of picks, the record kept before one, the longest function.
_EARLY, _LEAD, _LONGEST = {"P": 0.15, "S": 0.5}, 0.6, 1.5


def prepare_empirical(
    data: EventData,
    egf: EventData,
    phases: Iterable[str] | None,
    band: tuple[float, float] | None,
    duration: float | None,
    window_scale: float,
    vs: float | None,
    earth: LayeredModel | None = None,
    expected: float | None = None,
) -> Prepared:
    """Windows of both events, with lengths and a band for a source of `expected` s."""
    shared_stations(data, egf)
    require_between("window_scale", window_scale, 0.2, 10)
    expected = expected or expected_duration(data, egf)
    scale = max(expected * window_scale, (duration or 0) / _LONGEST)
    coarsest = np.median([min(c.dt for c in s.channels) for s in egf.stations.values()])
    top = min(10 / expected, 0.3 / coarsest)
    band = require_band(band or [float(f"{f:.2g}") for f in (min(0.5 / expected, top / 8), top)])
    require_between("The band's top times the duration", band[1] * scale, 0.5, 100)
    vs = source_rock(data.event.depth, earth).vs if vs is None else vs
    require_between("vs", vs, 100, 8000, "m/s")
    return _paired(data, egf, tuple(dict.fromkeys(phases or "PS")), band, scale, vs, earth)


@slow_step
def _paired(
    data: EventData,
    egf: EventData,
    waves: tuple[str, ...],
    band: tuple[float, float],
    scale: float,
    vs: float,
    earth: LayeredModel | None,
) -> Prepared:
    """Windows for a source of about `scale` s."""
    dt, reach = float(f"{0.2 / band[1]:.1g}"), (_LEAD + _LONGEST + _EARLY["S"]) * scale
    shaping = partial(butterworth, band=band, corners=3)
    twins, skipped = cut_twins(data, egf, waves, scale, reach, dt, shaping)
    early = {wave: round(error * scale / dt) for wave, error in _EARLY.items()}
    lead, rock = round(_LEAD * scale / dt), source_rock(data.event.depth, earth)

    def pair(twin: Twin) -> Pair:
        if _snr(twin) < _LEAST_SNR:
            raise Unusable(Kind.NOISE, f"the small event is under {_LEAST_SNR:g} times the noise")
        path = twin.station.path
        takeoff = takeoff_angle(twin.wave, data.event.depth, path.distance, earth)
        if takeoff is None:
            raise Unusable(Kind.DISTANCE, f"no {twin.wave} ray arrives here")
        speed = rock.speed(twin.wave) * vs / rock.vs
        return Pair(
            station=twin.station.name,
            phase=twin.wave,
            distance=path.distance,
            azimuth=path.azimuth,
            takeoff=takeoff,
            slowness=ray_vectors(takeoff, path.azimuth)[0] / speed,
            record=twin.large[:, twin.lead - lead : twin.lead + twin.length],
            lead=lead,
            greens=twin.small[None],
            green_lead=twin.lead,
            most_shift=early[twin.wave],
        )

    pairs, unpaired = each({twin.name: twin for twin in twins}, pair)
    if not pairs:
        raise InputError(
            f"The Green's function event is too noisy: from {band[0]:g} to {band[1]:g} Hz it is "
            f"at best {max(map(_snr, twins)):.2g} times the noise, and {_LEAST_SNR:g} is needed. "
            "Choose a larger event, or another band."
        )
    return Prepared(
        data,
        list(pairs.values()),
        skipped | unpaired,
        chosen={"phases": waves, "vs": vs, "egf": str(egf.event)},
        band=band,
        dt=dt,
        early=early["S"],
        longest=_LONGEST * scale,
        egf=egf,
    )


def _snr(twin: Twin) -> float:
    noise = twin.noise[1].std() if twin.noise[1].shape[1] > 4 else 0.0
    return float(twin.signal(twin.small).std() / noise) if noise else np.inf
