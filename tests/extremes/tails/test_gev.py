"""The conventional fit, against a GEV that is written out here."""

import numpy as np
import pytest

from core.extremes.tails.gev import fit_gev


def quantile(probability, location, scale, shape):
    return location + scale * ((-np.log(probability)) ** -shape - 1) / shape


def log_likelihood(maxima, location, scale, shape):
    reduced = 1 + shape * (maxima - location) / scale
    return np.sum(-np.log(scale) - (1 + 1 / shape) * np.log(reduced) - reduced ** (-1 / shape))


@pytest.mark.parametrize("truth", [(60, 18, 0.2), (41, 1.5, -0.3), (3e5, 2e3, 0.05)])
def test_a_known_gev_is_recovered_in_any_units(truth):
    found = fit_gev(quantile((np.arange(2000) + 0.5) / 2000, *truth))
    assert (found.location, found.scale) == pytest.approx(truth[:2], abs=0.01 * truth[1])
    assert found.shape == pytest.approx(truth[2], abs=0.01)
    assert found.level(50) == pytest.approx(quantile(0.98, *truth), abs=0.05 * truth[1])


def test_a_short_record_gets_the_peak_of_its_likelihood():
    maxima = quantile(np.random.default_rng(1).random(20), 60, 18, 0.1)
    found = fit_gev(maxima)
    best = np.array([found.location, found.scale, found.shape])
    steps = np.diag([0.1, 0.1, 0.005])
    assert all(log_likelihood(maxima, *best + step) < log_likelihood(maxima, *best) for step in [*steps, *-steps])


@pytest.mark.parametrize(
    ("maxima", "cap", "reason"),
    [
        (np.arange(9.0), None, "under 10 seasons"),
        (np.full(20, 3.0), None, "all equal"),
        (np.linspace(40, 100, 20), 100, "cap"),
        (np.append(np.zeros(17), [30, 45, 60]), None, "collapsed"),
        (quantile(np.linspace(0.02, 0.98, 30), 60, 18, -0.9), None, "outside ±0.5"),
    ],
)
def test_a_fit_that_cannot_be_trusted_has_a_reason_and_no_number(maxima, cap, reason):
    found = fit_gev(maxima, cap)
    assert reason in found.failure
    assert np.isnan(found.level(50))
