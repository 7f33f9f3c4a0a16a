"""A method's settings: checked against its signature, and recorded under today's names."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np

from seistools._released import DESCRIPTIONS, RENAMED, REVALUED
from seistools.core.errors import InputError

_WORDS = {NoneType: "None", bool: "True or False", int: "a whole number", float: "a number"}


class Settings(dict[str, Any]):
    """The settings in a result. A name of an earlier release can still be looked up."""

    def __init__(self, method: str = "", values: Mapping[str, Any] | None = None) -> None:
        super().__init__(current_names(method, values or {}))
        self.method = method
        self.described = {
            name: self.pop(name) for name in {*DESCRIPTIONS.get(method, ())} & {*self}
        }

    def __missing__(self, name: str) -> Any:
        if name in self.described:
            return self.described[name]
        if name not in self:
            raise KeyError(name)
        value = self[RENAMED[self.method][name]]
        earlier = {new: old for old, new in REVALUED.get((self.method, name), {}).items()}
        return earlier[value] if earlier else value

    def __contains__(self, name: Any) -> bool:
        current = RENAMED.get(self.method, {}).get(name, name)
        return name in self.described or super().__contains__(current)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401  (this is that method)

    def in_every_spelling(self) -> dict[str, Any]:
        """For files, which programs written for any release may read."""
        earlier = {old: self[old] for old in RENAMED.get(self.method, {}) if old in self}
        return earlier | self.described | dict(self)


def current_names(method: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` under today's names. If both spellings are given, the later one holds.

    That keeps ``method(data, **result.settings | {"old_name": value})`` working.
    """
    renamed, current = RENAMED.get(method, {}), {}
    for name, value in settings.items():
        if meanings := REVALUED.get((method, name)):
            value = meanings[checked(name, value, bool)]
        current[renamed.get(name, name)] = value
    return current


def checked(name: str, value: Any, annotation: Any) -> Any:
    """`value` as the type that `annotation` names, or `InputError`.

    It knows numbers, flags, texts, pairs, lists of names and mappings, and lets the rest pass.
    One name stands for a list of one.

    Examples
    --------
    >>> checked("exclude", "GR.FUR", Iterable[str])
    ['GR.FUR']
    """
    is_union = get_origin(annotation) in (Union, UnionType)
    options = get_args(annotation) if is_union else (annotation,)
    if value is None and NoneType in options:
        return None
    for option in options:
        try:
            return _as(option, value)
        except TypeError:
            continue
    wanted = " or ".join(map(_describe, options))
    raise InputError(f"{name} must be {wanted}, not {value!r:.80}.")


def _as(kind: Any, value: Any) -> Any:
    if kind in (bool, int, float):
        if kind is bool and value is None:
            return False
        is_array_of_one = isinstance(value, np.ndarray) and value.size == 1  # as optimisers pass
        number = _numbers(value, value.shape if is_array_of_one else ()).item()
        if kind is float:
            return number
        if number in (0, 1) or (kind is int and float(number).is_integer()):
            return kind(number)
    elif kind == tuple[float, float]:
        return tuple(_numbers(value, (2,)).tolist())
    elif _is_names(kind):
        names = [] if value is None else [value] if isinstance(value, str) else list(value)
        if all(isinstance(name, str | Integral) for name in names):
            return list(map(str, names))
    elif kind is str or kind is NoneType or get_origin(kind) is Mapping:
        if isinstance(value, get_origin(kind) or kind):
            return value
    else:
        return value
    raise TypeError


def _numbers(value: Any, shape: tuple[int, ...]) -> np.ndarray:
    try:
        numbers = np.asarray(value)
    except ValueError:  # ragged
        raise TypeError from None
    is_huge = isinstance(value, int)  # beyond 64 bits, as a moment in N m can be
    if numbers.shape != shape or not (numbers.dtype.kind in "biuf" or is_huge):
        raise TypeError
    return numbers


def _is_names(kind: Any) -> bool:
    return get_origin(kind) in (Iterable, Sequence, Collection) and get_args(kind) == (str,)


def _describe(kind: Any) -> str:
    if kind in _WORDS:
        return _WORDS[kind]
    if _is_names(kind):
        return "a list of names"
    return (
        "text" if kind is str else "a dictionary" if get_origin(kind) is Mapping else "two numbers"
    )
