"""Static stress drop of simple faults and of slip models (Venkataraman 2002, 4.4.2)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Bools, Floats
from seistools.sources.cracks import circular_stress_drop
from seistools.sources.finite_fault import FiniteFault

# C in Δσ = C μ D / L̃ for λ = μ (Table 4.2). L̃ is the radius of a circle, or else the width.
SHAPE_FACTORS = {
    "circular": 7 * np.pi / 16,
    "circular, at the surface": 7 * np.pi / 32,
    "strike-slip, at the surface": 2 / np.pi,
    "strike-slip, buried": 4 / np.pi,
    "dip-slip, at the surface": 8 / (3 * np.pi),
    "dip-slip, buried": 16 / (3 * np.pi),
}


def fault_stress_drop(
    m0: float, length: ArrayLike, width: ArrayLike, geometry: str = "circular"
) -> float:
    """Δσ = C M0 / (S L̃) in Pa, for one of `SHAPE_FACTORS`; N m and m in.

    A "circular" fault has the area of the rectangle. Give several lengths and widths for a
    segmented fault: a long one then has Δσ = C M0 / Σ w²L.
    """
    require_choice("geometry", geometry, SHAPE_FACTORS)
    require_positive(m0=m0, length=length, width=width)
    areas = np.multiply(length, width)
    scale = np.sqrt(np.sum(areas) / np.pi) if geometry.startswith("circular") else np.asarray(width)
    return float(SHAPE_FACTORS[geometry] * m0 / np.sum(areas * scale))


def duration_stress_drop(m0: float, duration: float, rupture_speed: float) -> float:
    """Δσ ∝ M0/τ³ in Pa, for a circle that grows for half of `duration` s at `rupture_speed` m/s."""
    require_positive(m0=m0, duration=duration, rupture_speed=rupture_speed)
    return float(circular_stress_drop(m0, rupture_speed * duration / 2))


def trimmed_cells(slip: Floats, least: float) -> Bools:
    """The rectangle left when edge rows and columns of mean slip under `least` are removed.

    The weakest edge goes first (Somerville et al. 1999).
    """
    limits = np.array([0, slip.shape[0], 0, slip.shape[1]])
    while (inside := slip[limits[0] : limits[1], limits[2] : limits[3]]).size:
        edges = [edge.mean() for edge in (inside[0], inside[-1], inside[:, 0], inside[:, -1])]
        if min(edges) >= least:
            break
        weakest = int(np.argmin(edges))
        limits[weakest] += -1 if weakest % 2 else 1
    kept = np.zeros(slip.shape, dtype=bool)
    kept[limits[0] : limits[1], limits[2] : limits[3]] = True
    return kept


@method("fault")
def slip_model_stress_drop(
    fault: FiniteFault, *, threshold: float = 0.3, geometry: str | None = None
) -> xr.Dataset:
    """Stress drop of a slip model's effective area, with the moment that lies inside it.

    Parameters
    ----------
    threshold
        Edges with less than this fraction of the mean slip are trimmed. The thesis prints 3%;
        the rule of Somerville et al. (1999) is usually quoted as 0.3.
    geometry
        A key of `SHAPE_FACTORS`. The default is long if the trimmed fault is three times as long
        as wide, and at the surface if its top is within a fifth of its width of it.
    """
    if not isinstance(fault, FiniteFault):
        raise InputError("Expected a FiniteFault, such as read_slip_model returns.")
    require_between("threshold", threshold, 0, 1)
    areas = np.array([s.length * s.width for s in fault.segments])
    mean = np.average([s.slip.mean() for s in fault.segments], weights=areas)
    masks = [trimmed_cells(s.slip, threshold * mean * (1 - 1e-12)) for s in fault.segments]
    parts = [(s, mask) for s, mask in zip(fault.segments, masks, strict=True) if mask.any()]
    if not parts:
        raise InputError("The threshold trims the whole fault away. Lower it.")
    lengths = np.array([mask.any(axis=0).sum() * s.cell_length for s, mask in parts])
    widths = np.array([mask.any(axis=1).sum() * s.cell_width for s, mask in parts])
    moments = np.array([s.moment[mask].sum() for s, mask in parts])
    potency = sum(s.slip[mask].sum() * s.cell_length * s.cell_width for s, mask in parts)
    area, length = float(lengths @ widths), float(lengths.sum())
    if geometry is None:
        top = fault.hypocentre.depth + min(
            s.offsets[mask][:, 2].min() - s.cell_width / 2 * np.sin(np.radians(s.dip))
            for s, mask in parts
        )
        rakes = np.concatenate([s.rake[mask] for s, mask in parts])
        geometry = _geometry(length, area / length, top, rakes)
    builder = ResultBuilder(event=fault.hypocentre)
    builder.chose(geometry=geometry)
    builder.add("stress_drop", fault_stress_drop(moments.sum(), lengths, widths, geometry), "Pa")
    builder.add("geometry", geometry, "1")
    builder.add("m0", moments.sum(), "N m")
    builder.add("moment_kept", moments.sum() / fault.m0, "1")
    builder.add("area", area, "m2")
    builder.add("length", length, "m")
    builder.add("width", area / length, "m")
    builder.add("mean_slip", potency / area, "m")
    builder.add("rigidity", moments.sum() / potency, "Pa")
    sizes = zip(moments, lengths, widths, strict=True)
    drops = [fault_stress_drop(m0, long, wide, geometry) for m0, long, wide in sizes]
    builder.add("segment_stress_drop", drops, "Pa", "segment")
    builder.add("cell_kept", np.concatenate([mask.ravel() for mask in masks]), "1", "cell")
    return builder.build()


def _geometry(length: float, width: float, top: float, rakes: Floats) -> str:
    at_surface = top < 0.2 * width
    if length < 3 * width:
        return "circular, at the surface" if at_surface else "circular"
    kind = "strike-slip" if np.mean(np.sin(np.radians(rakes)) ** 2) < 0.5 else "dip-slip"
    return f"{kind}, {'at the surface' if at_surface else 'buried'}"
