"""Green's functions on the records' time grid, treated as the records were."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.tensor import use_to_matrices
from seistools.core.types import Complexes, Floats, Ints
from seistools.earth.layered_model import COLUMNS, LayeredModel
from seistools.moments.regional.records import BEFORE, Records
from seistools.waves.layered.greens import FUNCTIONS, greens_spectra, tensor_weights

Earths = tuple[LayeredModel, ...]  # one for each station


@dataclass(frozen=True, eq=False)
class Kernels:
    """Spectra of the velocity that a step in each element of the tensor would have given."""

    depths: Floats
    functions: Complexes  # (depth, station, function, frequency)
    elements: Floats  # (station, direction, component, function): how the functions combine

    def at(self, depths: Ints) -> "Kernels":
        """Those of some of the depths."""
        return replace(self, depths=self.depths[depths], functions=self.functions[depths])


@slow_step
def prepare_kernels(records: Records, earths: Earths, depths: Floats) -> Kernels:
    """`compute_kernels`, kept between calls."""
    return compute_kernels(records, earths, depths)


def compute_kernels(records: Records, earths: Earths, depths: Floats) -> Kernels:
    """Stations that share a model share its wavenumber integrals."""
    dt, npts, lead = records.dt, records.times.size, BEFORE // 2
    velocity = np.zeros((depths.size, len(earths), len(FUNCTIONS), npts))
    for model in dict.fromkeys(earths):
        own = np.flatnonzero([each is model or each == model for each in earths])
        distance = records.distance[own]
        count = min(records.samples_to(distance.max(), depths.max()), npts) - lead
        greens = greens_spectra(_felt(model, depths, distance), depths, distance, dt, count)
        s = 2j * np.pi * greens.frequency
        series = greens.series(greens.values * s * np.exp(-s * dt * lead))
        velocity[:, own, :, lead : lead + count] = series
    return through_filters(records, depths, velocity, layered_elements(records.azimuth))


def layered_elements(azimuth: Floats) -> Floats:
    """`Kernels.elements` for the ten functions of flat layers."""
    return tensor_weights(use_to_matrices(np.eye(6)), azimuth[:, None]).swapaxes(1, 2)


def through_filters(
    records: Records, depths: Floats, velocity: Floats, elements: Floats
) -> Kernels:
    """(depth, station, function, time) through each record's own filter and taper."""
    npts, nfft = records.times.size, 2 * records.spectra.shape[-1] - 2
    velocity = fft.irfft(fft.rfft(velocity, nfft) * records.high_pass[:, None])[..., :npts]
    return Kernels(depths, fft.rfft(velocity * records.recorded[:, None], nfft), elements)


def _felt(model: LayeredModel, depths: Floats, distance: Floats) -> LayeredModel:
    """Without the mantle that these waves do not reach, whose speed would set the cost."""
    count = int(model.layer_at(depths.max() + 150e3 + distance.max() / 4)) + 1
    return replace(model, **{name: getattr(model, name)[:count] for name in COLUMNS})
