"""The planning pages and the checks. Observed figures are counted afresh from the daily values."""

import re

import numpy as np
import pandas as pd
import pytest

from core.dataset.store import open_dataset
from core.storage.library import open_study
from pages.common import words
from tests.pages.reading import Drawn
from tests.pages.studies import downloaded_table
from tests.synthetic import small_grid

LATER = slice("2004-11-01", "2012-02-29")


@pytest.fixture(scope="module")
def record():
    dataset = small_grid(8, 10)
    return pd.DataFrame(dataset.values, pd.to_datetime(dataset.dates))


def over_area(frame, members):
    weights = np.cos(np.radians(open_dataset("grid").sites.lat[members]))
    return frame[members] @ weights / weights.sum()


def test_return_levels_are_given_both_ways(reader):
    reader.open("returns?study=grid&region=1&from=2000").choose("Rarity", "1-in-50-year (2% a year)")
    regional = reader.text(".answer")
    assert "1-in-50-year (2% a year)" in regional
    assert "2000–2008" in regional
    reader.click("One place", "link")
    reader.open("returns?study=towns&of=place").choose("Place", "C")
    assert " at C " in reader.text(".answer")


def test_reach_fades_with_the_level_and_the_trees_say_what_they_carry(shown):
    usual, rare = (Drawn(f"distance?study=grid&region=1&above={level}") for level in (80, 99))
    assert "worst 1% of days" in rare.text("answer")
    assert "The trees carry 25% of the model" in rare.text()
    for series in ("2004–2012", "2004–2012, observed"):
        before, after = (drawn.table("distance").set_index("series").loc[series, "chi"] for drawn in (usual, rare))
        assert after.mean() < before.mean()
    assert rare.table("trees")["layer"].nunique() == 3


def test_the_worst_days_are_ranked_and_any_day_is_mapped(reader, record):
    ranked = over_area(record, open_study("grid").regions(4)[0].members).nlargest(3).index.strftime("%Y-%m-%d")
    assert f"{words.day_name(ranked[0])} is the worst" in reader.open("days?study=grid&region=1").text(".answer")
    reader.click(ranked[2])
    assert re.search(r"the 3rd worst of .* once in \d", reader.text(".answer"))
    reader.enter("Day to map", "7/2/2009")
    np.testing.assert_allclose(downloaded_table(reader, "day")["value_2009_02_07"], record.loc["2009-02-07"], 1e-5)
    reader.enter("Day to map", "1066-10-14")
    assert "The record has no values on 1066-10-14" in reader.text()
