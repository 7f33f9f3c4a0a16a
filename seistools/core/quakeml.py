"""Results as one QuakeML event: magnitudes, mechanisms and centroids."""

import io
import re

import numpy as np
import xarray as xr
from obspy import UTCDateTime
from obspy.core import event as qml

from seistools.core.errors import InputError
from seistools.core.summary import summary
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.text import SIMULATED_MARK


def result_quakeml(*results: xr.Dataset) -> str:
    """QuakeML text for results of one earthquake. What it has no field for goes in comments."""
    located = [result for result in results if "event" in result.attrs]
    if not located:
        raise InputError("This result has no hypocentre, which QuakeML needs. Use JSON or CSV.")
    source = located[0].attrs["event"]
    place = {name: source[name] for name in ("latitude", "longitude", "depth")}
    origin = qml.Origin(time=UTCDateTime(source["time"]), origin_type="hypocenter", **place)
    event = qml.Event(origins=[origin], preferred_origin_id=origin.resource_id)
    event.event_type = "earthquake"
    if source["name"]:
        event.event_descriptions.append(qml.EventDescription(_xml_text(source["name"])))
    if any(result.attrs.get("simulated") for result in results):
        event.comments.append(qml.Comment(text=f"The records were {SIMULATED_MARK}."))
    for result in results:
        method = result.attrs["method"]
        text = f"seistools {result.attrs['version']}, {method}\n{summary(result)}"
        event.comments.append(qml.Comment(text=_xml_text(text)))
        method_id = qml.ResourceIdentifier(f"smi:local/seistools/{method}")
        if _has(result, "mw") and bool(result.get("mw_resolved", True)):
            _add_magnitude(event, result, method_id)
        if _has(result, "strike", "dip", "rake"):
            _add_mechanism(event, result, method_id)
    file = io.BytesIO()
    qml.Catalog([event]).write(file, format="QUAKEML")
    return file.getvalue().decode()


def _has(result: xr.Dataset, *names: str) -> bool:
    return all(n in result and not result[n].ndim and np.isfinite(result[n]) for n in names)


def _add_magnitude(event: qml.Event, result: xr.Dataset, method_id: object) -> None:
    mw, origin_id = float(result.mw), event.preferred_origin_id
    magnitude = qml.Magnitude(mag=mw, magnitude_type="Mw", origin_id=origin_id, method_id=method_id)
    if _has(result, "mw_low", "mw_high"):
        below, above = mw - float(result.mw_low), float(result.mw_high) - mw
        magnitude.mag_errors = qml.QuantityError(None, below, above, confidence_level=90)
    if "station_mw" in result and "station" in result.coords:
        magnitude.station_count = result.sizes["station"]
        for name, value in zip(result.station.values, result.station_mw.values, strict=True):
            if not np.isfinite(value):
                continue
            network, _, station = _xml_text(str(name)).rpartition(".")
            one = qml.StationMagnitude(origin_id=origin_id, mag=float(value))
            one.station_magnitude_type, one.waveform_id = (
                "Mw",
                qml.WaveformStreamID(network[:8], station[:8]),  # the schema's limit
            )
            event.station_magnitudes.append(one)
    event.magnitudes.append(magnitude)
    event.preferred_magnitude_id = magnitude.resource_id


def _add_mechanism(event: qml.Event, result: xr.Dataset, method_id: object) -> None:
    angles = (float(result[name]) for name in ("strike", "dip", "rake"))
    has_tensor = "tensor" in result and result.tensor.shape == (6,) and _has(result, "m0")
    tensor = (
        MomentTensor.from_use(result.tensor.values)
        if has_tensor
        else MomentTensor.from_plane(*angles)
    )
    planes = qml.NodalPlanes(*(qml.NodalPlane(*plane) for plane in tensor.planes))
    mechanism = qml.FocalMechanism(nodal_planes=planes, method_id=method_id)
    mechanism.triggering_origin_id = event.preferred_origin_id
    if has_tensor:
        centroid = _centroid(event.origins[0], result)
        event.origins.append(centroid)
        elements = {f"m_{k}": float(v) for k, v in zip(USE_COMPONENTS, tensor.use, strict=True)}
        mechanism.moment_tensor = qml.MomentTensor(
            derived_origin_id=centroid.resource_id,
            scalar_moment=float(result.m0),
            tensor=qml.Tensor(**elements),
        )
        if _has(result, "variance_reduction"):
            mechanism.moment_tensor.variance_reduction = 100 * float(result.variance_reduction)
    event.focal_mechanisms.append(mechanism)
    event.preferred_focal_mechanism_id = mechanism.resource_id


def _centroid(hypocentre: qml.Origin, result: xr.Dataset) -> qml.Origin:
    place = {
        name: float(result[name]) if _has(result, name) else hypocentre[name]
        for name in ("latitude", "longitude", "depth")
    }
    shift = float(result.centroid_time) if _has(result, "centroid_time") else 0.0
    return qml.Origin(time=hypocentre.time + shift, origin_type="centroid", **place)


def _xml_text(text: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", text)
