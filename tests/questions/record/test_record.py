"""Days on record, and the rule for a missing station."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.synthetic.lattice import as_dataset
from benchmarks.synthetic.weather import Weather, dataset_of
from core.api.study import Study
from core.errors import FiretailError
from core.geography.areas import site_areas
from core.geography.sites import Sites
from core.questions.record.ranks import rank_at_sites, rank_in_region, region_days
from core.storage.library import open_study
from tests.questions.known_field import POINTS, RECORD, daily_index

MILD = 0
CLOSED = RECORD.season >= 10
SPARSE_DAY = 5


@pytest.fixture(scope="session")
def whole_field():
    """Four stations at the corners of a square, of which the first is mild. Nothing is missing."""
    sites = Sites(
        np.array(["S000", "S001", "S002", "S003"]), np.array([-25.0, -25, -26, -26]), np.array([135.0, 136] * 2)
    )
    values = 20 * np.exp(0.6 * Weather(700, 0.4, 0.2).draw(sites, RECORD.season, np.random.default_rng(1)))
    values[MILD] /= 2
    return dataset_of(values, sites, RECORD)


@pytest.fixture(scope="session")
def closing(fitted, whole_field):
    """The mild station closes half way, and on one day only one station reports."""
    values = whole_field.values.copy()
    values[CLOSED, MILD] = np.nan
    values[SPARSE_DAY, :3] = np.nan
    return Study(fitted("closing", replace(whole_field, values=values), clusters=(1,), trees=5))


def test_a_station_that_closes_does_not_change_a_regions_count(closing, whole_field):
    shares = site_areas(whole_field.sites) / site_areas(whole_field.sites).sum()
    passes = whole_field.values[CLOSED] >= 30
    truth = (passes @ shares >= 0.6).sum() / 10
    of_reporting_area = (passes[:, 1:] @ shares[1:] / shares[1:].sum() >= 0.6).sum() / 10
    assert of_reporting_area > 1.2 * truth
    assert closing.region("all").widespread_days(30, 0.6, climate="now").observed == pytest.approx(truth, rel=0.1)


def test_a_days_mean_has_its_missing_station_estimated_and_marked(closing, whole_field):
    region = closing.region("all")
    days = region.worst_days().set_index("date")
    truth = pd.Series(
        np.average(whole_field.values, axis=1, weights=site_areas(whole_field.sites)), RECORD.dates.astype(str)
    )
    assert (days["mean"] / truth)[RECORD.dates[CLOSED].astype(str)].mean() == pytest.approx(1, abs=0.02)
    np.testing.assert_allclose(
        days["mean"][days["sites_estimated"] == 0].sort_index(),
        truth[~CLOSED].drop(str(RECORD.dates[SPARSE_DAY])),
        rtol=1e-5,
    )
    day = region.day(RECORD.dates[-1])
    assert day.values["estimated"].tolist() == [True, False, False, False]
    assert day.mean == pytest.approx(day.values["value"] @ day.values["share"])
    assert "No value for S000" in next(caveat.text for caveat in day.caveats if caveat.kind == "estimated")
    assert np.isnan(day.everywhere[MILD])
    assert closing.values().isel(site=MILD)[CLOSED].isnull().all()
    assert closing.place("S000").seasons(25).index.max() == 2009


def test_a_day_on_which_most_of_a_region_is_missing_stays_unknown(closing):
    date = str(RECORD.dates[SPARSE_DAY])
    assert date not in set(closing.region("all").worst_days()["date"])
    with pytest.raises(FiretailError, match="Under half of the area"):
        closing.region("all").day(date)


def test_black_saturday_has_one_set_of_stations_and_a_rarity_that_is_an_extrapolation():
    victoria = Study(open_study("stations")).region("VIC")
    day = victoria.day("2009-02-07")
    assert (day.rank, len(day.sites), day.name) == (1, 10, "Black Saturday")
    assert day.values.query("estimated")["site"].tolist() == ["Dartmoor", "Nhil"]
    assert 19 < day.years.low < day.years.value < day.years.high
    assert day.caveats[0].kind == "extrapolation"
    highest = victoria.highest_days().iloc[0]
    assert (highest["value"], highest["is_complete"]) == (pytest.approx(day.mean), False)


def test_recorded_days_given_afresh_get_the_ranks_of_a_plain_count(closing):
    study = closing._study
    values = closing.values().to_numpy()
    rows = np.argsort(-values[:, 1])[1:4]
    dates = RECORD.dates[rows]
    found = rank_at_sites(study, values[rows].T, dates, np.arange(len(study.sites))).query("site == 'S001'")
    assert found["rank"].tolist() == [2, 3, 4]
    for row, last in zip(rows, found["last_as_bad"], strict=True):
        as_bad = RECORD.dates[:row][values[:row, 1] >= values[row, 1]]
        assert last == as_bad[-1] if len(as_bad) else pd.isna(last)
    region = closing.region("all")
    ranked = rank_in_region(study, region._region, region_days(study, region._region, values[rows].T, dates))
    listed = region.worst_days().set_index("date").loc[dates.astype(str)]
    np.testing.assert_allclose(
        ranked[["rank", "mean", "years"]], listed[["rank", "mean", "return_period_now"]], rtol=1e-5
    )


def test_a_days_rarity_matches_how_often_seasons_reach_it(century):
    maxima = Study(century).region("all").worst_days().dropna(subset="return_period_years")
    season = (pd.to_datetime(maxima["date"]) - pd.Timedelta(days=180)).dt.year
    assert maxima["return_period_now"].dropna().is_monotonic_decreasing
    assert season[maxima["return_period_years"] >= 2].nunique() == pytest.approx(50, abs=15)


def test_a_days_extent_is_set_against_the_other_days(steady):
    study = Study(steady)
    region = study.region("all")
    ranked = region.worst_days()
    shares = pd.Series(
        np.average(study.values() >= 50, axis=1, weights=site_areas(study.sites)), RECORD.dates.astype(str)
    )
    day = region.day(ranked["date"][30])
    as_wide = (shares >= shares[day.date] - 1e-9) & (shares.index != day.date)
    severe = day.extents.set_index("level").loc["50"]
    assert day.rank == 31
    assert severe.tolist() == pytest.approx([shares[day.date], as_wide.sum(), len(set(RECORD.season[as_wide]))])


def test_a_day_far_beyond_the_record_gets_no_number(fitted):
    values = daily_index()
    values[:, 500] = 900
    study = Study(fitted("freak", as_dataset(values, POINTS, RECORD), clusters=(1,), window=20, trees=10))
    day = study.region("all").day(RECORD.dates[500])
    assert (day.rank, day.years.value, day.last_as_bad) == (1, np.inf, "")


@pytest.mark.parametrize(("date", "cause"), [("2005-06-01", "2000-11-01 to 2020-02-29"), ("7 Feb", "like 2009-02-07")])
def test_a_day_outside_the_record_is_refused(steady, date, cause):
    with pytest.raises(FiretailError, match=cause):
        Study(steady).region("all").day(date)


def test_one_season_is_not_given_as_the_count_of_ten():
    sale = Study(open_study("stations")).place("Sale")  # it closed in 2017
    assert np.isnan(sale.expected_days(50).observed)
    assert sale.expected_days(50, climate=2010).observed > 0
