"""What commands print: progress and messages go to stderr, so that stdout carries only results."""

import contextlib
import io
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import TextIO


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def results() -> Iterator[TextIO]:
    """Stdout, in UTF-8 on every system."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        yield sys.stdout
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextlib.contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `report(done, total)`: a bar with the time left in a terminal, plain lines in a log."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None)
        printed_at = 0.0

        def report(done: int, total: int) -> None:
            nonlocal printed_at
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and (done == total or time.monotonic() - printed_at > 5):
                printed_at = time.monotonic()
                seconds = bar.tasks[0].time_remaining
                left = f", about {seconds:.0f} s left" if seconds and done < total else ""
                say(f"{title}: {done:,} of {total:,}{left}")

        yield report


@contextlib.contextmanager
def stages() -> Iterator[Callable[[str, int, int], None]]:
    """Yield `report(stage, done, total)`, with a bar for each stage in turn."""
    with contextlib.ExitStack() as shown:
        bars: dict[str, Callable[[int, int], None]] = {}

        def report(stage: str, done: int, total: int) -> None:
            if stage not in bars:
                shown.close()
                bars[stage] = shown.enter_context(progress(stage))
            bars[stage](done, total)

        yield report
