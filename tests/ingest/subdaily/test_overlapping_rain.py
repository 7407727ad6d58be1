"""Totals of rain that overlap, and rain that is lost or cannot be."""

import numpy as np
import pandas as pd
import pytest

from core.errors import FiretailError
from tests.ingest.samples import as_grid, messages, read, read_table, saved, series, warnings_of, weather_table


def showers(step="1h", days=40, seed=0):
    """Each step's own rain, in tips of 0.2 mm, from a shower every few days."""
    random = np.random.default_rng(seed)
    rain = pd.Series(
        0.0, pd.date_range("2021-01-01", periods=days * (pd.Timedelta("1D") // pd.Timedelta(step)), freq=step)
    )
    for day in range(3, days - 4, 4):
        start = rain.index[0] + pd.Timedelta(days=day, hours=int(random.integers(24)))
        wet = (rain.index >= start) & (rain.index <= start + pd.Timedelta(hours=int(random.integers(3, 9))))
        rain[wet] = 0.2 * random.integers(1, 9, wet.sum())
    return rain


def read_rain(folder, values, name="Rain (mm)", **options):
    table = pd.DataFrame({"time": values.index, name: values.round(2).to_numpy()})
    return read_table(folder, table, variable="rain", **options)


def assert_totals(imported, rain):
    expected = rain.resample("24h", offset="9h", closed="right", label="right").sum()[2:-1]
    np.testing.assert_allclose(series(imported).reindex(expected.index.floor("D")), expected, atol=0.02)


@pytest.mark.parametrize("step", ["10min", "1h", "3h"])
@pytest.mark.parametrize("seed", range(3))
def test_each_steps_own_rain_is_added_up_without_a_warning(tmp_path, step, seed):
    imported = read_rain(tmp_path, showers(step, seed=seed))
    assert_totals(imported, showers(step, seed=seed))
    assert not warnings_of(imported)


def test_showers_that_are_all_alike_are_no_rolling_total(tmp_path):
    rain = 0 * showers()
    for start in range(100, 800, 122):
        rain.iloc[start : start + 3] = [1, 3, 2]
    imported = read_rain(tmp_path, rain)
    assert_totals(imported, rain)
    assert not warnings_of(imported)


@pytest.mark.parametrize(
    ("step", "window"),
    [("1h", "24h"), ("1h", "12h"), ("1h", "4h"), ("1h", "3h"), ("3h", "6h"), ("10min", "1h"), ("30min", "24h")],
)
def test_a_rolling_total_counts_once(tmp_path, step, window):
    rain = showers(step)
    imported = read_rain(tmp_path, rain.rolling(window).sum())
    assert_totals(imported, rain)
    assert "rolling total" in messages(imported, "overlapping_rain")


def test_a_rolling_total_with_rows_missing(tmp_path):
    rain = showers()
    assert_totals(read_rain(tmp_path, rain.rolling("24h").sum().drop(rain.index[[100, 290, 531]])), rain)


@pytest.mark.parametrize("window", ["6h", "24h"])
def test_a_rolling_total_with_a_gap_in_most_spells(tmp_path, window):
    rain = showers(days=100)
    imported = read_rain(tmp_path, rain.rolling(window).sum().drop(rain.index[5::12]))
    assert_totals(imported, rain)


@pytest.mark.parametrize("window", ["48h", "72h"])
def test_a_rolling_total_of_several_days_is_refused(tmp_path, window):
    with pytest.raises(FiretailError, match=f"rolling total over {window[:2]} hours"):
        read_rain(tmp_path, showers().rolling(window).sum())


@pytest.mark.parametrize(
    ("step", "period", "offset"),
    [
        ("10min", "1h", "0h"),
        ("1h", "6h", "3h"),
        ("1h", "12h", "9h"),
        ("1h", "24h", "7h"),
        ("30min", "24h", "0h"),
        ("1h", "168h", "0h"),
        ("1h", "720h", "0h"),
    ],
)
def test_a_running_total_counts_once_whenever_it_starts_again(tmp_path, step, period, offset):
    rain = showers(step)
    periods = (rain.index - pd.Timedelta(offset) - pd.Timedelta("1min")).floor(period)
    assert_totals(read_rain(tmp_path, rain.groupby(periods).cumsum()), rain)


@pytest.mark.parametrize("name", ["p01m", "precip"])
@pytest.mark.parametrize("minutes", [(53,), (13, 33, 53)])
def test_an_airports_special_reports_repeat_the_hours_rain(tmp_path, name, minutes):
    rain = showers("10min")
    rain.index += pd.Timedelta("3min")
    so_far = rain.groupby((rain.index + pd.Timedelta("6min")).floor("h")).cumsum()
    reports = so_far[rain.index.minute.isin(minutes) | (rain > 1)]
    imported = read_rain(tmp_path, reports, name, roles={name: "rain"})
    assert series(imported).sum() == pytest.approx(rain.sum(), abs=0.01)


def test_steady_showers_of_one_length_leave_doubt(tmp_path):
    rain = 0 * showers()
    for start in range(100, 800, 122):
        rain.iloc[start : start + 6] = 2
    imported = read_rain(tmp_path, rain)
    assert_totals(imported, rain)
    assert "Rain (mm)=mm/6h" in messages(imported, "overlapping_rain")
    assert_totals(read_rain(tmp_path, rain, input_units={"Rain (mm)": "mm/6h"}), rain / 6)
    assert not warnings_of(read_rain(tmp_path, rain, input_units={"Rain (mm)": "mm/h"}))


def test_a_rolling_total_in_netcdf(tmp_path):
    rain = showers()
    file = as_grid(rain.index - pd.Timedelta("10h"), precip=(rain.rolling("24h").sum().round(2), "mm"))
    assert_totals(read(saved(file, tmp_path / "a.nc"), variable="rain"), rain)


@pytest.mark.parametrize(
    "total",
    [
        lambda rain: rain.cumsum(),
        lambda rain: rain.groupby(rain.index.month).cumsum(),
        lambda rain: rain.rolling(7).sum(),
    ],
)
def test_daily_totals_that_overlap_are_told(tmp_path, total):
    daily = weather_table()
    assert not warnings_of(read_table(tmp_path, daily))
    daily["rain"] = total(daily.set_index("date").rain).round(1).to_numpy()
    assert "running or rolling total" in messages(read_table(tmp_path, daily), "much_rain")


@pytest.mark.parametrize("variable", [None, "rain"])
def test_tenths_of_a_millimetre_are_more_rain_than_falls(tmp_path, daily, variable):
    expected = series(read_table(tmp_path, daily, variable=variable))
    tenths = daily.assign(rain=(10 * daily.rain).round())
    assert '"rain=0.1 mm"' in messages(read_table(tmp_path, tenths, variable=variable), "much_rain")
    settled = read_table(tmp_path, tenths, variable=variable, input_units={"rain": "0.1 mm"})
    np.testing.assert_allclose(series(settled), expected, rtol=1e-6)
    assert not warnings_of(settled)


def test_inches_are_too_little_rain_even_alone(tmp_path):
    inches = weather_table().assign(rain=lambda table: table.rain / 25.4)
    assert "mm a year" in messages(read_table(tmp_path, inches, variable="rain"), "little_rain")


@pytest.mark.parametrize("hours_lost", [1, 5])
@pytest.mark.parametrize("is_blank", [False, True])
def test_a_storm_is_kept_though_some_of_it_is_missing(tmp_path, hours_lost, is_blank):
    rain = showers()
    rain["2021-01-10 10:00":"2021-01-10 20:00"] = [4, 19, 8, 3, 22, 5, 12, 1, 7, 2, 9]
    lost = pd.date_range("2021-01-10 13:00", periods=hours_lost, freq="h")
    imported = read_rain(tmp_path, rain.mask(rain.index.isin(lost)) if is_blank else rain.drop(lost))
    assert series(imported)["2021-01-11"] == pytest.approx(rain.drop(lost)["2021-01-10 10:00":"2021-01-11 09:00"].sum())
    assert "2021-01-11" in warnings_of(imported)
