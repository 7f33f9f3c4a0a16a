"""No write loses anything, and no damaged file passes for a sound one."""

import io
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import obspy
import pytest
import xarray as xr
from obspy.io.quakeml.core import _validate
from support.data import mirror, sample_files
from support.records import grsn

import seistools
from seistools import InputError, Study, export_result, load_result, save_result
from seistools.cli import _setting, main
from seistools.core.errors import require_depths
from seistools.data.tables import read_text
from seistools.samples.sets import srcmod_fsp

POSIX_ONLY = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and limits")
SAMPLES = Path(__file__).parents[1] / "formats"


@pytest.fixture(scope="module")
def local():
    return seistools.simulate_event(seistools.PointSource.build(3.0), 5)


@pytest.fixture(scope="module")
def result(local):
    return seistools.fit_spectra(local)


def test_every_damaged_copy_of_a_result_is_refused(result, tmp_path):
    save_result(result, path := tmp_path / "r.nc")
    assert xr.load_dataset(path).mw == result.mw  # other programs still open it
    sound, rng = path.read_bytes(), np.random.default_rng(0)
    copies = [sound[:-1], sound[:-82], sound[: len(sound) // 2]]
    for at in [*rng.integers(len(sound), size=30), len(sound) - 70]:
        copies.append(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
    for content in copies:
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            load_result(path)


def test_a_result_cut_short_of_its_checksum_does_not_pass_for_format_1(tmp_path):
    sound = (SAMPLES / "result_v2.nc").read_bytes()
    (tmp_path / "r.nc").write_bytes(sound[: sound.rindex(b"\nseistools sha256")])
    with pytest.raises(InputError, match="lost its checksum"):
        load_result(tmp_path / "r.nc")


@pytest.mark.parametrize("kind", ["model", "fsp", "edits"])
def test_models_and_edits_replace_only_their_own_files(local, tmp_path, kind):
    write = {
        "model": partial(seistools.write_layered_model, seistools.LayeredModel.built_in("cus")),
        "fsp": partial(seistools.write_fsp, srcmod_fsp.simulate()),
        "edits": local.save_edits,
    }[kind]
    (theirs := tmp_path / "theirs.txt").write_text("thickness, vp, vs")
    read_text(theirs)
    Study(local).save(study := tmp_path / "study.zip")
    for path in (theirs, study):
        before = path.read_bytes()
        with pytest.raises(InputError, match="overwrite=True"):
            write(path)
        assert path.read_bytes() == before
    write(theirs, overwrite=True)
    read_text(theirs)
    write(theirs)  # as when a notebook's cell is run again


def test_a_damaged_result_of_format_1_does_not_hang(tmp_path):
    content = bytearray((SAMPLES / "result_v1.nc").read_bytes())
    at = content.find(b"GCOL") + 1200  # in HDF5's store of strings, which it then reads for ever
    content[at : at + 512] = bytes(512)
    (tmp_path / "r.nc").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        load_result(tmp_path / "r.nc")


@POSIX_ONLY
def test_a_failed_write_raises_and_a_killed_one_is_cleared_away(result, tmp_path):
    save_result(result, path := tmp_path / "r.nc")
    code = """
import os, resource, signal, sys, seistools
from seistools.core.storage import atomic_path
result = seistools.load_result(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
try:
    seistools.save_result(result, sys.argv[1])
except OSError:
    with atomic_path(sys.argv[1]) as scratch:
        scratch.write_text("half")
        os._exit(7)
"""
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 7
    assert load_result(path).mw == result.mw
    assert len(list(tmp_path.iterdir())) == 2
    save_result(result, path)
    assert list(tmp_path.iterdir()) == [path]


@POSIX_ONLY
def test_saving_keeps_a_link_and_a_mode(result, tmp_path):
    (tmp_path / "real").touch(0o640)
    (tmp_path / "link").symlink_to("real")
    save_result(result, tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640
    assert load_result(tmp_path / "real").mw == result.mw
    with pytest.raises(InputError, match="NUL"):
        save_result(result, tmp_path / "a\0b.nc")


def test_an_input_is_replaced_only_when_that_is_asked_for(result, tmp_path):
    stream, inventory, event = grsn()
    event.write(path := tmp_path / "event.xml", "QUAKEML")
    text = path.read_text()
    study = Study(seistools.load_event(stream, inventory, tmp_path))
    for write in (study.save, lambda p: export_result(result, p), lambda p: save_result(result, p)):
        with pytest.raises(InputError, match="was read as an input"):
            write(path)
    assert path.read_text() == text
    export_result(result, path, overwrite=True)
    seistools.load_event(stream, inventory, tmp_path, event=event)
    export_result(result, path)  # a script that is run again replaces its own export


def test_the_commands_output_does_not_replace_its_input(tmp_path, capsys):
    text = "azimuth,takeoff,polarity\n12,101,U\n95,64,D\n181,120,U\n275,88,D\n"
    (table := tmp_path / "p.csv").write_text(text)
    assert main(["run", "fit_polarities", str(table), "--out", f"{tmp_path}/./p.csv"]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert table.read_text() == text


def test_a_saved_study_survives_exports(local, result, tmp_path):
    study = Study(local)
    study.run("fit_spectra")
    study.save(saved := tmp_path / "work-records.zip")
    for _ in range(2):
        study.export(tmp_path / "work.py")
    assert "work-records-2.zip" in (tmp_path / "work.py").read_text()
    assert len(list(tmp_path.iterdir())) == 3
    with pytest.raises(InputError, match="is a saved study"):
        save_result(result, saved)
    assert "fit_spectra" in Study.open(saved).results


def test_a_study_keeps_its_settings_as_they_were_used(local, result, tmp_path):
    study, names, band = Study(local), ["XX.S01"], np.array([1.0, 20.0])
    study.run("fit_spectra", exclude=names, band=band, t_star=result.t_star)
    names.append("XX.S02")
    band[0] = 5
    study.save(tmp_path / "s.zip")
    expected = {"exclude": ["XX.S01"], "band": [1, 20], "t_star": float(result.t_star)}
    assert Study.open(tmp_path / "s.zip").steps["fit_spectra"].settings == expected


def test_a_mechanism_makes_valid_quakeml():
    mechanism = seistools.MomentTensor.from_plane(10, 20, 30, 1e15).to_obspy()
    obspy.core.event.Event(focal_mechanisms=[mechanism]).write(file := io.BytesIO(), "QUAKEML")
    assert _validate(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("model", ["s1992LANDERwald", "s1994NORTHRwald"])
def test_an_fsp_file_has_srcmods_sections_in_their_order(tmp_path, model):
    original = mirror("srcmod_fsp") / f"{model}.fsp"
    seistools.write_fsp(seistools.read_slip_model(original), tmp_path / "ours.fsp")
    marks = "EventTAG", "inversion-related", "% Data", "% PHImx", "VELOCITY-DENSITY STRUCTURE"
    marks += "No. of layers", "SOURCE MODEL", "Nsbfs", "Origin of", "MULTISEGMENT", "hypocenter on"
    theirs, ours = (
        [mark for line in path.read_text().splitlines() for mark in marks if mark in line]
        for path in (original, tmp_path / "ours.fsp")
    )
    assert ours == theirs


@pytest.mark.parametrize(
    ("text", "value"), [("align=no", False), ("align=Yes", True), ("phases=P,S", ["P", "S"])]
)
def test_the_commands_words(text, value):
    assert _setting(text)[1] == value


def test_the_command_inverts_a_table_of_offsets(tmp_path):
    sample_files("parkfield2004_static")  # skips the test where the set is absent
    offsets = seistools.datasets.load("parkfield2004_static")
    rows = zip(
        offsets.station.values,
        offsets.latitude.values,
        offsets.longitude.values,
        *offsets.offset.values.T[:2],
        strict=True,
    )
    (table := tmp_path / "o.csv").write_text(
        "\n".join(["site,lat,lon,east (m),north (m)", *(",".join(map(str, row)) for row in rows)])
    )
    quake = seistools.Earthquake("2004-09-28T17:15:24", 35.82, -120.37, 8e3)
    tensor = seistools.MomentTensor.from_plane(140, 87, 180, 1.1e18)
    (tmp_path / "CMT").write_text(tensor.to_cmtsolution(quake))
    command = ["run", "invert_slip", str(table), "--set", f"event={tmp_path / 'CMT'}"]
    assert main([*command, "--out", str(tmp_path / "slip.nc")]) == 0
    assert float(load_result(tmp_path / "slip.nc").mw) == pytest.approx(6.0, abs=0.2)


def test_requests_for_gigabytes_are_refused_at_once():
    with pytest.raises(InputError, match="at most 500"):
        require_depths(np.linspace(1e3, 50e3, 5000))
    with pytest.raises(InputError, match="gigabytes"):
        seistools.layered_greens("gil7", 10e3, 100e3, dt=1.0, npts=10**7)
