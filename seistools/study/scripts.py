"""Python source that repeats a call."""

import ast
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Set, ValuesView
from importlib import import_module
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

import seistools
from seistools.core.errors import InputError


def call_source(
    function: Callable[..., Any], inputs: Iterable[str], settings: Mapping[str, Any]
) -> tuple[list[str], str]:
    """The import lines and the expression that call `function` on the variables `inputs`."""
    imports, name = ["import seistools"], function.__name__
    if home := public_home(function):
        name = f"{home}.{name}"
    else:  # the user's own
        imports = [f"from {function.__module__} import {name}"]
    keywords = [f"{key}={literal(value)}" for key, value in settings.items()]
    arguments = "".join(f"    {argument},\n" for argument in [*inputs, *keywords])
    if "MomentTensor." in arguments:
        imports.append("from seistools import MomentTensor")
    return imports, f"{name}(\n{arguments})"


def public_home(function: Callable[..., Any]) -> str | None:
    """The public module that offers `function`, such as ``seistools.theory.cracks``."""
    topics = [f"seistools.theory.{topic}" for topic in dir(seistools.theory)]
    for home in ("seistools", "seistools.simulation", "seistools.published", *topics):
        if getattr(import_module(home), function.__name__, None) is function:
            return home
    return None


def literal(value: Any) -> str:
    """Python source for a setting."""
    with np.printoptions(legacy="1.25", threshold=sys.maxsize):  # 1.0, not np.float64(1.0)
        text = repr(frozen(value))
    # Python has no literal for infinity, which is an elastic layer's Q.
    return re.sub(r"""('[^']*'|"[^"]*")|\binf\b""", lambda match: match[1] or "1e999", text)


def frozen(value: Any) -> Any:
    """A copy of a setting in plain types, which later changes to the original do not reach."""
    if isinstance(value, xr.DataArray):
        value = value.values
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {frozen(key): frozen(item) for key, item in value.items()}
    if isinstance(value, list | range | Set | ValuesView):
        return [frozen(item) for item in (sorted(value) if isinstance(value, set) else value)]
    if isinstance(value, tuple):
        return tuple(map(frozen, value))
    return value.as_posix() if isinstance(value, PurePath) else value


def parse_literal(text: str) -> Any:
    """The inverse of `literal` for plain values and moment tensors. Nothing is executed."""
    try:
        if text.startswith("MomentTensor.from_use"):
            elements = ast.literal_eval(text.removeprefix("MomentTensor.from_use"))
            return seistools.MomentTensor.from_use(elements)
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        raise InputError(
            f"The setting {text[:60]} is not a plain value, so it cannot be kept."
        ) from None
