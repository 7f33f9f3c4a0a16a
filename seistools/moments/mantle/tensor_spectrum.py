"""The mechanism band by band, from the fundamental modes (Riedesel et al. 1986)."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_choice
from seistools.core.mechanisms import add_mechanism
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.types import Complexes, Floats, PathLike
from seistools.data.event_data import EventData
from seistools.moments.mantle import spectrum
from seistools.moments.mantle.centroid_fit import KINDS, WEAK_ELEMENTS, solve_tensor
from seistools.moments.mantle.mechanism_display import on_unit_sphere
from seistools.moments.mantle.records import prepare_records, require_mantle_band
from seistools.moments.mantle.reference import align, is_unlike, reference_source
from seistools.moments.mantle.timing import judge_centroid_time
from seistools.moments.mantle.total_moment import NORM_FACTORS
from seistools.records.checked import checked
from seistools.records.ensemble import generator
from seistools.records.stations import require_some
from seistools.waves.modes.catalogue import DEFAULT_MODEL

_MODE_WIDTH = 1e-4  # Hz, over which each mode's spectrum is integrated
_ALTERNATIONS = 25
_SHALLOW = 30e3  # m


@method("data")
@checked
def tensor_spectrum(
    data: EventData,
    *,
    band: tuple[float, float] = spectrum.DEFAULT_BAND,
    earth: PathLike = DEFAULT_MODEL,
    depth: float | None = None,
    kind: str = "deviatoric",
    project: bool = False,
    equalise: bool = True,
    exclude: Collection[str] = (),
    bootstrap: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """A moment tensor in each 1 mHz band, with its covariance, and their weighted average.

    The event's own mechanism serves only to find a first centroid time and to screen the
    stations. Settings that are not described here are those of `source_spectrum`.

    Parameters
    ----------
    depth
        In m, in place of the centroid's.
    kind
        "deviatoric", or "full" to allow a change of volume.
    project
        Project the trace, Mrθ and Mrφ, which a shallow source barely excites, out of data and
        kernels. They are then reported as zero, but unlike zeros they bias nothing else.
    equalise
        Give each station its own delay in each band, within a quarter of a period.
    bootstrap
        Members of the ensemble, which is drawn from a jackknife of the stations.
    """
    require_choice("kind", kind, KINDS)
    require_between("bootstrap", bootstrap, 20, 100_000)
    band = require_mantle_band(band)
    centres = spectrum.band_centres(band)
    offered = prepare_records(data, band, "Z", earth).without(exclude)
    reference = reference_source(data, earth, None, depth, exclude)

    records, delay = align(offered, reference, band)
    require_some(records.stations, records.skipped, 5)
    count, deviatoric = len(records.stations), kind == "deviatoric" and not project
    kernels = records.transform(records.kernels(reference.position, delay))
    modes = records.summed.modes.branches("0S").frequency
    networks = np.vstack([np.ones(count), 1 - np.eye(count)])  # all stations, then all but one
    # Each mode's integral is wide enough to hold a value of a short record's spectrum.
    half_width, solutions = max(_MODE_WIDTH, 1.001 * records.frequency[1]) / 2, []
    for centre in centres:
        own = modes[abs(modes - centre) <= spectrum.BAND_WIDTH / 2]
        boxes = (abs(records.frequency[:, None] - own) <= half_width).astype(float)
        integrals = records.spectra @ boxes, kernels @ boxes
        solutions.append(_invert(*integrals, own, networks, deviatoric, equalise))
    tensors = np.array(solutions)  # (band, network, element)
    if project:
        tensors[..., WEAK_ELEMENTS] = 0
        tensors[..., :3] -= tensors[..., :3].mean(axis=-1, keepdims=True)

    result = ResultBuilder(skipped=records.skipped, notes=reference.notes)
    result.chose(earth=str(earth), depth=reference.position.depth)
    result.coordinate("frequency", centres, "Hz")
    result.coordinate("station", records.station_names)
    _add_mechanisms(result, tensors, bootstrap, seed)
    result.add("delay", delay, "s")
    size = np.linalg.norm(tensors[:, 0] * NORM_FACTORS, axis=1).max() / np.sqrt(2)
    judge_centroid_time(result, data.event, delay, float(size))
    if is_unlike(offered, reference, band):
        text = "Most records do not resemble their synthetics: they may be noise."
        result.doubt(Reason(Kind.MISFIT, text))
    if project:
        result.flag("The trace, Mrθ and Mrφ are projected out: this is not the whole mechanism.")
    elif reference.position.depth < _SHALLOW:
        result.flag("So shallow a source barely excites Mrθ and Mrφ: the dip may be biased.")
    return result.build()


def _invert(
    observed: Complexes,
    kernels: Complexes,
    frequency: Floats,
    networks: Floats,
    deviatoric: bool,
    equalise: bool,
) -> Floats:
    """(network, element): least squares for the tensor, in turn with a delay for each station."""
    omega = 2 * np.pi * frequency
    expected = np.sum(abs(kernels) ** 2, axis=(1, 2))
    loudness = np.sum(abs(observed) ** 2, axis=1) / expected
    weights = networks / (expected * np.maximum(loudness, 2 * np.median(loudness)))
    normal = np.tensordot(weights, (kernels.conj() @ kernels.transpose(0, 2, 1)).real, 1)
    inverse = solve_tensor(normal[:, None], np.eye(6), deviatoric)
    cross, delays = kernels.conj() * observed[:, None], np.zeros_like(networks)
    quarter = np.pi / (2 * omega.mean())  # half a period would flip the tensor's sign
    for _ in range(_ALTERNATIONS if equalise else 1):
        advance = np.exp(1j * delays.T[:, None] * omega[:, None])
        aligned = (cross @ advance).transpose(2, 0, 1)
        tensors = ((weights[:, None] @ aligned.real) @ inverse)[:, 0]
        phase = np.angle(np.sum(aligned * tensors[:, None], axis=2))
        delays = np.clip(delays - phase / omega.mean(), -quarter, quarter)
    return tensors


def _add_mechanisms(result: ResultBuilder, tensors: Floats, count: int, seed: int) -> None:
    sizes = np.linalg.norm(tensors * NORM_FACTORS, axis=2)
    units = tensors / sizes[..., None]
    covariances = np.array([on_unit_sphere(t[0], _jackknife(t[1:]))[1] for t in tensors])
    # A jackknife gives the smallest variances least reliably, so they are raised a little.
    floors = 0.03 * np.trace(covariances, axis1=1, axis2=2)[:, None, None] + 1e-12
    weights = np.linalg.inv(covariances + floors * np.diag(NORM_FACTORS**-2))
    averages = np.linalg.solve(weights.sum(axis=0), np.einsum("bij,bnj->in", weights, units)).T
    # Bands that disagree beyond their errors show a fault of the model, which stations share.
    pulls = np.einsum("bij,bj->ib", weights, units[:, 0] - averages[0])
    by_band = np.linalg.solve(weights.sum(axis=0), pulls).T
    spread = np.vstack([averages[1:] - averages[1:].mean(axis=0), by_band])
    average, covariance = on_unit_sphere(averages[0], spread.T @ spread)
    members = average + generator(seed).standard_normal((count, len(spread))) @ spread
    add_mechanism(result, MomentTensor.from_use(average), members, has_moment=False)
    result.coordinate("other_component", USE_COMPONENTS)
    pairs = ("component", "other_component")
    result.add("covariance", covariance, "1", pairs)
    result.add("band_tensor", units[:, 0], "1", ("frequency", "component"))
    result.add("band_covariance", covariances, "1", ("frequency", *pairs))
    errors = np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), 0))
    result.add("band_tensor_error", errors, "1", ("frequency", "component"))
    result.add("total_moment", sizes[:, 0] / np.sqrt(2), "N m", "frequency")


def _jackknife(leave_one_out: Floats) -> Floats:
    return (len(leave_one_out) - 1) * np.cov(leave_one_out.T, ddof=0)
