"""A job's own process.

`multiprocessing` would run the main script again in it, and cannot start one from a daemon. Under a WSGI server of
someone else's, the main script starts the server and its workers may be daemons. So this is a plain subprocess.
"""

import contextlib
import json
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import psutil

from core.errors import FiretailError

_START = (
    "import json, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = json.loads(sys.argv[1]); "
    "from core.jobs.process import work_for; work_for(int(sys.argv[2]))"
)
_NICENESS = 5


class JobProcess:
    def __init__(self, work: Callable[..., str], arguments: tuple[Any, ...]) -> None:
        self._order = pickle.dumps((work, arguments))
        command = [sys.executable, "-P", "-c", _START, json.dumps(list(map(str, sys.path))), str(os.getpid())]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def news(self) -> Iterator[list[Any]]:
        """Each [stage, done, total], then [state, message] unless the process is killed first."""
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(OSError, ValueError), self._process:
            with self._process.stdin as orders:
                orders.write(self._order)
            for line in self._process.stdout:
                yield (news := json.loads(line))
                if len(news) == 2:
                    return

    def kill(self) -> None:
        self._process.kill()


def work_for(server: int) -> None:
    """The other end of a `JobProcess`."""
    to_server = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # what a library prints goes to the server's log
    threading.Thread(target=_leave_with, args=(server,), daemon=True).start()
    with contextlib.suppress(psutil.Error):  # readers come first
        process = psutil.Process()
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None) or process.nice() + _NICENESS)

    def send(*news: Any) -> None:
        to_server.write(json.dumps(news, default=float) + "\n")

    try:
        work, arguments = pickle.load(sys.stdin.buffer)
        send("done", work(send, *arguments))
    except (FiretailError, OSError) as error:
        send("failed", str(error))
    except MemoryError:
        send("failed", "This machine ran out of memory. Use fewer sites or seasons.")
    except Exception:
        logging.getLogger("firetail").exception("A job failed")
        send("failed", "Firetail hit a fault of its own. The server's log has the details.")


def _leave_with(server: int) -> None:
    with contextlib.suppress(psutil.Error):
        psutil.Process(server).wait()
    os._exit(1)
