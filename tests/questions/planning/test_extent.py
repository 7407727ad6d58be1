"""Widespread days, days together and spells."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.synthetic.fields import as_index, brown_resnick
from benchmarks.synthetic.lattice import as_dataset
from core.api.study import Study
from core.errors import FiretailError
from core.extremes.simulator.coverage import reaches
from core.geography.areas import site_areas
from core.questions.planning.hits import hit_days, regions_in_simulation
from core.questions.planning.simulation import day_sample, simulated_scores
from core.questions.planning.spell_chance import spell_chance
from core.storage.library import open_study
from core.study.level import Percentile, parse_level
from tests.questions.known_field import GAMMA, POINTS, RECORD, daily_index

levels = st.one_of(st.floats(-10, 130), st.floats(48, 70), st.integers(48, 82).map(float))
any_level = st.one_of(levels, st.floats(50, 99.9).map(Percentile))
climates = st.sampled_from(["now", 2005, 2050, "+3C", 0, -1])


@pytest.fixture(scope="session", params=["steady", "awkward"])
def study(request):
    return Study(request.getfixturevalue(request.param))


def when(study, climate):
    """A small number is a window's position."""
    return study.window(study.windows[climate]) if climate in (0, -1) else climate


def shares_of(study, region):
    area = study._study.areas(region._region)[region.own]
    return area / area.sum()


def kinds(result):
    return {caveat.kind for caveat in result.caveats}


@given(level=levels, step=st.floats(0, 3), climate=climates)
def test_frequencies_never_rise_with_level_or_share_and_fit_in_the_season(study, level, step, climate):
    region = study.region("all")
    lower, higher = (region.widespread_curve(one, climate=when(study, climate)) for one in (level, level + step))
    for column in ("days", "observed"):
        assert not (lower[column].diff() > 1e-9).any()
        assert not (higher[column] > lower[column] + 1e-9).any()
    assert (lower["low"].between(0, lower["days"]) & lower["high"].between(lower["days"], 120.4)).all()


@given(level=any_level, share=st.floats(0.01, 1), climate=climates)
def test_days_together_never_exceed_a_regions_own(study, level, share, climate):
    regions = study.regions(2)
    period = when(study, climate)
    own = [region.widespread_days(level, share, climate=period).value for region in regions]
    either, both = (study.together(regions, level, share, at_least, period) for at_least in (1, 2))
    assert both.low <= both.value <= min(own) + 1e-9
    assert both.high <= either.high
    assert either.value + both.value == pytest.approx(sum(own))
    assert regions[0].partners(level, share, clusters=2, climate=period)["together"].item() == pytest.approx(both.value)


def test_a_level_that_every_day_reaches_fills_the_season_with_a_range_of_no_width(study):
    days = study.region("all").widespread_days(-50, climate="now")
    assert days.low == days.value == days.high == pytest.approx(study.record.season_days)


@pytest.mark.parametrize(("level", "share"), [(35, 0.25), (42, 0.5), (48, 0.5), (45, 0.9)])
def test_a_long_record_gives_a_gaussian_fields_true_days(gaussian, gaussian_truth, level, share):
    regions = gaussian.regions(2)
    hits = [np.tensordot(shares_of(gaussian, one), gaussian_truth[one.own] >= level, 1) >= share for one in regions]
    window = gaussian.window(1900)
    for found, truth in (
        (regions[0].widespread_days(level, share, 1900), hits[0]),
        (gaussian.together(regions, level, share, climate=window), hits[0] & hits[1]),
    ):
        assert found.value == pytest.approx(truth.sum(axis=1).mean(), rel=0.2)  # about three standard errors


@pytest.mark.parametrize("level", [45.0, 60.0])
def test_a_long_record_gives_a_max_stable_fields_days_at_ordinary_levels(century, level):
    field = as_index(brown_resnick(GAMMA, 150_000, np.random.default_rng(9)))
    share = np.average(field >= level, axis=0, weights=site_areas(century.sites))
    for wanted in (0.1, 0.45):
        days = Study(century).region("all").widespread_days(level, wanted)
        assert days.value == pytest.approx((share >= wanted).mean() * 120.25, rel=0.3)


