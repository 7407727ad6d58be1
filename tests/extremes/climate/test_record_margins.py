"""The whole-record model, against closed forms and least squares."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.validation.warming_curve import fit_warming_curve
from core.extremes.climate.record_margins import RecordMargins, SeasonWeighting, recency_weights
from core.extremes.climate.season_bootstrap import RangeEstimate, season_multipliers
from core.extremes.climate.season_statistics import summarise_seasons
from core.extremes.climate.warming import GLOBAL_WARMING
from core.extremes.climate.warming_response import FIRE_WEATHER_PRIOR, SlopePrior, fit_warming_response
from core.extremes.numerics.pooling import Neighbourhoods
from core.extremes.tails.tail import Flag

DAYS = 120


def fit(values, warming, prior=FIRE_WEATHER_PRIOR, cap=None):
    """Sites that all stand at one place, moved to the last season's climate."""
    season = np.repeat(np.arange(len(warming)), DAYS)
    points = np.zeros((len(values), 3))
    levels = np.quantile(values.reshape(len(values), -1, DAYS), 0.9, axis=2)
    around = Neighbourhoods.of(points, np.ones(len(values), bool))
    response, autocorrelation = fit_warming_response(levels, warming, around, prior)
    weighting = SeasonWeighting(warming, warming[-1], recency_weights(len(warming)), autocorrelation, prior)
    moved = prior.move(values, np.outer(response.slope, warming[-1] - warming[season]))
    statistics = summarise_seasons(values, moved, season, weighting.weights, 0.95, cap, 0.7)
    return RecordMargins.of_sites(statistics, response, weighting, points, DAYS)


def test_the_shipped_warming_curve_is_the_smooth_of_hadcrut5(real_data):
    table = pd.read_csv(real_data / "indices/global_temperature.csv")
    assert fit_warming_curve(table["year"].to_numpy(), table["hadcrut5"].to_numpy()) == GLOBAL_WARMING


def test_a_straight_rise_is_smoothed_to_itself_and_carried_on():
    years = np.arange(1850, 2001)
    curve = fit_warming_curve(years, 0.01 * years)
    assert curve.at(np.array([1875, 1955, 2030])) == pytest.approx([0, 0.8, 1.55], abs=0.006)


def test_the_slope_is_least_squares_under_a_wide_prior_and_the_prior_under_a_narrow_one():
    warming = np.linspace(0.2, 1.2, 30)
    levels = 30 + 2 * warming + np.random.default_rng(0).normal(0, 0.5, (1, 30))
    alone = Neighbourhoods.of(np.zeros((1, 3)), np.ones(1, bool))
    wide, _ = fit_warming_response(levels, warming, alone, SlopePrior(False, -5, 1e3))
    narrow, _ = fit_warming_response(levels, warming, alone, SlopePrior(False, -5, 1e-3))
    assert (wide.slope[0], wide.prior_share[0]) == pytest.approx(
        (stats.linregress(warming, levels[0]).slope, 0), abs=1e-4
    )
    assert (narrow.slope[0], narrow.prior_share[0]) == pytest.approx((-5, 1), abs=1e-3)


def test_a_hot_station_that_opens_late_is_no_trend():
    levels = np.array([[30.0] * 20, [np.nan] * 12 + [45.0] * 8]) + np.random.default_rng(0).normal(0, 0.01, (2, 20))
    together = Neighbourhoods.of(np.zeros((2, 3)), np.ones(2, bool))
    response, _ = fit_warming_response(levels, np.linspace(0, 1, 20), together, SlopePrior(False, 1, 10))
    assert response.slope == pytest.approx([0, 0], abs=0.05)


@pytest.mark.parametrize("warming", [0.2, 1.2, 2.0])
def test_a_scaled_exponential_gives_its_known_chances_and_return_levels(warming):
    record = np.linspace(0.2, 1.2, 60)
    values = np.random.default_rng(1).exponential(10, (160, 60 * DAYS)) * np.exp(0.3 * np.repeat(record, DAYS))
    margins, scale = fit(values, record), 10 * np.exp(0.3 * warming)
    for chance in (0.5, 0.1, 0.01):
        found = margins.in_climate(warming).exceedance_probability(-scale * np.log(chance))[0]
        assert found.mean() == pytest.approx(chance, rel=0.08)
    years = np.array([2, 10, 50])
    truth = -scale * np.log(1 - (1 - 1 / years) ** (1 / DAYS))
    levels = margins.posterior_tails(warming, DAYS)[:, None].levels(years)
    assert levels.value.mean(axis=0) == pytest.approx(truth, rel=0.04)


def test_values_at_a_cap_stand_for_that_or_more():
    values = np.random.default_rng(2).exponential(10, (40, 30 * DAYS))
    still = SlopePrior(True, 0, 1e-6)
    tail = fit(np.minimum(values, 45), np.linspace(0, 1, 30), still, cap=45).in_climate(1).tail[0]
    assert tail.survival(55).mean() == pytest.approx(np.exp(-5.5), rel=0.2)


def test_a_station_that_missed_the_bad_seasons_does_not_look_mild():
    is_bad = np.repeat(np.arange(20) % 4 == 3, DAYS)
    values = np.random.default_rng(3).exponential(10, (12, 20 * DAYS)) * np.where(is_bad, 1.6, 1)
    values[0, is_bad] = np.nan
    chance = fit(values, np.linspace(1, 1.1, 20)).in_climate(1.1).exceedance_probability(20)[0]
    assert np.mean(values[0, ~is_bad] >= 20) < 0.85 * chance[1:].mean()
    assert chance[0] == pytest.approx(chance[1:].mean(), rel=0.1)


def test_a_site_needs_five_seasons_and_some_variety():
    values = np.random.default_rng(4).exponential(10, (4, 12 * DAYS))
    values[0, 5 * DAYS :] = values[1, 4 * DAYS :] = np.nan
    values[2] = 7
    margins = fit(values, np.linspace(0, 1, 12))
    assert margins.statistics.flag.tolist() == [Flag.FITTED, Flag.ABSENT, Flag.CONSTANT, Flag.FITTED]
    assert np.isnan(margins.in_climate(1).exceedance_probability(20)[0]).tolist() == [False, True, True, False]


def test_resampling_seasons_gives_students_interval_for_a_mean():
    seasons = np.random.default_rng(5).normal(size=(15, 400))
    multipliers = season_multipliers(np.ones(15), 0)
    found = RangeEstimate.of(multipliers @ seasons / multipliers.sum(axis=1, keepdims=True))
    width = 2 * stats.t.ppf(0.95, 14) * stats.sem(seasons)
    assert np.mean((found.high - found.low) / width) == pytest.approx(1, abs=0.05)
