"""What Change, Trees and reach, Refit and Checks say and draw, against the study's own numbers."""

import re

import numpy as np
import pytest

from core.storage.library import open_study
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")


def links_of(drawn, key, layer):
    rows = drawn.table(key).query("layer == @layer")
    return set(zip(rows["site_a"], rows["site_b"], strict=True))


def best_tree(study, place, window):
    fit = study.stored_fit(place, window)
    return set(map(tuple, study.sites.ids[fit.members[fit.edges][fit.in_tree(0)]].tolist()))


@pytest.mark.parametrize(("more", "cluster", "window"), [("", 0, 0), ("&versus=3", 2, -1)])
def test_the_trees_stand_over_those_of_another_window_or_region_on_one_scale(more, cluster, window):
    study = open_study("grid")
    drawn = Drawn(f"trees?study=grid&clusters=4&region=1{more}")
    assert links_of(drawn, "trees", "Most probable tree") == best_tree(study, (4, 0), study.windows[-1])
    expected = best_tree(study, (4, cluster), study.windows[window])
    assert links_of(drawn, "trees-beside", "Most probable tree") == expected

    above, beneath = (drawn.figure(key)["layout"] for key in ("trees", "trees-beside"))
    assert "xaxis3" in above
    assert all(above["coloraxis"][end] == beneath["coloraxis"][end] for end in ("cmin", "cmax"))


def test_new_south_wales_opens_on_the_tree_of_the_whole_state():
    assert len(Drawn("trees?study=nsw-stations").view.fitted_region.members) > 90


def test_a_window_is_drawn_at_its_middle_and_downloads_under_its_first_season():
    drawn = Drawn("change?study=grid&region=1")
    model = next(trace for trace in drawn.figure("course")["data"] if trace.get("name") == "Model")
    assert (model["x"][0], model["x"][-1]) == (2004, 2008)  # 2000-2008 and 2004-2012
    assert drawn.table("course").query("series == 'Model'")["window"].tolist() == list(range(2000, 2005))


def test_change_overlays_two_regions():
    study = open_study("grid")
    table = Drawn("change?study=grid&clusters=4&region=1&versus=3").table("course")
    for cluster in (0, 2):
        rows = table[table["series"] == study.regions(4)[cluster].name]
        np.testing.assert_allclose(rows["risk"], study.column("risk", 4)[:, cluster], rtol=1e-3)
    assert "set aside" not in Drawn("change?study=grid&versus=none").text()


def test_refit_gives_the_figures_behind_each_recipes_score():
    study = open_study("grid")
    stored = study.stored_fit((2, 0), study.windows[-1])
    text = Drawn("refit?study=grid&clusters=2&region=1&recipe=paper").text()
    assert "how the refined recipe scores" in text
    assert "how the paper's recipe scores" in text
    shares = re.findall(r"of their worst 1% of days in the model, and (\d+)% in the record", text)
    assert shares == [f"{100 * stored.level_chi[-1]:.0f}"] * 2
