"""FDSN web services through ObsPy, made patient: retries, splitting, and whole answers only."""

import io
import re
import time
import warnings
import zlib
from collections.abc import Callable
from http.client import HTTPException
from typing import Any
from urllib.request import BaseHandler

import obspy
from obspy import UTCDateTime
from obspy.clients.fdsn import Client, header

from seistools.core.errors import InputError
from seistools.core.storage import is_forbidden
from seistools.core.transfers import retry_after

_REFUSALS = (
    header.FDSNBadRequestException,
    header.FDSNUnauthorizedException,
    header.FDSNForbiddenException,
    header.FDSNNotImplementedException,
)
_MOST_SPLITS = 6
FIRST_WAIT = 2.0  # s before the first retry; each later wait is twice as long
_LONGEST_WAIT = 300.0  # s


class ServiceError(InputError):
    """A data centre refused a request, or kept failing."""


class _BrokenAnswer(Exception):
    """The transfer ended early, or did not hold what was asked for."""


class _Listener(BaseHandler):
    """Keeps the last answer's Retry-After, which ObsPy's errors leave out."""

    wait: float | None = None

    def http_response(self, _: Any, answer: Any) -> Any:
        self.wait = retry_after(answer.headers.get("Retry-After"))
        return answer

    https_response = http_response


class Service:
    """One data centre. Every query returns the bytes of a whole file, or None for no data."""

    def __init__(self, address: str, timeout: float, retries: int) -> None:
        if is_forbidden(address):
            raise InputError(f"SEISTOOLS_OFFLINE is set, which forbids contacting {address}.")
        try:
            # Discovery has no retries of its own, and only standard parameters are used.
            self._client = Client(address, timeout=timeout, _discover_services=False)
        except ValueError:
            raise InputError(
                f"{address!r} is neither a URL nor a centre that ObsPy knows."
            ) from None
        self._address, self._retries = address, retries
        self._listener, self._ready = _Listener(), 0.0
        self._client._url_opener.add_handler(self._listener)

    def events(self, **query: Any) -> bytes | None:
        """QuakeML."""
        return self._ask(self._client.get_events, query, lambda f: obspy.read_events(f, "QUAKEML"))

    def stations(self, **query: Any) -> bytes | None:
        """StationXML."""
        return self._ask(self._client.get_stations, query, read_stations)

    def waveforms(
        self, start: UTCDateTime, end: UTCDateTime, splits: int = 0, **codes: str
    ) -> bytes | None:
        """miniSEED. A request that is too large is halved in time."""
        try:
            query = {"starttime": start, "endtime": end, **codes}
            return self._ask(self._client.get_waveforms, query, _check_miniseed, can_split=True)
        except header.FDSNRequestTooLargeException:
            if splits >= _MOST_SPLITS:
                raise ServiceError(
                    f"{self._address} finds even short requests too large."
                ) from None
        middle = start + (end - start) / 2
        halves = [
            self.waveforms(*span, splits + 1, **codes) for span in ((start, middle), (middle, end))
        ]
        return b"".join(filter(None, halves)) or None

    def _ask(
        self, method: Callable, query: dict[str, Any], check: Callable, can_split: bool = False
    ) -> bytes | None:
        for attempt in range(self._retries + 1):
            if (asked := self._ready - time.monotonic()) > _LONGEST_WAIT:
                raise ServiceError(f"{self._address} is busy, and asks for {asked:.0f} s of pause.")
            time.sleep(max(asked, FIRST_WAIT * 2 ** (attempt - 1) if attempt else 0))
            self._listener.wait = None
            try:
                return _fetch(method, query, check)
            except header.FDSNNoDataException:
                return None
            except header.FDSNRequestTooLargeException:
                if can_split:
                    raise
                raise ServiceError(
                    f"{self._address} finds the request too large. Narrow degrees= or networks=."
                ) from None
            except _REFUSALS as error:
                raise ServiceError(f"{self._address} refused: {_explanation(error)}") from None
            except (header.FDSNException, HTTPException, OSError, _BrokenAnswer) as error:
                last = _explanation(error)
                self._ready = time.monotonic() + (self._listener.wait or 0)
                if re.search(r"HTTP (Status )?[Cc]ode:? (30\d|404|405|410)\b", str(error)):
                    raise ServiceError(f"{self._address} has no such service: {last}") from None
        raise ServiceError(f"{self._address} failed {self._retries + 1} times: {last}")


def read_stations(file: Any) -> obspy.Inventory:
    """StationXML from an open file."""
    return obspy.read_inventory(file, "STATIONXML")


def _fetch(method: Callable, query: dict[str, Any], check: Callable) -> bytes:
    answer = io.BytesIO()
    try:
        method(filename=answer, **query)
    except (EOFError, zlib.error) as error:
        raise _BrokenAnswer("the compressed transfer broke off") from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            check(io.BytesIO(answer.getvalue()))
    except Exception as error:  # ObsPy's readers raise every kind.
        raise _BrokenAnswer("the answer was cut short or unreadable") from error
    return answer.getvalue()


def _check_miniseed(file: io.BytesIO) -> None:
    stream = obspy.read(file, "MSEED", headonly=True)
    records = [trace.stats.mseed for trace in stream]
    if len(file.getvalue()) % min(record.record_length for record in records):
        raise ValueError("part of a record")


def _explanation(error: Exception) -> str:
    """ObsPy's words and then the server's, on one line."""
    return " ".join(re.sub(r"<[^>]*>", " ", str(error)).split())[:400] or type(error).__name__
