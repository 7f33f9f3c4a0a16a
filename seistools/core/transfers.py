"""Downloads that outlast a busy host: waiting when asked to, resuming, and a second address."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

import requests
from tqdm.auto import tqdm

_TIMEOUT = (4.0, 30.0)  # s to connect, and between bytes
_PASSING = (408, 429, 500, 502, 503, 504)
_MOST_FAILURES = 3  # in a row, of a host that does not say that it is busy
FIRST_WAIT = 0.5  # s, where a host names none; it doubles up to a minute


class TransferError(Exception):
    """No address gave the file. The message says what each answered."""


class _Refused(Exception):
    """An answer that asking again will not change."""


class _Busy(Exception):
    """The host limits requests. The second argument is its Retry-After in s, or None."""


class Downloader:
    """Fetches files over one session, and remembers which hosts have asked for a pause.

    Parameters
    ----------
    size
        The bytes expected in all, for the progress bar.
    patience
        The seconds for which one file may be kept waiting.
    """

    def __init__(self, title: str, size: int | None, patience: float) -> None:
        self._title, self._patience = title, patience
        self._session = requests.Session()
        self._bar = tqdm(desc=title, total=size, unit="B", unit_scale=True, leave=False, delay=1)
        self._ready: dict[str, float] = {}  # when each host may be asked again

    def close(self) -> None:
        """End the session and remove the progress bar."""
        self._bar.close()
        self._session.close()

    def fetch(
        self, urls: Sequence[str], held: bytearray, most: int, is_right: Callable[[bytearray], bool]
    ) -> None:
        """Complete `held`, a file's first bytes, from any of `urls`. It has at most `most`."""
        deadline, failures = time.monotonic() + self._patience, dict.fromkeys(urls, 0)
        causes: dict[str, str] = {}
        self._bar.update(len(held))
        while failures:
            url = min(failures, key=lambda url: max(self._wait(url), 0))
            if self._wait(url) > max(deadline - time.monotonic(), 2 * FIRST_WAIT):
                causes.setdefault(url, "it asked for a pause")
                causes[url] += f", and is not to be asked for {self._wait(url):.0f} s"
                break
            self._pause(url)
            start, wait = len(held), None
            try:
                self._receive(url, held, most)
                if is_right(held):
                    return
                self._discard(held)
                if not start:  # otherwise the fault may lie in the part that was held
                    raise _Refused("its checksum is wrong")
                continue
            except _Refused as error:
                causes[url] = str(error)
                del failures[url]
                continue
            except _Busy as error:
                causes[url], wait = error.args
                is_spent = time.monotonic() > deadline
            except requests.RequestException as error:
                causes[url] = (
                    str(error) if type(error) is requests.HTTPError else type(error).__name__
                )
                is_spent = failures[url] + 1 >= _MOST_FAILURES and len(held) <= start
            failures[url] = 0 if len(held) > start else failures[url] + 1
            usual = min(FIRST_WAIT * 2.0 ** min(failures[url] - 1, 20), 60)
            self._ready[_host(url)] = time.monotonic() + max(wait or usual, FIRST_WAIT / 10)
            if is_spent:
                del failures[url]
        raise TransferError("; ".join(f"{url} ({cause})" for url, cause in causes.items()))

    def _wait(self, url: str) -> float:
        return self._ready.get(_host(url), 0) - time.monotonic()

    def _pause(self, url: str) -> None:
        if (wait := self._wait(url)) > 1:
            self._bar.set_description(f"{self._title}: {_host(url)} is busy; waiting {wait:.0f} s")
        time.sleep(max(wait, 0))
        self._bar.set_description(self._title, refresh=False)

    def _receive(self, url: str, held: bytearray, most: int) -> None:
        # A range counts the bytes that are sent, so they must not be compressed.
        rest = {"Range": f"bytes={len(held)}-", "Accept-Encoding": "identity"} if held else {}
        with self._session.get(url, headers=rest, stream=True, timeout=_TIMEOUT) as answer:
            status = f"HTTP {answer.status_code} {answer.reason}"
            wait = retry_after(answer.headers.get("Retry-After"))
            if answer.status_code == 429 or (answer.status_code in (403, 503) and wait is not None):
                raise _Busy(status, wait)
            if answer.status_code in _PASSING:
                raise requests.HTTPError(status)
            if answer.status_code == 416 and held:  # nothing is left: the check decides
                return
            if not answer.ok:
                raise _Refused(status)
            if answer.status_code != 206:
                self._discard(held)
            for block in answer.iter_content(1 << 14):
                held += block
                self._bar.update(len(block))
                if len(held) > most:
                    self._discard(held)
                    raise _Refused("it is larger than it should be")

    def _discard(self, held: bytearray) -> None:
        self._bar.update(-len(held))
        held.clear()


def retry_after(header: str | None) -> float | None:
    """The seconds that a Retry-After header asks for, as a number or as a date (RFC 9110).

    Examples
    --------
    >>> retry_after("120"), retry_after("Wed, 21 Oct 2015 07:28:00 GMT"), retry_after("soon")
    (120.0, 0.0, None)
    """
    with suppress(ValueError):
        return max(0.0, float(header or ""))
    with suppress(ValueError, TypeError):
        return max(0.0, parsedate_to_datetime(header or "").timestamp() - time.time())
    return None


def _host(url: str) -> str:
    return urlsplit(url).netloc
