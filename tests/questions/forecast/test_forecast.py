"""A forecast against the record: its ranks against plain counts, and its FFDI against the record's own."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import firetail as package
from core.errors import FiretailError, NoDroughtFactorError, NotFoundError
from core.storage.library import daily_values

AIR = {"temperature": "temperature (C)", "humidity": "humidity (%)", "wind": "wind (km/h)"}


@pytest.fixture(scope="module")
def study():
    return package.open_study("stations")


@pytest.fixture(scope="module")
def record(study):
    """Every day, dates × sites."""
    dataset = daily_values(study._study).dataset.load()
    return pd.DataFrame(dataset.values, pd.DatetimeIndex(dataset.dates, name="date"), dataset.sites.ids)


def recorded_weather(study, first, last, names=AIR):
    dates = pd.date_range(first, last)
    weather = daily_values(study._study).dataset.read_weather(study.sites, dates.to_numpy("datetime64[D]"))
    index = pd.MultiIndex.from_product([dates, study.sites.ids], names=["date", "station"])
    return pd.DataFrame({heading: weather.values[name].ravel() for name, heading in names.items()}, index).reset_index()


def text_of(forecast):
    return " ".join(caveat.text for caveat in forecast.caveats)


@pytest.mark.parametrize("day", ["2009-02-07", "2019-12-20", "2026-01-08"])
def test_a_recorded_day_gets_the_rank_and_rarity_that_the_record_gives_it(study, record, day):
    forecast = study.forecast(record.loc[[day]].stack().dropna().rename_axis(["date", "station"]).rename("FFDI"))
    given, recorded = forecast.days("VIC").loc[day], study.region("VIC").day(day)
    assert (given["value"], given["rank"]) == (pytest.approx(recorded.mean), recorded.rank)
    assert [given.years, given.low, given.high] == pytest.approx(
        list(map(float, vars(recorded.years).values())), nan_ok=True
    )
    assert pd.DatetimeIndex([given.last_as_bad]).equals(pd.DatetimeIndex([recorded.last_as_bad]))
    for row in forecast.sites.itertuples():
        past = record[row.site]
        assert row.rank == 1 + (past > past[day]).sum()
        earlier = past[past >= past[day]][:day].index[:-1]
        assert row.last_as_bad == earlier[-1] if len(earlier) else pd.isna(row.last_as_bad)


def test_a_replay_is_the_same_week_and_says_so(study, record):
    replay = study.forecast(replay="2009-02-07")
    given = study.forecast(record.loc["2009-02-01":"2009-02-07"])
    pd.testing.assert_frame_equal(replay.sites, given.sites)
    assert (replay.is_replay, given.is_replay, study.forecast().dates[-1]) == (True, False, replay.dates[-1])
    with pytest.raises(FiretailError, match="It runs from"):
        study.forecast(replay="1983-02-16")


def test_the_area_the_people_and_the_other_states(study):
    victoria = study.region("VIC")
    table = pd.DataFrame({"date": "2027-01-08", "station": victoria.sites, "ffdi": 20.0})
    table.loc[table.station == "Mildura", "ffdi"] = 50
    forecast = study.forecast(pd.concat([table, table.assign(date="2027-01-09", ffdi=60)]))
    days = forecast.days(victoria, 50)
    areas = victoria.day("2019-12-20").values.set_index("site").share
    assert days.share.tolist() == pytest.approx([areas["Mildura"], 1])
    assert 40_000 < days.people.iloc[0] < 100_000 < 5e6 < days.people.iloc[1] < 6e6  # Victoria had 5.9 million
    assert forecast.shares(50).dropna().index.tolist() == ["Victoria"]
    assert forecast.days("NSW").value.isna().all()


def test_weather_takes_the_drought_factor_that_the_record_reaches(study, record):
    """The forecast has no rain, so recorded days keep their own."""
    forecast = study.forecast(recorded_weather(study, "2019-12-15", "2019-12-21"))
    values = forecast.sites.pivot(index="date", columns="site", values="value")
    expected = record.loc["2019-12-15":"2019-12-21", values.columns]
    np.testing.assert_allclose(values.where(expected.notna()), expected, rtol=1e-5)
    assert "carried on from the record" in text_of(forecast)
    place = study.place("Mildura")
    pd.testing.assert_frame_equal(place.ingredients("2019-12-20", forecast), place.ingredients("2019-12-20"), rtol=1e-5)


def test_forecast_rain_lowers_the_drought_factor_and_a_closed_station_is_named(study):
    days = pd.date_range("2026-01-31", periods=3)
    dry = pd.DataFrame({"date": days, "town": "Mildura", "tmax": 40, "rh": 10, "wind km/h": 30, "rain": 0})
    wet = dry.assign(rain=[0, 60, 0])
    factors = [study.place("Mildura").ingredients(days[-1], study.forecast(each)).value.iloc[-1] for each in (dry, wet)]
    assert factors[1] < 5 < 9 < factors[0]
    both = study.forecast(pd.concat([dry, dry.assign(town="Adelaide")]))
    assert set(both.sites.site) == {"Mildura"}
    assert "no recent drought factor: Adelaide" in text_of(both)


def test_an_old_record_never_supplies_a_drought_factor(study):
    table = "date,town,tmax,rh,wind km/h\n2027-01-08,Mildura,40,10,30\n"
    with pytest.raises(NoDroughtFactorError, match="none in the 7 days before 8 January 2027"):
        study.forecast(table)
    by_hand = 2 * np.exp(-0.45 + 0.987 * np.log(8) - 0.0345 * 10 + 0.0338 * 40 + 0.0234 * 30)
    assert study.forecast(table, drought_factor=8).sites.value[0] == pytest.approx(by_hand, rel=1e-5)
    own = "date,town,tmax,rh,wind km/h,drought factor\n2027-01-08,Mildura,40,10,30,8\n"
    assert study.forecast(own, drought_factor=2).sites.value[0] == pytest.approx(by_hand, rel=1e-5)
    with pytest.raises(FiretailError, match="from 0 to 10"):
        study.forecast(table, drought_factor=11)


def test_towns_go_to_their_sites_and_none_is_dropped_in_silence(study):
    table = "date,town,ffdi\n" + "".join(
        f"2027-01-08,{town},{value}\n"
        for value, town in enumerate(["Ouyen", "Geelong", "melbourne", "Atlantis Deep"], 1)
    )
    forecast = study.forecast(table)
    assert forecast.sites.set_index("site").value.to_dict() == {"Melbourne": 3, "Mildura": 1}
    for told in ("Ouyen as Mildura", "Geelong (at Melbourne)", "'Atlantis Deep'"):
        assert told in text_of(forecast)
    with pytest.raises(NotFoundError, match="names each station or town"):
        study.forecast("date,ffdi\n2027-01-08,50\n")
    assert study.forecast("date,ffdi\n2027-01-08,50\n", station="Bendigo").sites.site.tolist() == ["Bendigo"]


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("date,town,ffdi\n2027-01-01,Sale,5\n2027-01-17,Sale,5\n", "may span 16 days"),
        ("date,town,FBI\n2027-01-01,Sale,50\n", "holds FBI"),
        ("date,town,tmax\n2027-01-01,Sale,40\n", "Give FFDI, or temperature, humidity and wind"),
        ("date,town,tmax,rh\n2027-01-01,Sale,40,10\n", "also needs wind"),
    ],
)
def test_what_is_not_a_forecast_of_ffdi_is_refused_with_no_flag(study, table, reason):
    with pytest.raises(FiretailError, match=reason) as refusal:
        study.forecast(table)
    assert " --" not in str(refusal.value)


def test_towns_may_run_down_and_days_across(study):
    sites = study.forecast("Town\t14/01/2027\t15/01/2027\nMildura\t40\t60\nBendigo\t20\t30\n").sites
    assert sites.pivot(index="site", columns="date", values="value").to_numpy().tolist() == [[20, 30], [40, 60]]


def test_a_study_of_heat_takes_temperature_in_any_units_and_refuses_ffdi():
    heat = package.open_study("acorn-heat")
    forecast = heat.forecast("date,town,max temp (F),rh\n2027-01-08,Mildura,131,5\n")
    assert forecast.sites[["value", "rank"]].values.tolist() == [[pytest.approx(55), 1]]
    with pytest.raises(FiretailError, match="holds FFDI"):
        heat.forecast("date,town,ffdi\n2027-01-08,Mildura,45\n")


def test_hourly_grids_give_each_site_its_nearest_cell_at_3_pm(study):
    times = pd.date_range("2027-01-07 12:00", periods=36, freq="h")  # UTC
    lat, lon = np.arange(-39, -36.4, 0.1), np.arange(143, 146, 0.1)
    ones = xr.DataArray(np.ones((36, len(lat), len(lon))), {"time": times, "latitude": lat, "longitude": lon})
    fields = {
        "T_SFC": (ones * (ones.longitude - 105), "C"),
        "RH_SFC": (10 * ones, "%"),
        "Wind_Mag_SFC": (20 * ones, "kts"),
    }
    grids = [values.assign_attrs(units=units).to_dataset(name=name) for name, (values, units) in fields.items()]
    forecast = study.forecast(grids, drought_factor=10)
    assert set(forecast.sites.site) == {"Ballarat", "Bendigo", "Melbourne", "MelbourneAirport", "Watsonia"}
    ballarat = study.place("Ballarat")
    found = ballarat.ingredients("2027-01-08", forecast).value
    assert found.tolist() == pytest.approx([ballarat.lon - 105, 10, 37.04, 10], abs=0.051)
    assert "The forecast's basis is “3 pm”" in text_of(forecast)


def test_a_real_hourly_forecast_out_of_season(study, real_data):
    path = real_data / "forecasts" / "open_meteo_hourly.json"
    forecast = study.forecast(path)
    hours = pd.DataFrame(json.loads(path.read_text())["hourly"]).set_index("time")
    place = study.place(forecast.sites.site[0])
    expected = hours.loc["2025-05-10T05:00", ["temperature_2m", "relative_humidity_2m", "wind_speed_10m"]]
    assert place.ingredients("2025-05-10", forecast).value.tolist()[:3] == pytest.approx(expected.tolist())
    assert {"basis", "out_of_season", "drought_factor"} <= {caveat.kind for caveat in forecast.caveats}


def test_ballarats_ingredients_on_black_saturday(study, record):
    found = study.place("Ballarat").ingredients("2009-02-07")
    assert found.index.tolist() == ["temperature", "humidity", "wind", "drought_factor"]
    assert found.value.tolist() == pytest.approx([44.1, 6, 61, 10])
    assert found.usual.tolist()[:3] == pytest.approx([24.0, 42, 22])
    assert found.factor.round(2).tolist()[:3] == [1.97, 3.46, 2.49]
    assert found.percentile["humidity"] < 1 < 99 < found.percentile["temperature"]
    heat, humidity, wind, drought = found.usual
    usual_day = 2 * np.exp(-0.45 + 0.987 * np.log(drought) - 0.0345 * humidity + 0.0338 * heat + 0.0234 * wind)
    assert found.factor.prod() == pytest.approx(record.loc["2009-02-07", "Ballarat"] / usual_day, rel=1e-5)


def test_without_ingredients_it_says_so(study):
    with pytest.raises(FiretailError, match="has no ingredients"):
        package.open_study("demo").place("Mildura").ingredients("2019-12-20")
    with pytest.raises(FiretailError, match="has no ingredients"):
        study.place("Sale").ingredients("2027-01-01", study.forecast("date,town,ffdi\n2027-01-01,Sale,50\n"))
    with pytest.raises(NotFoundError, match="Sale has no FFDI on 20 December 2019"):
        study.place("Sale").ingredients("2019-12-20")


def test_a_places_dryness_is_its_drought_factor(study):
    weather = recorded_weather(study, "2019-11-01", "2020-02-28", {"drought_factor": "factor"})
    dryness = study.place("Mildura").season_so_far().dryness
    np.testing.assert_allclose(dryness[2019], weather.query("station == 'Mildura'").factor, rtol=1e-6)
    victoria = study.region("VIC").season_so_far().dryness.mean()
    assert victoria[2010] < 6.5 < victoria[2019]  # the flood summer, and Black Summer
