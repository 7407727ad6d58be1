import numpy as np
import pandas as pd
import pytest

from benchmarks.validation.fields import as_index, brown_resnick
from benchmarks.validation.lattice import as_dataset
from core.questions.planning.crews import partners_of, together
from core.questions.planning.extent import extent
from core.questions.record.observed import recorded
from core.study.study import StudyRegion
from tests.questions.known_field import GAMMA, POINTS, RECORD, daily_index

WEST, EAST = StudyRegion("west", (1, 7, 13)), StudyRegion("east", (5, 11, 17))


def ask(study, regions, level, share, window=0):
    return together(study, regions, study.windows[window], study.windows[window], level, share)


def test_the_count_is_over_the_days_that_both_report(awkward):
    window = awkward.windows[0]
    values = pd.DataFrame(recorded(awkward, np.arange(18), window).T)
    sides = [values[list(region.indices)] for region in (WEST, EAST)]
    known = (sides[0].count(axis=1) >= 2) & (sides[1].count(axis=1) >= 2)
    west, east = (side.min(axis=1)[known] >= 45 for side in sides)
    answer = ask(awkward, (WEST, EAST), 45.0, 1.0)
    assert answer.counted[0] == pytest.approx((west & east).mean() * window.season_days)
    assert answer.low[0] > answer.if_independent[0]


@pytest.mark.parametrize("level", [45.0, 70.0])
def test_a_long_record_gives_the_fields_true_days_together(century, level):
    field = as_index(brown_resnick(GAMMA, 60_000, np.random.default_rng(9))) >= level
    truth = np.mean((field[WEST.members].sum(axis=0) >= 2) & (field[EAST.members].sum(axis=0) >= 2)) * 120.25
    assert ask(century, (WEST, EAST), level, 0.5).both[0] == pytest.approx(truth, rel=0.25)


def test_each_region_keeps_its_own_days_and_shares_no_more_than_those(steady):
    regions, window = tuple(steady.regions(2)), steady.windows[0]
    own = [extent(steady, region, window, None, 60.0, np.array([0.5])).modelled.value[0] for region in regions]
    one_way, other_way = ask(steady, regions, 60.0, 0.5), ask(steady, regions[::-1], 60.0, 0.5)
    assert [one_way.own, one_way.partner[0]] == pytest.approx(own)
    assert one_way.both == pytest.approx(other_way.both)
    assert one_way.low < one_way.both < min(own)


def test_unrelated_regions_coincide_as_often_as_independence_gives(fitted):
    values = np.where(POINTS[:, :1] < 3, daily_index(seed=2), daily_index(seed=3))
    study = fitted("unrelated", as_dataset(values, POINTS, RECORD), clusters=(2,), window=20)
    answer = ask(study, (WEST, EAST), 45.0, 0.5)
    assert answer.low[0] < answer.if_independent[0] < answer.high[0]
    assert answer.both[0] == pytest.approx(answer.if_independent[0], rel=0.35)


def test_a_partner_whose_only_site_has_closed_has_no_figure(awkward):
    answer = ask(awkward, (EAST, StudyRegion("closed", (0,)), WEST), 45.0, 0.5, -1)
    assert np.isnan(answer.both).tolist() == [True, False]


def test_a_partner_lacks_the_regions_own_sites(steady):
    (rest,) = partners_of(steady, EAST, 1)
    assert (rest.name[:7], len(rest.indices), rest.cluster) == ("Rest of", 15, None)
