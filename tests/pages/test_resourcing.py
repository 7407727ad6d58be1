"""The Resourcing page. Its figures are checked against Python's, and those against counts in tests/questions."""

import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import firetail
from core.api.serving import Jobs
from core.questions.planning.caveats import coverage_caveats
from core.study.study import StudyRegion
from pages.common import words
from pages.resourcing.at_once import headline
from tests.pages.reading import Drawn, client
from tests.pages.test_every_page import check_has_no_dead_end, check_reads_well

pytestmark = pytest.mark.usefixtures("shown")

TABS = ("at-once", "fleet", "people", "map", "region", "partners", "elsewhere")
SOUTH_EAST = ["VIC", "NSW", "SA", "TAS"]


@pytest.fixture(scope="module")
def stations():
    return firetail.open_study("stations")


def test_it_opens_on_a_quarter_of_four_states_with_the_record_beside_it(stations):
    drawn = Drawn("resourcing?study=stations")
    days = stations.together(SOUTH_EAST, 50, 0.25, at_least=2)
    lead = f"Two or more of these four states are hit at once on {words.days(days.value)} days a season"
    assert drawn.text("answer").startswith(f"{lead} ({words.days(days.low)} to {words.days(days.high)})")
    assert "Victoria, New South Wales, South Australia and Tasmania" in drawn.text("answer")
    assert headline(Drawn("trees?study=stations").view).lead.startswith(lead)
    dates = drawn.table("at-once-dates")
    assert "2009-02-07" in set(dates["date"])
    assert drawn.table("at-once").query("series.str.startswith('Recorded')")["days"].sum() == len(dates)


def test_a_reader_gets_a_shared_fleet_for_2050(stations):
    needs = "units_VIC=10&units_NSW=12&units_SA=6&units_TAS=3"
    today = Drawn(f"resourcing?study=stations&{needs}&level=75&cover=0.8").click("Fleet size")
    later = stations.demand(dict(zip(SOUTH_EAST, (10, 12, 6, 3), strict=True)), 75, climate=2050)
    assert later.units_for(0.8) < later.units_for(0.8, separately=True)
    assert f"In the climate of 2050 it takes {later.units_for(0.8)} shared" in today.text("answer")
    answer = today.choose("changes:climate", "2050 (scenario)").text("answer")
    assert answer.startswith(f"In the climate of 2050, {later.units_for(0.8)} shared units")
    assert f"owned separately, it takes {later.units_for(0.8, separately=True)}." in answer
    assert "You set the needs. This counts days of bad weather, not fires." in answer


def test_a_saving_says_what_it_rests_on_and_a_climate_keeps_its_colour(stations):
    link = "resourcing?study=stations&show=fleet&units_VIC=10&units_NSW=12&units_SA=6&units_TAS=3"
    later = Drawn(f"{link}&climate=2050")
    covered = stations.demand(dict(zip(SOUTH_EAST, (10, 12, 6, 3), strict=True)), 50, climate=2050).coverage([28])
    value, low, high = covered.loc[0, ["shared", "shared_low", "shared_high"]]
    seasons = f"in {1 - value:.0%} of seasons ({1 - high:.0%} to {1 - low:.0%})"
    assert f"how seldom all four are hit at once: {seasons}" in later.text("answer")
    rows = later.texts("Tr")
    assert any(row.startswith(f"28 {value:.0%} ({low:.0%} to {high:.0%})") for row in rows)
    assert any(row.startswith("18 ") for row in rows)
    assert re.search("FFDI here to rise.+of South Australia lies within reach", later.text("caution"))
    colours = [
        {
            trace["name"]: trace["line"]["color"]
            for trace in page.figure("fleet")["data"]
            if "Shared" in trace.get("name", "")
        }
        for page in (Drawn(link), later)
    ]
    assert colours[0] == colours[1]
    assert len(set(colours[0].values())) == 2


def test_the_ranking_dates_its_count_and_its_workbook_is_fit_to_read():
    drawn = Drawn("resourcing?study=stations&show=map&with=states&climate=2050&sort=-people")
    assert "Counted in 2016–2026" in drawn.rows("regions")[0]
    assert "FFDI over the whole study to rise" in drawn.text("caution")
    book = openpyxl.load_workbook(io.BytesIO(drawn.download("regions", "Excel")))
    names, *rows = book["Table"].values
    assert names[:5] == ("region", "people", "days", "low", "high")
    assert [row[0] for row in rows[:3]] == ["New South Wales", "Victoria", "Queensland"]
    assert [cell.number_format for cell in book["Table"][2][1:3]] == ["#,##0", "0.00"]
    assert {f"Column {name}" for name in names} <= set(dict(book["About"].values))