@pytest.mark.parametrize("level", [42.0, 50.0])
def test_spells_come_as_often_as_in_the_field(gaussian, gaussian_truth, level):
    passes = gaussian_truth[3] >= level
    truth = (passes[:, 2:] & passes[:, 1:-1] & passes[:, :-2]).any(axis=1).mean()
    found = spell_chance(gaussian._study, gaussian.place("S003")._region, gaussian.window(1900), level)
    assert found.low < found.value == pytest.approx(truth, abs=0.06)
    assert found.value < found.high


def test_the_answers_are_counts_of_the_seasons_that_simulate_gives(gaussian):
    regions = gaussian.regions(2)
    seasons = gaussian.simulate(climate="+2C").to_numpy()
    hits = [(seasons[..., one.own] >= 45) @ shares_of(gaussian, one) >= 0.5 for one in regions]
    days = gaussian.together(regions, 45, climate="+2C").value
    assert days == pytest.approx((hits[0] & hits[1]).sum(axis=1).mean(), rel=0.04)
    estimate, mild, severe = hit_days(
        gaussian._study, [one._region for one in regions], gaussian.climate("+2C"), 45, 0.5
    )
    assert (estimate != hits).mean() < 0.005
    assert mild.sum() < estimate.sum() < severe.sum()


@pytest.mark.parametrize("level", [64.0, 75.0])
def test_the_mean_share_is_the_mean_of_the_margins_with_gaps_and_a_cap_too(study, level):
    region = study.region("all")
    passing = (study.simulate().to_numpy() >= level) @ shares_of(study, region)
    assert passing.sum(axis=1).mean() == pytest.approx(region.expected_days(level).value, rel=0.06)


def test_unrelated_regions_coincide_as_often_as_independence_gives(fitted):
    values = np.where(POINTS[:, :1] < 3, daily_index(seed=2), daily_index(seed=3))
    study = Study(fitted("unrelated", as_dataset(values, POINTS, RECORD), clusters=(2,), window=20, trees=5))
    (partner,) = study.regions(2)[0].partners(45, clusters=2).itertuples()
    assert partner.low < partner.if_independent < partner.high
    assert partner.together == pytest.approx(partner.if_independent, rel=0.35)


def test_a_partner_lacks_the_regions_own_sites(steady):
    study = Study(steady)
    west, east = study.regions(2)
    (rest,) = west.partners(50, clusters=1).itertuples()
    assert rest.partner.startswith("Rest of")
    assert rest.partner_days == pytest.approx(east.widespread_days(50, climate="now").value)


def test_observed_days_are_counted_by_area(steady):
    study = Study(steady)
    values = study.values().to_numpy()[RECORD.season < 10]
    for level, passes in ((50, values >= 50), ("90%", values >= np.quantile(values, 0.9, axis=0))):
        share = np.average(passes, axis=1, weights=np.cos(np.radians(study.sites.lat)))
        assert study.region("all").widespread_days(level, 0.3, 2000).observed == pytest.approx(
            (share >= 0.3).sum() / 10
        )


def test_the_table_of_regions_has_what_each_answers(study):
    table = study.widespread_days(2, 58, ranges=True)
    each = [region.widespread_days(58, climate="now") for region in study.regions(2)]
    expected = [(one.value, one.observed, one.low, one.high) for one in each]
    np.testing.assert_allclose(table[["days_model", "days_observed", "low", "high"]], expected)


def test_a_change_between_windows_is_clear_only_where_it_happened(awkward):
    study = Study(awkward)
    for region in study.regions(2):
        half = region.widespread_curve(55, climate=study.window(2010), since=study.window(2000)).iloc[9]
        assert (half["change_low"] > 0) == (0 not in region.own)


