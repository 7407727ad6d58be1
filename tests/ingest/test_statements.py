"""What a table says or betrays of its units, times and quality, and the extremes that it could lose."""

import numpy as np
import pandas as pd
import pytest

from core.errors import FiretailError
from tests.ingest.samples import (
    PLACE,
    as_grid,
    assert_same,
    hourly_table,
    messages,
    read,
    read_table,
    saved,
    series,
    warnings_of,
    write,
)


def read_with_note(folder, table, note, **options):
    return read(write(folder / "a.csv", f"{note}\n{table.to_csv(index=False)}"), at=PLACE, **options)


def in_tenths(daily):
    return daily.assign(tmax=(10 * daily.tmax).round(), rain=(10 * daily.rain).round())


@pytest.mark.parametrize(
    ("heat", "rain"), [("0.1 °C", "0.1 mm"), ("tenths of degrees C", "tenths of a mm"), ("C*10", "1/10 mm")]
)
def test_tenths_that_are_stated(tmp_path, daily, clean, heat, rain):
    named = in_tenths(daily).rename(columns={"tmax": f"tmax ({heat})", "rain": f"rain ({rain})"})
    noted = read_with_note(tmp_path, in_tenths(daily), f"# tmax: the maximum in {heat}\n# rain: the total in {rain}")
    for imported in (read_table(tmp_path, named), noted):
        assert_same(imported, clean)
        assert not warnings_of(imported)


def test_the_fineness_of_a_gauge_is_not_its_units(tmp_path, daily, clean):
    assert_same(read_with_note(tmp_path, daily, "# rain is measured to 0.1 mm"), clean)


def test_tenths_that_the_temperature_betrays(tmp_path, daily, clean):
    imported = read_table(tmp_path, in_tenths(daily))
    assert_same(imported, clean)
    assert "read as 0.1 mm" in messages(imported, "units")


def test_whole_kelvin_is_not_tenths(tmp_path, daily):
    kelvin = daily.assign(tmax=daily.tmax.round() + 273).rename(columns={"tmax": "Max temp"})
    np.testing.assert_allclose(
        series(read_table(tmp_path, kelvin, variable="temperature")), kelvin["Max temp"] - 273.15, atol=1e-4
    )


@pytest.mark.parametrize(
    ("beside", "cause"),
    [
        (lambda wind: {"wind_avg": 0.4 * wind}, "'wind_avg' is typically only"),
        (lambda wind: {"Gust": 1.4 * wind}, "'Gust' is typically only"),
        (lambda wind: {"Gust (m/s)": 1.4 * wind}, "beside it is in m/s"),
        (lambda wind: {"wind_avg (km/h)": 2 * wind}, "while the mean"),
        (lambda wind: {}, "'wind_max' is typically only"),
    ],
)
def test_wind_in_metres_a_second_shows_beside_other_winds(tmp_path, daily, clean, beside, cause):
    table = daily.drop(columns="wind").assign(wind_max=daily.wind / 3.6, **beside(daily.wind / 3.6))
    assert table.wind_max.median() > 7
    assert cause in messages(read_table(tmp_path, table), "units")
    settled = read_table(tmp_path, table, input_units={"wind_max": "m/s"})
    assert_same(settled, clean)
    assert not warnings_of(settled)


def test_winds_that_agree_give_no_warning(tmp_path, daily):
    table = daily.assign(**{"wind_9am": 4, "Gust (km/h)": 1.5 * daily.wind, "Gust direction": 5})
    assert not warnings_of(read_table(tmp_path, table))


def test_units_in_a_column_or_a_note(tmp_path, daily, clean):
    knots = daily.assign(wind=daily.wind / 1.852).rename(columns={"wind": "ws"})
    assert_same(read_table(tmp_path, knots.assign(temp_unit="C", speed_unit="kt")), clean)
    assert_same(read_with_note(tmp_path, knots, "# Wind speeds are in knots"), clean)
    with pytest.raises(FiretailError, match="'m/s' differs from 'kt'"):
        read_table(tmp_path, knots.assign(units=["kt", "m/s"] * 25))


