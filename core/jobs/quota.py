"""How much of the disk the dashboard's readers may fill. Commands are not held to it."""

import contextlib
import os
import threading
from collections.abc import Iterator

from core.errors import FiretailError
from core.home import home
from core.jobs.uploads import discard_old_uploads

DEFAULT_QUOTA_MB = 20_000
_COUNTED_FOLDERS = ("uploads", "downloads", "boundaries", "places", "datasets", "studies", "earlier")

_promised: list[int] = []  # the sizes of the writes that are under way
_lock = threading.Lock()


@contextlib.contextmanager
def room_for(size: int) -> Iterator[None]:
    """Hold `size` bytes of the quota while they are written, or refuse."""
    quota = _quota_bytes()
    with _lock:
        discard_old_uploads()
        used = _stored_bytes() + sum(_promised)
        if used + size > quota:
            more = f", and this needs {_megabytes(size)} more" if size else ""
            raise FiretailError(
                f"There is no room: the server stores {_megabytes(used)} of its quota of {_megabytes(quota)}{more}. "
                "Remove a study on the Data page, or ask whoever runs the server to raise FIRETAIL_QUOTA_MB."
            )
        _promised.append(size)
    try:
        yield
    finally:
        with _lock:
            _promised.remove(size)


def _stored_bytes() -> int:
    sizes = {}  # by inode, as versions share their files
    for name in _COUNTED_FOLDERS:
        for path in (home() / name).rglob("*"):
            with contextlib.suppress(OSError):  # a job may have just renamed it
                if path.is_file():
                    status = path.stat()
                    sizes[status.st_ino or path] = status.st_size
    return sum(sizes.values())


def _quota_bytes() -> int:
    megabytes = os.environ.get("FIRETAIL_QUOTA_MB", str(DEFAULT_QUOTA_MB))
    if not megabytes.isdecimal():
        raise FiretailError(f"FIRETAIL_QUOTA_MB must be a whole number of megabytes, not {megabytes!r}.")
    return int(megabytes) * 10**6


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
