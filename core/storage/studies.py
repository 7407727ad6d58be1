"""Study files: NetCDF with a group for each kind of result and one for each resolution.

A variable has the name of its field in `core.study`, so renaming such a field changes the stored format. The group
`climate` keeps an older name, and holds the `Climatology`.
"""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.dataset.record import About
from core.dataset.store import read_header, write_header
from core.errors import FiretailError
from core.files import read_netcdf, write_netcdf
from core.geography.districts import Districts
from core.geography.sites import Sites
from core.storage.districts import read_districts, without_borrowed_risks, write_districts
from core.storage.record_model import read_arrays, read_record_days, read_record_model, write_record_model
from core.storage.seasons import read_counts, read_driver, read_site_seasons, write_seasons
from core.study.blocks import DailyValues
from core.study.record_model import RecordDays, RecordModel
from core.study.resolution import DistrictResolution
from core.study.results import SITE_FIELDS, Arrays, Climatology, FitTable, SiteResults, dimension_of
from core.study.seasons import Driver, SeasonCounts, SiteSeasons
from core.study.settings import METHOD_VERSION, Settings
from core.study.study import FittedStudy, Resolution
from core.study.windows import Window

_COMPRESSION = {"zlib": True, "complevel": 2, "shuffle": True}
_BYTES_PER_WRITE = 2**21  # a write costs about the same however little it holds
_CHUNK_FITS = 1024
_CHUNK_VALUES = 65536  # for the arrays that hold many values for each fit
_CHUNK_CACHE_BYTES = 2**20  # the library's default, for each of dozens of variables, would hold much of the file


class StudyWriter:
    """Appends fits as they arrive, so that they need not all be in memory."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._fits = file.createGroup("fits")
        self._failure_codes: dict[str, int] = {"": 0}  # each reason is stored once
        self._waiting: list[Arrays] = []

    def add_fits(
        self, resolution: int, clusters: list[int], window: Window, fits: FitTable, subset: bool = False
    ) -> None:
        """`clusters` are the regions' indices. `subset` marks fits on only the sites that windows have in common."""
        place = {"clusters": resolution, "cluster": clusters, "window": window.first, "subset": subset}
        columns = {
            **fits.columns,
            **{name: np.full(len(fits), value, np.int32) for name, value in place.items()},
        }
        known = self._failure_codes
        codes = [known.setdefault(str(reason), len(known)) for reason in columns["failure"]]
        columns["failure"] = np.array(codes, np.int32)
        self._waiting.append(columns)
        if sum(values.nbytes for batch in self._waiting for values in batch.values()) > _BYTES_PER_WRITE:
            self._write_fits()

    def _write_fits(self) -> None:
        if not self._waiting:
            return
        columns = {name: np.concatenate([batch[name] for batch in self._waiting]) for name in self._waiting[0]}
        self._waiting = []
        group = self._fits
        ends = {name: len(dimension) for name, dimension in group.dimensions.items()}
        for name, values in columns.items():
            along = dimension_of(name)
            if along not in group.dimensions:
                group.createDimension(along, None)
            if name not in group.variables:
                chunk = _CHUNK_FITS if along == "fit" else _CHUNK_VALUES
                variable = group.createVariable(name, values.dtype, (along,), chunksizes=(chunk,), **_COMPRESSION)
                variable.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)
            start = ends.get(along, 0)
            group.variables[name][start : start + len(values)] = values

    def add_margins(self, margins: list[SiteResults]) -> None:
        """One entry for each window."""
        arrays = {name: np.stack([getattr(window, name) for window in margins]) for name in SITE_FIELDS}
        group = self._file.createGroup("margins")
        _write_arrays(group, {"body": arrays.pop("body")}, {3: ("window", "site", "body_step")})
        _write_arrays(group, arrays, {2: ("window", "site")})

    def add_record_model(self, model: RecordModel, days: RecordDays) -> None:
        write_record_model(self._file, model, days)

    def add_seasons(self, counts: SeasonCounts, site_seasons: SiteSeasons, driver: Driver | None) -> None:
        write_seasons(self._file, counts, site_seasons, driver)

    def finish(self) -> None:
        self._write_fits()
        _write_strings(self._file, "failure_reason", list(self._failure_codes))


