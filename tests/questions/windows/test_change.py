import numpy as np
import pytest

from benchmarks.validation.null_coverage import REGIONS, alarms_and_coverage, trendless_fields
from benchmarks.validation.planted_trend import planted_share, steep_study
from core.errors import FiretailError
from core.fitting.refits import refit
from core.questions.windows.bootstrap import RESAMPLES, finished_bootstrap, run_bootstrap
from core.questions.windows.change import q98_trend, q99_changes, risk_change, risk_changes
from core.study.settings import Settings
from core.study.study import StudyRegion
from tests.questions.known_field import POINTS


@pytest.mark.slow
def test_shared_swings_between_seasons_are_seldom_taken_for_change():
    found = alarms_and_coverage(trendless_fields(60), REGIONS, Settings(), [0, 5])
    assert (found["any region marked"] <= 0.15).all()
    assert found["region intervals cover 0"].between(0.85, 0.96).all()


@pytest.fixture(scope="module")
def steep(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIRETAIL_HOME", str(tmp_path_factory.mktemp("steep")))
        return steep_study(Settings(clusters=(25, 50), trees=20), spacing_degrees=1.5, workers=1)


@pytest.mark.parametrize("resolution", [25, 50])
def test_a_steep_trend_is_found_in_the_regions_where_it_was_planted_and_no_others(steep, resolution):
    planted = np.array([planted_share(steep.sites)[region.members].mean() for region in steep.regions(resolution)])
    changes = risk_changes(steep, resolution, steep.windows[0], steep.windows[-1])
    assert changes.tested == resolution
    assert (planted > 0.9).any()
    assert changes.rising[planted > 0.9].all()
    assert not changes.significant[planted == 0].any()


def test_a_steep_trends_cells_are_marked_within_the_false_discovery_rate(steep):
    planted = planted_share(steep.sites)
    for changes in (q99_changes(steep, steep.windows[0], steep.windows[-1]), q98_trend(steep)):
        assert changes.rising[planted > 0.99].mean() > 0.9
        assert np.mean(planted[changes.significant] == 0) < 0.05


def test_a_known_step_is_measured_and_turns_round_with_the_windows(awkward):
    first, last = awkward.windows[0], awkward.windows[-1]
    east = StudyRegion("east", tuple(np.flatnonzero(POINTS[:, 0] >= 4).tolist()))
    forwards, backwards = risk_change(awkward, east, first, last), risk_change(awkward, east, last, first)
    assert forwards.rising
    assert backwards.falling
    assert abs(forwards.estimate.value - 12) < 2 * forwards.estimate.margin_of_error < 8
    assert (backwards.estimate.value, backwards.estimate.margin_of_error) == (
        -forwards.estimate.value,
        forwards.estimate.margin_of_error,
    )


def test_a_change_leaves_out_the_site_that_closed(awkward):
    first, last, region = awkward.windows[0], awkward.windows[-1], awkward.regions(1)[0]
    before, after = (refit(awkward, np.arange(1, 18), w, awkward.settings).fits[0].risk for w in (first, last))
    assert risk_change(awkward, region, first, last).estimate.value == pytest.approx(after - before)
    assert awkward.stored_fit((1, 0), first).risk != pytest.approx(before)
    assert q99_changes(awkward, first, last).tested == 17


@pytest.mark.parametrize("later", [10, 3])
def test_the_full_refit_bootstrap_agrees_with_the_stored_interval(steady, later):
    question, steps = (steady, steady.regions(2)[0], steady.windows[0], steady.windows[later]), []
    assert finished_bootstrap(*question) is None
    bootstrap, stored = run_bootstrap(*question, lambda *step: steps.append(step)), risk_change(*question).estimate
    assert steps[-1] == (RESAMPLES, RESAMPLES)
    assert bootstrap.change.value == stored.value
    assert 1 / 1.5 < bootstrap.change.standard_error / stored.standard_error < 1.5
    np.testing.assert_array_equal(finished_bootstrap(*question).resampled, bootstrap.resampled)


def test_the_bootstrap_needs_two_windows(steady):
    with pytest.raises(FiretailError, match="two different windows"):
        run_bootstrap(steady, steady.regions(2)[0], steady.windows[0], steady.windows[0])
