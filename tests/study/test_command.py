import json
import os
import re
import subprocess
import sys
import urllib.error
import urllib.request

import nbformat
import numpy as np
import pytest
from support.data import sample_files
from support.lab import free_port, wait_for_server

import seistools
from seistools.cli import main
from seistools.teaching import labs


@pytest.fixture
def grsn():
    return [*map(str, sample_files("grsn2001_2004_spectra")), "--set", "event=2003-02-22T20:41"]


def test_version_and_help(capsys):
    for flag in ("--version", "--help"):
        with pytest.raises(SystemExit, match="0"):
            main([flag])
    text = capsys.readouterr().out
    assert text.startswith(f"seistools {seistools.__version__}")
    assert all(command in text for command in ("lab", "demo", "run", "data"))


def test_demo_measures_the_real_event(capsys):
    assert main(["demo"]) == 0
    text = capsys.readouterr().out
    assert float(re.search(r"^mw +(\S+)", text, re.M)[1]) == pytest.approx(4.72, abs=0.2)
    assert "SIMULATED" not in text


def test_run_passes_settings_prints_json_and_saves(grsn, tmp_path, capsys):
    settings = ["--set", "band=0.2,6", "--set", "exclude=FUR,TNS", "--set", "model=boatwright"]
    assert (
        main(["run", "fit_spectra", *grsn, *settings, "--json", "--out", str(tmp_path / "r.nc")])
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    data = seistools.datasets.load("grsn2001_2004_spectra")
    direct = seistools.fit_spectra(data, band=(0.2, 6), exclude=["FUR", "TNS"], model="boatwright")
    assert printed["mw"] == seistools.load_result(tmp_path / "r.nc").mw == direct.mw


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--set", "speed=3"], "It takes data, wave, vs"),
        (["--set", "vs=fast"], "must be a number"),
        (["--out", "r.doc"], "end it in"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(grsn, capsys, extra, message):
    assert main(["run", "fit_spectra", *grsn, *extra]) == 2
    assert message in capsys.readouterr().err


def test_data_list(capsys):
    main(["data", "list"])
    assert re.search(r"grsn2001_2004_spectra +0.8 MB +here", capsys.readouterr().out)


def test_lab_refreshes_untouched_notebooks_and_never_an_edited_one(tmp_path, monkeypatch):
    source, work = tmp_path / "source", tmp_path / "work"
    source.mkdir()
    monkeypatch.setattr(labs, "notebook_folder", lambda: source)
    for version in ("old", "new"):
        for name in "ab":
            (source / f"{name}.ipynb").write_text(version)
        assert main(["lab", str(work), "--copy-only"]) == 0
        if version == "old":
            (work / "a.ipynb").write_text("mine")
    assert [(work / f"{name}.ipynb").read_text() for name in "ab"] == ["mine", "new"]
    (work / ".seistools-labs.json").write_text("damaged")
    assert labs.copy_labs(work) == ([], ["a.ipynb"])


def test_student_copies_hold_no_solution(tmp_path):
    main(["lab", str(tmp_path), "--student", "--copy-only"])
    for original in labs.notebook_folder().glob("*/*.ipynb"):
        full = nbformat.read(original, 4)
        handed = nbformat.read(tmp_path / original.parent.name / original.name, 4)
        nbformat.validate(handed)
        kept = [
            cell.source for cell in full.cells if "solution" not in cell.metadata.get("tags", [])
        ]
        assert [cell.source for cell in handed.cells if cell.source != "# Your answer"] == kept
        assert len(handed.cells) > len(kept)


def test_lab_starts_on_loopback_with_its_token_on(tmp_path):
    port = free_port()
    command = [
        sys.executable,
        "-m",
        "seistools",
        "lab",
        tmp_path / "w",
        "--no-browser",
        f"--port={port}",
    ]
    private = {
        "JUPYTER_TOKEN": "",
        "JUPYTER_RUNTIME_DIR": str(tmp_path),
        "JUPYTER_CONFIG_DIR": str(tmp_path),
    }
    server = subprocess.Popen(command, env=os.environ | private, stderr=subprocess.DEVNULL)
    try:
        wait_for_server(f"http://127.0.0.1:{port}/api", server)
        info = json.loads(next(tmp_path.glob("jpserver-*.json")).read_text())
        assert info["hostname"] == "127.0.0.1"
        url = f"http://127.0.0.1:{port}/api/contents/{labs.START}"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with pytest.raises(urllib.error.HTTPError, match="403"):
            direct.open(url)
        assert (
            json.load(direct.open(f"{url}?content=0&token={info['token']}"))["type"] == "notebook"
        )
    finally:
        server.terminate()
        server.wait(30)


def test_run_reads_a_table_of_delays(tmp_path, capsys):
    azimuth = np.arange(0, 360, 40)
    delay = 12 - 50 * 0.06 * np.cos(np.radians(azimuth - 70))
    rows = "".join(
        f"{a};0,06;{d:.5f}\n".replace(".", ",") for a, d in zip(azimuth, delay, strict=True)
    )
    (tmp_path / "d.csv").write_text("Azimuth;Slowness (s/km);Delay\n" + rows)
    assert main(["run", "locate_subevent", str(tmp_path / "d.csv"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found[k] for k in ("distance", "azimuth", "delay")] == pytest.approx(
        [50e3, 70, 12], rel=1e-3
    )


def test_run_takes_another_methods_saved_result(tmp_path, capsys):
    paths = map(
        str, sample_files("illapel2015_bb", "waveforms/*BHZ*", "responses/*BHZ*", "*/CMTSOLUTION")
    )
    assert main(["run", "radiated_energy", *paths, "--out", str(tmp_path / "e.nc")]) == 0
    assert main(["run", "energy_budget", str(tmp_path / "e.nc"), "--set", "stress_drop=3e6"]) == 0
    assert re.search(r"^efficiency +0\.\d", capsys.readouterr().out, re.M)
