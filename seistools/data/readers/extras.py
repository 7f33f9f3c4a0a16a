"""Waveform formats that need a library of their own: miniSEED 3 and ASDF."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from obspy import Stream, Trace, UTCDateTime

from seistools.core.errors import InputError
from seistools.data.readers.catalogues import add_catalogue
from seistools.data.readers.findings import Findings
from seistools.data.readers.inventories import add_inventory
from seistools.data.readers.waveforms import add_traces

_CODES = ("network", "station", "location", "channel")


def read(path: Path, head: bytes, name: str, found: Findings) -> bool:
    """Add the file's content, if it is in one of these formats."""
    if head.startswith(b"MS\x03"):
        add_traces(_miniseed3(path), name, found, partial(_miniseed3, path))
    elif head.startswith(b"\x89HDF") and _is_asdf(path):
        _read_asdf(path, name, found)
    else:
        return False
    return True


def _library(module: str, kind: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{kind} needs {module}: pip install 'seistools[{extra}]'") from None


def _miniseed3(path: Path, *span: UTCDateTime) -> Stream:
    """The traces between two times or, with none, all the headers."""
    pymseed = _library("pymseed", "miniSEED 3", "miniseed3")
    times = dict(zip(("starttime", "endtime"), map(str, span), strict=False))
    stream = Stream()
    for channel in pymseed.MS3TraceList(path, unpack_data=bool(span), **times):
        codes = dict(zip(_CODES, pymseed.sourceid2nslc(channel.sourceid), strict=True))
        for segment in channel:
            start = UTCDateTime(ns=segment.starttime)
            timing = {"starttime": start, "sampling_rate": segment.samprate}
            trace = Trace(header=codes | timing | {"npts": segment.samplecnt})
            if span:
                trace.data = segment.np_datasamples.copy()
            stream.append(trace)
    return stream


def _is_asdf(path: Path) -> bool:
    import h5py

    with h5py.File(path) as file:
        return file.attrs.get("file_format") in ("ASDF", b"ASDF")


def _read_asdf(path: Path, name: str, found: Findings) -> None:
    import h5py

    with _open_asdf(path) as content:
        tags = sorted(content.waveform_tags)
        add_catalogue(content.events, name, found)
        for station in content.waveforms:
            if "StationXML" in station.list():
                add_inventory(station.StationXML, name, found)
    if not tags:
        return
    # One record may be there in several states of processing, and beside its synthetic.
    tag = min(tags, key=lambda tag: ("raw" not in tag, "syn" in tag))
    if len(tags) > 1:
        found.remark(f"Of the tags {', '.join(tags)}, only {tag} was read", name)
    headers = []
    with h5py.File(path) as file:  # pyasdf gives no header without the samples
        for station in file["Waveforms"].values():
            for key, held in station.items():
                if key.endswith(f"__{tag}"):
                    header = dict(zip(_CODES, key.split("__")[0].split("."), strict=True))
                    header["starttime"] = UTCDateTime(ns=int(held.attrs["starttime"]))
                    header |= {"sampling_rate": held.attrs["sampling_rate"], "npts": held.size}
                    headers.append(Trace(header=header))
    add_traces(headers, name, found, partial(_asdf_between, path, tag))


def _open_asdf(path: Path) -> Any:
    pyasdf = _library("pyasdf", "ASDF", "asdf")
    try:
        return pyasdf.ASDFDataSet(str(path), mode="r", mpi=False)
    except Exception as error:  # it raises whatever a departure from the format leads to
        raise InputError(f"an ASDF file that pyasdf cannot open ({error})") from None


def _asdf_between(path: Path, tag: str, start: UTCDateTime, end: UTCDateTime) -> Stream:
    with _open_asdf(path) as content:
        return content.get_waveforms("*", "*", "*", "*", start, end, tag)
