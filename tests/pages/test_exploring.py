"""What the Map and Change pages say and download, against the study's own numbers."""

import json
import re

import numpy as np
import pytest
import xarray as xr

from core.storage.library import open_study
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def heatmaps(figure):
    return sum(trace.get("type") == "heatmap" for trace in figure["data"])


def test_from_the_map_through_trees_reach_and_change_to_a_refit():
    study = open_study("grid")
    region, (first, *_, last) = study.regions(4)[2], study.windows
    fit, start = study.stored_fit(region.cluster, last), Drawn("?study=grid&region=3&layer=severity")
    assert f"{fit.risk:.1f}" in start.text("side-body")

    trees, sites = start.click("Trees and reach"), len(region.members)
    assert trees.table("trees").groupby("layer", sort=False).size().tolist() == [sites - 1, sites - 1, len(fit.edges)]
    curves = {trace.get("name", ""): trace for trace in trees.figure("distance")["data"]}
    np.testing.assert_allclose(curves[last.label]["y"], fit.curve_model, atol=1e-3)
    assert len([name for name in curves if first.label in name]) >= 2

    assert heatmaps(start.click("Change").figure("risk")) == 3
    assert heatmaps(Drawn("risk?study=demo").figure("risk")) == 9

    assert start.click("Refit").text("answer").count(f"{fit.risk:.1f}") == 2
    assert Drawn("refit?study=grid&region=3&quantile=0.9").text("answer").count(f"{fit.risk:.1f}") == 1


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
    assert bool(drawn.figure("map")["layout"]["meta"]["lasso"]) == (link == "region?")


def test_climate_trend_and_margins_show_the_studys_numbers():
    study, drawn = open_study("grid"), Drawn("climate?study=grid")
    assert "Catastrophic from 100" in drawn.text()
    np.testing.assert_allclose(drawn.table("climate")["maximum"], study.climatology.maximum, rtol=1e-4)

    drawn, slopes = drawn.click("Trend"), np.polyfit(study.seasons, study.climatology.season_q98, 1)[0]
    np.testing.assert_allclose(drawn.table("trend")["trend"], slopes, atol=1e-3)
    assert f"upward at {np.sum(slopes > 0)}." in drawn.text("answer")

    drawn = drawn.click("99% level")
    before, after = (study.margins_in(window) for window in (study.windows[0], study.windows[-1]))
    assert f"at {np.sum(after.q99 > before.q99)} of 80 cells" in drawn.text("answer")
    np.testing.assert_allclose(
        drawn.click("Change in 99% level").table("margins")["change"], after.q99 - before.q99, 0, 1e-3
    )
    for layer in ("threshold", "scale", "shape"):
        table = drawn.click(layer.capitalize()).table("margins")
        np.testing.assert_allclose(table[f"{layer}_2004"], getattr(after, layer), rtol=1e-4, atol=1e-5)


def test_two_regions_are_compared():
    own, other = open_study("grid").regions(4)[:2]
    key = Drawn("distance?study=grid&region=1&versus=4").options("versus")[other.name]
    figure = Drawn(f"distance?study=grid&region=1&versus={key}").figure("distance-regions")
    assert {own.name, other.name} <= {trace.get("name") for trace in figure["data"]}


def test_a_place_opens_in_the_panel_and_leads_to_its_own_page():
    study, drawn = open_study("towns"), Drawn("climate?study=towns&site=C")
    site = study.sites.ids.tolist().index("C")
    assert f"Average day FFDI {study.climatology.mean[site]:.3g}" in drawn.text("facts")
    own_page = drawn.click("Its seasons and its rare days")
    assert (own_page.view.path, own_page.view.site) == ("place", site)
    assert " at C" in own_page.text("H2")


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


def test_the_series_has_every_window():
    assert len(Drawn("timeline?study=grid").table("course").query("series != 'Observed'")) == 5


def test_stations_are_drawn_as_stations():
    for link, key in (
        ("?study=towns&layer=severity", "map"),
        ("?study=towns&layer=change", "map"),
        ("change?study=towns", "risk"),
    ):
        traces = Drawn(link).figure(key)["data"]
        assert not heatmaps({"data": traces})
        first_map = [t for t in traces if "tips" in t.get("meta", {}) and t.get("xaxis", "x") == "x"]
        assert sum(len(trace["x"]) for trace in first_map) == len(open_study("towns").sites)


@pytest.mark.parametrize("region", range(1, 9))
def test_a_lead_its_tile_and_the_maps_give_one_number_though_stations_come_and_go(region):
    selection = f"study=stations&clusters=8&region={region}&to=2016"
    briefing = Drawn(f"briefing?{selection}")
    (lead,) = re.findall(r"averages (FFDI [\d.]+)", briefing.text("answer"))
    assert briefing.texts("tile-figure")[1] == lead
    assert f"averages {lead} " in Drawn(f"?layer=severity&{selection}").text("answer")
    assert f"averages {lead} " in Drawn(f"change?{selection}").text("card-finding")
    row = Drawn(f"change?{selection}").view.exhibits["risk"].drawing.table().iloc[region - 1]
    before, after, change = row.filter(regex=r"^(risk_\d+|change_\d+_to_\d+)$")
    assert f"FFDI {after:#.3g}" == lead
    study = open_study("stations")
    members = study.regions(8)[region - 1].members
    fitted_before, fitted_after = (study.margins_in(study.windows[at]).fitted[members] for at in (0, -1))
    if np.array_equal(fitted_before, fitted_after):
        assert after - before == pytest.approx(change)
    else:
        assert "only the stations that both windows have" in Drawn(f"change?{selection}").text("card-foot")
