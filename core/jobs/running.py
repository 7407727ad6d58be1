"""Long work in processes of its own: a few at once, each with progress and a way to cancel it."""

import contextlib
import logging
import multiprocessing
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.process import BaseProcess
from typing import Any

from core.errors import FiretailError, NotFoundError
from core.fitting.executors import follow_parent

MOST_RUNNING = 2
_MOST_KEPT = 50

Report = Callable[[str, int, int], None]
"""Takes the stage's name, how much of it is done, and its total."""


@dataclass
class Job:
    title: str
    subject: str
    """What it writes. Two jobs never write the same thing at once."""
    process: BaseProcess
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: str = "running"
    """Then done, failed or cancelled."""
    message: str = ""
    stage: str = "Starting"
    share: float = 0.0
    stage_started: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float | None:
        return (time.monotonic() - self.stage_started) * (1 / self.share - 1) if self.share > 0.05 else None


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, title: str, subject: str, work: Callable[..., str], *arguments: Any) -> Job:
        """Run `work(report, *arguments)`, which returns the message for the reader."""
        # Forking beside the server's threads is unsafe.
        context = multiprocessing.get_context("spawn")
        with self._lock:
            running = self.running()
            if same := [job for job in running if job.subject == subject]:
                raise FiretailError(f"'{same[0].title}' is still running. Wait for it, or cancel it.")
            if len(running) >= MOST_RUNNING:
                raise FiretailError(
                    f"{MOST_RUNNING} jobs are running, which is the limit. Wait for one, or cancel it on the Data page."
                )
            receiver, sender = context.Pipe(duplex=False)
            job = Job(title, subject, context.Process(target=_run, args=(sender, work, arguments)))
            job.process.start()
            sender.close()
            self._jobs = {kept.id: kept for kept in [*running, *list(self._jobs.values())[-_MOST_KEPT:], job]}
        threading.Thread(target=_follow, args=(job, receiver), daemon=True).start()
        return job

    def get(self, job_id: str) -> Job:
        if job := self._jobs.get(job_id):
            return job
        raise NotFoundError("The job in this link is no longer known. The server may have been restarted.")

    def running(self) -> list[Job]:
        return [job for job in self._jobs.values() if job.state == "running"]

    def cancel(self, job: Job) -> None:
        """Files are written by rename and finished fits are cached, so stopping at any point loses nothing."""
        if job.state == "running":
            job.state, job.message = "cancelled", "Cancelled. What was stored before is unchanged."
            job.process.kill()


def _follow(job: Job, receiver: Any) -> None:
    ending = ("failed", "The job's process was stopped, perhaps for lack of memory. Finished fits are cached.")
    with contextlib.suppress(EOFError, OSError), receiver:
        while len(news := receiver.recv()) == 3:
            stage, done, total = news
            if stage != job.stage:
                job.stage, job.stage_started = stage, time.monotonic()
            job.share = done / max(total, 1)
        ending = news
    if job.state == "running":
        job.message, job.state = ending[1], ending[0]
    job.process.join()


def _run(sender: Any, work: Callable[..., str], arguments: tuple[Any, ...]) -> None:
    follow_parent()
    try:
        sender.send(("done", work(lambda *news: sender.send(news), *arguments)))
    except (FiretailError, OSError) as error:
        sender.send(("failed", str(error)))
    except MemoryError:
        sender.send(("failed", "This machine ran out of memory. Use fewer sites or seasons."))
    except Exception:
        logging.getLogger("firetail").exception("A job failed")
        sender.send(("failed", "Firetail hit a fault of its own. The server's log has the details."))
