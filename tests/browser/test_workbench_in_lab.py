"""The workbench under a real mouse: uploads, a typed hypocentre, and a reload."""

import os
import subprocess
import sys
import zipfile

import nbformat
import numpy as np
import obspy
import pytest

from seistools.teaching.mystery import write_mystery

pytestmark = pytest.mark.browser
CELL = "from seistools.widgets import Workbench\nbench = Workbench()\nbench"
ARRIVED = ".seistools-workbench >> text=/{} files?, /"


def notebook(path):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(CELL)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)
    return path


def press(page, label):
    page.locator(".seistools-workbench").get_by_role("button", name=label, exact=True).click()


def tab(page, title):
    page.locator(".seistools-workbench .lm-TabBar-tab", has_text=title).first.click()


def test_uploads_from_three_folders_with_fifty_megabytes_and_a_typed_hypocentre(lab, tmp_path):
    folder = write_mystery(tmp_path / "mystery", "reader")
    (event_file,) = [path for path in folder.iterdir() if b"quakeml" in path.read_bytes()[:400]]
    origin = obspy.read_events(event_file)[0].origins[0]
    others = [path for path in sorted(folder.iterdir()) if path != event_file]
    (tmp_path / "second").mkdir()
    moved = others.pop().rename(tmp_path / "second" / "file")
    with zipfile.ZipFile(tmp_path / "large.zip", "w") as archive:
        archive.writestr("photograph.jpg", np.random.default_rng(0).bytes(50_000_000))

    with lab.run(notebook(tmp_path / "uploads.ipynb"), explorers=False) as page:
        press(page, "An upload")
        count = 0
        for files in (others, [moved], [tmp_path / "large.zip"]):
            page.locator(".seistools-workbench input[type=file]:enabled").set_input_files(files)
            count += len(files)
            page.wait_for_selector(ARRIVED.format(count), timeout=180_000)
        arrived = lab.root / "upload-1" / "large.zip"
        assert arrived.read_bytes() == (tmp_path / "large.zip").read_bytes()
        press(page, "Load")
        page.wait_for_selector("text=type the hypocentre above")
        page.get_by_text("Type the hypocentre instead").click()
        typed = [origin.time, origin.latitude, origin.longitude, origin.depth / 1e3]
        for label, value in zip(("Origin", "Latitude", "Longitude", "Depth"), typed, strict=True):
            page.get_by_label(label).fill(str(value))
        lab.photograph(page, "workbench-upload")
        press(page, "Load")
        page.wait_for_selector(".seistools-drawn")
        assert float(lab.execute(page, "print(bench.study.data.event.depth)")) == pytest.approx(
            origin.depth
        )
        assert not lab.problems


def test_work_in_a_fresh_copy_survives_a_reload_and_a_new_kernel(lab):
    command = [sys.executable, "-m", "seistools", "lab", lab.root / "fresh", "--copy-only"]
    trust = {"JUPYTER_DATA_DIR": str(lab.root.parent / "data")}
    subprocess.run(command, env=os.environ | trust, check=True, capture_output=True)
    with lab.run(lab.root / "fresh" / "01_your_own_event.ipynb", cell=1) as page:
        assert page.locator(".jp-RenderedImage img").count() == 2  # of the cells not yet run
        page.get_by_label("Depth (km)").locator("visible=true").fill("9.5")
        press(page, "Correct the hypocentre")
        page.wait_for_selector("text=Corrected.")
        lab.photograph(page, "workbench-corrected")
        tab(page, "3 Run")
        press(page, "Run fit_spectra")
        page.wait_for_selector(".seistools-SpectrumExplorer .seistools-drawn")
        lab.photograph(page, "workbench-run")
        state = "print(bench.study.data.event.depth, bench.study.results['fit_spectra'].mw.item())"
        before = lab.execute(page, state)
        assert before.startswith("9500.0")

        # The other cells were not run: only the signature vouches for their saved outputs.
        lab.command(page, "docmanager:save")
        page.reload()
        page.wait_for_selector(".seistools-SpectrumExplorer .seistools-drawn")
        tab(page, "4 Compare")
        page.wait_for_selector(".seistools-ComparisonExplorer .seistools-drawn")  # it is live
        lab.photograph(page, "workbench-compare")

        lab.restart(page)
        lab.run_cell(page, 1)
        page.wait_for_selector(".seistools-RecordSectionExplorer .seistools-drawn")
        lab.photograph(page, "workbench-review")
        lab.problems.clear()  # those of the kernel that was lost
        press(page, "Restore")
        page.wait_for_selector(".seistools-workbench img")
        lab.photograph(page, "workbench-restored")
        assert lab.execute(page, state) == before

        # A result that replaces another takes its place in the open tab.
        lab.execute(page, "bench.study.correct(magnitude=2.9)")  # too small for a tensor
        press(page, "Run all")
        page.wait_for_selector(".seistools-workbench >> text=1 result.")
        page.wait_for_selector(".seistools-workbench img")
        assert not lab.problems
