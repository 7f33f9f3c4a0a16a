"""Real near-field records as the target of a dynamic inversion (Udías et al. 2014, 12.8).

A rupture stays a rupture if all its lengths and times, or all its stresses and slips, are
multiplied by one factor. So the patches of `forward` serve for any earthquake: lengths follow its
magnitude, and the stresses that fit best are found by least squares.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import fft

from seistools.core.errors import InputError
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.data.event_data import EventData
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.records.doubts import LEAST_EXPLAINED
from seistools.sources.cracks import circular_radius
from seistools.sources.dynamics.fracture import CRUST
from seistools.stf.dynamic_inversion import forward
from seistools.stf.dynamic_inversion.forward import BOX, INTERVAL, PARAMETERS, SUBFAULT, Fit
from seistools.stf.slip.fits import add_set
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import Pulse
from seistools.stf.slip.sound_records import sound_records

_RADIUS = 6.3e3  # m, of the middle of the ellipses that are searched
_STRESS_DROP = 3e6  # Pa; it sizes the ellipses, and does not bound the answer's stresses
_FRAMES = 44
_SHIFTS = 8  # steps either way in which each model seeks its origin time


class NearField:
    """Weighted, aligned and screened records, with the Green's functions of every subfault."""

    def __init__(
        self,
        data: EventData,
        plane: Any,
        earth: Any,
        band: tuple[float, float] | None,
        exclude: Iterable[str],
        spacing: float,
    ) -> None:
        if np.shape(plane) != (3,):
            raise InputError(
                "Give the fault as plane=(strike, dip, rake). invert_slip can find it."
            )
        self._earth = as_layered_model("ak135" if earth is None else earth, data.event)
        self._sound = sound_records(
            data, "near_field", self._earth, plane, None, band, None, exclude
        )
        part, plane, depth = self._sound.part, self._sound.plane, max(data.event.depth, 0.0)
        rock = self._earth.material_at(depth)
        self._spacing, self._softer = spacing, CRUST.rigidity / rock.rigidity
        self._size = float(circular_radius(part.problem.m0, _STRESS_DROP)) / _RADIUS
        self._is_dip_slip = abs(np.sin(np.radians(plane.rake))) > np.sqrt(0.5)
        room = depth / max(np.sin(np.radians(plane.dip)), 1e-6) / self._size
        above = int(min(room, BOX[0] / 2) / SUBFAULT)
        self._top, cell = -above * SUBFAULT, self._size * SUBFAULT
        shape = above + round(BOX[0] / 2 / SUBFAULT), round(BOX[1] / SUBFAULT)
        grid = Grid(plane, depth, cell, shape, ((0.5 - above) * cell, (1 - shape[1]) / 2 * cell))

        times, interval = part.problem.times, INTERVAL * self._size * CRUST.vs / rock.vs
        cells, dt = np.arange(len(grid.offsets)), times[1] - times[0]
        kernel = part.problem.kernel(grid, (plane.rake,))
        greens = kernel(cells, np.zeros(cells.size), Pulse(interval, 0.0), part.shifts)[0]
        self._nfft = fft.next_fast_len(times.size + int(_FRAMES * interval / dt), real=True)
        self._stiffness = self._earth.rigidity_at(grid.positions[:, 2]) / rock.rigidity
        self._greens = fft.rfft(greens.astype(np.float32), self._nfft).transpose(2, 0, 1).copy()
        starts = interval * np.arange(_FRAMES)
        self._lags = np.exp(-2j * np.pi * np.outer(fft.rfftfreq(self._nfft, dt), starts))
        self._delays = (self._sound.delay + dt * np.arange(-_SHIFTS, _SHIFTS + 1)).round(6)
        self._targets = np.array([part.rows(part.observed(delay)) for delay in self._delays])

    def fit(self, model: dict[str, float]) -> Fit:
        """Run one rupture, scale it to the records, and give its parameters in their true sizes."""
        part, options = self._sound.part, {"top": self._top, "is_dip_slip": self._is_dip_slip}
        slip = forward.slip_history(model, self._spacing, most_frames=_FRAMES, **options)
        moments = forward.subfault_moments(slip, self._spacing).reshape(len(slip) - 1, -1)
        moments = self._size**3 * moments[:, -self._stiffness.size :] * self._stiffness
        rates = (self._lags[:, : len(moments)] @ moments).astype(np.complex64)
        spectra = (rates[:, None] @ self._greens)[:, 0].T.astype(complex)
        predicted = fft.irfft(spectra, self._nfft)[:, : part.weights.shape[1]]
        rows = part.rows(predicted)
        overlaps, power = np.maximum(self._targets @ rows, 0), rows @ rows or 1.0
        explained = overlaps**2 / power / (self._targets**2).sum(axis=1)
        best = int(explained.argmax())
        stress = overlaps[best] / power
        slips = stress * self._size * self._softer
        factors = {"m": self._size, "Pa": stress, "degrees": 1.0}
        values = {name: model[name] * factors[row[2]] for name, row in PARAMETERS.items()}
        unscaled = forward.derived(model, moments.sum())
        values |= {"dc": model["dc"] * slips, "gc": unscaled["gc"] * stress * slips}
        values |= {"kappa": unscaled["kappa"], "m0": stress * unscaled["m0"]}
        values["origin_shift"] = self._delays[best]
        return Fit(float(1 - explained[best]), values, stress * predicted)

    def start_result(self, best: Fit) -> ResultBuilder:
        """A result that holds the choices made, and the waveforms of the `best` model."""
        sound, builder = self._sound, ResultBuilder(skipped=self._sound.skipped)
        builder.chose(plane=tuple(sound.plane), earth=model_setting(self._earth))
        builder.chose(band=sound.part.problem.chosen["band"], exclude=sound.excluded)
        for name, angle in zip(("strike", "dip", "rake"), sound.plane, strict=True):
            builder.add(name, float(angle), "degrees")
        observed = sound.part.observed(best.values["origin_shift"])
        add_set(builder, "", sound.part, observed, best.predicted)
        builder.add("variance_reduction", 1 - best.misfit, "1")
        if 1 - best.misfit < LEAST_EXPLAINED:
            builder.doubt(
                f"The best patch explains only {1 - best.misfit:.0%} of the records. Run more "
                "models, lower the band, or check the plane and the crust."
            )
        for name in ("major_axis", "minor_axis"):
            low, high = self._size * np.array(PARAMETERS[name][:2])
            if not 0.05 < (best.values[name] - low) / (high - low) < 0.95:
                text = (
                    f"The patch's {name.replace('_', ' ')} reaches the end of its search, which "
                    "follows the magnitude. The rupture may need more than one patch."
                )
                builder.flag(Reason(Kind.LIMIT, text))
        return builder
