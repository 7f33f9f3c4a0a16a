"""Slider to repaint in headless Chromium: the spectrum explorer beside a one-line plot."""

import statistics
import sys
import tempfile
from pathlib import Path

import nbformat
from measure import report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.lab import open_lab

ONE_LINE = """
import ipywidgets, numpy as np
from bokeh.plotting import figure
from seistools.widgets.bridge import BokehView
f = np.logspace(-2, 1, 2000)
plot = figure(height=250, x_axis_type="log", y_axis_type="log")
source = plot.line(f, 1 / (1 + f**2)).data_source
fc = ipywidgets.FloatSlider(1, min=0.1, max=3, step=0.05)
fc.observe(lambda c: source.data.update(y=1 / (1 + (f / c.new) ** 2)), "value")
ipywidgets.VBox([fc, BokehView(plot)]).add_class("seistools-explorer")
"""
SPECTRUM = """
import seistools
seistools.widgets.SpectrumExplorer(seistools.datasets.load("grsn2001_2004_spectra"))
"""
# From a key press on the first slider until the frame after the figures' last repaint.
MOVE = """async (key) => {
    let painted = 0
    const plots = [...Bokeh.index.all_views()].filter(view => view.frame)
    const mark = () => requestAnimationFrame(() => painted = performance.now())
    plots.forEach(view => view.repainted.connect(mark))
    const start = performance.now()
    const handle = document.querySelector(".seistools-explorer .noUi-handle")
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}))
    while (!painted || performance.now() - painted < 250) await new Promise(r => setTimeout(r, 20))
    plots.forEach(view => view.repainted.disconnect(mark))
    return painted - start
}"""

times = {}
with open_lab() as lab, tempfile.TemporaryDirectory() as folder:
    for name, code in (("line", ONE_LINE), ("spectrum", SPECTRUM)):
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        path = Path(folder, f"{name}.ipynb")
        nbformat.write(
            nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=kernel), path
        )
        with lab.run(path) as page:
            times[name] = statistics.median([page.evaluate(MOVE, "ArrowRight") for _ in range(31)])
report("Slider to repaint, one line of 2,000 points", times["line"], "ms")
report("Slider to repaint, spectrum explorer", times["spectrum"], "ms")
report("The ratio of the two", times["spectrum"] / times["line"], "×", at_most=1.3)
