import itertools

import pytest
from obspy import UTCDateTime
from support.fdsn_server import DataCentre, serving
from support.records import assert_as_clean, grsn

import seistools
from seistools import InputError, SeistoolsWarning, load_event
from seistools.data import download, fdsn


@pytest.fixture
def centre(monkeypatch):
    monkeypatch.setattr(fdsn, "FIRST_WAIT", 0.001)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(DataCentre) as server:
        server.requests, server.fault = [], lambda service, query: None
        yield server


@pytest.fixture
def fetch(centre, tmp_path):
    def fetch(event="2003-02-22T20:41", degrees=(0, 1.5), **options):
        services = {"data_centre": centre.url, "catalogue": centre.url, "retries": 2}
        return seistools.download_event(
            event, tmp_path / "e", degrees=degrees, **services | options
        )

    return fetch


def test_a_download_loads_and_equals_the_original(fetch):
    steps = []
    data = load_event(fetch(degrees=(0, 3.14), progress=steps.append))
    assert list(data.stations) == ["GR.BFO", "GR.TNS", "GR.FUR", "GR.BUG"]
    assert steps == [0.25, 0.5, 0.75, 1]
    assert_as_clean(data)


def test_a_typed_event_needs_no_catalogue(fetch, centre):
    event = load_event(*grsn()).event
    assert load_event(fetch(event)).event == event
    assert "event" not in {service for service, _ in centre.requests}


@pytest.mark.parametrize("fault", [429, 503, 500, "cut", "cut quietly"])
def test_passing_failures_of_every_request_are_retried(fetch, centre, fault):
    turns = itertools.cycle([fault, fault, None])
    centre.fault = lambda service, query: next(turns)
    assert_as_clean(load_event(fetch()))


def test_a_centre_is_left_alone_for_as_long_as_it_asks(centre, monkeypatch):
    waits, turns = [], iter([429, 204, 429])
    monkeypatch.setattr(fdsn.time, "sleep", waits.append)
    centre.fault, centre.retry_after = lambda service, query: next(turns), "40"
    assert fdsn.Service(centre.url, 30, 2).events() is None
    assert max(waits) == pytest.approx(40, abs=5)
    centre.retry_after = "3600"
    with pytest.raises(InputError, match=r"busy, and asks for 3\d{3} s"):
        fdsn.Service(centre.url, 30, 2).events()
    assert len(centre.requests) == 3


def test_a_request_that_is_too_large_is_split(fetch, centre):
    def too_long(service, query):
        length = UTCDateTime(query["endtime"]) - UTCDateTime(query["starttime"])
        return 413 if service == "dataselect" and length > 100 else None

    centre.fault = too_long
    assert_as_clean(load_event(fetch()))
    assert sum(service == "dataselect" for service, _ in centre.requests) >= 7


@pytest.mark.parametrize("fault", [204, 503, "cut", "cut quietly"])
def test_a_failed_station_leaves_nothing_and_is_resumed(fetch, centre, fault):
    centre.fault = lambda service, query: (
        fault if (service, query.get("station")) == ("dataselect", "BFO") else None
    )
    with pytest.warns(SeistoolsWarning, match="GR.BFO"):
        folder = fetch(degrees=(0, 2.5))
    assert [path.name for path in (folder / "waveforms").iterdir()] == ["GR.TNS.mseed"]
    centre.requests, centre.fault = [], lambda service, query: None
    assert_as_clean(load_event(fetch(degrees=(0, 2.5))))
    assert [query["station"] for service, query in centre.requests if service == "dataselect"] == [
        "BFO"
    ]


@pytest.mark.parametrize(
    ("service", "fault", "message"),
    [
        ("event", 204, "no event within a minute"),
        ("event", 400, "refused.*Error 400: as asked"),
        ("event", 404, "no such service.*Error 404: as asked"),
        ("event", 410, "no such service"),
        ("event", 308, "no such service"),
        ("event", "stall", "failed 3 times"),
        ("station", 204, "No station from 0 to 9 degrees"),
        ("station", 413, "too large"),
        ("dataselect", 204, "No records were downloaded"),
        ("dataselect", 429, "call again to resume"),
    ],
)
def test_lasting_failures_are_named(fetch, centre, service, fault, message):
    centre.fault = lambda asked, query: fault if asked == service else None
    with pytest.raises(InputError, match=message):
        fetch(degrees=(0, 9), timeout=0.1 if fault == "stall" else 30)


def test_two_requests_are_never_mixed_in_one_folder(fetch):
    fetch()
    with pytest.raises(InputError, match="holds another download"):
        fetch("2003-03-22T13:36")


def test_a_limit_on_stations_keeps_those_that_surround_the_source(fetch):
    assert list(load_event(fetch(degrees=(0, 9), most_stations=2)).stations) == ["GR.BFO", "GR.BUG"]


@pytest.mark.parametrize("name", download.READY_MADE)
def test_ready_made_requests_ask_for_their_year(fetch, centre, name):
    with pytest.raises(InputError, match="no event within a minute"):
        fetch(name, degrees=None)
    assert centre.requests[0][1]["starttime"].startswith(name[-4:])


def test_offline_forbids_a_data_centre(tmp_path, monkeypatch):
    monkeypatch.setattr(fdsn, "Client", None)  # so that a broken guard still reaches nothing
    with pytest.raises(InputError, match="SEISTOOLS_OFFLINE"):
        seistools.download_event("fiji1994", tmp_path / "e")
    assert not (tmp_path / "e").exists()
