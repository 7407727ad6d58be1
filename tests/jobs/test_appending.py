"""Adding observations gives what importing everything at once would, and fits only what is new."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import firetail as package
from core.api.fitting import fit_study
from core.dataset.store import open_dataset, save_dataset
from core.errors import FiretailError
from core.fitting import pipeline
from core.storage.library import is_shipped, open_study
from core.study.settings import Settings
from tests.jobs.records import PLACES, as_table, saved, station_weather, stored_files
from tests.pages.studies import boundaries_file
from tests.support import assert_same_numbers
from tests.synthetic import small_stations

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WEATHER = station_weather(1500)  # past the three years after which the mean rainfall moves on
CUTS = st.lists(st.tuples(st.floats(0.03, 0.9999), st.integers(0, 60)), min_size=1, max_size=3)
"""Where each later piece starts, as a share of the record, and by how many days it overlaps the one before."""


def in_pieces(table, dates, cuts, sites):
    """The later pieces come with no coordinates."""
    days = dates.drop_duplicates().sort_values().to_numpy()
    starts = sorted({days[int(share * len(days))]: overlap for share, overlap in cuts}.items())
    ends = [start for start, _ in starts] + [days[-1] + np.timedelta64(1, "D")]
    values = package.import_data(table[dates < ends[0]], "pieces", sites=sites)
    for (start, overlap), end in zip(starts, ends[1:], strict=True):
        piece = table[(dates >= start - np.timedelta64(overlap, "D")) & (dates < end)]
        values = package.import_data(piece, "pieces", append=True)
    return values


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(cuts=CUTS)
def test_weather_in_pieces_gives_the_ffdi_of_the_whole(cuts):
    whole = package.import_data(WEATHER, "whole", sites=PLACES)
    xr.testing.assert_equal(in_pieces(WEATHER, WEATHER["date"], cuts, PLACES), whole)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_real_stations_in_pieces_give_the_ffdi_of_the_whole(real_data, seed):
    columns = ["Date", "Location", "MaxTemp", "Humidity3pm", "WindSpeed3pm", "Rainfall"]
    table = pd.read_csv(real_data / "stations" / "weatherAUS.csv.gz", usecols=columns)
    places = real_data / "stations" / "locationsAUS.csv"
    random = np.random.default_rng(seed)
    cuts = list(zip(random.uniform(0.03, 1, 3), random.integers(0, 60, 3), strict=True))
    whole = package.import_data(table, "whole", sites=places)
    xr.testing.assert_equal(in_pieces(table, pd.to_datetime(table["Date"]), cuts, places), whole)


@pytest.fixture
def early(firetail, tmp_path):
    """'mine' holds the first 300 days, whose wind was said to be in m/s. Gives the next month."""
    table = WEATHER.assign(wind=WEATHER["wind"] / 3.6)
    first = saved(table[table["date"] < "2020-07-27"], tmp_path / "first.csv")
    flags = "--sites", saved(PLACES, tmp_path / "places.csv"), "--input-units", "wind=m/s"
    assert firetail("import", first, "--name", "mine", *flags).code == 0
    (tmp_path / "places.csv").unlink()
    return table[table["date"].between("2020-07-27", "2020-08-26")]


def test_later_files_need_no_flags_and_the_report_counts_what_changed(firetail, early, tmp_path):
    before = open_dataset("mine").load()
    done = firetail("import", saved(early, tmp_path / "month.csv"), "--name", "mine", "--append")
    whole = package.import_data(WEATHER[WEATHER["date"] <= "2020-08-26"], "whole", sites=PLACES)
    np.testing.assert_allclose(open_dataset("mine").load().values, whole, rtol=1e-5)
    added = int(whole.count()) - np.count_nonzero(~np.isnan(before.values))
    assert f"add {added} values on 31 days, from 2020-07-27 to 2020-08-26" in done.err
    assert done.err.endswith("Next: firetail precompute mine\n")

    corrected = early.dropna().tail(2).assign(rh=1.0)
    done = firetail("import", saved(corrected, tmp_path / "two.csv"), "--name", "mine", "--append")
    assert "add 0 values, and change 2 earlier values" in done.err


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda month: month.replace("Sale", "Yarram"), "no station named 'Yarram'"),
        (lambda month: month.assign(wind=month["wind"] * 3.6), "wind"),
        (lambda month: month.assign(lat=-20.0, lon=130.0).query("station == 'Sale'"), "km from the record's station"),
        (lambda month: month[["date", "station"]].assign(ffdi=20.5), "Give temperature, humidity, wind and rain"),
        (lambda month: month.drop(columns="rain"), "rain"),
    ],
)
def test_files_that_do_not_suit_the_record_change_nothing(firetail, early, home, tmp_path, spoil, cause):
    before = stored_files(home)
    assert cause in firetail("import", saved(spoil(early), tmp_path / "bad.csv"), "--name", "mine", "--append").error()
    assert stored_files(home) == before


def test_another_basis_is_refused():
    at_three = WEATHER.rename(columns={"rh": "Humidity3pm", "wind": "WindSpeed3pm", "tmax": "MaxTemp"})
    package.import_data(at_three[:600], "mine", sites=PLACES)
    means = WEATHER.rename(columns={"rh": "Mean humidity", "wind": "Mean wind", "tmax": "Mean temperature"})
    with pytest.raises(FiretailError, match="would pass for a trend"):
        package.import_data(means[600:700], "mine", append=True)


def test_a_dataset_without_its_weather_says_what_it_needs(early):
    save_dataset("older", open_dataset("mine").load())
    with pytest.raises(FiretailError, match="import all its weather files once more"):
        package.import_data(early, "older", append=True)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("nowhere", "no dataset named 'nowhere' to add to"), ("demo", "synthetic"), ("acorn-heat", "statistics only")],
)
def test_a_name_with_nothing_to_add_to_is_refused(firetail, home, tmp_path, name, cause):
    assert cause in firetail("import", saved(WEATHER[:90], tmp_path / "a.csv"), "--name", name, "--append").error()
    assert not stored_files(home)


@pytest.fixture
def fitted_windows(monkeypatch):
    """The first season of each window for which anything is fitted."""
    windows = set()
    run_task = pipeline.run_task
    monkeypatch.setattr(pipeline, "run_task", lambda task: windows.add(task.block.window.first) or run_task(task))
    return windows


def test_the_study_keeps_its_choices_and_only_its_new_window_is_fitted(home, tmp_path, fitted_windows):
    winter = (6, 7, 8)
    record = small_stations(seasons=range(2000, 2013), months=winter)
    west = (141, -38, 144.5, -32)
    outside = record.sites.ids[~shapely.contains_xy(shapely.box(*west), record.sites.lon, record.sites.lat)]
    nearest = min(outside, key=lambda name: record.sites.lon[record.sites.ids == name])
    index = pd.DataFrame({"year": range(2000, 2014), "soi": np.random.default_rng(0).normal(size=14).round(2)})
    choices = {
        "settings": Settings((1, 2), winter, window=11, quantile=0.9, seed=3, trees=10),
        "regions": [boundaries_file(tmp_path, West=west)],
        "assign": [(nearest, "West")],
        "driver": saved(index, tmp_path / "soi.csv"),
        "workers": 1,
    }
    package.import_data(as_table(record), "whole")
    fit_study("whole", **choices)
    package.import_data(as_table(record, last="2012"), "mine")
    fit_study("mine", **choices)
    shutil.rmtree(home / "cache")
    fitted_windows.clear()

    package.import_data(as_table(record, first="2012").drop(columns=["lat", "lon"]), "mine", append=True)
    assert fitted_windows == {2002}
    mine, whole = open_study("mine"), open_study("whole")
    assert (mine.settings, mine.fingerprint) == (whole.settings, whole.fingerprint)
    assert mine.districts[0].source.assigned == ((nearest, "West"),)
    np.testing.assert_array_equal(mine.driver.values[:-1], whole.driver.values[:-1])
    assert_same_numbers(mine, whole)
    assert not package.open_study("mine").caveats

    fitted_windows.clear()
    package.import_data(as_table(record, "2000-06-05", "2000-06-06").assign(ffdi=99.0), "mine", append=True)
    assert fitted_windows == {2000}


def test_appending_to_a_shipped_study_makes_a_copy_that_can_be_undone(firetail, tmp_path, fitted_windows):
    shipped = open_study("stations")
    day = {"Date": "2026-01-31", "MaxTemp": 44, "Humidity3pm": 6, "WindSpeed3pm": 40, "Rainfall": 0}
    file = saved(pd.DataFrame([{"Location": "Mildura", **day}]), tmp_path / "day.csv")
    assert "your own copy" in firetail("import", file, "--name", "stations", "--append").err
    assert fitted_windows == {shipped.windows[-1].first}
    assert not is_shipped("stations")
    assert replace(open_study("stations").about, source=shipped.about.source) == shipped.about
    assert package.open_study("stations").values().sel(site="Mildura", time="2026-01-31") > 100

    assert "the study that ships" in firetail("restore", "stations").err
    assert is_shipped("stations")
    assert open_study("stations").fingerprint == shipped.fingerprint
