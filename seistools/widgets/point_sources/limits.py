"""Keep what is dragged within its slider."""

from typing import Any


def clamped(slider: Any, value: float) -> float:
    """The nearest value, to four figures, that `slider` accepts."""
    return float(min(max(float(f"{value:.4g}"), slider.low), slider.high))
