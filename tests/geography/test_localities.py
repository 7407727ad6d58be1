import numpy as np
import pytest

import firetail
from core.geography.localities import localities
from core.geography.town_search import find_towns


@pytest.fixture(scope="module")
def stations():
    return firetail.open_study("stations")


def test_the_localities_count_each_person_once():
    known = localities()
    assert len(known.name) == 15_286
    # The 2016 Census counted 23.40 million people, and 5.93 million in Victoria.
    assert known.population.sum() == pytest.approx(23.40e6, rel=0.005)
    assert known.population[known.state == "VIC"].sum() == pytest.approx(5.93e6, rel=0.005)


@pytest.mark.parametrize(
    ("typed", "name", "in_reach"),
    [
        ("Marysville", "Marysville, VIC", True),
        ("halls gap", "Halls Gap, VIC", True),
        ("Katherine", "Katherine, NT", False),  # the study's nearest station is Darwin, 271 km away
        ("Broome", "Broome, WA", False),
        ("st kilda", "Saint Kilda, VIC", True),
    ],
)
def test_a_search_leads_with_the_town_that_was_meant(stations, typed, name, in_reach):
    first = stations.find_places(typed).iloc[0]
    assert (first["name"], first["in_reach"]) == (name, in_reach)
    assert f"{max(first['km'], 1):,.0f} km away" in first["note"]


def test_marysville_is_the_victorian_one(stations):
    assert stations.place("Marysville").km < 90
    with pytest.raises(firetail.NotFoundError, match="no site within 250 km of 'Broome'"):
        stations.place("Broome")


@pytest.mark.parametrize("typed", ["Richmond", "Springfield", "Back Creek", "nhi", "mel"])
def test_each_name_that_a_search_lists_opens_that_very_place(stations, typed):
    found = stations.find_places(typed, 20)
    assert found["name"].is_unique
    assert found["in_reach"].sum() > 1
    for row in found[found["in_reach"]].itertuples():
        place = stations.place(row.name)
        assert (place.site, place.km) == (row.site, row.km)


def test_localities_are_found_by_name_and_state():
    known = localities()
    for number in np.random.default_rng(0).choice(len(known.name), 40):
        towns = find_towns(f"{known.name[number]}, {known.state[number]}", 20)
        assert min(np.hypot(town.lat - known.lat[number], town.lon - known.lon[number]) for town in towns) < 1.2
