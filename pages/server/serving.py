"""Running the dashboard under waitress."""

import contextlib
import errno
import gc
import logging
import queue
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from urllib.parse import parse_qsl

import waitress
from flask import request

from core.api.serving import MAX_UPLOAD_BYTES, MOST_HELD, Jobs, prepare_to_refit
from core.errors import FiretailError
from pages.server.dashboard import build_dashboard
from pages.server.hosting import Hosting

_LIGHT_THREADS = 8
_HEAD_START_SECONDS = 0.5  # for drawing the first page, on a machine that also runs the browser
_NO_READER_SECONDS = 3
_SWITCH_SECONDS = 0.001  # what a light request waits for Python's lock after each read or write; usually 5 ms


def serve(host: str, port: int, hosting: Hosting, announce: Callable[[str], None]) -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)
    jobs = Jobs()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news
    sockets = _listening(host, port)
    dashboard = build_dashboard(hosting, jobs, reads_ahead=True).server
    first_links: queue.Queue[str] = queue.Queue(1)
    first_searches: queue.Queue[str] = queue.Queue(1)

    @dashboard.teardown_request
    def note_first_page(_: object) -> None:
        with contextlib.suppress(queue.Full):
            if request.method == "POST":
                first_links.put_nowait(request.referrer or "")
            elif request.path == "/":
                first_searches.put_nowait(request.query_string.decode(errors="replace"))

    server = waitress.create_server(
        dashboard,
        sockets=sockets,
        threads=MOST_HELD + _LIGHT_THREADS,
        url_prefix=hosting.prefix.rstrip("/"),
        max_request_body_size=10**6 if hosting.read_only else MAX_UPLOAD_BYTES,
        connection_limit=400,
        channel_request_lookahead=1,  # so that it notices a reader who has left
        ident="Firetail",
    )
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    announce(f"Firetail is at http://{shown}:{sockets[0].getsockname()[1]}{hosting.prefix} (Ctrl-C stops it)")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    threading.Thread(target=_prepare, args=(hosting, jobs, first_searches, first_links), daemon=True).start()
    try:
        server.run()
    finally:
        for job in jobs.running():
            jobs.cancel(job)


def _listening(host: str, port: int) -> list[socket.socket]:
    """Waitress would set SO_REUSEADDR first, with which Windows lets a second server take a port that is in use."""
    try:
        found = socket.getaddrinfo(
            None if host == "*" else host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
        families = {address: family for family, *_, address in found}
        return [socket.create_server(address, family=family) for address, family in families.items()]
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise FiretailError(
                f"Port {port} is in use, perhaps by another Firetail. Choose another: firetail --port {port + 1}"
            ) from error
        raise FiretailError(f"Cannot listen on {host}, port {port}: {error}") from error


def _prepare(hosting: Hosting, jobs: Jobs, first_searches: queue.Queue[str], first_links: queue.Queue[str]) -> None:
    """While the browser reads its scripts, load what the first page needs; after that page, what a refit does."""
    try:
        from pages.server.answers import warm_first_page

        warm_first_page(hosting, jobs, "" if first_searches.empty() else first_searches.get())
    finally:
        gc.freeze()
        gc.enable()
    asked = {}
    with contextlib.suppress(queue.Empty):
        asked = dict(parse_qsl(first_links.get(timeout=_NO_READER_SECONDS).partition("?")[2]))
        time.sleep(_HEAD_START_SECONDS)
    prepare_to_refit(asked.get("study", ""))
    gc.freeze()
