"""Buttons whose failures show beside them, and an end for the widgets that they replace."""

import warnings
from collections.abc import Callable
from typing import Any

import ipywidgets

from seistools.core.errors import InputError, SeistoolsWarning
from seistools.widgets.explorer import Explorer
from seistools.widgets.page import say

FIELD: dict[str, Any] = {"style": {"description_width": "110px"}, "layout": {"width": "560px"}}


def action(label: str, work: Callable[[], str | None], status: Any) -> Any:
    """A button that runs `work`, and puts what it returns, or why it failed, in `status`."""
    button = ipywidgets.Button(description=label, button_style="primary", layout={"width": "auto"})

    def clicked(_: Any) -> None:
        button.disabled = True
        say(status, "Working…", "note")
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", SeistoolsWarning)
                message = work() or ""
            doubts = [str(one.message) for one in caught if one.category is SeistoolsWarning]
            say(status, " ".join([message, *doubts]), "warning" if doubts else "note")
        except (InputError, OSError) as error:
            say(status, str(error), "error")
        except Exception as error:  # it would otherwise be invisible in a notebook
            report_fault(status, error)
        finally:
            button.disabled = False

    button.on_click(clicked)
    return button


def discard(*replaced: Any) -> None:
    """Close widgets with all their parts.

    Left open, an explorer would keep its Green's functions in memory, and slow every reload.
    """
    for widget in replaced:
        if isinstance(widget, Explorer):
            widget.on_result.clear()  # its full intervals may be yet to come
        parts = [getattr(widget, name, None) for name in ("layout", "style")]
        discard(*getattr(widget, "children", ()))
        for each in (widget, *filter(None, parts)):
            each.close()


def report_fault(status: Any, error: Exception) -> None:
    """Show a failure that is no mistake of the reader's."""
    say(status, f"{type(error).__name__}: {error}", "error")
