from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fields import as_index, brown_resnick, distances, gaussian, lattice_points
from benchmarks.lattice import DECADE, as_block, region_results
from core.extremes.tail import Flag
from core.questions.held_out import compare_on_alternate_seasons
from core.questions.verdict import dependence_fades, judge
from core.study.results import RegionFit
from core.study.settings import Settings

SOUND = RegionFit(
    chi_rmse=0.04, events_model=0.2, events_observed=0.2, above_q99=0.01, fade=0.0, fade_error=0.02, converged=1.0
)
FITTED = np.full(10, Flag.FITTED)
POINTS = lattice_points(7, 8)


@pytest.mark.parametrize(
    ("fault", "grade", "reason"),
    [
        ({}, "good", "every check"),
        ({"chi_rmse": 0.1}, "fair", "0.10 from the record"),
        ({"chi_rmse": 0.2}, "poor", "0.20 from the record"),
        ({"events_model": 0.26}, "fair", "30% more"),
        ({"events_model": 0.1}, "poor", "50% fewer"),
        ({"above_q99": 0.02}, "fair", "2.0% of days"),
        ({"above_q99": 0.0}, "poor", "0.0% of days"),
        ({"above_q99": np.nan}, "good", "every check"),
        ({"fade": 0.1}, "fair", "more local"),
        ({"fade": 0.1, "fade_error": 0.1}, "good", "every check"),
        ({"fade": 0.03, "fade_error": 0.001}, "good", "every check"),
        ({"converged": 0.0}, "fair", "did not settle"),
        ({"failure": "too few sites"}, "failed", "too few sites"),
    ],
)
def test_each_fault_has_its_grade_and_reason(fault, grade, reason):
    verdict = judge(replace(SOUND, **fault), FITTED, DECADE)
    assert verdict.grade == grade
    assert [reason in given for given in verdict.reasons] == [True]


def test_the_worst_finding_decides_and_comes_first_and_absent_sites_do_not_count():
    flags = np.array([Flag.SHORT_TAIL, Flag.AT_CAP, Flag.FITTED] + [Flag.ABSENT] * 7)
    verdict = judge(replace(SOUND, chi_rmse=0.1), flags, DECADE)
    assert (verdict.grade, verdict.reasons[0], len(verdict.reasons)) == ("poor", "2 of 3 sites have a doubtful tail", 2)


def warnings_among_ten(draw):
    fields = (as_index(draw(len(DECADE.dates), np.random.default_rng(seed))) for seed in range(10))
    return sum(dependence_fades(region_results(as_block(field, POINTS), Settings()), DECADE) for field in fields)


def test_the_warning_fires_on_gaussian_fields():
    assert warnings_among_ten(lambda *size: gaussian(np.exp(-distances(POINTS) / 5), *size)) == 10


def test_the_warning_seldom_fires_on_brown_resnick_fields():
    assert warnings_among_ten(lambda *size: brown_resnick(0.3 * distances(POINTS), *size)) <= 2


def test_held_out_errors_shrink_with_a_longer_record(steady, century):
    short, long = (compare_on_alternate_seasons(s, s.regions(1)[0], s.windows[0]) for s in (steady, century))
    assert len(short) == 6
    for name in ("Refined recipe", "Empirical χ"):
        assert 0 < long[name] < 0.6 * short[name]
