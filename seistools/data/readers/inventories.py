"""Channels and responses from ObsPy's inventories: StationXML, SEED and RESP."""

import copy
import warnings
from functools import partial
from typing import Any

import numpy as np
from obspy import Inventory

from seistools.core.errors import InputError
from seistools.core.text import SIMULATED_MARK
from seistools.core.types import Complexes, Floats
from seistools.core.units import parse_motion_units
from seistools.data.readers.findings import BadResponse, Findings, Metadata
from seistools.data.readers.sensitivity import sensitivity_response
from seistools.data.readers.stages import usual_stages
from seistools.data.response import Response

_SMALL_MISMATCH, _LARGE_MISMATCH = 1.05, 1.25


def add_inventory(inventory: Inventory, source: str, found: Findings, located: bool = True) -> None:
    """Add every station and channel epoch. Responses are evaluated only if they are needed."""
    found.simulated |= SIMULATED_MARK in (inventory.source or "")
    for network in inventory:
        for station in network:
            entry = partial(Metadata, source, network.code, station.code)
            if located:
                start, end = station.start_date, station.end_date
                found.metadata.append(entry("", "", start, end, _position(station)))
            for channel in station:
                azimuth, dip = (channel.azimuth, channel.dip) if located else (None, None)
                found.metadata.append(
                    entry(
                        channel.location_code.strip(" -"),
                        channel.code,
                        channel.start_date,
                        channel.end_date,
                        _position(channel) if located else None,
                        _number(azimuth),
                        _number(dip),
                        _number(channel.sample_rate),
                        channel.response and partial(convert, channel.response, channel.code),
                    )
                )


def convert(original: Any, code: str, dt: float) -> tuple[Response, str]:
    """Check an ObsPy response against its stated sensitivity, and tabulate it."""
    stated, stages = original.instrument_sensitivity, original.response_stages
    if not any(_shapes_response(stage) for stage in stages):
        if not (stated and stated.value):
            raise BadResponse("the response has neither poles and zeros nor a sensitivity")
        factor, order = _units(stated.input_units)
        return sensitivity_response(stated.value / factor, code, dt, order)
    if not stages[0].stage_gain or not any(abs(s.stage_gain or 1) != 1 for s in stages):
        if not (stated and stated.value and stated.frequency) or stated.value == 1:
            raise BadResponse("the response has poles and zeros but no gain")
        return _scaled_to_sensitivity(original, dt)
    factor, order = _units(stages[0].input_units or (stated and stated.input_units))
    _check_unit_chain(stages)

    def whole(frequency: Floats) -> Complexes:
        return _evaluate(original, frequency, len(stages)) / factor

    analogue_count = max(i + 1 for i, stage in enumerate(stages) if _shapes_response(stage))
    later_gain = np.prod([stage.stage_gain or 1 for stage in stages[analogue_count:]])

    def analogue(frequency: Floats) -> Complexes:
        return _evaluate(original, frequency, analogue_count) * later_gain / factor

    remark = _compare_with_sensitivity(analogue, stated, order)
    middle = np.linspace(0.02, 0.3, 8) / (2 * dt)
    digital_gain = abs(whole(middle) / analogue(middle))
    transfer, description = whole, "full response"
    if not (digital_gain.min() > 1 / _LARGE_MISMATCH and digital_gain.max() < _LARGE_MISMATCH):
        transfer, description = analogue, "repaired response"
        remark = "Faulty digital stages contradict the stated sensitivity, and were dropped"

    def per_metre(frequency: Floats) -> Complexes:
        return transfer(frequency) * (2j * np.pi * frequency) ** order

    # A seismometer is flat in velocity even when its response is written for displacement.
    return Response.tabulate(per_metre, dt, max(order, 1), description), remark


