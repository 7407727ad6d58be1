"""People and users' places, and the sites that speak for them."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from core.errors import FiretailError
from core.geography.localities import localities
from core.ingest.weighted_places import read_places
from core.questions.regions import named_region
from core.questions.resourcing.cover import cover
from core.storage.library import open_study
from core.storage.places import store_places, stored_places

SCHOOLS = "name,latitude,longitude,students\nA,-34.2,142.1,1200\nB,-37.8,145,30\nC,-17.96,122.2,7\n"


@pytest.mark.parametrize("state", ["WA", "SA"])
def test_each_person_goes_to_the_nearest_station_of_their_state_or_is_not_covered(state):
    study = open_study("stations")
    region = named_region(study, state)
    places = pd.DataFrame(vars(localities())).query("state == @state")
    lon, lat = places["lon"].to_numpy(), places["lat"].to_numpy()
    metres = [
        Geod(a=6371008.8, f=0).inv(lon, lat, np.full_like(lon, east), np.full_like(lat, north))[2]
        for east, north in zip(study.sites.lon[region.own], study.sites.lat[region.own], strict=True)
    ]
    site = np.where(np.min(metres, axis=0) <= 250_000, region.own[np.argmin(metres, axis=0)], -1)
    expected = places["population"].groupby(site).sum()
    found = cover(study, region)
    assert found.weights[region.own].tolist() == expected[region.own].tolist()
    assert found.not_covered == expected[-1] > 0
    assert "does not mean that they are safe" in found.caveat(region.name).text


def test_clusters_count_nobody_twice(towns_study, grid_study):
    for study in (towns_study, grid_study):
        parts = sum(cover(study, region).weights for region in study.regions(2))
        np.testing.assert_array_equal(parts, cover(study, named_region(study, "all")).weights)


def test_a_users_places_are_stored_and_the_far_one_is_not_covered(tmp_path):
    (tmp_path / "schools.csv").write_text(SCHOOLS)
    places = stored_places(store_places(read_places(tmp_path / "schools.csv")))
    study = open_study("stations")
    found = cover(study, named_region(study, "all"), None, places)
    assert dict(zip(study.sites.ids[found.weights > 0], found.weights[found.weights > 0], strict=True)) == {
        "Melbourne": 30,
        "Mildura": 1200,
    }
    assert (found.not_covered, found.noun) == (7, "students")


def test_places_without_weights_count_once_and_say_so(tmp_path):
    (tmp_path / "towers.csv").write_text("Towers\n\nid;Lat;Long\n17;34,2 S;142,1\n18;-37,8;145\n")
    places = read_places(tmp_path / "towers.csv")
    assert (places.weight.tolist(), places.points.lat.tolist()) == ([1, 1], [-34.2, -37.8])
    assert "each counted once" in places.source


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SCHOOLS.replace(",30", ",-30"), "line 3, column 'students': '-30' cannot be a weight"),
        (SCHOOLS.replace(",30", ","), "line 3, column 'students': an empty cell cannot be a weight"),
        (SCHOOLS.replace(",30", ",lots"), "'lots' is not a number. Write each weight"),
        (SCHOOLS.replace("-37.8", ""), "line 3, column 'latitude': an empty cell gives no position"),
        (SCHOOLS.replace("latitude,longitude", "longitude,latitude"), "not swapped"),
        (SCHOOLS[:-9], "line 4: there are 2 fields"),
        (SCHOOLS.splitlines()[0], "no rows with a latitude and a longitude"),
        ("name,students\nA,3\n", "no rows with a latitude and a longitude"),
        ("", "empty"),
        ("PK\x03\x04broken", "damaged"),
    ],
)
def test_a_damaged_file_of_places_names_the_cause(tmp_path, content, cause):
    (tmp_path / "schools.csv").write_text(content)
    with pytest.raises(FiretailError, match=cause):
        read_places(tmp_path / "schools.csv")
