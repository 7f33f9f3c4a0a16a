import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _widgets_raise(request, monkeypatch):
    """What a widget would only tell its reader fails a test, unless it asks for `as_a_reader`."""
    if "as_a_reader" in request.fixturenames:
        return

    def fail(_, error):
        raise error

    monkeypatch.setattr("seistools.widgets.explorer.Explorer._complain", fail)
    monkeypatch.setattr("seistools.widgets.workbench.actions.report_fault", fail)


@pytest.fixture
def as_a_reader():
    """Errors in widgets' callbacks go to the status line, as they do in a notebook."""
