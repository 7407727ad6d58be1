"""Regional models' files: rotated, projected, and WRF's own. Positions are checked against closed forms."""

import io

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from core.dataset.store import open_dataset
from core.errors import FiretailError
from core.ingest.options import ImportOptions
from core.ingest.quality.report import describe_location
from core.jobs.importing import import_files
from core.jobs.uploads import Upload
from pages.data.preview import preview
from tests.ingest.samples import PLACE, assert_same, grid, hourly_table, messages, read, saved

RADIUS_M = 6_371_229.0
POLE = {"grid_north_pole_latitude": 60.31, "grid_north_pole_longitude": 141.38}
ROTATED = {"grid_mapping_name": "rotated_latitude_longitude"} | POLE
DAYS = pd.date_range("2020-01-01", periods=2)


def rotated_from_true(lat, lon):
    """By turning unit vectors, so that the grid's pole comes to the top."""
    pole_lat, lat, lon = np.radians(60.31), np.radians(lat), np.radians(lon - 141.38)
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    up = x * np.cos(pole_lat) + z * np.sin(pole_lat)
    along = z * np.cos(pole_lat) - x * np.sin(pole_lat)
    return np.degrees(np.arcsin(up)), np.degrees(np.arctan2(-y, along)) % 360


def lambert_from_true(lat, lon):
    """A sphere touched at 30° S, with its origin at 25° S, 140° E; in km."""
    cone = np.sin(np.radians(-30))

    def radius(degrees):
        stretch = np.tan(np.radians(45 - 30 / 2)) / np.tan(np.radians(45 + degrees / 2))
        return RADIUS_M / 1000 / np.tan(np.radians(-30)) * stretch**cone

    angle = cone * np.radians(lon - 140)
    return radius(-25) - radius(lat) * np.cos(angle), radius(lat) * np.sin(angle)


def albers_from_true(lat, lon):
    """A sphere cut at 18° S and 36° S, with its origin on the equator at 132° E; in km."""
    first, second = np.sin(np.radians([-18, -36]))
    cone = (first + second) / 2

    def radius(degrees):
        return RADIUS_M / 1000 * np.sqrt(1 + first * second - 2 * cone * np.sin(np.radians(degrees))) / cone

    angle = cone * np.radians(lon - 132)
    return radius(0) - radius(lat) * np.cos(angle), radius(lat) * np.sin(angle)


def utm_from_true(lat, lon):
    """Like UTM's zone 55 south, but on a sphere; in km."""
    lat, lon, radius = np.radians(lat), np.radians(lon - 147), 0.999 * RADIUS_M / 1000
    return 10_000 + radius * np.arctan2(np.tan(lat), np.cos(lon)), 500 + radius * np.arctanh(np.cos(lat) * np.sin(lon))


def model_file(from_true, step, mapping, names=("y", "x"), attrs=({}, {}), scale=1):
    """Around PLACE. The first day holds each point's row, and the second its column."""
    y, x = (centre + step * np.arange(-15, 16) for centre in from_true(*PLACE))
    values = np.indices((31, 31)).astype(np.float32)
    return xr.Dataset(
        {"tx": (("time", *names), values, {"grid_mapping": "crs"}), "crs": ((), 0, mapping)},
        {"time": DAYS, names[0]: (names[0], y * scale, attrs[0]), names[1]: (names[1], x * scale, attrs[1])},
    )


def rotated_file(names=("rlat", "rlon"), units=("degrees", "degrees"), standard=("grid_latitude", "grid_longitude")):
    attrs = [{"units": unit} | ({"standard_name": s} if s else {}) for unit, s in zip(units, standard, strict=True)]
    return model_file(rotated_from_true, 0.11, ROTATED, names, attrs)


def assert_placed(imported, from_true, step):
    """Every cell took the point nearest to where it is."""
    dataset = imported.dataset
    assert "34.5S_146.5E" in dataset.sites.ids
    steps = (np.array(from_true(dataset.sites.lat, dataset.sites.lon)).T - from_true(*PLACE)) / step + 15
    np.testing.assert_allclose(dataset.values.T, steps.clip(0, 30), atol=0.52)
    assert imported.report.location.endswith("E, over Australia")


TRUE_LOOKING = ("degrees_north", "degrees_east")


def without_attribute(file):
    del file.tx.attrs["grid_mapping"]
    return file


def with_copied_axes(file):
    lat, lon = xr.broadcast(file.rlat, file.rlon)
    return file.assign_coords(lat=(lat.dims, lat.data), lon=(lon.dims, lon.data))


