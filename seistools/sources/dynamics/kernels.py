"""Compiled loops of the boundary integral solver. Importing this module loads numba."""

from typing import Any

import numpy as np
from numba import njit


@njit(cache=True, fastmath=True)
def convolve_history(newest: Any, step: int, history: Any, kernel: Any, transfer: Any) -> None:
    """Store this step's slip-rate spectrum, and put the next step's convolution in `transfer`."""
    first = kernel.shape[1] - step - 1
    for mode in range(newest.size):
        real, imaginary, weights = history[mode, 0], history[mode, 1], kernel[mode, first:]
        real[step], imaginary[step] = newest[mode].real, newest[mode].imag
        x = y = np.float32(0)
        for past in range(step + 1):
            x += weights[past] * real[past]
            y += weights[past] * imaginary[past]
        transfer[mode] = complex(x, y)


@njit(cache=True)
def slide(
    load: Any, strength: Any, dc: Any, impedance: float, dt: float, state: Any, rate: Any
) -> None:
    """Solve load − impedance × V = friction for V ≥ 0 in each cell, and advance the slip.

    `state` holds each cell's slip since it last healed, the friction that healing has restored,
    and its last slip rate.
    """
    slip, restored, before = state
    for cell in range(load.size):
        v = before[cell]
        for _ in range(3):  # friction is taken at the middle of the step
            friction = strength[cell] * max(1 - (slip[cell] + dt * v / 2) / dc[cell], 0.0)
            v = max((load[cell] - friction - restored[cell]) / impedance, 0.0)
        rate[cell] = before[cell] = v
        slip[cell] += dt * v
