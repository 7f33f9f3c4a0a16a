"""The workbench loses nothing: to a new kernel, a slip of the mouse, or a large upload."""

import asyncio
from html import escape
from pathlib import Path

import pytest
from nbformat import NO_CONVERT, read
from nbformat.sign import NotebookNotary

from seistools import InputError, PointSource, Study, simulate_event, summary
from seistools.teaching.labs import START, copy_labs
from seistools.widgets import Workbench
from seistools.widgets.workbench import autosave
from seistools.widgets.workbench.upload import Upload


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(autosave, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(autosave, "_PAUSE", 0)
    return Workbench(simulate_event(PointSource.build(2.5), 5))


def test_a_new_workbench_offers_the_work_of_the_last(bench):
    async def work():
        bench.review.set(drop=["S02"])
        bench.buttons["all"].click()
        await asyncio.sleep(0.05)

    asyncio.run(work())
    again = Workbench()
    again.buttons["restore"].click()
    assert "XX.S02" not in again.study.data.stations
    assert again.study.results["fit_spectra"].equals(bench.study.results["fit_spectra"])
    assert again._slots["fit_spectra"].children[2].value[1:4] == b"PNG"


def test_running_a_notebook_again_and_again_does_not_push_out_real_work(bench):
    bench.review.set(drop=["S02"])
    autosave.Autosave(pytest.fail).now(bench.study)
    untouched = Study(bench.study.data.unedited().edit(drop=["S03"]))
    for _ in range(10):
        autosave.Autosave(pytest.fail).now(untouched)
    offered = [Study.open(file) for _, file in autosave.Autosave(pytest.fail).earlier()]
    assert [each.data.edits for each in offered] == [untouched.data.edits, bench.study.data.edits]


def test_the_pages_follow_what_a_cell_does_to_the_study(bench):
    bench.run("fit_spectra")
    replaced = bench.explorers["fit_spectra"]
    bench.study.correct(depth=12.5e3)
    bench.review.set(drop=["S02"])
    assert bench.study.data.event.depth == 12.5e3
    assert bench._method_tabs.titles[0] == "Spectra (out of date)"
    found = bench.study.run("fit_spectra", model="boatwright")
    bench.selected_index = 2
    assert escape(summary(found)) in bench._slots["fit_spectra"].children[-1].value
    assert not bench.explorers and replaced.view.comm is None
    assert bench.review_page.form.boxes["depth"].value == "12.5"


def test_a_choice_of_files_is_not_loaded_between_two_of_them(bench):
    upload = bench.chooser.upload
    upload._received(None, {"name": "a", "size": 1, "offset": 0, "awaited": 1}, [b"a"])
    with pytest.raises(InputError, match="still arriving"):
        upload.whole_folder()
    upload._received(None, {"name": "b", "size": 1, "offset": 0, "awaited": 0}, [b"b"])
    assert len(list(upload.whole_folder().iterdir())) == 2


def test_edits_and_corrections_are_undone_in_turn(bench):
    page, depth = bench.review_page, bench.study.data.event.depth
    bench.run("fit_spectra")
    bench.review.set(drop=["S02"])
    assert "4 stations" in page.children[-1].value
    page.form.boxes["depth"].value = "12.5"
    page.correct.click()
    bench.review.reset()
    assert bench.study.data.event.depth == 12.5e3
    page.undo.click()
    assert (bench.study.data.event.depth, len(bench.study.data.stations)) == (depth, 4)
    assert bench.study.is_outdated("fit_spectra")
    page.undo.click()
    assert not bench.study.is_outdated("fit_spectra")


@pytest.mark.parametrize(("name", "text"), [("latitude", "95"), ("time", "noon"), ("depth", "")])
def test_a_wrong_correction_changes_nothing(bench, name, text):
    before, page = bench.study.data, bench.review_page
    page.form.boxes[name].value = text
    page.correct.click()
    assert "seistools-error" in page.status.value and bench.study.data is before


def test_uploads_add_up_and_a_part_is_never_loaded(bench):
    upload = Upload()
    upload.add("a/record.sac", b"first")
    upload.add(r"C:\b\record.sac", b"sec", 0, 6)
    with pytest.raises(InputError, match="still arriving"):
        upload.whole_folder()
    upload.add(r"C:\b\record.sac", b"ond", 3, 6)
    files = {path.name: path.read_bytes() for path in upload.whole_folder().iterdir()}
    assert files == {"record.sac": b"first", "2-record.sac": b"second"}
    with pytest.raises(InputError, match="lost"):
        upload.add("third.sac", b"end", 3, 6)


def test_copied_notebooks_are_trusted_and_show_their_pictures(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    copy_labs(tmp_path / "labs", student=True)
    copy = Path(tmp_path, "labs", START)
    assert NotebookNotary().check_signature(read(copy, NO_CONVERT))
    assert b"image/png" in copy.read_bytes() and b"widget-view" not in copy.read_bytes()
