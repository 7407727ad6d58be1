"""The `simulated` table: whole seasons at every site, which can be far larger than the record."""

from __future__ import annotations

import numbers
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.export.tables import Frames
from core.export.writers import provenance
from core.questions.planning.climates import model_caveats
from core.questions.planning.simulation import season_length, simulated_values
from core.study.caveats import note_of
from core.study.climates import Period, during
from core.study.study import FittedStudy

if TYPE_CHECKING:
    import xarray as xr

SEASONS = 1000
"""In the table."""

_MOST_BYTES = 10**9
_MOST_ROWS = 20_000_000
_DIMENSIONS = ("season", "day", "site")


def simulated_array(study: FittedStudy, period: Period, members: np.ndarray, seasons: int, seed: int) -> xr.DataArray:
    """Simulate some sites in memory, or refuse with the size that they would take."""
    import xarray as xr

    for name, number, least in (("seasons", seasons, 1), ("seed", seed, 0)):
        if not isinstance(number, numbers.Integral) or number < least:
            raise FiretailError(f"`{name}` must be a whole number of at least {least}, not {number!r}.")
    shape = (int(seasons), season_length(study), len(members))
    season_bytes = 4 * shape[1] * shape[2]
    if shape[0] * season_bytes > _MOST_BYTES:
        raise FiretailError(
            f"{seasons:,} seasons at {len(members):,} sites would take {shape[0] * season_bytes / 1e9:,.1f} GB. "
            f"Ask for at most {_MOST_BYTES // season_bytes:,} seasons or for one region, "
            "or export the table 'simulated' to a .nc file."
        )
    values = np.empty(shape, np.float32)
    for which_seasons, which_sites, piece in simulated_values(study, period, members, shape[0], seed):
        values[which_seasons, :, which_sites] = piece
    return xr.DataArray(
        values, _coordinates(study, members, seasons), _DIMENSIONS, study.about.label, _attributes(study, period, seed)
    )


def simulated_table(study: FittedStudy, period: Period) -> Frames:
    """A row for each season, day and site that has a fit."""
    rows = SEASONS * season_length(study) * len(study.sites)
    if rows > _MOST_ROWS:
        raise FiretailError(f"The simulation would be {rows:,} rows. Write it to a .nc file, which is done in pieces.")
    for seasons, sites, values in simulated_values(study, period, np.arange(len(study.sites)), SEASONS, 0):
        season, day, site = np.nonzero(~np.isnan(values))
        columns = {"season": seasons.start + season + 1, "day": day + 1, "site": pd.Index(study.sites.ids[sites])[site]}
        yield pd.DataFrame(columns | {"value": values[season, day, site]})


def write_simulated(study: FittedStudy, period: Period, path: Path) -> None:
    """Write the table as one NetCDF variable, `value`, of season × day × site."""
    import netCDF4
    import xarray as xr

    everyone = np.arange(len(study.sites))
    attributes = _attributes(study, period, 0)
    xr.Dataset(coords=_coordinates(study, everyone, SEASONS), attrs=attributes).to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("value", np.float32, _DIMENSIONS)
        variable.setncatts(
            {"long_name": attributes["long_name"], "units": attributes["units"], "coordinates": "lat lon"}
        )
        for seasons, sites, values in simulated_values(study, period, everyone, SEASONS, 0):
            variable[seasons, :, sites] = values


def _coordinates(study: FittedStudy, members: np.ndarray, seasons: int) -> dict[str, object]:
    return {
        "season": np.arange(1, seasons + 1),
        "day": np.arange(1, season_length(study) + 1),
        "site": study.sites.ids[members],
        "lat": ("site", study.sites.lat[members], {"units": "degrees_north"}),
        "lon": ("site", study.sites.lon[members], {"units": "degrees_east"}),
    }


def _attributes(study: FittedStudy, period: Period, seed: int) -> dict[str, str]:
    return provenance(study.name, study.about, study.settings) | {
        "long_name": f"Simulated {study.about.label} {during(period)}",
        "units": study.about.units or "1",
        "seed": str(seed),
        "caveats": note_of(model_caveats(study, period, np.arange(len(study.sites)))),
    }
