"""Climates, on a synthetic record whose trend is known."""

import numpy as np
import pytest
import shapely

from benchmarks.synthetic.weather import Weather, dataset_of, scattered
from benchmarks.validation.climate_coverage import Field, ranges, true_values
from core.api.region import Region
from core.api.study import Study
from core.errors import FiretailError, NoDailyValuesError
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.record.days import mapped_days
from core.storage.library import open_study
from core.study.climates import season_warming, seasons_after
from core.study.study import StudyRegion
from core.study.windows import Window
from tests.questions.known_field import without_luck
from tests.questions.test_stored_answers import without_values

RECORD = Window(1955, 70, (11, 12, 1, 2))
FIELD = Field(scattered(8, 5, np.random.default_rng(0)), Weather(700, 0.4, 0.1), RECORD.length, np.full(8, -0.1))
SLOPE = 0.35
LATE_STATION = 7


@pytest.fixture(scope="session")
def warming(fitted):
    degrees = season_warming(RECORD) - season_warming(seasons_after(RECORD)).mean()
    scores = FIELD.weather.draw(FIELD.sites, RECORD.season, np.random.default_rng(1))
    values = FIELD.of_scores(without_luck(scores, RECORD.season)) * np.exp(SLOPE * degrees[RECORD.season])
    values[LATE_STATION, RECORD.season < 64] = np.nan
    return Study(fitted("warming", dataset_of(values, FIELD.sites, RECORD), clusters=(2,), window=66, trees=10))


def test_every_kind_of_answer_is_near_a_plain_count_in_todays_climate(warming):
    truth = true_values(FIELD, warming, np.random.default_rng(2))
    for kind, (value, low, high) in ranges(warming).items():
        assert np.median(value / truth[kind]) == pytest.approx(1, abs=0.15), kind
        assert np.mean((low <= truth[kind]) & (truth[kind] <= high)) >= 2 / 3, kind


def test_the_planted_trend_is_found_and_moves_every_answer(warming):
    region = warming.regions(2)[0]
    effect = region.warming_effect()
    assert effect.is_clear
    assert effect.change.low < np.expm1(SLOPE) < effect.change.high
    expected = np.exp(SLOPE * (warming.climate().warming - warming.climate(1955).warming))
    for asked in (warming.place("S000"), region):
        levels = asked.return_levels(climate="now", since=1955)
        assert (levels["level"] / levels["before"]).to_numpy() == pytest.approx(expected, rel=0.08)
        assert (levels["change_low"] > 0).all()
    assert region.widespread_curve(45, since=1955)["change_low"][9] > 0


def test_a_station_with_six_seasons_takes_part_though_it_enters_no_window(warming):
    assert not warming._study.margins.in_window[:, LATE_STATION].any()
    assert warming.expected_days(45).iloc[LATE_STATION] == pytest.approx(0.05 * RECORD.season_days, rel=0.3)
    for climate in ("now", warming.window(1955)):
        assert "S007" in warming.region("all").widespread_days(45, climate=climate).sites
    assert np.isnan(warming.expected_days(45, climate=warming.window(1955)).iloc[LATE_STATION])


def test_a_region_is_answered_by_its_own_station_and_without_one_names_the_nearest(warming):
    alone = Region(warming._study, StudyRegion("Alone", (0, 1, 2), borrowed=(1, 2)))
    assert alone.widespread_days(45, climate="now").value == pytest.approx(warming.expected_days(45).iloc[0], rel=0.05)
    lon, lat = warming.sites.lon[3], warming.sites.lat[3]
    border = shapely.box(lon + 0.02, lat, lon + 0.03, lat + 0.01)
    empty = Region(warming._study, StudyRegion("Empty", (1, 2, 3), border=border, borrowed=(1, 2, 3)))
    for climate in ("now", None):
        with pytest.raises(NoOwnSitesError, match=r"Empty has no station of its own.*S003, 2 km"):
            empty.widespread_days(45, climate=climate)


def test_a_record_day_has_become_likelier_on_the_same_curve_as_the_return_levels(warming):
    region = warming.regions(2)[0]
    early = region.worst_days().query("date < '1985'").iloc[3]
    day = region.day(early["date"])
    assert day.years.value == pytest.approx(region.rarity(day.mean).value)
    assert (day.years_then.value, day.years.value) == pytest.approx(
        (early.return_period_years, early.return_period_now)
    )
    assert day.years_then.value == pytest.approx(region.rarity(day.mean, climate=early["date"][:4]).value, rel=0.25)
    ratio = day.probability_ratio
    assert 1 < ratio.low < ratio.value < ratio.high
    assert ratio.value == pytest.approx(region.rarity(day.mean, climate=1955).value / day.years.value, rel=0.25)


