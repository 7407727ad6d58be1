"""Several readings a day."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from core.errors import FiretailError
from tests.ingest.samples import as_grid, assert_same, hourly_table, messages, read, read_table, saved, series

TEN_HOURS = pd.Timedelta("10h")


def era5(steps, rain):
    """Bolton's vapour pressure gives the dew point: not the formula under test."""
    vapour = np.log(steps.rh / 100) + 17.67 * steps.temperature / (steps.temperature + 243.5)
    return as_grid(
        steps.time - TEN_HOURS,
        t2m=(steps.temperature + 273.15, "K"),
        d2m=(243.5 * vapour / (17.67 - vapour) + 273.15, "K"),
        u10=(0.6 * steps.wind / 3.6, "m s**-1"),
        v10=(-0.8 * steps.wind / 3.6, "m s**-1"),
        tp=(rain / 1000, "m"),
    )


def running(steps, closing_hour):
    return steps.rain.groupby((steps.time - pd.Timedelta(hours=closing_hour, minutes=1)).dt.date).cumsum()


@pytest.mark.parametrize(("step", "basis"), [("30min", "half-hourly"), ("1h", "hourly"), ("3h", "3-hourly")])
def test_any_step_gives_the_days_peak(tmp_path, daily, clean, step, basis):
    imported = read_table(tmp_path, hourly_table(daily, step))
    assert_same(imported, clean)
    assert imported.dataset.about.basis == f"{basis} peak"
    assert "UTC+10" in messages(imported, "time_zone")


def test_irregular_steps(tmp_path, daily, clean):
    steps = hourly_table(daily, "10min")
    hour = steps.time.dt.hour + steps.time.dt.minute / 60
    assert_same(
        read_table(tmp_path, steps[(hour % 3 == 0) | (np.random.default_rng(0).random(len(hour)) < 0.2)]), clean
    )


