"""What each of the Map's layers says, paints and downloads, against the study's own numbers."""

import json
import re

import numpy as np
import pytest
import xarray as xr

import firetail
from core.api.region import Region
from core.storage.library import open_study
from pages.map.layers import LAYERS
from pages.map.side_panel import PANELS
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def painted(drawn):
    """The map, and its one panel."""
    sheet = drawn.figure("map")["map"]
    return sheet, sheet["panels"][0]


def lead(drawn):
    return drawn.words(drawn.find("Strong", drawn.find("side-lead"))).strip()


def test_the_first_screen_leads_with_the_chosen_region_and_shows_the_place_that_it_names():
    study = firetail.open_study("stations")
    drawn = Drawn("?study=stations")
    days = study.expected_days(50)[study.region("VIC").sites]
    told = re.fullmatch(
        r"In Victoria, (\w+) has the most days at or above FFDI 50: (\S+) a season \((\S+) to (\S+)\)\.",
        lead(drawn),
    )
    value, low, high = map(float, told.groups()[1:])
    assert (told[1], value) == (days.idxmax(), pytest.approx(days.max(), rel=0.05))
    counted = (study.values().sel(site=told[1]) >= 50).sum() / len(study.record.seasons)
    assert low < value < high and 0.6 < value / counted < 1.6
    sheet, panel = painted(drawn)
    assert study.sites.ids[panel["named"]] == told[1]
    assert sheet["frame"].holds(142.1, -34.2) and sheet["frame"].holds(149.9, -37.5)
    assert not sheet["frame"].holds(131, -25.3)
    assert "Uluru" not in drawn.text()
    assert lead(Drawn("?study=stations&region=all")).startswith("In Australia, Uluru has the most")


def test_one_click_opens_the_papers_study_marked_as_synthetic_with_its_views():
    start = Drawn("?study=stations")
    national, paper = start.find("offer")
    assert (getattr(national, "data-post"), "400 MB" in start.words(national)) == ("/action/fetch/power", True)
    assert "synthetic" in start.words(paper)
    demo = Drawn(paper.href)
    assert demo.figure("map")["layout"]["title"]["text"] == "SYNTHETIC DATA"
    assert list(demo.options("changes:clusters")) == ["25 regions", "50 regions", "100 regions"]
    assert len(painted(demo.click("Large trees"))[1]["edges"]["pairs"]) == len(demo.view.study.sites) - 25
    assert demo.click("Risk differences").text("map-title").startswith("Change in the regional average")
    sizes = demo.click("25, 50 and 100 regions").figure("risk")["map"]["panels"]
    assert [len(panel["values"]) for panel in sizes[::3]] == [25, 50, 100]


@pytest.mark.parametrize("study", ["stations", "grid", "abroad"])
def test_every_layer_and_panel_answers_in_one_short_sentence_that_its_image_carries(study):
    view = Drawn(f"?study={study}").view
    layers = [f"layer={layer.key}" for layer in LAYERS if layer.is_offered(view)]
    assert len(layers) >= 12
    for link in [*layers, *(f"panel={panel}" for panel in PANELS)]:
        drawn = Drawn(f"?{link}&study={study}")
        assert not drawn.texts("message"), link
        assert not {"nan", "inf", "None"} & set(re.findall(r"\w+", drawn.text("side"))), link
        assert 4 < len(lead(drawn).split()) <= 30, link
        assert len(drawn.find("caution")) <= 1, link
        image = next(button for button in drawn.find("Button") if button.children == "Image")
        assert json.loads(getattr(image, "data-caption"))["finding"] == lead(drawn), link


