"""Headers over several rows, loggers' tables, and stations whose names look like weather."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from core.errors import FiretailError
from core.ingest.importer import ImportOptions, describe_columns
from tests.ingest.samples import (
    PLACE,
    assert_same,
    coordinates_file,
    hourly_table,
    messages,
    read,
    read_table,
    series,
    weather_table,
    write,
)

# The header's rows, and what each column holds. x is a decoy, and ms is the wind in m/s.
HEADERS = {
    "stacked": (
        """,,Pan,,,Maximum,Minimum,Average
        ,Rain,Evaporation,Minimum,Maximum,Relative,Relative,10m Wind
        Date,0900-0900,0900-0900,Temperature,Temperature,Humidity,Humidity,Speed
        ,(mm),(mm),(°C),(°C),(%),(%),(m/sec)""",
        "date rain x x tmax x rh ms",
    ),
    "stacked from the top": (
        """Date,Minimum,Maximum,Relative,Wind,Wind,Rain
        ,Temperature,Temperature,Humidity,Direction,Speed,
        ,°C,°C,%,deg,m/s,mm""",
        "date x tmax rh x ms rain",
    ),
    "grouped by time": (
        """Weather at Sale,,,,,,,,,,,
        ,Temps,,Rain,9 am,,,,3 pm,,,
        Date,Min,Max,,Temp,RH,Dir,Spd,Temp,RH,Dir,Spd
        ,°C,,mm,°C,%,,m/s,°C,%,,m/s""",
        "date x tmax rain x x x x x rh x ms",
    ),
    "grouped by quantity": (
        """Date,Temperature (°C),,Relative humidity (%),,Wind (m/s),,,Rainfall (mm)
        ,Min,Max,9am,3pm,Gust,9am,3pm,""",
        "date x tmax x rh x x ms rain",
    ),
    "grouped by clock": (
        """,,0900,,1500,,
        Date,Max temp,RH,Wind,RH,Wind,Rain""",
        "date tmax x x rh wind rain",
    ),
    "grouped by statistic": (
        """,Max,,Min,,,
        Date,Temp,RH,Temp,RH,Wind,Rain""",
        "date tmax x x rh wind rain",
    ),
    "three levels": (
        """,Soil,Air,,,,Wind (m/s),,
        ,Temperature,Temperature,,Humidity,,Speed,,Rain
        Date,Max,Min,Max,Max,Min,9am,3pm,""",
        "date x x tmax x rh x ms rain",
    ),
    "units for a group": (
        """Date,Tmax,RH,Wind,,Rain
        ,,,9am,3pm,
        ,°C,%,m/s,,mm""",
        "date tmax rh x ms rain",
    ),
    "told apart by units": (
        """Date,Tmax,RH,Wind,Wind,Rain
        ,°C,%,deg,m/s,mm""",
        "date tmax rh x ms rain",
    ),
    "date in parts": (
        """Date,,,Temperature,,Humidity,Wind,Rain
        Year,Month,Day,Min,Max,3pm,3pm,Total""",
        "year month day x tmax rh wind rain",
    ),
    "indoors": (
        """,In,Hi,Low,In,Out,Wind,Hi,THW,,Rain
        Date,Temp,Temp,Temp,Hum,Hum,Speed,Speed,Index,Rain,Rate""",
        "date x tmax x x rh wind x x rain x",
    ),
    "from pandas": (
        """,temp,temp,rh,rh,wind,rain
        ,min,max,max,min,mean,sum
        date,,,,,,""",
        "date x tmax x rh wind rain",
    ),
    "under headings": (
        """,Temperature,Soil,Moisture,Anemometer (m/s),Gauge
        Date,Tmax,Max temp,RH,Wind,Rain""",
        "date tmax x rh ms rain",
    ),
    "under notes": (
        """Station:,Sale,,,
        Parameter,Rain,,,
        ,Daily weather,,,
        Date,Tmax,RH,Wind,Rain""",
        "date tmax rh wind rain",
    ),
}


def cells_of(text):
    return [line.strip().split(",") for line in text.splitlines()]


def rows_of(daily, held):
    dates = daily.date.dt
    table = daily.assign(date=dates.strftime("%d/%m/%Y"), year=dates.year, month=dates.month, day=dates.day)
    return table.assign(x=7, ms=daily.wind / 3.6)[held.split()].to_numpy(object).tolist()


def save_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def save_merged(path, header, rows):
    """A workbook in which each heading is merged with the blank cell under it, or else with that to its right."""
    book = openpyxl.Workbook()
    for cells in (*header, *rows):
        book.active.append([None if cell == "" else cell for cell in cells])
    blank = {(row, at) for row, cells in enumerate(header, 1) for at, cell in enumerate(cells, 1) if not cell}
    for row, at in sorted({(row, at) for row in range(1, len(header) + 1) for at in range(1, len(rows[0]))} - blank):
        if end := next((cell for cell in ((row + 1, at), (row, at + 1)) if cell in blank), None):
            blank.remove(end)
            book.active.merge_cells(start_row=row, start_column=at, end_row=end[0], end_column=end[1])
    book.save(path)
    return path


@pytest.mark.parametrize("kind", HEADERS)
def test_a_header_over_several_rows(tmp_path, daily, clean, kind):
    header, rows = cells_of(HEADERS[kind][0]), rows_of(daily, HEADERS[kind][1])
    assert_same(read(save_csv(tmp_path / "a.csv", header + rows), at=PLACE), clean)
    assert_same(read(save_merged(tmp_path / "a.xlsx", header, rows), at=PLACE), clean)


def test_joined_files_repeat_every_row_of_the_header(tmp_path, daily, clean):
    header, rows = cells_of(HEADERS["stacked"][0]), rows_of(daily, HEADERS["stacked"][1])
    assert_same(read(save_csv(tmp_path / "a.csv", header + rows[:30] + header + rows[30:]), at=PLACE), clean)


def test_a_heading_may_wrap_within_its_cell(tmp_path, daily, clean):
    header = [["", "Max\ntemp", "3 pm", "", ""], ["Date", "", "Relative\nhumidity", "Wind\n(m/s)", "Rain"]]
    assert_same(read(save_csv(tmp_path / "a.csv", header + rows_of(daily, "date tmax rh ms rain")), at=PLACE), clean)


@pytest.mark.parametrize("form", ["station first", "quantity first", "workbook", "written once"])
def test_columns_grouped_by_station(tmp_path, daily, clean, form):
    other = weather_table(50, seed=1)
    both = pd.concat({"Mildura": daily.set_index("date"), "Sale": other.set_index("date")}, axis=1)
    path = tmp_path / ("a.xlsx" if form == "workbook" else "a.csv")
    if form == "workbook":
        both.rename_axis(columns=["site", "variable"]).to_excel(path)
    elif form == "written once":
        header = cells_of("Date,Mildura,,,,,Sale,,,\n,Tmax,Dew point,RH,Wind,Rain,Tmax,RH,Wind,Rain")
        halves = rows_of(daily, "date tmax x rh wind rain"), rows_of(other, "tmax rh wind rain")
        save_csv(path, header + [first + second for first, second in zip(*halves, strict=True)])
    else:
        (both if form == "station first" else both.swaplevel(axis=1).sort_index(axis=1)).to_csv(path)
    imported = read(path, sites=coordinates_file(tmp_path))
    assert imported.dataset.sites.ids.tolist() == ["Mildura", "Sale"]
    assert_same(imported, clean)
    assert_same(imported, series(read_table(tmp_path, other)), site=1)


@pytest.mark.parametrize(
    "header",
    [
        ",Daily maximum temperature,\nDate,Mildura,Sale",
        "Date,Mildura,Sale\n,max,max",
        "Date,Mildura,Sale\n,FFDI,FFDI",
        "Date,Mildura,Sale\n,ML/day,ML/day",
        ",Mildura,Sale\nDate,FFDI,FFDI",
        ",Mallee,Gippsland\nDate,Mildura,Sale",
    ],
)
def test_other_rows_leave_the_stations_names_alone(tmp_path, header):
    dataset = read(write(tmp_path / "a.csv", f"{header}\n2020-01-13,5,6\n"), sites=coordinates_file(tmp_path)).dataset
    assert dict(zip(dataset.sites.ids, dataset.values[0], strict=True)) == {"Mildura": 5, "Sale": 6}


@pytest.mark.parametrize("names", [("NSW", "TAS", "VIC"), ("Dew", "Ridge", "TAS")])
@pytest.mark.parametrize("placed_by", ["sites", "a second file", "rows"])
def test_a_station_may_be_named_like_weather(tmp_path, names, placed_by):
    sites = write(tmp_path / "s.csv", "name,lat,lon\n" + "".join(f"{n},-3{at},145\n" for at, n in enumerate(names)))
    places = "lat,-30,-31,-32\nlon,145,145,145\n" if placed_by == "rows" else ""
    path = write(tmp_path / "a.csv", f"date,{','.join(names)}\n{places}2020-01-13,5,6,7\n")
    files = [path, sites] if placed_by == "a second file" else [path]
    dataset = read(*files, sites=sites if placed_by == "sites" else None, label="FFDI").dataset
    assert dataset.sites.ids.tolist() == list(names)
    assert dataset.values.tolist() == [[5, 6, 7]]


def test_the_states_are_stations_before_any_coordinates_are_given(tmp_path):
    path = write(tmp_path / "a.csv", ",Maximum temperature,,\ndate,NSW,VIC,TAS\n2020-01-13,5,6,7\n")
    with pytest.raises(FiretailError, match="no coordinates for 'NSW', 'VIC' and 'TAS'"):
        read(path)
    assert [column.role for column in describe_columns([path], ImportOptions())[1:]] == ["series"] * 3


@pytest.mark.parametrize(
    ("header", "chosen"), [("Temp,Temp", "Temp (column 3)"), ("temp (C),temp", "temp"), ("TEMP,Temp", "Temp")]
)
def test_the_advice_on_a_tie_settles_it(tmp_path, daily, clean, header, chosen):
    rows = cells_of(f"date,{header},rh,wind,rain") + rows_of(daily, "date x tmax rh wind rain")
    path = save_csv(tmp_path / "a.csv", rows)
    with pytest.raises(FiretailError, match='--role "NAME=temperature"') as error:
        read(path, at=PLACE)
    assert repr(chosen) in str(error.value)
    assert_same(read(path, at=PLACE, roles={chosen: "temperature"}), clean)
    assert_same(read(path, at=PLACE, roles={header.split(",")[0]: "ignore"}), clean)


def toa5(path, times, columns):
    """Each column is its name, units, processing and values."""
    columns = [("TIMESTAMP", "TS", "", times.dt.strftime("%Y-%m-%d %H:%M:%S")), ("RECORD", "RN", "", 1), *columns]
    header = [["TOA5", "Ridge", "CR300", "7", "Std.1", "CPU:a.cr300", "9", "Table1"]]
    header += [[column[at] for column in columns] for at in range(3)]
    rows = pd.DataFrame({column[0]: column[3] for column in columns}).to_numpy(object).tolist()
    with path.open("w", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(header + rows[:30] + header + rows[30:])
    return path


def test_a_loggers_hours(tmp_path, daily, clean):
    hours = hourly_table(daily)
    columns = [
        ("PTemp_C_Avg", "Deg C", "Avg", hours.temperature + 7),
        ("AirTC_Max", "Deg C", "Max", hours.temperature + 1),
        ("AirTC_Avg", "Deg C", "Avg", hours.temperature),
        ("RH", "%", "Smp", hours.rh.astype(object).mask(hours.index == 2, "NAN")),
        ("WS_ms_Max", "meters/second", "Max", hours.wind),
        ("WS_ms_S_WVT", "meters/second", "WVc", hours.wind / 3.6),
        ("WindDir_D1_WVT", "degrees", "WVc", 270),
        ("Rain_mm_Tot", "mm", "Tot", hours.rain),
    ]
    imported = read(toa5(tmp_path / "a.dat", hours.time, columns), at=PLACE)
    assert_same(imported, clean)
    assert imported.dataset.sites.ids.tolist() == ["Ridge"]


@pytest.mark.parametrize("hours_later", [24, 33])
def test_a_loggers_days_are_stamped_when_they_end(tmp_path, daily, clean, hours_later):
    times = daily.date + pd.Timedelta(hours=hours_later)
    columns = [
        ("AirTC_Max", "Deg C", "Max", daily.tmax),
        ("AirTC_TMx", "Deg C", "TMx", times.astype(str)),
        ("RH_Min", "%", "Min", daily.rh),
        ("WS_Avg", "knots", "Avg", daily.wind / 1.852),
        ("WS_Max", "knots", "Max", 60),
        ("Rain_mm_Tot", "mm", "Tot", daily.rain if hours_later == 24 else daily.rain.shift(-1, fill_value=0)),
    ]
    path = toa5(tmp_path / "a.dat", times, columns)
    heat, rain = (series(read(path, at=PLACE, variable=role)) for role in ("temperature", "rain"))
    np.testing.assert_allclose(heat[daily.date], daily.tmax, rtol=1e-6)
    np.testing.assert_allclose(rain[daily.date[1:]], daily.rain[1:], rtol=1e-6)
    write(path, path.read_text().partition("\n")[2].replace('"TOA5",', "#"))  # without the line on the station
    imported = read(path, at=PLACE)
    assert "the day before" in messages(imported, "logger_days")
    if hours_later == 24:
        assert_same(imported, clean)


def test_meteostats_hours_and_days(tmp_path, daily, clean):
    names = {"temperature": "temp", "rh": "rhum", "wind": "wspd", "rain": "prcp"}
    hours = hourly_table(daily).rename(columns=names).assign(dwpt=1, wpgt=90, pres=1013, wdir=270)
    hours["time"] -= pd.Timedelta("10h")
    assert_same(read_table(tmp_path, hours, timezone="UTC"), clean)
    assert "--timezone UTC" in messages(read_table(tmp_path, hours), "time_zone")
    days = read_table(tmp_path, daily.rename(columns=names).assign(temp=9, tmin=3, wpgt=90))
    assert_same(days, clean)
    assert "daily means" in days.dataset.about.basis


def test_a_zone_under_the_name_of_the_time(tmp_path, daily, clean):
    hours = hourly_table(daily)
    hours["time"] -= pd.Timedelta("10h")
    text = "Time,Temp,RH,Wind,Rain\n(UTC),(°C),(%),(km/h),(mm)\n" + hours.to_csv(index=False, header=False)
    assert_same(read(write(tmp_path / "a.csv", text), at=PLACE), clean)


def test_the_names_of_cffdrs(tmp_path, daily, clean):
    rows = rows_of(daily, "year month day tmax rh wind rain")
    header = cells_of("id,yr,mon,day,temp,rh,ws,prec")
    path = save_csv(tmp_path / "a.csv", header + [[number, *cells] for number in (1, 2) for cells in rows])
    imported = read(path, sites=write(tmp_path / "s.csv", "id,lat,long\n1,-34,146\n2,-35,146\n"))
    assert_same(imported, clean)
    assert_same(imported, clean, site=1)


def test_silos_notes_may_outlast_its_days(tmp_path):
    text = (
        "latitude,longitude,YYYY-MM-DD,max_temp,max_temp_source,metadata\n"
        ' -30.0, 145.0,2020-01-13, 31.5,25,"elevation= 100 m"\n'
        ' -30.0, 145.0,,,,"extracted=20200201"\n'
    )
    assert read(write(tmp_path / "a.csv", text), variable="temperature").dataset.values.tolist() == [[31.5]]


def test_a_days_rain_on_every_hourly_row_is_not_added_up(tmp_path, daily):
    with pytest.raises(FiretailError, match="'Rain 24h' is a day's rain"):
        read_table(tmp_path, hourly_table(daily).rename(columns={"rain": "Rain 24h"}))
