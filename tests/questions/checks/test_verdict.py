from dataclasses import replace

import numpy as np
import pytest

from benchmarks.synthetic.fields import as_index, brown_resnick, distances, gaussian, lattice_points
from benchmarks.synthetic.lattice import DECADE, as_dataset
from core.api.study import Study
from core.extremes.tails.tail import Flag
from core.questions.checks.recipes import recipe_effects
from core.questions.checks.verdict import judge
from core.questions.windows.summary import verdict_of
from core.storage.library import open_study
from core.study.results import RegionFit
from core.study.settings import Settings

FITTED = np.full(10, Flag.FITTED)
POINTS = lattice_points(7, 8)
PAPER = Settings(recipe="paper")


def at_99(chi, error):
    return {"level_chi": np.full(5, chi), "level_chi_error": np.full(5, error)}


SOUND = RegionFit(
    chi_model=np.full(3, 0.5),
    chi_rmse=0.04,
    chi_noise=0.06,
    events_model=0.2,
    events_observed=0.2,
    unseen_q99=0.011,
    converged=1.0,
    **at_99(0.5, 0.02),
)


@pytest.mark.parametrize(
    ("fault", "grade", "reason"),
    [
        ({}, "good", "every check"),
        ({"chi_rmse": 0.1}, "fair", "uncertain by 0.12"),
        ({"chi_noise": 0.2}, "poor", "uncertain by 0.20"),
        ({"events_model": 0.26}, "fair", "30% more"),
        ({"events_model": 0.1}, "poor", "50% fewer"),
        ({"unseen_q99": 0.014}, "fair", "1.4% of days"),
        ({"unseen_q99": 0.0}, "poor", "0.0% of days"),
        ({"unseen_q99": np.nan}, "good", "every check"),
        (at_99(0.4, 0.02), "fair", "overstate"),
        (at_99(0.7, 0.02), "poor", "understate"),
        (at_99(0.4, 0.1), "good", "every check"),
        (at_99(0.47, 0.001), "good", "every check"),
        (at_99(np.nan, np.nan), "good", "every check"),
        (at_99(np.nan, np.nan) | {"fade": 0.1, "fade_error": 0.02}, "fair", "overstate"),
        ({"converged": 0.0}, "fair", "did not settle"),
        ({"failure": "too few sites"}, "failed", "too few sites"),
    ],
)
def test_each_fault_has_its_grade_and_reason(steady, fault, grade, reason):
    verdict = judge(steady, replace(SOUND, **fault), FITTED, DECADE, PAPER)
    assert verdict.grade == grade
    assert [reason in given for given in verdict.reasons] == [True]


def test_the_worst_finding_decides_and_comes_first_and_absent_sites_do_not_count(steady):
    flags = np.array([Flag.SHORT_TAIL, Flag.AT_CAP, Flag.FITTED] + [Flag.ABSENT] * 7)
    verdict = judge(steady, replace(SOUND, chi_rmse=0.1), flags, DECADE, PAPER)
    assert (verdict.grade, verdict.reasons[0], len(verdict.reasons)) == ("poor", "2 of 3 sites have a doubtful tail", 2)


def failing(fitted, name, values, **settings):
    study = fitted(name, as_dataset(values, POINTS), clusters=(1,), **settings)
    return {check.name for check in verdict_of(study, study.regions(1)[0], DECADE).checks if check.severity}


def test_rare_days_fail_on_a_gaussian_field_only_where_dependence_does_not_fade(fitted):
    field = as_index(gaussian(np.exp(-distances(POINTS) / 5), len(DECADE.dates), np.random.default_rng(0)))
    assert "Rare days" in failing(fitted, "level", field, recipe="paper")
    assert "Rare days" not in failing(fitted, "fading", field)
    found = Study(open_study("fading")).region(1).fit().rarer_days()
    np.testing.assert_allclose(found["modelled"], found["observed"], atol=0.04)
    level = Study(open_study("level")).region(1).fit()
    np.testing.assert_allclose(level.reach(0.99)["value"], level.reach(0.95)["value"], atol=1e-3)


def test_the_tail_checks_agree_with_a_field_of_exponential_tails(century):
    quantiles, stability = Study(century).region(1, 1).fit(century.windows[0].first).check_tails()
    assert (quantiles["fitted"] - quantiles["observed"]).abs().median() < 0.5
    np.testing.assert_allclose(stability["value"], 0, atol=0.12)


def test_unseen_levels_fail_where_one_season_is_unlike_the_rest(fitted):
    field = as_index(brown_resnick(0.3 * distances(POINTS), len(DECADE.dates), np.random.default_rng(0)))
    assert not failing(fitted, "alike", field)
    assert "Levels in unseen seasons" in failing(fitted, "unlike", field + 40 * (DECADE.season == 4))


def test_held_out_errors_shrink_with_a_longer_record(steady, century):
    fits = (Study(study).region(1, 1).fit(study.windows[0].first) for study in (steady, century))
    short, long = (fit.cross_validate().set_index("model")["rmse"] for fit in fits)
    assert len(short) == 6
    for name in ("Refined recipe", "Empirical χ"):
        assert 0 < long[name] < 0.6 * short[name]


def test_distant_pairs_are_the_farthest_third(grid_study):
    stored = grid_study.stored_fit((2, 0), grid_study.windows[-1])
    km = grid_study.sites.take(stored.members).distances_km()[np.triu_indices(len(stored.members), 1)]
    cut = np.sort(km)[2 * len(km) // 3]
    marked = replace(stored, chi_model=np.where(km >= cut - 1e-6, 0.2, 0.8), chi_empirical=np.full(len(km), 0.5))
    distant, rare = recipe_effects(grid_study, marked, PAPER)
    assert distant.startswith(f"Places {round(cut, -1):.0f} km or more apart")
    assert "20% of the time in the model, and 50% in the record. This recipe matches its trees to neighbours" in distant
    assert f"share {marked.chi_model.mean():.0%} of their worst 1% of days in the model" in rare
