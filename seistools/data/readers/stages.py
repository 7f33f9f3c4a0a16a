"""The transfer function of a response's stages, by evalresp's rules.

ObsPy's evalresp takes a second to import, so the usual stages are evaluated here: analogue poles
and zeros, FIR filters and gains. The tests hold the two to each other on every sample response.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from obspy.core.inventory import response as kinds

from seistools.core.types import Complexes, Floats

Transfer = Callable[[Floats], Complexes]


def usual_stages(
    stages: Sequence[Any], stated_at: float | None, frequency: Floats
) -> Complexes | None:
    """The product of the stages, or None if any is of a kind that is left to evalresp.

    `stated_at` is the frequency in Hz of the overall sensitivity. A stage whose gain or
    normalisation is given at another is scaled to have its gain at its own frequency.
    """
    numbers = [stage.stage_sequence_number for stage in stages]
    if not stated_at or numbers != list(range(1, len(stages) + 1)):
        return None
    total = np.ones(frequency.size, dtype=complex)
    for stage in stages:
        if (transfer := _transfer(stage)) is None or stage.stage_gain_frequency is None:
            return None
        at = float(stage.stage_gain_frequency)
        level = 1.0
        if at != stated_at or getattr(stage, "normalization_frequency", at) != stated_at:
            level = abs(transfer(np.array([at]))[0])
        if not 0 < level < np.inf:
            return None
        total *= stage.stage_gain * transfer(frequency) / level
    return total


def _transfer(stage: Any) -> Transfer | None:
    if type(stage) is kinds.ResponseStage:
        return np.ones_like
    if isinstance(stage, kinds.PolesZerosResponseStage):
        unit = {"LAPLACE (RADIANS/SECOND)": 2j * np.pi, "LAPLACE (HERTZ)": 1j}
        scale = unit.get(stage.pz_transfer_function_type)
        return _rational(stage, scale) if scale else None
    if isinstance(stage, kinds.FIRResponseStage):
        return _fir(stage, np.array(stage.coefficients, dtype=float), stage.symmetry)
    is_digital = getattr(stage, "cf_transfer_function_type", "") == "DIGITAL"
    if is_digital and not stage.denominator:
        return _fir(stage, np.array(stage.numerator, dtype=float), "NONE")
    return None


def _rational(stage: Any, scale: complex) -> Transfer:
    zeros, poles = (np.array(roots, dtype=complex) for roots in (stage.zeros, stage.poles))

    def transfer(frequency: Floats) -> Complexes:
        s = scale * frequency[:, None]
        with np.errstate(all="ignore"):
            return float(stage.normalization_factor) * (s - zeros).prod(1) / (s - poles).prod(1)

    return transfer


def _fir(stage: Any, taps: Floats, symmetry: str) -> Transfer | None:
    if not stage.decimation_input_sample_rate or stage.decimation_correction is None:
        return None
    if not taps.size:
        return np.ones_like
    if symmetry != "NONE":
        taps = np.concatenate([taps, taps[::-1][int(symmetry == "ODD") :]])
    elif not taps.sum():
        return None
    elif abs(taps.sum() - 1) > 0.02:
        taps = taps / taps.sum()
    dt = 1 / float(stage.decimation_input_sample_rate)
    # A symmetric filter's delay is taken as corrected, whatever the metadata say.
    is_symmetric = np.array_equal(taps, taps[::-1])
    advance = (taps.size - 1) / 2 * dt if is_symmetric else float(stage.decimation_correction)

    def transfer(frequency: Floats) -> Complexes:
        turn = 2j * np.pi * frequency
        return np.polyval(taps[::-1], np.exp(-turn * dt)) * np.exp(turn * advance)

    return transfer