def _scaled_to_sensitivity(original: Any, dt: float) -> tuple[Response, str]:
    stated = original.instrument_sensitivity
    factor, order = _units(stated.input_units)
    count = len(original.response_stages)
    level = abs(_evaluate(original, np.array([stated.frequency]), count)[0])

    def per_metre(frequency: Floats) -> Complexes:
        shape = _evaluate(original, frequency, count) / level
        return shape * stated.value / factor * (2j * np.pi * frequency) ** order

    remark = "The response stages have no gain, so the stated sensitivity sets it"
    return Response.tabulate(per_metre, dt, max(order, 1), "repaired response"), remark


def _compare_with_sensitivity(analogue: Any, stated: Any, order: int) -> str:
    if not (stated and stated.value):
        return ""
    factor, stated_order = _units(stated.input_units)
    frequency = max(float(stated.frequency or 0), 1e-4)
    expected = abs(stated.value) / factor * (2 * np.pi * frequency) ** (stated_order - order)
    ratio = abs(analogue(np.array([frequency]))[0]) / expected
    if not stated.frequency and ratio < 1e-2:  # stated at 0 Hz, where a seismometer is deaf
        return ""
    if stated_order != order and not 1 / _SMALL_MISMATCH < ratio < _SMALL_MISMATCH:
        raise BadResponse("the response's stages and its sensitivity have different input units")
    if not 1 / _LARGE_MISMATCH < ratio < _LARGE_MISMATCH:
        raise BadResponse(f"the response's stages give {ratio:.3g} times its stated sensitivity")
    if not 1 / _SMALL_MISMATCH < ratio < _SMALL_MISMATCH:
        return "The response stages, which were used, differ from the sensitivity by 5-25%"
    return ""


def _evaluate(original: Any, frequency: Floats, stage_count: int) -> Complexes:
    """The first stages, per input unit. Units are converted here, not by evalresp."""
    response = copy.copy(original)
    response.response_stages = [copy.copy(s) for s in original.response_stages[:stage_count]]
    response.response_stages[0].input_units = "M/S"
    for stage in response.response_stages:
        if not stage.stage_gain:
            stage.stage_gain = 1.0
            stage.stage_gain_frequency = getattr(stage, "normalization_frequency", 0.0)
    stated_at = getattr(response.instrument_sensitivity, "frequency", None)
    values = usual_stages(response.response_stages, stated_at, frequency)
    if values is None:
        values = _evalresp(response, frequency)
    if not np.isfinite(values).all() or not values.any():
        raise BadResponse("the response evaluates to zero or to no number")
    return values


def _evalresp(response: Any, frequency: Floats) -> Complexes:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return response.get_evalresp_response_for_frequencies(
                frequency, output="VEL", hide_sensitivity_mismatch_warning=True
            )
    except Exception as error:  # evalresp's errors have no common class.
        raise BadResponse(f"the response cannot be evaluated ({error})") from None


def _shapes_response(stage: Any) -> bool:
    """Whether a stage is an analogue filter, as opposed to a gain or a digital filter."""
    if hasattr(stage, "poles"):
        return "DIGITAL" not in stage.pz_transfer_function_type and bool(stage.poles or stage.zeros)
    kind = getattr(stage, "cf_transfer_function_type", "")
    return hasattr(stage, "response_list_elements") or kind.startswith("ANALOG")


def _check_unit_chain(stages: list[Any]) -> None:
    def kind(unit: str | None) -> str:
        text = (unit or "").lower()
        return "counts" if "count" in text else {"volt": "v", "volts": "v"}.get(text, text)

    last = ""
    for stage in stages:
        taken = kind(stage.input_units)
        if last and taken and taken != last:
            raise BadResponse(f"the response's units do not chain: {last} feeds {taken}")
        last = kind(stage.output_units) or last


def _units(text: str | None) -> tuple[float, int]:
    try:
        return parse_motion_units(text or "")
    except InputError:
        raise BadResponse(f"the response's input unit {text!r} is not ground motion") from None


def _position(site: Any) -> tuple[float, float, float]:
    return float(site.latitude), float(site.longitude), float(site.elevation or 0)


def _number(value: Any) -> float | None:
    return None if value is None else float(value)
