"""A row for each quantity, Parquet, GHCN-Daily, and layouts that are not known."""

import numpy as np
import pandas as pd
import pytest

from core.errors import FiretailError
from tests.ingest.samples import (
    PLACE,
    PLACES,
    as_long,
    assert_holds,
    assert_same,
    coordinates_file,
    hourly_table,
    read,
    read_table,
    series,
    station_table,
    warnings_of,
    write,
)


@pytest.mark.parametrize(
    ("quantity", "value"),
    [("element", "value"), ("variable", "value"), ("name", "value"), ("What", "Reading"), ("Parameter", "x")],
)
def test_a_row_for_each_quantity(tmp_path, daily, clean, quantity, value):
    table = daily.assign(tmin=5, SNOW=0).melt("date", var_name=quantity, value_name=value)
    imported = read_table(tmp_path, table.sample(frac=1, random_state=0))
    assert_same(imported, clean)
    assert not warnings_of(imported)
    np.testing.assert_allclose(series(read_table(tmp_path, table, variable="tmax")), daily.tmax, 1e-6)


def test_each_quantity_has_its_own_units_times_and_quality(tmp_path, daily, clean):
    steps = hourly_table(daily).drop(columns="rain")
    hourly = steps.assign(wind=steps.wind / 3.6).melt("time")
    rain = pd.DataFrame({"time": daily.date + pd.Timedelta("9h"), "variable": "rain", "value": daily.rain / 25.4})
    table = pd.concat([hourly, rain], ignore_index=True)
    table["unit"] = table.variable.map({"temperature": "degC", "rh": "%", "wind": "m/s", "rain": "in"})
    table["height"] = np.where(table.variable == "wind", 10, 2)
    table["qc"] = "good"
    table.loc[30 * 24 + 11, ["value", "qc"]] = 59, "bad"
    assert_same(read_table(tmp_path, table), clean)


def test_quantities_at_several_stations_with_their_statistics(tmp_path, daily, clean):
    table = daily.assign(tmin=5).melt("date")
    table["statistic"] = table.variable.map({"tmax": "max", "tmin": "min"})
    table["variable"] = table.variable.replace({"tmax": "temperature", "tmin": "temperature"})
    pd.concat([table.assign(station=name) for name in PLACES]).to_csv(tmp_path / "a.csv", index=False)
    imported = read(tmp_path / "a.csv", sites=coordinates_file(tmp_path))
    assert imported.dataset.sites.ids.tolist() == list(PLACES)
    assert_same(imported, clean, site=2)


def test_a_quantity_that_only_the_user_can_name(tmp_path, daily, clean):
    table = daily.rename(columns={"wind": "FF10"}).melt("date")
    assert_same(read_table(tmp_path, table, roles={"FF10": "wind"}), clean)


def test_stations_in_a_column_named_variable_stay_stations(tmp_path):
    wide = station_table().set_axis(["NSW", "TAS", "VIC"], axis=1)
    wide.reset_index().melt("date").to_csv(tmp_path / "a.csv", index=False)
    sites = write(tmp_path / "sites.txt", "name,lat,lon\nNSW,-33,147\nTAS,-42,147\nVIC,-37,144\n")
    assert_holds(read(tmp_path / "a.csv", sites=sites).dataset, wide)


def test_parquet_in_any_shape(tmp_path):
    wide = station_table()
    long = as_long(wide).astype({"site": "category", "ffdi": "float32"})
    wide.to_parquet(tmp_path / "wide.parquet")
    long.assign(shape=b"\xff").sample(frac=1, random_state=0).to_parquet(tmp_path / "long.pq")
    long.to_parquet(tmp_path / "parts", partition_cols=["site"])
    for name in ("wide.parquet", "long.pq", "parts"):
        assert_holds(read(tmp_path / name, sites=coordinates_file(tmp_path)).dataset, wide)


@pytest.mark.parametrize("zone", ["UTC", "Australia/Brisbane"])
def test_parquet_keeps_its_zone(tmp_path, daily, clean, zone):
    steps = hourly_table(daily)
    steps.assign(time=steps.time.dt.tz_localize("Australia/Brisbane").dt.tz_convert(zone)).to_parquet(tmp_path / "a")
    assert_same(read(tmp_path / "a", at=PLACE, daily="3pm"), clean)


