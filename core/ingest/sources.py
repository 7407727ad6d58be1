"""The files behind the paths that a user gives: folders walked, archives unpacked, formats told by content."""

import bz2
import contextlib
import gzip
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from core.errors import FiretailError
from core.files import NETCDF_LOCK
from core.ingest import limits
from core.ingest.findings import Findings
from core.ingest.tables import parquet
from core.wording import some

_DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_GRIDS = {b"CDF\x01": "netcdf", b"CDF\x02": "netcdf", b"CDF\x05": "netcdf", b"\x89HDF": "netcdf"}
_UNREADABLE = {b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file", b"%PDF": "a PDF"}
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".met", ".p51", ".sil", ".op", ".dly", ".json")
_GRID_SUFFIXES = (".nc", ".nc4", ".grib", ".grib2", ".grb", ".grb2")
_DATA_SUFFIXES = (*_TABLE_SUFFIXES, *_GRID_SUFFIXES, ".xlsx", ".xls", ".parquet", ".pq", ".zip", ".gz", ".bz2", ".xz")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, lzma.LZMAError, zlib.error, EOFError, RuntimeError)
_DEEPEST = 3


@dataclass(frozen=True)
class Source:
    name: str
    """For messages. It may come from inside an archive, so it is never used as a path."""
    path: Path
    format: str
    """netcdf, grib, xlsx, json or text."""
    group: str = ""
    """The path of a group within a NetCDF file."""

    @property
    def is_grid(self) -> bool:
        return self.format in ("netcdf", "grib")


@contextlib.contextmanager
def open_sources(paths: Sequence[Path], findings: Findings) -> Iterator[list[Source]]:
    """The data files, sorted by name. Unpacked ones last until the block ends."""
    with tempfile.TemporaryDirectory(prefix="firetail-") as scratch:
        collector = _SourceCollector(Path(scratch))
        for path in map(Path, paths):
            try:
                collector.add_path(path)
            except FileNotFoundError:
                raise FiretailError(f"There is no file {path}. Check the spelling and the folder.") from None
            except OSError as error:
                raise FiretailError(
                    f"{path.name} cannot be read ({error.strerror or error}). "
                    "Check that it is whole and readable, and that the disk has room."
                ) from error
        if collector.passed_over:
            findings.note("skipped_files", f"Not data, so not read: {some(collector.passed_over)}.")
        if not collector.sources:
            raise FiretailError(
                f"{some(Path(path).name for path in paths) or 'The import'}: no data files were found. "
                "Give NetCDF, GRIB, CSV, xlsx or Parquet files, or a folder or zip of them."
            )
        yield sorted(collector.sources, key=lambda source: source.name)


class _SourceCollector:
    def __init__(self, scratch: Path):
        self.sources: list[Source] = []
        self.passed_over: list[str] = []
        self._scratch = scratch
        self._unpacked_bytes = 0
        self._unpacked_files = 0

    def add_path(self, path: Path) -> None:
        if path.is_dir():
            for file in sorted(path.rglob("*")):
                name = file.relative_to(path).as_posix()
                if file.is_file() and self._is_data(name):
                    self._add(name, file)
        elif not path.exists() and (matches := sorted(path.parent.glob(path.name))):
            for match in matches:  # Windows shells leave *.csv to the program
                self.add_path(match)
        else:
            self._add(path.name, path)

    def _is_data(self, name: str) -> bool:
        """Whether a file met in a folder or archive is worth opening."""
        member = PurePosixPath(name.casefold())
        if any(part.startswith((".", "~$", "__macosx")) and part != ".." for part in member.parts):
            return False
        is_wrf = re.fullmatch(r"wrfout_d\d\d[^.]*", member.name)  # which has no suffix
        is_data = bool(is_wrf or member.suffix in _DATA_SUFFIXES) and not member.name.startswith(("readme", "licen"))
        if not is_data:
            self.passed_over.append(name)
        return is_data

    def _add(self, name: str, path: Path, depth: int = 0) -> None:
        if depth > _DEEPEST:
            raise FiretailError(f"{name} is packed inside too many archives. Unpack it first.")
        with path.open("rb") as file:
            start = file.read(8)
        decompress = next((way for mark, way in _DECOMPRESSORS.items() if start.startswith(mark)), None)
        try:
            if decompress:
                with decompress(path) as stream:
                    self._add(name, self._unpack(name, _chunks(stream)), depth + 1)
            elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                self._add_zip(name, path, depth)
            elif start.startswith(parquet.MARK):
                self._add(name, self._unpack(name, parquet.as_csv(name, path)), depth + 1)
            else:
                self.sources.append(Source(name, path, _format(name, start)))
        except _DAMAGE as error:
            raise FiretailError(
                f"{name} cannot be unpacked: it is cut short, damaged or has a password. "
                "Download it again, or unpack it yourself."
            ) from error
        _check_count(name, len(self.sources))

    def _add_zip(self, name: str, path: Path, depth: int) -> None:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            size = sum(member.file_size for member in members)
            _check_count(name, len(members))
            if "xl/workbook.xml" in archive.namelist():
                check_table_bytes(name, size)
                self.sources.append(Source(name, path, "xlsx"))
                return
            self._check_room(name, size)
            for member in members:
                if self._is_data(member.filename):
                    inner = f"{name}/{''.join(filter(str.isprintable, member.filename))}"
                    with archive.open(member) as stream:
                        self._add(inner, self._unpack(inner, _chunks(stream)), depth + 1)

    def _unpack(self, name: str, chunks: Iterable[bytes]) -> Path:
        self._unpacked_files += 1
        target = self._scratch / str(self._unpacked_files)
        with target.open("wb") as file:
            for chunk in chunks:
                self._check_room(name, len(chunk))
                self._unpacked_bytes += file.write(chunk)
        return target

    def _check_room(self, name: str, size: int) -> None:
        if self._unpacked_bytes + size > limits.MAX_UNPACKED_BYTES:
            raise FiretailError(
                f"{name} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e9:g} GB. "
                "Unpack it yourself and import the folder."
            )


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: stream.read(2**20), b"")


