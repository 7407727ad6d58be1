"""Old files open whole; newer, foreign and damaged ones are refused by name."""

import os
import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest

from core.api.region import Region
from core.api.study import Study
from core.dataset.store import open_dataset, save_dataset
from core.errors import FiretailError, NotFoundError
from core.files import FORMAT_VERSION
from core.questions.record.days import mapped_days
from core.questions.windows.risk import BorrowedRiskError
from core.storage.library import daily_values, open_study, opening_study, study_names
from core.study.settings import Settings
from tests.support import GRID_SETTINGS, ROOT, assert_same_numbers, fit
from tests.synthetic import small_grid, small_stations

FORMAT_1 = ROOT / "tests" / "fixtures" / "format_1"
FORMAT_2 = ROOT / "tests" / "fixtures" / "format_2"
FORMAT_3 = ROOT / "tests" / "fixtures" / "format_3"
FORMAT_4 = ROOT / "tests" / "fixtures" / "format_4"
FORMAT_3_TABLES = ["values", "sites", "margins", "edges", "pairs", "risk", "change", "seasons"]


@pytest.fixture
def format_1(home):
    shutil.copytree(FORMAT_1, home)


@pytest.mark.parametrize("table", ["values", "sites", "margins", "edges", "pairs", "risk", "change"])
def test_a_format_1_study_exports_what_it_did_when_it_was_written(firetail, format_1, table):
    expected = pd.read_csv(FORMAT_1 / "tables" / f"{table}.csv.gz")
    found = firetail("export", "old", "--table", table).table()
    pd.testing.assert_frame_equal(found[expected.columns], expected)


def test_a_format_1_study_opens_whole(firetail, format_1):
    study = open_study("old")
    assert study.settings == Settings((1, 2), window=4, trees=20)
    assert (study.about.label, study.about.cap, study.about.synthetic) == ("FFDI", 60, True)
    assert study.climatology.season_q98.shape == (6, 8)
    assert study.margins.q99_error.shape == (3, 8)
    assert study.fits.columns["subset"].any()
    (failed,) = (region for region in study.fits if region.failure)
    assert failed.failure.startswith("1 of its sites have enough data")
    for region in study.fits:
        later = ("failure", "level_", "unseen_q99", "chi_noise")  # format 2 added all but the first
        numbers = [value for name, value in vars(region).items() if not name.startswith(later)]
        assert region.failure or all(np.size(value) and np.isfinite(value).all() for value in numbers)
    assert daily_values(study).dataset.load().fingerprint == study.fingerprint
    assert firetail("export", "old", "--table", "extent", "--level", 30).table()["days_model"].gt(0).sum() == 8
    assert fit("old", study.settings).fits == 9


@pytest.mark.parametrize("table", ["values", "sites", "margins", "edges", "pairs", "risk", "change"])
def test_a_format_2_study_exports_what_it_did_when_it_was_written(firetail, home, table):
    shutil.copytree(FORMAT_2, home)
    expected = pd.read_csv(FORMAT_2 / "tables" / f"{table}.csv.gz")
    pd.testing.assert_frame_equal(firetail("export", "old", "--table", table).table()[expected.columns], expected)


def test_a_format_2_districts_borrowed_risk_is_exported_with_a_warning_and_never_given_as_its_own(firetail, home):
    shutil.copytree(FORMAT_2, home)
    assert "outside these districts into their risks: Corner." in firetail("export", "old", "--table", "risk").err
    study = open_study("old")
    with pytest.raises(BorrowedRiskError, match="precompute old"):
        Region(study, study.regions(-1)[1]).risk()


@pytest.mark.parametrize("table", FORMAT_3_TABLES)
@pytest.mark.parametrize("folder", [FORMAT_3, FORMAT_4], ids=["format 3", "format 4"])
def test_a_later_study_exports_what_it_did_when_it_was_written(firetail, home, folder, table):
    shutil.copytree(folder, home)
    expected = pd.read_csv(folder / "tables" / f"{table}.csv.gz")
    pd.testing.assert_frame_equal(firetail("export", "old", "--table", table).table()[expected.columns], expected)


def test_a_format_4_study_keeps_its_weather_its_assignment_and_its_simulator(home):
    shutil.copytree(FORMAT_4, home)
    study = Study(open_study("old"))
    assert study.place("Station A").ingredients("2003-01-05")["value"].tolist()[:3] == [22, 55, 22]
    with_values = study.region("Middle").widespread_days(25, climate="now")
    assert "rest on Station D" in with_values.note
    (home / "datasets" / "old.nc").unlink()
    alone = Study(open_study("old")).region("Middle").widespread_days(25, climate="now")
    assert (alone.value, "approximate" in alone.note) == (with_values.value, False)


def test_a_format_3_study_answers_for_a_climate_without_its_dataset(firetail, home):
    shutil.copytree(FORMAT_3, home)
    (home / "datasets" / "old.nc").unlink()
    extent = firetail("export", "old", "--table", "extent", "--level", 25, "--climate", "now").table()
    assert (extent["low"] < extent["days_model"]).all()
    assert firetail("export", "old", "--table", "returns", "--climate", 2005).table()["level"].gt(0).all()
    assert len(mapped_days(open_study("old"))) == 20