def test_a_rare_day_says_how_far_it_lies_beyond_the_record(steady, awkward):
    region = Study(steady).region("all")
    assert not kinds(region.widespread_days(55, climate="now")) & {"extrapolation", "beyond_record"}
    assert "beyond_record" in kinds(region.widespread_days(300, climate="now"))
    above_cap = Study(awkward).region("all").widespread_days(85, 0.1, climate="now")
    assert np.isnan(above_cap.observed)
    assert above_cap.value > 0


def test_an_answer_for_a_window_names_it_and_points_to_todays_climate(steady):
    region = Study(steady).region("all")
    assert '2010–2020. To plan ahead, ask with climate="now"' in region.widespread_days(50).note
    assert "window" not in kinds(region.widespread_days(50, climate="now"))


def test_an_answer_that_one_station_decides_says_so():
    study = Study(open_study("stations"))
    assert "without Launceston" in study.region("TAS").widespread_days(50, climate="now").caveats[0].text
    assert "without Launceston" in study.region("VIC").partners(50).set_index("key").loc["TAS", "doubt"]
    assert "without" not in study.region("TAS").widespread_days(50, 0.25, climate="now").note


def test_a_range_covers_the_step_just_below_the_share():
    """Cobar, Wagga Wagga and Albury stand for just under half of New South Wales."""
    state = Study(open_study("stations")).region("NSW")
    assert (
        state.widespread_days("95%", 0.5, climate="now").high > state.widespread_days("95%", 0.49, climate="now").value
    )


@pytest.mark.parametrize("text", ["", "%", "100%", "5%", "nan%", "high", "inf"])
def test_a_senseless_level_is_refused(text):
    with pytest.raises(FiretailError, match="level"):
        parse_level(text)


@pytest.mark.parametrize("share", [0, 1.5, np.nan, "half", None])
def test_a_senseless_share_is_refused(steady, share):
    with pytest.raises(FiretailError, match="share must be above 0"):
        Study(steady).region("all").widespread_days(200, share)


def test_a_share_may_be_text(steady):
    region = Study(steady).region("all")
    assert region.widespread_days(50, "0.5") == region.widespread_days(50, 0.5)


@pytest.mark.parametrize(
    ("regions", "at_least", "cause"),
    [
        (["VIC", "all"], 2, "overlap: both have Ballarat"),
        (["VIC", "VIC"], 2, "overlap"),
        (["VIC", "SA"], 3, "from 1 to 2"),
        (["VIC", "SA"], 1.5, "whole number"),
        ("VIC", 1, "a list"),
        ([], None, "a list"),
    ],
)
def test_regions_that_cannot_be_counted_together_are_refused(regions, at_least, cause):
    with pytest.raises(FiretailError, match=cause):
        Study(open_study("stations")).together(regions, 50, at_least=at_least)


def test_the_simulator_passes_its_own_checks_on_a_gaussian_field(gaussian):
    region = gaussian.region("all")
    counts = region.check_simulator().query("counted > 1")  # a hundred days in all; fewer are mostly luck
    np.testing.assert_allclose(counts["simulated"], counts["counted"], rtol=0.3)
    halves = region.check_simulator(unseen=True).query("seen > 2")  # and a half has fifty seasons
    np.testing.assert_allclose(halves["predicted"], halves["seen"], rtol=0.25)


def test_regions_that_overlap_share_their_sites_simulated_days(study):
    first = simulated_scores(study._study, np.array([0, 1, 2]))
    second = simulated_scores(study._study, np.array([2, 3]))
    assert first.steps[2] is second.steps[0]
    assert not np.array_equal(second.steps[0], second.steps[1])


@given(any_level, st.floats(0.05, 1))
def test_leaving_out_days_that_cannot_be_hit_changes_no_draw(study, level, share):
    climate = study.climate()
    regions = [region._region for region in study.regions(study.clusters[-1])[:2]]
    own, partner = regions_in_simulation(study._study, regions, climate)
    sample = day_sample(own)
    is_wanted = np.arange(len(sample.days)) % 3 > 0
    expected = reaches(partner.share_draws(climate, level, sample), share) & is_wanted
    assert np.array_equal(partner.hit_draws_among(climate, level, share, sample, is_wanted), expected)
