"""Workbooks, read back as a spreadsheet would."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from core.api.study import Study
from core.export import workbook
from core.study.caveats import Caveat, Weight


@pytest.mark.parametrize("table", ["sites", "margins", "risk", "change", "seasons"])
def test_a_workbook_holds_what_the_csv_does(firetail, fitted, tmp_path, table):
    path = tmp_path / "table.xlsx"
    assert firetail("export", "towns", "--table", table, "--output", path).code == 0
    sheets = pd.read_excel(path, sheet_name=None)
    expected = firetail("export", "towns", "--table", table).table()
    pd.testing.assert_frame_equal(sheets["Table"], expected, check_dtype=False, rtol=1e-12)
    assert "SYNTHETIC DATA" in sheets["About"].to_string()


def test_text_stays_text_and_notes_go_with_the_numbers(towns_study):
    names = ['=HYPERLINK("x")', "#N/A", "007", "+61 3", "bell\x07"]
    table = pd.DataFrame({"=name": names, "days": np.float32([0.3, np.nan, 2, 3, 4])})
    table.attrs = {"caveats": (Caveat("x", Weight.CAUTION, "=Mind this."),), "columns": {"days": "Days a season"}}
    book = openpyxl.load_workbook(io.BytesIO(Study(towns_study).as_file(table, "xlsx", title="Mine")))
    assert [cell.value for cell in book["Table"]["A"]] == ["=name", *names[:-1], "bell "]
    assert {cell.data_type for cell in book["Table"]["A"] + book["About"]["B"]} == {"s"}
    assert [cell.value for cell in book["Table"]["B"]] == ["days", 0.3, None, 2, 3, 4]
    notes = dict(book["About"].values)
    assert (notes["Title"], notes["Caveat"], notes["Column days"]) == ("Mine", "=Mind this.", "Days a season")


@pytest.mark.parametrize(("rows", "lengths"), [(0, [0]), (8, [4, 4]), (9, [4, 4, 1])])
def test_a_long_table_runs_on_to_more_sheets(tmp_path, monkeypatch, rows, lengths):
    monkeypatch.setattr(workbook, "ROWS_A_SHEET", 4)
    table = pd.DataFrame({"number": range(rows)})
    workbook.write_workbook([table[:3], table[3:]], {}, (), tmp_path / "long.xlsx")
    *sheets, _ = pd.read_excel(tmp_path / "long.xlsx", sheet_name=None).values()
    assert [len(sheet) for sheet in sheets] == lengths
    assert pd.concat(sheets)["number"].tolist() == list(range(rows))
