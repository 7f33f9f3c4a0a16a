"""Sample data reach a class through a host that limits, breaks off or fails. All on loopback."""

import hashlib
import time
import zipfile
from contextlib import contextmanager

import numpy as np
import pytest
from support.data import mirror
from support.fdsn_server import Quiet, serving

from seistools import MissingDataError, datasets
from seistools.cli import main
from seistools.core import pinned_files, transfers

NAME = "corinth2010_spectra"
FILES = {f"{i}.bin": np.random.default_rng(i).bytes(100 if i else 100_000) for i in range(150)}


class Host(Quiet):
    """`server.fault(count)` may return "cut", or a status with its Retry-After."""

    def do_GET(self):
        self.server.requests.append((time.monotonic(), self.path, self.headers.get("Range")))
        fault = self.server.fault(len(self.server.requests))
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            if fault[1] is not None:
                self.send_header("Retry-After", fault[1])
            self.end_headers()
            return
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * self.server.resumes
        body = self.server.files[self.path.rpartition("/")[2]]
        self.answer(206 if start else 200, body[start:], cut=fault == "cut")


@contextmanager
def a_host():
    with serving(Host) as server:
        server.requests, server.fault, server.files, server.resumes = (
            [],
            lambda _: None,
            FILES,
            True,
        )
        yield server


@pytest.fixture
def host(tmp_path, monkeypatch):
    listed = [
        pinned_files.SampleFile(name, len(body), hashlib.sha256(body).hexdigest(), f"a/b/c/{name}")
        for name, body in FILES.items()
    ]
    monkeypatch.setenv("SEISTOOLS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("SEISTOOLS_DATA", raising=False)
    monkeypatch.delenv("SEISTOOLS_OFFLINE")
    monkeypatch.setattr(transfers, "FIRST_WAIT", 0.01)
    monkeypatch.setattr(pinned_files, "manifest", lambda: {NAME: listed})
    with a_host() as server:
        monkeypatch.setattr(pinned_files, "HOST", server.url)
        monkeypatch.setattr(pinned_files, "SECOND_HOSTS", {})
        yield server


@pytest.mark.parametrize("wait", ["0.3", None])
def test_fetch_completes_against_a_429_after_every_60_requests(host, wait):
    host.fault = lambda count: (429, wait) if count % 61 == 0 else None
    assert main(["data", "fetch", NAME]) == 0
    assert [path.read_bytes() for path in datasets.files(NAME)] == list(FILES.values())
    assert len(host.requests) == 152
    assert host.requests[61][0] - host.requests[60][0] >= float(wait or 0)


def test_a_lab_does_not_wait_an_hour_and_says_why(host):
    host.fault = lambda count: (429, "3600") if count > 5 else None
    with pytest.warns(UserWarning, match=r"429.*3600 s.*5 files before it are kept.*--from"):
        assert datasets.load(NAME, stand_in=True).simulated
    host.fault = lambda _: None
    datasets.files(NAME)
    assert len(host.requests) == 151


@pytest.mark.parametrize("fault", [(429, "3600"), (404, None), (500, None)])
def test_the_second_address_serves_when_the_first_does_not(host, fault):
    host.fault = lambda _: fault
    with a_host() as second:
        pinned_files.SECOND_HOSTS[host.url] = second.url
        assert len(datasets.files(NAME, "?.bin")) == 10
        assert second.requests[0][1] == "/a/b@c/0.bin"


@pytest.mark.parametrize("resumes", [True, False])
def test_a_broken_transfer_goes_on_from_where_it_stopped(host, resumes):
    host.resumes = resumes
    host.fault = lambda count: "cut" if count == 1 else (404, None) if count == 2 else None
    with pytest.raises(MissingDataError, match="404"):
        datasets.files(NAME, "0.bin")
    (path,) = datasets.files(NAME, "0.bin")
    assert path.read_bytes() == FILES["0.bin"]
    assert int(host.requests[-1][2][6:-1]) > 30_000
    assert [file.name for file in path.parent.iterdir()] == ["0.bin"]


def test_a_bundle_is_installed_from_a_file_or_in_one_request(host, tmp_path, monkeypatch):
    bundle = tmp_path / "class.zip"
    assert main(["data", "bundle", str(bundle)]) == 0
    host.files, host.requests = {"class.zip": bundle.read_bytes()}, []
    for student, source in (("one", str(bundle)), ("two", f"{host.url}/class.zip")):
        monkeypatch.setenv("SEISTOOLS_CACHE", str(tmp_path / student))
        assert main(["data", "fetch", "--from", source]) == 0
        assert [path.read_bytes() for path in datasets.files(NAME)] == list(FILES.values())
    assert len(host.requests) == 1


def test_only_pinned_files_with_their_checksums_leave_a_bundle(host, tmp_path, capsys):
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as bundle:
        bundle.writestr(f"{NAME}/1.bin", FILES["1.bin"])
        bundle.writestr(f"{NAME}/2.bin", FILES["3.bin"])
        bundle.writestr(f"{NAME}/stray", b"words")
    assert main(["data", "fetch", "--from", str(tmp_path / "b.zip")]) == 2
    assert "2.bin" in capsys.readouterr().err
    assert [p.name for p in (tmp_path / "cache").rglob("*") if p.is_file()] == ["1.bin"]
    assert main(["data", "bundle", str(tmp_path / "b.zip")]) == 2  # which it did not write


@pytest.mark.parametrize(("name", "most"), [("scardec_stf", 1), ("anza2013_egf", 110)])
def test_loading_asks_only_for_the_files_that_it_uses(monkeypatch, name, most):
    folder, asked = mirror(name), []

    def download(_, missing, patience):
        asked.extend(missing)
        return [folder / file.path for file in missing]

    monkeypatch.setattr(pinned_files, "_on_disk", lambda *_: None)
    monkeypatch.setattr(pinned_files, "_download", download)
    datasets.load(name)
    assert 0 < len(asked) <= most
