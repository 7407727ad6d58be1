import numpy as np
import pytest

from core.dataset.demo import demo_sites
from core.geography.clusters import cluster_sites
from core.geography.names import region_names
from core.geography.town_search import find_towns
from core.geography.towns import label_towns, towns_in
from tests.geography.layouts import block, stations


def name_of(sites):
    return region_names(sites, np.zeros(len(sites), int))[0]


def test_towns_in_a_box_come_largest_first():
    towns = towns_in(141, -35, 143, -34)
    assert (towns[0].name, towns[0].area) == ("Mildura", "VIC")
    assert (towns[0].lat, towns[0].lon) == pytest.approx((-34.19, 142.16), abs=0.03)
    assert towns == sorted(towns, key=lambda town: -town.population)
    assert "Suva" in {town.name for town in towns_in(175, -25, -170, -10)}


def test_labels_start_with_the_capitals_and_reach_inland():
    names = [town.name for town in label_towns(112, -44, 154, -10.5, 18)]
    capitals = {"Sydney", "Melbourne", "Brisbane", "Perth", "Adelaide", "Canberra", "Hobart", "Darwin"}
    assert set(names[:8]) == capitals
    assert "Alice Springs" in names
    assert len(names) == 18


def test_suburbs_are_not_labels():
    assert [town.name for town in label_towns(144.7, -38, 145.3, -37.6, 10)] == ["Melbourne"]


@pytest.mark.parametrize(
    ("query", "name", "area"),
    [
        ("MALAGA, spain", "Málaga", "Spain"),
        ("lodz", "Łódź", "Poland"),
        (" kalg", "Kalgoorlie", "WA"),
        ("mt isa", "Mount Isa", "QLD"),
        ("Richmond, New South Wales", "Richmond", "NSW"),
        ("newcastle", "Newcastle", "NSW"),
        ("parramatta", "Parramatta", "NSW"),
    ],
)
def test_search(query, name, area):
    assert [(town.name, town.area) for town in find_towns(query, 1)] == [(name, area)]


@pytest.mark.parametrize("query", ["", " , ", "qqqq"])
def test_search_finds_nothing(query):
    assert find_towns(query) == []


@pytest.mark.parametrize("count", [50, 600])
def test_names_are_unique_and_include_the_coastal_capitals(count):
    sites = demo_sites()
    names = region_names(sites, cluster_sites(sites, count, 0))
    assert len(set(names)) == count
    assert {"Sydney, NSW", "Melbourne, VIC", "Perth, WA", "Darwin, NT"} <= set(names)


def test_regions_take_their_largest_town():
    assert name_of(block(3, 3, north=-33.5, west=141.5)) == "Mildura, VIC"
    assert name_of(block(4, 4, north=41, west=-4.5)) == "Madrid, Spain"
    assert name_of(stations((-37.7, 144.8), (-37.5, 143.8), (-36.7, 144.3))) == "Melbourne, VIC"


def test_a_region_without_a_town_takes_a_bearing():
    assert name_of(block(2, 2, north=-30.5, west=123)) == "East of Kalgoorlie, WA"
    assert name_of(block(1, 3, north=-50, west=-130)) == "Around 50.0°S 129.5°W"


def test_a_region_of_suburbs_is_not_named_for_one():
    assert name_of(block(2, 2, north=-33.8, west=150.9, step=0.05)) == "West of Sydney, NSW"


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("Northern Australia", [(-23.8, 133.9), (-16.9, 145.7), (-12.4, 130.9), (-19.2, 146.8), (-25.2, 131.0)]),
        ("Inland NSW", [(-35.3, 149.2), (-31.5, 145.8), (-29.5, 149.8), (-35.2, 147.5)]),
        ("South-west WA", [(-31.9, 115.9), (-33.0, 121.6), (-34.9, 116.7), (-34.0, 115.1)]),
        ("Southern Victoria and Tasmania", [(-37.5, 143.8), (-37.8, 145.0), (-38.1, 147.1), (-42.9, 147.3)]),
        ("Madrid, Spain", [(40.4, -3.7), (41.7, -4.7), (39.0, -1.9)]),
    ],
)
def test_stations_far_apart_are_named_for_their_area_in_australia(name, places):
    assert name_of(stations(*places)) == name
