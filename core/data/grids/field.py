"""One variable of one file: its days and cells, and its values read a few days at a time."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from core.data.findings import Findings
from core.data.grids.axes import date_in_name, find_position, find_time, read_days
from core.data.grids.cells import Cells, select_cells
from core.data.grids.opening import reading
from core.data.limits import check_time_steps
from core.data.options import ImportOptions
from core.data.sources import Source
from core.errors import FiretailError

_VALUES_AT_ONCE = 4_000_000
_VERSIONS = "expver"  # ERA5 holds final and provisional values side by side, each NaN where the other is not


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    long_name: str
    units: str
    days: np.ndarray
    time_dimension: Hashable | None
    cells: Cells
    precision: float
    """The step between packed values; 0 if they are not packed."""


class Surveyor:
    """Describes variables without reading them. Files on one grid share one choice of cells."""

    def __init__(self, options: ImportOptions, findings: Findings):
        self._options, self._findings = options, findings
        self._known: dict[tuple, Cells] = {}

    def survey(self, name: str, variable: xr.DataArray, file: str) -> Field:
        position, time = find_position(variable), find_time(variable)
        assert position is not None
        if time is not None:
            check_time_steps(file, time.size)
            days = read_days(time, file, self._findings)
        else:
            days = np.array([date_in_name(file)], "datetime64[D]")
            self._findings.note("date_in_name", "Files without a time axis were dated by their names.")
        time_dimensions = () if time is None else time.dims
        for dimension, size in variable.sizes.items():
            if size > 1 and dimension not in (*time_dimensions, *position[0].dims, *position[1].dims, _VERSIONS):
                raise FiretailError(
                    f"{file}: {name!r} has {size} values along {dimension!r} for each day and cell. "
                    "Keep one level or member, and give a time axis units such as 'days since 1970-01-01'."
                )
        key = tuple((axis.dims, axis.shape, axis.to_numpy().tobytes()) for axis in position)
        if key not in self._known:
            self._known[key] = select_cells(*position, file, self._options, self._findings)
        long_name = long_name_of(variable) or name
        units, precision = str(variable.attrs.get("units", "")), variable.encoding.get("scale_factor", 0)
        time_dimension = next(iter(time_dimensions), None)
        return Field(name, long_name, units, days, time_dimension, self._known[key], abs(float(precision)))


def long_name_of(variable: xr.DataArray) -> str:
    names = (str(variable.attrs.get(key, "unknown")) for key in ("long_name", "title", "standard_name"))
    return next((" ".join(name.replace("_", " ").split()) for name in names if name != "unknown"), "")


def is_daily_grid(variable: xr.DataArray, file: str) -> bool:
    is_dated = find_time(variable) is not None or date_in_name(file) is not None
    return variable.dtype.kind in "iuf" and is_dated and find_position(variable) is not None


def read_blocks(source: Source, variable: xr.DataArray, field: Field) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Days, with their values as days × cells. Only boxes around the kept cells are read."""
    index, count = field.cells.index, len(field.cells.lat)
    if not count:
        return
    day_size = math.prod(int(np.ptp(at)) + 1 for at in index.values())
    days_at_once = max(1, _VALUES_AT_ONCE // day_size)
    # A compressed chunk is unpacked whole, so a block should not stop inside one if it can be helped.
    chunk_days = variable.encoding.get("preferred_chunks", {}).get(field.time_dimension, 1)
    if chunk_days * count <= 2 * _VALUES_AT_ONCE:
        days_at_once = max(chunk_days, days_at_once - days_at_once % chunk_days)
    # GRIB unpacks a whole day whatever is asked of it.
    pieces = 1 if source.format == "grib" else math.ceil(day_size * days_at_once / _VALUES_AT_ONCE)
    bands = _bands(field.cells, pieces)

    for first in range(0, len(field.days), days_at_once):
        steps = slice(first, first + days_at_once)
        days, time = field.days[steps], {} if field.time_dimension is None else {field.time_dimension: steps}
        values = np.empty((len(days), count))
        for band in bands:
            with reading(source):
                values[:, band] = _read_box(variable, time, {dimension: at[band] for dimension, at in index.items()})
        yield days[~np.isnat(days)], values[~np.isnat(days)]


def _bands(cells: Cells, pieces: int) -> list[np.ndarray]:
    """The cells in up to this many strips of equal height."""
    if not cells.index:
        return [np.arange(len(cells.lat))]
    rows = next(iter(cells.index.values()))
    strip = (rows - rows.min()) * pieces // (np.ptp(rows) + 1)
    return [np.flatnonzero(strip == number) for number in np.unique(strip)]


def _read_box(variable: xr.DataArray, time: dict[Hashable, slice], index: dict[Hashable, np.ndarray]) -> np.ndarray:
    box = {dimension: slice(at.min(), at.max() + 1) for dimension, at in index.items()}
    block = variable.variable.isel(box | time).load().transpose(..., *time, *box)
    days = math.prod(block.sizes[dimension] for dimension in time)
    versions = block.to_numpy().reshape(-1, days, *(block.sizes[dimension] for dimension in box))
    versions = versions[(..., *(at - at.min() for at in index.values()))].reshape(len(versions), days, -1)
    if _VERSIONS in variable.dims:
        versions = versions[np.argsort(variable[_VERSIONS].to_numpy())]
    values = versions[0]
    for later in versions[1:]:
        values = np.where(np.isnan(values), later, values)
    return values
