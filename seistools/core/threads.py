"""Keep small linear algebra on one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A block or a decorator.

    NumPy and SciPy each bring a pool of threads. Code that alternates between them on matrices of
    under a thousand rows spends half its time with one pool spinning in the other's way.
    """
    with _libraries().limit(limits=1):
        yield


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (only loaded libraries are found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
