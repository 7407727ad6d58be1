"""A caption, a mark or a saved image says what its figure shows, on the real stations."""

import numpy as np
import pytest

import firetail
from tests.pages.reading import Drawn
from tests.pages.test_tour import CREWS, RARITY, story_of
from tests.pages.windows.test_change import captions


def test_two_curves_of_one_window_each_say_which_stations_they_use():
    victoria = firetail.open_study("stations").region("VIC")
    earlier = set(victoria.fit(2007).sites)
    later = set(victoria.fit(2016).sites)
    drawn = Drawn("trees?study=stations&region=VIC")
    assert f"only the {len(earlier & later)} stations that both windows have" in drawn.text("card-foot")
    assert f"all {len(later)} stations in the fit of Victoria" in drawn.text("card-foot")
    assert ["%" in finding for finding in drawn.texts("card-finding")] == [True, False]


def test_black_summer_is_a_season_and_its_button_opens_the_day_that_the_tour_labels():
    days = firetail.open_study("stations").region("VIC").worst_days()
    is_in_season = days["date"].between("2019-11-01", "2020-02-29")
    assert ((days["name"] == "Black Summer") == is_in_season).all()
    opened = Drawn("record?study=stations&region=VIC").click("Black Summer")
    labelled = story_of("stations")[RARITY].chart.table().query("season == 2019")["value"].item()
    assert opened.lead().startswith("30 December 2019 (Black Summer)")
    assert opened.lead().endswith(f"FFDI {labelled:.0f}.")


def test_a_season_that_is_not_over_has_a_hollow_dot():
    series = story_of("stations")[RARITY].chart.table().set_index("season")["series"]
    assert series[[2024, 2025]].tolist() == ["A season's highest", "Incomplete season"]


def test_the_tour_marks_the_days_shared_by_chance_and_keeps_their_caveat_in_its_summary():
    chart = story_of("stations")[CREWS].chart
    diamonds = chart.figure()["data"][1]["x"]
    by_chance = chart.rows["own_days"] * chart.rows["partner_days"] / 120  # days from November to February
    assert np.allclose(diamonds, by_chance, rtol=0.01)
    caveat = Drawn("present?study=stations&step=6").text("caution")
    assert "of South Australia" in caveat
    assert f"Finding 5: {caveat}" in Drawn("present?study=stations&step=8").text("limits")


@pytest.mark.parametrize(
    ("link", "key", "period"),
    [
        ("checks?", "fading", "Fitted to 2016–2026"),
        ("checks?window=earlier", "pairs", "Fitted to 2007–2017"),
        ("refit?", "refit-distance", "Refitted to 2016–2026"),
        ("trees?", "trees", "November to February"),
        ("record?", "day", "Record of 2007–2026"),
    ],
)
def test_a_saved_image_names_its_own_seasons_and_warns_of_no_rarity_that_it_lacks(link, key, period):
    caption = captions(Drawn(f"{link}&study=stations"))[key]
    assert caption["scope"].endswith(period)
    assert not any("rarity" in caveat for caveat in caption["caveats"])


def test_the_chart_of_rare_days_names_the_level_that_is_checked_and_has_a_tick_there():
    drawn = Drawn("checks?study=stations")
    checked = drawn.view.region.fit(2016).rarer_days().iloc[-1]
    assert f"share {checked['modelled']:.0%} of their worst 1% of days" in drawn.text()
    assert f"Only {checked['quantile']:.0%} is checked" in drawn.text("card-foot")
    assert checked["quantile"] in drawn.figure("fading")["layout"]["xaxis"]["tickvals"]


@pytest.mark.parametrize("link", ["record?study=stations", "present?study=stations&step=2"])
def test_a_days_map_gives_its_hour_and_whose_colour_the_land_takes(link):
    text = Drawn(link).text()
    assert "Values are for 3 pm" in text
    assert "Colours follow the nearest station" in text
