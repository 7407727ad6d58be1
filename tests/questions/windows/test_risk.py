"""A region's risk in a window is one number, and it comes from the region's own sites."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from core.api.region import Region
from core.dataset.store import save_dataset
from core.extremes.mixture.simulate import Mixture, simulate_events
from core.extremes.mixture.trees import Trees
from core.fitting.executors import Workers
from core.fitting.pipeline import precompute
from core.fitting.refits import refit
from core.geography.boundaries import Boundary
from core.geography.districts import Districts
from core.home import study_path
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.regions import named_region
from core.questions.windows.change import risk_change
from core.questions.windows.comparison import shared_sites_label
from core.questions.windows.summary import risk_series, verdict_of
from core.storage.library import daily_values, open_study
from core.study.settings import Settings
from tests.synthetic import small_grid, small_stations

SETTINGS = Settings(clusters=(2,), window=8, trees=20)


@pytest.fixture(scope="module")
def fit_with(shared_home):
    def fit(name, dataset, settings, *districts):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("FIRETAIL_HOME", str(shared_home))
            save_dataset(name, dataset)
            precompute(dataset, settings, study_path(name), Workers(None, 1), districts=districts)
            return open_study(name)

    return fit


def counted_risk(study, sites, window):
    """The mean over the sites, on days when one of them is above its 95% quantile."""
    values = daily_values(study).values(window.dates, np.asarray(sites))
    is_event = (values > np.nanquantile(values, 0.95, axis=1, keepdims=True)).any(axis=0)
    return np.nanmean(values[:, is_event], axis=1).mean()


@pytest.fixture(scope="module")
def districted(fit_with):
    """The first two stations are twice as severe as any other, and so is the last, which opens late."""
    dataset = small_stations(seasons=range(2000, 2012), late_seasons=5)
    dataset.values[:, [0, 1, -1]] *= 2
    points = shapely.points(dataset.sites.lon, dataset.sites.lat)
    middle = shapely.MultiPoint(points).centroid
    areas = {
        "One": points[0].buffer(0.01),
        "Two": shapely.MultiPoint(points[:2]).buffer(0.01),
        "Late": points[-1].buffer(0.01),
        "Empty": middle.buffer(0.001),
        "Remote": shapely.box(120, -30, 121, -29),
    }
    districts = Districts("Test", tuple(Boundary(name, shape) for name, shape in areas.items()))
    return fit_with("districted", dataset, SETTINGS, districts)


@pytest.mark.parametrize(("name", "sites"), [("One", [0]), ("Two", [0, 1])])
def test_a_district_s_risk_is_that_of_its_own_stations(districted, name, sites):
    region = named_region(districted, name)
    assert region.borrowed
    for window in districted.windows:
        risk = Region(districted, region).risk(window.first)
        counted = counted_risk(districted, sites, window)
        assert (risk.observed, risk.value) == (pytest.approx(counted, rel=0.01), pytest.approx(counted, rel=0.04))
        assert counted_risk(districted, region.members, window) < 0.9 * counted
    assert refit(districted, region.members, window, SETTINGS, region.borrowed).fits[0].risk == pytest.approx(
        risk.value
    )


def test_a_district_has_figures_only_for_the_windows_of_its_own_station(districted):
    region = named_region(districted, "Late")
    first, last = districted.windows[0], districted.windows[-1]
    with pytest.raises(NoOwnSitesError, match=r"Late has no station with a fit in 2000.*nearest station"):
        Region(districted, region).risk(first.first)
    assert np.isnan(risk_change(districted, region, first, last).estimate.value)
    series = risk_series(districted, region, (first, last))
    assert np.isfinite(series.risk.value).tolist() == districted.margins.fitted[:, -1].tolist()
    assert series.risk.value[-1] == pytest.approx(counted_risk(districted, region.own, last), rel=0.04)


def test_a_district_without_a_station_has_no_risk_and_names_the_nearest(districted):
    empty, window = named_region(districted, "Empty"), districted.windows[-1]
    assert np.isnan(districted.risks(-1, window).value[empty.cluster[1]])
    assert verdict_of(districted, empty, window).grade == "failed"
    with pytest.raises(NoOwnSitesError, match=r"Empty has no station of its own.*nearest station"):
        Region(districted, empty).risk(window.first)
    with pytest.raises(NoOwnSitesError, match=r"Remote has no station of its own.*nearest station"):
        named_region(districted, "remote")


def test_a_risk_uses_every_station_of_its_window_and_a_change_says_that_it_does_not(districted):
    first, last = districted.windows[0], districted.windows[-1]
    index = districted.resolutions[2].labels[-1]
    region = districted.regions(2)[index]
    risk = Region(districted, region).risk(last.first)
    assert risk.value == districted.risks(2, last).value[index]
    assert risk.observed == pytest.approx(counted_risk(districted, region.members, last), rel=0.01)
    label = shared_sites_label(districted, region, first, last)
    assert label == f"at the {len(region.members) - 1} stations that both windows have"


def test_the_events_of_some_sites_have_the_extremal_coefficient_of_those_sites():
    chain = Trees(np.array([[0, 1, 2]]), np.zeros(1))
    mixture = Mixture(np.array([[0, 1], [1, 2], [2, 3]]), np.array([0.5, 1.0, 2.0]), chain)
    events = simulate_events(mixture, 40_000, np.random.default_rng(0))
    pair = events.at_sites(np.array([0, 2]))
    assert pair.extremal_coefficient == pytest.approx(2 - mixture.chi()[0, 2], abs=0.01)
    np.testing.assert_allclose(pair.weights @ pair.profiles, 1 / pair.extremal_coefficient, atol=0.01)
    assert (pair.profiles.max(axis=1) == 1).all()
    assert events.at_sites(np.array([3])).extremal_coefficient == pytest.approx(1)


@pytest.mark.parametrize("make", [small_stations, small_grid])
def test_a_site_with_five_seasons_joins_the_study_and_changes_no_window_s_fit(fit_with, make):
    dataset = make()
    settings = replace(SETTINGS, window=11)
    studies = {}
    for seasons in (4, 5):
        values = dataset.values.copy()
        values[dataset.dates >= np.datetime64(f"{2000 + seasons}-06"), 2] = np.nan
        studies[seasons] = fit_with(f"{make.__name__}_{seasons}", replace(dataset, values=values), settings)
    without, joined = studies[4], studies[5]
    assert set(joined.sites.ids) - set(without.sites.ids) == {dataset.sites.ids[2]}
    assert not joined.margins.in_window[:, 2].any()

    labels = joined.resolutions[2].labels
    assert np.delete(labels, 2).tolist() == without.resolutions[2].labels.tolist()
    assert joined.resolutions[2].names == without.resolutions[2].names
    km = np.delete(joined.sites.distances_km()[2], 2)
    assert labels[2] in np.delete(labels, 2)[km < km.min() + 0.01]
    np.testing.assert_array_equal(np.delete(joined.margins.q99, 2, axis=1), without.margins.q99)
    for name in ("risk", "risk_error", "beta", "chi_model"):
        np.testing.assert_array_equal(joined.fits.columns[name], without.fits.columns[name])
