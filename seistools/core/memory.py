"""Keep the slow steps of a method between calls, for a caller who asks for it."""

import os
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

_KEPT = 4  # results of each step: enough to go back and forth with a control
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Memory:
    """The results of slow steps. They are freed with it.

    Examples
    --------
    >>> @slow_step
    ... def square(x):
    ...     print("working")
    ...     return x * x
    >>> with Memory().in_use():
    ...     square(3) + square(3)
    working
    18
    """

    def __init__(self) -> None:
        self._steps: dict[Callable[..., Any], OrderedDict[Hashable, Any]] = defaultdict(OrderedDict)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy or a pickle starts empty: what is kept is large, and can be computed again."""
        return Memory, ()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """A block inside which slow steps are looked up here, and kept here."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def recall(self, step: Callable[..., Value], *arguments: Any, **keywords: Any) -> Value:
        """What `step` gave for these arguments, or gives now."""
        kept, key = self._steps[step], _key((arguments, keywords))
        if key not in kept:
            kept[key] = step(*arguments, **keywords)
            if len(kept) > _KEPT:
                kept.popitem(last=False)
        kept.move_to_end(key)
        return kept[key]


_current: ContextVar[Memory | None] = ContextVar("memory", default=None)


def current_memory() -> Memory:
    """The memory in use, or else a new one."""
    return _current.get() or Memory()


def slow_step(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Mark a pure function as worth keeping. Its callers must not change what it returns.

    Numbers, texts, arrays and their containers are compared by value, and other objects as they
    compare themselves. A file that has been rewritten is a new one. A keyword `progress` is not
    compared.
    """

    @wraps(function)
    def remembered(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        memory = _current.get()
        if memory is None:
            return function(*arguments, **keywords)
        return memory.recall(function, *arguments, **keywords)

    return remembered


class _Identity:
    """Stands for an object that has no hash, and keeps it alive so that its id stays its own."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.value is self.value


def _key(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, value.tobytes()
    if isinstance(value, str | Path) and os.path.isfile(file := os.path.expanduser(value)):  # noqa: PTH111, PTH113
        stat = Path(file).stat()
        return value, stat.st_mtime_ns, stat.st_size
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    if isinstance(value, set):
        return frozenset(value)
    # A Dataset is a Mapping too, but a large one.
    if isinstance(value, Mapping) and not hasattr(value, "attrs"):
        return frozenset((name, _key(item)) for name, item in value.items() if name != "progress")
    try:
        hash(value)
    except TypeError:
        return _Identity(value)
    return value
