"""Text from users' files stays text: in HTML, in spreadsheets and in messages."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

# Written into exported files, so that they are still marked when they are read back.
SIMULATED_MARK = "simulated by seistools"


def html_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "", folded: bool = False
) -> str:
    """An escaped HTML table, or nothing if a `folded` one has no rows."""
    body = [_html_row("td", row) for row in rows]
    table = f"<table>{_html_row('th', header)}{''.join(body)}</table>"
    if not folded:
        return f"<p><b>{escape(caption)}</b></p>{table}" if caption else table
    title = f"{escape(caption)} ({len(body)})"
    return f"<details><summary>{title}</summary>{table}</details>" if body else ""


def spreadsheet_text(text: str) -> str:
    """`text`, with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def list_some(names: Iterable[object], most: int = 5) -> str:
    """``a, b, c and 4 more``."""
    items = [str(name) for name in names]
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def group_reasons(skipped: Mapping[str, str], most: int = 4) -> str:
    """The commonest reasons, each after the names that share it."""
    groups: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        groups.setdefault(reason, []).append(name)
    commonest = sorted(groups.items(), key=lambda group: -len(group[1]))[:most]
    return "; ".join(f"{list_some(names, 3)}: {reason}" for reason, names in commonest)


def _html_row(tag: str, cells: Sequence[object]) -> str:
    opening = f'<{tag} style="text-align:left;padding:2px 14px 2px 0;line-height:1.3">'
    return f"<tr>{''.join(f'{opening}{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"
