"""The first map, and what a few stations may and may not stand for."""

import numpy as np
import pytest
import shapely

from core.geography.areas import STATION_REACH_KM
from core.geography.near_land import is_on_far_island, measured_share, near_land
from core.geography.sites import EARTH_RADIUS_KM, Sites, unit_vectors
from core.questions.planning.climates import days_at_sites, find_climate
from core.questions.regions import states
from core.storage.library import open_study
from pages.common import words
from pages.figures.maps.geometry import frame_around
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def test_the_first_map_gives_each_place_its_own_days_and_ranks_them():
    study = open_study("towns")
    days = days_at_sites(study, find_climate(study), 40)
    drawn = Drawn("?study=towns&level=40&panel=ranking")
    assert drawn.text("map-title").startswith("Days a season at or above FFDI 40 in ")
    assert f"has the most days at or above FFDI 40: about {np.nanmax(days):.0f} a season" in drawn.text("answer")
    np.testing.assert_allclose(drawn.table("days")["days_a_season"], days, rtol=1e-4)
    np.testing.assert_allclose(drawn.table("ranking")["value"], -np.sort(-days[np.isfinite(days)]), rtol=1e-4)
    highest = drawn.click("Highest day").table("ranking")["value"]
    np.testing.assert_allclose(highest, -np.sort(-study.climatology.maximum), rtol=1e-4)


def test_only_what_uses_windows_shows_their_selectors():
    start = Drawn("?study=towns")
    assert {"from", "link:climate"} & set(start.view.controls) == {"link:climate"}
    assert {"from", "link:climate"} & set(start.click("Regional average").view.controls) == {"from"}
    assert {"from", "link:climate"} & set(start.click("Highest day").view.controls) == set()


def test_the_real_stations_open_on_a_large_region_and_offer_the_national_map():
    drawn = Drawn("?study=stations")
    assert len(drawn.view.fitted_region.own) >= 10
    (offer,) = drawn.find("offer")
    assert getattr(offer, "data-post") == "/action/fetch/power"
    assert "400 MB" in drawn.text("offer")
    assert Drawn("?study=stations&region=3").view.resolution == 8  # a released link keeps its meaning


def test_every_region_has_its_best_tree_on_the_map():
    study = open_study("grid")
    edges = Drawn("?study=grid&layer=trees").table("best-trees")
    assert len(edges) == len(study.sites) - len(study.regions(4))


def test_a_station_shades_only_land_that_is_near_it():
    sites = open_study("stations").sites
    for site, shape in enumerate(near_land(sites)):
        lon, lat = shapely.get_coordinates(shape).T
        cosines = unit_vectors(lat, lon) @ sites.unit_vectors()[site]
        assert EARTH_RADIUS_KM * np.arccos(cosines.min()) < 1.01 * STATION_REACH_KM
    assert not shapely.intersects_xy(shapely.union_all(near_land(sites)), 152, -34.2)  # 80 km off Sydney


def test_the_measured_share_is_a_discs_area_over_the_regions():
    alice = Sites(np.array(["Alice"]), np.array([-24.0]), np.array([134.0]))
    box_km2 = (6 * 111.2) ** 2 * np.cos(np.radians(24))
    share = measured_share(alice, np.array([0]), shapely.box(131, -27, 137, -21))
    assert share == pytest.approx(np.pi * STATION_REACH_KM**2 / box_km2, rel=0.01)


def test_the_frame_leaves_out_norfolk_island():
    sites = open_study("stations").sites
    assert sites.ids[is_on_far_island(sites)].tolist() == ["NorfolkIsland"]
    assert frame_around(sites, 0.03).east < 160


def test_a_region_that_its_stations_hardly_cover_says_so_and_is_not_ranked():
    study = open_study("stations")
    assert "of its 4 stations" in words.sparse_warning(study.sites, states(study)["QLD"])
    assert not words.sparse_warning(study.sites, states(study)["VIC"])
    assert "of its 4 stations" in Drawn("?study=stations&region=QLD").text("side-body")
    table = Drawn("?study=stations&clusters=4&layer=severity&panel=ranking").table("regions")
    assert table.loc[table["rank"].isna(), "region"].tolist() == ["Northern Australia"]
    assert table["risk"][:3].is_monotonic_decreasing
