"""Magnitude scales and the units of ground motion."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError

DYNE_CM = 1e-7  # N m
MOTION_ORDER = {"displacement": 0, "velocity": 1, "acceleration": 2}

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
_PER_TIME = {"": 0, "/s": 1, "s-1": 1, "/s2": 2, "/s/s": 2, "s-2": 2}
_ACCELERATIONS = {"g": 9.80665, "gal": 1e-2}
_SPELLINGS = {
    r"[\s()*^·.]": "",
    "²": "2",
    "⁻": "-",
    "¹": "1",
    "met(er|re)s?": "m",
    "microns?": "um",
    "[µμ]|micro": "u",
    "nano": "n",
    "milli": "m",
    "centi": "c",
    "per": "/",
    "sec(ond)?s?": "s",
    "squared": "2",
}


def moment_magnitude(m0: ArrayLike) -> Any:
    """Mw = (log10 M0 − 9.1) / 1.5, with M0 in N m (IASPEI)."""
    return (np.log10(m0) - 9.1) / 1.5


def seismic_moment(mw: ArrayLike) -> Any:
    """M0 = 10^(1.5 Mw + 9.1), in N m."""
    return 10 ** (1.5 * np.asarray(mw, dtype=float) + 9.1)


def parse_motion_units(text: str) -> tuple[float, int]:
    """The SI factor and number of time derivatives of a unit: ``"cm/s"`` gives (0.01, 1)."""
    unit = str(text).lower()
    for pattern, standard in _SPELLINGS.items():
        unit = re.sub(pattern, standard, unit)
    if unit in _ACCELERATIONS:
        return _ACCELERATIONS[unit], 2
    for length, factor in _LENGTHS.items():
        if unit.startswith(length) and unit[len(length) :] in _PER_TIME:
            return factor, _PER_TIME[unit[len(length) :]]
    raise InputError(f"{text!r} is not a unit of ground motion such as 'nm', 'cm/s' or 'm/s**2'.")
