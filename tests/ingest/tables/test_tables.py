import bz2
import csv
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import FiretailError
from core.ingest.importer import ImportOptions, describe_columns
from tests.ingest.samples import (
    PLACES,
    as_long,
    assert_holds,
    coordinates_file,
    messages,
    read,
    station_table,
    write,
)

HEADER = "date,site,lat,lon,ffdi\n"
DATE_FORMATS = "%Y-%m-%d|%d/%m/%Y|%m/%d/%Y|%d.%m.%y|%Y%m%d|%d-%b-%y|%B %d, %Y|%a %d %b %Y|%Y-%m-%dT15:00:00+10:00"


@given(
    seed=st.integers(0, 999),
    is_long=st.booleans(),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    date_format=st.sampled_from(DATE_FORMATS.split("|")),
    mark=st.sampled_from(["", "NA", "n/a", "-999", "-9999.0", "NaN", "-"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Fire danger, résumé"], [], ["Exported", "2024-03-01"], []]]),
    pack=st.sampled_from([bytes, gzip.compress, lzma.compress, lambda content: bz2.compress(content, 5)]),
)
def test_any_spelling_gives_the_same_values(
    tmp_path_factory,
    seed,
    is_long,
    separator,
    decimal,
    encoding,
    line_end,
    date_format,
    mark,
    quoting,
    title,
    pack,
):
    folder, random = tmp_path_factory.mktemp("spelling"), np.random.default_rng(seed)
    truth = station_table(seed=seed)
    truth.iloc[random.integers(24), random.integers(3)] = np.nan
    table = as_long(truth) if is_long else truth.reset_index()
    table = table.sample(frac=1, random_state=seed)[random.permutation(table.columns)]

    def spelt(cell):
        if isinstance(cell, float):
            return (mark if np.isnan(cell) else str(cell)).replace(".", decimal)
        return cell if isinstance(cell, str) else cell.strftime(date_format)

    text = io.StringIO()
    rows = [[spelt(cell) for cell in row] for row in table.itertuples(index=False)]
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(
        [*title, table.columns.str.upper(), *rows[:5], [], *rows[5:]]
    )
    content = text.getvalue().encode(encoding)
    (folder / "data").write_bytes(pack(content))
    assert_holds(read(folder / "data", sites=coordinates_file(folder)).dataset, truth)


@given(position=st.integers(0, 400), length=st.integers(0, 30), junk=st.binary(max_size=6))
def test_damage_gives_values_or_a_message(tmp_path_factory, position, length, junk):
    path = tmp_path_factory.mktemp("damage") / "data.csv"
    whole = (HEADER + "".join(f"2020-01-{day},Sale,-38.1,147.1,{day}.5\n" for day in range(13, 25))).encode()
    path.write_bytes(whole[:position] + junk + whole[position + length :])
    try:
        assert np.isfinite(read(path).dataset.values).any()
    except FiretailError as error:
        assert "data.csv" in str(error)


@pytest.mark.parametrize("footer", ["", "Total,,,,9\n"])
def test_a_regular_table_reads_as_one_that_is_taken_row_by_row(tmp_path, footer):
    rows = [f'2020-01-{day} 15:00,{name},-38,147,"{day}.5",\n' for day in range(13, 25) for name in (" Sale", "Sale ")]
    text = HEADER + "".join([*rows[:5], "\n", ",,,,,\n", *rows[5:]]) + footer
    dataset = read(write(tmp_path / "a.csv", text)).dataset
    assert dataset.sites.ids.tolist() == ["Sale"]
    assert dataset.values[:, 0].tolist() == [day + 0.5 for day in range(13, 25)]
    with pytest.raises(FiretailError, match="line 26, column 'ffdi'"):
        read(write(tmp_path / "a.csv", text.replace("24.5", "high")))


def test_coordinates_among_the_files_or_sheets_are_recognised(tmp_path):
    truth, coordinates = station_table(), coordinates_file(tmp_path)
    as_long(truth).to_csv(tmp_path / "long.csv", index=False)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["Made up"]}).to_excel(book, sheet_name="About", index=False)
        truth.to_excel(book, sheet_name="Values", startrow=2, startcol=1)
        pd.read_csv(coordinates).to_excel(book, sheet_name="Stations")
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.write(coordinates, "../../coords.csv")
        archive.write(tmp_path / "long.csv", "in/long.csv")
        archive.writestr("README.txt", "Nothing to read here.")
    for paths in (["coords.csv", "long.csv"], ["book.xlsx"], ["both.zip"], ["*.csv"]):
        dataset = read(*(tmp_path / path for path in paths)).dataset
        assert_holds(dataset, truth)
        assert list(zip(dataset.sites.lat, dataset.sites.lon, strict=True)) == list(PLACES.values())


