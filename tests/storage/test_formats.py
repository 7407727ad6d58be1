"""Each file format holds what the CSV on stdout holds."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from core.dataset.store import save_dataset
from core.export.writers import write_csv
from core.study.settings import Settings
from tests.support import fit, scratch_files
from tests.synthetic import IBERIA, small_grid, small_stations

TABLES = ["sites", "margins", "edges", "pairs", "risk", "change", "extent --level 40"]
AWKWARD_NAMES = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "a\r=A1", 'O"Neil}, {\\', "Écully", "<b>", "-3.5"]


@pytest.fixture
def written(firetail, fitted, tmp_path):
    """Export to a file; return it, and the same table from stdout."""

    def export(name, table, ending):
        command, path = ("export", name, "--table", *table.split()), tmp_path / f"table{ending}"
        done = firetail(*command, "--output", path)
        assert (done.code, done.out) == (0, ""), done.err
        return path, firetail(*command).table()

    return export


def assert_same_table(found, expected):
    found, expected = (frame.replace("", np.nan).dropna(axis=1, how="all") for frame in (found, expected))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-6, atol=1e-7)


def test_a_csv_file_is_what_stdout_shows(written):
    path, expected = written("towns", "risk", ".CSV")
    pd.testing.assert_frame_equal(pd.read_csv(path), expected)


@pytest.mark.parametrize("table", ["values", *TABLES])
def test_geojson_holds_the_table(written, table):
    path, expected = written("towns", table, ".geojson")
    collection = json.loads(path.read_text("utf-8"), parse_constant=pytest.fail)
    assert collection["about"]["study"] == "towns"
    assert collection["about"]["source"].startswith("SYNTHETIC")
    assert_same_table(pd.DataFrame([feature["properties"] for feature in collection["features"]]), expected)


@pytest.mark.parametrize("name", ["grid", "towns"])
def test_geojson_shapes_lie_where_their_sites_are(written, name):
    def shapes(table):
        path, frame = written(name, table, ".geojson")
        return frame.assign(shape=shapely.from_geojson(path.read_text("utf-8")).geoms)

    sites = shapes("sites")
    sites["point"] = shapely.points(sites["lon"], sites["lat"])
    assert shapely.distance(shapely.centroid(sites["shape"]), sites["point"]).max() < 1e-9
    assert set(shapely.area(sites["shape"])) == {0.25 if name == "grid" else 0}
    regions = sites.merge(shapes("change"), on="clusters", suffixes=("", "_drawn"))
    inside = shapely.contains(regions["shape_drawn"], regions["point"])
    assert inside.equals(regions["cluster"] == regions["cluster_drawn"])
    edges, places = shapes("edges"), sites.drop_duplicates("site").set_index("site")[["lon", "lat"]]
    ends = np.stack([places.loc[edges["site_a"]], places.loc[edges["site_b"]]], axis=1)
    np.testing.assert_allclose(shapely.get_coordinates(edges["shape"]), ends.reshape(-1, 2))


@pytest.mark.parametrize("table", TABLES)
def test_netcdf_holds_the_table(written, table):
    path, expected = written("towns", table, ".nc")
    stored = xr.load_dataset(path)
    assert stored.attrs["source"].startswith("SYNTHETIC")
    assert "10-season windows" in stored.attrs["settings"]
    assert_same_table(stored.to_dataframe().reset_index(drop=True), expected)


@pytest.mark.parametrize(
    ("table", "layer", "column"),
    [("values", "date", "value"), ("margins", "window", "q99"), ("sites", "clusters", "cluster")],
)
def test_a_grids_netcdf_is_a_raster(written, table, layer, column):
    path, expected = written("grid", table, ".nc")
    stored = xr.load_dataset(path)
    assert stored[column].dims == (layer, "lat", "lon")
    assert stored["lat"].attrs["units"] == "degrees_north"
    assert stored.attrs["source"].startswith("SYNTHETIC")
    found = stored[column].sel({axis: xr.DataArray(expected[axis].to_numpy()) for axis in stored[column].dims})
    np.testing.assert_allclose(found, expected[column], rtol=1e-6)


def test_a_raster_keeps_its_steps_where_a_whole_row_has_no_cells(written):
    dataset = small_grid(5, 3, range(2000, 2001))
    dataset.values[:, dataset.sites.lat == -35] = np.nan
    save_dataset("strait", dataset)
    stored = xr.load_dataset(written("strait", "values", ".nc")[0])
    assert stored["lat"].values.tolist() == [-36, -35.5, -35, -34.5, -34]
    assert stored["value"].count(["date", "lon"]).values.tolist() == [360, 360, 0, 360, 360]


def test_labels_come_from_the_dataset(written):
    save_dataset("hot", small_grid(2, 2, range(2000, 2001), **IBERIA))
    stored = xr.load_dataset(written("hot", "values", ".nc")[0])
    assert (stored.attrs["variable"], stored.attrs["units"]) == ("daily maximum temperature", "°C")
    assert "FFDI" not in str(stored.attrs)


def test_names_stay_text_in_a_spreadsheet_and_exact_elsewhere(firetail, written):
    save_dataset("odd", small_stations(seasons=range(2000, 2004), names=AWKWARD_NAMES, late_seasons=0))
    fit("odd", Settings((1,), window=4, trees=5))
    escaped = {f"'{name}" for name in AWKWARD_NAMES[:6]} | {"a\n=A1", *AWKWARD_NAMES[7:]}
    for table, columns in (("values", ["site"]), ("margins", ["site"]), ("pairs", ["site_a", "site_b"])):
        rows = list(csv.DictReader(io.StringIO(firetail("export", "odd", "--table", table).out, newline="")))
        assert {row[column] for row in rows for column in columns} == escaped
    features = json.loads(written("odd", "sites", ".geojson")[0].read_text("utf-8"))["features"]
    assert [feature["properties"]["site"] for feature in features] == sorted(AWKWARD_NAMES)
    assert xr.load_dataset(written("odd", "sites", ".nc")[0])["site"].values.tolist() == sorted(AWKWARD_NAMES)


def test_headings_and_categories_stay_text_too():
    stream = io.StringIO()
    write_csv([pd.DataFrame({"=A1": pd.Categorical(["@A1", "b"]), "mixed": ["=A1", -2]})], stream)
    assert stream.getvalue() == "'=A1,mixed\n'@A1,'=A1\nb,-2\n"


def test_a_long_table_is_written_as_pandas_writes_it():
    cells = {
        "site": ['O"Neil', "a,b", "two\nlines", "Écully", ""],
        "small": np.float32([0.1, -0.0, 0.0, np.nan, 1e-7]),
        "large": [1 / 3, 1e20, np.inf, -37.5, 145.0],
        "count": range(5),
        "synthetic": False,
    }
    frame = pd.DataFrame(cells).sample(10_001, replace=True, random_state=0)
    stream = io.StringIO()
    write_csv([frame], stream)
    assert stream.getvalue() == frame.to_csv(index=False, lineterminator="\n")


def test_a_failed_export_leaves_the_earlier_file(firetail, fitted, tmp_path):
    path = tmp_path / "kept.csv"
    path.write_text("earlier")
    assert (
        "above 0 and at most 1"
        in firetail("export", "grid", "--table=extent", "--level=1", "--share=2", "--output", path).error()
    )
    assert path.read_text() == "earlier"
    assert not scratch_files(tmp_path)


def test_an_unusable_output_is_named(firetail, fitted, tmp_path):
    (tmp_path / "folder.csv").mkdir()
    export = ("export", "grid", "--table", "risk", "--output")
    assert "must end in .csv, .nc, .geojson or .xlsx" in firetail(*export, tmp_path / "a.pdf").error()
    assert f"Could not write {tmp_path / 'folder.csv'}" in firetail(*export, tmp_path / "folder.csv").error()
