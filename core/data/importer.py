"""Files in, one dataset out."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from core.data.dataset import FFDI, About, Dataset
from core.data.ffdi import ffdi_from_weather
from core.data.store import save_dataset
from core.errors import FiretailError
from core.files import NETCDF_LOCK
from core.geography.sites import Sites, grid_sites


@dataclass(frozen=True)
class ImportOptions:
    variable: str | None = None
    sites: Path | None = None
    domain: str | None = None


def import_files(name: str, paths: list[Path], options: ImportOptions) -> Dataset:
    dataset = _grid(paths[0], options) if paths[0].suffix == ".nc" else _table(paths[0], options)
    save_dataset(name, dataset)
    return dataset


def _grid(path: Path, options: ImportOptions) -> Dataset:
    with NETCDF_LOCK, xr.open_dataset(path) as file:
        field = file[options.variable or next(iter(file.data_vars))].load()
    field = field.sortby("latitude", ascending=False).sortby("longitude")
    lat, lon = (a.ravel() for a in np.meshgrid(field.latitude, field.longitude, indexing="ij"))
    values = field.to_numpy().reshape(len(field), -1).astype(np.float32)
    land = ~np.isnan(values).all(axis=0)
    step = float(field.longitude[1] - field.longitude[0])
    units = field.attrs.get("units", "").replace("degC", "°C")
    about = About(field.attrs.get("long_name", field.name), units, source=path.name)
    dates = field[field.dims[0]].to_numpy().astype("datetime64[D]")
    return Dataset(dates, grid_sites(lat[land], lon[land], (step, step)), values[:, land], about)


def _table(path: Path, options: ImportOptions) -> Dataset:
    if options.sites is None:
        raise FiretailError(f"{path.name} has no coordinates. Give them with --sites COORDS.csv.")
    wide = pd.read_csv(path, parse_dates=["Date"]).pivot(index="Date", columns="Location")
    dates = wide.index.to_numpy().astype("datetime64[D]")
    inputs = ("MaxTemp", "Humidity3pm", "WindSpeed3pm", "Rainfall")
    values = ffdi_from_weather(dates, *(wide[column].to_numpy(float) for column in inputs))
    places = pd.read_csv(options.sites).set_index("name").reindex(wide["MaxTemp"].columns)
    sites = Sites(places.index.to_numpy(str), places.latitude.to_numpy(), places.longitude.to_numpy())
    keep = np.flatnonzero(~np.isnan(sites.lat) & ~np.isnan(values).all(axis=0))
    return Dataset(dates, sites.take(keep), values[:, keep], About(FFDI, source=path.name))
