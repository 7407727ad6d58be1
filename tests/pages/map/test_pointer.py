"""What needs a browser: what the map paints, and what it does under the pointer."""

import struct

import numpy as np
import pytest

from core.storage.library import open_study
from pages.figures.scales import RATING_COLOURS
from tests.pages.driving import Reader
from tests.pages.studies import ODD_NAMES, downloaded_table, middle_of


def view_of_map(reader):
    """West, east, south and north, once any move has been painted."""
    west, south, east, north = reader.page.locator("#figure-map").evaluate(
        """async (host) => {
            await new Promise(requestAnimationFrame);
            return firetail.maps.frameInView(host, firetail.maps.paintedIn(host).scenes[0]);
        }"""
    )
    return west, east, south, north


def names_on_map(reader):
    return set(reader.page.locator("canvas[role=img]").get_attribute("aria-label").partition(": ")[2].split(", "))


def test_the_map_takes_most_of_the_screen_and_a_click_opens_a_region_beside_it(reader):
    study = open_study("demo")
    region = study.regions(50)[30]
    reader.open("?study=demo&layer=severity").point_at("map", *middle_of(study, region.members))
    box = reader.page.locator("#figure-map").bounding_box()
    assert box["width"] * box["height"] > 0.55 * 1280 * 720
    assert reader.page.evaluate("document.documentElement.scrollHeight") == 720
    assert region.name in reader.text("#tip")
    reader.click_map("map", *middle_of(study, region.members))
    assert reader.query["region"] == "31"
    assert f"{study.stored_fit(region.cluster, study.windows[-1]).risk:.1f}" in reader.text(".side-body")


def test_the_map_zooms_to_more_towns_and_pans_and_keeps_its_view(reader):
    whole = view_of_map(reader.open("?study=demo"))
    assert {"Melbourne", "Perth"} <= names_on_map(reader)
    assert not {"Horsham", "Swan Hill"} & names_on_map(reader)
    x, y = reader.pixel("map", 143, -36)
    reader.page.mouse.move(x, y)
    for _ in range(6):
        reader.page.mouse.wheel(0, -100)
    close = view_of_map(reader)
    assert close[1] - close[0] < (whole[1] - whole[0]) / 4
    reader.page.mouse.down()
    reader.page.mouse.move(x - 150, y - 200, steps=3)
    reader.page.mouse.up()
    moved = view_of_map(reader)
    assert moved[0] > close[0] and moved[2] < close[2]
    assert {"Horsham", "Swan Hill"} <= names_on_map(reader)
    reader.click("Highest day")
    assert view_of_map(reader) == pytest.approx(moved)
    reader.press("Zoom out")
    assert view_of_map(reader)[0] < moved[0]
    reader.press("Show the whole map")
    assert view_of_map(reader) == pytest.approx(whole)
    reader.page.locator("canvas.map").press("ArrowRight")
    assert view_of_map(reader)[0] > whole[0]


def test_the_map_names_the_worst_region_and_sorts_the_rest(reader):
    study = open_study("grid")
    risks = {r.name: study.stored_fit(r.cluster, study.windows[-1]).risk for r in study.regions(4)}
    rising = sorted(risks, key=risks.get)
    highest = next(region for region in study.regions(4) if region.name == rising[-1])
    assert f"is highest in {highest.phrase}:" in reader.open("?study=grid&layer=severity").text(".side-lead")

    reader.click("Ranking")
    heading, top = (
        reader.page.get_by_role("columnheader", name="FFDI"),
        reader.page.locator(".grid tbody tr:first-child a"),
    )
    for direction, name in (("descending", rising[-1]), ("ascending", rising[0])):
        heading.get_by_role("button").click()
        heading.and_(reader.page.locator(f"[aria-sort={direction}]")).wait_for()
        top.filter(has_text=name).wait_for()
    reader.click(rising[0])
    reader.click("Region")
    assert rising[0] in reader.text(".side-name")


def test_the_map_plays_through_the_windows(reader):
    reader.open("?study=grid&at=2001").nudge("Window")
    assert "high-danger days, 2002–2010" in reader.text()
    reader.press("Play through the windows")
    reader.see("high-danger days, 2004–2012")
    reader.page.locator("[data-play][aria-pressed=false]").wait_for()
    reader.choose("Later window", "2003–2011")
    assert "high-danger days, 2003–2011" in reader.text()


