"""Drawn regions, states, uploaded boundaries, and districts as a resolution."""

import html
import json

import numpy as np
import pytest
import shapely

from core.geography.areas import site_areas
from core.questions.regions import states
from core.questions.windows import summary
from core.storage.library import open_study
from pages.common.contents import MENU
from tests.pages.reading import Drawn
from tests.pages.studies import EAST, ODD_NAMES, TINY, WEST, boundaries_file, uploaded


def test_a_lasso_makes_a_region_that_is_fitted_on_demand(reader):
    reader.open("region?study=grid")
    corners = [(142.75, -34.75), (144.75, -34.75), (144.75, -36.25), (142.75, -36.25)]
    start, *rest = (reader.pixel("map", *corner) for corner in corners)
    reader.point_at("map", *corners[0])  # it starts and ends on a cluster's link, which it must not follow
    reader.page.mouse.down()
    for corner in [*rest, start]:
        reader.page.mouse.move(*corner, steps=8)
    before = reader.page.url
    with reader.moving():
        reader.page.mouse.up()
    assert "Drawn region is selected: 12 cells" in reader.text(".answer")
    assert reader.page.evaluate("navigation.entries().at(-2).url") == before  # one Back undoes it
    reader.click("Trees and reach")
    assert "apart in Drawn region share" in reader.text(".answer")


def test_a_click_on_the_lasso_map_selects_a_cluster(reader):
    study = open_study("grid")
    reader.open("region?study=grid&region=VIC").click_map("map", study.sites.lon[11], study.sites.lat[11])
    assert int(reader.query["region"]) == study.resolutions[4].labels[11] + 1


def test_a_state_follows_the_reader(shown):
    drawn = Drawn("region?study=grid").click("Victoria")
    for page in ("Trees and reach", "Widespread days", "Checks", "Briefing"):
        drawn = drawn.click(page)
        assert "Victoria" in drawn.text("answer"), page


def test_uploaded_areas_work_alone_and_together(own_home, tmp_path):
    drawn = Drawn(uploaded(boundaries_file(tmp_path, **{ODD_NAMES[0]: WEST}, East=EAST, Tiny=TINY)).json["go"])
    assert "districts has 3 areas. 2 hold the 3 cells" in drawn.text()
    reach = Drawn(drawn.options("link:area")[f"{ODD_NAMES[0]} (15 cells)"]).click("Trees and reach")
    assert f"apart in {ODD_NAMES[0]} share" in reach.text("answer")
    assert html.escape(ODD_NAMES[0], False) in [t.get("name") for t in reach.figure("distance-regions")["data"]]
    assert "26 cells" in reach.click("Map").click("Your own").click("Use all areas together").text("answer")


def test_uploaded_districts_become_a_resolution_under_their_own_names(owner, tmp_path):
    (tmp_path / "notes.geojson").write_text("no shapes here")
    owner.open("region?study=grid").upload("Upload districts", tmp_path / "notes.geojson")
    owner.page.locator("#toast.failure").wait_for()
    assert "notes.geojson" in owner.text("#toast")
    owner.forgive(400)

    with owner.moving():
        owner.upload("Upload districts", boundaries_file(tmp_path, **{ODD_NAMES[0]: WEST}, East=EAST, Tiny=TINY))
    owner.see("is ready")
    assert owner.page.get_by_role("textbox", name="Regions", exact=True).input_value() == "Districts"
    assert "1 of 3 borrowing the nearest sites for a tree: Tiny" in owner.text(".side")
    owner.page.locator("canvas[aria-label*='East'][aria-label*='<img']").wait_for()
    assert "3 new areas" in owner.text(".job-ending")
    owner.click_map("map", 142.5, -35)
    assert owner.text(".side-name h2") == ODD_NAMES[0]
    owner.open("?study=grid").click_map("map", 143.75, -35)
    assert owner.text(".side-name h2") == "East"
    owner.click("How often is much of it hit at once?")
    with owner.moving():
        owner.page.locator(".slider").get_by_text("75", exact=True).click()
    assert (owner.query["level"], " of East " in owner.text(".answer")) == ("75", True)
    assert "days a season" in owner.text(".tiles")

    tiny = Drawn("change?study=grid&clusters=-1&region=3")
    assert "Tiny has 1 cell" in tiny.text("notice")
    assert list(tiny.options("link:clusters")) == ["2 regions", "4 regions", "Districts"]
    shapes = json.loads(tiny.download("risk", "GeoJSON"))["features"]
    assert [shape["properties"]["region"] for shape in shapes] == [ODD_NAMES[0], "East", "Tiny"]
    assert shapely.geometry.shape(shapes[1]["geometry"]).bounds == pytest.approx(EAST)
    assert tiny.download("risk", "NetCDF")
    assert Drawn("?study=grid&region=3").view.fitted_region == open_study("grid").regions(4)[2]  # a released link holds
    for page in MENU:
        assert not Drawn(f"{page.path}?study=grid&clusters=-1&region=2").texts("message"), page.label


def test_real_boundaries_can_be_uploaded(real_data):
    paths = [path for path in sorted((real_data / "regions").glob("*")) if path.suffix in (".zip", ".geojson")]
    assert paths
    for path in paths:
        drawn = Drawn(uploaded(path, "demo").json["go"]).click("Use all areas together")
        assert "It is fitted when a page needs it" in drawn.text("answer")
        assert "boundaries" in drawn.query


def test_a_region_of_the_wrong_size_is_told_the_limit():
    for corners, advice in (("142,-34,142.1,-34,142,-34.1", "larger"), ("100,0,160,0,160,-45,100,-45", "smaller")):
        notice = Drawn(f"?study=demo&region={corners}").text("notice")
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
    whole = summary.risk_series(study, victoria, chosen)
    monkeypatch.setattr(summary, "LARGE_REGION_SITES", 10)
    quick = summary.risk_series(study, victoria, chosen)
    assert np.isfinite(quick.risk.value).tolist() == [True, False, False, False, True]
    np.testing.assert_allclose(quick.observed.low, whole.observed.low, rtol=1e-6)
