"""Long work in processes of its own: a few at once, each with progress and a way to cancel it."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from core.errors import FiretailError, NotFoundError
from core.jobs.process import JobEnding, JobProcess

MOST_RUNNING = 2
_MOST_KEPT = 50  # of finished jobs, whose links still show their message
_LEAST_SHARE_FOR_ESTIMATE = 0.05  # before this, the pace says little of the time left


@dataclass
class Job:
    title: str
    subject: str
    """What it writes. Two jobs never write the same thing at once."""
    process: JobProcess
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: str = "running"
    """Then done, failed or cancelled."""
    message: str = ""
    stage: str = "Starting"
    share: float = 0.0
    """How much of the stage is done, from 0 to 1."""
    stage_started: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float | None:
        """For the present stage, at its pace so far."""
        if self.share <= _LEAST_SHARE_FOR_ESTIMATE:
            return None
        return (time.monotonic() - self.stage_started) * (1 / self.share - 1)

    def end(self, state: str, message: str) -> None:
        """The first ending stands."""
        if self.state == "running":
            self.message = message  # first, so that another thread never sees an ending without its message
            self.state = state


class JobQueue:
    """One server's jobs, running and lately finished."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, title: str, subject: str, work: Callable[..., str], *arguments: Any) -> Job:
        """Run `work(report, *arguments)`, which returns the message for the reader."""
        with self._lock:
            running = self.running()
            if same := [job for job in running if job.subject == subject]:
                raise FiretailError(f"'{same[0].title}' is still running. Wait for it, or cancel it.")
            if len(running) >= MOST_RUNNING:
                raise FiretailError(
                    f"{MOST_RUNNING} jobs are running, which is the limit. Wait for one, or cancel it on the Data page."
                )
            job = Job(title=title, subject=subject, process=JobProcess(work, arguments))
            self._jobs = {kept.id: kept for kept in [*running, *list(self._jobs.values())[-_MOST_KEPT:], job]}
        threading.Thread(target=_follow, args=(job,), daemon=True).start()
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
            job.end("cancelled", "Cancelled. What was stored before is unchanged.")
            job.process.kill()


def _follow(job: Job) -> None:
    for update in job.process.updates():
        if isinstance(update, JobEnding):
            job.end(update.state, update.message)
            continue
        if update.stage != job.stage:
            job.stage = update.stage
            job.stage_started = time.monotonic()
        job.share = update.done / max(update.total, 1)
    job.end("failed", "The job's process was stopped, perhaps for lack of memory. Finished fits are cached.")
