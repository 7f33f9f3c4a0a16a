"""JupyterLab on loopback, driven by headless Chromium.

To look at a notebook:  python tests/support/lab.py NOTEBOOK OUTPUT_FOLDER
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

WIDTH = 1100
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_SETTINGS = {
    "@jupyterlab/notebook-extension/tracker": '{"windowingMode": "none"}',
    "@jupyterlab/apputils-extension/notification": '{"fetchNews": "false"}',
    "@jupyterlab/docmanager-extension/plugin": '{"autosave": false}',
}
_PANEL = "window.jupyterapp.shell.currentWidget"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_server(url, process, seconds=120):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return direct.open(url, timeout=5).close()
        except OSError:
            time.sleep(0.2)
    raise RuntimeError("JupyterLab did not start")


class Lab:
    """A running server and browser. `problems` collects console errors and outside requests."""

    def __init__(self, browser, address, token, root):
        self._browser, self._address, self._token, self.root = browser, address, token, root
        self.problems = []

    @contextmanager
    def run(self, notebook, height=1000):
        """Open a copy of a notebook, run every cell, and wait for every figure."""
        shutil.copy(notebook, self.root / Path(notebook).name)
        self.problems.clear()
        page = self._browser.new_page(viewport={"width": WIDTH, "height": height})
        page.set_default_timeout(300_000)
        page.route(lambda url: not url.startswith(self._address), self._refuse)
        try:
            page.goto(f"{self._address}/lab/tree/{Path(notebook).name}?token={self._token}&reset")
            kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
            page.wait_for_function(f"{kernel}?.status === 'idle'")
            page.on("pageerror", lambda error: self.problems.append(error.stack or str(error)))
            page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
            page.evaluate("window.jupyterapp.shell.collapseLeft()")
            for command in ("notebook:clear-all-cell-outputs", "notebook:run-all-cells"):
                page.evaluate(
                    f"async () => {{ await window.jupyterapp.commands.execute('{command}') }}"
                )
            if not self.kernel_errors(page):
                page.wait_for_function(
                    "document.querySelectorAll('.seistools-explorer').length > 0 && "
                    "[...document.querySelectorAll('.seistools-explorer')]"
                    ".every(e => e.querySelector('.seistools-drawn') || !e.offsetParent)"
                )
            self.settle(page)
            yield page
            page.evaluate(f"async () => {{ await {_PANEL}.sessionContext.shutdown() }}")
        finally:
            page.close()

    @staticmethod
    def settle(page):
        for _ in range(2):
            page.wait_for_timeout(400)
            page.wait_for_function(f"{_PANEL}.sessionContext.session.kernel.status === 'idle'")

    @staticmethod
    def kernel_errors(page):
        stderr = page.locator(
            ".jp-OutputArea-output[data-mime-type='application/vnd.jupyter.stderr']"
        )
        errors = page.locator(
            ".jp-OutputArea-output[data-mime-type='application/vnd.jupyter.error']"
        )
        return stderr.all_inner_texts() + errors.all_inner_texts()

    @staticmethod
    def position(page, title, x, y):
        """Page coordinates of a data point in the figure whose title contains `title`."""
        return page.evaluate(
            """([title, x, y]) => {
                const view = [...Bokeh.index.all_views()].find(
                    v => v.frame && v.model.title?.text?.includes(title))
                view.el.scrollIntoView({block: "center"})
                const box = view.el.getBoundingClientRect()
                return [box.left + view.frame.x_scale.compute(x),
                        box.top + view.frame.y_scale.compute(y)]
            }""",
            [title, x, y],
        )

    def drag(self, page, title, start, end):
        """Drag with the mouse between two data points of a figure."""
        points = [self.position(page, title, *point) for point in (start, start, end)]
        page.mouse.move(*points[1])
        page.mouse.down()
        page.mouse.move(*points[2], steps=12)
        page.mouse.up()
        self.settle(page)

    def _refuse(self, route):
        self.problems.append(f"request outside the server: {route.request.url}")
        route.abort()


@contextmanager
def open_lab():
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        root, settings = Path(scratch, "notebooks"), Path(scratch, "settings")
        root.mkdir()
        for name, text in _SETTINGS.items():
            path = settings / f"{name}.jupyterlab-settings"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        port, token = free_port(), secrets.token_hex(16)
        environment = os.environ | {
            "SEISTOOLS_OFFLINE": "1",
            "JUPYTER_TOKEN": token,
            "JUPYTERLAB_SETTINGS_DIR": str(settings),
            "JUPYTERLAB_WORKSPACES_DIR": str(Path(scratch, "workspaces")),
            "JUPYTER_RUNTIME_DIR": str(Path(scratch, "runtime")),
        }
        command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
        command += ["--ip=127.0.0.1", f"--port={port}", "--expose-app-in-browser"]
        command += ["--LabApp.extension_manager=readonly", "--LabApp.news_url=None"]
        command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        server = subprocess.Popen(command, cwd=root, env=environment, **quiet)
        try:
            address = f"http://127.0.0.1:{port}"
            wait_for_server(f"{address}/api", server)
            installed = shutil.which("chromium") or shutil.which("chromium-browser")
            browser = playwright.chromium.launch(executable_path=installed, args=_FLAGS)
            yield Lab(browser, address, token, root)
            browser.close()
        finally:
            server.terminate()
            server.wait(30)


def _photograph(notebook, folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    with open_lab() as lab, lab.run(notebook, height=1500) as page:
        scroller = page.locator(".jp-WindowedPanel-outer").first
        for number, top in enumerate(
            range(0, scroller.evaluate("e => e.scrollHeight") - 1300, 1250)
        ):
            scroller.evaluate(f"e => e.scrollTop = {top}")
            page.wait_for_timeout(500)
            page.screenshot(path=Path(folder, f"{Path(notebook).stem}-{number}.png"))
        print(
            f"{number + 1} screenshots in {folder}; problems:",
            lab.problems + lab.kernel_errors(page),
        )


if __name__ == "__main__":
    _photograph(*sys.argv[1:])
