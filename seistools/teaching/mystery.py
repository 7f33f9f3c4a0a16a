"""Mystery earthquakes: one for each student, as ordinary files with no answer in them."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from obspy.core import inventory as xml

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_choice, require_finite
from seistools.core.storage import atomic_path
from seistools.core.tensor import MomentTensor
from seistools.core.text import SIMULATED_MARK
from seistools.core.types import PathLike
from seistools.data.event_data import EventData
from seistools.data.writing import obspy_event
from seistools.earth.reference import material_at
from seistools.simulation.event import simulate_event
from seistools.sources.cracks import circular_radius, corner_frequency
from seistools.sources.point import PointSource
from seistools.waves.instruments import INSTRUMENTS

# What each kind asks for, with the range of magnitude.
QUESTIONS = {"local": ("mw", "fc", "stress_drop"), "regional": ("mw", "depth", "mechanism")}
_MAGNITUDES = {"local": (2.4, 3.6), "regional": (4.2, 5.0)}
# What careful work achieves: a difference in Mw, metres or degrees, or a factor.
TOLERANCES = {"mw": 0.2, "depth": 3e3, "mechanism": 20.0, "fc": 1.35, "stress_drop": 2.5}
_PLACEHOLDER_DEPTH = 10e3  # m, as catalogues give when they do not know
_WRONG_GAIN = 20.0


def write_mystery(folder: PathLike, student: str, kind: str = "local", secret: str = "") -> Path:
    """Write miniSEED, StationXML and a hypocentre in QuakeML, all marked as simulated.

    The `student`'s name and the course's `secret` fix the event. A "local" one is for
    `fit_spectra`, and a "regional" one for `invert_tensor`. One station's gain is wrong.
    """
    truth, seed = _truth(student, kind, secret)
    place = {name: truth[name] for name in ("depth", "stress_drop", "latitude", "longitude")}
    source = PointSource.build(truth["mw"], truth["mechanism"], **place)
    sites: dict[str, Any] = {"site_scatter": 0.2, "resonance": 0.15} if kind == "local" else {}
    data = simulate_event(source, 12 if kind == "local" else 8, waves=kind, seed=seed, **sites)
    depth = truth["depth"] if kind == "local" else _PLACEHOLDER_DEPTH
    known = Earthquake(
        data.event.time, truth["latitude"], truth["longitude"], depth, name="Mystery"
    )
    event = obspy_event(known)
    event.comments.append(obspy.core.event.Comment(text=f"This event was {SIMULATED_MARK}."))

    target = Path(folder).expanduser()
    target.mkdir(parents=True, exist_ok=True)
    for name, content, format in (
        ("records.mseed", _stream(data, faulty=seed % len(data.stations)), "MSEED"),
        ("stations.xml", _inventory(data), "STATIONXML"),
        ("event.xml", obspy.Catalog([event]), "QUAKEML"),
    ):
        with atomic_path(target / name) as scratch:
            content.write(str(scratch), format)
    return target


def check_mystery(student: str, kind: str = "local", secret: str = "", **answers: Any) -> str:
    """Say which answers are right, with a hint for each that is not. It never gives a value.

    Answers are `mw`; `fc` in Hz and `stress_drop` in Pa by Brune's model ("local"); `depth` in m
    and `mechanism` as strike, dip and rake ("regional").
    """
    truth = _truth(student, kind, secret)[0]
    for name in answers:
        require_choice("An answer", name, QUESTIONS[kind])
    lines = []
    for name in QUESTIONS[kind]:
        hint = _hint(name, answers[name], truth[name]) if name in answers else "not answered."
        lines.append(f"{name}: {hint or 'right.'}")
    return "\n".join(lines)


def _truth(student: str, kind: str, secret: str) -> tuple[dict[str, Any], int]:
    require_choice("kind", kind, QUESTIONS)
    name = " ".join(str(student).casefold().split())
    digest = hashlib.sha256("\n".join([secret, kind, name]).encode()).digest()
    # Straight from the hash, so that no change in NumPy's generators can change an answer.
    uniform = iter(np.frombuffer(digest, "<u2") / 65536)

    def draw(low: float, high: float) -> float:
        return float(low + (high - low) * next(uniform))

    mw, stress_drop, depth = draw(*_MAGNITUDES[kind]), 10 ** draw(5.8, 7), draw(4e3, 19e3)
    radius = circular_radius(10 ** (1.5 * mw + 9.1), stress_drop)
    truth = {"mw": mw, "stress_drop": stress_drop, "depth": depth}
    truth["fc"] = float(corner_frequency(radius, material_at(depth).vs))
    mechanism = draw(0, 360), draw(30, 90), draw(-180, 180)
    place = {"latitude": round(draw(-50, 50), 2), "longitude": round(draw(-170, 170), 2)}
    return {**truth, **place, "mechanism": mechanism}, int.from_bytes(digest[-4:], "little")


def _hint(name: str, answer: Any, truth: Any) -> str | None:
    values, tolerance = require_finite(name, answer), TOLERANCES[name]
    if values.size != np.size(truth) or (name in ("fc", "stress_drop") and values <= 0):
        raise InputError(
            "mechanism is (strike, dip, rake); every other answer is one positive number."
        )
    if name == "mechanism":
        return _mechanism_hint(MomentTensor.from_plane(*values), MomentTensor.from_plane(*truth))
    value = float(values)
    is_ratio = name in ("fc", "stress_drop")
    if (
        abs(np.log(value / truth)) <= np.log(tolerance)
        if is_ratio
        else abs(value - truth) <= tolerance
    ):
        return None
    side = "too high" if value > truth else "too low"
    if name == "depth":
        return (
            "give it in metres."
            if value < 100
            else f"{side}. The file's depth is a placeholder: scan."
        )
    if name == "stress_drop":
        if value < 1e3:
            return "give it in pascals."
        return f"{side}. It goes as the corner cubed, so check that first; and use Brune's radius."
    if name == "fc":
        if 4.5 < value / truth < 9:
            return "too high, by about 2π: give it in Hz."
        return f"{side}. Attenuation bends the spectrum too: look at the trade-off with t*."
    return f"{side}. Check the units of the plateau, and look for a station with a wrong gain."


def _mechanism_hint(answer: MomentTensor, truth: MomentTensor) -> str | None:
    tolerance = TOLERANCES["mechanism"]
    if answer.kagan_angle(truth) <= tolerance:
        return None
    if MomentTensor(-answer.matrix).kagan_angle(truth) <= tolerance:
        return "the planes are right, but the slip is reversed. Check a polarity."
    if answer.kagan_angle(truth) <= 2 * tolerance:
        return "close. Dip trades against depth and time shifts: settle the depth first."
    return "far off. Start at long periods, and fit the transverse components first."


def _stream(data: EventData, faulty: int) -> obspy.Stream:
    stream = obspy.Stream()
    for index, station in enumerate(data.recorded.values()):
        for channel in station.channels:
            counts = np.round(channel.samples * (1 / _WRONG_GAIN if index == faulty else 1))
            header = {"delta": channel.dt, "starttime": data.event.time + channel.start}
            stream.append(obspy.Trace(counts.astype(np.int32), header))
            stream[-1].id = channel.id
    return stream


def _inventory(data: EventData) -> obspy.Inventory:
    sensor, stations = INSTRUMENTS["broadband"], []
    response = xml.Response.from_paz(
        list(sensor.zeros), list(sensor.poles), sensor.sensitivity, output_units="COUNTS"
    )
    for station in data.recorded.values():
        place = station.latitude, station.longitude, 0.0
        channels = [
            xml.Channel(
                c.id[-3:],
                "",
                *place,
                0.0,
                c.azimuth,
                c.dip,
                sample_rate=1 / c.dt,
                response=response,
            )
            for c in station.channels
        ]
        stations.append(xml.Station(station.name.split(".")[1], *place, channels))
    return obspy.Inventory([xml.Network("XX", stations)], source=f"Stations {SIMULATED_MARK}")
