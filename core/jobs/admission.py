"""Admission control: heavy work for a page or a download takes turns, so that it cannot crowd out light work.

Work runs in the thread of its request. Quick work goes one request at a time, in order of arrival. Side by side,
threads would hand Python's lock to each other at every call to NumPy, and each would take several times as long.

Work is heavy from the `checkpoint` that says so, or that finds it has used `LIGHT_SECONDS`. If no turn is free it is
unwound, waits in line, and starts again: had it waited in place, it could hold back a half-made result that the work
ahead of it needs. What it had finished is memoized.

Turns alone do not protect a quick page, which shares Python's lock and the cores with whatever runs beside it. So any
work that is no longer quick also gives way at its checkpoints, while quick work is under way. A lower thread priority
would not do: a thread that waits for a core can be holding Python's lock.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from core.cancellation import watcher
from core.fitting.executors import available_cores

LIGHT_SECONDS = 3.0
"""Work that has used this much processor time counts as heavy."""
QUICK_SECONDS = 0.5
"""Work that has used more processor time than this gives way to work that has not."""
HOLDING_SECONDS = 0.5
"""The longest that quick work holds up the next, since it may be waiting for a disk or for the compiler."""
_PAUSE_PER_SECOND_RUN = 3  # so that a stream of quick pages leaves slow work a quarter of the time
_LONGEST_PAUSE_SECONDS = 1.0
MOST_IN_LINE = 4
"""Heavy requests that may wait for a turn. Any more are refused as `Busy`."""
MOST_SHARING = 12
"""Requests that only wait for a result which heavy work is already making."""
_BRIEF_SECONDS = 0.9  # a shorter wait for another's result does not count against MOST_SHARING
_MOST_TURNS = 4  # heavy requests that run at once; Python's lock keeps more from helping
MOST_HELD = _MOST_TURNS + MOST_IN_LINE + MOST_SHARING
"""A server needs more threads than this."""

_Result = TypeVar("_Result")


class Cancelled(BaseException):
    """The work was not finished, for the reason given. No page or question may catch this and keep half an answer."""

    title = "Cancelled"


class Busy(Cancelled):
    title = "The server is busy"

    def __init__(self) -> None:
        super().__init__(
            "This needs heavy work, and the server has all that it can take for now. Try again in a minute. "
            "Stored results and small regions need no wait."
        )


class _MustQueue(BaseException):
    """Unwinds work that turned out to be heavy while no turn was free."""


@dataclass(frozen=True)
class QueuePosition:
    """What a waiting reader is told."""

    stage: str
    seconds: float
    ahead: int
    """How many must finish before this starts."""


@dataclass(eq=False)
class _Work:
    """One request, as the `Watcher` of its own checkpoints."""

    control: "AdmissionControl"
    is_abandoned: Callable[[], bool]
    serial: int
    cancelled: bool = False
    stage: str = "Working it out"
    started: float = field(default_factory=time.monotonic)
    holds_until: float | None = None
    """Until when it holds up the quick work behind it. None before it has begun."""
    resumed: float = field(default_factory=time.monotonic)
    spent_before: float = field(default_factory=time.thread_time)

    def reached(self, stage: str, heavy: bool) -> None:
        self.stop_if_unwanted()
        self.stage = stage or self.stage
        spent = time.thread_time() - self.spent_before
        if heavy or spent > LIGHT_SECONDS:
            self.control._take_turn(self)
        if heavy or spent > QUICK_SECONDS:
            pause = _PAUSE_PER_SECOND_RUN * (time.monotonic() - self.resumed)
            self.control._give_way(self, min(pause, _LONGEST_PAUSE_SECONDS))
        self.resumed = time.monotonic()

    def waits_for_another(self) -> None:
        self.stop_if_unwanted()
        self.control._no_longer_quick(self)  # the work that it waits for must not pause for it
        if time.monotonic() - self.started > _BRIEF_SECONDS:
            self.control._share(self)
            self.stage = "Waiting for the same work, which another reader asked for"

    def stop_if_unwanted(self) -> None:
        if self.cancelled or self.is_abandoned():
            raise Cancelled("You cancelled this. The fits that had finished are kept.")


class AdmissionControl:
    def __init__(self, at_once: int | None = None) -> None:
        """By default, one core stays free for light work."""
        self._at_once = at_once or min(max(available_cores() - 1, 1), _MOST_TURNS)
        self._heavy: list[_Work] = []  # those at the front have a turn
        self._sharing: set[_Work] = set()
        self._quick: list[_Work] = []  # in order of arrival
        self._by_tab: dict[str, _Work] = {}
        self._changed = threading.Condition()

    def run(
        self, do: Callable[[], _Result], tab: str = "", is_abandoned: Callable[[], bool] = bool, serial: int = 0
    ) -> _Result:
        """Return `do()`, or raise `Cancelled`.

        A browser tab wants only its latest request, which cancels any other. They can arrive out of `serial` order.
        """
        work = _Work(control=self, is_abandoned=is_abandoned, serial=serial)
        with self._changed:
            self._quick.append(work)
            if tab in self._by_tab and self._by_tab[tab].serial > serial:
                work.cancelled = True
            elif tab:
                self.cancel(tab)
                self._by_tab[tab] = work
        watching = watcher.set(work)
        try:
            self._wait_for_quick_work(work)
            try:
                return do()
            except _MustQueue:
                self._wait_in_line(work)
            return do()
        finally:
            watcher.reset(watching)
            with self._changed:
                self._heavy = [other for other in self._heavy if other is not work]
                self._sharing.discard(work)
                self._no_longer_quick(work)
                if self._by_tab.get(tab) is work:
                    del self._by_tab[tab]
                self._changed.notify_all()

    def run_when_idle(self, do: Callable[[], _Result]) -> _Result:
        """Wait until no quick work is under way or in line, and then `run`."""
        with self._changed:
            self._changed.wait_for(lambda: not self._quick)
        return self.run(do)

    def standing(self, tab: str) -> QueuePosition | None:
        """Where a browser tab's request stands, if it has one."""
        with self._changed:
            if work := self._by_tab.get(tab):
                return QueuePosition(
                    stage=work.stage, seconds=time.monotonic() - work.started, ahead=self._ahead_of(work)
                )
        return None

    def cancel(self, tab: str) -> None:
        with self._changed:
            if work := self._by_tab.get(tab):
                work.cancelled = True
                self._changed.notify_all()

    def _ahead_of(self, work: _Work) -> int:
        return max(self._heavy.index(work) + 1 - self._at_once, 0) if work in self._heavy else 0

    def _wait_for_quick_work(self, work: _Work) -> None:
        with self._changed:
            while (seconds := self._seconds_held_up(work)) > 0:
                work.stop_if_unwanted()
                self._changed.wait(seconds)
            work.resumed = time.monotonic()
            work.holds_until = work.resumed + HOLDING_SECONDS

    def _seconds_held_up(self, work: _Work) -> float:
        """How long to wait before asking again, unless the work ahead ends sooner."""
        now = time.monotonic()
        ahead = self._quick[: self._quick.index(work)]
        return max(((one.holds_until or now + HOLDING_SECONDS) - now for one in ahead), default=0)

    def _give_way(self, work: _Work, most_seconds: float) -> None:
        with self._changed:
            self._no_longer_quick(work)
            self._changed.wait_for(lambda: not self._quick, most_seconds)

    def _no_longer_quick(self, work: _Work) -> None:
        with self._changed:
            if work in self._quick:
                self._quick.remove(work)
                self._changed.notify_all()

    def _take_turn(self, work: _Work) -> None:
        with self._changed:
            self._no_longer_quick(work)
            if work not in self._heavy:
                if len(self._heavy) >= self._at_once + MOST_IN_LINE:
                    raise Busy
                self._heavy.append(work)
            if self._ahead_of(work):
                raise _MustQueue

    def _wait_in_line(self, work: _Work) -> None:
        with self._changed:
            while self._ahead_of(work):
                work.stop_if_unwanted()
                self._changed.wait(0.25)

    def _share(self, work: _Work) -> None:
        with self._changed:
            if self._heavy and work not in self._heavy and work not in self._sharing:
                if len(self._sharing) >= MOST_SHARING:
                    raise Busy
                self._sharing.add(work)
