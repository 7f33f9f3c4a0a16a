"""Numbers as the reader sees them in a control, and as they are typed back."""

import re

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError


def numbers_text(numbers: ArrayLike, between: str = ", ", digits: int = 4) -> str:
    """Numbers to `digits` significant figures, with an exponent only where it is shorter."""

    def text(number: float) -> str:
        if 10**digits <= abs(number) < 1e6:
            return f"{number:.0f}"
        return re.sub(r"e\+?(-?)0?", r"e\1", f"{number + 0.0:.{digits}g}")

    return between.join(map(text, np.ravel(numbers).astype(float)))


def read_numbers(label: str, text: str, count: int | None = None) -> list[float]:
    """Finite numbers separated by spaces, commas or "to". `label` names them in an error."""
    words = re.split(r"\s+to\s+|[\s,]+", text.replace("−", "-").strip(" ,\n"))
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if not numbers or not np.isfinite(numbers).all() or count not in (None, len(numbers)):
        wanted = {None: "numbers", 1: "one number"}.get(count, f"{count} numbers")
        raise InputError(f"{label} takes {wanted}, with a point for decimals, not {text!r}.")
    return numbers