@pytest.mark.parametrize(
    "file",
    [
        rotated_file(),
        rotated_file(units=TRUE_LOOKING),
        rotated_file(units=TRUE_LOOKING, standard=("", "")),
        rotated_file(("lat", "lon"), TRUE_LOOKING),
        rotated_file(("y", "x"), TRUE_LOOKING, ("", "")),
        rotated_file().transpose("rlon", "time", "rlat"),
        without_attribute(rotated_file(units=TRUE_LOOKING)),
        rotated_file().rename(crs="rotated_pole").set_coords("rotated_pole"),
        rotated_file().assign(crs=((), 0, {key: str(value) for key, value in POLE.items()})),
        with_copied_axes(rotated_file()),
        rotated_file().assign_coords(lat=-25.0, lon=135.0),
    ],
)
def test_a_rotated_grid_is_placed_by_its_pole(tmp_path, file):
    assert_placed(read(saved(file, tmp_path / "a.nc")), rotated_from_true, 0.11)


LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": -30.0,
    "latitude_of_projection_origin": -25.0,
    "longitude_of_projection_origin": 140.0,
    "earth_radius": RADIUS_M,
}
ALBERS = {
    "grid_mapping_name": "albers_conical_equal_area",
    "standard_parallel": [-18.0, -36.0],
    "latitude_of_projection_origin": 0.0,
    "longitude_of_central_meridian": 132.0,
    "earth_radius": RADIUS_M / 1000,
}
UTM = {
    "grid_mapping_name": "transverse_mercator",
    "longitude_of_central_meridian": 147.0,
    "scale_factor_at_central_meridian": 0.999,
    "earth_radius": RADIUS_M,
}


@pytest.mark.parametrize(("units", "scale"), [("km", 1), ("m", 1000)])
@pytest.mark.parametrize(
    ("from_true", "mapping"), [(lambert_from_true, LAMBERT), (albers_from_true, ALBERS), (utm_from_true, UTM)]
)
def test_a_projected_grid_is_placed_by_its_mapping(tmp_path, from_true, mapping, units, scale):
    if mapping is UTM:
        mapping = UTM | {"false_easting": 500.0 * scale, "false_northing": 10_000.0 * scale}
    file = model_file(from_true, 12, mapping, attrs=[{"units": units}] * 2, scale=scale)
    assert_placed(read(saved(file, tmp_path / "a.nc")), from_true, 12)


@pytest.mark.parametrize(
    "mapping",
    [
        {"spatial_ref": pyproj.CRS(28355).to_wkt()},
        {"epsg_code": "EPSG:28355"},
        {"proj4": "+proj=utm +zone=55 +south +ellps=GRS80 +towgs84=0,0,0 +units=m +no_defs"},
        {"grid_mapping_name": "universal_transverse_mercator", "utm_zone_number": -55},
    ],
)
def test_a_small_utm_grid_is_kept_by_step_zero(tmp_path, mapping):
    melbourne = (5813, 321)
    path = saved(model_file(lambda *_: melbourne, 1, mapping, attrs=[{"units": "km"}] * 2), tmp_path / "a.nc")
    with pytest.raises(FiretailError, match="--step 0"):
        read(path)
    sites = read(path, step=0, domain="all").dataset.sites
    assert (sites.lat.mean(), sites.lon.mean()) == pytest.approx((-37.81, 144.97), abs=0.02)


def test_true_positions_for_each_cell_outrank_the_axes_and_a_wrong_pole_is_reported(tmp_path):
    lat, lon = np.meshgrid(np.linspace(-36, -33, 31), np.linspace(145, 148, 31), indexing="ij")
    file = rotated_file(units=TRUE_LOOKING).assign(lat=(("rlat", "rlon"), lat), lon=(("rlat", "rlon"), lon))
    imported = read(saved(file, tmp_path / "a.nc"))
    assert_placed(imported, lambda lat, lon: (lat, lon), 0.1)
    assert "puts them up to" in messages(imported, "grid_mapping")


def test_a_regridded_file_that_kept_its_mapping(tmp_path):
    file = grid().assign(crs=((), 0, ROTATED))
    file.fdimrk.attrs["grid_mapping"] = "crs"
    with pytest.raises(FiretailError, match="look like true degrees, but the grid mapping 'crs'"):
        read(saved(file, tmp_path / "a.nc"))
    file.latitude.attrs["standard_name"], file.longitude.attrs["standard_name"] = "latitude", "longitude"
    imported = read(saved(file, tmp_path / "b.nc"))
    assert imported.report.location == "24-26° S, 133-136° E, over Australia"
    assert "left over" in messages(imported, "grid_mapping")


