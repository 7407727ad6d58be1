"""How much memory things hold, and giving freed memory back to the system."""

import ctypes
import functools
import gc
import sys
import time
from collections.abc import Callable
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
    waiting = [([whole], 1.0)]
    while waiting:
        things, weight = waiting.pop()
        for thing in things:
            if id(thing) in counted:
                continue
            counted.add(id(thing))
            kind: type = type(thing)
            own_bytes, parts = _measurer(kind)(thing)
            total += weight * own_bytes
            if parts:
                sample = parts[:: max(len(parts) // _SAMPLED_PARTS, 1)]
                waiting.append((sample, weight * len(parts) / len(sample)))
    return total


@functools.cache
def _measurer(kind: type) -> Callable[[Any], tuple[int, list[Any]]]:
    """Choose how to find the bytes and the parts of this kind of thing. A server holds tens of thousands of things."""
    if issubclass(kind, type | ModuleType | FrameType):
        return lambda _: (0, [])
    if issubclass(kind, np.ndarray):  # a view keeps the whole of its base alive
        return lambda array: (_OBJECT_BYTES, [array.base]) if isinstance(array.base, np.ndarray) else (array.nbytes, [])
    if issubclass(kind, FunctionType):  # its globals are not its own
        return lambda function: (_OBJECT_BYTES, list(function.__closure__ or ()))
    if issubclass(kind, str | bytes | int | float | tuple | list | dict | set | frozenset):
        return lambda plain: (sys.getsizeof(plain), gc.get_referents(plain))
    if hasattr(kind, "wkb"):  # a Shapely geometry, whose points Python does not see
        return lambda shape: (len(shape.wkb), [])
    return lambda instance: (_OBJECT_BYTES, gc.get_referents(instance))


def give_back() -> None:
    """Return freed memory to the system. Linux's allocator would keep it for the thread that first asked for it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