@pytest.mark.parametrize("folder", [FORMAT_1, FORMAT_2], ids=["format 1", "format 2"])
def test_an_older_study_has_climates_from_its_dataset_or_else_roughly_from_its_statistics(firetail, home, folder):
    shutil.copytree(folder, home)
    exact = firetail("export", "old", "--table", "returns", "--climate", "now")
    (home / "datasets" / "old.nc").unlink()
    rough = firetail("export", "old", "--table", "returns", "--climate", "now")
    assert ("approximate" in exact.err, "approximate" in rough.err) == (False, True)
    levels = [done.table().query("years == 2").set_index("site")["level"] for done in (rough, exact)]
    assert (levels[0] / levels[1]).median() == pytest.approx(1, abs=0.15)


def test_a_format_2_study_opens_whole_and_answers_without_its_dataset(firetail, home):
    shutil.copytree(FORMAT_2, home)
    assert open_dataset("old").about.basis == "3 pm"
    (home / "datasets" / "old.nc").unlink()
    study = open_study("old")
    assert [found.title for found in study.resolutions.values()] == ["1 region", "2 regions", "Halves"]
    assert study.regions(-1)[1].note.startswith("Corner has")
    assert (study.driver.name, len(study.driver.values)) == ("ONI", 13)
    days = firetail("export", "old", "--table", "extent", "--level", "95%").table()["days_model"]
    assert days.gt(0).tolist() == [True] * 15  # also where a tree failed, since the simulator needs none
    for table, column in (("returns", "level"), ("drivers", "factor")):
        assert firetail("export", "old", "--table", table).table()[column].gt(0).all(), table


def test_a_link_without_a_study_opens_the_newest_or_else_the_real_one(fitted, home):
    for newest, older in (("grid", "towns"), ("towns", "grid")):
        os.utime(home / "studies" / f"{older}.nc", (1, 1))
        os.utime(home / "studies" / f"{newest}.nc", (2, 2))
        assert opening_study() == newest
    shutil.rmtree(home / "studies")
    assert opening_study() == "stations"


@pytest.mark.parametrize("dataset", [small_grid(cap=50.0), small_stations(names=["Écully", "東京", "a,b"])])
def test_a_dataset_comes_back_as_it_was_saved(dataset):
    save_dataset("kept", dataset)
    stored = open_dataset("kept")
    np.testing.assert_equal(vars(stored.sites), vars(dataset.sites))
    np.testing.assert_array_equal(stored.dates, dataset.dates)
    np.testing.assert_array_equal(stored.load().values, dataset.values)
    assert (stored.about, stored.fingerprint) == (dataset.about, dataset.fingerprint)


def test_scattered_days_and_sites_are_read_in_pieces():
    dataset, rng = small_grid(40, 40, range(2000, 2002)), np.random.default_rng(0)
    save_dataset("wide", dataset)
    for days, sites in ((0, 5), (7, 0), (1, 1), (100, 3), (200, 900)):
        rows, columns = np.sort(rng.choice(240, days, replace=False)), np.sort(rng.choice(1600, sites, replace=False))
        np.testing.assert_array_equal(open_dataset("wide").read(rows, columns), dataset.values[rows][:, columns])


@pytest.mark.parametrize(("folder", "table"), [("studies", "risk"), ("datasets", "values")])
def test_a_newer_format_is_refused_by_name(firetail, fitted, home, folder, table):
    path = home / folder / "grid.nc"
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = FORMAT_VERSION + 1
    message = firetail("export", "grid", "--table", table).error()
    assert f"{path} has format version {FORMAT_VERSION + 1}" in message
    assert "Upgrade Firetail" in message
    assert firetail("export", "towns", "--table", table).code == 0


def test_a_file_of_another_kind_is_refused_by_name(firetail, fitted, home):
    shutil.copy(home / "datasets" / "grid.nc", home / "studies" / "grid.nc")
    assert "grid.nc is not a Firetail study" in firetail("export", "grid", "--table", "risk").error()


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
@pytest.mark.parametrize(
    ("folder", "table", "remedy"), [("studies", "risk", "firetail precompute grid"), ("datasets", "values", "Import")]
)
def test_a_file_cut_short_is_named_with_its_remedy(firetail, fitted, home, folder, table, remedy, share):
    path = home / folder / "grid.nc"
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    message = firetail("export", "grid", "--table", table).error()
    assert f"{path} cannot be read" in message
    assert remedy in message


@pytest.mark.parametrize("part", [small_grid().values[500], small_grid().dates.astype("i4")], ids=["values", "dates"])
def test_one_changed_bit_in_a_dataset_is_noticed(imported, home, part):
    path = home / "datasets" / "grid.nc"
    content = bytearray(path.read_bytes())
    content[content.index(part.tobytes())] ^= 1
    path.write_bytes(content)
    with pytest.raises(FiretailError, match="cannot be read"):
        open_dataset("grid").load()


def test_a_study_in_use_outlives_its_file(firetail, fitted, grid_study):
    viewed = open_study("grid")
    assert open_study("grid") is viewed
    fit("grid", GRID_SETTINGS.but(window=12))
    assert len(open_study("grid").windows) == 1
    firetail("remove", "grid")
    assert_same_numbers(viewed, grid_study)
    assert "grid" not in study_names()
    with pytest.raises(NotFoundError, match="no study named 'grid'"):
        open_study("grid")


def test_a_study_finds_its_values_under_another_name(fitted, home):
    (home / "datasets" / "grid.nc").rename(home / "datasets" / "moved.nc")
    assert daily_values(open_study("grid")).dataset.path.stem == "moved"
