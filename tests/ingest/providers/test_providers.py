"""Made-up weather in each provider's layout."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from core.errors import FiretailError
from tests.ingest.samples import PLACE, assert_same, hourly_table, messages, read, series, write


def lines(table, form):
    return "".join(form.format(row) + "\n" for row in table.itertuples())


def place_of(imported):
    sites = imported.dataset.sites
    return (*sites.ids, *sites.lat, *sites.lon)


def climate_data_online(folder, daily, product, column, period, values):
    table = daily.assign(value=values, days=np.where(daily.index == 5, 3, 1))
    data = f"Product code,Bureau of Meteorology station number,Year,Month,Day,{column},{period},Quality\n"
    note = (
        "Australian Government\n\nNotes for Daily Climate Data\nBureau of Meteorology station number: 75000\n"
        "Station name: PLAINS, WEST\nLatitude (decimal degrees, south negative): -34.5\n"
        "Longitude (decimal degrees, east positive): 146.5\n"
    )
    with zipfile.ZipFile(folder / f"{product}.zip", "w") as archive:
        archive.writestr("Data.csv", data + lines(table, product + ",075000,{0.date:%Y,%m,%d},{0.value},{0.days},N"))
        archive.writestr("Note.txt", note)
    return folder / f"{product}.zip"


def test_climate_data_online(tmp_path, daily):
    names = "Maximum temperature (Degree C)", "Days of accumulation of maximum temperature"
    imported = read(climate_data_online(tmp_path, daily, "IDCJAC0010", *names, daily.tmax))
    np.testing.assert_allclose(series(imported), daily.tmax.drop(5))
    assert place_of(imported)[1:] == PLACE
    assert imported.dataset.sites.ids[0].startswith("PLAINS")
    assert "Bureau" in imported.dataset.about.credit


def test_acorn_sat(tmp_path, daily):
    text = 'date,maximum temperature (degC),site number,site name\n,,075000,"PLAINS"\n'
    path = write(tmp_path / "a.csv", text + lines(daily, "{0.date:%F},{0.tmax},,"))
    imported = read(path, sites=write(tmp_path / "sites.csv", "stn_num,lat,lon\n75000,-34.5,146.5\n"))
    np.testing.assert_allclose(series(imported), daily.tmax)
    assert place_of(imported) == ("PLAINS", *PLACE)


def station_details(folder):
    write(folder / "Notes.txt", "NOTES FOR DC02D COMPLETED ON 01/01/2020\n\n1-2 ,2 , Record identifier, date\n")
    write(folder / "StnDet.txt", "st,075000,75  ,PLAINS   ,01/1916,   ,-34.5000, 146.5000,GPS ,NSW,  19.2,#\n")


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Year,Month,Day", "%Y,%m,%d"),
        ("Month Day Year in YYYY-MM-DD format", "%F"),
        ("Day/Month/Year in DD/MM/YYYY format", "%d/%m/%Y"),
        ("Year Month Day in YYYY,MM,DD format", "%Y,%m,%d"),
    ],
)
def test_the_bureaus_daily_records(tmp_path, daily, clean, header, form):
    station_details(tmp_path)
    text = (
        f"dc,Station Number,{header},Precipitation in the 24 hours before 9am (local time) in mm,"
        "Quality of precipitation value,Maximum temperature in 24 hours after 9am (local time) in Degrees C,"
        "Relative humidity for observation at 09 hours Local Time in percentage %,"
        "Quality of relative humidity for observation at 09 hours Local Time,"
        "Relative humidity for observation at 15 hours Local Time in percentage %,"
        "Wind speed at 15 hours Local Time measured in knots,Quality of wind speed at 15 hours Local Time,#\n"
    )
    table = daily.assign(wind=daily.wind / 1.852, flag=np.where(daily.index == 30, "S", "N"))
    row = "dc, 75000,{0.date:" + form + "}, {0.rain},Y, {0.tmax}, 99,W, {0.rh}, {0.wind},{0.flag},#"
    write(tmp_path / "Data.txt", text + lines(table, row))
    imported = read(tmp_path)
    assert_same(imported, clean.drop(daily.date[30]))
    assert place_of(imported) == ("PLAINS", *PLACE)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        (
            "Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local time,"
            "Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local standard time",
            "{0.summer:%Y,%m,%d,%H,%M},{0.time:%Y,%m,%d,%H,%M}",
        ),
        (
            "Day/Month/Year in DD/MM/YYYY format,Hour24:Minutes  in HH24:MI format in Local standard time",
            "{0.time:%d/%m/%Y,%H:%M}",
        ),
        (
            "Day/Month/Year Hour24:Minutes in DD/MM/YYYY HH24:MI format in Universal coordinated time",
            "{0.utc:%d/%m/%Y %H:%M}",
        ),
        ("Year Month Day Hours Minutes in YYYYMMDDHH24MI format in Local standard time", "{0.time:%Y%m%d%H%M}"),
    ],
)
def test_the_bureaus_half_hourly_records(tmp_path, daily, clean, header, form):
    station_details(tmp_path)
    steps = hourly_table(daily, "30min")
    steps = steps.assign(summer=steps.time + pd.Timedelta("1h"), utc=steps.time - pd.Timedelta("10h"))
    steps["total"] = steps.rain.groupby((steps.summer - pd.Timedelta("9h1min")).dt.date).cumsum()
    text = (
        f"hm,Station Number,{header},Precipitation in last 10 minutes in mm,Precipitation since 9am local time in mm,"
        "Air Temperature in degrees C,Wet bulb temperature in degrees C,Relative humidity in percentage %,"
        "Wind speed in km/h,Wind speed quality,Speed of maximum windgust in last 10 minutes in  km/h,AWS Flag,#\n"
    )
    row = "hm, 75000," + form + ",0.0,{0.total},{0.temperature},9.9,{0.rh},{0.wind},N,99, 1,#"
    write(tmp_path / "Data.txt", text + lines(steps, row))
    assert_same(read(tmp_path, daily="3pm"), clean)


def test_the_bureaus_three_hourly_rain_is_blank_when_dry(tmp_path, daily, clean):
    steps = hourly_table(daily, "3h").drop(30 * 8 + 7)
    text = (
        "hc,Station Number,Year,Month,Day,Hour,Minute in Local Time,Precipitation in mm,Air temperature in Degrees C,"
        "Relative humidity in percentage %,Wind speed measured in km/h,#\n"
    )
    row = "hc, 75000,{0.time:%Y,%m,%d,%H,%M},{0.wet},{0.temperature},{0.rh},{0.wind},#"
    path = write(tmp_path / "a.txt", text + lines(steps.assign(wet=[rain or "  " for rain in steps.rain]), row))
    assert_same(read(path, at=PLACE), clean)


def silo(daily, form):
    table = daily.assign(vp=daily.rh / 100 * 6.112 * np.exp(17.67 * daily.tmax / (daily.tmax + 243.5)))
    standard = (
        "Date Day T.Max Smx Rain Srn VP Svp RHmaxT RHminT Date2\n"
        "(yyyymmdd) () (oC) () (mm) () (hPa) () (%) (%) (ddmmyyyy)\n"
    ) + lines(table, "{0.date:%Y%m%d %j}  {0.tmax} 25 {0.rain}  0 9.9 0 {0.rh} 99 {0.date:%d/%m/%Y}")
    dummy = '"19970526" 365 -99.9 999 9999.9 999 999.9 999 9999.9 9999.9 26/05/1997"\n""\n'
    notes = ["name=PLAINS  ", "latitude= -34.5", "longitude= 146.5", *[""] * (len(daily) - 3)]
    days = [
        {"date": f"{row.date:%F}", "variables": [{"variable_code": code, "value": value} for code, value in codes]}
        for row in table.itertuples()
        for codes in [(("daily_rain", row.rain), ("max_temp", row.tmax), ("rh_tmax", row.rh))]
    ]
    return {
        "station": f'{dummy}" * Patched Point data for station: 75000 PLAINS   Lat: -34.5 Long:  146.5"\n{standard}',
        "drill": f'{dummy}" * Data Drill for Lat, Long: -34.50 146.50 (DECIMAL DEGREES), 34 30\'S"\n{standard}',
        "apsim": "[weather.met.weather]\n!station number = 075000\n!station name =  PLAINS\nlatitude = -34.5 (DEG)\n"
        'longitude =  146.5\n!From SILO " for APSIM\nyear day maxt rain vp code\n() () (oC) (mm) (hPa) ()\n'
        + lines(table, "{0.date:%Y %j} {0.tmax} {0.rain} {0.vp} 400020"),
        "p51": " -34.5 146.5 75000 PLAINS\n// A note, with commas\n  date    jday  tmax  tmin  rain  evap   rad   vp\n"
        + lines(table, " {0.date:%Y%m%d  %j} {0.tmax} 9 {0.rain} 5 20 {0.vp}"),
        "csv": "station,YYYY-MM-DD,daily_rain,daily_rain_source,max_temp,rh_tmax,metadata\n"
        + lines(table.assign(note=notes), '75000,{0.date:%F},  {0.rain},0, {0.tmax}, {0.rh},"{0.note}"'),
        "json": json.dumps({"location": {"latitude": -34.5, "longitude": 146.5}, "data": days}, indent=2),
    }[form]


def power(table, parameters, row, place="latitude  -34.52   longitude 146.55", zone="LST"):
    notes = "".join(f"{name}    MERRA-2 Something ({units})\n" for name, units in parameters.items() if units)
    return (
        f"-BEGIN HEADER-\nNASA/POWER Data\nDates (month/day/year): 01/01/2019 through 12/31/2019 in {zone}\n"
        f"Location: {place}\nparameter(s):\n{notes}-END HEADER-\n{','.join(parameters)}\n{lines(table, row)}"
    )


@pytest.mark.parametrize("form", ["station", "drill", "apsim", "p51", "csv", "json"])
def test_silo_takes_only_its_wind_from_a_file_nearby(tmp_path, daily, clean, form):
    path = write(tmp_path / "silo.txt", silo(daily, form))
    with pytest.raises(FiretailError, match="also needs wind"):
        read(path)
    parameters = {"YEAR": "", "DOY": "", "T2M_MAX": "C", "PRECTOTCORR": "mm/day", "WS10M": "m/s"}
    write(tmp_path / "power.csv", power(daily.assign(ms=daily.wind / 3.6), parameters, "{0.date:%Y,%j},5,9,{0.ms}"))
    imported = read(tmp_path)
    assert_same(imported, clean, 0.01)
    assert place_of(imported) == ("34.5S_146.5E" if form in ("drill", "json") else "PLAINS", *PLACE)
    assert "SILO" in imported.dataset.about.credit
    assert "POWER" in imported.dataset.about.credit
    assert "5 km away" in messages(imported, "joined")


def test_files_far_apart_combine_only_when_told(tmp_path, daily, clean):
    write(tmp_path / "silo.txt", silo(daily, "station"))
    far = power(
        daily, {"YEAR": "", "DOY": "", "WS10M": "km/h"}, "{0.date:%Y,%j},{0.wind}", "latitude -36 longitude 146"
    )
    write(tmp_path / "power.csv", far)
    with pytest.raises(FiretailError, match=r"no one place has all the weather.*--station NAME"):
        read(tmp_path)
    imported = read(tmp_path, station="Plains")
    assert_same(imported, clean)
    assert place_of(imported) == ("Plains", *PLACE)


def test_silos_monthly_format_is_refused(tmp_path):
    text = '" * Data Drill for Lat, Long: -34.5 146.5"\nYr.Mth Avg Tot\nYYYYMM TMax Rain\n19910100 28.8 71.3\n'
    with pytest.raises(FiretailError, match="monthly values"):
        read(write(tmp_path / "a.txt", text))


@pytest.mark.parametrize("form", ["LST", "UTC", "json"])
def test_powers_hours(tmp_path, daily, clean, form):
    steps = hourly_table(daily)
    steps = steps.assign(
        time=steps.time - pd.Timedelta(hours=10 * (form == "UTC")), ms=steps.wind / 3.6, day=steps.rain * 24
    )
    units = {"T2M": "C", "RH2M": "%", "WS10M": "m/s", "PRECTOTCORR": "mm/day"}
    row = "{0.time:%Y,%m,%d,%H},{0.temperature},{0.rh},{0.ms},{0.day}"
    text = power(steps, dict.fromkeys(["YEAR", "MO", "DY", "HR"], "") | units, row, zone=form)
    if form == "json":
        values = steps.set_index(steps.time.dt.strftime("%Y%m%d%H"))[["temperature", "rh", "ms", "day"]]
        document = {"geometry": {"coordinates": [146.5, -34.5, 9]}, "header": {"time_standard": "LST"}}
        document["properties"] = {"parameter": values.set_axis(list(units), axis=1).to_dict()}
        text = json.dumps(document | {"parameters": {name: {"units": each} for name, each in units.items()}})
    assert_same(read(write(tmp_path / "a.txt", text), daily="3pm"), clean)


@pytest.mark.parametrize("form", ["GMT", "local", "unixtime", "two places", "json", "xlsx"])
def test_open_meteo(tmp_path, daily, clean, form):
    steps, offset = hourly_table(daily), 0 if form == "GMT" else 36000
    steps["stamp"] = (steps.time + pd.Timedelta(seconds=offset - 36000)).dt.strftime("%Y-%m-%dT%H:%M")
    if form == "unixtime":
        steps["stamp"] = (steps.time - pd.Timestamp("1970-01-01 10:00")) // pd.Timedelta("1s")
    units = {"time": "iso8601", "temperature_2m": "°C", "relative_humidity_2m": "%", "wind_speed_10m": "km/h"}
    units |= {"precipitation": "mm", "rain": "mm"}
    values = steps[["stamp", "temperature", "rh", "wind", "rain"]].assign(other=0).set_axis(list(units), axis=1)
    place = {"latitude": -34.5, "longitude": 146.5, "utc_offset_seconds": offset}
    names = {name: f"{name} ({each})" for name, each in units.items() if name != "time"}
    tables = [pd.DataFrame([place]), values.rename(columns=names)]
    if form == "two places":
        tables = [
            pd.concat([table, table], keys=[0, 1], names=["location_id"]).reset_index(level=0) for table in tables
        ]
        tables[0]["latitude"] = [-34.5, -33]
    path = write(tmp_path / "a", "\n".join(table.to_csv(index=False) for table in tables))
    if form == "json":
        write(path, json.dumps(place | {"hourly_units": units, "hourly": values.to_dict("list")}))
    if form == "xlsx":
        with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
            tables[0].to_excel(book, index=False)
            tables[1].assign(time=steps.time).to_excel(book, index=False, startrow=3)
    imported = read(path, daily="3pm")
    assert_same(imported, clean)
    assert len(imported.dataset.sites) == 1 + (form == "two places")
    assert "Open-Meteo" in imported.dataset.about.credit


def test_thredds_files_of_one_variable_each(tmp_path, daily, clean):
    steps = hourly_table(daily)
    variables = {
        'tas[unit="K"]': steps.temperature + 273.15,
        'hurs[unit="%"]': steps.rh,
        'sfcWind[unit="m s-1"]': steps.wind / 3.6,
        'pr[unit="kg m-2 s-1"]': steps.rain / 3600,
    }
    for name, values in variables.items():
        utc = steps.time - pd.Timedelta("10h30min" if name.startswith("pr") else "10h")
        header = f'time,station,latitude[unit="degrees_north"],longitude[unit="degrees_east"],{name}\n'
        row = "{0.utc:%FT%T}Z,GridPointRequestedAt[34.512S_146.49E],-34.500,146.500,{0.value}"
        write(tmp_path / f"{name[:2]}.csv", header + lines(steps.assign(utc=utc, value=values), row))
    assert_same(read(tmp_path), clean)


def test_iowas_special_reports_do_not_count_rain_twice(tmp_path, daily, clean):
    steps = hourly_table(daily)
    specials = steps[steps.rain > 0].assign(time=lambda table: table.time - pd.Timedelta("20min"))
    table = pd.concat([steps, specials]).sort_values("time").eval("f = temperature * 1.8 + 32")
    table = table.assign(utc=table.time - pd.Timedelta("10h"), kt=table.wind / 1.852, inch=table.rain / 25.4)
    text = "station,valid,tmpf,dwpf,relh,sknt,p01i\n" + lines(
        table, "YAAA,{0.utc:%F %R},{0.f},M,{0.rh},{0.kt},{0.inch}"
    )
    assert_same(read(write(tmp_path / "a.txt", text), at=PLACE), clean)


def test_gsod(tmp_path):
    text = (
        "STATION,DATE,LATITUDE,LONGITUDE,NAME,DEWP,WDSP,MXSPD,MAX,PRCP,PRCP_ATTRIBUTES,FRSHTT\n"
        '949,2020-01-01,-34.5,146.5,"PLAINS, AS",50,5,9,104.0,0.50,G,0\n'
        '949,2020-01-02,-34.5,146.5,"PLAINS, AS",50,5,9,9999.9,0.10,A,0\n'
    )
    path = write(tmp_path / "a.csv", text)
    assert series(read(path, variable="temperature")).tolist() == [40]
    assert series(read(path, variable="rain")).tolist() == [pytest.approx(12.7)]


def test_powers_wind_is_in_metres_a_second_without_its_header(tmp_path, daily, clean):
    rows = lines(daily.assign(ms=daily.wind / 3.6), "{0.date:%Y,%j},{0.tmax},{0.rh},{0.ms},{0.rain}")
    assert_same(read(write(tmp_path / "a.csv", "year,doy,t2m_max,rh2m,ws10m,prectotcorr\n" + rows), at=PLACE), clean)
