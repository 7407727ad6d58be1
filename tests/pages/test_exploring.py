"""What the Map and Change pages say and download, against the study's own numbers."""

import re

import numpy as np
import pytest

from core.storage.library import open_study
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def test_from_the_map_through_trees_reach_and_change_to_a_refit():
    study = open_study("grid")
    region, (first, *_, last) = study.regions(4)[2], study.windows
    fit, start = study.stored_fit(region.cluster, last), Drawn("?study=grid&region=3&layer=severity")
    assert f"{fit.risk:.1f}" in start.text("side-body")

    trees, sites = start.click("Trees"), len(region.members)
    assert trees.table("trees").groupby("layer", sort=False).size().tolist() == [sites - 1, sites - 1, len(fit.edges)]
    curves = {trace.get("name", ""): trace for trace in trees.figure("distance")["data"]}
    np.testing.assert_allclose(curves[last.label]["y"], fit.curve_model, atol=1e-3)
    assert len([name for name in curves if first.label in name]) >= 2

    assert len(start.click("Change").figure("risk")["map"]["panels"]) == 3
    assert len(Drawn("risk?study=demo").figure("risk")["map"]["panels"]) == 9

    assert start.click("Refit").text("answer").count(f"{fit.risk:.1f}") == 2
    assert Drawn("refit?study=grid&region=3&quantile=0.9").text("answer").count(f"{fit.risk:.1f}") == 1


def test_two_regions_are_compared():
    own, other = open_study("grid").regions(4)[:2]
    key = Drawn("distance?study=grid&region=1&versus=4").options("versus")[other.name]
    figure = Drawn(f"distance?study=grid&region=1&versus={key}").figure("distance-regions")
    assert {own.name, other.name} <= {trace.get("name") for trace in figure["data"]}


def test_the_series_has_every_window():
    assert len(Drawn("timeline?study=grid").table("course").query("series != 'Observed'")) == 5


def test_stations_are_drawn_as_stations():
    for link, key in (
        ("?study=towns&layer=severity", "map"),
        ("?study=towns&layer=change", "map"),
        ("change?study=towns", "risk"),
    ):
        sites = Drawn(link).figure(key)["map"]["sites"]
        assert sites["spacing"] is None
        assert sites["ids"].tolist() == open_study("towns").sites.ids.tolist()


@pytest.mark.parametrize("region", range(1, 9))
def test_the_briefing_and_the_maps_give_one_number_though_stations_come_and_go(region):
    selection = f"study=stations&clusters=8&region={region}&to=2016"
    briefing = Drawn(f"briefing?{selection}")
    (lead,) = re.findall(r"averages (FFDI [\d.]+)", briefing.text("card-finding").rpartition("In 2016–2026")[2])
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
