"""`EventData` as plain values and arrays, so that a saved study needs no other file."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from seistools.core.centroid import Centroid
from seistools.core.earthquake import Earthquake
from seistools.core.geometry import GreatCircle
from seistools.core.tensor import MomentTensor
from seistools.data.edits import Edits
from seistools.data.event_data import EventData
from seistools.data.response import Response
from seistools.data.station import Channel, Station


def to_plain(data: EventData, keep: Callable[[np.ndarray], str]) -> dict[str, Any]:
    """Everything in `data` as JSON's types. `keep` stores an array and returns its key."""

    def channel(one: Channel) -> dict[str, Any]:
        response = one.response and _fields(one.response)
        if response:
            response |= {name: keep(response[name]) for name in ("log_frequency", "log_gain")}
        return _fields(one) | {"samples": keep(one.samples), "response": response}

    event = data.event
    return {
        "event": _fields(event)
        | {
            "time": str(event.time),
            "tensor": event.tensor and event.tensor.matrix.tolist(),
            "centroid": event.centroid and asdict(event.centroid),
        },
        "stations": [
            _fields(station) | {"channels": [channel(one) for one in station.channels]}
            for station in data.recorded.values()
        ],
        "unread": dict(data.unread),
        "notes": data.notes,
        "simulated": data.simulated,
        "edits": data.edits.arguments(),
    }


def from_plain(content: Mapping[str, Any], array: Callable[[str], np.ndarray]) -> EventData:
    """The inverse of `to_plain`. `array` gives the array that has a key."""

    def channel(one: dict[str, Any]) -> Channel:
        if response := one["response"]:
            tables = {name: array(response[name]) for name in ("log_frequency", "log_gain")}
            response = Response(**response | tables | {"band": tuple(response["band"])})
        parts: dict[str, Any] = {"samples": array(one["samples"]), "response": response}
        return Channel(**one | parts)

    def station(one: dict[str, Any]) -> Station:
        channels = tuple(map(channel, one["channels"]))
        parts: dict[str, Any] = {"path": GreatCircle(*one["path"]), "channels": channels}
        return Station(**one | parts)

    event = dict(content["event"])
    event["tensor"] = event["tensor"] and MomentTensor(np.array(event["tensor"]))
    event["centroid"] = event["centroid"] and Centroid(**event["centroid"])
    return EventData(
        Earthquake(**event),
        {one["name"]: station(one) for one in content["stations"]},
        content["unread"],
        tuple(content["notes"]),
        content["simulated"],
        Edits.from_arguments(content["edits"]),
    )


def _fields(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}