def _format(name: str, start: bytes) -> str:
    if not start:
        raise FiretailError(f"{name} is empty. Export or download it again.")
    if start[:4] in _UNREADABLE:
        raise FiretailError(f"{name} is {_UNREADABLE[start[:4]]}. Save the table as CSV or plain xlsx.")
    if start[:4] in _GRIDS:
        return _GRIDS[start[:4]]
    if start.startswith(b"GRIB"):
        return "grib"
    if name.casefold().endswith(_GRID_SUFFIXES):
        raise FiretailError(f"{name} is not NetCDF or GRIB inside; a download may have failed. Get it again.")
    return "json" if re.match(rb"(\xef\xbb\xbf)?\s*(\[\s*)?{\s*(\"|$)|\[\s+$", start) else "text"


def _check_count(name: str, files: int) -> None:
    if files > limits.MAX_FILES:
        raise FiretailError(f"{name}: an import takes up to {limits.MAX_FILES:,} files. Join some first.")


def check_table_bytes(name: str, size: int) -> None:
    if size > limits.MAX_TABLE_BYTES:
        raise FiretailError(
            f"{name} is over the limit of {limits.MAX_TABLE_BYTES / 1e9:g} GB for a table. "
            "Remove the columns that are not needed, or use NetCDF."
        )


def as_file(data: Any, stem: Path) -> Path:
    """A path as it is. A table's text, or a pandas or xarray object, is written out to be read as any file is."""
    if isinstance(data, str) and "\n" in data:
        stem.with_suffix(".txt").write_text(data, encoding="utf-8")
        return stem.with_suffix(".txt")
    if isinstance(data, str | os.PathLike):
        return Path(data).expanduser()
    if hasattr(data, "to_csv"):
        is_labelled = any(data.index.names) or data.index.dtype.kind not in "iu"
        data.to_csv(stem.with_suffix(".csv"), index=is_labelled, index_label=_index_names(data.index))
        return stem.with_suffix(".csv")
    if hasattr(data, "to_netcdf"):
        named = data if hasattr(data, "data_vars") else data.to_dataset(name=data.name or "value")
        with NETCDF_LOCK:
            # What it was read with, such as packing into 16 bits, may not suit what it holds by now.
            named.drop_encoding().to_netcdf(stem.with_suffix(".nc"), engine="netcdf4")
        return stem.with_suffix(".nc")
    raise FiretailError(f"Give a path, or a pandas or xarray object, not one of type {type(data).__name__}.")


def _index_names(index: Any) -> list[str]:
    kinds = (index.get_level_values(level).inferred_type for level in range(index.nlevels))
    return [
        name or ("date" if kind.startswith(("date", "period")) else "name")
        for name, kind in zip(index.names, kinds, strict=True)
    ]
