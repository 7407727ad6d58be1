"""What the Trees page says and draws, against the study's own numbers."""

import re

import numpy as np
import pytest

import firetail
from core.storage.library import open_study
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def links_of(rows):
    return set(zip(rows["site_a"], rows["site_b"], strict=True))


def best_tree(study, place, window):
    fit = study.stored_fit(place, window)
    return set(map(tuple, study.sites.ids[fit.members[fit.edges][fit.in_tree(0)]].tolist()))


@pytest.mark.parametrize(("more", "cluster", "window"), [("", 0, 0), ("&versus=3", 2, -1)])
def test_the_trees_stand_over_those_of_another_window_or_region_on_one_scale(more, cluster, window):
    study = open_study("grid")
    drawn = Drawn(f"trees?study=grid&clusters=4&region=1{more}")
    above, beneath = (drawn.table(key).query("layer == 'Most probable tree'") for key in ("trees", "trees-beside"))
    assert links_of(above) == best_tree(study, (4, 0), study.windows[-1])
    assert links_of(beneath) == best_tree(study, (4, cluster), study.windows[window])

    panels = [panel for key in ("trees", "trees-beside") for panel in drawn.view.exhibits[key].drawing.panels]
    assert len(panels) == 6
    assert all(panel.scale is panels[0].scale for panel in panels)


def test_new_south_wales_opens_on_the_tree_of_the_whole_state():
    assert len(Drawn("trees?study=nsw-stations").table("trees").query("layer == 'Most probable tree'")) > 90


def test_the_answer_is_near_the_share_of_days_that_such_pairs_have_in_common():
    told = re.match(r"Places (\d+) km apart in Victoria share (\d+)%", Drawn("trees?study=stations").text("answer"))
    km, percent = map(int, told.groups())
    study = firetail.open_study("stations")
    values = study.values().to_pandas().loc["2016-11":]
    shares = []
    pairs = study.region("VIC").chi()
    for pair in pairs[abs(pairs["km"] - km) < 60].itertuples():
        both = values[[pair.site_a, pair.site_b]].dropna()
        is_peak = both > both.quantile(0.95)
        shares.append(is_peak.all(axis=1).sum() / is_peak.sum().mean())
    assert len(shares) >= 5
    assert percent / 100 == pytest.approx(np.mean(shares), abs=0.06)


def test_the_whole_study_shows_every_regions_tree():
    study = open_study("grid")
    drawn = Drawn("trees?study=grid&clusters=4&region=all")
    expected = set().union(*(best_tree(study, (4, cluster), study.windows[-1]) for cluster in range(4)))
    assert links_of(drawn.table("best-trees")) == expected
    assert not drawn.texts("message")


def test_a_state_with_too_few_stations_is_offered_the_regions_that_have_a_tree():
    drawn = Drawn("trees?study=stations&region=TAS")
    assert drawn.text("answer").startswith("There is no tree for Tasmania in 2016–2026, but these regions have one.")
    assert len(drawn.table("best-trees")) > 30


def test_a_region_without_a_tree_to_compare_with_leaves_no_empty_card():
    drawn = Drawn("trees?study=stations&region=VIC&versus=TAS")
    assert not drawn.texts("message")
    assert "The fit for Tasmania in 2016–2026 failed" in drawn.text()
    assert set(drawn.table("distance-regions")["series"]) == {"Victoria", "Victoria, observed", "Victoria, pairs"}


def test_reach_fades_with_the_level_and_the_trees_say_what_they_carry(shown):
    usual, rare = (Drawn(f"distance?study=grid&region=1&above={level}") for level in (80, 99))
    assert "worst 1% of days" in rare.text("answer")
    assert "The trees carry 25% of the model" in rare.text()
    for series in ("2004–2012", "2004–2012, observed"):
        before, after = (drawn.table("distance").set_index("series").loc[series, "chi"] for drawn in (usual, rare))
        assert after.mean() < before.mean()
    assert rare.table("trees")["layer"].nunique() == 3
