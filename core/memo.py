"""Results kept in memory between requests."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import cachetools
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])


def remembered(most: int, size: Callable[[Any], float] | None = None) -> Callable[[_Function], _Function]:
    """Keep the latest results, up to a total `size`. Readers who ask the same thing at once share one run."""
    return cachetools.cached(cachetools.LRUCache(most, size), key=_key, condition=threading.Condition())  # type: ignore[return-value]


def _key(*arguments: Any) -> tuple[Any, ...]:
    return tuple(value.tobytes() if isinstance(value, np.ndarray) else value for value in arguments)
