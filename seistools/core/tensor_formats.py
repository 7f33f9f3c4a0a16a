"""Moment tensors to and from ObsPy, CMTSOLUTION, ndk and GMT.

`MomentTensor` calls these, passing itself as `tensor` or its class as `make`.
"""

import io
import warnings
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from obspy import read_events
from obspy.core import event as quakeml

from seistools.core.catalogue_tensors import USE_COMPONENTS, stated_plane, stated_tensor
from seistools.core.centroid import Centroid, catalogue_half_duration
from seistools.core.errors import InputError, require_choice, require_finite, warn
from seistools.core.types import PathLike
from seistools.core.units import DYNE_CM, seismic_moment


class Hypocentre(Protocol):
    """What the formats need of an `Earthquake`."""

    @property
    def time(self) -> Any: ...
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    @property
    def depth(self) -> float: ...
    @property
    def centroid(self) -> Centroid | None: ...
    @property
    def name(self) -> str: ...


def from_obspy(make: Any, source: Any) -> Any:
    """The tensor in an ObsPy object; failing that, its nodal plane at the event's magnitude."""
    magnitudes = []
    if isinstance(source, quakeml.Event):
        preferred = str(source.preferred_magnitude_id)
        magnitudes = sorted(source.magnitudes, key=lambda m: str(m.resource_id) != preferred)
        source = source.preferred_focal_mechanism() or next(iter(source.focal_mechanisms), None)
    if isinstance(source, quakeml.Tensor):
        source = quakeml.MomentTensor(tensor=source)
    if isinstance(source, quakeml.MomentTensor):
        source = quakeml.FocalMechanism(moment_tensor=source)
    if isinstance(source, quakeml.FocalMechanism):
        remarks: list[str] = []
        tensor = stated_tensor(make, source, magnitudes, remarks.append)
        if tensor is None and remarks:
            raise InputError(
                f"{remarks[0]}. Give MomentTensor.from_use or from_plane the right one."
            )
        for remark in remarks:
            warn(f"{remark}.")
        size = next((float(seismic_moment(m.mag)) for m in magnitudes if m.mag is not None), 1.0)
        m0 = getattr(source.moment_tensor, "scalar_moment", None) or size
        if tensor := tensor or stated_plane(make, source, m0, warn):
            return tensor
    raise InputError("The ObsPy object holds neither a moment tensor nor a nodal plane.")


def to_obspy(tensor: Any) -> Any:
    """A QuakeML focal mechanism, in N m."""
    first, second = (quakeml.NodalPlane(**plane._asdict()) for plane in tensor.planes)
    t, n, p = (
        quakeml.Axis(azimuth=a.azimuth, plunge=a.plunge, length=a.value) for a in tensor.axes
    )
    elements = {f"m_{n}": float(value) for n, value in zip(USE_COMPONENTS, tensor.use, strict=True)}
    shares = tensor.shares
    return quakeml.FocalMechanism(
        nodal_planes=quakeml.NodalPlanes(nodal_plane_1=first, nodal_plane_2=second),
        principal_axes=quakeml.PrincipalAxes(t_axis=t, n_axis=n, p_axis=p),
        moment_tensor=quakeml.MomentTensor(
            # The schema requires one. Set it to the origin's id when adding this to an event.
            derived_origin_id=quakeml.ResourceIdentifier(),
            tensor=quakeml.Tensor(**elements),
            scalar_moment=tensor.m0,
            double_couple=shares.double_couple,
            clvd=abs(shares.clvd),
            iso=abs(shares.isotropic),
        ),
    )


