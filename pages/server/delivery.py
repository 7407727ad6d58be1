"""Compression, and how long a browser may keep what it is sent."""

import functools
import gzip

from flask import Response, request

_A_YEAR_SECONDS = 365 * 24 * 3600
_SHORTEST_BYTES = 1400  # less than this fits one packet as it is
_COMPRESSED = ("text/html", "text/css", "text/javascript", "application/javascript", "application/json")


def deliver(response: Response) -> Response:
    """An asset's address has its time of change as `m`, so a browser never needs to ask for it again."""
    is_asset = request.path.startswith("/assets/")
    if is_asset and "m" in request.args and response.status_code == 200:
        response.headers["Cache-Control"] = f"public, max-age={_A_YEAR_SECONDS}, immutable"
    if response.status_code != 200 or response.mimetype not in _COMPRESSED:
        return response
    response.vary.add("Accept-Encoding")
    if not request.accept_encodings["gzip"]:
        return response
    response.direct_passthrough = False
    content = response.get_data()
    if len(content) >= _SHORTEST_BYTES:
        response.set_data(_compressed_once(content) if is_asset else gzip.compress(content, compresslevel=1))
        response.content_encoding = "gzip"
    return response


@functools.lru_cache(maxsize=64)
def _compressed_once(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=4)  # higher levels take twice as long for 5% less
