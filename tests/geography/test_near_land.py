"""The land that a few stations may and may not stand for."""

import numpy as np
import pytest
import shapely

from core.geography.areas import STATION_REACH_KM, site_areas
from core.geography.near_land import measured_share, near_land
from core.geography.sites import EARTH_RADIUS_KM, Sites, unit_vectors
from core.questions.regions import states
from core.storage.library import open_study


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


def test_a_states_stations_stand_only_for_its_own_land():
    study = open_study("stations")
    victoria = states(study)["VIC"]
    assert site_areas(study.sites)[victoria.members].sum() > 300_000
    assert 0.8 * 227_444 < study.areas(victoria)[victoria.members].sum() < 227_444
