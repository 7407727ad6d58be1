"""A command in a process of its own, without the seconds of importing the engine and loading its kernels.

Each is a fork of one server process that has done so. Where there is no fork, it is a new process.
"""

import multiprocessing
import os
import sys
from concurrent.futures import ThreadPoolExecutor

from core.cli.main import build_cli, run
from tests.support import Finished

_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


def run_forked(*command, first=None):
    """`first` is called in the new process, before the command."""
    context = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")
    context.set_forkserver_preload(["tests.loaded_engine"])
    readers, writers = zip(*(context.Pipe(duplex=False) for _ in range(2)), strict=True)
    process = context.Process(target=_run, args=(command, first, dict(os.environ), writers))
    process.start()
    for writer in writers:
        writer.close()
    with ThreadPoolExecutor(2) as pool:
        printed = pool.map(_all_sent, readers)
        process.join(600)
        process.kill()
        return Finished(process.exitcode, *printed)


class _Sending:
    """Stands in for stdout or stderr, which would otherwise be the server's."""

    def __init__(self, pipe):
        self.write, self.flush, self.isatty = pipe.send, bool, bool


def _run(command, first, environment, writers):
    os.environ.clear()
    os.environ.update(environment)
    sys.argv, (sys.stdout, sys.stderr) = ["firetail", *map(str, command)], map(_Sending, writers)
    if first:
        first()
    run(build_cli())


def _all_sent(pipe):
    parts = []
    with pipe:
        try:
            while True:
                parts.append(pipe.recv())
        except (EOFError, OSError):
            return "".join(parts)
