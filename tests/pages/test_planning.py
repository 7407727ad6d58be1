"""The planning pages and the checks. Observed figures are counted afresh from the daily values."""

import re

import numpy as np
import pandas as pd
import pytest

from core.dataset.store import open_dataset
from core.storage.library import open_study
from pages.common import words
from tests.pages.reading import Drawn
from tests.pages.studies import downloaded_table
from tests.synthetic import small_grid

LATER = slice("2004-11-01", "2012-02-29")


@pytest.fixture(scope="module")
def record():
    dataset = small_grid(8, 10)
    return pd.DataFrame(dataset.values, pd.to_datetime(dataset.dates))


def over_area(frame, members):
    weights = np.cos(np.radians(open_dataset("grid").sites.lat[members]))
    return frame[members] @ weights / weights.sum()


def test_widespread_days_follow_the_sliders(reader, record):
    reader.open("widespread?study=grid&region=1&from=2000&level=29&share=0.55").nudge("Level")
    reader.nudge("Share", "ArrowRight")
    assert (reader.query["level"], reader.query["share"]) == ("30", "0.6")
    days = (over_area(record[LATER] >= 30, open_study("grid").regions(4)[0].members) >= 0.6).sum()
    assert days > 20
    assert f"{days} days in all" in reader.text(".tile:nth-child(2)")
    assert reader.text(".tiles").count("90% range") == 3
    assert "extrapolating" not in reader.text()

    reader.click("Every region")
    assert downloaded_table(reader, "widespread-map")["days_2004_observed"][0] == pytest.approx(days / 8, rel=0.01)
    assert "The model is extrapolating" in reader.open("widespread?study=grid&level=150&share=1").text()


def test_planning_opens_on_todays_climate_which_follows_the_reader(shown):
    drawn = Drawn("widespread?study=grid&region=1")
    assert drawn.text("answer").startswith("In the climate of 2012–2022")
    assert "mostly assume it" in drawn.text("notice")
    assert "climate=now" in drawn.href("Lending crews")
    climates = drawn.options("link:climate")
    earlier = Drawn(climates["Climate of 2005"])
    assert "in the climate of 2005" in earlier.click("Briefing").text("answer").lower()
    assert set(earlier.click("Lending crews").table("crews-table")["climate"]) == {2005}
    assert Drawn(climates["Compare two windows"]).text("answer").startswith("In 2004–2012")
    assert "too far beyond the record" in Drawn("widespread?study=grid&climate=%2B3C").text("notice")


def test_return_levels_are_given_both_ways(reader):
    reader.open("returns?study=grid&region=1&from=2000").choose("Rarity", "1-in-50-year (2% a year)")
    regional = reader.text(".answer")
    assert "1-in-50-year (2% a year)" in regional
    assert "2000–2008" in regional
    reader.click("One place", "link")
    reader.open("returns?study=towns&of=place").choose("Place", "C")
    assert " at C " in reader.text(".answer")


def test_if_here_where_else_follows_a_click(reader, record):
    study = open_study("grid")
    site = study.regions(4)[0].members[3]
    reader.open("elsewhere?study=grid&region=1&level=40&from=2000")
    reader.click_map("elsewhere", study.sites.lon[site], study.sites.lat[site])
    hit = record[LATER][record[LATER][site] >= 40]
    assert f"on {len(hit)} days" in reader.text(".tile:nth-child(2)")
    table = downloaded_table(reader, "elsewhere")
    np.testing.assert_allclose(table["observed_2004"], (hit[study.regions(4)[0].members] >= 40).mean(), atol=1e-3)
    assert sum(trace["type"] == "heatmap" for trace in reader.traces("simulated")) == 3


def test_lending_crews_is_modelled_with_the_count_beside_it(shown, record):
    own, other = open_study("grid").regions(4)[:2]
    drawn = Drawn("crews?study=grid&region=1&level=25&share=0.6&with=regions&from=2000")
    bad = [over_area(record[LATER] >= 25, region.members) >= 0.6 for region in (own, other)]
    row = drawn.table("crews-table").query("window == 2004").set_index("partner").loc[other.name]
    assert row["counted"] == pytest.approx((bad[0] & bad[1]).sum() / 8, rel=0.01)
    assert row["low"] < row["counted"] < row["high"]
    assert row["if_independent"] == pytest.approx(bad[0].mean() * bad[1].sum() / 8, rel=0.25)


@pytest.mark.parametrize("path", ["widespread", "elsewhere", "crews"])
def test_far_beyond_the_record_a_page_says_so_in_place_of_a_number(shown, path):
    highest = Drawn("?study=abroad").view.level_range[1]
    drawn = Drawn(f"{path}?study=abroad&region=1&level={highest}&share=1")
    assert "too rare for the record" in drawn.text("answer")
    modelled_tiles = [text for text in drawn.texts("tile") if not text.startswith("Observed")]
    assert "days a season" not in " ".join([drawn.text("answer"), *modelled_tiles])


def test_a_level_can_be_each_places_own_and_follows_the_reader(shown):
    drawn = Drawn("widespread?study=towns&clusters=1&region=1").click("Local percentile")
    assert "at or above the local 98% level" in drawn.text("answer")
    assert "Leaves out" not in drawn.text()
    assert "Leaves out" in Drawn("widespread?study=towns&clusters=1&region=1&from=2000").text("details")
    assert drawn.options("level")["99%: 1 day in 100"] == "99%"
    assert "reaches the local 98% level" in drawn.click("If here, where else").text("answer")
    assert "The local 98% level" in drawn.click("Briefing").text()
    assert "set aside" in Drawn("widespread?study=towns&level=100%25").text()


def test_reach_fades_with_the_level_and_the_trees_say_what_they_carry(shown):
    usual, rare = (Drawn(f"distance?study=grid&region=1&above={level}") for level in (80, 99))
    assert "worst 1% of days" in rare.text("answer")
    assert "The trees carry 25% of the model" in rare.text()
    for series in ("2004–2012", "2004–2012, observed"):
        before, after = (drawn.table("distance").set_index("series").loc[series, "chi"] for drawn in (usual, rare))
        assert after.mean() < before.mean()
    assert rare.table("trees")["layer"].nunique() == 3


def test_the_worst_days_are_ranked_and_any_day_is_mapped(reader, record):
    ranked = over_area(record, open_study("grid").regions(4)[0].members).nlargest(3).index.strftime("%Y-%m-%d")
    assert f"{words.day_name(ranked[0])} is the worst" in reader.open("days?study=grid&region=1").text(".answer")
    reader.click(ranked[2])
    assert re.search(r"the 3rd worst of .* once in \d", reader.text(".answer"))
    reader.enter("Day to map", "7/2/2009")
    np.testing.assert_allclose(downloaded_table(reader, "day")["value_2009_02_07"], record.loc["2009-02-07"], 1e-5)
    reader.enter("Day to map", "1066-10-14")
    assert "The record has no values on 1066-10-14" in reader.text()
