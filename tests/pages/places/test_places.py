"""Places, in the default climate, against counts of the daily values."""

import dataclasses
import io
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from scipy.stats import genextreme

import firetail
from core.dataset.store import save_dataset
from core.study.settings import Settings
from pages.components.selectors import town_options
from tests.pages.places.counts import by_season, daily, numbers
from tests.pages.reading import Drawn
from tests.pages.test_every_page import check_has_no_dead_end, check_reads_well
from tests.support import fit
from tests.synthetic import small_stations

pytestmark = pytest.mark.usefixtures("shown")


@pytest.mark.parametrize(("site", "level"), [("Mildura", 50), ("WaggaWagga", 25), ("Woomera", 63)])
def test_the_answer_agrees_with_the_sites_own_record(site, level):
    series = daily()[site].dropna()
    drawn = Drawn(f"places?study=stations&site={site}&level={level}&years=2")
    answer = drawn.text("answer")
    assert answer.startswith("In today's climate")
    days, low, high = numbers(f"expect # (# to #) days a season at or above FFDI {level}", answer)
    counted = 120.25 * (series >= level).mean()
    assert low < counted < high
    assert days == pytest.approx(counted, rel=0.25)
    maxima = by_season(series).max()
    reached, low, high = numbers("One season in 2 reaches FFDI # (# to #)", answer)
    assert low < reached < high
    assert maxima.quantile(0.3) < reached < maxima.quantile(0.7)
    assert numbers("highest on record is FFDI #", answer) == [round(series.max())]
    table = drawn.table("return-table")
    assert table["seasons_observed"].tolist() == [(maxima >= each).sum() for each in table["level"]]
    assert drawn.table("place").set_index("site").loc[site, "q99"] == pytest.approx(series.quantile(0.99), rel=0.1)
    assert not {"site", "link:site"} & set(drawn.view.controls)


@pytest.mark.parametrize("when", ["", "&climate=2050", "&from=2007&to=2016", "&from=2016&to=2016"])
def test_sale_is_never_said_to_have_no_days_below_its_record(when):
    series = daily()["Sale"].dropna()
    drawn = Drawn(f"places?study=stations&site=Sale&level=75{when}")
    answer = drawn.text("answer")
    assert numbers("can expect #", answer)[0] > 0
    assert numbers("the record has # day in # seasons", answer) == [(series >= 75).sum(), by_season(series).ngroups]
    assert "is FFDI 119, on 7 February 2009 (Black Saturday)" in answer
    assert " 0 days" not in drawn.text()
    assert ("too many gaps for a fit in 2016–2026" in drawn.text("notice")) == ("2016" in when)


def test_the_record_day_is_on_the_chart_though_its_season_is_incomplete():
    seasons = by_season(daily()["Sale"].dropna())
    drawn = Drawn("places?study=stations&site=Sale")
    hollow = drawn.table("return-levels").query("series == 'Incomplete season'")
    assert hollow["level"].iloc[0] == pytest.approx(seasons.max().max(), rel=1e-4)
    assert "rests on 9 seasons" in drawn.text("notice")
    hollow = drawn.click("Its seasons").table("seasons").query("series == 'Incomplete season'")
    assert set(hollow["season"]) == set(seasons.count().loc[lambda days: days < 84].index)


def test_a_step_in_the_instruments_travels_with_that_stations_numbers_alone():
    for tab in ("plan", "seasons"):
        assert "wind speed steps from 23.3 to 13.8" in Drawn(f"places?study=stations&site=Melbourne&show={tab}").text()
    assert "wind speed steps" in Drawn("places?study=stations&site=Melbourne").text("notice")
    assert "wind speed steps" not in Drawn("places?study=stations&site=MelbourneAirport").text()
    melbourne = firetail.open_study("stations").place("Melbourne")
    (step,) = melbourne.caveats
    assert step in melbourne.expected_days(50).caveats
    assert all(step in table.attrs["caveats"] for table in (melbourne.return_levels(), melbourne.seasons(50)))


def test_a_town_is_told_which_station_answers_and_how_far_away_it_is():
    (found, *_) = town_options(Drawn("trees?study=stations").view, "mildura")
    assert "km from the centre of Mildura" in Drawn(found["link"]).text("answer")
    far = Drawn("places?study=stations&site=Mildura&town=Ouyen")
    assert 85 < numbers("The Mildura station is # km from the centre of Ouyen", far.text("answer"))[0] < 105
    assert "weather may differ" in far.text("notice")
    assert "Ouyen" not in Drawn("places?study=stations&site=Hobart&town=Ouyen").text()
    assert "km from the position asked for" in Drawn("places?study=stations&site=-34.5,142").text("answer")


def test_a_scenario_is_set_against_today():
    today, later = (Drawn(f"places?study=stations&site=Mildura&climate={key}") for key in ("now", "2050"))
    (before,), (after,) = (numbers("reaches FFDI #", drawn.text("answer")) for drawn in (today, later))
    said = numbers("against FFDI # in today's climate; the change lies from # to #", later.text("answer"))
    assert said[0] == before
    assert said[1] < after - before < said[2]
    assert "scenario" in later.text("notice")


def test_windows_say_only_what_they_support():
    assert "beyond what 8 seasons can tell" in Drawn("place?study=grid&years=100&from=2000&to=2004").text("answer")
    assert "so there is no clear change" in Drawn("place?study=grid&from=2000&to=2001").text("answer")
    assert "too rare to put a number on" in Drawn("places?study=grid&level=400").text("answer")


