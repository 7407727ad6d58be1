"""Where compiled kernels are kept between runs.

Numba checks only a kernel's own file, so it would keep stale code when an upgrade changes a kernel or a constant that
another file supplies. Here a module's folder is named for its source and for all of ours that it imports.

Numba has no public way to do that, so this module relies on `Dispatcher._cache` and on the private names of
`numba.core.caching`. pyproject.toml therefore bounds Numba's version, and a test checks that those names are there.
"""

import ast
import contextlib
import functools
import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import filelock
import numba
import platformdirs
from numba.core import caching

MOST_FOLDERS = 100  # about eight versions of the engine
_DIGEST_CHARACTERS = 20  # too many to collide, and few enough for Windows' limit on paths
_LOCK_SECONDS = 10  # a save takes milliseconds, so a longer wait means a stuck process


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a decorator like `numba.njit(cache=True, **options)`. With no folder to write in, nothing is cached."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(**options)(function)
        with contextlib.suppress(OSError):
            dispatcher._cache = _Cache(function)
        return dispatcher

    return decorate


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._folder = _folder(Path(file), function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def save_overload(self, signature: Any, result: Any) -> None:
        # Two processes that saved different signatures at once would give both the same file.
        with contextlib.suppress(OSError), filelock.FileLock(Path(self.cache_path) / "lock", timeout=_LOCK_SECONDS):
            super().save_overload(signature, result)


@functools.cache
def _folder(file: Path, module: str) -> Path:
    """Create a module's cache folder, and delete the folders that have gone unused for longest."""
    root = file.parents[module.count(".") + (file.name == "__init__.py")]
    sources = {}
    waiting = [file]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path], imported = _read(path, root)
            waiting += imported
    digest = hashlib.sha256(numba.__version__.encode() + b"".join(sorted(sources.values()))).hexdigest()
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    parent = Path(chosen) / "firetail" if chosen else platformdirs.user_cache_path("firetail", False) / "kernels"
    folder = parent / f"{file.stem}-{digest[:_DIGEST_CHARACTERS]}"
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(OSError):  # a folder that is read-only can still be loaded from
        os.utime(folder)
        for unused in sorted(parent.glob("*/"), key=os.path.getmtime)[:-MOST_FOLDERS]:
            shutil.rmtree(unused)
    return folder


@functools.cache
def _read(file: Path, root: Path) -> tuple[bytes, list[Path]]:
    """Return a file's digest, and the files under `root` that it imports at its top level, where kernels see them."""
    source = file.read_bytes()
    names = []
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            names += [root.joinpath(*alias.name.split(".")) for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            start = file.parents[statement.level - 1] if statement.level else root
            package = start.joinpath(*(statement.module or "").split("."))
            names += [package, *(package / alias.name for alias in statement.names)]
    top = root / file.relative_to(root).parts[0]
    candidates = [path for name in names for path in (name.with_suffix(".py"), name / "__init__.py")]
    imported = [path for path in candidates if path.is_relative_to(top) and path.is_file()]
    return hashlib.sha256(file.name.encode() + source).digest(), imported