def test_the_first_map_gives_each_place_its_own_days_and_ranks_them():
    study = firetail.open_study("towns")
    days = np.array([study.place(site).expected_days(40).value for site in study.sites.ids])
    drawn = Drawn("?study=towns&region=all&level=40&climate=now&panel=ranking")
    assert drawn.text("map-title").startswith("Days a season at or above FFDI 40 in ")
    assert f"has the most days at or above FFDI 40: {days.max():.0f} a season" in lead(drawn)
    np.testing.assert_allclose(painted(drawn)[1]["values"], days, rtol=1e-4)
    np.testing.assert_allclose(drawn.table("days")["days_a_season"], days, rtol=1e-4)
    np.testing.assert_allclose(drawn.table("ranking")["value"], -np.sort(-days), rtol=1e-4)
    highest = drawn.click("Highest day").table("ranking")["value"]
    np.testing.assert_allclose(highest, -np.sort(-study.values().max("time")), rtol=1e-4)


def test_a_rare_day_on_the_map_is_the_places_own_return_level():
    drawn = Drawn("?study=stations&layer=rare&climate=2050").click("1 in 50")
    own = firetail.open_study("stations").place("Mildura").return_levels([50], climate=2050).iloc[0]
    row = drawn.table("return-levels").set_index("site").loc["Mildura"]
    assert row[["level", "level_low", "level_high"]].tolist() == pytest.approx(own[["level", "low", "high"]], rel=1e-3)
    assert lead(drawn).startswith("One season in 50, ")
    assert "scenario" in drawn.text("caution")


@pytest.mark.parametrize("layer", ["widespread", "severity", "change", "decade"])
@pytest.mark.parametrize("clusters", [4, 8])
def test_darwin_is_not_painted_with_the_figure_of_a_region_that_holds_uluru(layer, clusters):
    study = firetail.open_study("stations")
    labels = study.resolutions[clusters].labels
    darwin, uluru = (labels[study.place(name).index] for name in ("Darwin", "Uluru"))
    sheet, panel = painted(Drawn(f"?study=stations&layer={layer}&clusters={clusters}&level=50"))
    assert darwin == uluru
    assert np.isnan(panel["values"][darwin])
    assert sheet["keys"][0]["marks"]["missing"] == "No data, or stations too far apart"
    assert panel["named"] is None or labels[panel["named"]] != darwin


def test_the_highest_region_is_named_on_the_map_and_a_sparse_one_is_not_ranked():
    drawn = Drawn("?study=stations&clusters=4&layer=severity&panel=ranking")
    table = drawn.table("regions")
    assert table.loc[table["rank"].isna(), "region"].tolist() == ["Northern Australia"]
    assert table["risk"][:3].is_monotonic_decreasing
    assert painted(drawn)[1]["callout"].startswith(table["region"][0])
    assert f"FFDI {table['risk'][0]:.0f} ({table['risk_low'][0]:.0f} to " in lead(drawn)
    assert "Queensland" in Drawn("?study=stations&region=QLD&layer=mean").text("caution")


def test_a_state_lists_the_mapped_regions_in_it_and_starts_no_fit(monkeypatch):
    monkeypatch.setattr(Region, "fit", lambda *_: pytest.fail("The map asked for a fit"))
    study = firetail.open_study("demo")
    inside = np.unique(study.resolutions[50].labels[study.region("VIC").own])
    risks = study.risks(50).iloc[inside].sort_values("value", ascending=False)
    drawn = Drawn("?study=demo&layer=severity")
    rows = drawn.find("A", drawn.find("places"))
    assert [row.children[0].children for row in rows] == risks["region"].tolist()


def test_a_layer_shows_only_the_selectors_that_it_uses():
    def selectors(drawn):
        return {"from", "changes:climate", "changes:clusters"} & set(drawn.view.controls)

    start = Drawn("?study=stations")
    assert selectors(start) == {"changes:climate"}
    assert selectors(start.click("Regional average")) == {"from", "changes:clusters"}
    assert selectors(start.click("Highest day")) == set()


def test_a_change_never_runs_backwards_and_play_starts_at_the_earlier_window():
    drawn = Drawn("?study=grid&layer=change&from=2002&to=2004&at=2000")
    assert drawn.text("map-title").endswith("2000–2008 to 2002–2010")
    (play,) = Drawn("?study=grid&layer=change&from=2002&to=2004").find("play")
    assert getattr(play, "data-play") == 2002