def test_other_shapes(tmp_path):
    truth, places = station_table(), pd.DataFrame(PLACES, ["lat", "lon"])
    days = truth.set_axis(truth.index.strftime("%Y-%m-%d"))
    pd.concat([places, days]).to_csv(tmp_path / "under.csv")
    pd.concat([places, days]).T.to_csv(tmp_path / "across.csv", index_label="station")
    parts = as_long(truth).assign(Year=2020, Month=1, Day=lambda table: table.date.dt.day).drop(columns="date")
    parts.rename(columns={"site": "Lookout"}).to_csv(tmp_path / "parts.csv", index=False)
    (tmp_path / "each").mkdir()
    for name in truth:
        truth[name].rename("FFDI").to_csv(tmp_path / "each" / f"{name}.txt", sep=" ")

    assert_holds(read(tmp_path / "under.csv").dataset, truth)
    assert_holds(read(tmp_path / "across.csv").dataset, truth)
    assert_holds(read(tmp_path / "parts.csv", sites=coordinates_file(tmp_path)).dataset, truth)
    assert_holds(read(tmp_path / "each", sites=coordinates_file(tmp_path)).dataset, truth)


def test_a_table_of_cells_is_a_grid(tmp_path):
    rows = [f"2020-01-01,{lat},{lon},{lon - lat}\n" for lon in (140, 140.5, 141) for lat in (-31, -30.5)]
    dataset = read(write(tmp_path / "cells.csv", "date,lat,lon,ffdi\n" + "".join(rows))).dataset
    assert dataset.sites.spacing == (0.5, 0.5)
    assert dataset.sites.ids[0] == "30.5S_140E"
    np.testing.assert_array_equal(dataset.values[0], dataset.sites.lon - dataset.sites.lat)


def test_unsettled_dates_are_day_first_and_say_so(tmp_path):
    path = write(tmp_path / "a.csv", HEADER + "01/02/2020,Sale,-38,147,5\n")
    guessed = read(path)
    assert str(guessed.dataset.dates[0]) == "2020-02-01"
    assert "1 February 2020" in messages(guessed, "date_order")

    told = read(path, date_order="mdy")
    settled = read(path, write(tmp_path / "b.csv", HEADER + "01/13/2020,Sale,-38,147,6\n"))
    for imported in (told, settled):
        assert str(imported.dataset.dates[0]) == "2020-01-02"
        assert not messages(imported, "date_order")


def test_spreadsheet_day_numbers(tmp_path):
    dataset = read(write(tmp_path / "a.csv", HEADER + "39851,Sale,-38,147,5\nTotal,,,,5\n")).dataset
    assert dataset.dates.astype(str).tolist() == ["2009-02-07"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("2020-01-14,Sale,-38,147,high", "line 3, column 'ffdi': 'high' is not a number.*--missing"),
        ("2020-02-30,Sale,-38,147,1", "line 3, column 'date': '2020-02-30' is no day"),
        ("0202-01-14,Sale,-38,147,1", "line 3.*outside the years"),
        (",Sale,-38,147,1", "line 3.*an empty cell is not a date"),
        ("2020-01-14,Sale,-38,147,1,5", "line 3: there are 6 fields"),
        ("2020-01-14,Sale,-38", "line 3: there are 3 fields"),
        ('2020-01-14,"Sale,-38,147,1\n2020-01-15,Sale,-38,147,1', "line 3: a quotation mark"),
        ("2020-01-14,Yea,145,-37,1", "line 3, column 'lat'.*swapped"),
        ("2020-01-14,Sale,-30,147,1", "line 2.*line 3.*different names"),
        ("14/01/2020,Sale,-38,147,1\n01/15/2020,Sale,-38,147,1", "line 4.*month first"),
        ("2020-01-14 25:00,Sale,-38,147,1", "line 3.*no real time of day"),
    ],
)
def test_a_broken_row_is_named(tmp_path, rows, expected):
    path = write(tmp_path / "bad.csv", f"{HEADER}2020-01-13,Sale,-38,147,5\n{rows}\n")
    with pytest.raises(FiretailError, match=f"bad.csv.*{expected}"):
        read(path)


def test_a_comma_that_could_mean_two_things_is_asked_about(tmp_path):
    path = write(tmp_path / "flow.tsv", "date\tflow\n2020-01-13\t1,234\n")
    with pytest.raises(FiretailError, match=r"line 2.*--decimal"):
        read(path, at=(-38, 147))
    assert read(path, at=(-38, 147), decimal=".").dataset.values[0, 0] == 1234
    assert read(path, at=(-38, 147), decimal=",").dataset.values[0, 0] == np.float32(1.234)


