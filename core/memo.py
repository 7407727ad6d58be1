"""The one policy for results that are kept in memory.

- `@memoize` keeps a function's results. All functions share `BUDGET_BYTES`, and the least recently used result goes
  first. Callers who ask the same thing at once share one run. An error is never kept.
- `@memoize_briefly` is for large results that are quick to make again. Only the latest few are kept, so that they serve
  one page without pushing out what took longer.
- `@memoize_file` keeps what was read from a file until the file is replaced or removed. Every result that took it as an
  argument, such as the answers about a study, goes with it.
- `depends_on` declares a fact outside the arguments, such as whether a study's daily values are present. Every result
  that was being worked out at the time, however far up the calls, is kept only while the fact stays the same.
- `@cached_property` keeps a value for as long as its object lives, and respects `depends_on` too.

A kept result is shared, so nobody may change it. `core.extremes` imports nothing of ours, and so keeps its few small
lookup tables, which never go out of date, with `functools`.

A library such as cachetools sizes a result once, as it is stored, and leaves out its key. Counted so, a server that
held 1,388 MB seemed to hold 240 MB. Nor could a caller who waits for another's result be cancelled.
"""

import functools
import gc
import inspect
import itertools
import threading
from collections import deque
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from core import memory
from core.cancellation import checkpoint, watcher

BUDGET_BYTES = 350 * 10**6
"""A server may use 1.5 GB, most of it for the libraries and the work under way.

With a budget of 500 MB, `benchmarks.speed.memory` passed that within 200 views.
"""

_MOST_BRIEF = 32  # as many as one page uses more than once
_LEAST_GROWTH = 0.3  # as a share of the budget: the results are not measured again before the process has grown so
_SECONDS_BETWEEN_CHECKS = 0.5  # how soon a caller who waits for another notices a cancellation

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Value = TypeVar("_Value")
_Facts = dict[tuple[Callable[..., Any], tuple[Any, ...]], Any]
"""What each probe returned, by the probe and its arguments."""

_facts_in_use: ContextVar[_Facts | None] = ContextVar("facts_in_use", default=None)
_clock = itertools.count()


def memoize(function: _Function) -> _Function:
    """Keep the function's results. Its arguments must be hashable, or NumPy arrays."""
    return _memoized(function, is_brief=False)


def memoize_briefly(function: _Function) -> _Function:
    """Keep the function's results only while they are among the latest that such functions have made."""
    return _memoized(function, is_brief=True)


def _memoized(function: _Function, is_brief: bool) -> _Function:
    signature = inspect.signature(function)
    parameter_count = len(signature.parameters)

    @functools.wraps(function)
    def memoized(*arguments: Any, **keywords: Any) -> Any:
        values = arguments
        if keywords or len(arguments) < parameter_count:
            values = _all_arguments(signature, arguments, keywords)
        key = (function, *[_array_key(value) if isinstance(value, np.ndarray) else value for value in values])
        entry = _store.current(key) or _store.compute(key, lambda: function(*arguments, **keywords), is_brief)
        if entry.facts:
            _pass_up(entry.facts)
        return entry.value

    return memoized  # type: ignore[return-value]


def memoize_file(read: Callable[[Path], _Value]) -> Callable[[Path], _Value]:
    """Keep what `read` makes of a file, until this or another process replaces or removes the file.

    A caller keeps the version that it was given, so one request never sees two versions of a study.
    """

    def read_current(path: Path) -> _Value:
        drop_outdated()
        if depends_on(file_stamp, path) is None:
            raise FileNotFoundError(path)
        return read(path)

    @functools.wraps(read)
    def memoized(path: Path) -> _Value:
        key = (read, path)
        entry = _store.current(key) or _ignoring_facts(_store.compute, key, lambda: read_current(path))
        return entry.value

    return memoized


def depends_on(probe: Callable[..., _Value], *arguments: Hashable) -> _Value:
    """Return `probe(*arguments)`, and keep the results now being worked out only while it returns the same.

    The probe runs again whenever one of those results is reused, so it must be quick.
    """
    answer = _ignoring_facts(probe, *arguments)
    _pass_up({(probe, arguments): answer})
    return answer


def file_stamp(path: Path) -> tuple[int, ...] | None:
    """A value that changes when the file does; None if there is no such file."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def drop_outdated() -> None:
    """Free the results whose files or facts have changed. They would not have been reused in any case."""
    # Only files are checked here, as other probes may read files themselves. Reusing a result checks every fact.
    outdated = {
        entry
        for entry in _store.snapshot()
        for (probe, paths), stamp in entry.facts.items()
        if probe is file_stamp and probe(*paths) != stamp
    }
    _store.drop(outdated)


class cached_property(Generic[_Value]):
    """Like `functools.cached_property`, but without a lock.

    Python 3.11 shares that lock among all instances, so one reader's large fit would hold up everyone's small ones.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute
        self._name = compute.__name__
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> _Value:
        if instance is None:
            return self  # type: ignore[return-value]
        attributes = vars(instance)
        # Python skips this method once the property's own name is set, so a value with facts takes another name.
        conditional_name = f"_{self._name}_with_facts"
        if conditional_name in attributes:
            value, facts = attributes[conditional_name]
            if _still_hold(facts):
                _pass_up(facts)
                return value
        value, facts = _collecting_facts(lambda: self._compute(instance))
        _store.keep_within_budget()
        if not facts:
            return attributes.setdefault(self._name, value)
        attributes[conditional_name] = (value, facts)
        return value


