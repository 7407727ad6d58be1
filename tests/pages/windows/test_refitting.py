"""Refits on demand, and the longer work that runs as jobs."""

import re
import socket

import numpy as np
import pytest
import shapely

import firetail
from core.fitting.refits import refit
from core.storage.library import open_study, study_names
from core.study.windows import Window
from tests.pages.reading import Drawn
from tests.pages.studies import boundaries_file, downloaded_table


def test_every_setting_reaches_the_refit_and_its_link(reader):
    reader.open("refit?study=grid&region=2")
    for label, option in (("Threshold", "90%"), ("First season", "2001"), ("Recipe", "As in the paper")):
        reader.choose(label, option)
    reader.choose("Last season", "2010")
    reader.page.locator(".several summary").click()
    reader.click("Feb", "checkbox")
    reader.page.get_by_text("Advanced settings").click()
    for label, text in (("Number of trees", "25"), ("Seed", "7"), ("Direction preferences", "3, 1, 1, 1")):
        reader.enter(label, text)

    study = open_study("grid")
    settings = study.settings.but(
        quantile=0.9, recipe="paper", months=(11, 12, 1), trees=25, seed=7, directions=(3, 1, 1, 1)
    )
    expected = refit(study, study.regions(4)[1].members, Window(2001, 10, settings.months), settings).fits[0]
    stored = study.stored_fit((4, 1), study.windows[-1])
    reader.page.reload()
    shown = downloaded_table(reader.wait(), "refit").set_index("figure").loc["Mean χ over pairs"]
    assert (shown["Precomputed"], shown["Refit"]) == tuple(f"{f.chi_model.mean():.3f}" for f in (stored, expected))


def test_a_setting_out_of_bounds_is_named(reader):
    assert "from 1 to 2,000, not 999999" in reader.open("refit?study=grid&trees=999999").text("[role=alert]")


def test_a_failed_refit_shows_no_number(reader):
    reader.open("refit?study=grid&months=6")
    assert reader.text(".answer").startswith("The refit failed: 0 of its sites")
    assert downloaded_table(reader, "refit").set_index("figure").loc["Regional average (risk)", "Refit"] == "–"


def test_a_resolution_and_a_whole_study_are_fitted_in_the_background(owner):
    owner.open("refit?study=grid").page.get_by_role("textbox", name="Number of regions", exact=True).fill("6")
    owner.press("Add this resolution")
    owner.page.get_by_role("progressbar").wait_for()
    owner.see("'grid' is ready")
    assert 6 in open_study("grid").resolutions

    owner.choose("Threshold", "90%")
    owner.page.get_by_role("textbox", name="Name of the new study").fill("lower")
    owner.press("Fit the whole study")
    owner.see("'lower' is ready")
    owner.click("Open the study")
    owner.click("Resourcing")
    assert (owner.query["study"], "season" in owner.text(".answer")) == ("lower", True)
    assert open_study("lower").settings == open_study("grid").settings.but(quantile=0.9)


@pytest.mark.slow  # only the full-size study takes long enough to be cancelled
def test_a_job_can_be_cancelled(owner):
    owner.open("refit?study=demo&name=slow&seed=3").press("Fit the whole study")
    owner.see("Fitting: ")
    owner.press("Cancel")
    owner.see("Cancelled. What was stored before is unchanged.")
    assert "slow" not in study_names()


def test_the_bootstrap_stands_beside_the_quick_range(owner):
    owner.open("checks?study=towns&region=1").click("Range for the change")
    owner.press("Run the bootstrap")
    owner.see("Full refits")
    quick, full = owner.page.locator("tr", has_text="90% range").all_inner_texts()
    assert quick.split("\t")[1].split(" (")[0] == full.split("\t")[1].split(" (")[0]


def test_refit_gives_the_figures_behind_each_recipes_score(shown):
    study = open_study("grid")
    stored = study.stored_fit((2, 0), study.windows[-1])
    text = Drawn("refit?study=grid&clusters=2&region=1&recipe=paper").text()
    assert "how the refined recipe scores" in text
    assert "how the paper's recipe scores" in text
    shares = re.findall(r"of their worst 1% of days in the model, and (\d+)% in the record", text)
    assert shares == [f"{100 * stored.level_chi[-1]:.0f}"] * 2


def test_the_first_study_is_refitted_in_an_empty_data_folder_with_no_network(home, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("Refit opened a connection"))
    assert not home.exists()
    same = Drawn("refit?").table("refit").set_index("figure")
    assert same["study"].iloc[0] == "stations"
    assert same["Refit"].equals(same["Study's settings"])

    lower = Drawn("refit?quantile=0.9")
    values = firetail.open_study("stations").values().to_pandas().loc["2016-11":]
    values = values[list(lower.view.region.fit().sites)]
    has_a_peak = (values > values.quantile(0.9)).any(axis=1)
    told = float(re.match(r"Refitted, Victoria averages FFDI ([\d.]+)", lower.text("answer"))[1])
    assert told == pytest.approx(values[has_a_peak].mean(axis=1).mean(), rel=0.05)


def test_a_district_that_borrows_reports_its_own_station(imported, tmp_path):
    values = firetail.precompute("towns", clusters=1, trees=5, workers=1).values()
    site = values.isel(site=values.mean("time").argmax("site"))
    around = shapely.Point(float(site["lon"]), float(site["lat"])).buffer(0.01).bounds
    firetail.precompute("towns", clusters=1, trees=5, workers=1, regions=boundaries_file(tmp_path, Lone=around))
    drawn = Drawn("refit?study=towns&clusters=-1&region=1")
    figures = drawn.table("refit").set_index("figure")[["Precomputed", "Refit"]]
    own = firetail.open_study("towns").table("margins").query("site == @site.site.item()").iloc[-1]
    np.testing.assert_allclose(figures.loc["Median 99% level"].astype(float), own["q99"], atol=0.06)
    assert figures.loc["Sites fitted"].tolist() == [f"1, and {len(drawn.view.region.sites) - 1} borrowed"] * 2
    assert "for its tree and χ only" in drawn.text("notice")


def test_the_whole_study_is_offered_the_refit_of_its_middle_under_that_regions_name(shown):
    drawn = Drawn("refit?study=grid&region=all")
    name = drawn.view.exhibits["refit"].title
    assert name in [region.name for region in open_study("grid").regions(4)]
    assert "so this is the region at its middle" in drawn.text("answer")
    assert drawn.query["region"] == "all"
