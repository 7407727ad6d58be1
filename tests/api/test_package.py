"""`import firetail`."""

import doctest
import inspect
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import firetail as package
from tests.support import ROOT
from tests.synthetic import small_grid, small_stations

PUBLIC = {name: getattr(package, name) for name in package.__all__}
DOCUMENTED = {"firetail": package, **PUBLIC} | {
    f"{owner.__name__}.{name}": method
    for owner in (package.Study, package.Region, package.Place)
    for name, method in inspect.getmembers(owner, inspect.isfunction)
    if not name.startswith("_")
}


def run_script(folder, text):
    (folder / "script.py").write_text(text)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, "script.py"], cwd=folder, env=environment, capture_output=True, text=True)


def test_the_public_names_stay():
    assert set(PUBLIC) >= {
        *("open_study", "import_data", "precompute", "list_studies", "remove", "Study", "Region", "Estimate"),
        *("FiretailError", "NotFoundError", "NoDailyValuesError"),
    }


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", DOCUMENTED)
def test_each_public_name_has_an_example_that_runs(name):
    examples = doctest.DocTestParser().get_doctest(DOCUMENTED[name].__doc__, dict(PUBLIC), name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("table", ["values", "sites", "margins", "edges", "pairs", "risk", "change"])
def test_a_table_is_the_commands(firetail, fitted, table):
    expected = firetail("export", "towns", "--table", table).table()
    pd.testing.assert_frame_equal(package.open_study("towns").table(table), expected)


def test_a_regions_answers_are_the_tables(fitted):
    study = package.open_study("towns")
    region, row = study.region(2, clusters=2), "clusters == 2 and cluster == 2 and window == 2001"
    risk = study.table("risk").query(row).iloc[0]
    assert study.region(risk["region"].upper(), 2).sites == region.sites
    found = region.risk(2001)
    assert (found.value, found.low, found.high) == pytest.approx(tuple(risk[["risk", "low", "high"]]))
    days = study.table("extent", level=30, share=0.25).query(row)["days_model"].item()
    assert region.widespread_days(30, 0.25, 2001).value == pytest.approx(days, rel=1e-6)
    best = study.table("edges").query(f"{row} and in_best_tree")
    assert set(map(frozenset, region.trees(2001)[0].edges)) == set(map(frozenset, best[["site_a", "site_b"]].values))


def test_errors_are_the_commands(firetail):
    with pytest.raises(package.FiretailError) as raised:
        package.open_study("nothing")
    assert firetail("export", "nothing", "--table", "risk").error() == f"Error: {raised.value}"
    study = package.open_study("stations")
    for ask, message in (
        (lambda: study.region(1), "among: 4, 8"),
        (lambda: study.region(1, 5), "no resolution 5"),
        (lambda: study.region(1, 4).risk(1990), "starts in 1990"),
        (lambda: study.region(1, 4).return_levels([700]), "from 1.05 to 500"),
        (lambda: package.import_data([1, 2], "mine"), "of type int"),
        (lambda: package.import_data("a.csv", "mine", colour="red"), "no option 'colour'"),
    ):
        with pytest.raises(package.FiretailError, match=message):
            ask()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pandas_and_xarray_objects_import_as_they_are():
    towns = small_stations(4, range(2000, 2002), late_seasons=0)
    wide = pd.DataFrame(towns.values, pd.DatetimeIndex(towns.dates), towns.sites.ids)
    places = pd.DataFrame({"lat": towns.sites.lat, "lon": towns.sites.lon}, towns.sites.ids)
    for table in (wide, wide.stack().rename("ffdi").rename_axis(["date", "station"])):
        stored = package.import_data(table, "towns", sites=places, label="FFDI")
        np.testing.assert_array_equal(stored.sel(time=wide.index), towns.values)
        np.testing.assert_allclose(stored["lat"], towns.sites.lat)

    grid = small_grid(3, 4, range(2000, 2001))
    axes = {"time": grid.dates, "lat": grid.sites.lat[::4], "lon": grid.sites.lon[:4]}
    stored = package.import_data(xr.DataArray(grid.values.reshape(-1, 3, 4), axes, name="ffdi"), "grid")
    np.testing.assert_array_equal(stored, grid.values)


def test_a_plain_script_fits_with_workers_and_runs_once(imported, tmp_path):
    """Spawned workers would run it again, and the user's `app.py` and `pages.py` must not matter."""
    for name in ("app.py", "pages.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong file')")
    done = run_script(
        tmp_path,
        "import sys, firetail\n"
        "print(sorted({'pandas', 'numba', 'xarray'} & set(sys.modules)))\n"
        "print(firetail.precompute('towns', clusters=1, trees=5, workers=2).windows)\n",
    )
    assert done.stdout == "[]\n[2000, 2001, 2002]\n", done.stderr


def test_a_core_of_the_users_own_is_named(tmp_path):
    (tmp_path / "core.py").write_text("")
    assert f"{tmp_path / 'core.py'} hides Firetail's own" in run_script(tmp_path, "import firetail").stderr
