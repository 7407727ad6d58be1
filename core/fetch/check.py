"""Compare a service with what Firetail assumes of it, from its metadata or first bytes alone. Nothing is stored."""

import contextlib
import csv
import datetime
import io
import platform
import re
import struct
import tarfile
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from core import __version__
from core.dataset.services import BUREAU, DISTRICTS, ERA5_KEY, ONI, POWER, SERVICES, STATIONS
from core.errors import FiretailError
from core.fetch import districts, oni, power, stations
from core.fetch.copernicus.account import find_account, service_url
from core.fetch.copernicus.fetch import example_requests
from core.fetch.copernicus.service import Service as DataStore
from core.fetch.download import Downloader
from core.fetch.zarr_store import RemoteStore
from core.ingest.providers import bureau_archive
from core.wording import counted, some

OK = "ok"
FAILED = "FAILED"
UNSEEN = "not seen"

_TEXT_BYTES = 4096
_ARCHIVE_BYTES = 2**18
"""Enough to pass some web pages at the start of the Bureau's archive, and reach a station's table."""
_MOST_UNPACKED_BYTES = 2**24
_ZIP_HEADER = struct.Struct("<4sHHHHHIIIHH")


@dataclass(frozen=True)
class Outcome:
    verdict: str
    """OK, FAILED, or UNSEEN where the first bytes do not tell."""
    assumption: str
    found: str


@dataclass
class SourceCheck:
    """What a source was found to be like. `str()` gives the report, which holds no password or token."""

    source: str
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return all(outcome.verdict != FAILED for outcome in self.outcomes)

    def __str__(self) -> str:
        today = datetime.datetime.now(datetime.UTC).date()
        lines = [
            f"Check of the source '{self.source}' on {today}",
            f"Firetail {__version__}, Python {platform.python_version()}, {platform.system()} {platform.machine()}",
            "",
            *(f"{outcome.verdict:<9} {outcome.assumption}: {outcome.found}" for outcome in self.outcomes),
            "",
            "Nothing differs from what Firetail assumes." if self.ok else "Something is not as Firetail assumes.",
        ]
        printable = "\n".join("".join(filter(str.isprintable, line)) for line in lines)
        return re.sub(r"//[^/\s]*@", "//", printable)  # an error may quote an address with its password

    __repr__ = __str__

    def note(self, assumption: str, found: str, verdict: str = OK) -> None:
        self.outcomes.append(Outcome(verdict, assumption, found))

    def expect(self, assumption: str, holds: object, found: str) -> bool:
        self.note(assumption, found, OK if holds else FAILED)
        return bool(holds)

    @contextlib.contextmanager
    def failing_as(self, assumption: str) -> Iterator[None]:
        try:
            yield
        except FiretailError as error:
            self.note(assumption, str(error), FAILED)


def check_source(source: str) -> SourceCheck:
    """`source` is a key of SERVICES, or "era5". Each of its addresses is checked."""
    check = SourceCheck(source)
    if source == ERA5_KEY:
        _check_era5(check)
        return check
    service = SERVICES[source]
    for address in service.addresses:
        with check.failing_as("The service answers"), tempfile.TemporaryDirectory(prefix="firetail-") as folder:
            downloader = Downloader(service, Path(folder), [address])
            origin = f" (from {service.setting})" if service.is_mirrored else ""
            check.note("Address", _without_secrets(address) + origin)
            _CHECKS[service.key](check, downloader)
    return check


def _without_secrets(address: str) -> str:
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def _first_bytes(check: SourceCheck, downloader: Downloader, count: int) -> bytes:
    start, size = downloader.first_bytes(count)
    stated = "of no stated size" if size is None else f"of {size:,} bytes"
    check.note("The service answers", f"a file {stated}, where {downloader.service.size} is expected")
    return start


def _whole_lines(start: bytes) -> str:
    return start.decode("utf-8-sig", "replace").rpartition("\n")[0]


def _shown(start: bytes) -> str:
    return f"it begins {start[:120]!r}"


