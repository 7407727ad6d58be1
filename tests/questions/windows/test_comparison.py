import numpy as np
import pytest

from core.questions.planning.planning_sites import planning_sites
from core.questions.windows.comparison import SiteSet, series_sites, shared_sites
from core.questions.windows.summary import risk_series
from core.study.common_sites import common_sites


def pattern(*windows):
    return np.array([[mark == "x" for mark in window] for window in windows])


@pytest.mark.parametrize(
    ("windows", "kept"),
    [
        (["xxxx.", "xxxxx", ".xxxx"], ".xxx."),
        (["x....", "xxxx.", "xxxxx"], "xxxx."),  # a window too thin to fit costs the others nothing
        (["xxx....", "...xxxx", "...xxxx"], "...xxxx"),
        (["xxx...", "...xxx"], "...xxx"),
    ],
)
def test_a_series_keeps_the_sites_that_last(windows, kept):
    assert common_sites(pattern(*windows)).tolist() == pattern(kept)[0].tolist()


def test_a_late_station_is_left_out_of_the_series_and_named(towns_study):
    study, late = towns_study, len(towns_study.sites) - 1
    count = min(study.resolutions)
    region, last = study.regions(count)[study.resolutions[count].labels[late]], study.windows[-1]
    assert late in shared_sites(study, region, last).members
    assert late in planning_sites(study, region, study.windows[0]).members  # its margins come from the whole record
    assert series_sites(study, region).note.startswith(f"Leaves out {study.sites.ids[late]}, which has no fit")
    found = risk_series(study, region, (study.windows[0], last))
    assert set(found.sites) == {len(region.members) - 1}
    assert np.isfinite(found.risk.value).all()


def test_many_stations_and_any_cells_are_counted():
    assert "A, B, C, D and 2 other stations, which have" in SiteSet(np.arange(3), tuple("ABCDEF"), "x", "station").note
    assert "2 of 5 cells" in SiteSet(np.arange(3), ("A", "B"), "x", "cell").note
