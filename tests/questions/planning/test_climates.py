"""Climates, on a synthetic record whose trend is known."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import firetail
from benchmarks.validation.climate_coverage import Field, ranges, true_values
from benchmarks.validation.weather import Weather, dataset_of, scattered
from core.errors import FiretailError, NoDailyValuesError
from core.questions.planning.climates import (
    climate_caveats,
    days_at_sites,
    find_climate,
    offered_climates,
    warming_effect,
)
from core.questions.planning.extent import extent, extent_change
from core.questions.planning.planning_sites import NoOwnSitesError, planning_sites, station_weights
from core.questions.planning.returns import mean_curve, shift, site_curve
from core.questions.record.days import mapped_days, one_day, rank_day, ranked_days
from core.study.climates import season_warming, seasons_after
from core.study.study import StudyRegion
from core.study.windows import Window
from tests.questions.test_stored_answers import without_values

RECORD = Window(1955, 70, (11, 12, 1, 2))
FIELD = Field(scattered(8, 5, np.random.default_rng(0)), Weather(700, 0.4, 0.1), RECORD.length, np.full(8, -0.1))
SLOPE = 0.35
LATE_STATION = 7
HALF = np.array([0.5])


def warming_study(fitted, name, seed):
    degrees = season_warming(RECORD) - season_warming(seasons_after(RECORD)).mean()
    values = FIELD.values(RECORD.season, np.random.default_rng(seed)) * np.exp(SLOPE * degrees[RECORD.season])
    values[LATE_STATION, RECORD.season < 64] = np.nan
    return fitted(name, dataset_of(values, FIELD.sites, RECORD), clusters=(2,), window=66, trees=10)


@pytest.fixture(scope="session")
def warming(fitted):
    return warming_study(fitted, "warming", seed=1)


@pytest.fixture(scope="session")
def replicates(warming, fitted):
    """One record's answers share its luck, so bias shows only over several records."""
    return [warming, *(warming_study(fitted, f"warming-{seed}", seed) for seed in range(3, 8))]


def test_every_kind_of_answer_is_near_a_plain_count_in_todays_climate(replicates):
    truth = true_values(FIELD, replicates[0], np.random.default_rng(2))
    answers = list(map(ranges, replicates))
    for kind in truth:
        value, low, high = np.stack([answer[kind] for answer in answers], axis=1)
        assert np.median(value / truth[kind]) == pytest.approx(1, abs=0.15), kind
        assert np.mean((low <= truth[kind]) & (truth[kind] <= high)) >= 2 / 3, kind


def test_the_planted_trend_is_found_and_moves_every_answer(warming, replicates):
    region = warming.regions(2)[0]
    effect = warming_effect(warming, region.own, np.ones(len(region.own)))
    assert effect.is_clear
    assert effect.change.low < np.expm1(SLOPE) < effect.change.high
    first, now = find_climate(warming, 1955), find_climate(warming)
    before, after = (site_curve(warming, 0, climate) for climate in (first, now))
    expected = np.exp(SLOPE * (now.warming - first.warming))
    ratios = [
        site_curve(study, 0, find_climate(study)).levels.value
        / site_curve(study, 0, find_climate(study, 1955)).levels.value
        for study in replicates
    ]
    assert np.mean(ratios, axis=0) == pytest.approx(expected, rel=0.08)
    assert shift(before, after, 10).is_clear
    assert extent_change(*(extent(warming, region, one, None, 45.0, HALF)[0] for one in (first, now))).low > 0


def test_a_station_with_six_seasons_takes_part_though_it_enters_no_window(warming):
    assert not warming.margins.in_window[:, LATE_STATION].any()
    now = find_climate(warming)
    assert days_at_sites(warming, now, 45.0)[LATE_STATION] == pytest.approx(0.05 * now.season_days, rel=0.3)
    assert not any(planning_sites(warming, region, now).left_out for region in warming.regions(2))


def test_a_region_is_answered_by_its_own_station_and_without_one_names_the_nearest(warming):
    now = find_climate(warming)
    alone = StudyRegion("Alone", (0, 1, 2), borrowed=(1, 2))
    found = extent(warming, alone, now, None, 45.0, HALF)[0]
    assert found.modelled.value == pytest.approx(days_at_sites(warming, now, 45.0)[0], rel=0.03)
    lon, lat = warming.sites.lon[3], warming.sites.lat[3]
    border = shapely.box(lon + 0.02, lat, lon + 0.03, lat + 0.01)
    empty = StudyRegion("Empty", (1, 2, 3), border=border, borrowed=(1, 2, 3))
    for period in (now, warming.windows[-1]):
        with pytest.raises(NoOwnSitesError, match=r"Empty has no station of its own.*S003, 2 km"):
            extent(warming, empty, period, None, 45.0, HALF)