@pytest.mark.parametrize(
    ("heading", "zone", "hours"),
    [
        ("Time zone", "UTC", 0),
        ("tz_cd", "GMT", 0),
        ("basis", "UTC", 0),
        ("timezone", "Australia/Perth", 8),
        ("TZ", "+05:00", 5),
        ("utc_offset", -3, -3),
        ("UTC offset (s)", 7200, 2),
        ("timezone", "AEST", 10),
        ("timezone", "local", 10),
    ],
)
def test_a_zone_in_a_column(tmp_path, daily, clean, heading, zone, hours):
    steps = hourly_table(daily)
    table = steps.assign(time=steps.time + pd.Timedelta(hours=hours - 10), **{heading: zone})
    imported = read_table(tmp_path, table, daily="3pm")
    assert_same(imported, clean)
    assert not warnings_of(imported)


@pytest.mark.parametrize(
    ("note", "hours"),
    [
        ("# All times are UTC", 0),
        ("Time zone:,GMT+02:00", 2),
        ("# Prepared at 13:02 UTC, time of download", 10),
        ("# Times are local, not UTC", 10),
    ],
)
def test_a_zone_in_a_note(tmp_path, daily, clean, note, hours):
    steps = hourly_table(daily)
    table = steps.assign(time=steps.time + pd.Timedelta(hours=hours - 10))
    assert_same(read_with_note(tmp_path, table, note, daily="3pm"), clean)


def test_a_zone_that_is_run_into_a_heading(tmp_path, daily, clean):
    steps = hourly_table(daily)
    utc = steps.pop("time") - pd.Timedelta("10h")
    assert_same(read_table(tmp_path, steps.assign(DateUTC=utc), daily="3pm"), clean)
    assert_same(read_table(tmp_path, steps.assign(date=utc.dt.date, hour_utc=utc.dt.hour), daily="3pm"), clean)


def test_a_zone_that_is_not_understood_is_told(tmp_path, daily):
    table = hourly_table(daily).assign(timezone="EST")
    assert "'EST' is not understood" in warnings_of(read_table(tmp_path, table))
    assert not warnings_of(read_table(tmp_path, table, timezone="AEST"))


@pytest.mark.parametrize(
    "header",
    [
        '"TOACI1","Ridge","Daily"\n"TMSTAMP","RECNBR","AirTC_Max"',
        "TIMESTAMP,RECORD,AirTC_Max",
        "TOACI1,Ridge,Daily\nA title,,\nTMSTAMP,RECNBR,Air temp max",
        "Period ending,Row,Max temp (C)",
        "# Each time is the end of the interval\nTime,Row,Max temp (C)",
    ],
)
def test_midnight_closes_the_day(tmp_path, header):
    rows = "".join(f"2021-01-{day:02} 00:00:00,{day},{20 + day}\n" for day in range(2, 12))
    imported = read(write(tmp_path / "a.dat", f"{header}\n{rows}"), at=PLACE, variable="temperature")
    assert series(imported)["2021-01-09"] == 30


@pytest.mark.parametrize(("heading", "good", "bad"), [("tmax_qc", "good", "bad"), ("Status", "OK", "Suspect")])
def test_quality_in_words(tmp_path, daily, clean, heading, good, bad):
    daily.insert(2, heading, np.where(daily.index == 30, bad, good))
    imported = read_table(tmp_path, daily[["date", "tmax", heading]], variable="temperature")
    assert series(imported).index.tolist() == daily.date.drop(30).tolist()
    assert "1 value flagged" in warnings_of(imported)


@pytest.mark.parametrize(
    ("heading", "usual", "rare"),
    [("Q_tmax", 0, 1), ("tmax flag", "A", "S"), ("Quality code", 10, 255), ("tmax_attributes", ",,a", ",I,a")],
)
def test_quality_codes_that_are_not_understood_are_told(tmp_path, daily, clean, heading, usual, rare):
    table = daily[["date", "tmax"]].assign(**{heading: np.where(daily.index == 30, rare, usual)})
    imported = read_table(tmp_path, table, variable="temperature")
    assert len(series(imported)) == 50
    assert f'--missing "{heading}={rare}"' in warnings_of(imported)
    settled = read_table(tmp_path, table, variable="temperature", missing=(f"{heading}={rare}",))
    assert series(settled).index.tolist() == daily.date.drop(30).tolist()
    assert not warnings_of(read_table(tmp_path, table, variable="temperature", roles={heading: "ignore"}))


