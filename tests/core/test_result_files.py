import csv
import io
import json
from pathlib import Path

import numpy as np
import obspy
import pytest
import xarray as xr
from obspy.io.quakeml.core import _validate

import seistools
from seistools import InputError, export_result, load_result, save_result
from seistools.core.mechanisms import add_mechanism
from seistools.core.results import ResultBuilder

SAMPLES = Path(__file__).parents[1] / "formats"
HOSTILE = '=cmd|"<script>",x'


@pytest.fixture(scope="module")
def result():
    source = seistools.PointSource.build(3.0)
    sites = {"=1+1.C": (0.2, 0), "B": (0, 0.3), "D": (0.1, -0.3)}
    data = seistools.simulate_event(source, sites).with_event(name=HOSTILE)
    return seistools.fit_spectra(data, exclude="D")


def test_netcdf_round_trip(result, tmp_path):
    save_result(result, tmp_path / "r.nc")
    xr.testing.assert_identical(load_result(tmp_path / "r.nc"), result)
    assert all("units" in variable.attrs for variable in result.variables.values())


@pytest.mark.parametrize("version", [1, 2])
def test_a_result_of_each_format_opens_whole(version):
    result = load_result(SAMPLES / f"result_v{version}.nc")
    assert result.attrs["method"] == "fit_spectra"
    assert result.attrs["skipped"] == {"XX.S02": "excluded by the user"}
    assert result.attrs["settings"]["band"] == [1, 20]
    assert result.station.values.tolist() == ["XX.S01"]
    assert result.station_spectrum.attrs["units"] == "N m"
    assert result.fc_resolved.dtype == bool
    assert seistools.summary(result, "mw").startswith("SIMULATED data\nmw  ")


def test_edits_of_format_1_open_whole():
    from support.records import grsn

    data = seistools.load_event(*grsn("*"), SAMPLES / "edits_v1.json")
    assert data.edits.arguments() == {"drop": ["GR.FUR..HHZ"], "picks": {"GR.BFO": {"P": 21.75}}}


def test_an_interrupted_save_keeps_the_old_file(result, tmp_path, monkeypatch):
    def interrupted(path, _):
        path.write_text("half")
        raise KeyboardInterrupt

    (tmp_path / "r.nc").write_bytes(b"old")
    monkeypatch.setattr(Path, "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save_result(result, tmp_path / "r.nc")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("r.nc", b"old")]


def test_files_that_cannot_be_read_say_why(result, tmp_path):
    (tmp_path / "text").write_text("words")
    xr.Dataset().to_netcdf(tmp_path / "other", engine="h5netcdf")
    xr.Dataset(attrs={"seistools_format": 99}).to_netcdf(tmp_path / "later", engine="h5netcdf")
    for name, message in (
        ("none", "no file"),
        ("text", "damaged"),
        ("other", "not written by"),
        ("later", "Upgrade"),
    ):
        with pytest.raises(InputError, match=message):
            load_result(tmp_path / name)
    with pytest.raises(InputError, match="end it in"):
        export_result(result, tmp_path / "r.xlsx")


def test_json_is_strict(result, tmp_path):
    export_result(result, tmp_path / "r.json")
    content = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert content["mw"] == float(result.mw)
    assert content["units"]["stress_drop"] == "Pa"
    assert content["attrs"]["simulated"] is True
    assert content["attrs"]["event"]["name"] == HOSTILE


def test_csv_holds_no_formula(result, tmp_path):
    export_result(result, tmp_path / "r.csv")
    rows = list(csv.reader(io.StringIO((tmp_path / "r.csv").read_text("utf-8-sig"))))
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "@"))]
    by_name = {tuple(row[:2]): row[2:] for row in rows}
    assert by_name["event", "name"][0] == "'" + HOSTILE
    assert by_name["result", "simulated"][0] == "True"
    assert [float(cell) for cell in by_name["event", "fc"][:3]] == [
        result.fc,
        result.fc_low,
        result.fc_high,
    ]
    assert float(by_name["'=1+1.C", "station_mw"][0]) == result.station_mw.sel(station="=1+1.C")


def test_quakeml_is_valid_and_holds_the_magnitude(result, tmp_path):
    export_result(result, tmp_path / "r.xml")
    assert _validate(str(tmp_path / "r.xml"))
    event = obspy.read_events(tmp_path / "r.xml")[0]
    magnitude = event.preferred_magnitude()
    assert magnitude.mag + magnitude.mag_errors.upper_uncertainty == pytest.approx(
        float(result.mw_high)
    )
    assert event.event_descriptions[0].text == HOSTILE
    assert "simulated" in event.comments[0].text


def test_quakeml_holds_the_tensor_in_its_own_basis(tmp_path):
    builder = ResultBuilder(event=seistools.Earthquake(0, 10, 20, 5e3))
    builder.attrs |= {"method": "invert_tensor", "version": seistools.__version__}
    add_mechanism(builder, seistools.MomentTensor.from_plane(0, 45, 90, 1e17), None)
    builder.add("depth", 8e3, "m")
    export_result(builder.build(), tmp_path / "r.xml")
    assert _validate(str(tmp_path / "r.xml"))
    event = obspy.read_events(tmp_path / "r.xml")[0]
    solution = event.preferred_focal_mechanism().moment_tensor
    np.testing.assert_allclose([solution.tensor.m_rr, solution.tensor.m_pp], [1e17, -1e17])
    assert solution.derived_origin_id.get_referred_object().depth == 8e3