def test_a_mapping_that_only_names_a_datum_leaves_the_grid_regular(tmp_path):
    file = grid().rename(latitude="y", longitude="x").assign(crs=((), 0, {"epsg_code": 4283}))
    imported = read(saved(file, tmp_path / "a.nc"))
    assert (len(imported.dataset.sites), messages(imported, "resampled")) == (35, "")


KM = [{"units": "km"}] * 2
IN_DOUBT = {
    "are rotated, and the file has no grid mapping": rotated_file(units=TRUE_LOOKING).drop_vars("crs"),
    "look like true degrees": rotated_file(("lat", "lon"), TRUE_LOOKING, ("latitude", "longitude")),
    "'rotated_pole' lacks": rotated_file(("y", "x"), standard=("", "")).tx.assign_attrs(grid_mapping="rotated_pole"),
    "are projected": model_file(lambert_from_true, 12, {}, attrs=KM).drop_vars("crs"),
    "several grid mappings": without_attribute(rotated_file()).assign(other=((), 0, LAMBERT)),
    "gives no pole": rotated_file().assign(crs=((), 0, {"grid_mapping_name": "latitude_longitude"})),
    "lacks grid_north_pole_longitude": rotated_file().assign(crs=((), 0, {"grid_north_pole_latitude": 60})),
    "lacks longitude_of": model_file(utm_from_true, 12, {"grid_mapping_name": "transverse_mercator"}, attrs=KM),
    "lacks false_northing": model_file(
        utm_from_true, 12, {"grid_mapping_name": "utm", "utm_zone_number": 55}, attrs=KM
    ),
    "lacks grid_mapping_name": model_file(utm_from_true, 12, {"proj4": "+init=some/file:1"}, attrs=KM),
    "has no units": model_file(lambert_from_true, 12, LAMBERT),
    "takes degrees": model_file(lambert_from_true, 12, ROTATED, attrs=KM),
    "not understood": model_file(lambert_from_true, 12, {"crs_wkt": "+proj=merc"}, attrs=KM),
}


@pytest.mark.parametrize("cause", IN_DOUBT)
def test_a_place_in_doubt_is_refused_with_the_cause(tmp_path, cause):
    with pytest.raises(FiretailError, match=f"a.nc: where the grid lies is in doubt, because .*{cause}"):
        read(saved(IN_DOUBT[cause], tmp_path / "a.nc"))


@pytest.mark.parametrize(
    ("lat", "lon", "words"),
    [
        ([-34.5], [146.5], "34.5° S, 146.5° E, over Australia"),
        ([-5, 3], [175, -170], "5° S to 3° N, 175° E to 170° W, outside Australia"),
        ([-25, 40, 41], [135, 2, 3], "25° S to 41° N, 2-135° E, partly over Australia"),
    ],
)
def test_the_report_says_where_the_data_lie(lat, lon, words):
    assert describe_location(np.array(lat, float), np.array(lon, float)) == words


def wrf_file(daily, start_mm=950.0):
    """Hourly in UTC, with the rain split between two totals."""
    hours = hourly_table(daily)
    pressure_hpa = 980.0
    vapour_hpa = hours.rh / 100 * 6.112 * np.exp(17.67 * hours.temperature / (hours.temperature + 243.5))
    fields = {
        "T2": (hours.temperature + 273.15, "K"),
        "Q2": (0.622 * vapour_hpa / (pressure_hpa - vapour_hpa), "kg kg-1"),
        "PSFC": (np.full(len(hours), 100 * pressure_hpa), "Pa"),
        "U10": (0.6 * hours.wind / 3.6, "m s-1"),
        "V10": (-0.8 * hours.wind / 3.6, "m s-1"),
        "RAINC": (hours.rain.cumsum() / 4, "mm"),
        "RAINNC": (start_mm + 3 * hours.rain.cumsum() / 4, "mm"),
    }
    dims, shape = ("Time", "south_north", "west_east"), (len(hours), 2, 2)
    file = xr.Dataset(
        {
            name: (dims, np.broadcast_to(np.array(values, np.float32)[:, None, None], shape), {"units": units})
            for name, (values, units) in fields.items()
        }
    )
    file["T"] = (("Time", "bottom_top", *dims[1:]), np.zeros((len(hours), 3, 2, 2), np.float32), {"units": "K"})
    file["Times"] = ("Time", (hours.time - pd.Timedelta("10h")).dt.strftime("%Y-%m-%d_%H:%M:%S").to_numpy("S19"))
    return file.assign_coords(
        XLAT=(dims, np.broadcast_to([[-34.5, -34.49], [-34.8, -34.79]], shape)),
        XLONG=(dims, np.broadcast_to([[146.5, 146.8], [146.51, 146.81]], shape)),
        XTIME=("Time", 60.0 * np.arange(len(hours)), {"units": "minutes since simulation start"}),
    )


