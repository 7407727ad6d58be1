import shutil

import numpy as np
import pandas as pd

from core.api.study import Study
from tests.support import LATE_STATION, ROOT


def test_the_table_needs_no_daily_values_and_has_the_pages_numbers(firetail, fitted, home, towns_study):
    shutil.rmtree(home / "datasets")
    table = firetail("export", "towns", "--table", "returns").table().set_index(["window", "site"])
    assert len(table) == (3 * 12 - 1) * 6
    assert (2000, LATE_STATION) not in table.index
    rows = table.loc[[(2001, "Station 03")]]
    assert rows.years.tolist() == [2, 5, 10, 20, 50, 100]
    levels = Study(towns_study).place("Station 03").return_levels(window=2001)
    np.testing.assert_allclose(rows[list(levels)], levels, rtol=1e-6)


def test_a_sites_levels_do_not_depend_on_the_resolutions(firetail, fitted):
    before = firetail("export", "towns", "--table", "returns").table()
    firetail("precompute", "towns", "--clusters", 3, "--trees", 10, "--workers", 1)
    pd.testing.assert_frame_equal(firetail("export", "towns", "--table", "returns").table(), before)


def test_a_format_1_study_has_levels_and_marks_those_beyond_its_record(firetail, home):
    shutil.copytree(ROOT / "tests/fixtures/format_1/studies", home / "studies")
    table = firetail("export", "old", "--table", "returns").table()
    fitted = table[table.flag == "fitted"]
    assert len(fitted)
    assert ((fitted.low < fitted.level) & (fitted.level <= fitted.high)).all()
    assert set(table.years[table.beyond_record]) == {50, 100}
