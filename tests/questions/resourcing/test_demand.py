"""Demand and exposure, against a count of the shipped daily values, and against closed forms."""

import doctest
import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import firetail
from benchmarks.synthetic.lattice import as_dataset
from benchmarks.validation.studies import simulator_study
from core.geography.areas import site_areas
from core.geography.localities import localities
from core.geography.outlines import state_shape
from core.questions.resourcing.demand import Demand
from core.study.settings import Settings
from core.study.windows import Window

NEEDS = {"VIC": 10, "NSW": 12, "SA": 6}
LEVEL = 50
SHARE = 0.25


@pytest.fixture(scope="module")
def stations():
    return firetail.open_study("stations")


@pytest.fixture(scope="module")
def counted(stations):
    """Each state's share at the level on each day: at least, if every missing station was mild, and at most."""
    values = stations.values().to_pandas()
    least, most = {}, {}
    for code in NEEDS:
        names = stations.region(code).sites
        areas = pd.Series(site_areas(stations.sites, state_shape(code)), stations.sites.ids)[names]
        least[code] = (values[names] >= LEVEL) @ areas / areas.sum()
        most[code] = least[code] + values[names].isna() @ areas / areas.sum()
    return pd.DataFrame(least), pd.DataFrame(most)


def test_the_recorded_dates_are_those_of_a_plain_count(stations, counted):
    least, most = counted
    demand = stations.demand(NEEDS, LEVEL, SHARE)
    days = demand.record_days().set_index("date").astype(object).reindex(least.index, fill_value="")
    for code, name in zip(NEEDS, demand.needs, strict=True):
        is_hit, is_estimated, is_unknown = (
            days[column].str.contains(name) for column in ("regions", "estimated", "unknown")
        )
        is_certain = (least[code] >= SHARE) & (most[code] - least[code] <= 0.5)
        assert is_certain.sum() > 40
        assert (is_hit & ~is_estimated).equals(is_certain)
        assert (most.loc[is_estimated, code] >= SHARE).all()
        assert (most[code] - least[code])[is_unknown].gt(0.5).all()
    assert days.loc["2009-02-07", ["regions_hit", "units"]].tolist() == [2, 16]

    listed = demand.record_days()
    seasons = demand.record_seasons().set_index("season")
    for count in (1, 2, 3):
        by_season = (listed["regions_hit"] >= count).groupby((listed["date"] - pd.Timedelta(days=180)).dt.year).sum()
        assert seasons[f"days_{count}"].tolist() == by_season.reindex(seasons.index, fill_value=0).tolist()


def test_the_simulated_days_are_those_of_the_record_and_of_together(stations, counted):
    least, most = counted
    is_known = ((most - least) <= 0.5).all(axis=1)
    regions_hit = (least[is_known] / (1 - most + least)[is_known] >= SHARE).sum(axis=1)
    table = stations.demand(NEEDS, LEVEL, SHARE, climate=2016).at_once()
    for row in table.itertuples():
        plain = 120.25 * (regions_hit >= row.at_least).mean()
        assert row.days_low < plain < row.days_high
        assert row.days == pytest.approx(plain, rel=0.25)
        found = stations.together(list(NEEDS), LEVEL, SHARE, row.at_least, climate=2016)
        assert (row.days, row.days_low, row.days_high, row.observed) == (
            found.value,
            found.low,
            found.high,
            found.observed,
        )


def test_every_figure_is_a_count_of_the_seasons_that_python_can_simulate(stations):
    """They are kept in a byte for the counts, so a few days at the level itself differ."""
    hits = []
    for code in NEEDS:
        values = stations.simulate(region=code, climate=2050)
        areas = pd.Series(site_areas(stations.sites, state_shape(code)), stations.sites.ids)[values["site"].values]
        hits.append((values.values >= LEVEL) @ (areas / areas.sum()).to_numpy() >= SHARE)
    demand = stations.demand(NEEDS, LEVEL, SHARE, climate=2050, committed_days=3)
    two = np.sum(hits, axis=0) >= 2
    runs = [max([len(list(run)) for is_hit, run in itertools.groupby(season) if is_hit], default=0) for season in two]
    row = demand.at_once().iloc[1]
    assert row["bad_days"] == pytest.approx(np.quantile(two.sum(axis=1), 0.9), abs=1)
    assert row["longest_run"] == pytest.approx(np.mean(runs), rel=0.04)

    held = [pd.DataFrame(hit.T).rolling(3, min_periods=1).max().to_numpy().T for hit in hits]
    wanted = np.tensordot(list(NEEDS.values()), held, 1)
    for fleet in demand.coverage([5, 17, 27]).itertuples():
        assert fleet.days_short == pytest.approx((wanted > fleet.units).sum(axis=1).mean(), rel=0.05)
        assert fleet.shared == pytest.approx((wanted.max(axis=1) <= fleet.units).mean(), abs=0.02)
    assert demand.units_for(0.1) == np.quantile(wanted.max(axis=1), 0.1, method="inverted_cdf")


