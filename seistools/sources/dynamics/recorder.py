"""Keep a three-dimensional rupture's history, and measure it when it ends."""

import numpy as np
from scipy import fft

from seistools.core.results import ResultBuilder
from seistools.core.types import Bools, Floats
from seistools.core.units import moment_magnitude
from seistools.earth.reference import Material
from seistools.sources.dynamics.fields import NO_SLIP, SLIPPING, UNBREAKABLE
from seistools.sources.dynamics.fracture import poisson_ratio
from seistools.sources.dynamics.staggered_grid import Grid

_MAP = ("down_dip", "along_strike")
# Shares of the peak moment rate and slip rate under which slip counts as over.
_QUIET = (0.02, 0.04)
_WHOLE = 0.9  # of the fault: a rupture that ends with less broken was arrested


def static_stress_drop(slip: Floats, spacing: float, rock: Material, cover: int | None) -> Floats:
    """μ (kx² / (1 − ν) + kz²) D / 2|k| in Pa, for slip along x (Andrews 1980).

    A free surface `cover` cells above the fault is approximated by the slip's mirror image.
    """
    rows, columns = slip.shape
    if cover is not None and cover < 2 * max(slip.shape):
        slip = np.vstack([slip[::-1], np.zeros((2 * cover, columns)), slip])
    size = fft.next_fast_len(4 * max(slip.shape), real=True)
    kz, kx = fft.fftfreq(size, spacing)[:, None], fft.rfftfreq(size, spacing)
    stiffness = (kx**2 / (1 - poisson_ratio(rock)) + kz**2) / np.maximum(np.hypot(kx, kz), 1e-30)
    drop = fft.irfft2(
        np.pi * rock.rigidity * stiffness * fft.rfft2(slip, (size, size)), (size, size)
    )
    return drop[len(slip) - rows : len(slip), :columns]


class Recorder:
    """Frames of slip rate and stress, each the mean of `every` steps."""

    def __init__(self, grid: Grid, every: int, rigidity: float, spacing: float) -> None:
        self._grid, self._every, self._spacing = grid, every, spacing
        self._cell_moment, self.interval = rigidity * spacing**2, every * grid.dt
        self.rates: list[Floats] = []
        self._stresses: list[Floats] = []
        self._moment_rates: list[float] = []
        self._fastest: list[float] = []
        self._slip, self._stress_sum = np.zeros((2, *grid.slip.shape))
        self._onset = np.full(grid.slip.shape, np.nan)

    @property
    def elapsed(self) -> float:
        """Seconds recorded."""
        return len(self.rates) * self.interval

    def record(self, step: int) -> bool:
        """Take in one step, and say whether it completed a frame."""
        grid = self._grid
        self._onset[np.isnan(self._onset) & (grid.rate > SLIPPING)] = step * grid.dt
        self._stress_sum += grid.traction
        if (step + 1) % self._every:
            return False
        rate = (grid.slip - self._slip) / self.interval
        self._stresses.append((self._stress_sum / self._every).astype(np.float32))
        self._moment_rates.append(self._cell_moment * rate.sum())
        self._fastest.append(rate.max())
        self.rates.append(rate.astype(np.float32))
        self._slip, self._stress_sum[:] = grid.slip.copy(), 0
        return True

    def has_stopped(self, patience: float = 0.0) -> bool:
        """Whether the front has halted, and slip has been negligible, for `patience` s."""
        frames = 1 + int(patience / self.interval)
        if (self._onset > self.elapsed - patience).any():  # the front still creeps forward
            return False
        return len(self.rates) > frames and any(
            max(history[-frames:]) <= share * max(history)
            for history, share in zip((self._moment_rates, self._fastest), _QUIET, strict=True)
        )

    def report(self, builder: ResultBuilder, inside: Bools, beyond: Bools, rock: Material) -> None:
        """Add the history and its measures. `beyond` marks cells well outside the first patch."""
        count, (initial, strength, dc) = len(self.rates), self._grid.friction
        rate, stress = np.array(self.rates), np.array(self._stresses[:count])
        slip, area = self.interval * rate.sum(axis=0, dtype=float), self._spacing**2
        builder.coordinate("time", self.interval * (np.arange(count) + 0.5), "s")
        builder.add("slip_rate", rate, "m/s", ("time", *_MAP))
        builder.add("stress", stress, "Pa", ("time", *_MAP))
        builder.add("moment_rate", self._moment_rates[:count], "N m/s", "time")
        builder.add("slip", slip, "m", _MAP)
        builder.add("rupture_time", self._onset, "s", _MAP)
        builder.add("initial_stress", np.where(inside, initial, np.nan), "Pa", _MAP)
        builder.add("m0", m0 := self._cell_moment * slip.sum(), "N m")
        broke = np.isfinite(self._onset)
        builder.add("broken_fraction", broke[inside].mean(), "1")
        if not broke.any():
            builder.add("regime", "no slip", "1")
            builder.flag(NO_SLIP)
            return
        builder.add("mw", moment_magnitude(m0), "1")
        builder.add("peak_slip", slip.max(), "m")
        self._report_front(builder, broke & beyond, broke[inside].mean(), rock)
        drop = static_stress_drop(slip, self._spacing, rock, self._grid.layout.cover) * slip
        weakened = np.minimum(slip, dc)
        spent = area * np.sum(strength * (weakened - weakened**2 / (2 * dc)) * (dc < UNBREAKABLE))
        available = area * np.sum(initial * slip - drop / 2)
        builder.add("stress_drop", drop.sum() / slip.sum(), "Pa")
        if spent > 0:  # a forced front has no friction law to say what it absorbed
            builder.add("fracture_energy", spent, "J")
            builder.add("radiated_energy", available - spent, "J")
        if not self.has_stopped():
            builder.flag("The fault is still slipping, so moment and energies are not final.")

    def _report_front(
        self, builder: ResultBuilder, front: Bools, broken: float, rock: Material
    ) -> None:
        """Speeds from the gradient of rupture time, taken over four cells to smooth its steps."""
        time = np.pad(self._onset, 2, constant_values=np.nan)
        change = np.hypot(time[4:, 2:-2] - time[:-4, 2:-2], time[2:-2, 4:] - time[2:-2, :-4])
        speed = 4 * self._spacing / np.maximum(change, self._grid.dt)
        builder.add("local_speed", speed, "m/s", _MAP)
        measured = speed[front & np.isfinite(speed)]
        if measured.size < 10:
            builder.add("regime", "arrested" if broken < _WHOLE else "too small to tell", "1")
            return
        fast = float(np.mean(measured > 1.15 * rock.vs))
        builder.add("rupture_speed", np.median(measured), "m/s")
        builder.add("supershear_fraction", fast, "1")
        regime = "supershear" if fast > 0.15 else "sub-shear"
        builder.add("regime", "arrested" if broken < _WHOLE and self.has_stopped() else regime, "1")
