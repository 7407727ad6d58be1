"""What the Checks page says and draws."""

import numpy as np
import pytest

import firetail
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def test_the_verdict_on_the_trees_page_leads_to_the_checks_behind_it():
    trees = Drawn("trees?study=grid&region=1")
    grade = firetail.open_study("grid").table("risk").query("clusters == 4 and cluster == 1")["verdict"].iloc[-1]
    assert trees.text("verdict").lower().startswith(f"{grade} fit")
    checks = trees.click("See the checks")
    assert f"is {grade}:" in checks.text("answer")
    assert "settled after" in checks.text("details")
    assert all(len(checks.figure(key)["data"]) > 1 for key in ("pairs", "fading"))
    assert all(len(checks.click("Tails").figure(key)["data"]) > 1 for key in ("qq", "stability"))
    assert len(checks.click("Unseen seasons").table("held-out")) == 6


def test_the_whole_study_lists_each_regions_grade_and_leads_to_its_checks():
    drawn = Drawn("checks?study=stations&clusters=8&region=all")
    expected = firetail.open_study("stations").table("risk").query("clusters == 8 and window == 2016")
    grades = drawn.table("grades")
    assert grades["grade"].tolist() == expected["verdict"].tolist()
    assert f"is {grades['grade'][0]}:" in drawn.click(grades["region"][0]).text("answer")


@pytest.mark.parametrize("region", ["1", "all"])
def test_simulated_seasons_stand_beside_a_count_of_the_daily_values(region):
    drawn = Drawn(f"checks?study=grid&region={region}").click("Simulated seasons")
    assert drawn.text("answer").startswith("Simulated seasons have")
    values = firetail.open_study("grid").values().sel(site=drawn.view.region.sites).to_pandas()
    is_hit = (values >= values.quantile(0.9)).mean(axis=1) >= 0.5
    row = drawn.table("simulator").query("measure == 'days hit' and level == '90%'")
    np.testing.assert_allclose(row["counted"], is_hit.sum() / drawn.view.study.record.length, rtol=0.15)
    assert len(drawn.table("at-once"))