@dataclass(eq=False, slots=True)
class _Entry:
    key: tuple[Any, ...]
    value: Any
    facts: _Facts
    last_used: int

    @property
    def is_unique(self) -> bool:
        """Whether the value equals no other object, so that working it out again would give a different key."""
        return self.value is not None and type(self.value).__eq__ is object.__eq__


class _Store:
    """Reusing a result takes no lock. Every change takes `_changed`."""

    def __init__(self) -> None:
        self.entries: dict[tuple[Any, ...], _Entry] = {}  # a result comes before those that took it as an argument
        self._brief: deque[tuple[Any, ...]] = deque()  # keys, from the oldest
        self._running: set[tuple[Any, ...]] = set()
        self._changed = threading.Condition()
        self._growth = memory.Growth()
        self._held_bytes = 0.0  # when last measured

    def current(self, key: tuple[Any, ...]) -> _Entry | None:
        entry = self.entries.get(key)
        if entry is None:
            return None
        if entry.facts and not _still_hold(entry.facts):
            self.drop({entry})
            return None
        entry.last_used = next(_clock)
        return entry

    def compute(self, key: tuple[Any, ...], run: Callable[[], Any], is_brief: bool = False) -> _Entry:
        """Run and store, or take another caller's result. If that caller fails or is cancelled, this one runs."""
        while not self._claim(key):
            if entry := self.current(key):
                return entry
        try:
            checkpoint()
            value, facts = _collecting_facts(run)
            entry = _Entry(key=key, value=value, facts=facts, last_used=next(_clock))
            with self._changed:
                self.entries[key] = entry
                if is_brief:
                    self._brief.append(key)
                    if len(self._brief) > _MOST_BRIEF:
                        self.entries.pop(self._brief.popleft(), None)
        finally:
            with self._changed:
                self._running.discard(key)
                self._changed.notify_all()
        self.keep_within_budget()
        return entry

    def snapshot(self) -> list[_Entry]:
        with self._changed:
            return list(self.entries.values())

    def drop(self, unwanted: set[_Entry]) -> None:
        """Drop these, and every result that took one of them as an argument, since nobody can ask for it again."""
        if not unwanted:
            return
        gone: set[int] = set()
        with self._changed:
            for entry in self.snapshot():
                if entry in unwanted or not gone.isdisjoint(map(id, entry.key)):
                    del self.entries[entry.key]
                    if entry.is_unique:
                        gone.add(id(entry.value))
            self._brief = deque(key for key in self._brief if key in self.entries)  # a key keeps its arguments alive

    def keep_within_budget(self) -> None:
        """Measuring takes time, so it waits until the process has grown enough for the results to have overrun."""
        if self._growth.exceeds(max(BUDGET_BYTES - self._held_bytes, _LEAST_GROWTH * BUDGET_BYTES)):
            if self._drop_beyond_budget():
                gc.collect()
            memory.give_back()

    def _drop_beyond_budget(self) -> int:
        """Measure afresh, latest first, since results grow once stored and share their parts. Give how many went."""
        entries = self.snapshot()
        counted: set[int] = set()
        held = 0.0
        kept: set[_Entry] = set()
        for entry in sorted(entries, key=lambda entry: -entry.last_used):
            held += memory.bytes_held(entry, counted)
            if kept and held > BUDGET_BYTES:
                break
            kept.add(entry)
        arguments: set[int] = set()
        for entry in reversed(entries):  # dropping the argument of a kept result would free nothing
            if entry in kept or (entry.is_unique and id(entry.value) in arguments):
                kept.add(entry)
                arguments.update(map(id, entry.key))
        self._held_bytes = held
        self.drop(set(entries) - kept)
        return len(entries) - len(kept)

    def _claim(self, key: tuple[Any, ...]) -> bool:
        """Take on the work, unless it is done or under way. In that last case, wait a little."""
        with self._changed:
            if key in self.entries:
                return False
            if key not in self._running:
                self._running.add(key)
                return True
            if watching := watcher.get():
                watching.waits_for_another()
            self._changed.wait(_SECONDS_BETWEEN_CHECKS)
            return False


_store = _Store()


@dataclass(frozen=True, slots=True)
class _ArrayKey:
    dtype: np.dtype
    shape: tuple[int, ...]
    content: bytes


def _array_key(array: np.ndarray) -> _ArrayKey:
    return _ArrayKey(dtype=array.dtype, shape=array.shape, content=array.tobytes())


def _all_arguments(signature: inspect.Signature, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> tuple:
    """The same tuple whether an argument came by position, by keyword or by default."""
    bound = signature.bind(*arguments, **keywords)
    bound.apply_defaults()
    return (*bound.args, *itertools.chain.from_iterable(sorted(bound.kwargs.items())))


def _collecting_facts(run: Callable[[], _Value]) -> tuple[_Value, _Facts]:
    facts: _Facts = {}
    token = _facts_in_use.set(facts)
    try:
        return run(), facts
    finally:
        _facts_in_use.reset(token)
        _pass_up(facts)  # also after an error, which a caller may catch and turn into a result


def _ignoring_facts(function: Callable[..., _Value], *arguments: Any) -> _Value:
    token = _facts_in_use.set(None)
    try:
        return function(*arguments)
    finally:
        _facts_in_use.reset(token)


def _pass_up(facts: _Facts) -> None:
    callers_facts = _facts_in_use.get()
    if callers_facts is None:
        return
    for fact, answer in facts.items():
        if callers_facts.setdefault(fact, answer) != answer:
            callers_facts[fact] = object()  # it changed during the work, so the result must never be reused


def _still_hold(facts: _Facts) -> bool:
    return all(_ignoring_facts(probe, *arguments) == answer for (probe, arguments), answer in facts.items())