def test_air_quality_is_no_flag(tmp_path, daily):
    assert not warnings_of(read_table(tmp_path, daily.assign(**{"Air quality": daily.index % 3})))


def test_flags_in_netcdf_are_told(tmp_path, daily):
    file = as_grid(daily.date, tasmax=(daily.tmax, "degC"), check=(daily.index % 2, "1"))
    file.tasmax.attrs["ancillary_variables"] = "check"
    file.check.attrs |= {"flag_values": [0, 1], "flag_meanings": "good suspect"}
    assert "'check'" in messages(read(saved(file, tmp_path / "a.nc"), variable="tasmax"), "quality_flags")


def test_a_day_keeps_the_extreme_of_each_steps_extremes(tmp_path, daily):
    steps = hourly_table(daily)
    table = pd.DataFrame(
        {
            "time": steps.time,
            "T_avg": steps.temperature,
            "T_max": steps.temperature + 1.5,
            "RH_avg": steps.rh,
            "RH_min": steps.rh - 2,
        }
    )
    np.testing.assert_allclose(series(read_table(tmp_path, table, variable="temperature")), daily.tmax + 1.5, 1e-6)
    np.testing.assert_allclose(series(read_table(tmp_path, table, variable="humidity")), daily.rh - 2, 1e-6)
    np.testing.assert_allclose(
        series(read_table(tmp_path, table, variable="temperature", daily="3pm")), daily.tmax, 1e-6
    )
    plain = table.rename(columns={"T_avg": "Temperature (C)"})
    assert '--variable "T_max"' in warnings_of(read_table(tmp_path, plain, variable="temperature"))


def test_a_maximum_of_the_last_24_hours_is_not_each_steps(tmp_path, daily):
    steps = hourly_table(daily)
    table = pd.DataFrame({"time": steps.time, "temp": steps.temperature, "tmax": steps.temperature.rolling(24).max()})
    np.testing.assert_allclose(series(read_table(tmp_path, table, variable="temperature")), daily.tmax, 1e-6)


def test_the_worst_day_is_not_lost_in_silence(tmp_path, daily):
    daily.loc[30, ["tmax", "rh", "wind"]] = 47, 3, 90
    imported = read_table(tmp_path, hourly_table(daily).drop(range(30 * 24 + 13, 30 * 24 + 18)))
    assert "2019-10-31 would be among the most extreme days" in warnings_of(imported)


@pytest.mark.parametrize("first_line", ['"TOA5","Ridge"\n', ""])
def test_units_that_read_as_names(tmp_path, first_line):
    header = "Time,Air temp,Dry,Damp,Wet\n,Deg C,Minutes,Minutes,Minutes\n" + (",Avg,Tot,Tot,Tot\n" * bool(first_line))
    rows = "".join(f"2021-01-{day:02} 15:00,{20 + day},60,0,0\n" for day in range(1, 12))
    imported = read(write(tmp_path / "a.dat", first_line + header + rows), at=PLACE, variable="temperature")
    assert series(imported)["2021-01-05"] == 25


@pytest.mark.parametrize("is_named", [False, True])
def test_the_bounds_of_cells_are_not_variables(tmp_path, daily, is_named):
    file = as_grid(daily.date, tasmax=(daily.tmax, "degC"))
    file["corners" if is_named else "lat_bnds"] = (("lat", "lon", "nv"), np.zeros((1, 1, 4)))
    file.lat.attrs |= {"bounds": "corners"} if is_named else {}
    np.testing.assert_allclose(series(read(saved(file, tmp_path / "tasmax_20191001-20191119.nc"))), daily.tmax, 1e-6)
