import functools

import numpy as np
import pytest

from benchmarks.validation.held_out import fold_errors, splits
from benchmarks.validation.rare_days import predictions, real_case, scores
from benchmarks.validation.simulated_counts import hiding_sale, ratios
from core.api.region import Region
from core.api.study import Study
from core.fitting.executors import Workers
from core.fitting.pipeline import precompute
from core.geography.districts import Districts
from core.home import study_path
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.record.observed import recorded
from core.questions.regions import named_region
from core.questions.windows.comparison import series_sites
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
def test_simulated_seasons_match_a_count_of_the_record(name, request):
    study = Study(request.getfixturevalue(name))
    table = ratios(study, [max(study.clusters)])
    assert table[["one region", "two at once"]].stack().between(0.8, 1.25).all(), table
    assert table[["three days running", "spread between seasons"]].stack().between(0.65, 1.6).all(), table


def test_hiding_sale_hardly_moves_victorias_count(bom):
    days = hiding_sale(daily_values(bom).dataset.load())
    np.testing.assert_allclose(days["Sale hidden"], days["with Sale"], rtol=0.1)


@functools.cache
def rare_days(name):
    rows = predictions(*real_case(name)).query("question == 'one region'")
    return scores(rows, "model"), scores(rows, "counting")


@pytest.mark.parametrize("name", ["iberia", "bom"])
def test_rare_widespread_days_beat_counting_in_unseen_seasons(name, request):
    request.getfixturevalue(name)
    model, counting = rare_days(name)
    assert 0.67 < model["at three quarters"] < 1.5
    assert model["deviance"] < counting["deviance"]


TOO_MANY = pytest.mark.xfail(strict=True, reason="1.3 times as many as were seen; docs/validation.md says so")


@pytest.mark.parametrize("name", ["iberia", pytest.param("bom", marks=TOO_MANY)])
def test_rare_widespread_days_are_as_many_as_in_unseen_seasons(name, request):
    request.getfixturevalue(name)
    assert 0.8 < rare_days(name)[0]["÷ unseen"] < 1.25


def test_the_norths_series_does_not_jump_when_uluru_opens(bom):
    assert series_sites(bom, bom.regions(4)[0]).left_out == ("Uluru",)
    days = [Study(bom).regions(4)[0].widespread_days(50, window=window.first).value for window in bom.windows]
    assert np.abs(np.diff(days)).max() < 4


def test_on_iberias_held_out_seasons_refined_beats_the_empirical_chi_and_the_paper(iberia):
    errors = fold_errors(iberia, splits(20)["first and second half"]).mean()
    assert errors["Refined recipe"] < errors["Empirical χ"] < errors["Paper's recipe"]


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
    assert Region(study, wimmera).risk(window.first).value == pytest.approx(counted, rel=0.03)
    with pytest.raises(NoOwnSitesError, match=r"East Gippsland has no station of its own.*Sale"):
        Region(study, named_region(study, "East Gippsland")).risk(window.first)
