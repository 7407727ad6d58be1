"""Downloads that skip what has not changed, resume, retry within bounds, and keep only what passes a check.

The retries are our own because they resume, by HTTP and by FTP. Against a server that cut three transfers halfway,
urllib3's `Retry` started from the first byte each time, and gave up at once when streaming to a file.
"""

import contextlib
import hashlib
import json
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from core.dataset.services import Service
from core.errors import FiretailError
from core.fetch import protocols
from core.fetch.protocols import Absent, DataBlocked, Interrupted, Known, Refused, Reply, Unreachable
from core.files import replacing
from core.ingest.options import Progress

FIRST_CONTACT_SECONDS = 10.0
PAUSES = (1.0, 2.0, 4.0, 8.0)
"""Seconds between tries. A try that gets further than any before it starts the count again."""
LONGEST_PAUSE = 60.0
MOST_BYTES = 10**9
_BLOCK = 2**18
_Result = TypeVar("_Result")

Check = Callable[[Path], object]
"""Raises FiretailError, with a phrase that says what is wrong with the file."""


class AbsentFileError(FiretailError):
    """The service does not have a file."""


class Downloader:
    """Brings one service's files into its folder. Several threads may share it."""

    def __init__(self, service: Service, folder: Path | None = None, addresses: Sequence[str] = ()):
        """The folder and the addresses are the service's own, unless they are given."""
        self.service = service
        self.folder = folder or service.folder
        self._addresses = list(addresses or service.addresses)
        """The one in use, and then those to fall back on."""
        self._host = _host_of(self._addresses[0], service)
        self._reached = False
        self._stopped = threading.Event()
        self._digests: dict[str, str] = {}

    @property
    def digest(self) -> str:
        """Of the content of every file asked for so far."""
        return hashlib.sha256(json.dumps(self._digests, sort_keys=True).encode()).hexdigest()

    @property
    def mirror(self) -> str:
        """To follow the name of a source that did not come from its own service."""
        return f" (from {self._host})" if self.service.is_mirrored else ""

    def stop(self) -> None:
        self._stopped.set()

    def get(self, name: str, check: Check, progress: Progress = lambda *_: None, below: str = "") -> Path:
        """The file at the service's address, or at a path `below` it, as `name` in the folder."""
        try:
            return self._get(name, check, progress, below)
        except FiretailError as first:
            if len(self._addresses) == 1 or self._stopped.is_set():
                raise
            del self._addresses[0]
            self._host = _host_of(self._addresses[0], self.service)
            self._reached = False
            try:
                return self.get(name, check, progress, below)
            except FiretailError as second:
                raise FiretailError(f"{first} Its second address failed too: {second}") from None

    def first_bytes(self, count: int, below: str = "") -> tuple[bytes, int | None]:
        """The start of a file, and the size of the whole if the server says. Nothing is written."""

        def attempt() -> tuple[bytes, int | None]:
            reply = self._request(self._url(below), Known())
            if reply is None:
                raise Refused("it says that nothing has changed, although nothing was asked for before")
            start = b""
            with contextlib.closing(reply), protocols.sorted_failures():
                while len(start) < count and (block := reply.read(count - len(start))):
                    start += block
            if len(start) < min(count, reply.size or 0):
                raise Interrupted(f"only {len(start):,} bytes came")
            return start, reply.size

        return self._with_retries(below or "the file", attempt, bytes_held=lambda: 0)

    def _url(self, below: str) -> str:
        return f"{self._addresses[0]}/{below}" if below else self._addresses[0]

    def _get(self, name: str, check: Check, progress: Progress, below: str) -> Path:
        """A file that fails its check is fetched once more."""
        copy = _Copy(self.folder / name, self._url(below))
        was_rejected = False
        while self._with_retries(name, lambda: self._transfer(copy, progress), lambda: copy.partial_bytes):
            try:
                check(copy.partial)
            except FiretailError as error:
                copy.drop_partial()
                if was_rejected:
                    raise self._failure(f"sent a {name} that cannot be used: {error}") from error
                was_rejected = True
            else:
                copy.accept()
                break
        self._digests[name] = copy.digest
        return copy.path

    def _with_retries(self, name: str, attempt: Callable[[], _Result], bytes_held: Callable[[], int]) -> _Result:
        """Try until it works or the pauses run out, and put every failure into words."""
        pauses = iter(PAUSES)
        held_at_start = furthest = bytes_held()
        while True:
            try:
                return attempt()
            except Absent as error:
                moved = f"If it has moved, set {self.service.setting} to its address"
                raise self._failure(f"did not give {name} ({error}). {moved}", AbsentFileError) from None
            except Refused as error:
                raise self._failure(f"could not be used ({error})") from None
            except Interrupted as error:
                if isinstance(error, Unreachable) and not self._reached:
                    raise FiretailError(
                        f"Could not reach {self._host} ({error}). Check the internet connection; behind a proxy, "
                        f"set {urlsplit(self._addresses[0]).scheme}_proxy. Nothing was changed."
                    ) from None
                self._reached = True
                if bytes_held() > furthest:
                    pauses = iter(PAUSES)
                    furthest = bytes_held()
                pause = next(pauses, None)
                if pause is not None and not self._stopped.wait(min(max(pause, error.wait), LONGEST_PAUSE)):
                    continue
                if isinstance(error, DataBlocked) and furthest == held_at_start:
                    raise self._failure(
                        f"answers, but FTP's separate data connection fails ({error}). A firewall is probably blocking "
                        f"it. Ask for passive FTP to be allowed, or set ftp_proxy, or download the file elsewhere and "
                        f"set {self.service.setting} to a copy"
                    ) from None
                raise self._failure(f"kept failing ({error}). Fetch again later to carry on from here") from None

    def _transfer(self, copy: "_Copy", progress: Progress) -> bool:
        """One try. False if the copy is up to date, and True once its partial file is whole."""
        reply = self._request(copy.url, copy.known())
        if reply is None:
            return False
        with contextlib.closing(reply), copy.begin(reply).open("ab") as file:
            done = reply.start
            while max(done, reply.size or 0) <= MOST_BYTES:
                with protocols.sorted_failures():
                    block = reply.read(_BLOCK)
                if self._stopped.is_set():
                    raise Interrupted("stopped")
                if not block:
                    break
                done += file.write(block)
                file.flush()
                if reply.size and done // _BLOCK > (done - len(block)) // _BLOCK and done < reply.size:
                    progress(done, reply.size)
            else:
                raise Refused(f"its file is over {MOST_BYTES / 1e9:g} GB, far more than expected")
        if reply.size is not None and done != reply.size:
            raise Interrupted(f"{done:,} of {reply.size:,} bytes came")
        progress(done, done)
        return True

    def _request(self, url: str, known: Known) -> Reply | None:
        if self._reached:
            return protocols.request(url, known)
        # An FTP server may ignore one connection and greet the next.
        for _ in range(2 if url.startswith("ftp:") else 1):
            answered, outcome = self._request_in_background(url, known)
            if answered.wait(FIRST_CONTACT_SECONDS):
                reply = outcome.result()
                self._reached = True
                return reply
            outcome.add_done_callback(_close_late_reply)
        raise Unreachable(f"no answer in {FIRST_CONTACT_SECONDS:g} s")

    def _request_in_background(self, url: str, known: Known) -> tuple[threading.Event, "Future[Reply | None]"]:
        """An event that is set at the server's first word, or at a failure; and the request's outcome.

        A socket's timeout covers neither the name's lookup nor the sum of a host's many addresses.
        """
        answered = threading.Event()
        outcome: Future[Reply | None] = Future()
        outcome.add_done_callback(lambda _: answered.set())

        def on_greeting() -> None:
            self._reached = True
            answered.set()

        def ask() -> None:
            try:
                outcome.set_result(protocols.request(url, known, on_greeting))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=ask, daemon=True).start()
        return answered, outcome

    def _failure(self, what: str, kind: type[FiretailError] = FiretailError) -> FiretailError:
        return kind(f"{self._host} {what.rstrip('.')}. What was stored before is unchanged.")


