"""Drawn regions, states and uploaded boundaries."""

import json

import numpy as np
import shapely

from core.geography.areas import site_areas
from core.questions import summary
from core.questions.regions import states
from core.storage.library import open_study
from tests.pages.studies import ODD_NAMES


def boundaries_file(folder, **boxes):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shapely.box(*box))}
        for name, box in boxes.items()
    ]
    (folder / "districts.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return folder / "districts.geojson"


def test_a_lasso_makes_a_region_that_is_fitted_on_demand(reader):
    reader.open("region?study=grid")
    corners = [(142.75, -34.75), (144.75, -34.75), (144.75, -36.25), (142.75, -36.25)]
    start, *rest = (reader.pixel("regions", *corner) for corner in corners)
    reader.page.mouse.move(*start)
    reader.page.mouse.down()
    for corner in [*rest, start]:
        reader.page.mouse.move(*corner, steps=8)
    with reader.moving():
        reader.page.mouse.up()
    assert "Drawn region is selected: 12 cells" in reader.text(".answer")
    reader.click("Trees")
    assert "When a cell in Drawn region is extreme" in reader.text(".answer")


def test_a_click_on_the_lasso_map_selects_a_cluster(reader):
    study = open_study("grid")
    reader.open("region?study=grid&region=VIC").click_map("regions", study.sites.lon[11], study.sites.lat[11])
    assert int(reader.query["region"]) == study.resolutions[4].labels[11] + 1


def test_a_state_follows_the_reader(reader):
    reader.open("region?study=grid").click("Victoria")
    for page in ("Reach", "Widespread days", "Checks", "Briefing"):
        reader.click(page)
        assert "Victoria" in reader.text(".answer"), page


def test_uploaded_areas_work_alone_and_together(owner, tmp_path):
    west, east, tiny = (141.9, -36.1, 143.1, -33.9), (143.4, -36.1, 144.1, -33.9), (146.4, -34.1, 146.6, -33.9)
    with owner.open("region?study=grid").moving():
        owner.upload("Upload boundaries", boundaries_file(tmp_path, **{ODD_NAMES[0]: west}, East=east, Tiny=tiny))
    assert "districts has 3 areas. 2 hold the 3 cells" in owner.text()
    owner.choose("One area", f"{ODD_NAMES[0]} (15 cells)")
    owner.click("Reach")
    assert f"one place in {ODD_NAMES[0]} is extreme" in owner.text(".answer")
    assert ODD_NAMES[0] in owner.page.locator("#figure-distance-regions .legend").text_content()
    owner.click("Choose a region")
    owner.click("Use all areas together")
    assert "26 cells" in owner.text(".answer")


def test_a_file_that_holds_no_boundaries_is_explained(owner, tmp_path):
    (tmp_path / "notes.geojson").write_text("no shapes here")
    owner.open("region?study=grid").upload("Upload boundaries", tmp_path / "notes.geojson")
    owner.page.locator("#toast.failure").wait_for()
    assert "notes.geojson" in owner.text("#toast")
    owner.forgive(400)


def test_real_boundaries_can_be_uploaded(owner, real_data):
    for path in sorted((real_data / "regions").glob("*")):
        if path.suffix in (".zip", ".geojson"):
            with owner.open("region?study=demo").moving():
                owner.upload("Upload boundaries", path)
            owner.click("Use all areas together")
            assert "It is fitted when a page needs it" in owner.text(".answer")
    assert "boundaries" in owner.query


def test_a_region_of_the_wrong_size_is_told_the_limit(reader):
    for corners, advice in (("142,-34,142.1,-34,142,-34.1", "larger"), ("100,0,160,0,160,-45,100,-45", "smaller")):
        notice = reader.open(f"trees?study=demo&region={corners}").text("[role=alert]")
        assert "needs 3 to 1,200 sites" in notice
        assert f"Choose a {advice} area" in notice


def test_a_states_stations_stand_only_for_its_own_land():
    study = open_study("stations")
    victoria = states(study)["VIC"]
    assert site_areas(study.sites)[victoria.members].sum() > 300_000
    assert 0.8 * 227_444 < study.areas(victoria)[victoria.members].sum() < 227_444


def test_a_large_region_is_fitted_in_the_chosen_windows_and_follows_the_record_in_the_rest(own_home, monkeypatch):
    study = open_study("grid")
    victoria, chosen = states(study)["VIC"], (study.windows[0], study.windows[-1])
    whole = summary.course(study, victoria, chosen)
    monkeypatch.setattr(summary, "LARGE_REGION_SITES", 10)
    quick = summary.course(study, victoria, chosen)
    assert np.isfinite(quick.risk.value).tolist() == [True, False, False, False, True]
    np.testing.assert_allclose(quick.observed.low, whole.observed.low, rtol=1e-6)
