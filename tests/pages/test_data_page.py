"""From a file to an open study, adding to one, and undoing that."""

import re

import numpy as np
import pytest

import firetail as package
from core.dataset.store import dataset_names, open_dataset, save_dataset
from core.errors import FiretailError
from core.storage import library
from core.study.settings import Settings
from pages.data.import_form import without_flags
from tests.jobs.records import as_table, saved, stored_files
from tests.pages.clerk import Clerk, JobsAtOnce
from tests.pages.reading import Drawn
from tests.pages.studies import boundaries_file, station_files
from tests.support import TOWNS_SETTINGS, fit
from tests.synthetic import small_stations

LATER = as_table(small_stations(seasons=[2012], late_seasons=0))
"""A further season for `towns`."""


@pytest.fixture(scope="module")
def one_clerk():
    return Clerk(JobsAtOnce())


@pytest.fixture
def clerk(one_clerk, monkeypatch):
    monkeypatch.setattr("core.jobs.work.available_cores", lambda: 1)
    return one_clerk.open("data")


def has_no_command(text):
    return not re.search(r"--[a-z]|firetail [a-z]", text)


def test_upload_check_correct_fit_and_open(owner, tmp_path, own_home):
    dataset, values, places = station_files(tmp_path)
    owner.open("data").upload("Upload data", values)
    owner.page.locator(".notice.failure").wait_for()
    assert "coordinates" in owner.text(".notice.failure")
    assert str(own_home) not in owner.text()
    assert has_no_command(owner.text())
    assert not owner.serious_violations()

    owner.upload("Add station coordinates", places)
    owner.see("No cap found")
    assert "2000-11-01 to 2005-02-28" in owner.text(".tiles")
    assert not owner.serious_violations()

    owner.page.get_by_text("Correct a column's role").click()
    owner.choose("Role of FFDI", "Not used")
    owner.choose("Role of Spare", "FFDI")
    owner.enter("Cap, or", "70")
    owner.enter("Seasons in a window", "4")
    owner.page.get_by_role("textbox", name="Name of the study").fill("mine")
    owner.press("Import and fit")
    owner.page.get_by_role("progressbar").wait_for()
    owner.see("'mine' is ready")
    np.testing.assert_allclose(open_dataset("mine").load().values, np.minimum(dataset.values / 2, 70), rtol=1e-6)
    assert not list((own_home / "uploads").iterdir())

    remove = owner.page.locator("tr", has_text="mine").get_by_role("button", name="Remove")
    remove.click()  # an unanswered question counts as no
    assert "mine" in dataset_names()
    owner.page.once("dialog", lambda question: question.accept())
    remove.click()
    remove.wait_for(state="detached")
    assert "mine" not in dataset_names() + library.study_names()


def test_a_tie_in_a_stacked_header_is_settled_on_the_page(clerk, tmp_path):
    header = ",,,,Air,Air,3 pm,\nDate,Lat,Lon,Drought factor,Max temp,Max temp,RH,Wind\n,,,,°C,°C,%,m/s\n"
    (tmp_path / "Sale.csv").write_text(header + "2020-01-13,-38,147,10,20,40,10,10\n", "utf-8")
    assert "could each be the 'Temperature' column" in clerk.upload("Upload data", tmp_path / "Sale.csv").text()
    assert has_no_command(clerk.text())
    clerk.set(**{"role.Air Max temp": "ignore"}).press("Read the files again")
    assert "FFDI was computed from Air Max temp (column 6)" in clerk.text()


def test_an_import_whose_fit_fails_leaves_nothing_and_can_be_tried_again(clerk, home, tmp_path):
    _, values, places = station_files(tmp_path)
    clerk.upload("Upload data", values).upload("Add station coordinates", places)
    clerk.set(name="short").press("Import and fit")
    assert "at least 10 seasons" in clerk.text("failure")
    assert "use “Seasons in a window” (5)." in clerk.text("failure")
    assert not stored_files(home)
    assert "'short' is ready" in clerk.set(length=5, trees=5).press("Import and fit").text()


def test_a_dataset_without_a_study_can_be_fitted_or_replaced(clerk, tmp_path):
    save_dataset("spare", small_stations(5, range(2000, 2003), late_seasons=0))
    clerk.open(Drawn("data").href("Fit"), length=3, trees=5).press("Fit")
    assert "'spare' is ready" in clerk.text()

    save_dataset("left", small_stations())
    _, values, places = station_files(tmp_path)
    clerk.open("data").upload("Upload data", values).upload("Add station coordinates", places)
    assert "This replaces the dataset 'left'" in clerk.set(name="left", length=5, trees=5).text()
    assert "It dropped" in clerk.press("Replace and fit").text("success")


