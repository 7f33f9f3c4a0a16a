"""Published slip models: SRCMOD ``.fsp`` and USGS ``.param`` files."""

from pathlib import Path

from seistools.core.errors import InputError
from seistools.core.types import PathLike
from seistools.data.slip_models.fsp import parse_fsp
from seistools.data.slip_models.fsp_writer import write_fsp
from seistools.data.slip_models.param import parse_param
from seistools.sources.finite_fault import FiniteFault

__all__ = ["read_slip_model", "write_fsp"]


def read_slip_model(path: PathLike) -> FiniteFault:
    """Read a SRCMOD ``.fsp`` or USGS ``.param`` file, told apart by content.

    The model's ``notes`` say what had to be assumed, such as rupture times from a mean speed.
    """
    file = Path(path).expanduser()
    try:
        text = file.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    try:
        if "fault_segment" in text[:500].lower():
            return parse_param(text, file.stem)
        if text.lstrip().startswith("%"):
            return parse_fsp(text)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    raise InputError(f"{file.name} is neither a SRCMOD .fsp nor a USGS .param file.")