def test_parquet_that_is_cut_short(tmp_path, daily):
    (tmp_path / "a.parquet").write_bytes(daily.to_parquet()[:-20])
    with pytest.raises(FiretailError, match="Parquet that is damaged or cut short"):
        read(tmp_path / "a.parquet", at=PLACE)


def test_a_row_that_has_lost_its_date_is_no_comment(tmp_path):
    with pytest.raises(FiretailError, match=r"line 3.*'#REF!' is not a date"):
        read(write(tmp_path / "a.csv", "date,ffdi\n2021-01-01,5\n#REF!,90\n2021-01-03,7\n"), at=PLACE)


@pytest.mark.parametrize(
    ("file", "variable", "day", "expected"),
    [
        ("airport.csv", "rain", 6, 10.16),
        ("rolling.csv", "rain", 6, 6),
        ("ASN00099999.csv", "rain", 1, 12.4),
        ("ridge.dat", "temperature", 9, 24.5),
        ("means.dat", "temperature", 5, 31.5),
        ("storm.csv", "rain", 11, 70),
        ("leaf.dat", "temperature", 5, 30),
        ("ASN00099999.dly", "temperature", 5, 30.5),
        ("long.csv", "TMAX", 5, 31),
    ],
)
def test_the_shared_cases(real_data, file, variable, day, expected):
    if not (path := real_data.parent / "cases" / "misread" / file).exists():
        pytest.skip("the cases are absent")
    assert series(read(path, at=PLACE, variable=variable))[f"2021-01-{day:02}"] == pytest.approx(expected)


def ghcn(form):
    """January at one station. The day's number is its tenths of rain, and the maximum of the 7th failed a check."""
    rows = [
        (day, element, value, "I" if (day, element) == (7, "TMAX") else " ")
        for day in range(1, 31)
        for element, value in (("TMAX", 300 + day), ("PRCP", day))
    ]
    if form == "dly":
        months = {
            name: "".join(f"{value:5} {flag}a" for _, element, value, flag in rows if element == name)
            for name in ("TMAX", "PRCP")
        }
        return "".join(f"ASN00012345202101{name}{days}-9999   \n" for name, days in months.items())
    if form == "by element":
        return "".join(
            f"ASN00012345,202101{day:02},{name},{value},,{flag.strip()},a,\n" for day, name, value, flag in rows
        )
    days = "".join(
        f'ASN00012345,2021-01-{day:02},{day},",,a",{value},",{flag.strip()},a"\n' for day, _, value, flag in rows[::2]
    )
    return "STATION,DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TMAX_ATTRIBUTES\n" + days


@pytest.mark.parametrize("form", ["dly", "by element", "by day"])
def test_ghcn_is_in_tenths_and_has_flags(tmp_path, form):
    path = write(tmp_path / "a.txt", ghcn(form))
    heat = series(read(path, at=PLACE, variable="temperature"))
    np.testing.assert_allclose(heat, [30 + day / 10 for day in range(1, 31) if day != 7])
    rain = read(path, at=PLACE, variable="PRCP")
    np.testing.assert_allclose(series(rain), np.arange(1, 31) / 10)
    assert rain.dataset.about.units == "mm"


def test_ghcn_with_decimals_is_in_whole_units(tmp_path):
    path = write(tmp_path / "a.csv", "STATION,DATE,PRCP\nASN00012345,2021-01-01,12.4\nASN00012345,2021-01-02,3.0\n")
    np.testing.assert_allclose(series(read(path, at=PLACE, variable="rain")), [12.4, 3])


@pytest.mark.parametrize(
    "text",
    [
        "XX123 2021 01 A 301 302\nXX123 2021 01 B 1 2 3 4 5\nXX123 2021 02 A 30 31\n",
        "Year,Month,D1,D2,D3\n2021,1,30,31,32\n2021,2,30,31,32\n",
        "101,2021,5,1500,30.2\n101,2021,6,1500,31.2\n",
    ],
)
def test_an_unknown_layout_is_called_that(tmp_path, text):
    with pytest.raises(FiretailError, match=r"not one that Firetail knows|does not know this layout"):
        read(write(tmp_path / "a.txt", text), at=PLACE)
