"""Datasets on disk. A stored dataset is read piece by piece, so its size does not set the memory needed."""

import contextlib
import dataclasses
import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from core.dataset.record import About, Dataset
from core.dataset.weather import UNITS, Weather
from core.errors import FiretailError, NotFoundError
from core.files import read_netcdf, write_netcdf
from core.geography.sites import Sites
from core.home import dataset_path, home, names_in

_CHUNK_DAYS, _CHUNK_SITES = 128, 512
_DAYS_A_READ = 256  # a few scattered sites are read with all that lie between them


@dataclass(frozen=True, eq=False)
class StoredDataset:
    path: Path
    dates: np.ndarray
    sites: Sites
    about: About
    fingerprint: str
    import_options: dict[str, Any]

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The values on these days at these sites; both are rising indices."""
        block = np.empty((len(rows), len(columns)), np.float32)
        with self._opened() as file:
            for across in _runs(columns, _CHUNK_SITES, len(columns) or 1):
                for down in _runs(rows, 1, _DAYS_A_READ):
                    days, sites = rows[down], columns[across]
                    span = file.variables["value"][days[0] : days[-1] + 1, sites[0] : sites[-1] + 1]
                    block[down, across] = span[:, sites - sites[0]]
        return block

    def read_weather(self, sites: Sites | None = None, dates: np.ndarray | None = None) -> Weather | None:
        """The ingredients at these sites and on these days, by default all. None if they were not kept."""
        with self._opened() as file:
            if "weather" not in file.groups:
                return None
            group = file.groups["weather"]
            held_dates = _read_dates(group)
            held_sites = _read_sites(group)
            dates = held_dates if dates is None else dates
            sites = held_sites if sites is None else sites
            rows = _span(np.isin(held_dates, dates))
            columns = _span(np.isin(held_sites.ids, sites.ids))
            values = {name: group.variables[name][rows, columns] for name in UNITS if name in group.variables}
        return Weather(held_dates[rows], held_sites.take(np.arange(len(held_sites))[columns]), values).on(dates, sites)

    def load(self) -> Dataset:
        """The values in memory, without their ingredients."""
        values = self.read(np.arange(len(self.dates)), np.arange(len(self.sites)))
        return Dataset(self.dates, self.sites, values, self.about)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        with read_netcdf(self.path, "dataset") as file:
            if file.fingerprint != self.fingerprint:
                raise FiretailError(f"The dataset '{self.path.stem}' was replaced while in use. Try again.")
            yield file


AnyDataset = Dataset | StoredDataset


def _runs(index: np.ndarray, largest_step: int, longest: int) -> list[slice]:
    cuts = sorted({*range(0, len(index), longest), *(np.flatnonzero(np.diff(index) > largest_step) + 1), len(index)})
    return [slice(start, end) for start, end in itertools.pairwise(cuts)]


def _span(is_wanted: np.ndarray) -> slice:
    wanted = np.flatnonzero(is_wanted)
    return slice(wanted[0], wanted[-1] + 1) if len(wanted) else slice(0, 1)


def write_header(file: Any, sites: Sites, about: About) -> None:
    """The part that dataset and study files share."""
    _write_sites(file, sites)
    file.about = json.dumps(dataclasses.asdict(about))


def read_header(file: Any) -> tuple[Sites, About]:
    about = json.loads(file.about)
    return _read_sites(file), About(**{**about, "notes": tuple(about["notes"])})


def _write_sites(group: Any, sites: Sites) -> None:
    group.createDimension("site", len(sites))
    group.createVariable("site", str, ("site",))[:] = sites.ids.astype(object)
    for name, degrees, units in (("lat", sites.lat, "degrees_north"), ("lon", sites.lon, "degrees_east")):
        variable = group.createVariable(name, "f8", ("site",), zlib=True)
        variable.units = units
        variable[:] = degrees
    group.spacing = json.dumps(sites.spacing and [float(step) for step in sites.spacing])


def _read_sites(group: Any) -> Sites:
    spacing = json.loads(group.spacing)
    stored = group.variables
    return Sites(stored["site"][:].astype(str), stored["lat"][:], stored["lon"][:], tuple(spacing) if spacing else None)


def _write_dates(group: Any, dates: np.ndarray) -> None:
    group.createDimension("time", len(dates))
    time = group.createVariable("time", "i4", ("time",), fletcher32=True)
    time.setncatts({"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"})
    time[:] = dates.astype("datetime64[D]").astype(int)


def _read_dates(group: Any) -> np.ndarray:
    return group.variables["time"][:].astype("datetime64[D]")


def _write_days(group: Any, name: str, values: np.ndarray, compression: int) -> Any:
    variable = group.createVariable(
        name,
        values.dtype,
        ("time", "site"),
        chunksizes=np.minimum(values.shape, (_CHUNK_DAYS, _CHUNK_SITES)),
        fletcher32=True,
        zlib=compression > 0,
        complevel=compression,
        shuffle=values.dtype == np.float32,  # readings to one decimal repeat as whole doubles, which shuffling hides
    )
    variable[:] = values
    return variable


def write_dataset(path: Path, dataset: Dataset, compression: int = 0) -> None:
    """`compression` is zlib's level. The ingredients, which are seldom read, always have some."""
    with write_netcdf(path, "dataset") as file:
        write_header(file, dataset.sites, dataset.about)
        file.fingerprint = dataset.fingerprint
        file.import_options = json.dumps(dataset.import_options)
        _write_dates(file, dataset.dates)
        value = _write_days(file, "value", dataset.values.astype(np.float32, copy=False), compression)
        value.setncatts({"long_name": dataset.about.label, "units": dataset.about.units or "1"})
        if weather := dataset.weather:
            group = file.createGroup("weather")
            _write_sites(group, weather.sites)
            _write_dates(group, weather.dates)
            for name, units in UNITS.items():
                if name in weather.values:
                    _write_days(group, name, weather.values[name], max(compression, 1)).units = units


def read_dataset(path: Path) -> StoredDataset:
    with read_netcdf(path, "dataset") as file:
        sites, about = read_header(file)
        return StoredDataset(
            path=path,
            dates=_read_dates(file),
            sites=sites,
            about=about,
            fingerprint=file.fingerprint,
            import_options=json.loads(getattr(file, "import_options", "{}")),  # new in format 4
        )


def save_dataset(name: str, dataset: Dataset) -> None:
    write_dataset(dataset_path(name), dataset)


def open_dataset(name: str) -> StoredDataset:
    if not dataset_path(name).exists():
        raise NotFoundError(
            f"There is no dataset named '{name}'.",
            f"`firetail list` shows the names; `firetail import FILE --name {name}` adds one.",
        )
    return read_dataset(dataset_path(name))


def dataset_names() -> list[str]:
    return names_in(home() / "datasets")