def test_a_clicked_heading_sorts_the_download_too(owner):
    owner.open("resourcing?study=stations&show=map&with=states").press("State")
    link = owner.page.locator("[data-card=regions]").get_by_role("link", name="CSV").get_attribute("href")
    regions = pd.read_csv(io.BytesIO(owner.page.request.get(link).body()), encoding="utf-8-sig")["region"]
    assert regions.tolist() == sorted(regions)


def test_land_that_is_nearer_to_a_station_outside_is_still_within_reach(stations):
    """Every corner of the box is within 250 km of Portland, though most of it is nearer to Ballarat."""
    box = shapely.box(141.5, -38.4, 143.6, -37.7)
    own = tuple(np.flatnonzero(stations.sites.ids == "Portland").tolist())
    region = StudyRegion(name="Box", indices=own, border=box)
    assert not coverage_caveats(stations._study, region, region.own)


def test_a_chosen_fleet_has_its_days_short_and_commitment_adds_to_them():
    pattern = r"a shared fleet of 15 is short on ([\d.]+) days a season"
    drawn = Drawn("resourcing?study=stations&show=fleet&fleet=15")
    days = float(re.search(pattern, drawn.text())[1])
    two_or_more = drawn.click("Hit at once").table("at-once-table")["days"][1]
    assert words.days(days) == words.days(two_or_more)
    assert float(re.search(pattern, drawn.choose("committed", "5 days").text())[1]) > 2 * days


@pytest.mark.parametrize(
    ("search", "cause"),
    [
        ("show=fleet&units_VIC=-4", "The units that Victoria needs must be a whole number"),
        ("show=fleet&fleet=lots", "A fleet must be a whole number"),
        ("regions=VIC,all", "Victoria and Australia overlap"),
        ("regions=VIC,7_1", "has no region '7_1'"),
        ("show=people&of=places&places=p000000000000000", "Upload them again"),
        ("show=people&of=places&places=pyproject.toml", "no places named"),
    ],
)
def test_a_bad_choice_names_its_cause_and_leaves_the_controls(search, cause):
    drawn = Drawn(f"resourcing?study=stations&{search}")
    assert cause in drawn.text()
    assert "regions" in drawn.view.controls


@pytest.mark.parametrize("tab", TABS)
@pytest.mark.parametrize("search", ["study=towns&level=98%25", "study=grid&from=2000&level=30", "study=nsw-stations"])
def test_every_tab_answers_on_other_studies_and_for_windows(search, tab):
    drawn = Drawn(f"resourcing?{search}&show={tab}")
    assert drawn.text("answer")
    assert len(drawn.find("caution")) <= 1
    check_reads_well(drawn)
    check_has_no_dead_end(drawn)


@pytest.mark.parametrize("path", ["resourcing", "widespread", "elsewhere", "crews"])
def test_far_beyond_the_record_it_says_so_in_place_of_a_number(path):
    answer = Drawn(f"{path}?study=abroad&region=1&level=70&share=1").text("answer")
    assert "for the record to tell" in answer
    assert "days a season" not in answer


def test_abroad_nobody_is_counted_as_no_people():
    assert "No people are known in" in Drawn("resourcing?study=abroad&show=people").text("message")
    assert Drawn("resourcing?study=abroad&show=map").table("regions")["people"].isna().all()


def test_released_addresses_keep_their_view_and_their_half_of_the_area(stations):
    days = stations.region("VIC").widespread_days(50, climate="now").value
    drawn = Drawn("widespread?study=stations")
    assert f"at least half of Victoria is at or above FFDI 50 on {words.days(days)} days" in drawn.text("answer")
    assert "at least half" in drawn.click("Lending crews").text("answer")


def test_a_partner_whose_stations_decide_its_figure_is_never_called_free():
    drawn = Drawn("crews?study=stations&region=VIC&level=50")
    assert not {"Tasmania", "Queensland"} & set(drawn.text("answer").replace(",", "").split())
    assert "without Launceston" in drawn.table("crews-table").set_index("partner").loc["Tasmania", "doubt"]


