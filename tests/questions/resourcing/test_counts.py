"""The counts, against plain loops, enumeration and closed forms."""

import itertools

import numpy as np
import pytest
from scipy import stats

from core.questions.resourcing import counts


def random_hits(chances, seasons, days, seed=0):
    return np.random.default_rng(seed).random((len(chances), seasons, days)) < np.reshape(chances, (-1, 1, 1))


def share_covered(wanted, fleets):
    return (counts.days_short(wanted, fleets) == 0).mean(axis=-1)


def test_the_longest_run_is_that_of_a_plain_loop():
    hits = random_hits([0, 0.3, 0.8, 1], 30, 15)
    for season, found in zip(hits.reshape(-1, 15), counts.longest_run(hits).ravel(), strict=True):
        assert found == max([len(list(run)) for is_hit, run in itertools.groupby(season) if is_hit], default=0)


@pytest.mark.parametrize("days", [1, 2, 3, 5, 7, 14, 30])
def test_units_stay_committed_for_the_days_asked_and_no_longer(days):
    hits, needs = random_hits([0.05, 0.1, 0.3], 20, 15), np.array([200, 70, 1])
    wanted = counts.units_wanted(hits, needs, days)
    for season, day in np.ndindex(wanted.shape):
        assert wanted[season, day] == needs[hits[:, season, max(day - days + 1, 0) : day + 1].any(axis=1)].sum()


def test_independent_regions_give_binomial_counts():
    hit = counts.regions_hit(random_hits([0.1] * 4, 20_000, 60))
    for at_least in (1, 2, 3):
        chance = stats.binom.sf(at_least - 1, 4, 0.1)
        days = (hit >= at_least).sum(axis=-1)
        assert days.mean() == pytest.approx(60 * chance, rel=0.03)
        assert counts.bad_season(days) == stats.binom.ppf(0.9, 60, chance)


def test_a_pool_for_independent_regions_covers_the_seasons_of_the_closed_form():
    wanted = counts.units_wanted(random_hits([0.02] * 4, 20_000, 60), np.full(4, 5))
    fleets = np.arange(21)
    is_enough = stats.binom.cdf(fleets // 5, 4, 0.02)
    np.testing.assert_allclose(share_covered(wanted, fleets), is_enough**60, atol=0.01)
    np.testing.assert_allclose(counts.days_short(wanted, fleets).mean(axis=-1), 60 * (1 - is_enough), atol=0.03)
    assert counts.enough_for(wanted.max(axis=-1), 0.95) == 10


def test_identical_regions_gain_nothing_by_sharing():
    hits, needs, fleets = random_hits([0.02], 500, 60).repeat(3, axis=0), np.array([3, 4, 5]), np.arange(13)
    pooled = share_covered(counts.units_wanted(hits, needs), fleets)
    np.testing.assert_array_equal(pooled, counts.share_covered_separately(hits.any(axis=-1), needs, fleets))
    assert set(pooled[:-1]) == {np.mean(~hits[0].any(axis=-1))}


def test_separate_fleets_are_divided_as_well_as_any_division_could():
    hits, needs, fleets = random_hits([0.002, 0.01, 0.03, 0.004], 203, 30), np.array([3, 1, 2, 4]), np.arange(11)
    best = np.zeros(len(fleets))
    for owned in itertools.product(*(range(need + 1) for need in needs)):
        is_short = hits * needs[:, None, None] > np.reshape(owned, (-1, 1, 1))
        best[sum(owned) :] = np.maximum(best[sum(owned) :], np.mean(~is_short.any(axis=(0, 2))))
    np.testing.assert_allclose(counts.share_covered_separately(hits.any(axis=-1), needs, fleets), best)


def test_many_separate_fleets_come_close_to_the_best_and_never_beat_a_pool(monkeypatch):
    hits = random_hits(np.linspace(0.0002, 0.01, 14), 400, 30)
    needs = np.random.default_rng(1).integers(1, 9, 14)
    fleets = np.arange(needs.sum() + 1)
    found = counts.share_covered_separately(hits.any(axis=-1), needs, fleets)
    monkeypatch.setattr(counts, "_MOST_PLANS", 2**14)
    np.testing.assert_allclose(found, counts.share_covered_separately(hits.any(axis=-1), needs, fleets), atol=0.005)
    assert found[-1] == 1
    assert (found <= share_covered(counts.units_wanted(hits, needs), fleets)).all()


@pytest.mark.parametrize(("share", "expected"), [(0.07, 7), (0.9, 90), (0.95, 95), (0.951, 96), (1, 100), (0.001, 1)])
def test_enough_is_the_least_that_covers_the_share(share, expected):
    assert counts.enough_for(np.arange(100, 0, -1), share) == expected
