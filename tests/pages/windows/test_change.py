"""What the Change page says and draws, against the study's own numbers."""

import json
import re

import numpy as np
import pytest

import firetail
from core.storage.library import open_study
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")

VIEWS = ("regions", "sizes", "places", "play")


def captions(drawn):
    """What each saved image carries, by its figure's key."""
    return {
        getattr(card, "data-card"): json.loads(getattr(button, "data-caption"))
        for card in drawn.find("card")
        for button in drawn.find("Button", card)
        if hasattr(button, "data-caption")
    }


@pytest.mark.parametrize(
    ("link", "opening"),
    [
        (
            "study=acorn-heat&region=all",
            "Yes: hot days in Australia have become 16% more common each decade since 1950",
        ),
        ("study=acorn-heat&region=VIC", "Probably: since 1950, hot days in Victoria"),
        ("study=stations&region=all", "The record is too short to say"),
        ("study=stations&region=VIC", "The record is too short to say"),
        ("study=stations&region=TAS", "The record is too short to say"),
        ("study=stations&region=144,-38.5,146,-38.5,146,-37,144,-37", "The record is too short to say"),
        ("study=demo&region=all", "The record is too short to say"),
    ],
)
def test_any_region_opens_with_one_answer_and_no_empty_card(link, opening):
    drawn = Drawn(f"change?{link}")
    (answer,) = drawn.texts("answer")
    assert answer.startswith(opening)
    assert not drawn.texts("message")
    assert all(drawn.find("Graph", card) for card in drawn.find("card"))
    assert getattr(drawn.find("card")[0], "data-card") == "season-trend"


def test_a_record_too_short_for_a_trend_still_compares_its_windows(monkeypatch):
    monkeypatch.setattr("core.questions.outlook.drivers.FEWEST_SEASONS", 50)
    drawn = Drawn("change?study=towns&region=142,-38,148,-38,148,-30,142,-30.5")
    assert drawn.text("answer").startswith("The record cannot say for your region. A trend")
    assert set(drawn.view.exhibits) == {"risk", "course"}


def test_the_trend_is_near_that_of_the_days_counted_from_the_daily_values():
    region = firetail.open_study("grid").region(1, 2)
    values = firetail.open_study("grid").values().sel(site=region.sites).to_pandas()
    season = values.index.year - (values.index.month < 7)
    counted = (values > values.quantile(0.95)).groupby(season).sum().mean(axis=1)
    dots = Drawn("change?study=grid&clusters=2&region=1").table("season-trend").query("series == 'Recorded'")
    np.testing.assert_allclose(dots["days"], counted, atol=0.15)


def test_a_saved_image_carries_its_own_finding_and_caveats_only():
    saved = captions(Drawn("change?study=acorn-heat&region=all"))
    assert "16% more common each decade since 1950 (11% to 20%)" in saved["season-trend"]["finding"]
    assert saved["season-trend"]["caveats"] == []
    assert "a clear rise in 7 of the 8 regions" in saved["risk"]["finding"]
    assert ["the two windows have different stations" in text for text in saved["risk"]["caveats"]] == [True]


@pytest.mark.parametrize("shown_view", VIEWS)
def test_a_short_record_announces_no_clear_rise_or_fall(shown_view):
    study = firetail.open_study("stations")
    first, second = next(
        (first, second)
        for first in study.windows
        for second in study.windows
        if first < second and study.changes(8, first, second)["significant"].any()
    )
    drawn = Drawn(f"change?study=stations&clusters=8&from={first}&to={second}&show={shown_view}")
    assert not re.search("clear(ly)? (rise|fall|worse|milder)", drawn.text())
    assert shown_view == "places" or re.search("an apparent (rise|fall)", drawn.text("card-finding"))
    assert "a run of wet or dry years can pass for a rise or a fall" in drawn.text("notice")


def test_the_effect_of_warming_is_given_and_says_when_it_is_assumed():
    effect = firetail.open_study("acorn-heat").region("all").warming_effect().change
    assert re.search(
        rf"Each degree of global warming changes [^.]* by \+{effect.value:.1f} °C",
        Drawn("change?study=acorn-heat&region=all").text("answer"),
    )
    assert "mostly assume the effect of global warming" in Drawn("change?study=stations").text("answer")


def test_a_short_record_leads_to_the_long_one_in_the_same_state():
    longer = Drawn("change?study=stations&region=SA").click("See the longer record of hot days.")
    assert longer.query == {"study": "acorn-heat", "region": "SA"}


def test_play_starts_at_the_earlier_window():
    drawn = Drawn("change?study=acorn-heat&show=play&from=2000")
    (play,) = drawn.find("play")
    assert (getattr(play, "data-play"), getattr(play, "data-last")) == (2000, 2013)


def test_a_slider_before_the_earlier_window_does_not_run_time_backwards():
    drawn = Drawn("change?study=acorn-heat&show=play&from=2000&at=1950")
    assert "From 1950–1960 to 2000–2010 there is a clear rise" in drawn.text()
    assert "fall" not in drawn.text("card-finding")
    assert drawn.table("timeline")["change_1950_to_2000"].median() > 0


def test_a_window_is_drawn_at_its_middle_and_downloads_under_its_first_season():
    drawn = Drawn("change?study=grid&region=1")
    model = next(trace for trace in drawn.figure("course")["data"] if trace.get("name") == "Model")
    assert (model["x"][0], model["x"][-1]) == (2004, 2008)  # 2000-2008 and 2004-2012
    assert drawn.table("course").query("series == 'Model'")["window"].tolist() == list(range(2000, 2005))


def test_two_regions_are_overlaid():
    study = open_study("grid")
    table = Drawn("change?study=grid&clusters=4&region=1&versus=3").table("course")
    for cluster in (0, 2):
        rows = table[table["series"] == study.regions(4)[cluster].name]
        np.testing.assert_allclose(rows["risk"], study.column("risk", 4)[:, cluster], rtol=1e-3)
    assert "set aside" not in Drawn("change?study=grid&versus=none").text()


def test_the_stations_that_are_left_out_are_named():
    region = next(region for region in firetail.open_study("stations").regions(8) if "Uluru" in region.sites)
    details = Drawn(f"change?study=stations&clusters=8&region={region.key}").text("details")
    assert all(re.search(f"The {what} leaves out [^.]*Uluru", details) for what in ("change", "series"))
    assert "the two windows have different stations" in details
    assert "different cells" not in Drawn("change?study=grid").text()


@pytest.mark.parametrize("shown_view", VIEWS)
def test_it_fits_a_phone_whichever_window_is_chosen(reader, shown_view):
    reader.page.set_viewport_size({"width": 390, "height": 800})
    reader.open(f"change?study=towns&from=2001&to=2002&show={shown_view}")
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_range_that_misses_zero_but_is_not_clear_says_why():
    changes = firetail.open_study("demo").changes(50)
    misses_zero = changes["low"] * changes["high"] > 0
    for kind, is_explained in ((misses_zero & ~changes["significant"], True), (~misses_zero, False)):
        text = Drawn(f"change?study=demo&clusters=50&region={kind.argmax() + 1}").text()
        assert "there is no clear change" in text
        assert ("some do by chance" in text) is is_explained
