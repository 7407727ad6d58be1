"""The results in precomputed/ are what today's code gives. `make precomputed` renews them."""

import netCDF4
import numpy as np
import pytest

from benchmarks.precomputed import read_nsw_stations, town_of
from core.dataset.store import save_dataset
from core.fitting.refits import refit
from core.geography.clusters import cluster_sites
from core.home import SHIPPED
from core.storage.library import daily_values, open_study
from core.study.settings import METHOD_VERSION, Settings


def assert_agrees_with_a_fresh_fit(study, resolution, cluster, first):
    """Another processor rounds differently, which moves where the search for β stops and so which trees are drawn."""
    region, window = study.regions(resolution)[cluster], study.window(first)
    fresh, stored = refit(study, region.members, window, study.settings), study.stored_fit(region.cluster, window)
    margins, region_fit = study.margins_in(window)[region.members], fresh.fits[0]
    assert not stored.failure
    for name in ("threshold", "rate", "scale", "shape", "q99", "q99_error"):
        np.testing.assert_allclose(getattr(fresh.sites, name), getattr(margins, name), 1e-4, 1e-5, err_msg=name)
    np.testing.assert_array_equal(region_fit.edges, stored.edges)
    np.testing.assert_allclose(region_fit.gamma, stored.gamma, rtol=1e-4)
    np.testing.assert_allclose(region_fit.chi_empirical, stored.chi_empirical, atol=0.0011)
    np.testing.assert_allclose(region_fit.probability, stored.probability, atol=0.01)
    np.testing.assert_allclose(region_fit.chi_model, stored.chi_model, atol=0.01)
    for name in ("risk", "risk_published", "risk_observed", "risk_error"):
        assert getattr(region_fit, name) == pytest.approx(getattr(stored, name), rel=0.01), name


def test_precomputed_is_under_30_mb_and_of_this_method():
    files = sorted(SHIPPED.glob("*.nc"))
    assert [path.stem for path in files] == ["acorn-heat", "demo", "nsw-stations", "stations"]
    assert sum(path.stat().st_size for path in SHIPPED.rglob("*")) < 30e6
    for path in files:
        with netCDF4.Dataset(path) as file:
            assert file.method_version == METHOD_VERSION


def test_demo_is_the_papers_size_and_was_fitted_to_todays_field():
    study = open_study("demo")
    assert study.settings == Settings((25, 50, 100))
    assert (len(study.windows), len(study.fits), study.about.synthetic) == (14, 2450, True)
    assert not any(study.fits.columns["failure"])
    assert daily_values(study).dataset.fingerprint == study.fingerprint
    np.testing.assert_array_equal(study.resolutions[50].labels, cluster_sites(study.sites, 50, 0))


@pytest.mark.parametrize("place", [(25, 3, 1999), (25, 24, 2012), (50, 20, 2005), (50, 44, 2012), (100, 0, 2001)])
def test_demo_agrees_with_a_fresh_fit(place):
    assert_agrees_with_a_fresh_fit(open_study("demo"), *place)


def test_stations_is_credited_and_ships_with_the_daily_values_that_it_was_fitted_to():
    study = open_study("stations")
    dataset = daily_values(study).dataset
    assert "Bureau of Meteorology" in study.about.credit
    assert dataset.about == study.about
    assert not study.about.synthetic
    computed = dataset.read_weather().computed().on(dataset.dates, dataset.sites)
    np.testing.assert_allclose(computed.values["ffdi"], dataset.load().values, rtol=1e-6)


@pytest.mark.slow
def test_stations_agrees_with_a_fresh_fit(firetail, real_data):
    table, places = real_data / "stations" / "weatherAUS.csv.gz", real_data / "stations" / "locationsAUS.csv"
    assert firetail("import", table, "--sites", places, "--name", "bom").code == 0
    study = open_study("stations")
    for cluster in range(4):
        assert_agrees_with_a_fresh_fit(study, 4, cluster, 2012)


@pytest.mark.parametrize(("name", "source"), [("nsw-stations", "New South Wales"), ("acorn-heat", "ACORN-SAT")])
def test_a_real_study_names_its_source_and_holds_no_daily_values(name, source):
    about = open_study(name).about
    assert source in about.source
    assert "Bureau of Meteorology" in about.credit
    assert not about.synthetic
    with netCDF4.Dataset(SHIPPED / f"{name}.nc") as file:
        assert "value" not in file.variables


@pytest.mark.slow
def test_nsw_stations_agrees_with_a_fresh_fit(real_data):
    save_dataset("nsw", read_nsw_stations(real_data))
    assert_agrees_with_a_fresh_fit(open_study("nsw-stations"), 4, 0, 2012)


def test_acorn_heat_is_plainly_heat_at_every_station_since_1950():
    study = open_study("acorn-heat")
    assert (study.about.label, study.about.units, study.about.is_ffdi) == ("maximum temperature", "°C", False)
    assert (len(set(study.sites.ids)), study.seasons[0], study.driver.name) == (112, 1950, "ONI")
    assert {"Alice Springs", "Richmond (NSW)", "Richmond (QLD)", "Sydney"} <= set(study.sites.ids)


@pytest.mark.parametrize(
    ("station", "town"),
    [("NOWRA RAN AIR STATION AWS", "Nowra"), ("MACKAY M.O", "Mackay"), ("WEST WYALONG AIRPORT AWS", "West Wyalong")],
)
def test_an_acorn_station_is_named_for_its_town(station, town):
    assert town_of(station) == town
