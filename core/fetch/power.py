"""NASA POWER's daily MERRA-2 weather over Australia, turned into FFDI a tile at a time."""

import datetime
import functools
import math
import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from core.dataset.record import FFDI
from core.dataset.services import POWER, Report
from core.errors import FiretailError
from core.fetch.datasets import held_dataset, store_if_new
from core.fetch.download import downloading
from core.fetch.zarr_store import Chunk, RemoteStore
from core.geography.outlines import in_domain, wrap_longitude
from core.geography.sites import Sites, grid_sites
from core.ingest.build import Imported, finish
from core.ingest.findings import Findings
from core.ingest.options import NO_CAP, ImportOptions
from core.ingest.quality.ranges import check_ranges
from core.ingest.readings import Input, Readings
from core.ingest.units import to_standard
from core.ingest.weather import computed_weather

FIRST_DAY = np.datetime64("1981-01-01")
BASIS = "maximum temperature and wind, with the mean dew point"

# The role of each variable, and the units that POWER documents for it.
VARIABLES = {
    "T2M_MAX": ("temperature", "C"),
    "T2MDEW": ("dewpoint", "C"),
    "WS10M_MAX": ("wind", "m/s"),
    "PRECTOTCORR": ("rain", "mm/day"),
}
AXES = ("time", "lat", "lon")
_NO_VALUE = -999
_LONGEST_LAG = np.timedelta64(120, "D")
_TILE_SIDE = 15
_CELLS_AT_ONCE = 80


@dataclass(frozen=True, eq=False)
class Land:
    """Australia's cells and days, with where each lies along the store's axes."""

    sites: Sites
    rows: np.ndarray
    columns: np.ndarray
    dates: np.ndarray
    days: slice


def fetch_power(name: str, report: Report) -> Imported | None:
    """None if there is nothing new."""
    held_dataset(POWER, name)
    with downloading(POWER) as downloader:
        store = RemoteStore(downloader, [*AXES, *VARIABLES])
        store.copy_whole(AXES)
        weather = store.open()
        land = find_land(weather)
        for variable in VARIABLES:
            check_units(weather[variable])  # before the long download
        chunks = [chunk for variable in VARIABLES for chunk in chunks_of(store, variable, land)]
        store.copy(chunks, functools.partial(report, "Downloading"))
        source = f"NASA POWER, MERRA-2{downloader.mirror}"
        return store_if_new(downloader, name, lambda: _as_ffdi(store, weather, land, source, report))


def credit_of(weather: xr.Dataset) -> str:
    # The store's attribute reads "POWER Version 10.0.0".
    version = re.sub(r"(?i)^(power\b)?\s*(version|v)?\s*", "", str(weather.attrs.get("version", "")).strip())
    details = [f"version {version}"] if version else []
    return f"{POWER.credit} ({', '.join([*details, f'accessed {_today()}'])})"


def check_units(variable: xr.DataArray) -> None:
    _in_standard_units(np.zeros(1), variable)


def _today() -> np.datetime64:
    return np.datetime64(datetime.date.today())


def find_land(weather: xr.Dataset) -> Land:
    if weather["time"].dtype.kind != "M" or any(set(weather[name].dims) != set(AXES) for name in VARIABLES):
        raise FiretailError("The POWER store does not hold its weather by date, latitude and longitude.")
    dates = weather["time"].to_numpy().astype("datetime64[D]")
    days = np.flatnonzero((dates >= FIRST_DAY) & (dates <= _today()))
    if not len(days) or (np.diff(dates).astype(int) != 1).any():
        raise FiretailError(f"The POWER store does not hold one value a day from {FIRST_DAY} on.")
    lat, lon = (weather[axis].to_numpy().astype(float).round(4) for axis in ("lat", "lon"))
    lon = wrap_longitude(lon)
    rows, columns = (index.ravel() for index in np.meshgrid(np.argsort(-lat), np.argsort(lon), indexing="ij"))
    inside = in_domain(lat[rows], lon[columns], "australia")
    if not inside.any():
        raise FiretailError("The POWER store has no cell in Australia.")
    rows = rows[inside]
    columns = columns[inside]
    lat_step, lon_step = (float(np.median(np.diff(np.sort(axis))).round(4)) for axis in (lat, lon))
    sites = grid_sites(lat[rows], lon[columns], (lat_step, lon_step))
    return Land(sites, rows, columns, dates[days], slice(days[0], days[-1] + 1))