def _check_oni(check: SourceCheck, downloader: Downloader) -> None:
    start = _first_bytes(check, downloader, _TEXT_BYTES)
    assumption = "A table of ONI or RONI, with a row for every season"
    try:
        check.note(assumption, f"its first rows run from {oni.checked_span(_whole_lines(start))}")
    except FiretailError as error:
        check.note(assumption, f"{error}; {_shown(start)}", FAILED)


def _check_stations(check: SourceCheck, downloader: Downloader) -> None:
    start = _first_bytes(check, downloader, _TEXT_BYTES)
    rows = list(csv.DictReader(_whole_lines(start).replace("\0", "").splitlines(), restval=""))
    absent = [column for column in stations.COLUMNS if not rows or column not in rows[0]]
    found = f"it lacks {some(absent, 6)}; {_shown(start)}" if absent else "all are there"
    if not check.expect(f"A table with the columns {some(stations.COLUMNS, 6)}", not absent, found):
        return
    dates = [row["Date"] for row in rows]
    is_dated = all(re.fullmatch(r"\d{4}-\d\d-\d\d", date) for date in dates)
    check.expect("Dates are written year-month-day", is_dated, f"{dates[0]} to {dates[-1]} at {rows[0]['Location']}")
    cells = {row[column] for row in rows for column in stations.COLUMNS[2:]}
    odd = sorted(cell for cell in cells if not re.fullmatch(r"-?[\d.]+|NA|", cell))
    check.expect("The weather is numbers or NA", not odd, some(map(repr, odd)) or f"so in {counted(len(rows), 'row')}")


def _check_bureau(check: SourceCheck, downloader: Downloader) -> None:
    start = _first_bytes(check, downloader, _ARCHIVE_BYTES)
    members = dict(_tar_members(start))
    found = f"it starts with {some(members, 3)}" if members else _shown(start)
    if not check.expect("A gzipped tar archive of tables/", any("tables" in name for name in members), found):
        return
    tables = {name: content for name, content in members.items() if name.endswith(".csv")}
    assumption = "Monthly tables have the known names, headings and units"
    if not tables:
        check.note(assumption, "none is among the first bytes", UNSEEN)
    else:
        odd = [name for name, content in tables.items() if not bureau_archive.is_known_table(name, content)]
        found = f"{len(tables) - len(odd)} of the first {len(tables)} do" + (f"; not {some(odd, 2)}" if odd else "")
        check.expect(assumption, 2 * len(odd) < len(tables), found)
    assumption = "stations_db.txt places the stations"
    listing = next((content for name, content in members.items() if name.endswith("stations_db.txt")), None)
    if listing is None:
        check.note(assumption, "it is not among the first bytes", UNSEEN)
    else:
        listed = bureau_archive.count_listed(listing)
        check.expect(assumption, listed, counted(listed, "station") if listed else _shown(listing))


def _tar_members(start: bytes) -> Iterator[tuple[str, bytes]]:
    """Those that lie wholly within the first bytes of a gzipped archive."""
    with contextlib.suppress(zlib.error, tarfile.TarError, EOFError):
        unpacked = zlib.decompressobj(wbits=31).decompress(start, _MOST_UNPACKED_BYTES)
        with tarfile.open(fileobj=io.BytesIO(unpacked), mode="r|") as archive:
            for member in archive:
                file = archive.extractfile(member) if member.isfile() else None
                yield member.name, file.read() if file else b""


def _check_districts(check: SourceCheck, downloader: Downloader) -> None:
    start = _first_bytes(check, downloader, _ARCHIVE_BYTES)
    members = dict(_zip_members(start))
    is_shapefile = any(re.search(r"IDM00007|\.(shp|shx|dbf|prj|cpg)$", name, re.IGNORECASE) for name in members)
    found = f"it starts with {some(members)}" if members else _shown(start)
    if not check.expect("A zipped shapefile", is_shapefile, found):
        return
    assumption = f"Its areas have the fields {some(districts.FIELDS)}"
    table = next((content for name, content in members.items() if name.lower().endswith(".dbf")), b"")
    # A dBASE table describes each field in 32 bytes, after 32 of its own.
    header_bytes = int.from_bytes(table[8:10], "little")
    if not 0 < header_bytes <= len(table):
        check.note(assumption, "the .dbf is not among the first bytes", UNSEEN)
        return
    fields = [table[at : at + 11].partition(b"\0")[0].decode("latin-1") for at in range(32, header_bytes - 31, 32)]
    check.expect(assumption, set(districts.FIELDS) <= set(fields), f"it has {some(fields, 20)}")


