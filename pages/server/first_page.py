"""A map that a server can show as it starts, before the engine's libraries have loaded.

Those take longer than all the rest of a start. So the map that a server opened on is kept, and is used again for the
same link, code and stored files. The map that a new installation opens on ships with it.
"""

import contextlib
import gzip
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import orjson

from core.api.serving import SHIPPED, home
from core.errors import FiretailError
from pages.server.asked import Asked
from pages.server.hosting import ASSETS, Hosting

Reply = dict[str, Any]

OPENING_MAP = SHIPPED / "opening-map.json.gz"
"""benchmarks/opening_map.py makes it."""

_OWN_FOLDERS = ("core", "pages", "precomputed")
_DATA_FOLDERS = ("studies", "datasets", "boundaries", "places", "indices")


class FirstPage:
    def __init__(self, hosting: Hosting) -> None:
        self._hosting = hosting
        self._has_been_asked = False
        # Now, because once the engine is loading each of these hundreds of calls would wait for Python's lock.
        self._own_stamps = _stamps(ASSETS.parent, _OWN_FOLDERS)

    def reply(self, asked: Asked, draw: Callable[[], Reply]) -> Reply:
        """`draw()`, unless this is the first request of all, and is for a map that ships or was kept."""
        is_first = not self._has_been_asked and asked.serial == 1
        self._has_been_asked = True
        if not is_first or asked.path != self._hosting.prefix:
            return draw()
        data_stamps = _stamps(home(), _DATA_FOLDERS)
        if not data_stamps and (shipped := self._shipped(asked)):
            # A checkout's code may have changed since it was made, so the browser asks again.
            return shipped | {"isProvisional": True}
        path = home() / "cache" / "first-page.json"
        key = hashlib.sha256(repr((self._hosting, asked.search, self._own_stamps, data_stamps)).encode()).hexdigest()
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            return orjson.loads(path.read_bytes())[key]
        reply = draw()
        if _shows_the_map(reply):
            _store(path, {key: reply})
        return reply

    def _shipped(self, asked: Asked) -> Reply | None:
        """The opening map, if the link asks for nothing else and this server has the usual links and offers."""
        if self._hosting.read_only or self._hosting.prefix != "/":
            return None
        with contextlib.suppress(OSError):
            reply = orjson.loads(gzip.decompress(OPENING_MAP.read_bytes()))
            if parse_qsl(asked.search.removeprefix("?")) in ([], [("study", reply["query"]["study"])]):
                return reply
        return None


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
