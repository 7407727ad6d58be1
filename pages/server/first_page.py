"""The map that a server opened on, kept so that its next start can show it before the engine's libraries have loaded.

Those take longer than all the rest of a start. The map is used again only for the same link, code and stored files.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import orjson

from core.api.serving import home
from core.errors import FiretailError
from pages.server.asked import Asked
from pages.server.hosting import ASSETS, Hosting

Reply = dict[str, Any]

_OWN_FOLDERS = ("core", "pages", "precomputed")
_DATA_FOLDERS = ("studies", "datasets", "boundaries", "places", "indices")


class FirstPage:
    def __init__(self, hosting: Hosting) -> None:
        self._hosting = hosting
        self._has_been_asked = False
        # Now, because once the engine is loading each of these hundreds of calls would wait for Python's lock.
        self._own_stamps = _stamps(ASSETS.parent, _OWN_FOLDERS)

    def reply(self, asked: Asked, draw: Callable[[], Reply]) -> Reply:
        """`draw()`, unless this is the first request of all, and is for the map that was kept."""
        is_first = not self._has_been_asked and asked.serial == 1
        self._has_been_asked = True
        if not is_first or asked.path != self._hosting.prefix:
            return draw()
        path = home() / "cache" / "first-page.json"
        key = self._key(asked)
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            return orjson.loads(path.read_bytes())[key]
        reply = draw()
        if _shows_the_map(reply):
            _store(path, {key: reply})
        return reply

    def _key(self, asked: Asked) -> str:
        described = (self._hosting, asked.search, self._own_stamps, _stamps(home(), _DATA_FOLDERS))
        return hashlib.sha256(repr(described).encode()).hexdigest()


def _stamps(root: Path, folders: tuple[str, ...]) -> list[tuple[str, int, int]]:
    """Each file's name, size and time of change."""
    stamps = []
    paths = [path for name in folders for path in (root / name).rglob("*.*") if "__pycache__" not in path.parts]
    for path in sorted(paths):
        with contextlib.suppress(OSError):  # a job may have just renamed it
            status = path.stat()
            stamps.append((str(path), status.st_size, status.st_mtime_ns))
    return stamps


def _shows_the_map(reply: Reply) -> bool:
    """Rather than a message that the server was busy, or that it failed."""
    texts = reply["parts"].values()
    return all(texts) and any('id="figure-map"' in text for text in texts)


def _store(path: Path, content: Reply) -> None:
    from core.api.tables import replacing

    with contextlib.suppress(OSError, FiretailError):  # the next start is then only slower
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            scratch.write_bytes(orjson.dumps(content))
