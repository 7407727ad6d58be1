"""Where compiled kernels are kept between runs.

Numba checks only a kernel's own file, so it would keep stale code when an upgrade changes a kernel or a constant that
another file supplies. Here a module's folder is named for its source and for all of ours that it imports.

The folder is given through Numba's setting `CACHE_LOCATOR_CLASSES`. Its plain `CACHE_DIR` would add the source's path
to the name, so that every checkout and install spent a minute compiling the same code again.
"""

import ast
import contextlib
import functools
import hashlib
import os
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import filelock
import numba
import platformdirs

MOST_FOLDERS = 100  # about eight versions of the engine
_DIGEST_CHARACTERS = 20  # too many to collide, and few enough for Windows' limit on paths
_LOCK_SECONDS = 60  # no kernel takes so long to compile, so a longer wait means a stuck process
_one_thread = threading.RLock()


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a decorator like `numba.njit(cache=True, **options)`. With no folder to write in, nothing is cached."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            folder = _folder(Path(function.__code__.co_filename), function.__module__)
        except OSError:
            return numba.njit(**options)(function)
        settings: Any = numba.config  # which gets its names as it loads
        with _one_thread:
            usual = settings.CACHE_LOCATOR_CLASSES
            settings.CACHE_LOCATOR_CLASSES = f"{__name__}._Locator"
            try:
                kernel = numba.njit(cache=True, **options)(function)
            finally:
                settings.CACHE_LOCATOR_CLASSES = usual
        lock = filelock.FileLock(folder / f"{function.__name__}.lock", timeout=_LOCK_SECONDS)
        kernel.compile = functools.partial(_compile_in_turn, kernel.compile, lock)
        return kernel

    return decorate


def _compile_in_turn(compile_kernel: Callable[[Any], Any], lock: filelock.BaseFileLock, signature: Any) -> Any:
    """One process compiles a kernel, and the others wait to load it.

    Two that saved different signatures at once would also give both the same file.
    """
    with _one_thread:  # else two threads could each hold a lock that the other needs: this one, and Numba's own
        with contextlib.suppress(OSError), lock:
            return compile_kernel(signature)
        with contextlib.suppress(OSError):  # the folder is read-only or full, so the result cannot be saved
            compile_kernel(signature)
        return compile_kernel(signature)  # it is in memory all the same


class _Locator:
    """What Numba asks about the place of a function's cache."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._folder = _folder(Path(file), function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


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
