"""Every figure of a season against a plain count of the daily values."""

import itertools
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import firetail as package
from core.api.fitting import fit_study
from core.dataset.record import About, Dataset
from core.dataset.store import save_dataset
from core.errors import FiretailError, NoDailyValuesError, NotFoundError
from core.fitting.season_levels import usual_levels
from core.fitting.site_seasons import summarise_seasons
from core.geography.sites import Sites
from core.questions.outlook.coming_season import coming_season
from core.questions.outlook.drivers import drivers_of, season_series, window_gap
from core.questions.outlook.scenarios import NoOutlookError
from core.questions.places import find_place, place_name, search_places
from core.questions.record.season_so_far import season_so_far
from core.questions.record.season_timing import season_timing
from core.questions.record.seasons import season_history, site_region
from core.questions.record.spells import spells
from core.questions.regions import named_region
from core.storage.library import open_study
from core.study.blocks import DailyValues
from core.study.resolution import StudyRegion
from core.study.settings import Settings
from core.study.windows import Window
from tests.synthetic import SUMMER

SITES = Sites(
    np.array(["Horsham", "Mildura", "Nhil", "SwanHill"]),
    np.array([-36.67, -34.24, -36.31, -35.38]),
    np.array([142.17, 142.09, 141.65, 143.54]),
)
LATE = 3