def test_observations_are_added_and_then_undone(cached, clerk, home, tmp_path):
    before = stored_files(home)
    file = saved(LATER.drop(columns=["lat", "lon"]), tmp_path / "season.csv")
    clerk.open("data").upload("Add observations", file, path="towns")
    assert f"add {LATER['ffdi'].count():,} values on 120 days, from 2012-11-01 to 2013-02-28" in clerk.text()
    assert stored_files(home) == before

    assert "The study is up to date, with 3 new fits of 12" in clerk.press("Add to towns").text("success")
    assert "Daily values to 28 February 2013" in clerk.text()
    assert library.open_study("towns").settings == TOWNS_SETTINGS
    assert "Daily values to 29 February 2012" in clerk.press("Undo").text("success")
    assert stored_files(home) == before


def test_an_upload_under_a_studys_name_is_offered_to_it(cached, clerk, tmp_path):
    clerk.open("data").upload("Upload data", saved(LATER, tmp_path / "season.csv")).set(name="towns")
    assert not clerk.buttons("Import and fit")
    clerk.press("Add to towns").press("Add to towns")
    assert library.open_study("towns").seasons[-1] == 2012


@pytest.mark.parametrize("name", ["stations", "acorn-heat"])
def test_an_upload_never_takes_a_shipped_studys_place(clerk, home, tmp_path, name):
    clerk.upload("Upload data", saved(LATER, tmp_path / "season.csv")).set(name=name)
    assert f"There is already a study named '{name}'" in clerk.text("notice")
    reply = clerk.client.post(f"/action/import?{clerk.link.partition('?')[2]}")
    assert "already a study named" in reply.json["error"]
    assert not stored_files(home)


def test_files_of_one_name_are_both_read_and_a_wrong_one_can_be_taken_out(clerk, tmp_path):
    halves = []
    for month in (11, 12):
        (tmp_path / str(month)).mkdir()
        halves.append(saved(LATER[LATER["date"].dt.month == month], tmp_path / str(month) / "month.csv"))
    (tmp_path / "minutes.pdf").write_bytes(b"%PDF-1.7")
    clerk.upload("Upload data", halves[0]).upload("Add more data", tmp_path / "minutes.pdf", halves[1])
    assert "minutes.pdf is a PDF" in clerk.text("failure")
    assert "2012-11-01 to 2012-12-31" in clerk.press("Take out minutes.pdf").text("tiles")
    assert "2012-12-01 to 2012-12-31" in clerk.press("Take out month.csv").text("tiles")
    assert clerk.press("Take out month.csv").buttons("Upload data")


def test_a_file_of_districts_is_offered_to_a_study(cached, clerk, tmp_path):
    clerk.open("data").upload("Upload data", boundaries_file(tmp_path, West=(141, -38, 144.5, -32)))
    assert "holds the boundaries of areas" in clerk.text()
    assert "with 1 new area" in clerk.press("Fit towns by these districts").text("success")
    assert "clusters=-1" in clerk.page.href("Open the study")


def test_a_study_whose_data_changed_says_so_and_one_button_mends_it(cached, clerk):
    with pytest.warns(UserWarning, match="This replaced"):
        package.import_data(as_table(small_stations(), first="2001-06"), "towns")
    assert "Outdated" in clerk.open("data").text()
    for page in ("", "trees", "briefing"):
        assert "have changed since it was fitted" in clerk.open(page, study="towns").text()
    assert has_no_command(clerk.open("trees?study=towns").text())
    clerk.press("Bring it up to date")
    assert "have changed" not in clerk.page.click("Back to Trees").text()
    assert library.open_study("towns").settings == TOWNS_SETTINGS


def test_pages_answer_without_a_dataset_that_is_cut_in_half(fitted, home):
    dataset = home / "datasets" / "towns.nc"
    content = dataset.read_bytes()
    for page in ("widespread", "days", "briefing"):
        dataset.unlink()
        expected = Drawn(f"{page}?study=towns").texts("answer")
        dataset.write_bytes(content[: len(content) // 2])
        drawn = Drawn(f"{page}?study=towns")
        assert drawn.texts("answer") == expected != []
        assert "cannot be read, so only its fitted statistics can answer" in drawn.text()


def test_a_bad_option_is_named_by_its_control(clerk, tmp_path):
    clerk.upload("Upload data", saved(LATER, tmp_path / "season.csv")).set(step="99", name="mine")
    with pytest.raises(FiretailError, match=r"^“Grid step \(degrees\)” must be from 0"):
        clerk.press("Import and fit")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ('Give them with --input-units "Wind=UNITS".', "Give them with “Units of the weather” (Wind=UNITS)."),
        (
            "Use --at=-37.83,144.98, or --sites.",
            "Use “The only station's position” (-37.83,144.98), or “Add station coordinates”.",
        ),
        ("Check the --timezone and 2020--2021.", "Check the “Time zone” and 2020--2021."),
    ],
)
def test_a_flag_becomes_its_control(message, shown):
    assert without_flags(message) == shown


def test_a_study_is_rebuilt_and_removed_while_it_is_viewed(fitted):
    link = "trees?study=grid&clusters=4&region=4"
    assert "set aside" not in Drawn(link).text()
    fit("grid", Settings((3,), window=5, trees=20))
    assert "set aside" in Drawn(link).text()
    assert "2007–2012" in Drawn(link).text()
    library.remove_stored("grid")
    assert "There is no study named 'grid'" in Drawn(link).text()
