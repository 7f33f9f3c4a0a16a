"""Earthquakes and picks from ObsPy's events: QuakeML, CMTSOLUTION, ndk and the like."""

from collections.abc import Iterable

from obspy.core.event import Event, Origin

from seistools.core.centroid import Centroid
from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.text import SIMULATED_MARK
from seistools.core.units import seismic_moment
from seistools.data.readers.findings import Candidate, Findings, Pick, wave_of


def add_catalogue(events: Iterable[Event], source: str, found: Findings) -> None:
    """Add each event that has a hypocentre; of the others, keep the picks."""
    for event in events:
        found.simulated |= any(SIMULATED_MARK in (c.text or "") for c in event.comments)
        try:
            found.candidates.append(Candidate(earthquake_of(event), source, _picks(event)))
        except InputError as error:
            found.picks.extend(_picks(event))
            found.unread[source] = f"an event was not used: {error}"


def earthquake_of(event: Event) -> Earthquake:
    """The hypocentre of an ObsPy event, with its magnitude, mechanism and centroid."""
    origins = [o for o in _preferred_first(event.origins, event.preferred_origin_id) if _whole(o)]
    if not origins:
        raise InputError("it has no origin with a time, latitude, longitude and depth")
    origin = next((o for o in origins if o.origin_type != "centroid"), origins[0])
    sizes = [m.mag for m in _preferred_first(event.magnitudes, event.preferred_magnitude_id)]
    magnitude = next((float(size) for size in sizes if size is not None), None)
    tensor, half_duration = _mechanism(event, magnitude)
    centroid = next(
        (
            Centroid(*_position(o), float(o.time - origin.time), half_duration)
            for o in origins
            if o.origin_type == "centroid"
        ),
        None,
    )
    names = sorted(event.event_descriptions, key=lambda text: text.type == "earthquake name")
    name = " ".join((names[0].text or "").split()) if names else ""
    return Earthquake(origin.time, *_position(origin), magnitude, tensor, centroid, name)


def _preferred_first(items: list, preferred: object) -> list:
    return sorted(items, key=lambda item: str(item.resource_id) != str(preferred))


def _whole(origin: Origin) -> bool:
    return all(origin[name] is not None for name in ("time", "latitude", "longitude", "depth"))


def _position(origin: Origin) -> tuple[float, float, float]:
    return float(origin.latitude), float(origin.longitude), float(origin.depth)


def _mechanism(event: Event, magnitude: float | None) -> tuple[MomentTensor | None, float | None]:
    """The tensor in N m, and the catalogue's half duration in s."""
    mechanisms = _preferred_first(event.focal_mechanisms, event.preferred_focal_mechanism_id)
    for solution in (mechanism.moment_tensor for mechanism in mechanisms):
        if solution and solution.tensor:
            elements = [solution.tensor[f"m_{name}"] for name in USE_COMPONENTS]
            if None not in elements and any(elements):
                duration = getattr(solution.source_time_function, "duration", None)
                return MomentTensor.from_use(elements), duration / 2 if duration else None
    for planes in (mechanism.nodal_planes for mechanism in mechanisms):
        plane = planes and planes.nodal_plane_1
        if plane and magnitude is not None and None not in (plane.strike, plane.dip, plane.rake):
            m0 = float(seismic_moment(magnitude))
            return MomentTensor.from_plane(plane.strike, plane.dip, plane.rake, m0), None
    return None, None


def _picks(event: Event) -> tuple[Pick, ...]:
    phases = {str(a.pick_id): a.phase for origin in event.origins for a in origin.arrivals}
    return tuple(
        Pick(pick.waveform_id.network_code or "", pick.waveform_id.station_code, wave, pick.time)
        for pick in event.picks
        if pick.waveform_id and pick.time and pick.evaluation_status != "rejected"
        if (wave := wave_of(pick.phase_hint or phases.get(str(pick.resource_id))))
    )
