"""`stress_history`: the friction that a model of slip implies (Udías et al. 2014, 11.4)."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Complexes, Floats
from seistools.earth.reference import Material, material_at
from seistools.records.checked import checked
from seistools.sources.fault_segment import Segment
from seistools.sources.finite_fault import FiniteFault
from seistools.stf.slip.measures import fault_of

_MAP = ("down_dip", "along_strike")
_SAMPLES_PER_PERIOD = 8  # of the low-pass's corner
_DAMPING = 2 * np.pi  # over one window, in nepers
_MOST_VALUES = 2e8
_LEAST_SLIP = 0.2  # of the peak: cells with less say little about friction


@method("fault")
@checked
def stress_history(
    fault: FiniteFault | xr.Dataset,
    *,
    segment: int | None = None,
    lowpass: float | None = None,
    vp: float | None = None,
    vs: float | None = None,
) -> xr.Dataset:
    """The change of shear stress on a fault while it slips, by the method of Bouchon (1997).

    Each plane wave of slip D(k, ω) makes a stress −μ Z D / 2. With a and b the vertical
    wavenumbers √(k² − ω²/c²) of P and S, Z is b for slip across k, and
    [4k²ab − (2k² − ω²/β²)²] β² / (ω² b) for slip along it. The rock is uniform, the surface is a
    mirror, and each segment feels only its own slip.

    Parameters
    ----------
    fault
        A slip model with rupture times, or the result of `invert_slip` on waveforms.
    segment
        Which one, from 0. The default is the one with the most moment.
    lowpass
        Corner in Hz of a Gaussian filter. The default is the highest that the cells can carry.
    vp, vs
        In m/s. The defaults are ak135's. The rigidity is the model's mean.

    Returns
    -------
    xarray.Dataset
        `slip_history` and `stress` along the mean rake, against time: plot one against the other
        for a slip-weakening curve. Maps of `static_stress_drop`, `strength_excess`,
        `strength_drop`, `dc` and `breakdown_work`, the area above the least stress (Tinti et al.
        2005). Their means, weighted by slip, are `stress_drop`, `mean_dc` and `gc`.

    Examples
    --------
    >>> crack = FiniteFault.rectangle(12e3, 8e3, depth=20e3, cells=(8, 12), rise_time=2.0)
    >>> stress_history(crack).stress.dims
    ('time', 'down_dip', 'along_strike')
    """
    fault = fault_of(fault) if isinstance(fault, xr.Dataset) else fault
    if not isinstance(fault, FiniteFault):
        raise InputError("stress_history takes a slip model, or the result of invert_slip.")
    if segment is None:
        segment = int(np.argmax([each.moment.sum() for each in fault.segments]))
    require_choice("segment", segment, range(len(fault.segments)))
    own, focus = fault.segments[segment], fault.hypocentre
    if not own.slip.any():
        raise InputError(f"Segment {segment} does not slip.")
    around = material_at(max(focus.depth + np.average(own.offsets[..., 2], weights=own.slip), 0))
    vs = around.vs if vs is None else vs
    vp = vs * around.vp / around.vs if vp is None else vp
    require_between("vs", vs, 100, 9e3, "m/s")
    require_between("vp", vp, 1.2 * vs, 15e3, "m/s")
    require_positive(lowpass=lowpass)
    lowpass = lowpass or float(f"{vs / (2 * max(own.cell_length, own.cell_width)):.2g}")
    rock = Material(vp, vs, float(np.average(own.rigidity, weights=own.slip)) / vs**2)
    time, slip, stress = _histories(own, focus.depth, rock, lowpass)

    result = ResultBuilder(event=focus)
    result.chose(segment=segment, lowpass=lowpass, vp=vp, vs=vs)
    result.coordinate("time", time, "s")
    result.coordinate("down_dip", own.down_dip, "m")
    result.coordinate("along_strike", own.along_strike, "m")
    result.add("slip_history", slip, "m", ("time", *_MAP))
    result.add("stress", stress, "Pa", ("time", *_MAP))
    _add_friction(result, slip, stress)
    if len(fault.segments) > 1:
        result.flag("The stress from the other segments is left out, which matters near its ends.")
    return result.build()


def _histories(
    segment: Segment, focal_depth: float, rock: Material, lowpass: float
) -> tuple[Floats, Floats, Floats]:
    """Times, and (time, down_dip, along_strike) slip and stress along the mean rake."""
    pulses, (rows, columns) = segment.pulses(), segment.slip.shape
    vectors = segment.slip * np.exp(1j * np.radians(segment.rake))
    rake, dt = np.angle(vectors.sum()), 1 / (_SAMPLES_PER_PERIOD * lowpass)
    start = pulses.start.min() - 1 / lowpass
    span = pulses.end.max() - start + 1 / lowpass + min(segment.length, segment.width) / rock.vs
    count = int(span / dt) + 1
    nfft = 2 * fft.next_fast_len(count, real=True)
    frequency = fft.rfftfreq(nfft, dt) - 1j * _DAMPING / (2 * np.pi * nfft * dt)
    frequency = frequency[frequency.real < 3 * lowpass]
    # The mirror image lies above the fault, as far beyond the surface as the fault is below it.
    cover = (focal_depth + segment.corner[2]) / max(np.sin(np.radians(segment.dip)), 1e-6)
    gap = max(round(2 * cover / segment.cell_width), 0)
    is_mirrored, reach = gap < 2 * max(rows, columns), rock.vp * span
    sizes = rows + is_mirrored * (rows + gap), columns
    steps = segment.cell_width, segment.cell_length
    shape = [fft.next_fast_len(n + int(reach / step)) for n, step in zip(sizes, steps, strict=True)]
    if frequency.size * shape[0] * shape[1] > _MOST_VALUES:
        raise InputError("That is too many waves to sum. Lower lowpass, or merge the cells.")
    down, along = (2 * np.pi * fft.fftfreq(n, step) for n, step in zip(shape, steps, strict=True))
    squared = along**2 + down[:, None] ** 2
    in_plane = (along * np.cos(rake) - down[:, None] * np.sin(rake)) ** 2 / (squared + 1e-30)

    factor = np.exp(-((frequency / lowpass) ** 2) + 2j * np.pi * frequency * start)
    rates = np.zeros((frequency.size, rows, columns), complex)
    rates[:, segment.slip > 0] = pulses.spectra(frequency).T * factor[:, None]
    rates *= (vectors * np.exp(-1j * rake)).real
    changes = np.empty_like(rates)
    for index, (rate, omega) in enumerate(zip(rates, 2 * np.pi * frequency, strict=True)):
        whole = np.zeros(shape, complex)
        whole[:rows, :columns] = rate
        if is_mirrored:
            whole[shape[0] - gap - rows : shape[0] - gap, :columns] = rate[::-1]
        stiffness = _stiffness(squared, in_plane, omega, rock)
        changes[index] = -fft.ifft2(stiffness * fft.fft2(whole))[:rows, :columns]

    def summed(spectra: Complexes) -> Floats:
        undamping = np.exp(_DAMPING * np.arange(count) / nfft)[:, None, None]
        steps = fft.irfft(spectra, nfft, axis=0)[:count] * undamping
        return np.cumsum(steps, axis=0) - steps / 2

    return start + dt * np.arange(count), summed(rates), summed(changes)


def _stiffness(squared: Floats, in_plane: Floats, omega: complex, rock: Material) -> Any:
    """μ Z / 2 in Pa/m, at squared wavenumbers of which the share `in_plane` is along the slip."""
    shear = (omega / rock.vs) ** 2
    a, b = np.sqrt(squared - (omega / rock.vp) ** 2), np.sqrt(squared - shear)
    rayleigh = (4 * squared * a * b - (2 * squared - shear) ** 2) / (shear * b)
    return rock.rigidity / 2 * (in_plane * rayleigh + (1 - in_plane) * b)


def _add_friction(result: ResultBuilder, slip: Floats, stress: Floats) -> None:
    """Weakening ends at the least stress while the cell slips, and begins at the peak before it."""
    final, step = slip[-1], np.arange(len(slip))[:, None, None]
    is_telling = final > _LEAST_SLIP * final.max()
    is_slipping = (slip > 0.01 * final) & (step <= (slip > 0.99 * final).argmax(axis=0))
    end = np.where(is_slipping, stress, np.inf).argmin(axis=0)
    least, dc = (np.take_along_axis(each, end[None], 0)[0] for each in (stress, slip))
    peak = np.where(step <= end, stress, -np.inf).max(axis=0)
    work = np.sum((stress - least) * np.gradient(slip, axis=0) * (step <= end), axis=0)
    result.add("slip", final, "m", _MAP)
    result.add("static_stress_drop", -stress[-1], "Pa", _MAP)
    maps = {"strength_excess": (peak, "Pa"), "strength_drop": (peak - least, "Pa")}
    for name, (values, units) in (
        maps | {"dc": (dc, "m"), "breakdown_work": (work, "J/m2")}
    ).items():
        result.add(name, np.where(is_telling, values, np.nan), units, _MAP)
    result.add("stress_drop", np.sum(-stress[-1] * final) / final.sum(), "Pa")
    result.add("gc", np.average(work, weights=final * is_telling), "J/m2")
    result.add("mean_dc", np.average(dc, weights=final * is_telling), "m")
    result.add("mean_dc_resolved", False, "1")
    result.flag(
        "A slip model is too smooth to show a cohesive zone: dc is an upper limit, and the "
        "strengths are lower limits. Their product, the breakdown work, suffers less."
    )