@pytest.mark.parametrize("name", ["grid", "towns"])
def test_a_click_opens_a_place(reader, name):
    sites = open_study(name).sites
    reader.open(f"climate?study={name}&region=all").click_map("map", sites.lon[5], sites.lat[5])
    reader.click("What should it plan for?")
    assert ("/places?" in reader.page.url, reader.query["site"]) == (True, sites.ids[5])


def test_a_map_downloads_as_an_image(reader):
    image = reader.open("climate?study=grid").download("climate", "Image")
    content = image.path().read_bytes()
    assert (image.suggested_filename, content[1:4]) == ("firetail-grid-SYNTHETIC-climate.png", b"PNG")
    assert min(struct.unpack(">II", content[16:24])) > 700


@pytest.mark.parametrize("name", ODD_NAMES)
def test_a_stations_name_stays_text(reader, name):
    sites = open_study("towns").sites
    site = sites.ids.tolist().index(name)
    reader.open("climate?study=towns&region=all").point_at("map", sites.lon[site], sites.lat[site])
    assert name in reader.page.locator("#tip").text_content()
    assert not downloaded_table(reader, "climate")["site"].str.startswith("=").any()
    reader.click_map("map", sites.lon[site], sites.lat[site])
    assert name in reader.text(".side-name")
    assert not reader.page.locator("main img[src=x]").count()
    reader.click("What should it plan for?")
    assert name in reader.text(".answer")
    assert not reader.page.locator("main img").count()


def test_a_finger_opens_the_cell_it_touched_and_clicks_nothing_after(browser, address):
    with Reader(browser, address, 820, 1180, touch=True) as reader:
        reader.open("climate?study=demo")
        reader.page.evaluate("() => addEventListener('click', () => (window.clicks = (window.clicks ?? 0) + 1), true)")
        with reader.moving():
            reader.page.touchscreen.tap(*reader.pixel("map", 146, -33))
        assert reader.query["site"] == "-33,146"
        assert reader.page.evaluate("() => window.clicks") == 1


COUNT_DRAWINGS = """() => {
    window.plotted = [];
    if (!window.isCounting) addEventListener("firetail:plotted", ({ target }) => plotted.push(target.id));
    window.isCounting = true;
}"""


def test_a_figure_is_drawn_again_only_when_it_changes(reader):
    reader.open("?study=grid&layer=mean&region=1").page.evaluate(COUNT_DRAWINGS)
    reader.open("?study=grid&layer=maximum&region=1")
    assert reader.page.evaluate("plotted") == ["figure-map"]
    reader.click("Ranking")
    assert reader.page.evaluate("plotted") == ["figure-map"]


def test_on_a_phone_the_key_is_below_the_map_and_panels_are_stacked(reader):
    def boxes(figure):
        return reader.page.locator(f"#figure-{figure}").evaluate(
            "host => [host.clientHeight, firetail.maps.paintedIn(host).scenes.map(({ box }) => box)]"
        )

    reader.page.set_viewport_size({"width": 390, "height": 800})
    reader.open("?study=towns&from=2000")
    height, [[_, _, _, bottom]] = boxes("map")
    assert height - bottom == reader.page.evaluate("firetail.maps.KEY_PIXELS")
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 390
    reader.open("change?study=towns")
    height, panels = boxes("risk")
    assert min(right - left for left, _, right, _ in panels) > 280
    assert panels[0][3] < panels[1][1] < panels[1][3] < panels[2][1] < panels[2][3] < height


COLOUR_NEAR = """(canvas, [x, y]) => {
    const box = canvas.getBoundingClientRect();
    return [...canvas.getContext("2d").getImageData(x - box.x, y - box.y, 1, 1).data.slice(0, 3)];
}"""


def test_a_station_paints_its_rating_and_unmeasured_land_stays_grey(reader):
    def colour_at(lon, lat):
        return "#" + bytes(reader.page.locator("canvas.map").evaluate(COLOUR_NEAR, reader.pixel("map", lon, lat))).hex()

    study = open_study("stations")
    reader.open("?study=stations&region=all&layer=mean")
    mean = study.climatology.mean[study.sites.ids.tolist().index("Woomera")]
    assert colour_at(135.8, -29.9) == RATING_COLOURS[np.digitize(mean, [12, 25, 50, 75, 100])]
    assert colour_at(123, -23) == reader.page.evaluate("firetail.maps.NO_DATA")
    assert "No data" in reader.page.locator("canvas.map").get_attribute("aria-description")
