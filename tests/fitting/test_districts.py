"""Districts as a resolution. The `grid` study's cells run from 34°S to 36.5°S and 142°E to 145.5°E."""

import json
import shutil

import numpy as np
import pytest
import shapely

from core.fitting.refits import refit
from core.geography.boundaries import Boundary
from core.geography.districts import Districts, place_districts
from core.geography.sites import Sites
from core.home import dataset_path
from core.questions.regions import find_region
from core.questions.windows.comparison import region_fit
from core.storage.library import open_study

FLAGS = ("--clusters", "2", "--window", "11", "--trees", "10", "--workers", "1")
AREAS = {
    "West": (141.8, -36.7, 143.2, -33.8),
    "One cell": (144.9, -35.1, 145.2, -34.8),
    "Far away": (120, -30, 121, -29),
}


@pytest.fixture
def areas(tmp_path):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shapely.box(*box))}
        for name, box in AREAS.items()
    ]
    path = tmp_path / "fire_districts.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_districts_stand_beside_clusters_under_their_own_names(firetail, imported, areas, tmp_path):
    done = firetail("precompute", "grid", *FLAGS, "--regions", areas)
    assert "1 of 3 borrowing the nearest sites for a tree: One cell" in done.err
    assert "1 of 3 left out, with no site in or near them: Far away" in done.err
    study = open_study("grid")
    west, small = study.regions(-1)
    np.testing.assert_array_equal(west.members, np.flatnonzero(study.sites.lon <= 143))
    assert small.note == "One cell has 1 cell of its own. It borrows 2 cells nearby for its tree and χ only."

    for table in ("sites", "edges", "pairs", "risk", "change", "extent --level 40"):
        rows = firetail("export", "grid", "--table", *table.split()).table()
        named = rows[rows["districts"] == "Fire districts"]
        assert (set(named["region"]), set(named["clusters"])) == ({"West", "One cell"}, {-1}), table
        assert set(rows["clusters"]) == {2, -1}
    sites = firetail("export", "grid", "--table", "sites").table().query("region == 'One cell'")
    assert sites[~sites["borrowed"]]["site"].tolist() == ["35S_145E"]
    assert set(sites[sites["borrowed"]]["site"]) == {"34.5S_145E", "35S_145.5E"}

    alone = refit(study, west.members, study.windows[0], study.settings).fits[0]
    assert region_fit(study, west, study.windows[0]).risk == pytest.approx(alone.risk)
    firetail("export", "grid", "--table", "change", "--output", tmp_path / "change.geojson")
    assert shapely.from_geojson((tmp_path / "change.geojson").read_text()).geoms[2].equals(shapely.box(*AREAS["West"]))


def test_a_rerun_keeps_districts_until_they_are_dropped(firetail, imported, areas):
    def titles(*flags):
        assert firetail("precompute", "grid", *FLAGS, *flags).code == 0
        return [found.title for found in open_study("grid").resolutions.values()]

    assert titles("--regions", areas) == titles() == ["2 regions", "Fire districts"]
    assert titles("--regions", "states", "--regions", areas) == ["2 regions", "Fire districts", "States"]
    assert titles("--regions", "none") == ["2 regions"]


def test_unlisted_states_answer_without_daily_values(firetail, imported, home):
    assert firetail("precompute", "grid", *FLAGS, "--unlisted-states").code == 0
    study = open_study("grid")
    victoria, window = find_region(study, 2, "VIC"), study.windows[0]
    expected = refit(study, victoria.members, window, study.settings).fits[0].risk
    dataset_path("grid").unlink()
    shutil.rmtree(home / "cache")
    assert region_fit(study, victoria, window).risk == pytest.approx(expected)
    assert set(firetail("export", "grid", "--table", "risk").table()["clusters"]) == {2}


def test_a_district_borrows_only_lasting_stations_and_from_afar_only_for_a_station_of_its_own():
    sites = Sites(np.array(["in", "closed", "near", "next", "far"]), np.zeros(5), np.array([0.0, 0.6, 1, 2, 3]))
    area = Districts.of("test", [Boundary("A", shapely.box(-0.5, -0.5, 0.5, 0.5))])

    def borrowed(*is_common):
        return sites.ids[place_districts(area, sites, np.isin(sites.ids, is_common), 3)[0].borrowed].tolist()

    assert borrowed("in", "near", "next", "far") == ["near", "next"]
    assert borrowed("in", "near", "far") == ["near", "far"]
    area = Districts.of("test", [Boundary("Empty", shapely.box(-0.5, 0.1, 0.5, 0.5))])
    assert borrowed("in", "near", "far") == []  # "far" is 278 km away, and two are of no use


def test_regions_that_cannot_be_used_are_named(firetail, imported, areas):
    assert "nowhere.zip cannot be read" in firetail("precompute", "grid", "--regions", "nowhere.zip").error()
    areas.write_text(shapely.to_geojson(shapely.box(*AREAS["Far away"])))
    assert "No area of 'Fire districts'" in firetail("precompute", "grid", *FLAGS, "--regions", areas).error()


def test_a_state_with_too_few_stations_for_a_tree_is_no_failure(firetail):
    """Tasmania and the capital territory have two stations, and the Northern Territory's third opens late."""
    done = firetail("precompute", "stations", "--regions", "states", "--clusters", 1, "--trees", 5, "--workers", 1)
    assert "2 of 8 with too few sites to fit" in done.err
    assert "failed" not in done.err
    assert open_study("stations").column("failure", -1).astype(bool).sum() == 24
