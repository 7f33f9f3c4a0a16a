"""JupyterLab on loopback, driven by headless Chromium.

To see each explorer of some notebooks:  python tests/support/lab.py [--dark] FOLDER NOTEBOOK...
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

SCREEN = {"width": 1366, "height": 768}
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
    def run(self, notebook, explorers=True, cell=None):
        """Open a copy of a notebook, run every cell or the one given, and wait for every figure."""
        if not Path(notebook).is_relative_to(self.root):
            notebook = shutil.copy(notebook, self.root / Path(notebook).name)
        name = Path(notebook).relative_to(self.root).as_posix()
        self.problems.clear()
        page = self._browser.new_page(viewport=SCREEN)
        page.set_default_timeout(300_000)  # for the cells to run
        page.route(lambda url: not url.startswith(self._address), self._refuse)
        try:
            page.goto(f"{self._address}/lab/tree/{name}?token={self._token}&reset")
            kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
            page.wait_for_function(f"{kernel}?.status === 'idle'")
            page.on("pageerror", lambda error: self.problems.append(error.stack or str(error)))
            page.on("console", lambda m: m.type == "error" and self.problems.append(m.text))
            if cell is None:
                self.command(page, "notebook:clear-all-cell-outputs")
                self.command(page, "notebook:run-all-cells")
            else:
                self.run_cell(page, cell)
            if explorers and not self.kernel_errors(page):
                page.wait_for_function(
                    "document.querySelectorAll('.seistools-explorer').length > 0 && "
                    "[...document.querySelectorAll('.seistools-explorer')]"
                    ".every(e => e.querySelector('.seistools-drawn') || !e.offsetParent)"
                )
            self.settle(page)
            page.set_default_timeout(60_000)
            yield page
            page.evaluate(f"async () => {{ await {_PANEL}.sessionContext.shutdown() }}")
        except Exception:
            self.photograph(page, f"failed-{Path(notebook).stem}")
            raise
        finally:
            page.close()

    def run_cell(self, page, index):
        page.evaluate(f"{_PANEL}.content.activeCellIndex = {index}")
        self.command(page, "notebook:run-cell")

    @staticmethod
    def command(page, name):
        page.evaluate(f"async () => {{ await window.jupyterapp.commands.execute('{name}') }}")

    def restart(self, page):
        self.settle(page)
        page.evaluate(f"async () => {{ await {_PANEL}.sessionContext.restartKernel() }}")
        self.settle(page)

    @staticmethod
    def photograph(page, name):
        if folder := os.environ.get("SEISTOOLS_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}.png"))

    @staticmethod
    def settle(page):
        for _ in range(2):
            page.wait_for_timeout(400)
            page.wait_for_function(f"{_PANEL}.sessionContext.session.kernel.status === 'idle'")

    @staticmethod
    def execute(page, code):
        """Run Python in the notebook's kernel, as a cell would, and return what it prints."""
        return page.evaluate(
            f"""async (code) => {{
                const future = {_PANEL}.sessionContext.session.kernel.requestExecute({{code}})
                let printed = ""
                future.onIOPub = (message) => printed += message.content.text ?? ""
                const reply = (await future.done).content
                if (reply.status != "ok") throw Error(`${{reply.ename}}: ${{reply.evalue}}`)
                return printed
            }}""",
            code,
        )

    @staticmethod
    def darken(page):
        page.evaluate(
            "async () => { await window.jupyterapp.commands.execute("
            "'apputils:change-theme', {theme: 'JupyterLab Dark'}) }"
        )
        page.wait_for_selector("body[data-jp-theme-light=false]", state="attached")
        page.wait_for_selector("#jupyterlab-splash", state="detached")

    @staticmethod
    def kernel_errors(page):
        stderr = page.locator(
            ".jp-OutputArea-output[data-mime-type='application/vnd.jupyter.stderr']"
        )
        errors = page.locator(
            ".jp-OutputArea-output[data-mime-type='application/vnd.jupyter.error']"
        )
        return stderr.all_inner_texts() + errors.all_inner_texts()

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
            "JUPYTER_DATA_DIR": str(root.parent / "data"),  # which says what is trusted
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


def _photograph(folder, notebooks, dark):
    Path(folder).mkdir(parents=True, exist_ok=True)
    with open_lab() as lab:
        for notebook in map(Path, notebooks):
            with lab.run(notebook) as page:
                if dark:
                    lab.darken(page)
                for number, explorer in enumerate(
                    page.locator(".seistools-explorer:visible").all()
                ):
                    explorer.evaluate("e => e.scrollIntoView({block: 'center'})")
                    page.wait_for_timeout(400)
                    path = Path(folder, f"{notebook.parent.name}-{notebook.stem[:2]}-{number}.png")
                    explorer.screenshot(path=path)
                    print(path)
                print(*lab.problems, *lab.kernel_errors(page), sep="\n", end="")


if __name__ == "__main__":
    _folder, *_notebooks = (word for word in sys.argv[1:] if word != "--dark")
    _photograph(_folder, _notebooks, "--dark" in sys.argv)
