"""NOAA's Oceanic Niño Index (ONI), or its relative index (RONI) where the address gives that."""

import functools
import itertools
from pathlib import Path

from core.dataset.services import ONI, Report
from core.errors import FiretailError
from core.fetch.download import downloading, save_if_changed
from core.home import checked_name, home

_HEADER = ["SEAS", "YR", "TOTAL", "ANOM"]
_RELATIVE_HEADER = ["SEAS", "YR", "ANOM"]
_SEASONS = ("DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ")
_LARGEST = 5.0


def oni_path(name: str = ONI.key) -> Path:
    return home() / "indices" / f"{checked_name(name)}.txt"


def fetch_oni(name: str, report: Report) -> tuple[bool, str]:
    """Whether anything was new, and what the file holds."""
    target = oni_path(name)
    with downloading(ONI) as downloader:
        table = downloader.get("oni.ascii.txt", _span, functools.partial(report, "Downloading"))
        content = table.read_bytes()
        index = "the index"
        if b"TOTAL" not in content:
            content = content.replace(b"ANOM", b"RONI", 1)  # or a study would take the file's name, and call it ONI
            index = "the relative index (RONI)"
        return save_if_changed(target, content), f"{index} from {_span(table)}"


def _span(path: Path) -> str:
    return checked_span(path.read_text("ascii", "replace"))


def checked_span(table: str) -> str:
    """The first and last season of a table that has every one between them."""
    header, *rows = [line.split() for line in table.splitlines() if line.strip()] or [[]]
    if header not in (_HEADER, _RELATIVE_HEADER) or not rows:
        raise FiretailError(f"it is not a table of {' '.join(_HEADER)} or of {' '.join(_RELATIVE_HEADER)}")
    months = []
    for row in rows:
        try:
            cells = dict(zip(header, row, strict=True))
            months.append(12 * int(cells["YR"]) + _SEASONS.index(cells["SEAS"]))
            anomaly = cells["ANOM"]
            is_whole = abs(float(anomaly)) < _LARGEST and "." in anomaly[:-2]  # NOAA writes two decimals
        except ValueError:
            is_whole = False
        if not is_whole:
            raise FiretailError(f"the row {' '.join(row)[:40]!r} is damaged")
    if any(later - earlier != 1 for earlier, later in itertools.pairwise(months)):
        raise FiretailError("some seasons are missing or repeated")
    return f"{' '.join(rows[0][:2])} to {' '.join(rows[-1][:2])}"
