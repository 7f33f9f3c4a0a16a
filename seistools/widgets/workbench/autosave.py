"""Keep the work on disk as it goes, so that a reload or a dead kernel loses nothing."""

import asyncio
import hashlib
import json
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from seistools.core.errors import InputError
from seistools.core.storage import cache_folder
from seistools.study.files import save_study
from seistools.study.study import Study
from seistools.widgets.explorer import running_loop

_PAUSE = 1.5  # s without a change, so that a drag is not slowed
_KEPT = 8  # studies for each folder of notebooks


class Autosave:
    """Saves to the cache, under the working folder's name. `failed` is told if it cannot."""

    def __init__(self, failed: Callable[[str], None]) -> None:
        here = hashlib.sha256(str(Path.cwd()).encode(errors="replace")).hexdigest()[:16]
        self.folder, self._failed = cache_folder() / "workbench" / here, failed
        self._files: WeakKeyDictionary[Study, Path] = WeakKeyDictionary()
        self._timers: dict[Study, asyncio.TimerHandle] = {}

    def soon(self, study: Study) -> None:
        """Save after a pause. A script, which has no kernel to lose, saves nothing."""
        if loop := running_loop():
            if study in self._timers:
                self._timers[study].cancel()
            self._timers[study] = loop.call_later(_PAUSE, self.now, study)

    def now(self, study: Study) -> None:
        """Save a study that holds some work, and forget the oldest beyond a few."""
        self._timers.pop(study, None)
        if not (study.has_work or study in self._files):
            return
        file = self._files.setdefault(study, self.folder / f"{secrets.token_hex(6)}.zip")
        label = f"{time.strftime('%d %b %H:%M')}, {len(study.steps)} run: {study.data.event}"
        about = {"label": label, "work": _fingerprint(study)}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            save_study(study, file)
            file.with_suffix(".json").write_text(json.dumps(about), encoding="utf-8")
            for old in self._most_wanted_first()[_KEPT:]:
                old.unlink(missing_ok=True)
                old.with_suffix(".json").unlink(missing_ok=True)
        except (InputError, OSError) as error:
            self._failed(f"This work is not being saved as it goes: {error}")

    def earlier(self) -> list[tuple[str, Path]]:
        """The label and file of what other workbenches saved here, the newest first."""
        found: dict[str, tuple[str, Path]] = {}
        for file, label, work in self._newest_first():
            found.setdefault(work, (label, file))
        return [(label, file) for label, file in found.values() if file not in self._files.values()]

    def _most_wanted_first(self) -> list[Path]:
        """Repeats come last, or running a notebook again and again would push out real work."""
        saved = self._newest_first()
        newest = {work: file for file, _, work in reversed(saved)}
        return sorted((file for file, *_ in saved), key=lambda file: file not in newest.values())

    def _newest_first(self) -> list[tuple[Path, str, str]]:
        found = []
        for file in self.folder.glob("[0-9a-f]*.zip"):
            with suppress(OSError, ValueError, LookupError, TypeError):
                about = json.loads(file.with_suffix(".json").read_text(encoding="utf-8"))
                found.append((file.stat().st_mtime, file, str(about["label"]), str(about["work"])))
        return [each[1:] for each in sorted(found, reverse=True)]


def _fingerprint(study: Study) -> str:
    """The same for studies that did the same things to the same records."""
    steps = [(name, step.settings, step.edits.arguments()) for name, step in study.steps.items()]
    records = study.sources, study.hypocentre, list(study.data.stations)
    done = records, study.data.edits.arguments(), steps, study.mechanism
    return hashlib.sha256(repr(done).encode(errors="replace")).hexdigest()
