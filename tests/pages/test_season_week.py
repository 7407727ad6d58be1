"""The week ahead: from a pasted table to the page, and to one printed sheet."""

import io
import re

import pandas as pd
import pytest

import app
import firetail as package
from tests.pages.driving import Reader
from tests.pages.reading import Drawn, client

VICTORIA = ["Mildura", "Nhill", "Bendigo", "Ballarat", "Melbourne", "Sale", "Portland"]


def table(days=3, towns=VICTORIA):
    """As a spreadsheet copies it. The second day is the worst."""
    dates = pd.date_range("2027-01-14", periods=days)
    rows = [f"{date:%d/%m/%Y}\t{town}\t{80 if date.day == 15 else 20}\n" for date in dates for town in towns]
    return "Date\tTown\tFFDI\n" + "".join(rows)


def paste(text, query="study=stations&region=VIC"):
    return client().post(f"/action/forecast?{query}&file=pasted.txt&more=0", data=text.encode())


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


@pytest.fixture
def command(monkeypatch, capsys):
    def forecast(*arguments):
        monkeypatch.setattr("sys.argv", ["firetail", "forecast", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            app.main()
        return stop.value.code, *capsys.readouterr()

    return forecast


def test_with_no_forecast_it_replays_the_regions_worst_week_and_says_so():
    page = Drawn("season?study=stations&region=VIC")
    day = package.open_study("stations").region("VIC").day("2009-02-07")
    lead = f"The worst day is Saturday 7 February 2009: Victoria averages FFDI {day.mean:.0f}, the worst on record."
    assert page.text("answer").startswith(f"A replay, not a forecast. {lead}")
    assert "extrapolation" in page.text("notice")
    assert page.table("why").set_index("ingredient").factor["humidity"] == pytest.approx(3.46, abs=0.005)
    assert page.table("week-states").query("region == 'Victoria'").share.max() > 0.9
    assert "On Sunday 1 February 2009" in Drawn("season?study=stations&region=VIC&day=2009-02-01").text("answer")


def test_a_pasted_table_is_shown_with_the_readers_choices():
    page = Drawn(paste(table(), "study=stations&region=VIC&level=75").json["go"])
    assert page.text("answer").startswith("The worst day is Friday 15 January 2027: Victoria averages FFDI")
    assert "at or above FFDI 75" in page.text("answer")
    assert page.table("week-places").value.max() == 80
    assert "has no ingredients" in page.text("note")
    assert "has no ingredients" not in page.text("card")
    assert "The record has none of 2026–27" in page.text()


def test_the_brief_leads_with_a_places_record_and_draws_the_week_that_it_counts():
    study = package.open_study("stations")
    record = int(study.values().to_pandas()["Portland"].max()) + 1
    text = table(towns=VICTORIA[:-1]).replace("\t80", f"\t{record + 5}", 1).replace("\t80", "\t30")
    page = Drawn(paste(f"{text}15/01/2027\tPortland\t{record}\n").json["go"]).click("One-page brief")
    assert f"Portland ({record})" in page.lead()
    assert "worst day on record" in page.lead()
    assert f"the worst of {len(study.region('VIC').worst_days()):,} recorded days" in page.text()
    lines = {trace.get("name"): trace for trace in page.figure("week-season")["data"]}
    week, average = lines["This week"], lines["Their average"]
    usual = list(average["y"])[list(average["x"]).index(week["x"][0])]
    assert week["y"][0] == pytest.approx(usual)
    assert f"An average season has had {usual:.1f} days" in page.text()
    assert f"This week adds {week['y'][-1] - usual:.1f}." in page.text()


def test_a_state_without_values_is_named_and_not_taken_for_safe():
    page = Drawn(paste(table(towns=[*VICTORIA, "Hobart", "Launceston"])).json["go"])
    assert re.search("No figures for .*South Australia.*, which does not mean that they are safe", page.text())


def test_a_forecast_of_one_town_or_of_another_state_still_has_an_answer():
    assert "Ballarat reaches FFDI 80" in Drawn(paste(table(towns=["Ballarat"])).json["go"]).text("answer")
    elsewhere = Drawn(paste(table(towns=["Perth"])).json["go"])
    assert "no values in Victoria" in elsewhere.text("answer")
    assert "Perth reaches FFDI 80" in elsewhere.click("Show Western Australia").text("answer")


def test_weather_asks_for_its_drought_factor():
    link = paste("date,town,tmax,rh,wind km/h\n2027-01-15,Ballarat,40,10,30\n").json["go"]
    assert "What drought factor" in Drawn(link).text("answer")
    assert Drawn(f"{link}&df=8").table("why").set_index("ingredient").value["drought_factor"] == 8


def test_a_refused_table_leaves_nothing_and_a_lost_one_is_said_to_be(home):
    assert "may span 16 days" in paste(table(days=17)).json["error"]
    assert not list(home.glob("uploads/*"))
    page = Drawn("season?study=stations&forecast=0123456789abcdef")
    assert "Paste it again" in page.text("notice")
    assert client().get("/download/forecast.html?study=stations&forecast=0123456789abcdef").status_code == 400


def test_the_command_prints_each_site_and_stores_nothing(command, home, tmp_path):
    (tmp_path / "week.csv").write_text("date,town,ffdi\n2027-01-08,Mildura,150\n2027-01-08,Perth,1\n")
    _, printed, _ = command("stations", tmp_path / "week.csv", "--region", "VIC")
    assert pd.read_csv(io.StringIO(printed))[["site", "rank"]].values.tolist() == [["Mildura", 1]]
    assert not list(home.glob("datasets/*"))


@pytest.mark.parametrize("days", [7, 16])
def test_the_commands_brief_opens_offline_and_prints_on_one_page(command, browser, tmp_path, days):
    (tmp_path / "week.txt").write_text(table(days, [*VICTORIA, "Ouyen", "Omeo", "Nowhere Much", "Adelaide"]))
    code, *_ = command("stations", tmp_path / "week.txt", "--region", "VIC", "--output", tmp_path / "week.html")
    assert code == 0
    with Reader(browser, (tmp_path / "week.html").as_uri()) as reader:
        reader.page.context.set_offline(True)
        reader.page.goto(reader.address)
        reader.page.locator(".js-plotly-plot .main-svg").first.wait_for(state="attached")
        assert reader.text("h1") == "Victoria: the week ahead"
        assert reader.page.locator("canvas").count()
        assert printed_pages(reader.page) == 1


def test_from_a_pasted_table_to_a_printed_brief(owner):
    owner.open("season?study=stations&region=VIC")
    owner.page.context.grant_permissions(["clipboard-write"])
    owner.page.evaluate("text => navigator.clipboard.writeText(text)", table())
    owner.page.get_by_label("Paste a forecast").click()
    with owner.moving():
        owner.page.keyboard.press("ControlOrMeta+V")
    owner.click("One-page brief")
    assert "Friday 15 January 2027" in owner.text(".sheet")
    assert printed_pages(owner.page) == 1
