"""Fetch the seasons that a dataset lacks, and add them to it."""

import datetime
import hashlib
import itertools
import json
import re
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.dataset.record import Dataset
from core.dataset.store import dataset_names, open_dataset
from core.errors import FiretailError
from core.fetch.copernicus.account import find_account
from core.fetch.copernicus.service import NoSuchDataError, Service, TooLargeError
from core.home import home
from core.ingest.build import Imported, finish
from core.ingest.findings import Findings
from core.ingest.importer import check_dataset_name, gather_readings
from core.ingest.options import DEFAULT_STEP, FIRE_SEASON, ImportOptions, Progress
from core.ingest.providers import copernicus as product
from core.ingest.quality.report import season_months
from core.ingest.readings import Readings
from core.storage.datasets import store_dataset
from core.wording import some

PAPER_SEASONS = range(1999, 2022)
_FIRST_SEASON = 1940
_AREA = [-10, 112, -44, 154]
_GRIDS = ("0.5/0.5", "0.25/0.25")
_MONTHS_TO_CONSOLIDATE = np.timedelta64(6, "M")
_FINAL = "consolidated_dataset"
_PROVISIONAL = "intermediate_dataset"
_PROVISIONAL_NOTE = "The values for {} are provisional."


def fetch_era5(
    name: str,
    seasons: Sequence[int] = PAPER_SEASONS,
    months: tuple[int, ...] = FIRE_SEASON,
    domain: str | None = None,
    progress: Progress = lambda done, total: None,
    say: Callable[[str], None] = lambda message: None,
) -> Imported | None:
    """None if the dataset already holds these seasons. One that exists keeps its own cells."""
    check_dataset_name(name)
    held = _held(name)
    options = ImportOptions(domain="all" if held else domain or "mainland", months=months)
    findings = Findings()
    wanted = _finished_months(seasons, months, findings)
    lacking = _short_of(wanted, held.dates) if held else wanted
    if not lacking:
        return None

    folder = home() / "downloads" / name
    downloader = _Downloader(Service(find_account(), say), folder)
    batches = _batches(lacking)
    files = []
    progress(0, len(batches))
    for done, batch in enumerate(batches, 1):
        files += downloader.files_for(batch)
        progress(done, len(batches))
    try:
        readings = gather_readings(files, options, findings)
    except FiretailError as error:
        raise FiretailError(f"{error} To fetch it afresh, delete it from {folder}.") from error
    if set(readings.values) != {"ffdi"}:
        raise FiretailError(f"The service sent {readings.inputs[0].name!r}, not FFDI. Its files are in {folder}.")

    readings.source = f"Copernicus {product.ID}"
    readings.product = product.ID
    readings.credit = product.credit()
    if held:
        _add_held(readings, held)
    if provisional := downloader.provisional | (_provisional_months(held) - set(map(str, lacking))):
        # In one note, since a long run of like findings is cut short.
        findings.warn("provisional", _PROVISIONAL_NOTE.format(some(sorted(provisional), len(provisional))))
    if short := _short_of(lacking, readings.dates):
        findings.warn("not_delivered", f"The service did not send all of {some(short)}. Fetch again later.")
    imported = finish(readings, options, findings)
    store_dataset(name, imported.dataset)
    shutil.rmtree(folder, ignore_errors=True)
    return imported


def _held(name: str) -> Dataset | None:
    if name not in dataset_names():
        return None
    stored = open_dataset(name)
    if stored.about.product != product.ID or stored.sites.spacing != (DEFAULT_STEP, DEFAULT_STEP):
        raise FiretailError(
            f"The dataset '{name}' is not the Copernicus FFDI at {DEFAULT_STEP}°, so seasons cannot be added "
            "to it. Choose another --name."
        )
    return stored.load()


def _provisional_months(held: Dataset | None) -> set[str]:
    notes = (re.fullmatch(_PROVISIONAL_NOTE.format("(.+)"), note) for note in (held.about.notes if held else ()))
    return {month for note in notes if note for month in re.findall(r"\d{4}-\d\d", note[1])}


def _this_month() -> np.datetime64:
    return np.datetime64(datetime.date.today(), "M")


def _finished_months(seasons: Sequence[int], months: tuple[int, ...], findings: Findings) -> list[np.datetime64]:
    if not seasons:
        raise FiretailError("Give at least one season, by the year that it starts in.")
    for season in seasons:
        if season < _FIRST_SEASON or season_months(season, months)[0] >= _this_month():
            raise FiretailError(
                f"There are no data for the season {season}: the record runs from {_FIRST_SEASON} to last month. "
                "A season is named by the year that it starts in."
            )
    wanted = sorted({month for season in seasons for month in season_months(season, months)})
    if wanted[-1] >= _this_month():
        findings.note("unfinished", f"The season {max(seasons)} is not over. Fetch again later for the rest.")
    return [month for month in wanted if month < _this_month()]


