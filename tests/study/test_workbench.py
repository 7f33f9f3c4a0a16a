import re
import runpy
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
import xarray as xr
from obspy.io.quakeml.core import _validate
from support.data import sample, sample_files
from support.explorers import assert_same, check_explorer
from support.fdsn_server import DataCentre, serving

import seistools
from seistools import InputError, Study
from seistools.core.mechanisms import tensor_of
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate
from seistools.core.tensor import MomentTensor
from seistools.sources.time_functions import Brune
from seistools.study.comparison import compare_results
from seistools.widgets import ComparisonExplorer, Workbench
from seistools.widgets.workbench.bench import EXPLORERS


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def bench():
    bench = Workbench("grsn2001_2004_spectra")
    bench.review.set(
        drop=["GR.FUR..HHZ", "GR.FUR..HHN", "GR.FUR..HHE"], picks={"GR.BFO": {"S": 35.5}}
    )
    bench.buttons["fit_spectra"].click()
    bench.explorers["fit_spectra"].set(model="boatwright", band=(0.1, 6.0))
    return bench


@pytest.fixture(scope="module")
def chain():
    """Illapel from its hypocentre alone, each result feeding the next."""
    data = sample("illapel2015_bb").with_event(tensor=None, centroid=None)
    bench = Workbench(data)
    assert "needs a mechanism" in bench.study.obstacle("deconvolve")
    for method in CHAIN:
        bench.run(method)
    return bench


CHAIN = ("invert_body_waves", "deconvolve", "invert_slip", "radiated_energy", "energy_budget")


def assert_script_repeats(bench):
    bench.export("repeat.py")
    assert "widgets" not in Path("repeat.py").read_text()
    names = runpy.run_path("repeat.py")
    for method, result in bench.study.results.items():
        assert_same(names[method], result)


def test_edits_and_sliders_reach_the_study(bench):
    result = bench.study.results["fit_spectra"]
    assert result.settings["model"] == "boatwright"
    assert result.skipped["GR.FUR..HHZ"] == "dropped by the user"
    assert not bench.study.is_outdated("fit_spectra")
    assert_script_repeats(bench)
    bench.review.set(drop=[])
    assert bench.study.is_outdated("fit_spectra")
    assert_script_repeats(bench)


def test_saved_work_reopens_whole(bench):
    bench.buttons[".zip"].click()
    again = Workbench()
    again.chooser.way.value = "Saved work"
    again.chooser.load.click()
    assert again.study.data.edits == bench.study.data.edits
    assert again.study.pictures == bench.study.pictures != {}
    xr.testing.assert_identical(
        again.study.results["fit_spectra"], bench.study.results["fit_spectra"]
    )
    xr.testing.assert_identical(again.run("fit_spectra"), bench.study.results["fit_spectra"])
    bench.buttons[".zip"].click()
    assert "exists" in bench.keep_status.value


def test_a_study_of_format_1_opens_whole():
    study = Study.open(Path(__file__).parents[1] / "formats/study_v1.zip")
    assert study.data.simulated
    assert study.data.edits.arguments() == {
        "drop": ["XX.S01..BHZ"],
        "picks": {"XX.S01": {"S": 6.5}},
    }
    assert study.steps["fit_spectra"].settings == {"band": (0.5, 8.0)}
    assert study.data.event.tensor.mw == pytest.approx(4.0)
    saved = float(study.results["fit_spectra"].mw)
    assert float(study.run("fit_spectra", band=(0.5, 8.0)).mw) == pytest.approx(saved, abs=0.1)


def test_bad_files_and_bad_input_lose_nothing(bench):
    study = bench.study
    Path("cut.zip").write_bytes(b"PK\3\4")
    with zipfile.ZipFile("later.zip", "w") as archive:
        archive.writestr("study.json", '{"seistools_study": 99}')
    bench.chooser.way.value = "Saved work"
    for name, message in (
        ("cut.zip", "damaged"),
        ("later.zip", "later release"),
        ("<b>", "no file &lt;b&gt;"),
    ):
        bench.chooser.saved.value = name
        bench.chooser.load.click()
        assert message in bench.chooser.status.value
    with pytest.raises(InputError, match="28 to 92 degrees"):
        bench.run("deconvolve")
    assert bench.study is study
    assert list(study.results) == ["fit_spectra"]


def test_the_report_stands_alone_and_keeps_names_as_text(bench):
    bench.study.data = bench.study.data.with_event(name="<script>alert(1)</script>")
    bench.export("report.html")
    html = Path("report.html").read_text(encoding="utf-8")
    assert "<script" not in html
    sources = re.findall(r'(?:src|href)="([^"]*)', html)
    assert [source[:19] for source in sources] == ["data:image/svg+xml;"] * 2
    assert f"{float(bench.study.results['fit_spectra'].mw):.2f}" in html
    assert "dropped by the user" in html


def test_a_folder_and_an_upload():
    paths, bench = sample_files("grsn2001_2004_spectra"), Workbench()
    chooser = bench.chooser
    chooser.way.value, chooser.path.value = "A folder", str(paths[0].parent / "example_*")
    chooser.load.click()
    assert "several events" in chooser.status.value
    chooser.event.value = "2003-03-22T13:36"
    chooser.load.click()
    assert bench.study.data.event.magnitude == 4.8
    chooser.way.value, chooser.event.value = "An upload", "2003-02-22T20:41"
    for path in paths:
        chooser.upload.add(f"../{path.name}", path.read_bytes())
    chooser.load.click()
    assert sorted(path.name for path in Path("upload-1").iterdir()) == [path.name for path in paths]
    bench.run("fit_spectra")
    assert_script_repeats(bench)


