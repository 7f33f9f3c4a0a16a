"""A kinematic finite fault: its moment rate, apparent time functions and exact moments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_finite, require_positive
from seistools.core.geometry import fault_vectors
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats
from seistools.core.units import moment_magnitude, seismic_moment
from seistools.earth.reference import material_at
from seistools.sources.fault_segment import Segment, plane_axes
from seistools.sources.point import Elements


class SourceMoments(NamedTuple):
    """Moments of degree 0 to 2 of the moment-rate density (McGuire 2000); north-east-down."""

    m0: float  # N m
    centroid: Floats  # m from the hypocentre
    centroid_time: float  # s
    spatial: Floats  # μ(2,0), m²
    mixed: Floats  # μ(1,1), m s
    temporal: float  # μ(0,2), s²

    @property
    def tau_c(self) -> float:
        """Characteristic duration 2 √μ(0,2), in s."""
        return float(2 * np.sqrt(self.temporal))

    @property
    def length(self) -> float:
        """Characteristic length: twice the root of the largest eigenvalue of μ(2,0), in m."""
        return float(2 * np.sqrt(abs(np.linalg.eigvalsh(self.spatial)[2])))

    @property
    def width(self) -> float:
        """Characteristic width, from the middle eigenvalue, in m."""
        return float(2 * np.sqrt(abs(np.linalg.eigvalsh(self.spatial)[1])))

    @property
    def centroid_velocity(self) -> Floats:
        """μ(1,1) / μ(0,2), in m/s."""
        return self.mixed / self.temporal

    @property
    def directivity_ratio(self) -> float:
        """|v0| τc / Lc: 0 for a symmetric bilateral rupture, 1 for a unilateral one."""
        return float(np.linalg.norm(self.centroid_velocity) * self.tau_c / self.length)

    def apparent_variance(self, slowness: ArrayLike) -> Floats:
        """μ(0,2) − 2 s·μ(1,1) + s·μ(2,0)·s in s², for slowness vectors (..., 3) in s/m."""
        s = np.asarray(slowness, dtype=float)
        return self.temporal - 2 * s @ self.mixed + ((s @ self.spatial) * s).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class FiniteFault:
    """Slip on one or more planar segments. It can be passed to `simulate_event`.

    Each cell radiates as a point at its centre, so the model holds for periods longer than a
    cell's rise time or the time the front takes to cross it.

    Parameters
    ----------
    hypocentre
        Place and origin time. Its magnitude and tensor are not used.
    notes
        What a reader assumed where the file was silent.
    simulated
        False only for a model of a real earthquake.
    """

    hypocentre: Earthquake
    segments: Sequence[Segment]
    notes: Sequence[str] = ()
    simulated: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", tuple(self.segments))
        if not any(segment.slip.any() for segment in self.segments):
            raise InputError("The fault has no slip anywhere.")

    @classmethod
    def rectangle(
        cls,
        length: float,
        width: float,
        mechanism: tuple[float, float, float] = (0, 90, 0),
        depth: float = 10e3,
        *,
        slip: ArrayLike = 1.0,
        mw: float | None = None,
        start: tuple[float, float] = (0.5, 0.5),
        rupture_speed: float = 2800.0,
        front: str = "circular",
        rise_time: ArrayLike | None = None,
        pulse: str = "triangle",
        cells: tuple[int, int] = (10, 30),
        rigidity: ArrayLike | None = None,
        latitude: float = 0.0,
        longitude: float = 0.0,
        time: Any = "2020-01-01",
    ) -> "FiniteFault":
        """A rectangle, `length` by `width` m, that breaks from a hypocentre `depth` m down.

        Parameters
        ----------
        mechanism
            Strike, dip and rake in degrees.
        slip, cells
            In m: a (down_dip, along_strike) array, or one value on a grid of shape `cells`.
        mw
            If given, the slip is scaled to this magnitude.
        start
            The hypocentre, as fractions of the length and of the width.
        front
            "circular", or "line" for Haskell's front, which spans the width.
        rise_time
            In s. The default is twice the time that the front takes to cross a cell.
        rigidity
            In Pa. The default is that of ak135 at the hypocentre.
        """
        require_positive(length=length, width=width, rupture_speed=rupture_speed, cells=cells)
        require_between("start", start, 0, 1)
        if front not in ("circular", "line"):
            raise InputError(f"front must be 'circular' or 'line', not {front!r}.")
        strike, dip, rake = mechanism
        grid = require_finite("slip", slip)
        grid = np.full(cells, grid) if grid.ndim == 0 else np.atleast_2d(grid)
        axes = plane_axes(strike, dip)
        corner = -(np.multiply(start, (length, width)) @ axes)
        if corner[2] + depth < -1:
            raise InputError(
                f"The fault's top is {-corner[2] - depth:.0f} m above the surface. "
                "Deepen the hypocentre, narrow the fault, or start nearer its top."
            )
        size = length / grid.shape[1], width / grid.shape[0]
        mu = material_at(depth).rigidity if rigidity is None else rigidity
        segment = Segment(strike, dip, corner, *size, grid, rake, mu, pulse=pulse)
        offsets = segment.offsets
        reach = abs(offsets @ axes[0]) if front == "line" else np.linalg.norm(offsets, axis=-1)
        if rise_time is None:
            rise_time = 2 * (size[0] if front == "line" else max(size)) / rupture_speed
        segment = replace(segment, rupture_time=reach / rupture_speed, rise_time=rise_time)
        fault = cls(Earthquake(time, latitude, longitude, depth), [segment])
        return fault if mw is None else fault.scaled(float(seismic_moment(mw)))

    @classmethod
    def from_rupture(
        cls,
        rupture: Any,
        *,
        strike: float = 0.0,
        rake: float = 0.0,
        most_cells: int = 1500,
        latitude: float = 0.0,
        longitude: float = 0.0,
        time: Any = "2020-01-01",
    ) -> "FiniteFault":
        """The result of `simulate_rupture` as a source, with cells merged down to `most_cells`.

        A fault that was simulated in a whole space is given a top 10 km down.
        """
        if getattr(rupture, "attrs", {}).get("method") != "simulate_rupture":
            raise InputError("from_rupture takes the result of simulate_rupture.")
        require_positive(most_cells=most_cells)
        settings, rate = rupture.attrs["settings"], rupture["slip_rate"].values
        merge = int(np.ceil(np.sqrt(rate[0].size / most_cells)))
        rate = np.pad(rate, [(0, 0), *((0, -count % merge) for count in rate.shape[1:])])
        blocks = rate.reshape(len(rate), -1, merge, rate.shape[2] // merge, merge).mean(axis=(2, 4))
        size, step = merge * settings["spacing"], float(np.diff(rupture["time"])[0])
        segment = Segment.from_slip_rates(
            np.moveaxis(blocks, 0, -1),
            step,
            strike=strike,
            dip=90.0,
            corner=-np.asarray(settings["hypocentre"]) @ plane_axes(strike, 90),
            cell_length=size,
            cell_width=size,
            rake=rake,
            rigidity=settings["density"] * settings["vs"] ** 2,
        )
        segment = replace(segment, rupture_time=segment.rupture_time + step / 2)
        top = 10e3 if settings["top_depth"] is None else settings["top_depth"]
        return cls(
            Earthquake(time, latitude, longitude, top + settings["hypocentre"][1]), [segment]
        )

    def scaled(self, m0: float) -> "FiniteFault":
        """The same rupture with its slip scaled to a moment of `m0` N m."""
        require_positive(m0=m0)
        factor = m0 / self.m0
        return replace(self, segments=[replace(s, slip=s.slip * factor) for s in self.segments])

    def with_timing(self, rupture_speed: float, rise_time: float) -> "FiniteFault":
        """The same slip behind a front that spreads from the hypocentre; m/s and s."""
        require_positive(rupture_speed=rupture_speed)
        times = [np.linalg.norm(s.offsets, axis=-1) / rupture_speed for s in self.segments]
        segments = [
            replace(segment, rupture_time=time, rise_time=rise_time, windows=None)
            for segment, time in zip(self.segments, times, strict=True)
        ]
        return replace(self, segments=segments)

    @property
    def m0(self) -> float:
        """Sum of the cells' moments in N m. The summed tensor's is less if mechanisms differ."""
        return float(sum(segment.moment.sum() for segment in self.segments))

    @property
    def mw(self) -> float:
        """Moment magnitude."""
        return float(moment_magnitude(self.m0))

    @cached_property
    def earthquake(self) -> Earthquake:
        """The hypocentre, with the model's magnitude and summed tensor."""
        tensor = MomentTensor(self.elements().tensor.sum(axis=0))
        return replace(self.hypocentre, magnitude=self.mw, tensor=tensor)

    @property
    def duration(self) -> float:
        """Seconds from the origin until the last cell stops."""
        return max(float(segment.pulses().end.max(initial=0)) for segment in self.segments)

    def elements(self) -> Elements:
        """Centres and tensors of the cells that slip."""
        offsets, tensors = [], []
        for segment in self.segments:
            slips = segment.slip > 0
            normal, slip = fault_vectors(segment.strike, segment.dip, segment.rake[slips])
            half = segment.moment[slips][:, None, None] * normal[:, :, None] * slip[:, None, :]
            offsets.append(segment.offsets[slips])
            tensors.append(half + half.transpose(0, 2, 1))
        return Elements(np.concatenate(offsets), np.concatenate(tensors))

    def spectra(self, frequency: ArrayLike) -> Complexes:
        """(element, frequency): each one's unit-area moment-rate spectrum, with its delay."""
        return np.concatenate([segment.pulses().spectra(frequency) for segment in self.segments])

    def moment_spectrum(self, frequency: ArrayLike, slowness: ArrayLike = (0, 0, 0)) -> Complexes:
        """Transform of `apparent_moment_rate`, (..., frequency), in N m."""
        moment, offset = self._cloud()
        spectra, f = self.spectra(frequency), np.atleast_1d(frequency)
        vectors = _slowness_vectors(slowness)
        rows = [
            moment @ (spectra * np.exp(2j * np.pi * np.outer(offset @ s, f)))
            for s in vectors.reshape(-1, 3)
        ]
        return np.reshape(rows, (*vectors.shape[:-1], f.size))

    def moment_rate(self, time: ArrayLike) -> Floats:
        """Moment rate in N m/s, averaged over the interval around each of the increasing times."""
        return self.apparent_moment_rate(time, (0, 0, 0))

    def apparent_moment_rate(self, time: ArrayLike, slowness: ArrayLike) -> Floats:
        """Σ Ṁ(x, t + s·x): the moment rate seen along a ray, (..., time), in N m/s.

        `slowness` (..., 3) is north-east-down in s/m, and points the way the ray leaves. Time
        zero is the arrival from the hypocentre. Values are interval means, so they keep the moment.
        """
        t = require_finite("time", time)
        if t.ndim != 1 or t.size < 2 or (np.diff(t) <= 0).any():
            raise InputError("time must be two or more increasing values in seconds.")
        middles = (t[1:] + t[:-1]) / 2
        edges = np.r_[2 * t[0] - middles[0], middles, 2 * t[-1] - middles[-1]]
        vectors = _slowness_vectors(slowness)
        released = np.zeros((*vectors.shape[:-1], t.size))
        for segment in self.segments:
            slips = segment.slip > 0
            pulses, moment, offset = segment.pulses(), segment.moment[slips], segment.offsets[slips]
            for ray in np.ndindex(vectors.shape[:-1]):
                released[ray] += pulses.binned(edges, moment, -offset @ vectors[ray])
        return released / np.diff(edges)

    def moments(self) -> SourceMoments:
        """Exact moments of the cloud of cell centres, each with its slip history."""
        moment, offset = self._cloud()
        mean, variance = np.concatenate([s.pulses().mean_and_variance() for s in self.segments], 1)
        weight = moment / moment.sum()
        events = np.column_stack([offset, mean])
        centre = weight @ events
        spread = (weight * (events - centre).T) @ (events - centre)
        temporal = float(spread[3, 3] + weight @ variance)
        return SourceMoments(
            self.m0, centre[:3], float(centre[3]), spread[:3, :3], spread[:3, 3], temporal
        )

    def _cloud(self) -> tuple[Floats, Floats]:
        moment = np.concatenate([s.moment[s.slip > 0] for s in self.segments])
        return moment, np.concatenate([s.offsets[s.slip > 0] for s in self.segments])

    def __repr__(self) -> str:
        cells = sum(segment.slip.size for segment in self.segments)
        size = f"Mw {self.mw:.2f}, {len(self.segments)} segment(s), {cells} cells"
        label = f"{self.hypocentre.name} {'(simulated)' * self.simulated}".strip()
        return f"<FiniteFault {label}: {size}>"


def _slowness_vectors(slowness: ArrayLike) -> Floats:
    vectors = require_finite("slowness", slowness)
    if vectors.shape[-1:] != (3,) or abs(vectors).max() > 0.01:
        raise InputError("slowness must be north-east-down vectors in s/m (not s/km).")
    return vectors
