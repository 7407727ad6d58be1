"""Stored files: written by rename, and stamped with a format version."""

import contextlib
import ctypes
import errno
import os
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import netCDF4
import psutil

from core.errors import FiretailError, NotFoundError

FORMAT_VERSION = 4

_ON_WINDOWS = sys.platform == "win32"
_FULL_DISK = (errno.ENOSPC, errno.EDQUOT)
_LEAST_ROOM_BYTES = 2**20
_TRIES, _PAUSE_SECONDS = 100, 0.1

# The HDF5 library under netCDF4 crashes when two threads enter it.
NETCDF_LOCK = threading.RLock()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block ends well."""
    plain = path.name.encode("ascii", "ignore").decode()  # see `netcdf_name`
    scratch = path.with_name(f".{plain}.{os.getpid()}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path.parent)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        move_file(scratch, path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def move_file(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def remove_file(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def _patiently(change: Callable[[], object]) -> None:
    """Windows will not replace or delete a file while a reader, or a virus scanner, has it open."""
    for _ in range(_TRIES if _ON_WINDOWS else 0):
        with contextlib.suppress(PermissionError):
            change()
            return
        time.sleep(_PAUSE_SECONDS)
    try:
        change()
    except PermissionError as error:
        if _ON_WINDOWS:
            error.strerror = "another program may have it open: close that, and try again"
        raise


def is_stored(path: Path) -> bool:
    """In this very spelling. On Windows and macOS, `exists` also finds a name that differs in case."""
    return path.exists() and path.name in os.listdir(path.parent)  # noqa: PTH208


def refuse_other_spelling(path: Path) -> None:
    if path.exists() and not is_stored(path):
        others = (other.stem for other in path.parent.iterdir() if other.name.casefold() == path.name.casefold())
        raise FiretailError(
            f"'{path.stem}' would overwrite '{next(others, path.stem)}', as this disk does not tell upper from lower "
            "case. Use that spelling, or another name."
        )


@contextlib.contextmanager
def netcdf_name(path: Path) -> Iterator[str]:
    """What to call a file when opening it with netCDF4, which on Windows fails in a folder with a non-ASCII name."""
    if not _ON_WINDOWS or str(path.absolute().parent).isascii():
        yield str(path)
        return
    folder = _short_name(path.absolute().parent)
    try:
        yield str(Path(folder) / path.name)
    except (FileNotFoundError, PermissionError) as error:
        if folder.isascii() or (isinstance(error, FileNotFoundError) and not path.exists()):
            raise
        raise FiretailError(
            f"Cannot open {path} ({error.strerror}). On Windows, the NetCDF library needs a folder whose whole path is "
            "in plain English letters: move the file to one, or set FIRETAIL_HOME to one."
        ) from error


def _short_name(folder: Path) -> str:
    """Windows' ASCII alias for a folder, or the folder itself on a disk that keeps none."""
    name = ctypes.create_unicode_buffer(2**15)
    found = sys.platform == "win32" and ctypes.windll.kernel32.GetShortPathNameW(str(folder), name, len(name))
    return name.value if found else str(folder)


def _remove_abandoned(folder: Path) -> None:
    """Delete the scratch files of writers that were killed."""
    for scratch in folder.glob(".*.*.????????.part"):
        writer = scratch.name.split(".")[-3]
        if writer.isdigit() and not psutil.pid_exists(int(writer)):
            scratch.unlink(missing_ok=True)


def cannot_write(path: Path, error: Exception) -> FiretailError:
    """The NetCDF library reports a full disk as a lack of permission, or as a fault of its own, so look at the disk."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if getattr(error, "errno", None) in _FULL_DISK or shutil.disk_usage(folder).free < _LEAST_ROOM_BYTES:
        return FiretailError(
            f"The disk that holds {folder} is full. Free some room and try again; what was stored before is unchanged."
        )
    return FiretailError(
        f"Could not write {path} ({getattr(error, 'strerror', None) or error}). Check that the disk has room and the "
        "folder is writable; what was stored before is unchanged."
    )


@contextlib.contextmanager
def write_netcdf(path: Path, kind: str) -> Iterator[Any]:
    """Create a stored file of this kind ("dataset" or "study")."""
    refuse_other_spelling(path)
    with replacing(path) as scratch, NETCDF_LOCK:
        try:
            with netcdf_name(scratch) as name, netCDF4.Dataset(name, "w") as file:
                file.setncatts({"firetail_kind": kind, "format_version": FORMAT_VERSION})
                yield file
        except RuntimeError as error:
            if not str(error).startswith("NetCDF"):
                raise
            raise cannot_write(path, error) from error  # how netCDF4 reports a full disk


@contextlib.contextmanager
def read_netcdf(path: Path, kind: str) -> Iterator[Any]:
    """Open a stored file, refusing one that is damaged, foreign or from a newer Firetail."""
    with NETCDF_LOCK:
        try:
            with netcdf_name(path) as name, netCDF4.Dataset(name) as file:
                file.set_auto_maskandscale(False)
                if getattr(file, "firetail_kind", None) != kind:
                    raise FiretailError(f"{path} is not a Firetail {kind}.")
                if file.format_version > FORMAT_VERSION:
                    raise FiretailError(
                        f"{path} has format version {file.format_version}, and this Firetail reads up to "
                        f"version {FORMAT_VERSION}. Upgrade Firetail to open it."
                    )
                yield file
        except FileNotFoundError as error:
            raise NotFoundError(f"The {kind} '{path.stem}' was removed while in use.") from error
        except (OSError, RuntimeError, LookupError, AttributeError, ValueError) as error:
            advice = f"Run `firetail precompute {path.stem}`." if kind == "study" else ""
            remedy = "Import the data again" if kind == "dataset" else "Fit the study again"
            raise FiretailError(f"The {kind} file {path} cannot be read ({error}). {remedy}.", advice) from error
