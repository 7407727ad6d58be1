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
from core.data.limits import check_size
from core.data.options import ImportOptions
from core.data.sources import Source
from core.errors import FiretailError

_VALUES_AT_ONCE = 8_000_000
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
            check_size(file, 1, time.size)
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
    """Days, with their values as days × cells. Only the box around the kept cells is read."""
    if not len(field.cells.lat):
        return
    index = field.cells.index
    box = {dimension: slice(at.min(), at.max() + 1) for dimension, at in index.items()}
    within = tuple(at - at.min() for at in index.values())
    day_size = math.prod(int(side.stop - side.start) for side in box.values())
    days_at_once = max(1, _VALUES_AT_ONCE // day_size)
    # A compressed chunk is unpacked whole, so a block should not stop inside one if it can be helped.
    chunk_days = variable.encoding.get("preferred_chunks", {}).get(field.time_dimension, 1)
    if chunk_days <= 8 * days_at_once:
        days_at_once = max(chunk_days, days_at_once - days_at_once % chunk_days)

    time = [] if field.time_dimension is None else [field.time_dimension]
    for first in range(0, len(field.days), days_at_once):
        steps = slice(first, first + days_at_once)
        days = field.days[steps]
        with reading(source):
            block = variable.variable.isel(box | dict.fromkeys(time, steps)).load()
        block = block.transpose(..., *time, *box)
        versions = block.to_numpy().reshape(-1, len(days), *(block.sizes[dimension] for dimension in box))
        versions = versions[(..., *within)].reshape(len(versions), len(days), -1).astype(float)
        if _VERSIONS in variable.dims:
            versions = versions[np.argsort(variable[_VERSIONS].to_numpy())]
        values = versions[0]
        for later in versions[1:]:
            values = np.where(np.isnan(values), later, values)
        yield days[~np.isnat(days)], values[~np.isnat(days)]
