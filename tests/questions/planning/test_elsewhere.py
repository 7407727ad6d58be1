import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.api.study import Study
from core.errors import FiretailError

levels, sites = st.floats(20, 74), st.integers(0, 17)


def ask(study, site, level, other_level, window=0):
    place = study.place(study.sites.ids[site])
    return study.region("all").where_else(place, level, other_level, climate=study.window(study.windows[window]))


@pytest.mark.parametrize(("level", "other_level"), [(45, 45), (52, 40)])
def test_the_chances_are_those_of_the_field(gaussian, gaussian_truth, level, other_level):
    truth = (gaussian_truth[:, gaussian_truth[0] >= level] >= other_level).mean(axis=1)
    np.testing.assert_allclose(ask(gaussian, 0, level, other_level)["chance"], truth, atol=0.06)


@given(site=sites, level=levels, other_level=levels, step=st.floats(0, 5))
def test_chances_fall_as_the_other_level_rises_and_example_days_reach_the_level(
    awkward, site, level, other_level, step
):
    lower, higher = (ask(Study(awkward), site, level, other) for other in (other_level, other_level + step))
    assert (lower["low"].between(0, lower["chance"]) & lower["high"].between(lower["chance"], 1)).all()
    assert (higher["chance"] <= lower["chance"]).all()
    assert other_level > level or lower["chance"][site] == 1
    assert (lower.loc[site, ["day_1", "day_2", "day_3"]] >= level - 1e-3).all()


@given(here=sites, there=sites, level=st.floats(55, 72), other_level=st.floats(55, 72))
def test_the_two_ways_round_obey_bayes_rule(steady, here, there, level, other_level):
    study = Study(steady)

    def both(first, second, first_level, second_level):
        days = study.expected_days(first_level, climate=study.window(2000)).iloc[first]
        return days * ask(study, first, first_level, second_level)["chance"][second]

    assert both(here, there, level, other_level) == pytest.approx(both(there, here, other_level, level), rel=0.15)


def test_the_observed_chances_skip_missing_days(awkward):
    study = Study(awkward)
    values = study.values().sel(time=slice(None, "2010-06-30")).to_numpy()
    those_days = values[values[:, 4] >= 55]
    answer = ask(study, 4, 55, 50)
    assert answer.attrs["observed_days"] == len(those_days)
    np.testing.assert_allclose(answer["observed"], (those_days >= 50).sum(axis=0) / np.isfinite(those_days).sum(axis=0))


def test_a_level_beyond_the_record_has_no_answer(steady):
    answer = ask(Study(steady), 3, 1e5, 50)
    assert answer[["chance", "day_1"]].isna().all(axis=None)
    assert answer.attrs["caveats"][0].kind == "beyond_record"


def test_a_place_that_the_window_lacks_is_refused(awkward):
    with pytest.raises(FiretailError, match="Pick another place"):
        ask(Study(awkward), 0, 50, 50, window=-1)