@contextlib.contextmanager
def downloading(service: Service) -> Iterator[Downloader]:
    """Two fetches must not write the same partial files."""
    # Outside the data folder, which a fetch that is offline leaves untouched.
    folder = hashlib.sha256(bytes(service.folder.resolve())).hexdigest()[:16]
    lock = FileLock(Path(tempfile.gettempdir()) / f"firetail-{folder}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise FiretailError(f"Another `firetail fetch {service.key}` is running. Wait for it to end.") from None
    try:
        yield Downloader(service)
    finally:
        lock.release()


def _close_late_reply(outcome: "Future[Reply | None]") -> None:
    if not outcome.exception() and (reply := outcome.result()):
        reply.close()


def _host_of(url: str, service: Service) -> str:
    with contextlib.suppress(ValueError):
        address = urlsplit(url)
        if address.scheme in ("http", "https", "ftp") and address.hostname and address.port != 0:
            return address.hostname
    raise FiretailError(f"{service.setting} must be an address that starts with https://, http:// or ftp://.")


class _Copy:
    """A file, the part of its next version that has come, and a note beside each of where it is from."""

    def __init__(self, path: Path, url: str):
        self.path = path
        self.url = url
        self.partial = path.with_name(f"{path.name}.partial")
        self._origin = hashlib.sha256(url.encode()).hexdigest()[:16]  # an address may hold a password
        note = self._note(path)
        self.digest = _digest(path) if note and path.is_file() else ""
        self._version = note.get("version", "") if note.get("digest") == self.digest else ""

    @property
    def partial_bytes(self) -> int:
        return self.partial.stat().st_size if self.partial.exists() else 0

    def known(self) -> Known:
        version = self._note(self.partial).get("version", "")
        return Known(self._version, version, self.partial_bytes if version else 0)

    def begin(self, reply: Reply) -> Path:
        if not reply.start:
            self.drop_partial()
            self._write_note(self.partial, version=reply.version)
        return self.partial

    def accept(self) -> None:
        self.digest = _digest(self.partial)
        version = self._note(self.partial).get("version", "")
        self.partial.replace(self.path)
        self._write_note(self.path, version=version, digest=self.digest)
        self.drop_partial()

    def drop_partial(self) -> None:
        self.partial.unlink(missing_ok=True)
        _note_path(self.partial).unlink(missing_ok=True)

    def _note(self, path: Path) -> dict[str, str]:
        note = read_note(_note_path(path))
        return note if note.get("origin") == self._origin else {}

    def _write_note(self, path: Path, **note: str) -> None:
        write_note(_note_path(path), note | {"origin": self._origin})


def save_if_changed(path: Path, content: bytes) -> bool:
    if path.exists() and path.read_bytes() == content:
        return False
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return True


def _note_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.note")


def read_note(path: Path) -> dict[str, str]:
    """A lost or damaged note only costs some work again."""
    with contextlib.suppress(OSError, ValueError):
        if isinstance(note := json.loads(path.read_bytes()), dict):
            return note
    return {}


def write_note(path: Path, note: dict[str, str]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(note))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
