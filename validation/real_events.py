"""Load each real earthquake of the scoreboard, as a user who knows only its hypocentre would."""

import os
from collections.abc import Callable
from pathlib import Path

import seistools
from seistools import Earthquake, EventData, datasets


def folder(name: str) -> Path:
    """A set in the mirror that `SEISTOOLS_DATA` names."""
    return Path(os.environ["SEISTOOLS_DATA"]) / name


def bare(data: EventData) -> EventData:
    """With no tensor or centroid. The magnitude, which only sets windows, is cut to half units."""
    listed = data.event.magnitude
    rough = None if listed is None else round(2 * listed) / 2
    return data.with_event(tensor=None, centroid=None, magnitude=rough)


def _sample(name: str, **options: str) -> Callable[[], EventData]:
    return lambda: bare(datasets.load(name, **options))


def _files(name: str, *parts: str, **options: object) -> Callable[[], EventData]:
    paths = parts or ("",)
    return lambda: bare(seistools.load_event([folder(name) / part for part in paths], **options))


def _grsn(day: str) -> Callable[[], EventData]:
    return _sample("grsn2001_2004_spectra", event=day)


# After a comma comes the kind of records, for an earthquake with several sets.
RECORDS = {
    "GRSN 2001": _grsn("2001-06-23"),
    "GRSN 2002": _grsn("2002-07-22"),
    "Vosges 2003": _grsn("2003-02-22"),
    "GRSN 2003": _grsn("2003-03-22"),
    "Waldkirch 2004": _grsn("2004-12-05"),
    "Corinth 2010": _sample("corinth2010_spectra"),
    "Byron 2019": _sample("byron2019_mt"),
    "Samos 2020": _files("samos2020_mt"),
    "Cushing 2014 a": _files("cushing2014_mt", "20141007", "stations"),
    "Cushing 2014 b": _files("cushing2014_mt", "20141010", "stations"),
    "San Juan Bautista 1998": _files(
        "sanjuanbautista1998_mt", event=Earthquake("1998-08-12T14:10:23", 36.755, -121.464, 8e3)
    ),
    "Pearl River 2020": _files("pearlriver2020_mt", "data", units="cm/s"),
    "Long Valley 1997": _files("longvalley1997_mt"),
    "Nenana 2012": _files("nenana2012_mt", "data", units="cm/s"),
    "Korea 2017": _files(
        "dprk2017_mt",
        "data",
        units="m",
        event=Earthquake("2017-09-03T03:30:01", 41.3, 129.078, 500),
    ),
    "Illapel 2015, body waves": _sample("illapel2015_bb"),
    "Illapel 2015, long periods": _sample("illapel2015_lp"),
    "Palu 2018": _sample("palu2018_p"),
    "Bolivia 1994": _sample("bolivia1994_bb"),
    "Chile 2010": _files(
        "chile2010_bb",
        "waveforms",
        "stations",
        event=Earthquake("2010-03-04T22:39:26.5", -22.23, -68.33, 114e3, 6.3),
    ),
    "Virginia 2011": _files(
        "virginia2011_p",
        "waveforms",
        units="m",
        event=Earthquake("2011-08-23T17:51:04.6", 37.94, -77.93, 6e3, 5.7),
    ),
    "Tohoku 2011": _files("tohoku2011_array", "waveforms", "pz", "published/CMTSOLUTION"),
    "Sumatra 2004": _sample("sumatra2004_lp"),
}


def _anza() -> object:
    main, small = (datasets.load("anza2013_egf", event=name) for name in ("mainshock", "egf"))
    return seistools.invert_second_moments(seistools.deconvolve(main, small))


def _hector_mine() -> object:
    geometry = datasets.hectormine1999_static.published("ji")
    return seistools.invert_slip(datasets.load("hectormine1999_static"), segments=geometry)


def _illapel_offsets() -> object:
    return seistools.invert_slip(datasets.load("illapel2015_static"))


def _northridge() -> object:
    return seistools.fit_polarities(next(iter(datasets.load("northridge1994_hash").values())))


# These start from other data, or need a small event or the fault's orientation.
OTHERS = {
    "Anza 2013": _anza,
    "Northridge aftershock": _northridge,
    "Hector Mine 1999": _hector_mine,
    "Illapel 2015, offsets": _illapel_offsets,
    "Amatrice 2016": lambda: seistools.invert_slip(datasets.load("amatrice2016_nearfield")),
    "Parkfield 2004": lambda: seistools.invert_slip(datasets.load("parkfield2004_static")),
}
