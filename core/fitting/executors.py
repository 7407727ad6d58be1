"""Where tasks run: in this process, in worker processes, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from dataclasses import dataclass
from typing import Any, TypeVar

from core.errors import FiretailError

_Tag = TypeVar("_Tag")
_MAIN_LOCK = threading.RLock()
_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 60


@dataclass(frozen=True)
class Workers:
    executor: Executor | None
    count: int
    check_alive: Callable[[], None] = lambda: None

    def run(self, function: Callable[[Any], Any], work: Iterable[tuple[_Tag, Any]]) -> Iterator[tuple[_Tag, Any]]:
        """Yield (tag, result) as each finishes. `work` is drawn on only as workers free up, which bounds memory."""
        running: dict[Future[Any], _Tag] = {}
        for tag, argument in work:
            if self.executor is None:
                yield tag, function(argument)
                continue
            running[self.executor.submit(function, argument)] = tag
            while len(running) > self.count + 1:
                yield from self._finished(running)
        while running:
            yield from self._finished(running)

    def _finished(self, running: dict[Future[Any], _Tag]) -> Iterator[tuple[_Tag, Any]]:
        done = wait(running, timeout=5, return_when=FIRST_COMPLETED).done
        if not done:
            self.check_alive()
        for future in done:
            yield running.pop(future), future.result()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    if count == 1:
        yield Workers(None, 1)
        return
    # Spawn on every system: it is all that Windows has, and forking beside threads is unsafe.
    pool = _Pool(min(count, 61), multiprocessing.get_context("spawn"), follow_parent)
    try:
        yield Workers(pool, count)
    except BrokenExecutor as error:
        raise FiretailError(
            "A worker process was killed, perhaps for lack of memory. Finished fits are cached: "
            "run the command again, with fewer --workers."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise FiretailError('--scheduler needs Dask. In the project\'s folder, run `pip install ".[dask]"`.') from error

    def check_alive() -> None:
        try:
            client.wait_for_workers(1, timeout=_NO_WORKER_SECONDS)
        except TimeoutError as error:
            raise FiretailError(f"The Dask scheduler at {address} has no workers. Start some and rerun.") from error

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FiretailError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        try:
            check_alive()
            yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()), check_alive)
        except (KilledWorker, CancelledError, ImportError) as error:
            raise FiretailError(
                f"The Dask cluster at {address} could not finish ({error!r}). Every worker needs this version of "
                "Firetail. Finished fits are cached, so a rerun resumes."
            ) from error


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        """This starts the workers. They inherit the mask, so an early Ctrl-C prints no traceback of theirs."""
        with contextlib.ExitStack() as starting:
            starting.enter_context(without_main_module())
            if hasattr(signal, "pthread_sigmask"):
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                starting.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            return super().submit(function, *arguments, **options)


@contextlib.contextmanager
def without_main_module() -> Iterator[None]:
    """While starting a process, which would otherwise run the user's script again. Our work needs nothing of it."""
    with _MAIN_LOCK:
        main = sys.modules["__main__"]
        sys.modules["__main__"] = types.ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


def follow_parent() -> None:
    """For a new process: end when the parent does."""

    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=leave_with_parent, daemon=True).start()
