"""Ask ObsPy's readers which of them knows a file."""

from collections.abc import Collection, Iterable
from pathlib import Path

from obspy.core.util.base import ENTRY_POINTS
from obspy.core.util.misc import buffered_load_entry_point


def detect(
    group: str, path: Path, kinds: Iterable[str] | None = None, never: Collection[str] = ()
) -> str | None:
    """The first of `kinds` (by default, all) of "waveform", "inventory" or "event" that fits."""
    for kind in ENTRY_POINTS[group] if kinds is None else kinds:
        if kind == "PICKLE" or kind in never:  # testing a file for PICKLE runs it
            continue
        plugin = ENTRY_POINTS[group][kind].dist.name, f"obspy.plugin.{group}.{kind}"
        try:
            if buffered_load_entry_point(*plugin, "isFormat")(str(path)):
                return str(kind)
        except Exception:  # A test that fails on a strange file has given its answer.
            continue
    return None
