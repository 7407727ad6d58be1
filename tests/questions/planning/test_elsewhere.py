import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.validation.fields import true_chi
from core.errors import FiretailError
from core.questions.planning.elsewhere import SIMULATED_DAYS, elsewhere
from core.questions.planning.region_days import region_days
from core.questions.planning.tails import posterior_mean_tails
from core.questions.record.observed import recorded
from tests.questions.known_field import GAMMA, daily_chance

levels, sites = st.floats(20, 74), st.integers(1, 17)  # the first cell of `awkward` closes, and is left out


def ask(study, site, level, other_level):
    return elsewhere(study, study.regions(1)[0], study.windows[0], study.windows[0], site, level, other_level)


def test_the_chances_are_those_of_the_field(century):
    below = 1 - daily_chance(65)
    both = 1 - 2 * below + below ** (2 - true_chi(GAMMA[0]))
    np.testing.assert_allclose(ask(century, 0, 65.0, 65.0).chance.value, both / (1 - below), atol=0.07)


@given(site=sites, level=levels, other_level=levels, step=st.floats(0, 5))
def test_chances_fall_as_the_other_level_rises(steady, awkward, site, level, other_level, step):
    for study in (steady, awkward):
        lower, higher = (ask(study, site, level, other).chance.value for other in (other_level, other_level + step))
        assert ((lower >= 0) & (lower <= 1)).all()
        assert (higher <= lower + 1e-9).all()
        assert other_level > level or lower[site - 18] == pytest.approx(1)


@given(here=sites, there=sites, level=st.floats(62, 80), other_level=st.floats(62, 80))
def test_the_two_ways_round_obey_bayes_rule(steady, here, there, level, other_level):
    tail = posterior_mean_tails(steady, steady.windows[0])
    one_way = ask(steady, here, level, other_level).chance.value[there] * tail[here].survival(level)
    other_way = ask(steady, there, other_level, level).chance.value[here] * tail[there].survival(other_level)
    assert one_way == pytest.approx(other_way, rel=1e-4)


def test_the_observed_chances_skip_missing_days(awkward):
    values, answer = recorded(awkward, np.arange(1, 18), awkward.windows[0]), ask(awkward, 4, 55.0, 50.0)
    those_days = values[:, values[3] >= 55]
    assert answer.observed_days == those_days.shape[1]
    np.testing.assert_allclose(answer.observed, (those_days >= 50).sum(axis=1) / np.isfinite(those_days).sum(axis=1))


@given(site=sites, level=levels)
def test_simulated_days_reach_the_level_at_the_chosen_place(steady, awkward, site, level):
    for study in (steady, awkward):
        simulated = ask(study, site, level, level).simulated
        assert simulated.shape == (SIMULATED_DAYS, 18 - (study is awkward))
        assert np.isfinite(simulated).all()
        assert (simulated[:, site - 18] >= level - 1e-4).all()


@pytest.mark.parametrize("level", [57.0, 70.0])
def test_simulated_days_show_the_mapped_chances(steady, level):
    model = region_days(steady, steady.regions(1)[0], steady.windows[0], np.arange(18))
    simulated = model.margins().level(
        model.dependence.copula.days_given(3, model.probability(level)[3], 2000, np.random.default_rng(0))
    )
    assert simulated[:, 3].min() >= level - 1e-4
    np.testing.assert_allclose((simulated >= 62).mean(axis=0), ask(steady, 3, level, 62.0).chance.value, atol=0.04)


def test_a_level_beyond_the_tails_end_has_no_answer(steady):
    answer = ask(steady, int(steady.margins_in(steady.windows[0]).shape.argmin()), 1e5, 50.0)
    assert np.isnan(answer.chance.value).all()
    assert len(answer.simulated) == 0
    assert answer.is_beyond


def test_a_place_that_one_window_lacks_is_refused(awkward):
    with pytest.raises(FiretailError, match="Pick another place"):
        elsewhere(awkward, awkward.regions(1)[0], awkward.windows[0], awkward.windows[-1], 0, 50.0, 50.0)
