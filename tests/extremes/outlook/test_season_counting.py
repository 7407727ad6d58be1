"""Spells, averages over sites that come and go, and the outlook's one-predictor model."""

import itertools

import numpy as np
import pytest
from scipy.stats import beta

from core.extremes.outlook.persistence import predict_each_season, score_each_season, with_missed_days
from core.extremes.outlook.season_effects import Counts
from core.extremes.outlook.season_outlook import Prediction
from core.extremes.outlook.site_average import average_count, average_value
from core.extremes.simulator.spells import chance_of_spell, run_lengths


def test_runs_are_those_of_a_plain_count_and_stop_at_a_break():
    flags = np.random.default_rng(0).random((40, 30)) < 0.7
    follows = np.arange(40) != 25
    runs = [
        [len(list(run)) for part in (site[:25], site[25:]) for hot, run in itertools.groupby(part) if hot]
        for site in flags.T
    ]
    assert run_lengths(flags, follows).max(axis=0).tolist() == list(map(max, runs))


def test_without_gaps_a_spells_chance_is_the_share_with_jeffreys_interval():
    found = chance_of_spell((np.arange(20) < 5).astype(float), np.ones(20))
    assert found == pytest.approx((0.25, *beta(5.5, 15.5).interval(0.9)), abs=2e-3)
    assert chance_of_spell(np.zeros(20), np.ones(20))[:2] == (0, 0)


def test_a_gap_is_not_taken_for_mild_weather():
    # Half of each season shows a spell half of the time, so a whole one does three times in four.
    assert chance_of_spell(np.arange(20.0) % 2, np.full(20, 0.5))[0] == pytest.approx(0.75, abs=2e-3)


def test_a_station_that_opens_is_no_change():
    weights = np.array([0.2, 0.3, 0.5])
    counts = np.outer([10.0, 20, 60], np.tile([0.5, 1, 1.5], 4))
    reporting = np.ones(counts.shape, bool)
    reporting[2, :6] = reporting[0, 9:] = False
    found = average_count(counts * reporting, reporting, np.ones(counts.shape), weights, 120)
    np.testing.assert_allclose(found, weights @ counts, rtol=0.04)
    values = np.add.outer([10.0, 20, 60], np.arange(12))
    np.testing.assert_allclose(average_value(np.where(reporting, values, np.nan), weights), weights @ values)


def test_stations_that_never_overlap_show_no_step_and_an_empty_season_has_no_figure():
    reporting = np.array([[1, 1, 0, 0, 0], [0, 0, 0, 1, 1]], bool)
    counts = reporting * np.array([[2.0], [40.0]])
    weights = np.full(2, 0.5)
    expected = [21, 21, np.nan, 21, 21]
    np.testing.assert_allclose(average_count(counts, reporting, np.ones((2, 5)), weights, 120), expected, rtol=1e-4)
    np.testing.assert_allclose(average_value(np.where(reporting, counts, np.nan), weights), expected)


def seasons(rng, count, slope):
    predictor = rng.standard_normal(count)
    days = rng.poisson(6 * np.exp(slope * predictor) * rng.gamma(8, 1 / 8, count)).astype(float)
    return Counts(days, np.ones(count)), predictor


def test_a_season_is_predicted_from_earlier_ones_and_its_own_predictor_only():
    counts, predictor = seasons(np.random.default_rng(1), 30, 0.5)
    changed = Counts(counts.days + 9 * (np.arange(30) >= 20), counts.exposure)
    before = predict_each_season(counts, predictor, 0.4, 120)
    after = predict_each_season(changed, predictor + 5 * (np.arange(30) > 20), 0.4, 120)
    np.testing.assert_allclose(after.mean[:21], before.mean[:21])
    np.testing.assert_allclose(after.variance[:21], before.variance[:21])
    assert (after.mean[21:] > before.mean[21:]).all()


def test_with_no_predictor_it_gives_the_recent_weighted_average_of_whole_seasons():
    exposure = np.tile([1, 0.8, 0], 5)
    whole = np.arange(15.0)
    weights = (exposure[:-1] > 0) * 0.5 ** (np.arange(14, 0, -1) / 20)
    found = predict_each_season(Counts(whole * exposure, exposure), np.full(15, np.nan), 0.4, 120)
    assert found.mean[-1] == pytest.approx(np.average(whole[:-1], weights=weights))


@pytest.mark.parametrize(("slope", "least_skill"), [(0.5, 0.18), (0, -0.04)])
def test_a_real_predictor_gains_much_a_false_one_costs_little_and_the_range_holds(slope, least_skill):
    rng = np.random.default_rng(2)
    scores, inside = [], []
    for _ in range(40):
        counts, predictor = seasons(rng, 40, slope)
        past = score_each_season(counts, predict_each_season(counts, predictor, 0.4, 60))[10:]
        scores.append([past.crps.sum(), past.all_crps.sum()])
        inside.append((past.low <= counts.days[10:]) & (counts.days[10:] <= past.high))
    outlook, climatology = np.sum(scores, axis=0)
    assert 1 - outlook / climatology > least_skill
    assert 0.88 < np.mean(inside) < 0.98


def test_missed_days_add_as_in_a_gamma_mixture_of_poisson_counts():
    def mixed(mean):
        return Prediction(np.array(mean), np.array(mean + mean**2 / 4), 120)

    found = with_missed_days(mixed(2.0), mixed(6.0), 0.5, 120)
    assert (found.mean, found.variance) == pytest.approx((5, float(mixed(5.0).variance)))
