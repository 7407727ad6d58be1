import tracemalloc
import zipfile

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from core.errors import FiretailError
from tests.ingest.samples import assert_signed, grid, messages, read, saved, signature

PACKED = {"dtype": "int16", "scale_factor": 0.002, "add_offset": 40.0, "_FillValue": -32767}


def test_the_copernicus_layout(tmp_path):
    dataset = read(saved(grid(), tmp_path / "a.nc")).dataset
    assert_signed(dataset, 8, 35)
    assert dataset.sites.ids[[0, 1, -1]].tolist() == ["24S_133E", "24S_133.5E", "26S_136E"]
    assert (dataset.about.label, dataset.about.units, dataset.about.cap) == ("FFDI", "", None)
    assert dataset.about.product == "cems-fire-historical-v1"
    assert "Contains modified Copernicus Emergency Management Service information" in dataset.about.credit


@given(
    names=st.sampled_from([("time", "lat", "lon"), ("date", "Latitude", "Longitude"), ("t", "y", "x")]),
    order=st.permutations(range(3)),
    flips=st.tuples(*[st.sampled_from([1, -1])] * 3),
    per_degree=st.sampled_from([2, 4, 10, 12, 20]),
    margins=st.tuples(*[st.integers(0, 1)] * 2),
    turn=st.sampled_from([0, 360]),
    precision=st.sampled_from(["f4", "f8"]),
    encoding=st.sampled_from([{}, PACKED, {"zlib": True}]),
    has_level=st.booleans(),
)
def test_any_layout_and_extent_gives_the_same_cells(
    tmp_path_factory, names, order, flips, per_degree, margins, turn, precision, encoding, has_level
):
    extra = np.array(margins) * (per_degree > 2)
    lat = np.arange(39 * per_degree - extra[0], 41 * per_degree + 1) / per_degree
    lon = np.arange(-1 * per_degree - extra[1], 1 * per_degree + 1) / per_degree
    file = grid(lat, lon, name="tx")
    file = file.assign_coords(latitude=lat.astype(precision), longitude=(lon + turn * (lon < 0)).astype(precision))
    file = file.sortby("longitude").rename(dict(zip(file.tx.dims, names, strict=True)))
    file = file.isel({name: slice(None, None, flip) for name, flip in zip(names, flips, strict=True)})
    file = file.transpose(*(names[axis] for axis in order))
    file = file.expand_dims("level", 1) if has_level else file
    dataset = read(saved(file, tmp_path_factory.mktemp("grid") / "a.nc", encoding={"tx": encoding})).dataset
    assert_signed(dataset, 8, 25, tolerance=0.002)
    assert dataset.sites.lat.tolist() == np.repeat([41, 40.5, 40, 39.5, 39], 5).tolist()
    assert dataset.sites.lon.tolist() == [-1, -0.5, 0, 0.5, 1] * 5
    assert dataset.sites.spacing == (0.5, 0.5)


def test_a_grid_off_the_multiples_thins_alike_from_any_corner(tmp_path):
    lat, lon = np.arange(-26.125, -24, 0.25), np.arange(133.125, 135, 0.25)
    whole = read(saved(grid(lat, lon), tmp_path / "a.nc")).dataset.sites
    part = read(saved(grid(lat[1:][::-1], lon[1:]), tmp_path / "b.nc")).dataset.sites
    assert len(part) >= 12
    assert set(part.ids) < set(whole.ids)
    assert len(read(tmp_path / "a.nc", step=0).dataset.sites) == len(lat) * len(lon)


def test_domains(tmp_path):
    path = saved(grid(np.arange(-10, -44.1, -0.5), np.arange(112, 154.1, 0.5)), tmp_path / "a.nc")
    mainland, australia = read(path).dataset.sites, read(path, domain="australia").dataset.sites
    assert len(mainland) == pytest.approx(2749, abs=10)  # the paper's count
    assert "42S_146.5E" in set(australia.ids) - set(mainland.ids)
    assert len(read(path, domain="all").dataset.sites) == 69 * 85
    tasmania = saved(grid([-41.5, -42, -42.5], [146, 146.5, 147]), tmp_path / "b.nc")
    assert len(read(tasmania).dataset.sites) == 9


