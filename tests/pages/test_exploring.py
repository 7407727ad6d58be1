"""The maps, the shared selection and the URL. What a page says is compared with the exported tables."""

import json
import struct

import numpy as np
import pytest
import xarray as xr

from core.storage.library import open_study
from tests.pages.driving import Reader
from tests.pages.studies import ODD_NAMES, downloaded_table, middle_of


def test_from_the_map_through_trees_reach_and_risk_to_a_refit(reader):
    study = open_study("demo")
    region, (first, *_, last) = study.regions(50)[30], study.windows
    fit = study.stored_fit(region.cluster, last)
    reader.open("?study=demo").point_at("overview", *middle_of(study, region.members))
    assert region.name in reader.text("#tip")
    reader.click_map("overview", *middle_of(study, region.members))
    assert reader.query["region"] == "31"
    assert f"{fit.risk:.1f}" in reader.text(".finding:last-child")

    reader.click("Trees")
    links = downloaded_table(reader, "trees")
    sites = len(region.members)
    assert links.groupby("layer", sort=False).size().tolist() == [sites - 1, sites - 1, len(fit.edges)]

    reader.click("Reach")
    curves = {trace["name"]: trace for trace in reader.traces("distance")}
    np.testing.assert_allclose(curves[last.label]["y"], fit.curve_model, atol=1e-3)
    assert len([name for name in curves if first.label in name]) >= 2

    reader.click("Regional risk")
    assert sum(trace["type"] == "heatmap" for trace in reader.traces("risk")) == 9

    reader.click("Refit")
    assert reader.text(".answer").count(f"{fit.risk:.1f}") == 2
    reader.choose("Threshold", "90%")
    assert reader.text(".answer").count(f"{fit.risk:.1f}") == 1


def test_the_overview_names_the_worst_region_and_sorts_the_rest(reader):
    study = open_study("grid")
    risks = {r.name: study.stored_fit(r.cluster, study.windows[-1]).risk for r in study.regions(4)}
    rising = sorted(risks, key=risks.get)
    assert f"days is {rising[-1]}." in reader.open("?study=grid").text(".finding:first-child")

    heading, top = reader.page.get_by_role("columnheader", name="Risk"), reader.page.locator("[row-index='0'] a")
    for direction, name in (("descending", rising[-1]), ("ascending", rising[0])):
        heading.click()
        heading.and_(reader.page.locator(f"[aria-sort={direction}]")).wait_for()
        top.filter(has_text=name).wait_for()
    reader.click(rising[0])
    assert rising[0] in reader.text(".finding:last-child")


def test_a_town_leads_to_its_region(reader):
    study = open_study("demo")
    reader.open("?study=demo").page.get_by_role("textbox", name="Find a town").press_sequentially("ballar")
    with reader.moving():
        reader.page.get_by_role("option", name="Ballarat").first.click()
    site = study.sites.ids.tolist().index(reader.query["site"])
    assert (study.sites.lat[site], study.sites.lon[site]) == pytest.approx((-37.56, 143.85), abs=0.3)
    assert int(reader.query["region"]) == study.resolutions[50].labels[site] + 1
    assert "with Ballarat".casefold() in reader.text().casefold()


def test_back_forward_and_reload_keep_the_state(reader):
    study, seen = open_study("grid"), []

    def state():
        chosen = reader.page.locator(".selection input:not([type=hidden])").evaluate_all("all => all.map(i => i.value)")
        return reader.page.url, reader.text(".answer"), chosen

    reader.open("distance?study=grid")
    steps = [("Later window", "2002–2010"), ("Regions", "2"), ("Region", None), ("Study", "towns")]
    for label, option in steps:
        seen.append(state())
        reader.choose(label, option or study.regions(2)[int(reader.query["region"]) % 2].name)
    seen.append(state())
    assert len({answer for _, answer, _ in seen}) == len(seen)
    for move, expected in [("go_back", s) for s in seen[-2::-1]] + [("go_forward", s) for s in seen[1:-1]]:
        with reader.moving():
            getattr(reader.page, move)()
        assert state() == expected
    reader.page.reload()
    reader.wait()
    assert state() == seen[-2]


def test_climate_trend_and_margins_show_the_studys_numbers(reader):
    study = open_study("grid")
    assert "Catastrophic from 100" in reader.open("climate?study=grid").text()
    np.testing.assert_allclose(downloaded_table(reader, "climate")["maximum"], study.climate.maximum, rtol=1e-4)

    reader.click("Trend")
    slopes = np.polyfit(study.seasons, study.climate.season_q98, 1)[0]
    np.testing.assert_allclose(downloaded_table(reader, "trend")["trend"], slopes, atol=1e-3)
    assert f"upward in {np.sum(slopes > 0)}," in reader.text(".answer")

    reader.click("Local extremes")
    before, after = (study.margins_in(window) for window in (study.windows[0], study.windows[-1]))
    assert f"at {np.sum(after.q99 > before.q99)} of 80 cells" in reader.text(".answer")
    for layer in ("threshold", "scale", "shape"):
        reader.click(layer.capitalize())
        table = downloaded_table(reader, "margins")
        np.testing.assert_allclose(table[f"{layer}_2004"], getattr(after, layer), rtol=1e-4, atol=1e-5)


