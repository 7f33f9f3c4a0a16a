"""Write a finite fault in the SRCMOD ``.fsp`` format."""

import numpy as np

from seistools._version import __version__
from seistools.core.geometry import destination
from seistools.core.storage import output_path
from seistools.core.types import Floats, PathLike
from seistools.sources.fault_segment import Segment, plane_axes
from seistools.sources.finite_fault import FiniteFault

_RULE = "% " + "-" * 98
_FORMATS = {"LAT": ".5f", "LON": ".5f", "X==EW": ".5f", "Y==NS": ".5f", "Z": ".5f"}


def write_fsp(fault: FiniteFault, path: PathLike, *, overwrite: bool = False) -> None:
    """Write `fault`, with positions at the middle of each cell's top edge, as SRCMOD does.

    The column SF_MOMENT carries the rigidity, as in USGS files. An asymmetric cosine pulse adds
    the column PEAK. The format has one pulse shape and one window spacing: the first segment's.
    An input or a saved study is replaced only with `overwrite`.
    """
    lines = _header(fault)
    for number, segment in enumerate(fault.segments, 1):
        columns = _columns(fault, segment)
        if len(fault.segments) > 1:
            lines += _segment_header(fault, segment, number)
        lines += ["%  " + "  ".join(columns), _RULE]
        for cell in np.ndindex(segment.slip.shape):
            cells = (format(v[cell], _FORMATS.get(name, ".6g")) for name, v in columns.items())
            lines.append(" ".join(f"{text:>11}" for text in cells))
    with output_path(path, overwrite) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _place(fault: FiniteFault, offset: Floats) -> dict[str, Floats]:
    event, (north, east, down) = fault.hypocentre, np.moveaxis(offset, -1, 0)
    heading = np.degrees(np.arctan2(east, north))
    degrees = destination(event.latitude, event.longitude, np.hypot(north, east), heading)
    kilometres = east / 1e3, north / 1e3, (down + event.depth) / 1e3
    return dict(zip(_FORMATS, (*degrees, *kilometres), strict=True))


def _columns(fault: FiniteFault, segment: Segment) -> dict[str, Floats]:
    down_dip = plane_axes(segment.strike, segment.dip)[1]
    columns = _place(fault, segment.offsets - down_dip * segment.cell_width / 2)
    columns |= {"SLIP": segment.slip, "RAKE": segment.rake}
    if segment.rupture_time is not None:
        columns |= {"TRUP": segment.rupture_time, "RISE": segment.slip_duration}
    columns["SF_MOMENT"] = segment.moment
    if (segment.peak_fraction != 0.5).any():
        columns["PEAK"] = segment.peak_fraction
    if segment.windows is not None and segment.rupture_time is not None:
        if np.ptp(segment.rise_time):
            columns["TWLEN"] = segment.rise_time
        windows = np.zeros(segment.windows.shape)
        windows[segment.slip > 0] = segment.pulses().share
        for index in range(segment.windows.shape[-1]):
            columns[f"TW{index + 1}"] = windows[..., index] * segment.slip
    return columns