def chunks_of(store: RemoteStore, variable: str, land: Land) -> list[Chunk]:
    """Those that hold some land and some day that has passed."""
    size = store.chunk_sizes(variable)
    tiles = np.unique(np.column_stack([land.rows // size["lat"], land.columns // size["lon"]]), axis=0)
    spans, starts = np.unique(np.arange(land.days.start, land.days.stop) // size["time"], return_index=True)
    chunks = []
    for span, first_day in zip(spans, land.dates[starts], strict=True):
        for row, column in tiles:
            place = {"time": span, "lat": row, "lon": column}
            unwritten = bool(first_day > _today() - _LONGEST_LAG)
            chunks.append(Chunk(variable, tuple(int(place[axis]) for axis in size), unwritten))
    return chunks


def _as_ffdi(store: RemoteStore, weather: xr.Dataset, land: Land, source: str, report: Report) -> Imported:
    """All of the weather at once, with the steps from it to FFDI, would take several GB."""
    findings = Findings()
    ffdi = np.empty((len(land.dates), len(land.sites)), np.float32)
    inputs = [Input(role, name, name, _units(weather[name])) for name, (role, _) in VARIABLES.items()]
    tiles, tile_of = np.unique(np.stack([land.rows, land.columns]) // _TILE_SIDE, axis=1, return_inverse=True)
    for tile in range(tiles.shape[1]):
        report("Computing FFDI", tile, tiles.shape[1])
        cells = np.flatnonzero(tile_of.ravel() == tile)
        values = {role: _read(store, weather[name], land, cells) for name, (role, _) in VARIABLES.items()}
        for part in np.array_split(np.arange(len(cells)), math.ceil(len(cells) / _CELLS_AT_ONCE)):
            some_values = {role: array[:, part] for role, array in values.items()}
            readings = Readings(source, land.dates, land.sites.take(cells[part]), some_values, inputs)
            check_ranges(readings, findings)
            ffdi[:, cells[part]] = computed_weather(readings, findings).values["ffdi"]
    report("Computing FFDI", tiles.shape[1], tiles.shape[1])
    findings.note(
        "basis",
        "A reanalysis averages over cells of about 60 km, so its FFDI is not a station's. Humidity is that of the "
        "day's mean dew point at its highest temperature, and wind is the windiest hour's.",
    )
    credit = credit_of(weather)
    computed = [Input("ffdi", FFDI, FFDI, "")]
    readings = Readings(source, land.dates, land.sites, {"ffdi": ffdi}, computed, credit, POWER.product, basis=BASIS)
    return finish(readings, ImportOptions(cap=NO_CAP), findings)


def _read(store: RemoteStore, variable: xr.DataArray, land: Land, cells: np.ndarray) -> np.ndarray:
    """Dates × cells."""
    rows = land.rows[cells]
    columns = land.columns[cells]
    box = variable.isel(
        time=land.days, lat=slice(rows.min(), rows.max() + 1), lon=slice(columns.min(), columns.max() + 1)
    )
    values = box.load().transpose(*AXES).to_numpy()[:, rows - rows.min(), columns - columns.min()].astype(float)
    if (decimals := store.decimals(str(variable.name))) is not None:
        values = values.round(decimals)
    values[values == _NO_VALUE] = np.nan
    return _in_standard_units(values, variable).astype(np.float32)


def _units(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("units") or VARIABLES[str(variable.name)][1])


def _in_standard_units(values: np.ndarray, variable: xr.DataArray) -> np.ndarray:
    name = str(variable.name)
    try:
        return to_standard(values, VARIABLES[name][0], _units(variable), "POWER", name)
    except FiretailError:
        raise FiretailError(f"The POWER store gives {name} in {_units(variable)!r}, which is not known.") from None