def test_a_fine_global_file_is_not_loaded_whole(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        axes = {"time": np.arange(20), "lat": np.arange(-1800, 1801) / 20, "lon": np.arange(7200) / 20}
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f4", name)[:] = values
        file["time"].units = "days since 2020-01-01"
        ffdi = file.createVariable("ffdi", "f4", tuple(axes), chunksizes=(1, 100, 100), fill_value=-1)
        ffdi[:, 1300, 2700] = np.arange(20)
    tracemalloc.start()
    dataset = read(tmp_path / "a.nc").dataset
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert dataset.sites.ids.tolist() == ["25S_135E"]
    assert dataset.values[:, 0].tolist() == list(range(20))
    assert peak < 0.1 * (20 * 3601 * 7200 * 4)


def test_a_zip_of_one_file_a_day(tmp_path):
    file = grid(name="fdi").rename(valid_time="time")
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for index, day in enumerate(file.indexes["time"]):
            one = [file.isel(time=[index]), file.isel(time=index), file.isel(time=index, drop=True)][index % 3]
            archive.write(saved(one, tmp_path / "day"), f"ECMWF_MARK5_FDI_{day:%Y%m%d}_1200_hr_v3.1_con.nc")
    dataset = read(tmp_path / "download.nc").dataset
    assert_signed(dataset, 8, 35)
    assert dataset.about.product == "cems-fire-historical-v1"


def test_overlapping_files_and_tiles_are_joined(tmp_path):
    file = grid() + np.float32(0.0007)
    saved(file.isel(valid_time=slice(5)), tmp_path / "a.nc", encoding={"fdimrk": PACKED})
    saved(file.isel(valid_time=slice(3, None), longitude=slice(4)), tmp_path / "b.nc")
    saved(file.isel(valid_time=slice(3, None), longitude=slice(3, None)), tmp_path / "c.nc")
    imported = read(tmp_path)
    assert_signed(imported.dataset, 8, 35, tolerance=0.002)
    assert not messages(imported, "repeated_dates")

    saved(file.isel(valid_time=[0], latitude=[0]) + 1, tmp_path / "d.nc")
    imported = read(tmp_path)
    assert np.isnan(imported.dataset.values).sum() == 7
    assert "d.nc" in messages(imported, "repeated_dates")


def test_final_and_provisional_versions_are_merged(tmp_path):
    file = grid()
    is_final = file.valid_time < file.valid_time[5]
    both = xr.concat([file.where(~is_final, 99), file.where(is_final)], pd.Index([5, 1], name="expver"))
    assert_signed(read(saved(both.transpose("valid_time", ...), tmp_path / "a.nc")).dataset, 8, 35)


@pytest.mark.parametrize(
    ("calendar", "steps"), [("noleap", [0, 1, 2]), ("360_day", [0, 1, 4]), ("standard", [0, 1, 3])]
)
def test_other_calendars_keep_their_dates(tmp_path, calendar, steps):
    file = grid(days=["2020-02-27", "2020-02-28", "2020-03-01"])
    file["valid_time"] = ("valid_time", steps, {"units": "days since 2020-02-27 12:00", "calendar": calendar})
    assert_signed(read(saved(file, tmp_path / "a.nc")).dataset, 3, 35)


def test_days_that_do_not_exist_are_left_out(tmp_path):
    file = grid()
    file["valid_time"] = ("valid_time", range(8), {"units": "days since 2021-02-26", "calendar": "360_day"})
    imported = read(saved(file, tmp_path / "a.nc"))
    assert len(imported.dataset.dates) == 6
    assert "2 days" in messages(imported, "calendar")


def test_undeclared_fill_values_are_missing(tmp_path):
    file = grid(name="tx")
    file.tx[:, 0, 0], file.tx[2, 1, 1] = -9999, 9.96921e36
    dataset = read(saved(file, tmp_path / "a.nc")).dataset
    assert (len(dataset.sites), np.isnan(dataset.values).sum()) == (34, 1)


def test_another_variable_keeps_its_own_name(tmp_path):
    file = grid(name="tx").assign(tn=lambda file: file.tx - 10)
    file.tx.attrs = {"long_name": "daily maximum temperature", "units": "degrees_Celsius"}
    with pytest.raises(FiretailError, match="'tx' and 'tn' with --variable"):
        read(saved(file, tmp_path / "a.nc"))
    about = read(tmp_path / "a.nc", variable="TX").dataset.about
    assert (about.label, about.units, about.product) == ("daily maximum temperature", "°C", "")


def test_one_flat_dimension_is_resampled(tmp_path):
    flat = grid(np.arange(-24, -26.1, -0.25), np.arange(133, 136.1, 0.25)).stack(values=["latitude", "longitude"])
    imported = read(saved(flat.reset_index("values"), tmp_path / "a.nc"))
    assert_signed(imported.dataset, 8, 35)
    assert messages(imported, "resampled")


@pytest.mark.parametrize("days", [1, 3])
def test_grib(tmp_path, days):
    eccodes = pytest.importorskip("eccodes")
    lat, lon = np.arange(-24, -26.1, -0.5), np.arange(133, 136.1, 0.5)
    keys = {"paramId": 260560, "Ni": 7, "Nj": 5, "bitsPerValue": 24, "dataTime": 0}
    for name, axis, letter in (("latitude", lat, "j"), ("longitude", lon, "i")):
        keys |= {f"{name}OfFirstGridPointInDegrees": axis[0], f"{name}OfLastGridPointInDegrees": axis[-1]}
        keys[f"{letter}DirectionIncrementInDegrees"] = 0.5
    with (tmp_path / "a.grib").open("wb") as file:
        for day in pd.date_range("2020-01-01", periods=days):
            message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
            for key, value in (keys | {"dataDate": int(f"{day:%Y%m%d}")}).items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, signature(day.date(), lat[:, None], lon).ravel())
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    dataset = read(tmp_path / "a.grib").dataset
    assert_signed(dataset, days, 35)
    assert dataset.about.is_ffdi
    assert not list(tmp_path.glob("*.idx"))


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (grid().expand_dims(number=3), "3 values along 'number'"),
        (grid().drop_vars("latitude"), "no variable with time, latitude and longitude"),
        (grid().assign_coords(valid_time=range(8)), "cannot be read as dates"),
        (grid().rename(latitude="lon", longitude="lat"), "not swapped"),
        (grid() * np.nan, "no site has a value"),
    ],
)
def test_what_cannot_be_used_is_explained(tmp_path, file, expected):
    with pytest.raises(FiretailError, match=f"bad.nc.*{expected}"):
        read(saved(file, tmp_path / "bad.nc"))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
