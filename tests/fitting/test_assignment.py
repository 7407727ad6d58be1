"""Assigning a station to a district that it lies outside."""

import json

import pytest
import shapely

from core.storage.library import open_study
from tests.synthetic import small_stations

FLAGS = ("--clusters", "1", "--window", "12", "--trees", "10", "--workers", "1")
SITES = small_stations().sites
NORTHMOST = int(SITES.lat.argmax())
STATION = str(SITES.ids[NORTHMOST])


@pytest.fixture
def precompute(firetail, imported, tmp_path):
    """ "Empty" starts a tenth of a degree, or 11 km, north of the northmost station. "South" holds every station."""
    lon, lat = SITES.lon[NORTHMOST], SITES.lat[NORTHMOST]
    boxes = {"EMPTY": (lon - 0.3, lat + 0.1, lon + 0.3, lat + 0.5), "SOUTH": (141, -38, 148, lat + 0.05)}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shapely.box(*box))}
        for name, box in boxes.items()
    ]
    path = tmp_path / "areas.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return lambda *flags: firetail("precompute", "towns", *FLAGS, "--regions", path, *flags)


def test_an_assignment_gives_a_district_figures_that_say_so_and_lasts_until_it_is_undone(precompute):
    assert "resting on a station that a user assigned: Empty" in precompute("--assign", f"{STATION}=empty").err
    assert precompute().code == 0
    study = open_study("towns")
    empty, south = study.regions(-1)
    assert empty.own.tolist() == [NORTHMOST]
    assert f"{STATION} (11 km outside it)" in empty.caveats[0].text
    assert (len(south.own), south.caveats, study.resolutions[-1].labels[NORTHMOST]) == (12, (), 1)
    assert study.areas(empty)[NORTHMOST] == pytest.approx(0.6 * 0.4 * 111.2**2 * 0.84, rel=0.02)

    assert precompute("--assign", f"{STATION}=none").code == 0
    empty, _ = open_study("towns").regions(-1)
    assert (len(empty.own), empty.caveats) == (0, ())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Atlantis=Empty", "no station named 'Atlantis'"),
        (f"{STATION}=Atlantis", "The study has Empty and South"),
        (f"{STATION}=South", "is in South already"),
        (f"{SITES.ids[SITES.lat.argmin()]}=Empty", "up to 250 km away"),
        (STATION, "STATION=DISTRICT"),
    ],
)
def test_a_bad_assignment_names_the_cause(precompute, text, cause):
    assert cause in precompute("--assign", text).error()
