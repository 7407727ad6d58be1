"""One variable of one file: its times and cells, and its values read a few steps at a time."""

import math
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.grids.axes import find_station_names, find_time
from core.ingest.grids.cells import Cells, select_cells
from core.ingest.grids.opening import FLAGS, VALID_RANGE, reading
from core.ingest.grids.positions import Placement, Position
from core.ingest.grids.times import BOUNDS, Times, date_in_name, read_times, with_step_range
from core.ingest.grids.wrf import ADDED_TERMS, RUNNING_TOTAL
from core.ingest.limits import check_time_steps
from core.ingest.missing import blank_missing_marks
from core.ingest.options import ImportOptions
from core.ingest.roles import MEASURES, MOISTURE, WINDS, Meaning, meaning_of, timed
from core.ingest.sources import Source

_VALUES_AT_ONCE = 4_000_000
_AIR = ("temperature", *MOISTURE, *WINDS)
_VERSIONS = "expver"  # ERA5 holds final and provisional values side by side, each NaN where the other is not


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    long_name: str
    units: str
    times: Times
    time_dimension: Hashable | None
    cells: Cells
    precision: float
    """The step between packed values; 0 if they are not packed."""
    is_accumulated: bool
    """GRIB says that each value is a total over some steps."""
    is_running_total: bool
    """Each value is all the rain since the model's run began."""
    flags: tuple[str, ...]
    """The variables that say how far to trust it."""


class Surveyor:
    """Describes variables without reading them. Files on one grid share one choice of cells."""

    def __init__(self, options: ImportOptions, findings: Findings):
        self._options = options
        self._findings = findings
        self._positions: dict[tuple, Position] = {}
        self._cells: dict[tuple, Cells] = {}
        self._last_times: tuple[tuple, Times] | None = None

    def _times(self, time: xr.DataArray, file: str) -> Times:
        """A file's variables mostly share their axis, which is slow to decode."""
        check_time_steps(file, time.size)
        key = (file, time.attrs.get("units"), time.to_numpy().tobytes(), np.array(time.attrs.get(BOUNDS, 0)).tobytes())
        if not self._last_times or self._last_times[0] != key:
            self._last_times = key, read_times(time, file, self._findings)
        return self._last_times[1]

    def survey(self, name: str, variable: xr.DataArray, file: str) -> Field:
        placement = Placement.of(variable)
        assert placement is not None
        grid = placement.key
        if grid not in self._positions:
            self._positions[grid] = placement.locate(file, self._findings)
        lat, lon = self._positions[grid]
        time = find_time(variable)
        if time is not None:
            times = with_step_range(self._times(time, file), variable)
        else:
            times = Times(np.array([date_in_name(file)]))
            self._findings.note("date_in_name", "Files without a time axis were dated by their names.")
        time_dimensions = () if time is None else time.dims
        for dimension, size in variable.sizes.items():
            if size > 1 and dimension not in (*time_dimensions, *lat.dims, *lon.dims, _VERSIONS):
                raise FiretailError(
                    f"{file}: {name!r} has {size} values along {dimension!r} for each day and cell. "
                    "Keep one level or member, and give a time axis units such as 'days since 1970-01-01'."
                )
        names = find_station_names(variable, lat)
        key = (grid, None if names is None else str(names.to_numpy().tolist()))
        if key not in self._cells:
            self._cells[key] = select_cells(lat, lon, names, file, self._options, self._findings)
        return Field(
            name=name,
            long_name=long_name_of(variable) or name,
            units=str(variable.attrs.get("units", "")),
            times=times,
            time_dimension=next(iter(time_dimensions), None),
            cells=self._cells[key],
            precision=abs(float(variable.encoding.get("scale_factor", 0))),
            is_accumulated=variable.attrs.get("GRIB_stepType") == "accum",
            is_running_total=RUNNING_TOTAL in variable.attrs,
            flags=variable.attrs.get(FLAGS, ()),
        )


def long_name_of(variable: xr.DataArray) -> str:
    names = (str(variable.attrs.get(key, "unknown")) for key in ("long_name", "title", "standard_name"))
    return next((" ".join(name.replace("_", " ").split()) for name in names if name != "unknown"), "")


def meaning_of_variable(name: str, variable: xr.DataArray, file: str) -> Meaning | None:
    """By its name, or else its long or standard name. `cell_methods` tells a day's mean from its extremes."""
    meaning = meaning_of(name) or meaning_of(long_name_of(variable))
    methods = re.findall(r"time: *(mean|maximum|minimum)", str(variable.attrs.get("cell_methods")))
    if not meaning and (methods or not re.search("max|min", name + long_name_of(variable), re.IGNORECASE)):
        meaning = meaning_of(str(variable.attrs.get("standard_name")))
    if meaning and meaning.role == "vapour_pressure" and (hour := re.search("_h(09|15)", file)):
        return timed(meaning.role, "9 am" if hour[1] == "09" else "3 pm")  # the Bureau's grids differ only so
    if meaning and meaning.role in _AIR and methods and not meaning.is_off_height and meaning.timing in ("", "mean"):
        return timed(meaning.role, methods[-1])
    return meaning if meaning and meaning.role in MEASURES else None


def is_dated_field(variable: xr.DataArray, file: str) -> bool:
    is_dated = find_time(variable) is not None or date_in_name(file) is not None
    return variable.dtype.kind in "iuf" and is_dated and Placement.of(variable) is not None


def read_blocks(
    source: Source, variable: xr.DataArray, field: Field, wanted: np.ndarray, options: ImportOptions, findings: Findings
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Indices of the `wanted` steps, with their values as steps × cells. Only boxes around the kept cells are read."""
    index = field.cells.index
    count = len(field.cells.lat)
    if not count or not wanted.any():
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

    low, high = np.flatnonzero(wanted)[[0, -1]]
    for first in range(low - low % days_at_once, high + 1, days_at_once):
        steps = np.arange(max(first, low), min(first + days_at_once, high + 1))
        time = {} if field.time_dimension is None else {field.time_dimension: slice(steps[0], steps[-1] + 1)}
        values = np.empty((len(steps), count))
        for band in bands:
            band_index = {dimension: at[band] for dimension, at in index.items()}
            with reading(source):
                values[:, band] = _read_box(variable, time, band_index)
                for term, factor in variable.attrs.get(ADDED_TERMS, ()):
                    values[:, band] += factor * _read_box(term, time, band_index)
        if not field.is_running_total:  # which may well pass through 999 mm
            blank_missing_marks(values, options.missing, source.name, findings)
        lowest, highest = variable.attrs.get(VALID_RANGE, (-np.inf, np.inf))
        if (invalid := (values < lowest) | (values > highest)).any():
            values[invalid] = np.nan
            findings.warn(
                "valid_range", f"{source.name}: values of {field.name!r} outside its valid range are missing."
            )
        yield steps[wanted[steps]], values[wanted[steps]]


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