def test_a_file_cut_short_is_refused(tmp_path, kind):
    path = saved(grid(days=pd.date_range("2020-01-01", periods=200)), tmp_path / "bad.nc", format=kind)
    path.write_bytes(path.read_bytes()[:-4000])
    with pytest.raises(FiretailError, match=r"bad\.nc is damaged or cut short"):
        read(path)


def test_different_grids_are_not_mixed(tmp_path):
    saved(grid(), tmp_path / "a.nc")
    saved(grid(lon=np.arange(133.25, 136, 0.5)), tmp_path / "b.nc")
    with pytest.raises(FiretailError, match=r"a\.nc and b\.nc are on different grids"):
        read(tmp_path)


@given(
    kind=st.sampled_from(["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]),
    is_unlimited=st.booleans(),
    precision=st.sampled_from(["i2", "f4", "f8"]),
    title=st.text("abc", max_size=9),
    lost=st.integers(3, 700),  # the last two bytes may be padding
)
def test_a_classic_file_that_lacks_even_one_value_is_refused(
    tmp_path_factory, kind, is_unlimited, precision, title, lost
):
    path, source = tmp_path_factory.mktemp("classic") / "a.nc", grid()
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.title = title
        for name, values in {"time": np.arange(8), "lat": source.latitude, "lon": source.longitude}.items():
            file.createDimension(name, None if is_unlimited and name == "time" else len(values))
            file.createVariable(name, "f4", name)[:] = np.asarray(values)
        file["time"].units = "days since 2019-12-28"
        file.createVariable("ffdi", precision, ("time", "lat", "lon"))[:] = source.fdimrk.to_numpy()
    assert_signed(read(path).dataset, 8, 35, tolerance=0.5)
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(FiretailError, match=r"a\.nc is damaged or cut short"):
        read(path)


@pytest.mark.parametrize("origin", ["00:00:00 +10:00", "00:00+10", "00:00:00.0+0930", "23:00:00 -05:00", "+10:00"])
def test_a_time_zone_does_not_move_the_dates(tmp_path, origin):
    file = grid().assign_coords(valid_time=("valid_time", np.arange(8), {"units": f"days since 2019-12-28 {origin}"}))
    assert_signed(read(saved(file, tmp_path / "a.nc")).dataset, 8, 35)


def test_unwritten_packed_values_are_missing(tmp_path):
    path = saved(grid(), tmp_path / "a.nc")
    with netCDF4.Dataset(path, "a") as file:
        packed = file.createVariable("tx", "i2", file["fdimrk"].dimensions)
        packed.scale_factor = 0.01
        packed[:, 1:] = file["fdimrk"][:, 1:]
    assert_signed(read(path, variable="tx").dataset, 8, 28, tolerance=0.01)


@pytest.mark.parametrize("chunks", [(1, 21, 31), (8, 4, 4), (3, 21, 5)])
@pytest.mark.parametrize("at_once", [100, 1500])
def test_reading_in_strips_gives_the_same_values(tmp_path, monkeypatch, chunks, at_once):
    monkeypatch.setattr("core.ingest.grids.field._VALUES_AT_ONCE", at_once)
    file = grid(np.arange(-260, -239) / 10, np.arange(1330, 1361) / 10)
    assert_signed(read(saved(file, tmp_path / "a.nc", encoding={"fdimrk": {"chunksizes": chunks}})).dataset, 8, 35)