def test_a_short_record_says_how_much_of_its_slope_is_assumed_and_gives_no_ratio():
    victoria = Study(open_study("stations")).region("VIC")
    assumed = f"{victoria.warming_effect().prior_share:.0%} of that rate is assumed"
    assert assumed in victoria.expected_days(50).note
    assert victoria.day("2019-12-30").probability_ratio is None


@pytest.mark.parametrize("name", ["stations", "nsw-stations", "acorn-heat"])
def test_every_study_answers_for_every_scenario_and_says_that_it_is_one(name):
    study = Study(open_study(name))
    scenarios = [climate for climate in study.climates() if climate.scenario]
    assert [climate.key for climate in scenarios] == ["2030", "2040", "2050", "2060", "2070", "+1.5C", "+2C", "+3C"]
    region = study.region("NSW")
    answers = [region.widespread_days(40, climate=one) for one in sorted(scenarios, key=lambda one: one.warming)]
    assert np.all(np.diff([answer.value for answer in answers]) >= 0)
    assert all("is a scenario" in answer.note and "of that rate is assumed" in answer.note for answer in answers)


def test_future_years_follow_the_ipccs_middle_path(warming):
    """AR6 gives 1.5 °C for 2021-2040, 2.0 for 2041-2060 and 2.4 for 2061-2080."""
    assert [round(warming.climate(year).warming, 1) for year in (2030, 2050, 2070)] == [1.5, 2.0, 2.4]


def test_a_climate_that_cannot_be_asked_for_says_which_can(warming):
    assert warming.climate(" 2 °c").key == "+2C"  # a link's plus arrives as a space
    for given, cause in (
        ("+4.1C", r"to \+4 °C"),
        (1900, "1955, to 2070"),
        (2071, "to 2070"),
        ("soon", "'now', a year"),
    ):
        with pytest.raises(FiretailError, match=cause):
            warming.climate(given)


def test_without_daily_values_a_study_keeps_its_climates_and_twenty_record_days(warming):
    alone = Study(without_values(warming._study))
    for study_ranges in zip(ranges(alone).values(), ranges(warming).values(), strict=True):
        np.testing.assert_array_equal(*study_ranges)
    every, kept = (study.regions(2)[1].worst_days().set_index("date") for study in (warming, alone))
    assert kept.index[0] == every.index[0]
    for column in ("rank", "mean", "return_period_years"):
        np.testing.assert_allclose(kept[column], every.loc[kept.index, column], rtol=1e-4)
    assert len(mapped_days(alone._study)) == 20
    assert alone.regions(2)[1].day(every.index[0]).rank == 1
    with pytest.raises(NoDailyValuesError):
        alone.regions(2)[1].day(every.index[-1])


def test_the_tables_and_the_package_take_a_climate(warming):
    now, later = (warming.table("returns", climate=key) for key in ("now", 2050))
    assert list(now.columns) == ["climate", *warming.table("returns").columns[1:]]
    assert (set(later["climate"]), (later["level"] > now["level"]).all()) == ({"2050"}, True)
    assert later.attrs["caveats"][0].kind == "scenario"
    row = warming.table("extent", level=45, climate=1990).iloc[0]
    days = warming.region(1).widespread_days(45, climate=1990)
    assert (row["days_model"], row["low"], row["high"]) == pytest.approx((days.value, days.low, days.high))
    with pytest.raises(FiretailError, match="not both"):
        warming.region(1).return_levels(window=1955, climate="now")
    with pytest.raises(FiretailError, match="--climate goes with"):
        warming.table("risk", climate="now")


def test_a_season_with_a_few_days_keeps_its_weight_and_one_with_none_has_none(fitted):
    record = Window(2000, 12, RECORD.months)
    values = FIELD.values(record.season, np.random.default_rng(3))
    values[:, (record.season == 3) | ((record.season == 5) & (np.arange(values.shape[1]) % 2 == 0))] = np.nan
    study = fitted("patchy", dataset_of(values, FIELD.sites, record), clusters=(1,), window=12, trees=5)
    expected = np.where(np.arange(12) == 3, 0, 0.5 ** (np.arange(12)[::-1] / 12))
    np.testing.assert_allclose(study.record.climates.weighting.weights, expected, atol=1e-6)
