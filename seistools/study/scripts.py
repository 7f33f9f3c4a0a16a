"""Python source that repeats a call."""

import ast
import sys
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from typing import Any

import numpy as np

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
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    with np.printoptions(legacy="1.25", threshold=sys.maxsize):  # 1.0, not np.float64(1.0)
        return repr(value)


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