def read_one(make: Any, source: PathLike, kind: str) -> Any:
    """The only tensor in a file, or in text, of ObsPy's format `kind`."""
    if isinstance(source, str) and "\n" in source:
        raw = source.strip("\r\n").encode() + b"\n"
    elif Path(source).expanduser().is_file():
        raw = Path(source).expanduser().read_bytes()
    else:
        raise InputError(f"There is no file {source}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            events = read_events(io.BytesIO(raw), format=kind)
    except Exception as error:  # ObsPy's readers raise whatever their parsing meets
        raise InputError(f"This is not in the {kind} format ({error}).") from None
    if len(events) != 1:
        raise InputError(
            f"Found {len(events)} {kind} solutions, not one. Choose one from obspy.read_events, "
            "and pass it to MomentTensor.from_obspy."
        )
    return from_obspy(make, events[0])


def to_cmtsolution(tensor: Any, event: Hypocentre) -> str:
    """The thirteen lines of a CMTSOLUTION file."""
    centroid, time = _centroid(tensor, event), event.time
    seconds = time.second + time.microsecond // 10_000 / 100
    lines = [
        f" PDE {time.year:4d}{time.month:3d}{time.day:3d}{time.hour:3d}{time.minute:3d}"
        f"{seconds:6.2f}{event.latitude:9.4f}{event.longitude:10.4f}{event.depth / 1e3:6.1f}"
        f" 0.0 0.0 {_region(event)}",
        f"event name:{_code(event):>18}",
        f"time shift:{centroid.time_shift:13.4f}",
        f"half duration:{centroid.half_duration:10.4f}",
        f"latitude:{centroid.latitude:15.4f}",
        f"longitude:{centroid.longitude:14.4f}",
        f"depth:{centroid.depth / 1e3:18.4f}",
    ]
    elements = zip(USE_COMPONENTS, tensor.use / DYNE_CM, strict=True)
    return "\n".join([*lines, *(f"M{name}:{value:20.6e}" for name, value in elements)]) + "\n"


def to_ndk(tensor: Any, event: Hypocentre) -> str:
    """The five 80-column lines of the ndk format, with zero for errors and data counts."""
    centroid, time = _centroid(tensor, event), event.time
    exponent = _exponent(tensor)
    scale = DYNE_CM * 10.0**exponent
    kind = 0 if abs(tensor.shares.isotropic) > 1e-3 else 1
    axes = "".join(f"{a.value / scale:8.3f}{a.plunge:3.0f}{a.azimuth:4.0f}" for a in tensor.axes)
    planes = "".join(f"{p.strike:4.0f}{p.dip:3.0f}{p.rake:5.0f}" for p in tensor.planes)
    lines = [
        f"PDE  {time.strftime('%Y/%m/%d %H:%M:%S')}.{time.microsecond // 100_000}"
        f"{event.latitude:7.2f}{event.longitude:8.2f}{event.depth / 1e3:6.1f} 0.0 0.0 "
        f"{_region(event):.24}",
        f"{'C' + _code(event):<17}B:  0    0   0 S:  0    0   0 M:  0    0   0 "
        f"CMT: {kind} TRIHD:{centroid.half_duration:5.1f}",
        f"CENTROID:{centroid.time_shift:9.1f} 0.0{centroid.latitude:7.2f} 0.00"
        f"{centroid.longitude:8.2f} 0.00{centroid.depth / 1e3:6.1f}  0.0 FREE O-00000000000000",
        f"{exponent:2d}" + "".join(f"{value / scale:7.3f} 0.000" for value in tensor.use),
        f"V10{axes}{tensor.m0 / scale:8.3f}{planes}",
    ]
    return "".join(f"{line:<80}\n" for line in lines)


def to_psmeca(tensor: Any, event: Hypocentre, convention: str) -> str:
    """Longitude, latitude, depth in km, then the mechanism."""
    require_choice("convention", convention, ("m", "a"))
    centroid = _centroid(tensor, event)
    place = f"{centroid.longitude:.4f} {centroid.latitude:.4f} {centroid.depth / 1e3:.2f}"
    if convention == "a":
        angles = " ".join(f"{angle:.1f}" for angle in tensor.planes[0])
        return f"{place} {angles} {tensor.mw:.2f}"
    exponent = _exponent(tensor)
    elements = " ".join(f"{value:.4f}" for value in tensor.use / DYNE_CM / 10.0**exponent)
    return f"{place} {elements} {exponent}"


def from_psmeca(make: Any, line: str, convention: str) -> Any:
    """The mechanism after a line's longitude, latitude and depth."""
    counts = {"m": 7, "a": 4, "c": 8}
    require_choice("convention", convention, counts)
    fields = line.replace(",", " ").split()[3 : 3 + counts[convention]]
    if len(fields) < counts[convention]:
        raise InputError(
            f"A psmeca -S{convention} line has longitude, latitude, depth and "
            f"{counts[convention]} more numbers, not {len(fields)}."
        )
    values = require_finite("A psmeca mechanism", fields)
    if convention == "m":
        return make.from_use(values[:6] * 10 ** values[6], units="dyn cm")
    m0 = seismic_moment(values[3]) if convention == "a" else values[6] * 10 ** values[7] * DYNE_CM
    return make.from_plane(values[0], values[1], values[2], float(m0))


def _centroid(tensor: Any, event: Hypocentre) -> Centroid:
    at = event.centroid or Centroid(event.latitude, event.longitude, event.depth, 0.0)
    half = catalogue_half_duration(tensor.m0) if at.half_duration is None else at.half_duration
    return Centroid(at.latitude, at.longitude, at.depth, at.time_shift, half)


def _exponent(tensor: Any) -> int:
    """The power of ten in dyn cm that keeps every printed number under 10."""
    return int(np.floor(np.log10(1.0001 * abs(tensor.eigenvalues).max() / DYNE_CM)))


def _code(event: Hypocentre) -> str:
    return f"{event.time.strftime('%Y%m%d%H%M')}A"


def _region(event: Hypocentre) -> str:
    return " ".join(event.name.encode("ascii", "replace").decode().upper().split()) or "UNNAMED"