def weather():
    """Every day from 1994 to 19 January 2020. A dry spring lasts through summer, and one station opens late."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("1994-01-01", "2020-01-19")
    fire_year = dates.year - (dates.month < 7)
    dryness = rng.normal(0, 0.25, 28)[fire_year - 1993]
    summer = 0.7 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365)
    noise = 0.4 * rng.standard_normal((len(dates), 1)) + 0.2 * rng.standard_normal((len(dates), 4))
    values = (np.array([9, 16, 11, 24]) * np.exp((dryness + summer)[:, None] + noise)).round()
    values[rng.random(values.shape) < 0.02] = np.nan
    days = pd.DataFrame(values, dates, SITES.ids)
    days.loc["2004-12-01":"2005-01-10", "Mildura"] = np.nan
    days.loc[:"2000-06-30", "SwanHill"] = np.nan
    return days


DAYS = weather()


def as_dataset(days, about=None):
    dates = days.index.to_numpy().astype("datetime64[D]")
    return Dataset(dates, SITES, days.to_numpy(np.float32), about or About("FFDI", synthetic=True))


def by_season(days):
    summer = days[days.index.month.isin(SUMMER)]
    return summer.groupby(summer.index.year - (summer.index.month < 7))


def longest_run(flags):
    return max((len(list(run)) for reached, run in itertools.groupby(flags) if reached), default=0)


@pytest.fixture(scope="module")
def homes(tmp_path_factory):
    """One data folder with the daily values, and one without. The index runs from 1999 to May 2019."""
    whole, bare = (tmp_path_factory.mktemp(name) for name in ("whole", "bare"))
    months = pd.period_range("1999-01", "2019-05", freq="M")
    index = pd.Series(np.random.default_rng(1).normal(size=len(months)).round(2), months)
    index.rename("dmi").to_csv(whole / "dmi.csv", index_label="date")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIRETAIL_HOME", str(whole))
        save_dataset("mallee", as_dataset(DAYS))
        fit_study("mallee", Settings((1,), window=20, trees=5), workers=1, driver=whole / "dmi.csv")
    shutil.copytree(whole / "studies", bare / "studies")
    return {"whole": whole, "bare": bare, "index": index}


@pytest.fixture
def study(homes, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(homes["bare"]))
    return open_study("mallee")


@pytest.fixture
def with_values(homes, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(homes["whole"]))
    return open_study("mallee")


def ending(study, last_day, days=DAYS):
    """The study as it would be had its record ended on this day."""
    source = DailyValues(as_dataset(days[:last_day]), np.arange(4))
    levels = usual_levels(source, study.whole_record, 0.95)
    return replace(study, site_seasons=summarise_seasons(source, study.whole_record, levels))


def assert_plain_counts(table, level):
    for (site, season), row in table.set_index(["site", "season"]).iterrows():
        days = by_season(DAYS[site]).get_group(season)
        assert (row.days_recorded, row.days) == (days.count(), (days >= level).sum())
        assert row.longest_spell == longest_run(days >= level)
        assert (row.maximum, row.maximum_date) == (days.max(), str(days.idxmax().date()))
        if 1993 < season < 2019:
            assert row.days_in_season == len(days)
            assert row.longest_possible_spell == longest_run(~(days < level))
    assert len(table) == (by_season(DAYS).count() > 0).sum().sum()


def test_the_table_is_a_plain_count_and_needs_no_daily_values(firetail, study):
    table = firetail("export", "mallee", "--table", "seasons").table()
    assert table.level.unique().tolist() == [25, 50, 75]
    assert (table.season.min(), table.season.max()) == (1993, 2019)  # the study itself has 1994 to 2018
    assert_plain_counts(table[table.level == 50], 50)
    error = firetail("export", "mallee", "--table", "seasons", "--level", 33).error()
    assert "stores counts at 95%, 99%, 12, 25, 50, 75, 100, and not at 33" in error


def test_any_other_level_is_counted_from_the_daily_values(firetail, with_values):
    assert_plain_counts(firetail("export", "mallee", "--table", "seasons", "--level", 33).table(), 33)


def test_an_earlier_format_counts_from_its_daily_values_or_says_what_it_lacks(with_values, homes, monkeypatch):
    region = named_region(with_values, "all")
    older = replace(with_values, site_seasons=None)
    np.testing.assert_array_equal(season_history(older, region, 25).days, season_history(with_values, region, 25).days)
    monkeypatch.setenv("FIRETAIL_HOME", str(homes["bare"]))
    with pytest.raises(NoDailyValuesError, match="A new precompute would store each season's counts"):
        season_history(replace(older), region, 25)


def test_a_places_average_and_gaps(study):
    days = DAYS["Mildura"]
    history = season_history(study, site_region(study, 1), 25)
    assert history.seasons[history.has_gaps].tolist() == [1993, 2004]
    counts = by_season(days).agg(["count", "size", lambda values: (values >= 25).sum()]).drop([1993, 2004, 2019])
    assert history.average == pytest.approx(counts.iloc[:, 2].sum() / (counts["count"] / counts["size"]).sum())


def test_a_region_is_its_own_sites_by_area_and_a_station_that_opens_is_no_change(study):
    whole = named_region(study, "all")
    area = study.areas(whole) / study.areas(whole).sum()
    counts = by_season(DAYS >= 25).sum()
    found = pd.Series(season_history(study, whole, 25).days, counts.index)
    np.testing.assert_allclose(found.loc[2005:], counts.loc[2005:] @ area)
    # The late station is by far the worst, so the mean of those that report would jump by a third.
    ratio = found / (counts.iloc[:, :LATE] @ area[:LATE])
    assert ratio.loc[1994:1999].mean() == pytest.approx(ratio.loc[2005:2018].mean(), rel=0.15)


def test_with_daily_values_a_missing_station_is_estimated_day_by_day(with_values):
    whole = named_region(with_values, "all")
    area = with_values.areas(whole) / with_values.areas(whole).sum()
    history = season_history(with_values, whole, 25)
    found = pd.Series(history.days, history.seasons)
    is_known = DAYS.notna() @ area >= 0.5
    surely, possibly = (by_season(is_known * (days @ area)).sum() for days in (DAYS >= 25, ~(DAYS < 25)))
    assert ((surely - 1e-6 <= found) & (found <= possibly + 1e-6)).all()
    # The late station is the worst by far, so its first seasons are far above a count that takes it to be mild.
    assert found.loc[1994:1999].sum() > 1.5 * surely.loc[1994:1999].sum()


def test_borrowed_sites_answer_nothing(study):
    lending = StudyRegion("Mallee", (0, 1, 2), borrowed=(0, 2))
    alone = site_region(study, 1)
    np.testing.assert_array_equal(season_history(study, lending, 25).days, season_history(study, alone, 25).days)
    np.testing.assert_array_equal(season_series(study, lending).days, season_series(study, alone).days)
    assert coming_season(study, lending).days == coming_season(study, alone).days
    empty = StudyRegion("Wimmera", (0, 1, 2), borrowed=(0, 1, 2))
    for question in (season_history, drivers_of, coming_season):
        with pytest.raises(FiretailError, match=r"has no (site|station) of its own"):
            question(study, empty)


def test_a_season_that_little_of_a_region_recorded_has_no_figure(study):
    days = DAYS.copy()
    days.loc["2010-07-01":"2011-06-30", ["Horsham", "Mildura", "SwanHill"]] = np.nan
    history = season_history(ending(study, "2020-01-19", days), named_region(study, "all"), 25)
    assert history.seasons[np.isnan(history.days)].tolist() == [2010]


def test_the_season_so_far_is_set_against_the_same_days_of_earlier_ones(with_values):
    region = site_region(with_values, 0)
    days = DAYS["Horsham"]
    to_date = by_season(days[(days.index.month > 10) | (days.index.day_of_year <= 19)] >= 25).sum()
    found = season_so_far(with_values, region, 25)
    assert (found.days, found.others.tolist()) == (to_date[2019], to_date.loc[1994:2018].tolist())
    assert found.rank == 1 + (to_date.loc[1994:] > to_date[2019]).sum()
    np.testing.assert_array_equal(found.running[1994], by_season(days >= 25).get_group(1994).cumsum())
    np.testing.assert_array_equal(found.running.iloc[-1, :-1], by_season(days >= 25).sum().iloc[:-1])
    assert found.running[2019].count() == 80


def test_the_season_so_far_can_be_counted_to_an_earlier_date(with_values):
    days = DAYS["Horsham"]
    to_date = by_season(days[days.index.month == 11] >= 25).sum()
    found = season_so_far(with_values, site_region(with_values, 0), 25, np.datetime64("2006-11-30"))
    assert (found.season, found.days, found.running[2006].count()) == (2006, to_date[2006], 30)
    assert found.others.to_dict() == to_date.drop(2006).to_dict()
    over = season_so_far(with_values, site_region(with_values, 0), 25, np.datetime64("2007-10-31"))
    assert (over.season, over.is_under_way, over.days) == (2006, False, by_season(days >= 25).sum()[2006])


def test_a_regions_running_count_meets_its_stored_counts(with_values):
    region = named_region(with_values, "all")
    history = season_history(with_values, region, "95%")
    running = season_so_far(with_values, region, "95%").running
    np.testing.assert_allclose(running.loc[80], history.days_to_date, atol=1e-8)
    np.testing.assert_allclose(running.iloc[-1, :-1], history.days[:-1])


def test_the_chance_of_a_long_spell_is_a_little_above_the_share_seen(study):
    filled = DAYS.fillna(0)
    seen = (by_season(filled["Nhil"] >= 25).agg(longest_run).loc[1994:2018] >= 3).mean()
    assert spells(ending(study, "2020-01-19", filled), site_region(study, 2), 25).chance == pytest.approx(
        seen, abs=1e-3
    )
    assert seen <= spells(study, site_region(study, 2), 25).chance < seen + 0.05


def test_the_start_and_end_are_the_first_and_last_high_day_of_the_fire_year(study):
    days = DAYS["Nhil"]
    mildest = days.groupby(days.index.month).mean().idxmin()
    high = days.index[days >= days.quantile(0.9)].to_series()
    season = high.dt.year - (high.dt.month < mildest)
    offsets = (high - pd.to_datetime(season.astype(str) + "-11-01")).dt.days.groupby(season)
    found = season_timing(study, site_region(study, 2))
    np.testing.assert_array_equal(found.start.days[1:-1], offsets.min().loc[1994:2018])
    np.testing.assert_array_equal(found.end.days[1:-1], offsets.max().loc[1994:2018])
    assert np.isnan([found.start.days[0], found.end.days[-1]]).all()  # the record starts and ends in mid-season
    assert found.start.shift.value == pytest.approx(10 * np.polyfit(*_known(found.seasons, found.start.days), 1)[0])
    with pytest.raises(FiretailError, match="leaves out some months"):
        season_timing(ending(study, "2020-01-19", DAYS[DAYS.index.month.isin(SUMMER)]), site_region(study, 2))


def _known(seasons, days):
    return seasons[np.isfinite(days)], days[np.isfinite(days)]


def test_within_a_season_the_outlook_adds_to_the_days_so_far(firetail, study):
    row = firetail("export", "mallee", "--table", "outlook", "--level", 25).table().iloc[0]
    whole = named_region(study, "all")
    counted = (DAYS["2019-11-01":] >= 25).sum() @ study.areas(whole) / study.areas(whole).sum()
    assert (row.season, row.basis, row.days_so_far) == (2019, "recent weather", pytest.approx(counted))
    assert counted <= row.low < row.days < row.high <= counted + 45
    assert package.open_study("mallee").region(1).coming_season(25).value == pytest.approx(row.days)


def test_before_a_season_it_follows_october_and_has_skill(study):
    region = site_region(study, 0)
    found = coming_season(ending(study, "2019-10-31"), region)
    assert (found.season, found.counted) == (2019, 0)
    assert f"31 October 2019, which averaged {DAYS.loc['2019-10', 'Horsham'].mean():.1f}" in found.basis
    assert found.skill.gain.value > 0.2
    drier = DAYS.copy()
    drier.loc["2019-10"] *= 1.5
    assert coming_season(ending(study, "2019-10-31", drier), region).days > 1.5 * found.days


def test_days_missed_this_season_are_not_mild(study):
    days = DAYS.copy()
    days.loc["2019-11-01":"2019-12-15", "Horsham"] = 0
    mild = coming_season(ending(study, "2020-01-19", days), site_region(study, 0), 12)
    days.loc["2019-11-01":"2019-12-15", "Horsham"] = np.nan
    missed = coming_season(ending(study, "2020-01-19", days), site_region(study, 0), 12)
    assert missed.counted == mild.counted
    assert missed.days > mild.days + 15


def test_without_recent_weather_it_takes_the_driver_as_last_known(study, homes):
    index = homes["index"]
    region = named_region(study, "all")
    found = coming_season(ending(study, "2019-04-30"), region)
    assert (found.season, found.model) == (2019, "driver")
    assert found.basis.endswith(f"which was {index['2019-03':'2019-05'].mean():+.2g} for March to May 2019")
    assert coming_season(replace(ending(study, "2019-04-30"), driver=None), region).model == "past seasons"


def test_a_chosen_driver_changes_only_the_days_that_are_left(study):
    region = package.Study(ending(study, "2019-12-20")).region("all")
    counted = region.season_so_far(25).days
    outlooks = [region.season_outlook(25, phase) for phase in (None, "Low", "High")]
    assert counted > 0
    assert [(each.season, each.counted) for each in outlooks] == [(2019, pytest.approx(counted))] * 3
    assert all(each.counted <= each.low < each.days < each.high for each in outlooks)
    assert outlooks[1].days != outlooks[2].days
    nearly_over = package.Study(ending(study, "2019-02-27", DAYS.fillna(0))).region("all")
    assert nearly_over.season_outlook(25, "High").days == pytest.approx(nearly_over.season_so_far(25).days, abs=1)


def test_the_outlook_is_for_a_season_that_is_not_over_and_each_result_names_its_own(study):
    region = package.Study(study).region("all")
    later = region.season_outlook(25, today="2023-06-01")
    assert (later.season, later.counted, later.caveats[0].kind) == (2023, 0, "old_record")
    assert region.season_outlook(25, today="2020-02-01").season == 2019
    assert [region.outlook().attrs[name] for name in ("season", "model")] == [2019, "trend and driver"]


def test_the_model_that_tests_best_is_the_one_used(study):
    def model(days):
        return package.Study(ending(study, "2019-10-31", days)).region("all").season_outlook().model

    assert model(DAYS) == "recent weather"
    # A steep trend, and Octobers that say nothing of the summer.
    rising = DAYS.mul(np.exp(np.linspace(-1, 1, len(DAYS))), axis=0)
    is_october = rising.index.month == 10
    rising[is_october] = np.random.default_rng(0).uniform(5, 30, 26).repeat(31)[:, None] * np.ones(4)
    assert model(rising).startswith("trend")


def test_a_level_that_seldom_comes_has_no_outlook(study):
    with pytest.raises(NoOutlookError, match="fewer than 4 seasons had such a day"):
        coming_season(study, site_region(study, 0), 100)


def test_a_trend_keeps_to_the_seasons_that_its_driver_covers(study):
    region = named_region(study, "all")
    assert drivers_of(study, region).span(study).label == "1999–2019"
    assert np.isnan(season_series(study, region).trend).tolist() == [season < 1999 for season in study.seasons]
    assert window_gap(replace(study, settings=study.settings.but(window=5)), region, 1995, 2010) is None


def test_other_quantities_get_round_levels_and_a_cap_drops_those_above_it():
    def levels(days, about):
        source = DailyValues(as_dataset(days, about), np.arange(4))
        return usual_levels(source, Window(1994, 25, SUMMER), 0.95).names[2:]

    heat = pd.DataFrame(np.random.default_rng(0).normal(31, 4.5, DAYS.shape), DAYS.index)
    assert levels(heat, About("maximum temperature", "°C")) == ("30", "35", "40", "45", "50")
    assert float(levels((heat - 36).clip(lower=0) ** 2, About("rain", "mm"))[0]) > 0
    assert levels(DAYS.clip(upper=60), About("FFDI", cap=60)) == ("12", "25", "50")


def test_a_place_is_found_by_id_name_town_or_position(study):
    named = {
        name: find_place(SITES, name) for name in ("SwanHill", "swan hill", "Kerang", "Kerang, VIC", "-35.4,143.5")
    }
    assert {found.site for found in named.values()} == {3}
    assert named["Kerang"].km == pytest.approx(53, abs=3)
    assert [place_name(SITES, found) for found in search_places(SITES, "nhi")] == ["Nhill, VIC", "Nhill"]
    for name, reason in (("Perth", "no site within 250 km"), ("Mildur", "Did you mean 'Mildura"), ("", "no place")):
        with pytest.raises(NotFoundError, match=reason):
            find_place(SITES, name)
    place = package.open_study("mallee").place("Kerang")
    assert (place.name, place.site) == ("Kerang", "SwanHill")
    assert place.seasons(50).days.to_dict() == by_season(DAYS["SwanHill"] >= 50).sum().loc[2000:].to_dict()
    assert place.highest_days().value.iloc[0] == by_season(DAYS["SwanHill"]).max().max()


def test_the_whole_study_and_a_small_state_are_regions_without_a_tree():
    demo = package.open_study("demo")
    assert len(demo.region("all").sites) == len(demo.region("australia").sites) == 2748
    with pytest.raises(FiretailError, match="not for the whole study"):
        demo.region("all").trees()
    assert package.open_study("stations").region("TAS").sites == ["Hobart", "Launceston"]


def test_the_shipped_stations_answer_for_mildura_and_wagga(firetail):
    table = firetail("export", "stations", "--table", "seasons").table().set_index(["site", "season"]).sort_index()
    assert table.loc["Mildura", 2019].days.tolist() == [61, 10, 2]
    assert table.loc["WaggaWagga", 2019].set_index("level").days[50] == 19
