"""Folders as users have them: archives, odd names, junk, and too much."""

import gzip
import io
import pickle
import shutil
import tarfile
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.records import assert_as_clean, grsn

from seistools import InputError, load_event
from seistools.data.readers import discover


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    stream, inventory, event = grsn()
    for trace, name in zip(stream, ["WRONG.NAME.MSEED", "no extension", "a [1].SAC"], strict=True):
        trace.write(str(folder / name), "MSEED")
    inventory.write(str(folder / "responses.txt"), "STATIONXML")
    event.write(str(folder / "event"), "QUAKEML")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "my event [2003]")


@settings(max_examples=5)
@given(st.randoms())
def test_file_order_does_not_matter(original, random):
    paths = sorted(original.iterdir())
    random.shuffle(paths)
    assert_as_clean(load_event(*paths), 1e-12)


def test_folders_and_globs_with_spaces_and_brackets(folder):
    for source in (folder, str(folder), f"{folder}/*", [folder, folder / "event"]):
        assert_as_clean(load_event(source))


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_archives(folder, tmp_path, kind):
    assert_as_clean(load_event(shutil.make_archive(tmp_path / "archive", kind, folder)))


def test_a_gzipped_file(folder):
    (folder / "event").write_bytes(gzip.compress((folder / "event").read_bytes()))
    assert_as_clean(load_event(folder))


@pytest.mark.parametrize("kind", ["SAC", "GSE2", "SLIST", "TSPAIR", "SH_ASC", "AH"])
def test_other_waveform_formats(tmp_path, kind):
    stream, inventory, event = grsn()
    for index, trace in enumerate(stream):
        trace.write(str(tmp_path / str(index)), kind)
    # SH_ASC drops the start time's 0.8 ms.
    assert_as_clean(load_event(tmp_path, inventory, event), 2e-2 if kind == "SH_ASC" else 5e-3)


def test_junk_is_listed_and_the_rest_loads(folder):
    sac = io.BytesIO()
    grsn("TNS")[0][0].write(sac, "SAC")
    junk = {
        "notes.txt": (
            b"The station at that latitude and longitude was moved, as we wrote in the log.",
            "ignored",
        ),
        "map.png": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 3, "ignored"),
        ".DS_Store": (b"\0\0\0\1Bud1", "ignored"),
        "._event": (b"\0\5\x16\7", "ignored"),
        "empty.mseed": (b"", "damaged"),
        "cut.sac": (sac.getvalue()[:2000], "damaged"),
        "cut.xml": ((folder / "responses.txt").read_bytes()[:900], "damaged"),
        "cut.zip": (b"PK\3\4" + bytes(40), "damaged"),
    }
    for name, (content, _) in junk.items():
        (folder / name).write_bytes(content)
    data = load_event(folder)
    assert {name: data.skipped[name].split(":")[0] for name in junk} == {
        n: j[1] for n, j in junk.items()
    }
    assert_as_clean(data)


def test_a_truncated_miniseed_file_is_reported(folder):
    path = folder / "no extension"
    path.write_bytes(path.read_bytes()[:-700])
    assert "truncated" in load_event(folder).skipped["no extension"]


class _LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("protocol", [0, 1, 2, 5])
def test_a_pickle_is_never_opened(folder, tmp_path, protocol):
    # ObsPy's own test unpickles any file that names this module near its start.
    content = pickle.dumps(["obspy.core.stream", _LeavesAMark(tmp_path / "mark")], protocol)
    (folder / "stream.mseed").write_bytes(content)
    assert load_event(folder).skipped["stream.mseed"].startswith("ignored")
    assert not (tmp_path / "mark").exists()


def test_archives_write_nothing_outside_their_folder(folder, tmp_path):
    outside = tmp_path / "escaped"
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr("../" * 12 + str(outside), "text")
    with tarfile.open(folder / "b.tar", "w") as archive:
        link = tarfile.TarInfo("link")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path)
        archive.addfile(link)
        for name in ("link/escaped", str(outside)):
            archive.addfile(tarfile.TarInfo(name), io.BytesIO())
    assert load_event(folder).skipped["b.tar/link"] == "ignored: a link or device"
    assert not outside.exists()


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MOST_FILES", 3, "More than 3 files"), ("MOST_SAMPLES", 5000, "More than 5,000 samples")],
)
def test_limits(folder, monkeypatch, limit, value, message):
    monkeypatch.setattr(discover, limit, value)
    with pytest.raises(InputError, match=message):
        load_event(folder)


@pytest.mark.parametrize("kind", ["zip", "gz"])
def test_the_limit_on_unpacked_size(folder, monkeypatch, kind):
    monkeypatch.setattr(discover, "MOST_UNPACKED_BYTES", 1e6)
    if kind == "gz":
        (folder / "large").write_bytes(gzip.compress(b"0" * 2_000_000))
    else:
        with zipfile.ZipFile(folder / "large", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("zeros", b"0" * 2_000_000)
    with pytest.raises(InputError, match="unpack to over"):
        load_event(folder)


def test_mistaken_sources(tmp_path):
    for source, message in (
        (tmp_path / "typo", "No file or folder"),
        (tmp_path, "No waveforms"),
        (3, "Cannot load"),
    ):
        with pytest.raises(InputError, match=message):
            load_event(source)


def test_names_stay_text_in_html():
    stream, inventory, event = grsn()
    inventory[0][0].code = "<I>"
    for trace in stream:
        trace.stats.station = "<I>"
    html = load_event(stream, inventory, event).with_event(name="<script>")._repr_html_()
    assert "&lt;script&gt;" in html
    assert "GR.&lt;I&gt;" in html
    assert "<script>" not in html