def test_every_region_has_its_best_tree_on_the_map():
    study = open_study("grid")
    edges = Drawn("?study=grid&layer=trees").table("best-trees")
    assert len(edges) == len(study.sites) - len(study.regions(4))


@pytest.mark.parametrize(
    ("link", "title"),
    [
        ("?layer=change&", "Change in the regional average, 2000–2008 to 2004–2012"),
        ("?from=2001&to=2003&", "Regional average on high-danger days, 2003–2011"),
        ("region?", "Regional average"),
        ("climate?", "Average day"),
        ("trend?", "Trend in the 98% level"),
        ("margins?", "99% level"),
        ("margins?layer=shape&", "Shape"),
    ],
)
def test_a_released_path_opens_its_layer(link, title):
    drawn = Drawn(f"{link}study=grid")
    assert drawn.text("map-title").startswith(title)
    assert bool(painted(drawn)[0]["lasso"]) == (link == "region?")


def test_climate_trend_and_margins_show_the_studys_numbers():
    study, drawn = open_study("grid"), Drawn("climate?study=grid&region=all")
    assert "Catastrophic from 100" in drawn.text()
    np.testing.assert_allclose(drawn.table("climate")["maximum"], study.climatology.maximum, rtol=1e-4)
    np.testing.assert_allclose(painted(drawn)[1]["values"], study.climatology.mean)

    drawn, slopes = drawn.click("Trend"), np.polyfit(study.seasons, study.climatology.season_q98, 1)[0]
    np.testing.assert_allclose(drawn.table("trend")["trend"], slopes, atol=1e-3)
    assert f"upward at {np.sum(slopes > 0)}." in drawn.text("answer")

    drawn = drawn.click("Change in 99% level")
    before, after = (study.margins_in(window) for window in (study.windows[0], study.windows[-1]))
    assert f"of 80 cells. It is higher than in 2000–2008 at {np.sum(after.q99 > before.q99)}." in drawn.text("answer")
    np.testing.assert_allclose(drawn.table("margins")["change"], after.q99 - before.q99, 0, 1e-3)
    for layer in ("threshold", "scale", "shape"):
        table = drawn.click(layer.capitalize()).table("margins")
        np.testing.assert_allclose(table[f"{layer}_2004"], getattr(after, layer), rtol=1e-4, atol=1e-5)


def test_a_place_opens_in_the_panel_and_leads_to_its_own_page():
    study, drawn = open_study("towns"), Drawn("climate?study=towns&site=C")
    site = study.sites.ids.tolist().index("C")
    assert f"Average day FFDI {study.climatology.mean[site]:.3g}" in drawn.text("facts")
    assert painted(drawn)[1]["pin"] == site
    own_page = drawn.click("What should it plan for?")
    assert (own_page.view.path, own_page.view.place.site) == ("places", "C")


def test_a_map_downloads_in_every_format_with_its_origin(tmp_path):
    study, drawn = open_study("grid"), Drawn("climate?study=grid")
    row = drawn.table("climate").iloc[0]
    assert (row["study"], "Generated for tests" in row["source"], "95%" in row["settings"]) == ("grid", True, True)

    shapes = json.loads(drawn.download("climate", "GeoJSON"))["features"]
    assert [shape["properties"]["mean"] for shape in shapes] == pytest.approx(study.climatology.mean, rel=1e-4)
    assert all(shape["properties"]["synthetic"] for shape in shapes)

    (tmp_path / "map.nc").write_bytes(drawn.download("climate", "NetCDF"))
    with xr.open_dataset(tmp_path / "map.nc", engine="netcdf4") as grid:
        cell = grid["mean"].sel(lat=study.sites.lat[7], lon=study.sites.lon[7])
        assert (float(cell), grid.attrs["study"]) == (pytest.approx(study.climatology.mean[7]), "grid")
