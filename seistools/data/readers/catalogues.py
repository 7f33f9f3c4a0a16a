"""Earthquakes and picks from ObsPy's events: QuakeML, CMTSOLUTION, ndk and the like."""

from collections.abc import Iterable
from functools import partial

from obspy.core import event as qml
from obspy.core.event import Event, Origin

from seistools.core.catalogue_tensors import Remark, stated_plane, stated_tensor
from seistools.core.centroid import Centroid
from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.tensor import MomentTensor
from seistools.core.text import SIMULATED_MARK
from seistools.core.units import seismic_moment
from seistools.data.readers.findings import (
    AUTOMATIC,
    PREFERRED,
    REVIEWED,
    Candidate,
    Findings,
    Pick,
    wave_of,
)

_NAMES = ("region name", "Flinn-Engdahl region", None, "nearest cities", "earthquake name")
_LONGEST_NAME = 80


def add_catalogue(
    events: Iterable[Event], source: str, found: Findings, is_last_resort: bool = False
) -> None:
    """Add each event that has a hypocentre; of the others, keep the picks."""
    for event in events:
        found.simulated |= any(SIMULATED_MARK in (c.text or "") for c in event.comments)
        remarks: list[str] = []
        try:
            quake = earthquake_of(event, remarks.append)
        except InputError as error:
            found.picks.extend(picks := _picks(event))
            if event.origins or not picks:
                found.unread[source] = f"an event was not used: {error}"
            continue
        make = partial(Candidate, remarks=tuple(remarks), is_last_resort=is_last_resort)
        found.candidates.append(make(quake, source, _picks(event)))


def earthquake_of(event: Event, remark: Remark = lambda _: None) -> Earthquake:
    """The hypocentre of an ObsPy event, with its magnitude, mechanism and centroid."""
    origins = [o for o in _preferred_first(event.origins, event.preferred_origin_id) if _whole(o)]
    if not origins:
        raise InputError("it has no origin with a time, latitude, longitude and depth")
    origin = next((o for o in origins if not _is_centroid(o)), origins[0])
    sizes = _preferred_first(event.magnitudes, event.preferred_magnitude_id)
    magnitude = next((float(size.mag) for size in sizes if size.mag is not None), None)
    repairs: list[str] = []
    tensor, solution = _mechanism(event, sizes, repairs.append)
    for repair in repairs:
        remark(repair)
    if repairs and tensor and magnitude is not None and abs(magnitude - tensor.mw) > 4:
        magnitude = round(tensor.mw, 2)  # it was worked out from the tensor in the wrong unit
    own = [o for o in origins if solution and str(o.resource_id) == str(solution.derived_origin_id)]
    centroids = [o for o in own or origins if _is_centroid(o) or (own and o is not origin)]
    if own == [origin] and len(event.focal_mechanisms) == 1:
        centroids = [o for o in origins if _is_centroid(o)]
    duration = getattr(solution and solution.source_time_function, "duration", None)
    half = duration / 2 if duration else None
    centroid = next(
        (Centroid(*_position(o), float(o.time - origin.time), half) for o in centroids), None
    )
    return Earthquake(origin.time, *_position(origin), magnitude, tensor, centroid, _name(event))


def ranked_picks(event: Event) -> list[tuple[qml.Pick, qml.Arrival | None, float]]:
    """Each pick that is not rejected, its arrival in the best origin that has one, and its rank.

    Agencies keep the automatic picks that an analyst replaced, without marking them.
    """
    origins = _preferred_first(event.origins, event.preferred_origin_id)
    arrivals = {str(a.pick_id): a for origin in origins[::-1] for a in origin.arrivals}
    located_by = next(({str(a.pick_id) for a in o.arrivals} for o in origins if o.arrivals), set())
    ranked = []
    for pick in event.picks:
        key, is_automatic = str(pick.resource_id), pick.evaluation_mode == "automatic"
        rank = AUTOMATIC if is_automatic else REVIEWED
        if key in located_by:
            rank = PREFERRED + 0.5 * (is_automatic and arrivals[key].time_weight == 0)
        if pick.evaluation_status != "rejected":
            ranked.append((pick, arrivals.get(key), rank))
    return ranked


def _name(event: Event) -> str:
    texts = {
        text.type: " ".join((text.text or "").split()) for text in event.event_descriptions[::-1]
    }
    return next(
        (texts[kind] for kind in _NAMES if 0 < len(texts.get(kind, "")) <= _LONGEST_NAME), ""
    )


def _is_centroid(origin: Origin) -> bool:
    return origin.origin_type == "centroid" or origin.depth_type == "from moment tensor inversion"


def _preferred_first(items: list, preferred: object) -> list:
    return sorted(items, key=lambda item: str(item.resource_id) != str(preferred))


def _whole(origin: Origin) -> bool:
    return all(origin[name] is not None for name in ("time", "latitude", "longitude", "depth"))


def _position(origin: Origin) -> tuple[float, float, float]:
    return float(origin.latitude), float(origin.longitude), float(origin.depth)


def _mechanism(
    event: Event, sizes: list[qml.Magnitude], remark: Remark
) -> tuple[MomentTensor | None, qml.MomentTensor | None]:
    """The tensor in N m, and the solution that it came from."""
    mechanisms = _preferred_first(event.focal_mechanisms, event.preferred_focal_mechanism_id)
    sound = []
    for mechanism in mechanisms:
        remarks: list[str] = []
        tensor = stated_tensor(MomentTensor, mechanism, sizes, remarks.append)
        for text in remarks:
            remark(text)
        if tensor:
            return tensor, mechanism.moment_tensor
        if not remarks:
            sound.append(mechanism)
    m0 = next((float(seismic_moment(size.mag)) for size in sizes if size.mag is not None), None)
    planes = (stated_plane(MomentTensor, mechanism, m0, remark) for mechanism in sound if m0)
    return next(filter(None, planes), None), None


def _picks(event: Event) -> tuple[Pick, ...]:
    return tuple(
        Pick(at.network_code or "", at.station_code or "", wave, pick.time, rank)
        for pick, arrival, rank in ranked_picks(event)
        if (at := pick.waveform_id) is not None and pick.time
        if (wave := wave_of((arrival and arrival.phase) or pick.phase_hint))
    )