@pytest.mark.parametrize(
    ("stamps", "options"),
    [
        (lambda time: {"time": (time - TEN_HOURS).dt.strftime("%Y-%m-%dT%H:%MZ")}, {}),
        (lambda time: {"time (UTC)": time - TEN_HOURS}, {}),
        (lambda time: {"time": time - TEN_HOURS}, {"timezone": "UTC"}),
        (lambda time: {"time": time.dt.strftime("%Y-%m-%d %H:%M+10:00")}, {"timezone": "Australia/Perth"}),
        (lambda time: {"Date": time.dt.strftime("%d/%m/%Y"), "Time": time.dt.strftime("%I:%M %p")}, {}),
        (lambda time: {"date": time.dt.date, "hour": time.dt.hour * 100}, {}),
        (lambda time: {"year": time.dt.year, "doy": time.dt.day_of_year, "hr": time.dt.hour}, {}),
        (lambda time: {"timestamp": time.dt.strftime("%Y%m%d%H%M")}, {}),
        (lambda time: {"date": (time - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")}, {}),
    ],
)
def test_3_pm_is_found_however_the_time_is_written(tmp_path, daily, clean, stamps, options):
    steps = hourly_table(daily)
    table = steps.drop(columns="time").assign(**stamps(steps.time))
    assert_same(read_table(tmp_path, table, daily="3pm", **options), clean)


def test_daylight_saving_loses_no_day(tmp_path, daily, clean):
    steps = hourly_table(daily)
    clock = steps.time.dt.tz_localize("Australia/Brisbane").dt.tz_convert("Australia/Sydney")
    for stamps in (clock, clock.dt.tz_localize(None)):
        imported = read_table(tmp_path, steps.assign(time=stamps))
        assert series(imported).index.equals(clean.index)
        assert not messages(imported, "partial_rain")


def test_the_peak_is_of_the_index_not_of_each_input(tmp_path, daily):
    steps = hourly_table(daily).assign(df=10)
    steps.loc[steps.time.dt.hour == 19, "wind"] += 30
    by_hand = 2 * np.exp(
        -0.45 + 0.987 * np.log(10) - 0.0345 * steps.rh + 0.0338 * steps.temperature + 0.0234 * steps.wind
    )
    np.testing.assert_allclose(
        series(read_table(tmp_path, steps)), by_hand.groupby(steps.time.dt.date).max(), rtol=1e-5
    )
    np.testing.assert_allclose(series(read_table(tmp_path, steps, daily="3pm")), by_hand[15::24], rtol=1e-5)


@pytest.mark.parametrize(("hours", "is_lost"), [(range(12, 19), True), (range(14, 24), True), (range(8), False)])
def test_a_day_without_its_afternoon_is_missing(tmp_path, daily, clean, hours, is_lost):
    steps = hourly_table(daily)
    steps.loc[[30 * 24 + hour for hour in hours], "rh"] = np.nan
    assert_same(read_table(tmp_path, steps), clean.drop([daily.date[30]] * is_lost))


def test_an_impossible_step_is_not_the_peak(tmp_path, daily, clean):
    steps = hourly_table(daily)
    steps.loc[30 * 24 + 11, "wind"] = 888
    assert_same(read_table(tmp_path, steps), clean)


def test_unmarked_utc_is_noticed(tmp_path, daily):
    steps = hourly_table(daily)
    assert "warmest at 5:00" in messages(read_table(tmp_path, steps.assign(time=steps.time - TEN_HOURS)), "time_zone")


@pytest.mark.parametrize("step", ["30min", "3h"])
@pytest.mark.parametrize("form", ["interval", "rate", "since 9 am", "unmarked total", "endless total"])
def test_rain_in_any_form_adds_up_to_9_am(tmp_path, daily, form, step):
    steps, random = hourly_table(daily, step), np.random.default_rng(1)
    steps["rain"] = (random.exponential(2, len(steps)) * (random.random(len(steps)) < 0.15)).round(1)
    columns = {
        "interval": {"rain": steps.rain},
        "rate": {"rain (mm/h)": steps.rain * (pd.Timedelta("1h") / pd.Timedelta(step))},
        "since 9 am": {"Rain since 9am": running(steps, 9)},
        "unmarked total": {"rain": running(steps, 0)},
        "endless total": {"rain": steps.rain.cumsum()},
    }
    totals = series(read_table(tmp_path, steps[["time"]].assign(**columns[form]), variable="rain"))
    expected = steps.set_index("time").rain.resample("24h", offset="9h", closed="right", label="right").sum()
    np.testing.assert_allclose(totals, expected[1:-1], atol=1e-3)
    assert totals.index[0] == daily.date[1]


def test_a_part_of_a_days_rain_is_not_taken_for_the_whole(tmp_path, daily, clean):
    steps = hourly_table(daily)
    wet = daily.index[(daily.index > 20) & (daily.rain > 0)][0]
    blank = steps.assign(rain=steps.rain.mask(steps.index == wet * 24 + 7))
    for table in (steps.drop(wet * 24 + 4), steps.drop(range(wet * 24 + 5, wet * 24 + 10)), blank):
        imported = read_table(tmp_path, table)
        assert_same(imported, clean.drop(daily.date[wet]))
        assert "1 day" in messages(imported, "partial_rain")
    for hours in (range(12, 18), [9, 15]):
        with pytest.raises(FiretailError, match="only a part of each day"):
            read_table(tmp_path, steps[steps.time.dt.hour.isin(hours)])


def test_a_step_lost_in_dry_weather_costs_no_day_and_is_told(tmp_path, daily, clean):
    steps = hourly_table(daily)
    imported = read_table(tmp_path, steps.drop([30 * 24 + 7, 31 * 24 + 20]))
    assert_same(imported, clean)
    assert messages(imported, "rain_bridged")
    imported = read_table(tmp_path, steps.assign(rain=steps.rain.replace(0, np.nan)))
    assert_same(imported, clean)
    assert messages(imported, "blank_rain")


def test_era5_at_every_third_hour_has_a_third_of_the_rain(tmp_path, daily, clean):
    steps = hourly_table(daily, "3h")
    path = saved(era5(steps, steps.rain), tmp_path / "a.nc")
    with pytest.raises(FiretailError, match=r"only a part of each day.*tp=m/3h"):
        read(path)
    assert_same(read(path, input_units={"tp": "m/3h"}), clean, 0.005)


@pytest.mark.parametrize("is_land", [False, True])
def test_era5_in_two_files_and_in_stretches(tmp_path, monkeypatch, daily, clean, is_land):
    monkeypatch.setattr("core.ingest.grids.loading._STEP_VALUES_AT_ONCE", 24 * 17)
    steps = hourly_table(daily)
    file = era5(steps, running(steps, 10) if is_land else steps.rain).rename(time="valid_time")
    saved(file[["tp"]], tmp_path / "accum.nc")
    saved(file.drop_vars("tp").isel(valid_time=slice(500)), tmp_path / "instant1.nc")
    saved(file.drop_vars("tp").isel(valid_time=slice(500, None)), tmp_path / "instant2.nc")
    assert_same(read(tmp_path), clean, 0.005)


def test_each_cell_keeps_its_own_3_pm(tmp_path):
    time = pd.date_range("2020-01-01", periods=96, freq="30min")
    values = np.broadcast_to((time.hour + time.minute / 60).to_numpy()[:, None, None], (96, 1, 3))
    file = xr.Dataset({"ffdi": (("time", "lat", "lon"), values)}, {"time": time, "lat": [-28], "lon": [120, 134, 148]})
    path = saved(file, tmp_path / "a.nc")
    assert read(path, daily="3pm").dataset.values.tolist() == [[7, 5.5, 5]] * 2
    assert read(path, daily="3pm", timezone="Australia/Sydney").dataset.values.tolist() == [[4, 4, 4]] * 2


def test_hourly_wind_joins_daily_weather_at_3_pm(tmp_path, daily, clean):
    daily.drop(columns="wind").to_csv(tmp_path / "days.csv", index=False)
    hourly_table(daily)[["time", "wind"]].to_csv(tmp_path / "hours.csv", index=False)
    assert_same(read(tmp_path, at=(-34.5, 146.5)), clean)


def test_an_unknown_zone_is_refused(tmp_path, daily):
    with pytest.raises(FiretailError, match="--timezone 'Mars' is unknown"):
        read_table(tmp_path, daily, timezone="Mars")


def test_era5_as_csv_is_in_its_own_units(tmp_path, daily, clean):
    steps = hourly_table(daily)
    era5(steps, steps.rain).rename(time="valid_time").to_dataframe().to_csv(tmp_path / "a.csv")
    assert_same(read(tmp_path / "a.csv"), clean, 0.005)
