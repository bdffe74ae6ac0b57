"""How many threads BLAS gets.

Most calls are on small blocks, where idle threads spin and slow the run by up to a third. So a run has one
thread, and only its large factorisations get back all that the user allowed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from threadpoolctl import ThreadpoolController

_LARGE_SIDE = 1200
_allowed: ContextVar[int | None] = ContextVar("allowed", default=None)


@contextmanager
def one_thread() -> Iterator[None]:
    allowed = _allowed.get() or min((pool["num_threads"] for pool in _pools().info()), default=1)
    token = _allowed.set(allowed)
    try:
        with _pools().limit(limits=1):
            yield
    finally:
        _allowed.reset(token)


@contextmanager
def threads_for(side: int) -> Iterator[None]:
    """Inside `one_thread`, lift the limit for work on a dense matrix of this side, if it is large."""
    if side < _LARGE_SIDE:
        yield
        return
    with _pools().limit(limits=_allowed.get()):
        yield


@cache
def _pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be loaded to be found)

    return ThreadpoolController().select(user_api="blas")