def test_the_stations_that_an_answer_needs_are_those_that_no_sum_of_the_others_replaces(warming):
    region = StudyRegion("Three", (0, 1, 2))
    areas = warming.areas(region)[:3] / warming.areas(region)[:3].sum()
    weights = station_weights(warming, region, region.own, 1 - areas.max() + 0.01)
    assert weights.needed == (areas.argmax(),)
    assert station_weights(warming, region, region.own, areas.max() - 0.01).sufficient == (areas.argmax(),)


def test_a_record_day_has_become_likelier_on_the_same_curve_as_the_return_levels(warming):
    region = warming.regions(2)[0]
    early = ranked_days(warming, region).query("date < '1985'").iloc[3]
    day = rank_day(warming, region, np.datetime64(early["date"]))
    now = find_climate(warming)
    assert day.rarity.now == pytest.approx(mean_curve(warming, region, now, now).return_period(day.mean))
    assert (day.rarity.then, day.rarity.now) == pytest.approx((early.return_period_years, early.return_period_now))
    assert day.rarity.now < day.rarity.then < day.rarity.at_start
    ratio = day.rarity.probability_ratio
    assert 1 < ratio.low < ratio.value < ratio.high
    assert ratio.value == pytest.approx(day.rarity.at_start / day.rarity.now)


def test_a_short_record_says_that_its_slope_is_the_prior_and_gives_no_ratio(towns_study, fitted_home, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(fitted_home))
    region = towns_study.regions(1)[0]
    (caveat,) = climate_caveats(towns_study, find_climate(towns_study), region.own)
    assert "mostly assume it" in caveat
    worst = np.datetime64(ranked_days(towns_study, region)["date"][0])
    assert rank_day(towns_study, region, worst).rarity.probability_ratio is None


def test_a_level_of_warming_may_lie_as_far_beyond_the_record_as_the_record_spans(warming):
    first, last = season_warming(RECORD)[[0, -1]]
    limit = np.floor(100 * (2 * last - first)) / 100
    climate = find_climate(warming, f"+{limit}C")
    assert "not a climate model's projection" in climate_caveats(warming, climate, np.arange(8))[0]
    assert find_climate(warming, " 2 °c").key == "+2C"  # a link's plus arrives as a space
    assert [one.key for one in offered_climates(warming)][:3] == ["now", "+1.5C", "+2C"]
    for given, cause in (
        (f"+{limit + 0.01:.2f}C", "too far beyond"),
        (1900, "1955 to 2024"),
        ("soon", "'now', a year"),
    ):
        with pytest.raises(FiretailError, match=cause):
            find_climate(warming, given)


def test_without_daily_values_a_study_keeps_its_climates_and_twenty_record_days(warming):
    alone, region = without_values(warming), warming.regions(2)[1]
    for study_ranges in zip(ranges(alone).values(), ranges(warming).values(), strict=True):
        np.testing.assert_array_equal(*study_ranges)
    every, kept = (ranked_days(study, region).set_index("date") for study in (warming, alone))
    assert kept.index[0] == every.index[0]
    for column in ("rank", "mean", "return_period_years"):
        np.testing.assert_allclose(kept[column], every.loc[kept.index, column], rtol=1e-5)
    assert len(mapped_days(alone)) == 20
    assert rank_day(alone, region, np.datetime64(every.index[0])).rank == 1
    with pytest.raises(NoDailyValuesError):
        one_day(alone, np.datetime64(every.index[-1]))


def test_an_older_study_fits_its_climates_from_its_daily_values_or_says_what_it_lacks(warming):
    older = replace(warming, record=None)
    np.testing.assert_array_equal(*(days_at_sites(study, find_climate(study), 45.0) for study in (older, warming)))
    assert "today's climate" in older.advice
    with pytest.raises(NoDailyValuesError, match="earlier version, without climates"):
        find_climate(without_values(older))


def test_the_tables_and_the_package_take_a_climate(warming):
    study = firetail.open_study("warming")
    now, later = (study.table("returns", climate=key) for key in ("now", "+2C"))
    assert list(now.columns) == ["climate", *study.table("returns").columns[1:]]
    assert (set(later["climate"]), (later["level"] > now["level"]).all()) == ({"+2C"}, True)
    row = study.table("extent", level=45, climate=1990).iloc[0]
    days = study.region(1).widespread_days(45, climate=1990)
    assert (row["days_model"], row["low"], row["high"]) == pytest.approx((days.value, days.low, days.high))
    with pytest.raises(FiretailError, match="not both"):
        study.region(1).return_levels(window=1955, climate="now")
    with pytest.raises(FiretailError, match="--climate goes with"):
        study.table("risk", climate="now")
