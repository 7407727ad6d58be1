"""Record, in the default climate, against counts of the daily values."""

import numpy as np
import pandas as pd
import pytest

import firetail
from core.wording import written_date
from tests.pages.places.counts import by_season, daily, numbers
from tests.pages.reading import Drawn, client
from tests.pages.studies import downloaded_table
from tests.pages.test_every_page import REGIONS, check_has_no_dead_end, check_reads_well

pytestmark = pytest.mark.usefixtures("shown")


def grid_means():
    """Of the first of the small grid's four regions, which has no gaps."""
    study = firetail.open_study("grid")
    members = study.region(1, 4).members
    weights = np.cos(np.radians(study.sites.lat[members]))
    return daily("grid").iloc[:, members] @ weights / weights.sum()


def test_the_worst_days_are_those_of_the_daily_values():
    means = grid_means().sort_values(ascending=False)
    drawn = Drawn("record?study=grid&clusters=4&region=1")
    answer = drawn.text("answer")
    assert answer.startswith(f"{written_date(means.index[0])} is the worst of {len(means):,} days")
    assert numbers("averaging FFDI #", answer) == [round(means.iloc[0])]
    _, *rows = drawn.rows("days")
    assert [row[:3] for row in rows] == [
        [str(rank), f"{date.day} {date:%b %Y}", f"{mean:.0f}"]
        for rank, (date, mean) in enumerate(means[:20].items(), 1)
    ]
    assert "is the 2nd worst" in Drawn(f"days?study=grid&clusters=4&region=1&day={means.index[1]:%d %b %Y}").text()


def test_a_regions_return_levels_agree_with_its_seasons():
    maxima = by_season(grid_means()).max()
    drawn = Drawn("returns?study=grid&clusters=4&region=1&years=2")
    assert drawn.text("answer").startswith("In the climate of 2012–2022, one season in 2 has a day")
    level, low, high = numbers("averages FFDI # (# to #)", drawn.text("answer"))
    assert low < maxima.median() < high
    assert level == pytest.approx(maxima.median(), rel=0.1)
    table = drawn.table("return-table")
    assert table["seasons_observed"].tolist() == [(maxima >= each).sum() for each in table["level"]]
    windows = Drawn("returns?study=grid&region=1&from=2000&to=2001&years=50").text("answer")
    assert windows.startswith("In 2001–2009, one season in 50")
    assert "no clear change" in windows


def test_black_saturday_has_one_set_of_stations_and_a_rarity_with_a_range():
    drawn = Drawn("record?study=stations&region=VIC")
    answer = drawn.text("answer")
    stations = drawn.table("day-stations").set_index("site")
    recorded = daily().loc["2009-02-07", firetail.open_study("stations").region("VIC").sites]
    assert set(stations.index) == set(recorded.index)
    assert set(stations.index[stations["estimated"]]) == set(recorded.index[recorded.isna()]) == {"Dartmoor", "Nhil"}
    np.testing.assert_allclose(stations["value"][recorded.dropna().index], recorded.dropna(), rtol=1e-4)
    assert "Of the 10 stations, Dartmoor and Nhill had no reading and are estimated" in answer
    assert len(drawn.figure("day")["map"]["panels"][0]["estimated"]) == 2
    (mean,) = numbers("in Victoria, averaging FFDI #", answer)
    assert mean == round(stations["value"] @ stations["share"])
    assert mean == pytest.approx(np.average(recorded.dropna(), weights=stations["share"][recorded.dropna().index]), 0.1)
    extents = drawn.table("day-extent").set_index("level")["share"]
    assert extents["100"] == pytest.approx(stations["share"][stations["value"] >= 100].sum(), abs=1e-3)
    years, low = numbers("about one season in # (# to ", answer)
    assert 1 < low < years and "extrapolation" in answer
    assert drawn.rows("days")[1][1:4] == ["7 Feb 2009, Black Saturday", f"{mean:.0f}", "186, Ballarat"]
    top = drawn.table("season-maxima").sort_values("value").iloc[-1]
    assert (top["series"], top["season"], round(top["value"])) == ("Incomplete season", 2008, mean)


def test_any_reporting_station_says_why_without_changing_the_readers_place():
    assert "What drives FFDI at Ballarat" in Drawn("record?study=stations&region=VIC&site=Mildura").text()
    drawn = Drawn("record?study=stations&region=VIC&site=Mildura&why=Sale")
    assert "What drives FFDI at Sale" in drawn.text()
    assert drawn.view.place.site == "Mildura"


@pytest.mark.parametrize(
    ("study", "day", "reason"),
    [
        ("stations", "1983-02-16", "It runs from 2007-11"),
        ("stations", "2030-01-01", "It runs from 2007-11"),
        ("stations", "soon", "is not a date"),
        ("acorn-heat", "1999-01-01", "record days only"),
    ],
)
def test_a_day_that_is_not_held_is_explained_and_never_offered_for_download(study, day, reason):
    drawn = Drawn(f"days?study={study}&region=VIC&day={day}")
    assert reason in drawn.text("notice")
    assert "value_2009_02_07" in drawn.table("day")
    assert client().get(f"/download/days/day.csv?study={study}&region=VIC&day={day}").status_code == 400


@pytest.mark.parametrize("study", ["acorn-heat", "nsw-stations"])
@pytest.mark.parametrize("region", ["NSW", REGIONS["drawn"]])
def test_without_daily_values_only_days_with_a_map_are_links(study, region):
    drawn = Drawn(f"record?study={study}&region={region}")
    assert not drawn.texts("message")
    assert "This study holds only" in drawn.text()
    links = [link.attributes["href"] for link in drawn.find("a") if "day=" in link.attributes["href"]]
    assert len(links) == drawn.table("worst-days").head(20)["highest"].count() > 0
    assert "set aside" not in Drawn(f"record{links[-1]}&study={study}&region={region}").text()
    for tab in ("How rare", "Past seasons"):
        check_reads_well(other := drawn.click(tab))
        check_has_no_dead_end(other)
        assert other.text("answer")


@pytest.mark.parametrize(
    ("link", "page", "card"),
    [
        ("place?", "Places", "Return levels at"),
        ("place?of=region", "Record", "Return levels of the daily mean"),
        ("returns?", "Record", "Return levels of the daily mean"),
        ("returns?of=place", "Places", "Return levels at"),
        ("days?", "Record", "Worst days in"),
    ],
)
def test_a_released_address_opens_what_it_named(link, page, card):
    drawn = Drawn(f"{link}&study=towns")
    assert drawn.view.page.label == page
    assert card in drawn.text("H2")


def test_a_reader_chooses_a_day_from_the_list_or_types_one(reader):
    third = grid_means().nlargest(3).index[-1]
    reader.open("record?study=grid&clusters=4&region=1").click(f"{third.day} {third:%b %Y}")
    assert "is the 3rd worst" in reader.text(".answer")
    reader.enter("Day to map", "7/2/2009")
    expected = daily("grid").loc[pd.Timestamp("2009-02-07")]
    np.testing.assert_allclose(downloaded_table(reader, "day")["value_2009_02_07"], expected, 1e-4)
