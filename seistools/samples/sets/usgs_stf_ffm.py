"""USGS moment-rate functions (Hayes 2017, as resampled by Danré et al. 2019) and slip models."""

import tarfile
from pathlib import PurePosixPath

import xarray as xr

from seistools.core.errors import require_choice
from seistools.core.pinned_files import files
from seistools.data.moment_rates import parse_moment_rate, read_moment_rate
from seistools.data.slip_models import read_slip_model
from seistools.samples.sets import srcmod_fsp
from seistools.samples.sets.scardec_stf import invented_moment_rate
from seistools.sources.finite_fault import FiniteFault

MODELS = {
    "p000714t": "p000714t.param",  # northern Chile, 1995
    "10004u1y": "10004u1y.param",  # southwest of Sumatra, 2016
    "p000890q": "usp000890q_us_3_p000890q.fsp",  # south of Fiji, 1997
}
_OWN_FILES = ("p000714t", "10004u1y")


def events() -> list[str]:
    """The USGS identifiers that `event=` accepts."""
    with tarfile.open(files("usgs_stf_ffm", "*.tar.gz")[0]) as archive:
        return sorted(_members(archive))


def read(event: str = "20003k7a", model: str | None = None) -> xr.Dataset | FiniteFault:
    """The moment rate of `event` (Illapel by default), or else the slip `model` named."""
    if model is not None:
        require_choice("model", model, MODELS)
        return read_slip_model(files("usgs_stf_ffm", f"ffm/{MODELS[model]}")[0])
    if event in _OWN_FILES:
        return read_moment_rate(files("usgs_stf_ffm", f"ffm/{event}.mr")[0])
    with tarfile.open(files("usgs_stf_ffm", "*.tar.gz")[0]) as archive:
        members = _members(archive)
        require_choice("event", event, sorted(members))
        content = archive.extractfile(members[event])
        return parse_moment_rate(content.read().decode() if content else "", f"{event}.newstf")


def simulate(event: str = "20003k7a", model: str | None = None) -> xr.Dataset | FiniteFault:
    """An invented moment rate, or an invented slip model."""
    return invented_moment_rate(event) if model is None else srcmod_fsp.simulate()


def _members(archive: tarfile.TarFile) -> dict[str, tarfile.TarInfo]:
    paths = ((PurePosixPath(member.name), member) for member in archive)
    return {p.stem: member for p, member in paths if p.suffix == ".newstf" and p.name[0] != "."}
