"""One call from records to a report."""

import base64
import csv
import re
import runpy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr
from support.data import sample_files
from support.faults import late, only_noise

import seistools
from seistools import InputError, PointSource, Study, analyse, simulate_event
from seistools.cli import main
from seistools.study import analysis
from seistools.study.answers import answer_rows, doubts


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def local(mw=2.5):
    return simulate_event(PointSource.build(mw), 5)


@pytest.fixture(scope="module")
def distant():
    data = simulate_event(PointSource.build(6.5, (20, 50, 80), 40e3), 7, waves="teleseismic")
    return analyse(data.with_event(tensor=None, centroid=None), progress=False)


def test_each_method_feeds_the_next(distant):
    assert distant.mechanism == "invert_body_waves"
    for method in ("deconvolve", "radiated_energy"):
        assert distant.steps[method].needs["mechanism"] is distant.steps["invert_body_waves"]
        assert float(distant.results[method].error_share.sel(error_source="inputs").max()) > 0
    assert not any(map(distant.is_outdated, distant.steps))
    label, text, source, _ = answer_rows(distant)[1]
    assert (label, source) == ("Magnitude Mw", "Body-wave tensor")
    assert float(text.split()[0]) == pytest.approx(6.5, abs=0.1)


def test_the_report_opens_with_the_answer_and_cites_what_it_used(distant):
    distant.export("report.html")
    html = Path("report.html").read_text("utf-8")
    order = ["SIMULATED", "Mechanism", "Radiated energy", "<img", "<h2>Methods", "import seistools"]
    assert sorted(order, key=html.index) == order
    assert "Antolik, M." in html and "Zhu, L." not in html


@pytest.mark.parametrize("method", ["deconvolve", "invert_body_waves"])
def test_distant_body_waves_keep_the_standard_crust(method, monkeypatch):
    """Offshore, CRUST1.0 has mantle where a megathrust is, which inflates the moment."""
    study, asked = Study(local()), []
    monkeypatch.setattr(analysis, "is_present", lambda name: True)
    monkeypatch.setattr(Study, "obstacle", lambda self, name: None)
    monkeypatch.setattr(Study, "run", lambda self, name, **settings: asked.append(settings))
    for name in (method, "invert_tensor"):
        analysis._attempt(study, name)
    assert asked == [{}, {"earth": "local"}]


def test_first_motions_give_the_mechanism_of_a_small_earthquake():
    data = simulate_event(PointSource.build(2.8, (40, 60, 30)), 24, noise=0.1)
    study = analyse(data.with_event(tensor=None), progress=False)
    assert answer_rows(study)[0][2] == "First motions"
    assert seistools.tensor_of(study.results["fit_polarities"]).kagan_angle(data.event.tensor) < 25
    found = study.results["fit_polarities"]
    xr.testing.assert_allclose(seistools.widgets.Workbench(study).run("fit_polarities"), found)


def test_methods_that_disagree_are_the_first_doubt(distant):
    step = distant.steps["deconvolve"]
    larger = step.result.assign(
        {name: step.result[name] + 1 for name in ("mw", "mw_low", "mw_high")}
    )
    steps = distant.steps | {"deconvolve": replace(step, result=larger)}
    study = Study(distant.data, steps=steps, mechanism=distant.mechanism)
    assert doubts(study)[0].startswith("Magnitude Mw: other methods disagree: time function, 7.")
    assert not doubts(distant) or not doubts(distant)[0].startswith("Magnitude Mw")


def test_one_failure_loses_nothing_else(monkeypatch):
    def broken(data, **_):
        raise ZeroDivisionError("no luck")

    monkeypatch.setattr(seistools, "spectral_ratio", broken)
    fractions = []
    study = analyse(local(3.5), egf=local(2.0), progress=fractions.append)
    assert study.failures["spectral_ratio"] == "ZeroDivisionError: no luck"
    assert {"fit_spectra", "deconvolve"} <= set(study.results)
    assert fractions == sorted(fractions) and fractions[-1] == 1
    study.save("study.zip")
    assert Study.open("study.zip").failures == study.failures


def test_records_that_support_nothing_say_why():
    with pytest.raises(InputError, match=r"No method can use.*Spectra: "):
        analyse(only_noise(local()), progress=False)


def test_a_correction_outdates_results_and_the_script_repeats_both():
    study = analyse(late(local(), 60), progress=False)
    assert "unresolved" in answer_rows(study)[1][1]
    study.correct(time=study.data.event.time + 60, depth=12e3)
    assert study.is_outdated("fit_spectra")
    study.save("study.zip")
    assert Study.open("study.zip").is_outdated("fit_spectra")
    assert Study.open("study.zip").catalogue.time == study.data.event.time - 60
    for _ in ("out of date", "run again"):
        study.export("repeat.py")
        repeated = runpy.run_path("repeat.py")["fit_spectra"]
        xr.testing.assert_allclose(repeated.mw, study.results["fit_spectra"].mw)
        analyse(study, progress=False)
    assert study.results["fit_spectra"].mw_resolved and not study.is_outdated("fit_spectra")


def test_an_equal_result_outdates_nothing(distant):
    study = Study(distant.data, steps=dict(distant.steps), mechanism=distant.mechanism)
    study.run("radiated_energy", **study.own_settings("radiated_energy"))
    assert study.steps["radiated_energy"] is distant.steps["radiated_energy"]


def test_several_events_give_a_row_each_even_if_one_fails():
    events = {"small": local(2.0), "lost": only_noise(local()), "larger": local(2.8)}
    with ThreadPoolExecutor(2) as executor:
        table = analyse(events, executor=executor, progress=False)
    assert table.mw.sel(event=["small", "larger"]).values == pytest.approx([2.0, 2.8], abs=0.15)
    assert "No method" in table.failure.sel(event="lost").item()
    assert table.attrs["simulated"]


def test_names_stay_text_in_figures_and_reports():
    data, name = local(), r"<b>$\frac$.<i>"
    recorded = dict(data.recorded)
    recorded[name] = replace(recorded.pop("XX.S01"), name=name)
    analyse(replace(data, recorded=recorded, notes=("<u>",)), progress=False).export("report.html")
    html = Path("report.html").read_text("utf-8")
    assert "<u>" not in html and "<i>" not in html
    drawings = [base64.b64decode(text).decode() for text in re.findall(r'base64,([^"]*)', html)]
    assert drawings and not any("<i>" in drawing for drawing in drawings)


def test_the_command_writes_a_report_or_a_table(capsys):
    files = list(map(str, sample_files("corinth2010_spectra")))
    assert main(["analyse", *files, "--out", "r.html", "--out", "r.py"]) == 0
    printed = re.search(r"Mw +(\S+)", capsys.readouterr().out)[1]
    assert f"{float(runpy.run_path('r.py')['fit_spectra'].mw):.2f}" == printed
    assert printed in Path("r.html").read_text("utf-8")
    assert main(["analyse", *files, "--out", "r.doc"]) == 2


def test_files_of_several_events_give_a_table(monkeypatch):
    monkeypatch.setattr("seistools.study.analysis.ORDER", ("fit_spectra",))
    files = map(str, sample_files("grsn2001_2004_spectra"))
    assert main(["analyse", *files, "--out", "events.csv"]) == 0
    rows = list(csv.DictReader(Path("events.csv").read_text("utf-8").splitlines()))
    assert [row["event"][:4] for row in rows] == ["2001", "2002", "2003", "2003", "2004"]
    assert [float(row["mw"]) for row in rows] == pytest.approx(
        [3.75, 4.34, 4.72, 3.9, 4.49], abs=0.2
    )
