"""Which day a gridded value belongs to, and NetCDF's less usual layouts."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.ingest.samples import as_grid, assert_signed, grid, messages, read, saved

DAYS = pd.date_range("2009-02-05", periods=4)
STATIONS = {"lat": ("station", [-34.0, -36.5]), "lon": ("station", [146.0, 146.0])}


def days_read(path, **options):
    return read(path, **options).dataset.dates.tolist()


@pytest.mark.parametrize(
    ("name", "start", "stamp"),
    [
        ("tmax", 0, 24),
        ("tmax", 0, 12),
        ("tmax", -10, -10),
        ("tmax", 9, 33),
        ("rain", 0, 24),
        ("rain", -15, 9),
        ("rain", -25, -1),
    ],
)
def test_bounds_decide_the_day(tmp_path, name, start, stamp):
    hours = 24 * np.arange(4)
    file = as_grid(DAYS, **{name: (range(4), "")})
    file["time"] = ("time", hours + stamp, {"units": "hours since 2009-02-05", "bounds": "edges"})
    file["edges"] = (("time", "nv"), hours[:, None] + [start, start + 24])
    assert days_read(saved(file, tmp_path / "a.nc")) == list(DAYS.date)


@pytest.mark.parametrize("hours", [-11, -10, -9.5, 0, 5, 12])
def test_local_midnight_in_utc_is_the_next_day(tmp_path, hours):
    path = saved(as_grid(DAYS + pd.Timedelta(hours=hours), ffdi=(range(4), "")), tmp_path / "a.nc")
    assert days_read(path) == list(DAYS.date)
    assert days_read(path, timezone="UTC")[0] == (DAYS[0] + pd.Timedelta(hours=hours)).date()


def test_a_grib_range_of_steps_decides_the_day(tmp_path):
    eccodes = pytest.importorskip("eccodes")
    with (tmp_path / "a.grib").open("wb") as file:
        for day in DAYS:
            message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
            keys = {"dataDate": int(f"{day:%Y%m%d}"), "dataTime": 0, "stepType": "max", "stepRange": "0-24"}
            for key, value in keys.items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    assert days_read(tmp_path / "a.grib", domain="all") == list(DAYS.date)


@pytest.mark.parametrize("layout", ["orthogonal", "characters", "contiguous", "indexed", "incomplete"])
def test_station_files(tmp_path, layout):
    values, units = np.arange(8.0).reshape(2, 4), {"units": "days since 2009-02-05"}
    names = np.array(["Birch", "Alder"], "S8" if layout == "characters" else object)
    file = xr.Dataset({"id": ("station", names, {"cf_role": "timeseries_id"}), **STATIONS})
    if layout in ("contiguous", "indexed"):
        file["ffdi"], file["time"] = ("obs", values.ravel()), ("obs", np.tile(range(4), 2), units)
        counts = ("station", [4, 4], {"sample_dimension": "obs"})
        file["rows"] = (
            counts if layout == "contiguous" else ("obs", [0] * 4 + [1] * 4, {"instance_dimension": "station"})
        )
    elif layout == "incomplete":
        file["ffdi"], file["time"] = (("station", "obs"), values), (("station", "obs"), [range(4)] * 2, units)
    else:
        file["ffdi"], file["time"] = (("station", "time"), values), ("time", range(4), units)
    dataset = read(saved(file, tmp_path / "a.nc")).dataset
    assert (dataset.sites.ids.tolist(), dataset.sites.lat.tolist()) == (["Alder", "Birch"], [-36.5, -34])
    assert not dataset.sites.is_grid
    assert dataset.dates.tolist() == list(DAYS.date)
    np.testing.assert_array_equal(dataset.values, values[::-1].T)


@pytest.mark.parametrize("axes_above", [False, True])
def test_variables_in_groups(tmp_path, axes_above):
    file, path = grid(name="ffdi").drop_vars("surface"), tmp_path / "a.nc"
    (file.drop_vars("ffdi") if axes_above else xr.Dataset()).to_netcdf(path)
    for group, shift in (("fire/observed", 0), ("fire/forecast", 1)):
        (file.drop_vars(file.coords) + shift if axes_above else file + shift).to_netcdf(path, "a", group=group)
    assert_signed(read(path, variable="fire/observed/ffdi").dataset, 8, 35)


@pytest.mark.parametrize(
    ("kind", "attrs"),
    [
        ("f4", {"valid_range": np.float32([0, 90])}),
        ("f4", {"valid_max": np.float32(90)}),
        ("i2", {"scale_factor": 0.01, "valid_range": np.int16([0, 9000])}),
        ("i2", {"scale_factor": 0.01, "valid_range": np.float32([0, 90])}),
    ],
)
def test_values_outside_the_valid_range_are_missing(tmp_path, kind, attrs):
    path = saved(as_grid(DAYS, other=(range(4), "")), tmp_path / "a.nc")
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("ffdi", kind, ("time", "lat", "lon"))
        variable.setncatts(attrs)
        variable[:] = np.reshape([10, 90, 250, 0], (4, 1, 1))
    imported = read(path)
    assert imported.dataset.values[:, 0].tolist() == [10, 90, 0]
    assert messages(imported, "valid_range")
