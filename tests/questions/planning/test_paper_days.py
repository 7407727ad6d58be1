"""The paper's recipe keeps its own model of days, in which nothing fades."""

import numpy as np
import pytest

from benchmarks.validation.lattice import as_dataset
from core.geography.areas import site_areas
from core.questions.planning.crews import together
from core.questions.planning.elsewhere import elsewhere
from core.questions.planning.extent import extent
from core.questions.windows.reach import reach
from core.study.level import Percentile
from tests.questions.known_field import POINTS, RECORD, daily_index

FINE = (np.arange(2000) + 0.5) / 2000


@pytest.fixture(scope="module")
def asked(fitted):
    study = fitted("paper", as_dataset(daily_index(), POINTS, RECORD), clusters=(2,), window=20, recipe="paper")
    return study, study.regions(2)[0], study.windows[0], study.windows[0]


@pytest.mark.parametrize("level", [70.0, Percentile(99)])
def test_the_mean_share_is_the_mean_of_the_pooled_margins(asked, level):
    study, region, window, _ = asked
    chance = 0.01 if isinstance(level, Percentile) else study.margins_in(window).tail.survival(level)[region.members]
    expected = np.average(np.broadcast_to(chance, len(region.members)), weights=site_areas(study.sites)[region.members])
    assert extent(*asked, level, FINE).modelled.value.mean() == pytest.approx(expected * window.season_days, rel=2e-3)


def test_dependence_is_the_same_at_every_level(asked):
    site = asked[1].indices[0]
    rare, rarer = (elsewhere(*asked, site, level, level).chance.value for level in map(Percentile, (99, 99.9)))
    np.testing.assert_allclose(rare, rarer, atol=0.01)
    np.testing.assert_allclose(reach(*asked, 0.99).modelled.value, reach(*asked, 0.95).modelled.value, atol=1e-3)


def test_days_together_are_counted(asked):
    study, _, window, _ = asked
    found = together(study, tuple(study.regions(2)), window, window, 50.0, 0.5)
    assert not found.is_modelled
    assert found.if_independent < found.low < found.both == found.counted