def test_where_else_has_the_plain_count_beside_it(stations):
    values = stations.values().to_pandas()["2016-11":][stations.region("VIC").sites]
    given = values[values["Mildura"] >= 50]
    drawn = Drawn("elsewhere?study=stations&site=Mildura")
    assert f"On {len(given)} such days in 2016–2026" in drawn.text("answer")
    np.testing.assert_allclose(drawn.table("elsewhere")["observed"], (given >= 50).sum() / given.count(), atol=1e-4)


def test_a_region_of_scattered_stations_neither_leads_the_ranking_nor_is_painted():
    drawn = Drawn("widespread?study=stations&show=map&clusters=8&share=0.25")
    table = drawn.table("regions")
    assert (table["region"][0], table["is_measured"][0]) == ("Northern Australia", False)
    assert f"well measured, {table['region'][1]} has the most" in drawn.text("answer")
    (panel,) = drawn.figure("widespread-map")["map"]["panels"]
    assert np.isnan(panel["values"][table["cluster"][0] - 1])


def test_a_readers_places_are_counted_and_a_damaged_file_is_refused(own_home, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(own_home))
    address = "/action/places?study=stations&regions=VIC,WA&file=schools.csv"
    drawn = Drawn(client().post(address, data="lat,lon,students\n-34.2,142.1,1200\n-17.96,122.2,7\n").json["go"])
    assert "In a 1-in-10 season it is 1,200, of the 1,200 that are covered" in drawn.text("answer")
    assert "Not covered: 7 of the 7 students in Western Australia" in drawn.text("caution")
    assert "line 2" in client().post(address, data="lat,lon,students\n-34.2,142.1,-5\n").json["error"]


def test_districts_are_ranked_by_people_in_a_workbook_and_a_blank_one_takes_a_station(own_home, monkeypatch, tmp_path):
    """One district holds every station, one starts 11 km north of the northmost, and one is around Brisbane."""
    monkeypatch.setenv("FIRETAIL_HOME", str(own_home))
    sites = firetail.open_study("towns").sites
    north = int(sites.lat.argmax())
    lon, lat = sites.lon[north], sites.lat[north]
    boxes = {
        "=South": (141, -38, 148, lat + 0.05),
        "Near": (lon - 1, lat + 0.1, lon + 1, lat + 2),
        "Far": (152, -28, 154, -27),
    }
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shapely.box(*box))}
        for name, box in boxes.items()
    ]
    path = tmp_path / "areas.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    fit = {"clusters": [1], "window": 12, "trees": 10, "workers": 1}
    study = firetail.precompute("towns", regions=path, **fit)

    link = "resourcing?study=towns&show=map&level=30&share=0.5&rank=people"
    drawn = Drawn(link)
    sheets = pd.read_excel(io.BytesIO(drawn.download("regions", "Excel")), sheet_name=None, header=None)
    book = pd.read_excel(io.BytesIO(drawn.download("regions", "Excel"))).set_index("region")
    assert book.index.tolist() == ["=South", "Far", "Near"]
    assert book["days"].notna().tolist() == [True, False, False]
    assert book.loc["Far", "people"] == book.loc["Far", "people_not_covered"] > 2_000_000
    assert {"Source", "Caveat", "Column days"} <= set(sheets["About"][0])
    exported = study.table("regions", level=30).set_index("region")
    np.testing.assert_allclose(exported.loc[book.index, ["days", "people"]], book[["days", "people"]], rtol=1e-4)
    shapes = json.loads(drawn.download("regions", "GeoJSON"))["features"]
    assert shapely.geometry.shape(shapes[1]["geometry"]).bounds == boxes["Far"]
    assert "Only =South has a figure" in drawn.choose("rank", "Days").text("answer")
    assert "Near has no station of its own" in Drawn("resourcing?study=towns&regions=-1_1,-1_2").text("message")

    asked = []
    monkeypatch.setattr(Jobs, "assign", lambda _, study, *pair: asked.append(pair) or type("Job", (), {"id": "1"}))
    button = next(part for part in drawn.find("Button") if "(11 km)" in str(part.children))
    assert client().post(f"{getattr(button, 'data-post')}?study=towns").status_code == 200
    assert asked == [(sites.ids[north], "Near")]
    firetail.precompute("towns", assign=dict(asked), **fit)
    drawn = Drawn(link)
    assert "Figures for Near rest on" in drawn.text("caution")
    assert "assigned to it by a user" in drawn.table("regions").set_index("region").loc["Near", "note"]
    assert "assigned to it by a user" in Drawn("resourcing?study=towns&regions=-1_2&level=30").text("caution")
    assert any(text.startswith("Stop using") for text in drawn.texts("Button"))