def test_nines_among_real_values_are_real(tmp_path):
    path = write(tmp_path / "p.csv", "date,pressure (hPa)\n2020-01-13,999\n2020-01-14,1012\n2020-01-15,9999\n")
    dataset = read(path, at=(-38, 147)).dataset
    assert dataset.values[:, 0].tolist() == [999, 1012]
    assert (dataset.about.label, dataset.about.units) == ("pressure", "hPa")


def test_a_foreign_code_page_is_asked_about(tmp_path):
    path = write(tmp_path / "a.csv", HEADER + "2020-01-13,Мирный,-66.5,93,5\n", "cp1251")
    with pytest.raises(FiretailError, match="--encoding"):
        read(path)
    assert read(path, encoding="cp1251").dataset.sites.ids[0] == "Мирный"


def test_repeats_that_disagree_are_dropped_in_either_order(tmp_path):
    truth = station_table()
    changed = truth.iloc[:5].copy()
    changed.iloc[2, 1] += 1
    expected = truth.copy()
    expected.iloc[2, 1] = np.nan
    for first, second in ((truth, changed), (changed, truth)):
        pd.concat([first, second]).to_csv(tmp_path / "a.csv")
        imported = read(tmp_path / "a.csv", sites=coordinates_file(tmp_path))
        assert_holds(imported.dataset, expected)
        assert "Mildura on 2020-01-07" in messages(imported, "repeated_dates")


def test_stations_are_joined_to_coordinates_by_any_column(tmp_path):
    data = write(tmp_path / "a.csv", "date,station,ffdi\n2020-01-13,086338,5\n2020-01-13,1,6\n")
    sites = write(tmp_path / "s.csv", "name,number,lat,lon\nOlympic Park,86338,37°30'36\"S,144.98 E\n")
    imported = read(data, sites=sites)
    assert imported.dataset.sites.ids.tolist() == ["086338"]
    assert (imported.dataset.sites.lat[0], imported.dataset.sites.lon[0]) == (-37.51, 144.98)
    assert "1 station without coordinates: 1." in messages(imported, "no_coordinates")


def test_a_domain_keeps_coastal_stations(tmp_path):
    rows = "2020-01-13,Cape Otway,-38.87,143.51,5\n2020-01-13,Hobart,-42.89,147.33,6\n"
    path = write(tmp_path / "a.csv", HEADER + rows)
    assert len(read(path).dataset.sites) == 2
    assert read(path, domain="mainland").dataset.sites.ids.tolist() == ["Cape Otway"]


def test_a_lost_minus_sign_is_noticed(tmp_path):
    imported = read(write(tmp_path / "a.csv", HEADER + "2020-01-13,Alice,23.8,133.9,5\n"))
    assert "Alice" in messages(imported, "northern_latitude")


def test_columns_are_described_when_a_role_is_lacking_and_can_be_corrected(tmp_path):
    path = write(tmp_path / "a.csv", "date,site,lat,lon,x,y\n2020-01-13,Sale,-38,147,5,7\n")
    with pytest.raises(FiretailError, match="'x' and 'y' with --variable"):
        read(path)
    columns = describe_columns([path], ImportOptions())
    assert [column.role for column in columns] == ["date", "site", "lat", "lon", "ignore", "ignore"]
    assert columns[-1].samples == ("7",)

    imported = read(path, roles={column.name: column.role for column in columns} | {"y": "ffdi"})
    assert (imported.dataset.about.label, imported.dataset.values[0, 0]) == ("FFDI", 7)
    assert imported.columns[-1].role == "ffdi"
    with pytest.raises(FiretailError, match="'z', which is not there"):
        read(path, roles={"z": "ffdi"})


def test_only_ffdi_is_called_ffdi(tmp_path):
    station_table().to_csv(tmp_path / "ffdi.csv")
    sites = coordinates_file(tmp_path)
    assert read(tmp_path / "ffdi.csv", sites=sites).dataset.about.label == "value"
    assert read(tmp_path / "ffdi.csv", sites=sites, label="ffdi").dataset.about.is_ffdi


@pytest.mark.parametrize(
    ("clock", "zone", "day", "is_doubted"),
    [
        ("14:00:00Z", None, 14, False),
        ("13:00:00+00:00", None, 14, False),
        ("14:00:00Z", "UTC", 13, False),
        ("12:00:00Z", None, 13, False),
        ("05:00:00Z", None, 13, False),
        ("23:00:00Z", None, 13, True),
        ("15:00+10:00", None, 13, False),
    ],
)
def test_local_midnight_in_utc_is_the_next_day(tmp_path, clock, zone, day, is_doubted):
    imported = read(write(tmp_path / "a.csv", f"{HEADER}2020-01-13T{clock},Sale,-38,147,5\n"), timezone=zone)
    assert str(imported.dataset.dates[0]) == f"2020-01-{day}"
    assert bool(messages(imported, "utc_dates")) == is_doubted
