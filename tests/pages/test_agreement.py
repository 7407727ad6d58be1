"""One thing has one number and one name, whichever page gives it."""

import re

import pytest

import firetail
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def test_a_link_from_the_map_of_widespread_days_keeps_its_share_and_its_number():
    mapped = Drawn("/?study=stations&layer=widespread")
    days = re.search(r"half of Victoria at FFDI\s50: ([\d.]+) a season", mapped.text())[1]
    lead = mapped.click("How often is much of it hit at once?").lead()
    assert "half of Victoria" in lead
    assert re.search(rf"on {days}\sdays", lead)


@pytest.mark.parametrize("show", ["map", "region", "partners"])
def test_resourcing_names_its_quarter_and_does_not_call_it_widespread(show):
    drawn = Drawn(f"/resourcing?study=stations&show={show}")
    assert "a quarter of" in drawn.lead()
    assert "widespread" not in drawn.text().lower()


def test_a_replayed_day_rests_on_as_many_seasons_as_the_same_day_in_the_record():
    seasons = len(firetail.open_study("stations").region("VIC").highest_days())
    for link in ("/season?study=stations&replay=2009-02-07", "/record?study=stations&date=2009-02-07"):
        assert set(re.findall(r"rests on (\d+) seasons", Drawn(link).text())) == {str(seasons)}


def test_a_sheet_of_towns_gives_the_lengths_of_their_own_records():
    sheet = firetail.open_study("stations").design_levels(["Nhill", "Mildura"])
    short, long = sheet["seasons"]
    assert any(f"{short} to {long} seasons" in caveat.text for caveat in sheet.attrs["caveats"])


def test_a_scenario_quotes_the_regions_own_rate_of_warming():
    victoria = firetail.open_study("stations").region("VIC")
    assert f"by {victoria.warming_effect().change.value:.0%} for" in victoria.expected_days(50, climate=2050).note


def test_a_record_too_short_for_a_trend_does_not_say_that_a_day_has_become_likelier():
    region = firetail.open_study("demo").region()
    assert Drawn("/change?study=demo").lead().startswith("The record is too short")
    assert not region.warming_effect().is_clear
    assert region.day(region.worst_days()["date"].iloc[0]).probability_ratio is None


def test_a_map_with_no_clear_effect_does_not_lead_with_its_size():
    lead = Drawn("/?study=stations&layer=driver").lead()
    assert "no clear change" in lead
    assert "%" not in lead


def test_a_town_is_named_beside_the_station_that_answers_for_it():
    drawn = Drawn("/places?study=stations&site=Watsonia&town=Marysville,+VIC")
    assert "Watsonia (for Marysville) can expect" in drawn.lead()
    assert re.search(r"Watsonia is \d+ km from Marysville", drawn.text())


def test_no_two_regions_in_the_list_share_a_label():
    drawn = Drawn("/?study=stations")
    region = next(part for part in drawn.find("select") if part.attributes["data-param"].endswith("region"))
    labels = [option.children for option in drawn.find("option", region)]
    assert len(set(labels)) == len(labels) > 10