def test_people_at_the_level_are_a_count_of_the_simulated_seasons_at_their_nearest_station(stations):
    values = stations.simulate(region="VIC")
    places = pd.DataFrame(vars(localities())).query("state == 'VIC'")
    north = places["lat"].to_numpy()[:, None] - values["lat"].values
    east = (places["lon"].to_numpy()[:, None] - values["lon"].values) * np.cos(np.radians(37))
    people = np.bincount(np.hypot(north, east).argmin(axis=1), places["population"])
    daily = (values.values >= LEVEL) @ people
    victoria, tasmania, both = stations.exposure(["VIC", "TAS"], LEVEL).to_dict("records")
    assert victoria["covered"] + victoria["not_covered"] == places["population"].sum()
    assert victoria["worst_day"] == pytest.approx(daily.max(axis=1).mean(), rel=0.04)
    assert victoria["bad_worst_day"] == pytest.approx(np.quantile(daily.max(axis=1), 0.9), rel=0.04)
    assert victoria["person_days"] == pytest.approx(daily.sum(axis=1).mean(), rel=0.08)
    assert victoria["worst_day"] < both["worst_day"] < victoria["worst_day"] + tasmania["worst_day"]

    by_people = stations.demand(["VIC"], LEVEL, 0.5, of="people").at_once()["days"][0]
    assert by_people == pytest.approx((daily >= people.sum() / 2).sum(axis=1).mean(), rel=0.06)


def three_sites(values):
    """A study of three far cells, and each as a region."""
    record = Window(1960, 60, Settings().months)
    points = np.array([[0, 0], [0, 1], [0, 2], [8, 0], [8, 1], [8, 2], [16, 0], [16, 1], [16, 2]])
    daily = np.repeat(values((3, len(record.dates))), 3, axis=0)
    study = simulator_study(as_dataset(daily, points, record), Settings(clusters=(3,)))
    return study, dict(zip(study.regions(3), (1, 2, 4), strict=True))


def test_independent_sites_give_the_binomial_forms():
    study, needs = three_sites(lambda shape: np.random.default_rng(0).gamma(4, 5, shape))
    demand = study.demand(needs, "95%", 0.5)
    chance = 0.05
    table = demand.at_once()
    for at_least in (1, 2):
        daily = stats.binom.sf(at_least - 1, 3, chance)
        assert table["days"][at_least - 1] == pytest.approx(120.25 * daily, rel=0.15)
        assert table["bad_days"][at_least - 1] == pytest.approx(stats.binom.ppf(0.9, 120, daily), abs=1)
    assert demand.coverage([6])["shared"][0] == pytest.approx((1 - chance**3) ** 120, abs=0.015)
    assert (demand.units_for(0.95), demand.units_for(0.95, separately=True)) == (6, 7)


def test_identical_sites_gain_nothing_by_sharing():
    study, needs = three_sites(lambda shape: np.tile(np.random.default_rng(0).gamma(4, 5, shape[1]), (3, 1)))
    demand = study.demand(needs, "95%", 0.5)
    np.testing.assert_allclose(demand.at_once()["days"], 0.05 * 120.25, rtol=0.15)
    assert demand.units_for(0.5) == demand.units_for(0.95) == demand.units_for(0.95, separately=True) == 7


@pytest.mark.parametrize(
    ("needs", "options", "cause"),
    [
        ({"VIC": -1}, {}, "The units that Victoria needs must be a whole number from 0 to 10,000, not '-1'"),
        ({"VIC": 1e9}, {}, "from 0 to 10,000"),
        ({"VIC": 2.5}, {}, "whole number"),
        ({"VIC": "many"}, {}, "not 'many'"),
        ({"VIC": None}, {}, "not 'None'"),
        ({"VIC": 0}, {}, "No region needs any units"),
        ({}, {}, "Choose from 1 to 25 regions"),
        ("VIC", {}, "Give several regions"),
        ({"VIC": 1, "Victoria": 2}, {}, "Victoria and Victoria overlap"),
        ({"VIC": 1, shapely.box(144, -38.5, 146, -37): 2}, {}, "overlap: both have Melbourne"),
        ({"Atlantis": 1}, {}, "no region named 'Atlantis'"),
        ({"VIC": 1}, {"committed_days": 0}, "from 1 to 30"),
        ({"VIC": 1}, {"of": "sheep"}, "'area', 'people' or the path"),
    ],
)
def test_a_bad_question_names_the_cause(stations, needs, options, cause):
    with pytest.raises(firetail.FiretailError, match=cause):
        stations.demand(needs, LEVEL, **options)


def test_a_bad_share_of_seasons_or_fleet_is_refused(stations):
    demand = stations.demand(NEEDS, LEVEL)
    with pytest.raises(firetail.FiretailError, match=r"such as 0\.95, not '95'"):
        demand.units_for(95)
    with pytest.raises(firetail.FiretailError, match="A fleet must be a whole number"):
        demand.coverage([-3])


def test_places_far_from_any_station_are_not_covered_and_never_safe(stations, tmp_path):
    (tmp_path / "schools.csv").write_text("lat,lon,students\n-34.2,142.1,1200\n-17.96,122.2,7\n")
    table = stations.exposure(["VIC", "WA"], LEVEL, of=tmp_path / "schools.csv").set_index("region")
    assert table["not_covered"].tolist() == [0, 7, 7]
    assert table.loc["Western Australia", ["worst_day", "person_days"]].isna().all()
    mildura = stations.place("Mildura").expected_days(LEVEL).value
    assert table.loc["Victoria", "person_days"] == pytest.approx(1200 * mildura)
    with pytest.raises(firetail.FiretailError, match=r"None of the 7 students in Western Australia .* not covered"):
        stations.demand(["VIC", "WA"], LEVEL, of=tmp_path / "schools.csv")


def test_the_examples_in_the_docstrings_run():
    runner = doctest.DocTestRunner()
    for examples in doctest.DocTestFinder().find(Demand, globs={"open_study": firetail.open_study}):
        runner.run(examples)
    assert (runner.tries > 10, runner.failures) == (True, 0)
