"""Stored files: written by rename, and stamped with a format version."""

import contextlib
import os
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import psutil

from core.errors import FiretailError, NotFoundError

FORMAT_VERSION = 2

# The HDF5 library under netCDF4 crashes when two threads enter it.
NETCDF_LOCK = threading.RLock()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block ends well."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path.parent)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise _cannot_write(path, error.strerror or str(error)) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def _remove_abandoned(folder: Path) -> None:
    """Delete the scratch files of writers that were killed."""
    for scratch in folder.glob(".*.*.????????.part"):
        writer = scratch.name.split(".")[-3]
        if writer.isdigit() and not psutil.pid_exists(int(writer)):
            scratch.unlink(missing_ok=True)


def _cannot_write(path: Path, reason: str) -> FiretailError:
    return FiretailError(
        f"Could not write {path} ({reason}). Check that the disk has room and the folder is writable; "
        "what was stored before is unchanged."
    )


@contextlib.contextmanager
def write_netcdf(path: Path, kind: str) -> Iterator[Any]:
    """Create a stored file of this kind ("dataset" or "study")."""
    with replacing(path) as scratch, NETCDF_LOCK:
        try:
            with netCDF4.Dataset(scratch, "w") as file:
                file.setncatts({"firetail_kind": kind, "format_version": FORMAT_VERSION})
                yield file
        except RuntimeError as error:
            if not str(error).startswith("NetCDF"):
                raise
            raise _cannot_write(path, str(error)) from error  # how netCDF4 reports a full disk


@contextlib.contextmanager
def read_netcdf(path: Path, kind: str) -> Iterator[Any]:
    """Open a stored file, refusing one that is damaged, foreign or from a newer Firetail."""
    with NETCDF_LOCK:
        try:
            with netCDF4.Dataset(path) as file:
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
            remedy = "Import the data again" if kind == "dataset" else f"Run `firetail precompute {path.stem}`"
            raise FiretailError(f"The {kind} file {path} cannot be read ({error}). {remedy}.") from error