def _zip_members(start: bytes) -> Iterator[tuple[str, bytes]]:
    """The first members' names and beginnings. `zipfile` needs the directory, which is at the far end."""
    at = 0
    while start.startswith(b"PK\3\4", at) and at + _ZIP_HEADER.size <= len(start):
        _, _, _, method, _, _, _, size, _, name_bytes, extra_bytes = _ZIP_HEADER.unpack_from(start, at)
        at += _ZIP_HEADER.size
        name = start[at : at + name_bytes].decode("latin-1")
        at += name_bytes + extra_bytes
        try:
            content = zlib.decompressobj(wbits=-15).decompress(start[at:], _TEXT_BYTES) if method else start[at:]
        except zlib.error:
            content = b""
        yield name, content
        at += size


def _check_power(check: SourceCheck, downloader: Downloader) -> None:
    store = RemoteStore(downloader, [*power.AXES, *power.VARIABLES])
    check.note("The service answers", f"a Zarr store with {some(power.VARIABLES)}")
    with check.failing_as("Its axes are days, latitudes and longitudes"):
        store.copy_whole(power.AXES)
        weather = store.open()
        check.note("The credit", power.credit_of(weather))
        for name, (_, units) in power.VARIABLES.items():
            assumption = f"{name} is in {units}, or in units that convert"
            with check.failing_as(assumption):
                power.check_units(weather[name])
                check.note(assumption, repr(weather[name].attrs.get("units", "no units")))
        land = power.find_land(weather)
        check.note(
            "Its axes are days, latitudes and longitudes",
            f"{counted(len(land.sites), 'Australian cell')} of {land.sites.spacing}°, from {land.dates[0]}",
        )
        assumption = "It is cut into chunks for long series, which can be had"
        with check.failing_as(assumption):
            chunks = [chunk for name in power.VARIABLES for chunk in power.chunks_of(store, name, land)]
            store.check_count(chunks)
            _, size = downloader.first_bytes(16, below=store.path_of(chunks[0]))
            sizes = store.chunk_sizes(chunks[0].array)
            check.note(assumption, f"{counted(len(chunks), 'chunk')} of {sizes}; the first has {size} bytes")


def _check_era5(check: SourceCheck) -> None:
    check.note("Address", _without_secrets(service_url()))
    with check.failing_as("A token is set, and the service has the dataset"):
        account = find_account()
        form = DataStore(account, say=lambda _: None).request_form
        check.note("A token is set, and the service has the dataset", f"the token is in {account.origin}")
        check.note("The token is valid, and the licence accepted", "only a request for data tells", UNSEEN)
        assumption = "The request's fields and values are on offer"
        if not form:
            check.note(assumption, "the service does not list them", UNSEEN)
            return
        unknown = min((_not_offered(form, request) for request in example_requests()), key=len)
        check.expect(assumption, not unknown, f"not {some(unknown, 8)}" if unknown else f"it takes {some(form, 12)}")


def _not_offered(form: dict, request: dict) -> list[str]:
    return [
        f"{name}={value}"
        for name, given in request.items()
        for value in (given if isinstance(given, list) else [given])
        if not _is_offered(form.get(name), value)
    ]


def _is_offered(form_field: dict | None, value: object) -> bool:
    if form_field is None:
        return False
    schema = form_field.get("schema", {})
    choices = schema.get("items", schema).get("enum")
    return not choices or value in choices


_CHECKS: dict[str, Callable[[SourceCheck, Downloader], None]] = {
    POWER.key: _check_power,
    BUREAU.key: _check_bureau,
    STATIONS.key: _check_stations,
    DISTRICTS.key: _check_districts,
    ONI.key: _check_oni,
}
