"""An earthquake as an ObsPy event, for writing as QuakeML."""

from obspy.core import event as qml

from seistools.core.earthquake import Earthquake
from seistools.core.tensor import USE_COMPONENTS


def obspy_event(quake: Earthquake) -> qml.Event:
    """The inverse of `readers.catalogues.earthquake_of`."""
    place = {"latitude": quake.latitude, "longitude": quake.longitude, "depth": quake.depth}
    origin = qml.Origin(time=quake.time, origin_type="hypocenter", **place)
    event = qml.Event(origins=[origin], preferred_origin_id=origin.resource_id)
    if quake.name:
        event.event_descriptions.append(qml.EventDescription(quake.name))
    if quake.magnitude is not None:
        event.magnitudes.append(qml.Magnitude(mag=quake.magnitude))
    if centroid := quake.centroid:
        place = {name: getattr(centroid, name) for name in place}
        origin = qml.Origin(time=quake.time + centroid.time_shift, origin_type="centroid", **place)
        event.origins.append(origin)
    if quake.tensor is not None:
        elements = {
            f"m_{k}": float(v) for k, v in zip(USE_COMPONENTS, quake.tensor.use, strict=True)
        }
        solution = qml.MomentTensor(
            derived_origin_id=origin.resource_id, tensor=qml.Tensor(**elements)
        )
        if centroid and centroid.half_duration:
            duration = 2 * centroid.half_duration
            solution.source_time_function = qml.SourceTimeFunction(
                type="triangle", duration=duration
            )
        event.focal_mechanisms.append(qml.FocalMechanism(moment_tensor=solution))
    return event