def in_buckets(file):
    counts, rest = file.RAINNC // 10, file.RAINNC % 10
    return file.assign(RAINNC=rest.assign_attrs(units="mm"), I_RAINNC=counts.astype("i4")).assign_attrs(BUCKET_MM=10.0)


def as_separate_runs(file):
    """Each starts from no rain at the step on which the one before it ends."""
    runs = [file.isel(Time=slice(start, start + 301)) for start in range(0, 1200, 300)]
    return [run.assign({name: run[name] - run[name][0].data for name in ("RAINC", "RAINNC")}) for run in runs]


@pytest.mark.parametrize(
    "files_of",
    [
        lambda file: [file],
        lambda file: [in_buckets(file)],
        # Each file begins on the step that holds the day's rain.
        lambda file: [file.isel(Time=steps) for steps in np.split(np.arange(1200), [3, 4, *range(27, 1200, 144)])],
        as_separate_runs,
    ],
)
def test_wrf_output(tmp_path, daily, clean, files_of, monkeypatch):
    monkeypatch.setattr("core.ingest.grids.loading._STEP_VALUES_AT_ONCE", 24 * 17)
    for at, file in enumerate(files_of(wrf_file(daily))):
        saved(file, tmp_path / f"wrfout_d01_{99 - at}")
    imported = read(tmp_path)
    assert imported.dataset.sites.ids[0] == "34.5S_146.5E"
    assert_same(imported, clean, tolerance=0.01)


def test_the_rain_at_a_restart_is_unknown_and_a_lone_total_is_reported(tmp_path, daily):
    file = wrf_file(daily).drop_vars("RAINC")
    file["RAINNC"] = file.RAINNC - 950 * (file.XTIME >= 60 * 24 * 30)
    imported = read(saved(file, tmp_path / "a.nc"), variable="rain")
    rain = pd.Series(imported.dataset.values[:, 0], imported.dataset.dates)
    expected = 0.75 * daily.set_index("date").rain.drop(daily.date[[0, 30]])
    np.testing.assert_allclose(rain, expected, atol=1e-3)
    assert "falls" in messages(imported, "running_rain")
    assert "without RAINC" in messages(imported, "little_rain")


def test_a_moving_nest_is_refused(tmp_path, daily):
    file = wrf_file(daily)
    with pytest.raises(FiretailError, match="change from step to step"):
        read(saved(file.assign_coords(XLAT=file.XLAT + file.XTIME / 1e5), tmp_path / "a.nc"))


def test_an_upload_says_where_it_lies_and_one_in_doubt_leaves_the_earlier_dataset(tmp_path):
    def uploaded(file):
        upload, content = Upload.new(), saved(file, tmp_path / "a.nc").read_bytes()
        upload.add("values", "a.nc", io.BytesIO(content), len(content))
        upload.preview(ImportOptions(), "", lambda *_: None)
        return upload

    good, bad = uploaded(rotated_file()), uploaded(rotated_file().drop_vars("crs"))
    assert "E, over Australia" in str(preview(good.previewed()))
    assert "in doubt" in bad.previewed().error
    stored = import_files("mine", good.values, ImportOptions(), lambda *_: None)
    with pytest.raises(FiretailError, match="in doubt"):
        import_files("mine", bad.values, ImportOptions(), lambda *_: None)
    assert open_dataset("mine").load().fingerprint == stored.dataset.fingerprint


@pytest.mark.parametrize("name", ["rotated_as_true", "rotated_pole", "wrf"])
def test_the_shared_cases(real_data, name):
    if not (path := real_data.parent / "cases" / f"{name}.nc").exists():
        pytest.skip("the cases are absent")
    dataset = read(path).dataset
    ffdi = dataset.values[:, dataset.sites.ids.tolist().index("34.5S_146.5E")]
    assert (str(dataset.dates[np.nanargmax(ffdi)]), np.nanmax(ffdi)) == ("2019-12-31", pytest.approx(118.5, abs=0.3))
