import numpy as np
import pytest

from benchmarks.validation.extent_spread import FACTOR, extent_ratios, spread
from benchmarks.validation.held_out import fold_errors, splits
from benchmarks.validation.rare_days import predictions, real_case, scores
from core.fitting.executors import Workers
from core.fitting.pipeline import precompute
from core.geography.districts import Districts
from core.home import study_path
from core.questions.planning.climates import find_climate
from core.questions.planning.extent import extent_everywhere
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.planning.returns import site_curve
from core.questions.record.days import ranked_days
from core.questions.record.observed import recorded
from core.questions.regions import named_region, states
from core.questions.windows.comparison import series_sites
from core.questions.windows.risk import region_risk
from core.storage.library import daily_values, open_study

pytestmark = pytest.mark.slow


def test_iberias_chi_and_risk_match_the_record_in_every_region_and_window(iberia):
    for window in iberia.windows:
        for region in iberia.regions(5):
            fit, values = iberia.stored_fit(region.cluster, window), recorded(iberia, region.members, window)
            above = values > np.quantile(values.astype(float), 0.95, axis=1, keepdims=True)
            both = above.astype(float) @ above.T
            chi = (2 * both / np.add.outer(np.diag(both), np.diag(both)))[np.triu_indices(len(both), 1)]
            np.testing.assert_allclose(fit.chi_empirical, chi, atol=6e-4)
            assert np.sqrt(np.mean((fit.chi_model - chi) ** 2)) < 0.10
            assert fit.risk_observed == pytest.approx(values[:, above.any(axis=0)].mean(dtype=float))
            assert abs(fit.risk - fit.risk_observed) < 0.5


@pytest.mark.parametrize("name", ["iberia", "bom"])
def test_widespread_days_match_the_record_at_every_kind_of_level(name, request):
    cases = extent_ratios(request.getfixturevalue(name))
    assert "above all thresholds" in set(cases.levels)
    for _, part in cases.groupby("levels"):
        assert spread(part)["median region's factor"] < FACTOR


@pytest.mark.parametrize("name", ["iberia", "bom"])
def test_rare_widespread_days_are_right_in_unseen_seasons_and_beat_counting(name, request):
    request.getfixturevalue(name)
    rows = predictions(*real_case(name)).query("question == 'one region'")
    model = scores(rows, "model")
    assert 0.8 < model["÷ unseen"] < 1.25
    assert 0.67 < model["at three quarters"] < 1.5
    assert model["deviance"] < scores(rows, "counting")["deviance"]


def test_the_norths_series_does_not_jump_when_uluru_opens(bom):
    assert series_sites(bom, bom.regions(4)[0]).left_out == ("Uluru",)
    days = [extent_everywhere(bom, 4, window, None, 50.0, 0.5)[0, 0] for window in bom.windows]
    assert np.abs(np.diff(days)).max() < 4


def test_on_iberias_held_out_seasons_refined_beats_the_empirical_chi_and_the_paper(iberia):
    errors = fold_errors(iberia, splits(20)["first and second half"]).mean()
    assert errors["Refined recipe"] < errors["Empirical χ"] < errors["Paper's recipe"]


def test_black_saturday_is_victorias_worst_day(bom):
    worst = ranked_days(bom, states(bom)["VIC"]).iloc[0]
    assert (worst.date, worst.highest_at) == ("2009-02-07", "Ballarat")
    assert worst.return_period_years > 10


def test_a_season_with_gaps_has_no_maximum_even_if_it_holds_black_saturday(bom):
    """Keeping such a season only when it was bad would bias the plotted maxima."""
    site, season = bom.sites.ids.tolist().index("Ballarat"), bom.seasons.index(2008)
    assert np.isnan(bom.climatology.season_q98[season, site])
    assert np.isnan(site_curve(bom, site, find_climate(bom)).maxima[season])


def test_victoria_s_districts_are_answered_from_their_own_stations(bom, real_data):
    districts = Districts.named(real_data / "regions" / "victoria_fire_ban_districts.zip")
    source = daily_values(bom)
    precompute(source.dataset, bom.settings, study_path("bans"), Workers(None, 1), districts=[districts])
    study = open_study("bans")
    window = study.windows[-1]
    wimmera = named_region(study, "Wimmera")
    assert study.sites.ids[wimmera.own].tolist() == ["Nhil"]
    nhil = source.values(window.dates, wimmera.own)[0]
    counted = nhil[nhil > np.nanquantile(nhil, 0.95)].mean()
    assert region_risk(study, wimmera, window).risk == pytest.approx(counted, rel=0.03)
    with pytest.raises(NoOwnSitesError, match=r"East Gippsland has no station of its own.*Sale"):
        region_risk(study, named_region(study, "East Gippsland"), window)