def _short_of(months: list[np.datetime64], dates: np.ndarray) -> list[np.datetime64]:
    """The months that have a day which is not among these dates."""
    return [month for month in months if not np.isin(_days_in(month), dates).all()]


def _days_in(month: np.datetime64) -> np.ndarray:
    return np.arange(month, month + np.timedelta64(1, "M"), dtype="datetime64[D]")


def _is_recent(month: np.datetime64) -> bool:
    return bool(month >= _this_month() - _MONTHS_TO_CONSOLIDATE)


def _batches(months: list[np.datetime64]) -> list[list[np.datetime64]]:
    """A calendar year to a request. Recent months go alone, since only some of them are final."""
    groups = itertools.groupby(months, lambda month: str(month) if _is_recent(month) else str(month)[:4])
    return [list(batch) for _, batch in groups]


class _Downloader:
    def __init__(self, service: Service, folder: Path):
        self._service = service
        self._folder = folder
        self.provisional: set[str] = set()
        self._grids: tuple[str, ...] = _GRIDS

    def files_for(self, months: list[np.datetime64]) -> list[Path]:
        if len(months) == 1 or not self._paths(months[:1], _FINAL, self._grids[0])[0].exists():
            try:
                return [self._file_for(months)]
            except TooLargeError:
                if len(months) == 1:
                    raise
        return [self._file_for([month]) for month in months]

    def _file_for(self, months: list[np.datetime64]) -> Path:
        kinds = (_FINAL, _PROVISIONAL) if _is_recent(months[0]) else (_FINAL,)
        # What an earlier run downloaded or queued comes first.
        ways = sorted(
            itertools.product(kinds, self._grids),
            key=lambda way: [not path.exists() for path in self._paths(months, *way)],
        )
        for kind, grid in ways:
            target, ticket = self._paths(months, kind, grid)
            try:
                if not target.exists():
                    self._service.download(_request(months, kind, grid), target, ticket)
            except NoSuchDataError as error:
                refusal = error
                continue
            self._grids = tuple(sorted(_GRIDS, key=lambda other: other != grid))
            if kind == _PROVISIONAL:
                self.provisional.add(str(months[0]))
            return target
        raise FiretailError(
            f"The service has no data for {some(months, 12)}, or not yet. It said: {refusal} "
            "Choose other --seasons, or try again later; what is already downloaded is kept."
        )

    def _paths(self, months: list[np.datetime64], kind: str, grid: str) -> tuple[Path, Path]:
        """The download's file and its ticket."""
        digest = hashlib.sha256(json.dumps(_request(months, kind, grid)).encode()).hexdigest()[:8]
        stem = self._folder / f"{months[0]}-{digest}"
        return stem.with_suffix(".nc"), stem.with_suffix(".job")


def example_requests() -> list[dict[str, Any]]:
    """One for each grid that a fetch would try. It needs only one of them to be on offer."""
    return [_request([np.datetime64("2019-12")], _FINAL, grid) for grid in _GRIDS]


def _request(months: list[np.datetime64], kind: str, grid: str) -> dict[str, Any]:
    return {
        "product_type": "reanalysis",
        "variable": ["fire_danger_index"],
        "dataset_type": kind,
        "system_version": ["4_1"],
        "year": [str(months[0])[:4]],
        "month": [str(month)[5:] for month in months],
        "day": [f"{day:02}" for day in range(1, 32)],
        "grid": grid,
        "area": _AREA,
        "data_format": "netcdf",
    }


def _add_held(readings: Readings, held: Dataset) -> None:
    """Put the new days beside the held ones, on the held cells."""
    dates = np.union1d(held.dates, readings.dates)
    values = np.full((len(dates), len(held.sites)), np.nan, np.float32)
    values[np.searchsorted(dates, held.dates)] = held.values
    _, old, new = np.intersect1d(held.sites.ids, readings.sites.ids, return_indices=True)
    if not len(old):
        raise FiretailError("The fetched cells are not those of the stored dataset. Choose another --name.")
    values[np.ix_(np.searchsorted(dates, readings.dates), old)] = readings.values["ffdi"][:, new]
    readings.dates = dates
    readings.sites = held.sites
    readings.values = {"ffdi": values}
