"""How much memory things hold, and giving freed memory back to the system."""

import ctypes
import gc
import sys
import time
from types import FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np
import psutil

_SECONDS_BETWEEN_READINGS = 0.05
_OBJECT_BYTES = 100  # an instance without its attributes
_SAMPLED_PARTS = 50  # a longer collection's size is scaled up from about this many of its parts


class Growth:
    """Watches this process's real memory, which is far cheaper to read than a count of what it holds."""

    def __init__(self) -> None:
        self._lowest = 0
        self._next_reading = 0.0

    def exceeds(self, size: float) -> bool:
        """Whether it is `size` bytes above its lowest since this last said so. At first, that is above nothing."""
        if time.monotonic() < self._next_reading:
            return False
        self._next_reading = time.monotonic() + _SECONDS_BETWEEN_READINGS
        resident = psutil.Process().memory_info().rss
        self._lowest = min(self._lowest, resident)
        if resident < self._lowest + size:
            return False
        self._lowest = resident
        return True


def bytes_held(whole: object, counted: set[int]) -> float:
    """Roughly the bytes that `whole` keeps alive, beyond the objects whose ids are in `counted`. Adds to that."""
    total = 0.0
    waiting = [(whole, 1.0)]
    while waiting:
        thing, weight = waiting.pop()
        if id(thing) in counted or isinstance(thing, type | ModuleType | FrameType):
            continue
        counted.add(id(thing))
        own_bytes, parts = _own_bytes_and_parts(thing)
        total += weight * own_bytes
        sample = parts[:: max(len(parts) // _SAMPLED_PARTS, 1)]
        waiting += [(part, weight * len(parts) / len(sample)) for part in sample]
    return total


def _own_bytes_and_parts(thing: Any) -> tuple[int, list[Any]]:
    if isinstance(thing, np.ndarray):  # a view keeps the whole of its base alive
        return (_OBJECT_BYTES, [thing.base]) if isinstance(thing.base, np.ndarray) else (thing.nbytes, [])
    if isinstance(thing, FunctionType):  # its globals are not its own
        return _OBJECT_BYTES, list(thing.__closure__ or ())
    if isinstance(thing, str | bytes | int | float | tuple | list | dict | set | frozenset):
        return sys.getsizeof(thing), gc.get_referents(thing)
    if hasattr(type(thing), "wkb"):  # a Shapely geometry, whose points Python does not see
        return len(thing.wkb), []
    return _OBJECT_BYTES, gc.get_referents(thing)


def give_back() -> None:
    """Return freed memory to the system. Linux's allocator would keep it for the thread that first asked for it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
