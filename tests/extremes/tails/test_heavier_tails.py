import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.validation.fields import lingering
from core.extremes.tails.heavier_tails import heavier_tails, heaviest_at
from core.extremes.tails.margins import Record, fit_margins
from core.extremes.tails.tail import Tail


@pytest.mark.parametrize("shape", [-0.2, 0.1])
def test_in_a_long_record_the_bound_is_that_of_the_delta_method(shape):
    def level(scale, shape):
        return stats.genpareto.isf(0.001, shape, scale=scale)

    covariance = (1 + shape) * np.array([[2, -1], [-1, 1 + shape]]) / 1e6
    slope = np.array([level(1, shape), (level(1, shape + 1e-6) - level(1, shape)) / 1e-6])
    bound = heavier_tails(Tail(*np.array([0, 1, 1, shape, 1])), 10**6, 10**4).level(0.001).max()
    assert bound - level(1, shape) == pytest.approx(1.645 * np.sqrt(slope @ covariance @ slope), rel=0.02)


def test_the_bound_from_ten_seasons_is_seldom_below_the_true_level():
    frechet = lingering(-1 / np.log(np.random.default_rng(0).random((500, 1200))), 0.25)
    tail = fit_margins(Record.of(np.log(frechet), np.arange(1200) // 120), 0.95).tail
    truth = np.log((1 + 119 * 0.75) / -np.log(0.99))
    assert 0.02 < np.mean(heavier_tails(tail, 1200, 10).return_level(100, 120).max(axis=0) < truth) < 0.1


@given(st.floats(-0.99, 0.95), st.floats(0.2, 1), st.floats(40, 300))
def test_the_heaviest_tail_never_makes_a_level_rarer(shape, extremal_index, level):
    tail = Tail(*np.array([[50], [0.05], [8], [shape], [extremal_index]]))
    assert tail.survival(level) <= heaviest_at(tail, level, 1200, 10).survival(level) <= 0.05
