"""Buttons whose failures show beside them."""

import os
import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets

from seistools.core.errors import InputError, SeistoolsWarning
from seistools.widgets import theme

FIELD: dict[str, Any] = {"style": {"description_width": "110px"}, "layout": {"width": "560px"}}


def action(label: str, work: Callable[[], str | None], status: Any) -> Any:
    """A button that runs `work`, and puts what it returns, or why it failed, in `status`."""
    button = ipywidgets.Button(description=label, button_style="primary", layout={"width": "auto"})

    def clicked(_: Any) -> None:
        button.disabled = True
        say(status, "Working…", theme.HANDLE)
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", SeistoolsWarning)
                message = work() or ""
            doubts = [str(one.message) for one in caught if one.category is SeistoolsWarning]
            say(status, " ".join([message, *doubts]))
        except Exception as error:
            expected = isinstance(error, InputError | OSError)
            say(status, f"{'' if expected else type(error).__name__ + ': '}{error}", theme.MODEL)
            if not expected and "PYTEST_CURRENT_TEST" in os.environ:
                raise
        finally:
            button.disabled = False

    button.on_click(clicked)
    return button


def say(status: Any, text: str, color: str = "inherit") -> None:
    """Show plain text in an HTML widget."""
    status.value = f'<div style="color:{color};line-height:1.4">{escape(text)}</div>'