def test_a_download(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    bench = Workbench()
    chooser = bench.chooser
    with serving(DataCentre) as server:
        server.requests, server.fault = [], lambda service, query: None
        chooser.way.value, chooser.request.value = "A download", "2003-02-22T20:41"
        chooser.centre.value = chooser.catalogue.value = server.url
        chooser.degrees.value = 0, 2.5
        chooser.load.click()
    assert list(bench.study.data.stations) == ["GR.BFO", "GR.TNS"]


@pytest.mark.parametrize(
    ("name", "supported"),
    [
        ("corinth2010_spectra", {"fit_spectra", "fit_polarities"}),
        ("byron2019_mt", {"fit_spectra", "fit_polarities", "invert_tensor"}),
        ("anza2013_egf", set()),
        ("palu2018_p", {"fit_spectra", "invert_body_waves", "deconvolve", "radiated_energy"}),
    ],
)
def test_which_methods_the_records_support(name, supported):
    study = Study(sample(name))
    assert {method for method in EXPLORERS if not study.obstacle(method)} == supported


def test_one_result_feeds_the_next(chain):
    results = chain.study.results
    np.testing.assert_allclose(
        tensor_of(results["deconvolve"]).scaled(1).use,
        tensor_of(results["invert_body_waves"]).scaled(1).use,
        atol=1e-9,
    )
    assert results["energy_budget"].settings["stress_drop"][0] == results["invert_slip"].stress_drop
    assert_script_repeats(chain)
    chain.save("chain.zip")
    reopened = Study.open("chain.zip")
    assert reopened.steps["deconvolve"].needs["mechanism"] is reopened.steps["invert_body_waves"]
    assert not any(map(reopened.is_outdated, CHAIN))
    chain.export("event.xml")
    assert _validate("event.xml")
    assert (
        obspy.read_events("event.xml")[0].preferred_focal_mechanism().moment_tensor.scalar_moment
        == results["invert_body_waves"].m0
    )
    chain.selected_index = 3
    check_explorer(ComparisonExplorer(results, sample("illapel2015_bb").event))


def test_durations_are_compared_as_two_standard_deviations():
    time = np.linspace(0, 30, 30001)
    source = seistools.PointSource.build(3.5)
    result = seistools.fit_spectra(seistools.simulate_event(source, 4))
    pulse = time * np.exp(-2 * np.pi * float(result.fc) * time)
    compared = compare_results({"fit_spectra": result}, source.earthquake)
    assert float(compared.tau_c[0]) == pytest.approx(
        2 * np.sqrt(np.cov(time, aweights=pulse, ddof=0)), rel=1e-3
    )
    assert float(compared.mw[-1]) == pytest.approx(3.5)


def test_a_green_function_event_opens_the_ratio_methods():
    sample("anza2013_egf")
    bench = Workbench("anza2013_egf")
    assert "counts" in bench.study.obstacle("fit_spectra")
    for method in ("spectral_ratio", "radiated_energy", "energy_budget"):
        bench.run(method)
    assert bench.study.steps["energy_budget"].needs["stress_drop"].method == "spectral_ratio"
    bench.export("report.html")
    assert_script_repeats(bench)


def test_loading_other_events_loses_no_work(bench):
    study = bench.study
    for _ in range(2):
        bench.work_on(Study(study.data.unedited()))
    assert len(bench._return.options) == 2
    bench._return.index = 1
    assert bench.study is study and bench._return.value is None
    assert not study.is_outdated("fit_spectra")


def test_settings_do_not_outlive_the_arrival_of_a_green_function_event():
    large, small = (
        seistools.simulate_event(
            seistools.PointSource.build(mw, depth=600e3, time_function=Brune(fc)),
            [(4e6 + 6e5 * k, 70 * k) for k in range(4)],
            waves="teleseismic",
            dt=0.1,
            span=(250, 1000),
        )
        for mw, fc in ((7.3, 0.1), (6.0, 0.6))
    )
    bench = Workbench(large)
    bench.run("radiated_energy")
    bench._add_egf(small, "small")
    assert "egf" in bench.run("radiated_energy").settings


def test_the_comparison_keeps_doubts_and_reads_no_size_from_a_bare_mechanism():
    result = ResultBuilder()
    result.estimate("fc", Estimate(2, 1, 4), "Hz", "Near the edge of the band.")
    event = replace(
        seistools.PointSource.build(5).earthquake,
        magnitude=5.0,
        tensor=MomentTensor.from_plane(0, 90, 0),
    )
    compared = compare_results({"fit_spectra": result.build()}, event)
    assert not compared.tau_c_resolved[0]
    assert compared.mw.loc["Catalogue (any scale)"] == 5


def test_a_study_refuses_what_it_could_not_repeat(bench):
    study = bench.study
    with pytest.raises(InputError, match="must be one of"):
        study.obstacle("fit_spectrum")
    with pytest.raises(InputError, match="takes no records"):
        study.run("normal_modes")
    with pytest.raises(InputError, match="to the study"):
        study.run("radiated_energy", egf=study.data)
    study.sources.clear()
    study.export("report.html")
    assert "save the study as report-records.zip" in Path("report.html").read_text("utf-8")