def _header(fault: FiniteFault) -> list[str]:
    event, first = fault.hypocentre, fault.segments[0]
    name = f"{event.name or 'Unnamed'} {'(simulated)' * fault.simulated}"
    along, down = -plane_axes(first.strike, first.dip) @ first.corner / 1e3
    rake = np.angle((first.moment * np.exp(1j * np.radians(first.rake))).sum(), deg=True)
    count = 1 if first.windows is None else first.windows.shape[-1]
    window, speed = float(first.rise_time.mean()), 0.0
    if first.rupture_time is not None and (time := (first.moment * first.rupture_time).sum()) > 0:
        speed = (first.moment * np.linalg.norm(first.offsets, axis=-1)).sum() / time
    length = sum(segment.length for segment in fault.segments)
    potency = sum(s.slip.sum() * s.cell_length * s.cell_width for s in fault.segments)
    rigidity, is_single = fault.m0 / (potency or np.inf), len(fault.segments) == 1
    return [
        "% " + " FINITE-SOURCE RUPTURE MODEL ".center(98, "-"),
        "%",
        f"% Event : {name} {event.time.isoformat()} [seistools {__version__}]",
        f"% EventTAG: s{event.time.year}SEISTOOLS",
        "%",
        f"% Loc  : LAT = {event.latitude:.5f}  LON = {event.longitude:.5f}"
        f"  DEP = {event.depth / 1e3:.5f}",
        f"% Size : LEN = {length / 1e3:g} km  WID = {first.width / 1e3:g} km"
        f"  Mw = {fault.mw:.2f}  Mo = {fault.m0:.5e} Nm",
        f"% Mech : STRK = {first.strike:g}  DIP = {first.dip:g}  RAKE = {rake:.1f}"
        f"  Htop = {(first.corner[2] + event.depth) / 1e3:.3f} km",
        f"% Rupt : HypX = {along:.3f} km  HypZ = {down:.3f} km"
        f"  avTr = {window + (count - 1) * first.window_step:g} s  avVr = {speed / 1e3:.2f} km/s",
        "%",
        "% " + "  inversion-related parameters  ".center(98, "-"),
        "%",
        f"% Invs : Nx = {first.slip.shape[1]}  Nz = {first.slip.shape[0]}"
        "  Fmin = 999 Hz  Fmax = 999 Hz",
        f"% Invs : Dx = {first.cell_length / 1e3:g} km  Dz = {first.cell_width / 1e3:g} km",
        f"% Invs : Ntw = {count}  Nsg = {len(fault.segments)}"
        "  (# of time-windows,# of fault segments)",
        f"% Invs : LEN = {window:g} s  SHF = {first.window_step:g} s"
        "  (time-window length and time-shift)",
        f"% SVF  : {first.pulse} (type of slip-velocity function used)",
        "%",
        "% Data :  SGM  TELE  GPS  tril  level",
        *(f"% {row:<5}:" + "  999" * 5 for row in ("Data", "PHImx", "Rmin")),  # 999 is unknown
        "%",
        _RULE,
        "%",
        "% VELOCITY-DENSITY STRUCTURE",
        "% No. of layers = 1",
        "%",
        "% Crustal Model unknown for this model; assumed shear modulus:",
        "%   [10**10 N/m^2]",
        f"%   {rigidity / 1e10:.4f}",
        "%",
        _RULE,
        f"% created by seistools {__version__}",
        _RULE,
        "%",
        "% SOURCE MODEL PARAMETERS",
        *[f"%   Nsbfs = {first.slip.size} subfaults"] * is_single,
        "%   X,Y,Z coordinates in km; SLIP in m",
        "%   if applicable: RAKE in deg, RISE in s, TRUP in s, slip in each TW in m",
        "%",
        "%   Coordinates are given for top-center of each subfault or segment: |'|",
        "%   Origin of local coordinate system at epicenter: X (EW) = 0,  Y (NS) = 0",
        *[_RULE, "% " + "   MULTISEGMENT MODEL   ".center(98, "-")] * (not is_single),
    ]


def _segment_header(fault: FiniteFault, segment: Segment, number: int) -> list[str]:
    along = plane_axes(segment.strike, segment.dip)[0]
    top = _place(fault, segment.corner + along * segment.length / 2)
    first = fault.segments[0]
    x, z = -plane_axes(first.strike, first.dip) @ first.corner / 1e3
    size, usual = ((one.cell_length, one.cell_width) for one in (segment, first))
    return [
        _RULE,
        f"% SEGMENT # {number}: STRIKE = {segment.strike:g} deg  DIP = {segment.dip:g} deg",
        f"%   LEN = {segment.length / 1e3:g} km  WID = {segment.width / 1e3:g} km",
        *[f"%   Dx = {size[0] / 1e3:g} km  Dz = {size[1] / 1e3:g} km"] * (size != usual),
        f"%   depth to top: Z2top = {top['Z']:.3f} km",
        "%   coordinates of top-center:",
        f"%   LAT = {top['LAT']:.5f}, LON = {top['LON']:.5f}",
        f"%   hypocenter on SEG # 1 : along-strike (X) = {x:.2f}, down-dip (Z) = {z:.2f}",
        f"%   Nsbfs = {segment.slip.size} subfaults",
        _RULE,
    ]
