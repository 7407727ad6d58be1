"""Drawn regions, states, uploaded boundaries, and districts as a resolution."""

import json
import re
import shutil

import pytest
import shapely

import firetail
from pages.common.contents import MENU
from tests.pages.reading import Drawn, client
from tests.pages.studies import EAST, ODD_NAMES, TINY, WEST, boundaries_file, uploaded

CORNERS = [(142.75, -34.75), (144.75, -34.75), (144.75, -36.25), (142.75, -36.25)]


def draw(reader, corners):
    """Leaves the button down."""
    start, *rest = (reader.pixel("map", *corner) for corner in corners)
    reader.page.mouse.move(*start)
    reader.page.mouse.down()
    for corner in [*rest, start]:
        reader.page.mouse.move(*corner, steps=4)


def picture(reader):
    return reader.page.locator("canvas.map").evaluate("canvas => canvas.toDataURL()")


def test_a_region_is_drawn_redrawn_from_inside_and_kept_when_the_next_is_too_small(reader):
    victoria = picture(reader.open("region?study=grid&region=VIC"))
    before = reader.page.url
    draw(reader, CORNERS)  # it starts and ends on a cluster's link, which it must not follow
    with reader.moving():
        reader.page.mouse.up()
    assert reader.text(".side-name").split() == ["Drawn", "region", "12", "cells"]
    assert reader.page.evaluate("navigation.entries().at(-2).url") == before  # one Back undoes it

    draw(reader, [(143.25, -35.25), (144.25, -35.25), (144.25, -36.2), (143.25, -36.2)])
    with reader.moving():
        reader.page.mouse.up()
    assert "4 cells" in reader.text(".side-name")

    kept = reader.page.url, picture(reader)
    draw(reader, [(145.8, -34.8), (146.2, -34.8), (146.2, -35.2), (145.8, -35.2)])
    reader.page.mouse.up()
    reader.see("holds 1 cell, and a region needs at least 3")
    assert (reader.page.url, picture(reader)) == kept

    reader.click("Victoria")
    assert picture(reader) == victoria


@pytest.mark.parametrize(("name", "layer"), [("grid", "severity"), ("grid", "days"), ("towns", "days")])
def test_while_choosing_a_click_selects_a_region_on_any_layer(reader, name, layer):
    study = firetail.open_study(name)
    reader.open(f"?study={name}&region=all&layer={layer}&panel=choose")
    reader.click_map("map", study.sites.lon[11], study.sites.lat[11])
    assert int(reader.query["region"]) == study.resolutions[study.usual_clusters].labels[11] + 1
    assert "site" not in reader.query


def test_a_drawn_region_links_to_its_answers(shown):
    key = ",".join(str(degrees) for corner in CORNERS for degrees in corner)
    drawn = Drawn(f"?study=grid&panel=choose&region={key}")
    assert drawn.text("answer").startswith("In your region, ")
    links = drawn.find("A", drawn.find("onward"))
    assert [Drawn(link.href).view.region.key for link in links] == [key] * 3


def test_a_state_follows_the_reader(shown):
    drawn = Drawn("region?study=grid").click("Victoria")
    for page in ("Trees", "Checks", "Map"):
        drawn = drawn.click(page)
        assert "Victoria" in drawn.text("answer"), page


def test_uploaded_areas_work_alone_and_together(own_home, tmp_path):
    drawn = Drawn(uploaded(boundaries_file(tmp_path, **{ODD_NAMES[0]: WEST}, East=EAST, Tiny=TINY)).json["go"])
    assert "districts has 3 areas. 2 hold the 3 cells" in drawn.text()
    trees = drawn.choose("region", f"{ODD_NAMES[0]} (15 cells)").click("Trees")
    assert f"in {ODD_NAMES[0]}" in trees.text("answer")
    assert "26 cells" in trees.click("Map").click("Your own").click("Use all areas together").text("side-name")


def test_uploaded_districts_become_a_resolution_under_their_own_names(owner, tmp_path):
    (tmp_path / "notes.geojson").write_text("no shapes here")
    owner.open("region?study=grid").upload("Upload districts", tmp_path / "notes.geojson")
    owner.page.locator("#toast.failure").wait_for()
    assert "notes.geojson" in owner.text("#toast")
    owner.forgive(400)

    with owner.moving():
        owner.upload("Upload districts", boundaries_file(tmp_path, **{ODD_NAMES[0]: WEST}, East=EAST, Tiny=TINY))
    owner.see("Added Districts")
    assert owner.chosen("Map by") == "Districts"
    assert "1 of 3 borrowing the nearest sites for a tree: Tiny" in owner.page.locator(".side").text_content()
    owner.page.locator("canvas[aria-label*='East'][aria-label*='<img']").wait_for()
    assert "3 new areas" in owner.text(".job-ending")
    owner.click_map("map", 142.5, -35)
    assert owner.text(".side-name h2") == ODD_NAMES[0]
    owner.open("?study=grid").click_map("map", 143.75, -35)
    assert owner.text(".side-name h2") == "East"

    tiny = Drawn("?study=grid&layer=severity&clusters=-1&region=3")
    assert "Tiny has 1 cell" in tiny.text("side-body")
    assert list(tiny.options("changes:clusters")) == ["2 regions", "4 regions", "Districts"]
    shapes = json.loads(tiny.download("overview", "GeoJSON"))["features"]
    assert [shape["properties"]["region"] for shape in shapes] == [ODD_NAMES[0], "East", "Tiny"]
    assert shapely.geometry.shape(shapes[1]["geometry"]).bounds == pytest.approx(EAST)
    assert tiny.download("overview", "NetCDF")
    assert Drawn("?study=grid&region=3").view.region.clusters == 4  # a released link holds
    for page in MENU:
        assert not Drawn(f"{page.path}?study=grid&clusters=-1&region=2").texts("message"), page.label


