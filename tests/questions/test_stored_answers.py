"""The planning questions, from a study file alone."""

from dataclasses import replace

import numpy as np
import pytest

from core.errors import NoDailyValuesError
from core.questions.planning.crews import together
from core.questions.planning.elsewhere import elsewhere
from core.questions.planning.extent import SHARES, extent
from core.questions.planning.returns import mean_curve
from core.study.level import Percentile
from core.study.study import StudyRegion


def without_values(study):
    return replace(study, name="moved", fingerprint="of a dataset that is not here")


def as_format_1(study):
    blank = {name: np.full_like(getattr(study.margins, name), np.nan) for name in ("body", "body_error")}
    return replace(study, margins=replace(study.margins, **blank), anchor_chi=None, record=None)


def answers(study, region, level):
    window, partner = study.windows[-1], StudyRegion("partner", (0, 1))
    days = extent(study, region, window, None, level, SHARES)
    return days.observed, np.concatenate(
        [
            days.modelled.value,
            days.high,
            elsewhere(study, region, window, window, region.indices[2], level, level).chance.value,
            together(study, (region, partner), window, window, level, 0.5).both,
            mean_curve(study, region, window, window).levels.value,
        ]
    )


@pytest.mark.parametrize("level", [20.0, Percentile(98)])
def test_any_region_of_stations_answers_the_same_without_daily_values(towns_study, fitted_home, monkeypatch, level):
    monkeypatch.setenv("FIRETAIL_HOME", str(fitted_home))
    for region in (towns_study.regions(min(towns_study.resolutions))[0], StudyRegion("drawn", (2, 3, 5, 8, 9))):
        (seen, expected), (unknown, found) = (
            answers(s, region, level) for s in (towns_study, without_values(towns_study))
        )
        np.testing.assert_array_equal(found, expected)
        assert np.isfinite(np.append(found, seen)).all()
        assert np.isnan(unknown).all()


def test_format_1_answers_the_same_with_daily_values_and_what_it_can_without(steady):
    old, region = as_format_1(steady), steady.regions(2)[1]
    np.testing.assert_allclose(answers(old, region, 40.0)[1], answers(steady, region, 40.0)[1], rtol=1e-5)
    assert ("precompute" in old.advice, steady.advice) == (True, "")
    for level in (70.0, Percentile(90)):
        found, expected = (extent(s, region, s.windows[0], None, level, SHARES) for s in (without_values(old), steady))
        np.testing.assert_allclose(found.modelled.value, expected.modelled.value)
    with pytest.raises(NoDailyValuesError):
        extent(without_values(old), region, old.windows[0], None, 40.0, SHARES)
