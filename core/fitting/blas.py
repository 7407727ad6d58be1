"""Firetail's linear algebra runs on one BLAS thread.

Small matrices gain nothing from threads, which would compete with the workers and change the rounding.
"""

import contextlib
import functools
import os
import threading

from threadpoolctl import ThreadpoolController, threadpool_limits

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def keep_to_one_blas_thread() -> None:
    """Set the limit for good, at the start of a process that is Firetail's own. Its workers inherit it."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # for the libraries that are not loaded yet
    threadpool_limits(1, user_api="blas")


@functools.cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  # SciPy brings a BLAS of its own, and only a loaded one can be limited

    return ThreadpoolController()


class _OneBlasThread(contextlib.ContextDecorator):
    """The limit is the whole process's. So it starts with the first of any overlapping fits, and ends with the last."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit = contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


one_blas_thread = _OneBlasThread()
"""A context manager and a decorator, for work in someone else's program. It leaves their threads as it found them."""