def test_two_regions_are_compared(reader):
    own, other = open_study("grid").regions(4)[:2]
    reader.open("distance?study=grid&region=1&versus=4").choose("Compare with", other.name)
    assert {own.name, other.name} <= {trace["name"] for trace in reader.traces("distance-regions")}


def test_the_map_plays_through_the_windows(reader):
    reader.open("timeline?study=grid&at=2000").nudge("Window")
    assert "Extreme days, 2001–2009" in reader.text()
    reader.press("Play through the windows")
    reader.see("Extreme days, 2004–2012")
    reader.page.locator("[data-play][aria-pressed=false]").wait_for()
    assert len(downloaded_table(reader, "course").query("series != 'Observed'")) == 5


@pytest.mark.parametrize("name", ["grid", "towns"])
def test_a_click_opens_a_places_own_page(reader, name):
    sites = open_study(name).sites
    reader.open(f"climate?study={name}").click_map("climate", sites.lon[5], sites.lat[5])
    assert "/place?" in reader.page.url
    assert reader.query["site"] == f"{sites.lat[5]:.3f},{sites.lon[5]:.3f}"
    titles = reader.text(".card h2")
    assert all(title in titles for title in ("Seasons at", "Fitted tail at", "Return levels at"))


def test_a_map_downloads_in_every_format_with_its_origin(reader):
    study = open_study("grid")
    reader.open("climate?study=grid")
    table = downloaded_table(reader, "climate")
    assert table.iloc[0]["study"] == "grid"
    assert "Generated for tests" in table.iloc[0]["source"]
    assert "95%" in table.iloc[0]["settings"]

    shapes = json.loads(reader.download("climate", "GeoJSON").path().read_bytes())["features"]
    assert [shape["properties"]["mean"] for shape in shapes] == pytest.approx(study.climate.mean, rel=1e-4)
    assert all(shape["properties"]["synthetic"] for shape in shapes)

    with xr.open_dataset(reader.download("climate", "NetCDF").path(), engine="netcdf4") as grid:
        cell = grid["mean"].sel(lat=study.sites.lat[7], lon=study.sites.lon[7])
        assert (float(cell), grid.attrs["study"]) == (pytest.approx(study.climate.mean[7]), "grid")

    image = reader.download("climate", "Image")
    content = image.path().read_bytes()
    assert (image.suggested_filename, content[1:4]) == ("firetail-grid-SYNTHETIC-climate.png", b"PNG")
    assert min(struct.unpack(">II", content[16:24])) > 700


@pytest.mark.parametrize("name", ODD_NAMES)
def test_a_stations_name_stays_text(reader, name):
    sites = open_study("towns").sites
    site = sites.ids.tolist().index(name)
    reader.open("climate?study=towns").point_at("climate", sites.lon[site], sites.lat[site])
    assert name in reader.page.locator(".hoverlayer").text_content()
    assert not downloaded_table(reader, "climate")["site"].str.startswith("=").any()
    reader.click_map("climate", sites.lon[site], sites.lat[site])
    assert f"Seasons at {name}" in reader.text(".card h2")
    assert not reader.page.locator("main img").count()


# Pressed while one of Plotly's delayed hovers is pending, and released just after it.
TAP_ON_THE_MOVE = """async ([clientX, clientY]) => {
    const target = document.elementFromPoint(clientX, clientY), at = { clientX, clientY, bubbles: true };
    const send = (kind, buttons) => {
        target.dispatchEvent(new PointerEvent(`pointer${kind}`, { ...at, buttons }));
        target.dispatchEvent(new MouseEvent(`mouse${kind}`, { ...at, buttons }));
    };
    const unhovered = new Promise((done) => target.closest(".js-plotly-plot").once("plotly_unhover", done));
    send("move", 0); send("move", 0); send("down", 1);
    await unhovered;
    send("up", 0);
    return location.pathname;
}"""


def test_a_quick_tap_on_a_map_is_not_lost(reader):
    sites = open_study("towns").sites
    place = ("climate", sites.lon[3], sites.lat[3])
    reader.open("climate?study=towns").point_at(*place)
    assert reader.page.evaluate(TAP_ON_THE_MOVE, reader.pixel(*place)) == "/place"
    assert reader.wait().query["site"] == f"{sites.lat[3]:.3f},{sites.lon[3]:.3f}"


def test_a_finger_opens_the_cell_it_touched_and_clicks_nothing_after(browser, address):
    with Reader(browser, address, 820, 1180, touch=True) as reader:
        reader.open("climate?study=demo")
        reader.page.evaluate("() => addEventListener('mousedown', () => (window.clickedAgain = true), true)")
        with reader.moving():
            reader.page.touchscreen.tap(*reader.pixel("climate", 146, -33))
        assert reader.query["site"] == "-33.000,146.000"
        assert not reader.page.evaluate("() => window.clickedAgain")
