"""The paper's questions through `Study` and `Region`, against the exported tables."""

import numpy as np
import pytest

import firetail
from core.api.study import Study


def test_every_regions_risk_and_change_are_those_of_the_tables_and_of_the_region(fitted):
    study = firetail.open_study("towns")
    first, last = study.windows[0], study.windows[-1]
    key = study.clusters[-1]
    risks = study.table("risk").query("clusters == @key and window == @last")
    np.testing.assert_allclose(study.risks(key)[["value", "low", "high"]], risks[["risk", "low", "high"]])
    changes = study.table("change").query("clusters == @key")
    np.testing.assert_allclose(study.changes(key)[["value", "low", "high"]], changes[["change", "low", "high"]])
    for region, expected in zip(study.regions(key), changes["change"], strict=True):
        assert region.change(first, last).value == region.change(last, first).value == pytest.approx(expected)


def test_results_name_their_sites_and_a_change_leaves_out_a_station_that_opens_late(towns_study):
    late = towns_study.sites.ids[-1]
    region = Study(towns_study).region(1, 1)
    assert late in region.risk().sites
    for sites in (region.change().sites, region.reach().sites, region.risk_series().attrs["sites"]):
        assert set(sites) == set(region.sites) - {late}
    assert [caveat.kind for caveat in region.change().caveats] == ["short_record", "left_out"]


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda region: region.fit(quantil=0.9), "no setting 'quantil'"),
        (lambda region: region.fit(1066, seasons=5), "no run of 5 seasons from 1066"),
        (lambda region: region.fit(seasons=2), "from 3 to 100, not 2"),
        (lambda region: region.reach(quantile=0.5), "not at 0.5"),
    ],
)
def test_a_bad_argument_is_named(grid_study, ask, cause):
    with pytest.raises(firetail.FiretailError, match=cause):
        ask(Study(grid_study).region(1, 2))
