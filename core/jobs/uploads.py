"""Files that a reader has sent, held with a preview of what they contain until they are imported."""

import contextlib
import dataclasses
import json
import re
import secrets
import shutil
import time
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import IO, Any

import numpy as np

from core.dataset.record import About
from core.errors import FiretailError, NotFoundError
from core.files import replacing
from core.geography.boundary_files import MOST_BYTES
from core.geography.sites import Sites
from core.home import home
from core.ingest.limits import MAX_FILES, MAX_UPLOAD_BYTES
from core.ingest.options import ImportOptions, Progress
from core.storage.boundaries import store_boundaries

_KEPT_SECONDS = 24 * 3600


@dataclass(frozen=True, eq=False)
class Preview:
    """What was understood of an upload. With an `error`, only the columns may be known."""

    asked: str = ""
    """The choices that the files were read with."""
    error: str = ""
    boundaries: str = ""
    """The token of the areas in a file that holds boundaries, and no daily values."""
    columns: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    about: About | None = None
    sites: Sites | None = None
    report: dict[str, Any] = dataclasses.field(default_factory=dict)
    """A `QualityReport`'s fields."""
    change: str = ""
    """What adding the files to a record would do."""

    def is_of(self, options: ImportOptions, adding_to: str) -> bool:
        return self.asked == repr((options, adding_to))


@dataclass(frozen=True)
class Upload:
    """Files of "values", and at most one table of "sites". Each is in a numbered folder, as names may recur."""

    folder: Path

    @staticmethod
    def new() -> "Upload":
        discard_old_uploads()
        folder = home() / "uploads" / secrets.token_hex(8)
        folder.mkdir(parents=True)
        return Upload(folder)

    @staticmethod
    def find(token: str) -> "Upload":
        if not re.fullmatch("[0-9a-f]{16}", token) or not (home() / "uploads" / token).is_dir():
            raise NotFoundError("That upload is no longer here: it was imported, or is over a day old.")
        return Upload(home() / "uploads" / token)

    @property
    def token(self) -> str:
        return self.folder.name

    @property
    def values(self) -> list[Path]:
        return list(self.files("values").values())

    def files(self, kind: str) -> dict[int, Path]:
        """By their numbers, in the order in which they came."""
        return dict(sorted((int(path.parent.name), path) for path in (self.folder / kind).glob("*/[!.]*")))

    def add(self, kind: str, filename: str, content: IO[bytes], size: int) -> None:
        """A second table of coordinates replaces the first."""
        held = self.files(kind)
        if size + sum(path.stat().st_size for path in held.values()) > MAX_UPLOAD_BYTES or len(held) >= MAX_FILES:
            raise FiretailError(
                f"An upload holds at most {MAX_UPLOAD_BYTES / 1e9:g} GB. Whoever runs the server can import more."
            )
        path = self.folder / kind / str(max(held, default=0) + 1) / safe_name(filename)
        with replacing(path) as scratch, scratch.open("wb") as stored:
            shutil.copyfileobj(content, stored)
        self._preview_path.unlink(missing_ok=True)
        if kind == "sites":
            for number in held:
                self.take_out(kind, number)

    def take_out(self, kind: str, number: int) -> None:
        shutil.rmtree(self.folder / kind / str(number), ignore_errors=True)
        self._preview_path.unlink(missing_ok=True)

    def with_sites(self, options: ImportOptions) -> ImportOptions:
        return dataclasses.replace(options, sites=next(iter(self.files("sites").values()), None))

    def preview(self, options: ImportOptions, adding_to: str, progress: Progress) -> None:
        """Read the files, alone or as more of a stored record. Keep what was understood, or why nothing was."""
        from core.ingest.importer import describe_columns, read_files
        from core.jobs.importing import with_files_added

        found: dict[str, Any] = {"asked": repr((options, adding_to))}
        try:
            if adding_to:
                imported = with_files_added(adding_to, self.values, self.with_sites(options), progress)
            else:
                imported = read_files(self.values, self.with_sites(options), progress)
        except FiretailError as error:
            found["error"] = str(error).replace(str(self.folder), "")
            found["boundaries"] = self._as_boundaries()
            with contextlib.suppress(FiretailError):
                found["columns"] = list(map(dataclasses.asdict, describe_columns(self.values, options)))
        else:
            sites = imported.dataset.sites
            found |= {
                "columns": list(map(dataclasses.asdict, imported.columns)),
                "about": dataclasses.asdict(imported.dataset.about),
                "sites": [sites.ids.tolist(), sites.lat.tolist(), sites.lon.tolist(), sites.spacing],
                "report": dataclasses.asdict(imported.report),
                "change": imported.change,
            }
        with replacing(self._preview_path) as scratch:
            scratch.write_text(json.dumps(found))

    def previewed(self) -> Preview:
        """Empty until `preview` has run on the present files."""
        try:
            found = json.loads(self._preview_path.read_text())
            if "sites" in found:
                ids, lat, lon, spacing = found["sites"]
                found["sites"] = Sites(np.array(ids), np.array(lat), np.array(lon), tuple(spacing) if spacing else None)
                found["about"] = About(**found["about"])
            return Preview(**found)
        except (OSError, ValueError, TypeError):
            return Preview()

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def _preview_path(self) -> Path:
        return self.folder / "preview.json"

    def _as_boundaries(self) -> str:
        if len(self.values) == 1 and (path := self.values[0]).stat().st_size <= MOST_BYTES:
            with contextlib.suppress(FiretailError):
                return store_boundaries(path.read_bytes(), path.name)
        return ""


def discard_old_uploads() -> None:
    """Remove the uploads that nobody imported within a day."""
    for old in (home() / "uploads").glob("*"):
        with contextlib.suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(old)


def safe_name(filename: str) -> str:
    """The name is kept for messages and for its ending, and never says where the file goes."""
    name = re.sub(r"[^\w.() -]", "_", PureWindowsPath(filename).name[-80:], flags=re.ASCII).strip(". ")
    is_device = re.match(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", name, re.IGNORECASE)
    return f"file_{name}" if is_device or not name else name
