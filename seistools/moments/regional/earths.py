"""The layered model of each station's path."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from seistools.core.errors import InputError
from seistools.core.memory import slow_step
from seistools.data.event_data import EventData
from seistools.data.velocity_models import as_layered_model, is_local, model_setting
from seistools.earth.layered_model import LayeredModel, nafe_drake_density
from seistools.moments.regional.kernels import Earths
from seistools.moments.regional.records import Records

OTHERS = "*"  # the key of the model for stations that are not named
_SOFTEST = 1200.0  # m/s


@slow_step
def station_earths(earth: Any, records: Records) -> Earths:
    """One model for all, or a mapping from stations to models, in which "local" is one path's."""
    data, names = records.data, records.names
    if not is_by_station(earth):
        return (_model(earth, data, names),) * len(names)
    given = {key if key == OTHERS else data.station_name(key): each for key, each in earth.items()}
    rest = [name for name in names if name not in given]
    if rest and OTHERS not in given:
        raise InputError(f'earth has no model for {rest[0]}. Add one, or "*" for all the others.')
    shared = _model(given[OTHERS], data, rest) if rest else None
    return tuple(
        shared if shared and name in rest else _model(given[name], data, [name]) for name in names
    )


def is_by_station(earth: Any) -> bool:
    """Whether an `earth` setting maps stations to models, and not a model's columns to numbers."""
    return isinstance(earth, Mapping) and not {"vp", "vs", "thickness"} & set(earth)


def earth_setting(earth: Any) -> Any:
    """How a result records `earth`."""
    if is_by_station(earth):
        return {name: earth_setting(each) for name, each in earth.items()}
    return "local" if is_local(earth) else model_setting(as_layered_model(earth))


def typical_model(earth: Any, data: EventData) -> LayeredModel:
    """One model that stands for an `earth` setting, to draw or to edit."""
    if is_by_station(earth):
        earth = earth.get(OTHERS, next(iter(earth.values()), None))
    return _model(earth, data, list(data.stations))


def _model(earth: Any, data: EventData, names: list[str]) -> LayeredModel:
    model = as_layered_model(earth, data.event, [data.stations[name] for name in names])
    return _firm(model) if is_local(earth) else model


def _firm(model: LayeredModel) -> LayeredModel:
    """With mud made rock. Averaged along paths, it would ring under stations that stand on none."""
    is_soft = model.vs < _SOFTEST
    vp = np.where(is_soft, np.maximum(model.vp, 2 * _SOFTEST), model.vp)
    density = np.where(is_soft, nafe_drake_density(vp), model.density)
    qs = np.where(is_soft, _SOFTEST / 10, model.qs)
    qp = np.where(is_soft, 2 * qs, model.qp)
    return replace(model, vp=vp, vs=np.maximum(model.vs, _SOFTEST), density=density, qp=qp, qs=qs)