def test_a_study_with_no_daily_values_takes_districts_as_single_areas_and_gives_no_command(own_home, tmp_path):
    shutil.rmtree(own_home / "datasets")
    path = boundaries_file(tmp_path, West=WEST, East=EAST)
    reply = client().post(f"/action/districts?study=grid&file={path.name}", data=path.read_bytes())
    drawn = Drawn(reply.json["go"])
    assert "no daily values" in drawn.text("side-body")
    assert drawn.choose("region", "West (15 cells)").text("answer").startswith("In West, ")
    table = client().post("/action/districts?study=grid&file=days.csv", data=b"date,ffdi\n2020-01-01,3\n")
    refusals = [table.json["error"], client().post("/action/states?study=grid").json["error"]]
    assert "days.csv" in refusals[0]
    assert not re.search(r"`|firetail [a-z]|--[a-z]", " ".join([*refusals, drawn.text()]))


@pytest.fixture(scope="module")
def divided_home(shown_home, tmp_path_factory):
    """`towns` with a district of half its stations, one of a single station, and one of none."""
    folder = tmp_path_factory.mktemp("divided")
    shutil.copytree(shown_home / "datasets", folder / "datasets")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIRETAIL_HOME", str(folder))
        sites = firetail.precompute("towns", clusters=[1], trees=20).sites
        west_first = sites.lon.argsort()
        lon = sites.lon[west_first[-1]]
        lat = sites.lat[west_first[-1]]
        boxes = {
            "Half": (
                sites.lon.min() - 0.1,
                sites.lat.min() - 0.1,
                sites.lon[west_first[5:7]].mean(),
                sites.lat.max() + 0.1,
            ),
            "Lone": (lon - 0.01, lat - 0.01, lon + 0.01, lat + 0.01),
            "Empty": (lon + 0.05, lat - 0.2, lon + 0.4, lat + 0.2),
        }
        firetail.precompute("towns", clusters=[1], trees=20, regions=str(boundaries_file(folder, **boxes)))
    return folder


@pytest.fixture
def divided(divided_home, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(divided_home))
    return firetail.open_study("towns")


def test_a_ranking_of_one_has_no_winner(divided):
    drawn = Drawn("?study=towns&layer=severity&panel=ranking")
    assert drawn.text("side-lead").count("too few stations to be ranked") == 1
    assert "highest" not in drawn.text("side-lead")
    assert drawn.figure("map")["map"]["panels"][0]["named"] is None
    table = drawn.table("regions")
    assert (table["rank"].count(), table["risk"].count()) == (0, 2)


def test_with_districts_chosen_the_ranking_lists_only_their_stations(divided):
    drawn = Drawn("?study=towns&panel=ranking")
    inside = {divided.sites.ids[site] for region in divided.regions(-1) for site in region.own}
    names = [row[1] for row in drawn.rows("ranking")[1:]]
    assert len(names) == len(inside) == 7 < len(divided.sites)
    assert {name.rpartition(" (")[0] for name in names} == inside
    assert sum(name.endswith("(Lone)") for name in names) == 1


def test_a_district_with_no_station_gets_the_studys_finding_and_a_way_to_assign_one(divided):
    drawn = Drawn("?study=towns&clusters=-1&region=3")
    assert "Empty has no station" in drawn.text("side-body")
    assert drawn.text("answer").startswith(f"In {divided.region('all').phrase}, ")
    buttons = drawn.click("Let a nearby station stand for it").find("Button")
    assert f"/action/assign/3/{divided.region('Lone').own[0]}" in [getattr(one, "data-post", "") for one in buttons]


def test_real_boundaries_can_be_uploaded(real_data):
    paths = [path for path in sorted((real_data / "regions").glob("*")) if path.suffix in (".zip", ".geojson")]
    assert paths
    for path in paths:
        drawn = Drawn(uploaded(path, "demo").json["go"]).click("Use all areas together")
        assert f"areas of {path.stem}" in drawn.text("answer")
        assert "boundaries" in drawn.query


def test_a_region_of_the_wrong_size_is_told_the_limit():
    for corners, advice in (("142,-34,142.1,-34,142,-34.1", "larger"), ("100,0,160,0,160,-45,100,-45", "smaller")):
        notice = Drawn(f"?study=demo&region={corners}").text("notice")
        assert "needs 3 to 1,200 sites" in notice
        assert f"Choose a {advice} area" in notice