def test_a_season_is_counted_as_it_was_recorded():
    series = daily()["Mildura"].dropna()
    drawn = Drawn("places?study=stations&site=Mildura&show=seasons")
    said = numbers(
        "(Black Summer), Mildura had # days at or above FFDI 25, # at FFDI 50 and # at", drawn.text("answer")
    )
    assert said == [(series["2019-11":"2020-02"] >= level).sum() for level in (25, 50, 75)]
    bands = by_season(pd.cut(series, [0, 12, 25, 50, 75, 100, np.inf], right=False)).value_counts().unstack()
    charted = drawn.table("rating-days").query("series != 'No data'")["days"].to_numpy().reshape(6, -1)
    np.testing.assert_array_equal(charted[::-1].T, bands)
    gappy = Drawn("place?study=stations&site=Mildura&season=2012")
    assert gappy.text("answer").startswith("In 2012–13, Mildura had")
    assert "2012–13 has no data for 59 days" in gappy.text("notice")


def test_a_station_that_its_record_rejects_or_that_has_no_fit_says_so(home, monkeypatch):
    monkeypatch.setenv("FIRETAIL_HOME", str(home))
    dataset = small_stations(6, range(2000, 2020), missing=0, late_seasons=0)
    dataset.values[:, 5] = 7
    dataset.values[dataset.dates < np.datetime64("2017-07-01"), 0] = 0
    steps = [f"Far {number}: mean wind speed steps from 9.0 to 5.0 km/h around May 2011." for number in range(12)]
    about = dataclasses.replace(dataset.about, notes=(*steps, "And 3 more of that kind."))
    save_dataset("odd", dataclasses.replace(dataset, about=about))
    fit("odd", Settings((1,), window=19, trees=5))
    assert "own record rejects" in Drawn("places?study=odd&site=Station 01").text("notice")
    short = Drawn("places?study=odd&site=Station 06")
    assert "too short or too even to fit" in short.text("notice")
    assert len(short.table("season-days")) == 20
    sheet = firetail.open_study("odd").design_levels(["Station 01", "Station 06"])
    assert "own record rejects" in sheet["note"][0]
    assert "no fit" in sheet["note"][1]
    assert sheet["gev_level"].isna().all() and sheet["gev_failure"].all()
    assert "may have a smaller one" in sheet["step"][0]


def test_the_sheet_gives_each_towns_record_and_both_fits():
    drawn = Drawn("places?study=stations&show=towns&towns=Ballarat, Geelong; Richmond, VIC; Sale; Xqzz")
    assert "no place named 'Xqzz'" in drawn.text("notice")
    sheet = drawn.table("design-levels").set_index("place")
    assert sheet["site"].tolist() == ["Ballarat", "Melbourne", "Melbourne", "Sale"]
    study = firetail.open_study("stations")
    values = daily()
    for place, row in sheet.iterrows():
        seasons = by_season(values[row["site"]].dropna())
        maxima = seasons.max().astype(float)
        is_complete = seasons.count() >= 84
        assert (row["seasons"], row["complete_seasons"]) == (len(maxima), is_complete.sum())
        assert row["highest"] == pytest.approx(maxima.max(), rel=1e-4)
        own = study.place(row["site"]).return_levels([50], climate="now").iloc[0]
        assert row[["level", "low", "high"]].tolist() == pytest.approx(own[["level", "low", "high"]].tolist(), rel=1e-4)
        used = maxima[is_complete | (maxima > maxima[is_complete].median())]
        if place != "Sale":
            conventional = genextreme.fit(used, 0, loc=used.median(), scale=used.std())
            assert row["gev_level"] == pytest.approx(genextreme.ppf(0.98, *conventional), rel=1e-3)
    _, _, geelong, _, sale = drawn.rows("design-levels")
    assert geelong[-2:] == ["Melbourne, 65 km", "Wind speed, May 2016"]
    assert sale[2] == "Failed: under 10 seasons"
    workbook = pd.read_excel(io.BytesIO(drawn.download("design-levels", "Excel")), sheet_name=None)
    assert workbook["Table"]["level"].tolist() == sheet["level"].tolist()
    assert all(words in workbook["About"].to_csv() for words in ("extrapolation", "maximum likelihood", "Xqzz"))


def test_the_sheet_refuses_what_it_cannot_answer():
    study = firetail.open_study("stations")
    for places, years, message in (
        ("Mildura", 50, "Give a list"),
        (["Xqzz"], 50, "no place named"),
        (["Mildura"], 0, "return period"),
        ([firetail.open_study("towns").place("A")], 50, "is a place of 'towns'"),
    ):
        with pytest.raises(firetail.FiretailError, match=message):
            study.design_levels(places, years)


def test_a_study_without_daily_values_agrees_with_its_source(real_data):
    table = pd.read_csv(real_data / "acorn/tmax_summers.csv.gz", index_col="date", parse_dates=True)
    series = table["MILDURA AIRPORT"]["2007-11":].dropna()
    answer = Drawn("places?study=acorn-heat&site=Mildura&level=40&years=2").text("answer")
    maxima = by_season(series).max()
    assert maxima.quantile(0.3) < numbers("reaches # °C", answer)[0] < maxima.quantile(0.7)
    assert numbers("can expect #", answer)[0] == pytest.approx(120.25 * (series >= 40).mean(), rel=0.25)


@pytest.mark.parametrize("tab", ["seasons", "towns"])
@pytest.mark.parametrize("study", ["acorn-heat", "nsw-stations", "grid", "towns", "abroad"])
def test_the_other_tabs_answer_for_every_kind_of_study(study, tab):
    drawn = Drawn(f"places?study={study}&show={tab}")
    check_reads_well(drawn)
    check_has_no_dead_end(drawn)
    assert drawn.text("answer") and not drawn.texts("message")
    if tab == "towns":
        again = Drawn(f"places?{urlencode(drawn.query | {'towns': drawn.view.controls['towns']})}")
        assert again.rows("design-levels") == drawn.rows("design-levels")