@contextlib.contextmanager
def writing_study(
    path: Path,
    source: DailyValues,
    seasons: range,
    climatology: Climatology,
    settings: Settings,
    resolutions: dict[int, Resolution],
) -> Iterator[StudyWriter]:
    """Start a study file, which takes the place of `path` only if the block ends without an error."""
    with write_netcdf(path, "study") as file:
        dataset = source.dataset
        write_header(file, source.sites, dataset.about)
        file.setncatts(
            {
                "settings": settings.to_json(),
                "method_version": METHOD_VERSION,
                "fingerprint": dataset.fingerprint,
                "first_season": seasons.start,
            }
        )
        _write_arrays(file.createGroup("climate"), vars(climatology), {1: ("site",), 2: ("season", "site")})
        for count, resolution in resolutions.items():
            if isinstance(resolution, DistrictResolution):
                write_districts(file, resolution)
                continue
            group = file.createGroup(f"clusters_{count}")
            _write_arrays(group, {"label": resolution.labels.astype(np.int32)}, {1: ("site",)})
            _write_strings(group, "cluster", list(resolution.names))
        writer = StudyWriter(file)
        yield writer
        writer.finish()


class StudyHeader(NamedTuple):
    """What a list of studies shows, which is quick to read."""

    sites: Sites
    about: About
    settings: Settings
    seasons: range


def read_study_header(path: Path) -> StudyHeader:
    with read_netcdf(path, "study") as file:
        return _header(file)


def stored_districts(path: Path) -> list[Districts]:
    """Those of the study that a precompute is about to replace; none if it is absent or damaged."""
    with contextlib.suppress(FiretailError), read_netcdf(path, "study") as file:
        return [found.source for found in read_districts(file, read_header(file)[0])]
    return []


def _header(file: Any) -> StudyHeader:
    sites, about = read_header(file)
    first_season = int(file.first_season)
    seasons = range(first_season, first_season + len(file["climate"].dimensions["season"]))
    return StudyHeader(sites=sites, about=about, settings=Settings.from_json(file.settings), seasons=seasons)


def read_study(path: Path) -> FittedStudy:
    """Read a whole study of any format. What an older one lacks is None, NaN or empty."""
    with read_netcdf(path, "study") as file:
        sites, about, settings, seasons = _header(file)
        resolutions = {count: _read_clusters(file, count) for count in settings.clusters}
        resolutions |= {found.key: found for found in read_districts(file, sites)}
        fits = read_arrays(file["fits"])
        fits["failure"] = file["failure_reason"][:][fits["failure"]]
        site_seasons = read_site_seasons(file)
        study = FittedStudy(
            name=path.stem,
            about=about,
            sites=sites,
            settings=settings,
            fingerprint=file.fingerprint,
            seasons=seasons,
            climatology=Climatology(**read_arrays(file["climate"])),
            divisions=resolutions,
            margins=SiteResults.stored(read_arrays(file["margins"])),
            fits=FitTable.stored(fits),
            counts=read_counts(file, site_seasons, seasons),
            site_seasons=site_seasons,
            driver=read_driver(file),
            record_days=read_record_days(file),
            record=read_record_model(file),
        )
        return without_borrowed_risks(file, study)


def _read_clusters(file: Any, count: int) -> Resolution:
    arrays = read_arrays(file[f"clusters_{count}"])
    return Resolution(labels=arrays["label"], names=tuple(arrays["cluster"]))


def _write_arrays(group: Any, arrays: Mapping[str, np.ndarray], dimensions: dict[int, tuple[str, ...]]) -> None:
    """`dimensions` names an array's axes by how many it has. The file's root defines "site"."""
    for name, array in arrays.items():
        for dimension, size in zip(dimensions[array.ndim], array.shape, strict=True):
            if dimension != "site" and dimension not in group.dimensions:
                group.createDimension(dimension, size)
        group.createVariable(name, array.dtype, dimensions[array.ndim], **_COMPRESSION)[:] = array


def _write_strings(group: Any, name: str, strings: list[str]) -> None:
    group.createDimension(name, len(strings))
    group.createVariable(name, str, (name,))[:] = np.array(strings, object)
