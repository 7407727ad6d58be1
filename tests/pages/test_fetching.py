"""The buttons that fetch, against stand-ins."""

import re
import time

import pandas as pd
import pytest

from core.api.serving import Jobs
from core.dataset.services import DISTRICTS, ONI, SERVICES, STATIONS
from core.dataset.store import open_dataset
from core.errors import FiretailError
from core.home import dataset_path
from core.jobs import fetching
from core.storage.library import daily_values, is_shipped, open_study
from tests.fetch.servers import http_server
from tests.fetch.stand_ins import oni_table, write_districts, write_weather_aus
from tests.pages.clerk import Clerk, JobsAtOnce


@pytest.fixture
def served(tmp_path, monkeypatch):
    with http_server(tmp_path) as server:
        for service in (DISTRICTS, ONI, STATIONS):
            monkeypatch.setenv(service.setting, f"{server.url}/{service.key}")
        yield server


def finished(clerk):
    while clerk.jobs.running():
        time.sleep(0.1)
    return clerk.set().text("job-ending")


def test_each_source_shows_its_terms_beside_its_button():
    clerk = Clerk(Jobs()).open("data")
    for service, text in zip(
        SERVICES.values(), clerk.page.texts("source") + clerk.page.texts("source-line"), strict=True
    ):
        assert clerk.buttons("Fetch and fit" if service.product else "Fetch", service.key)
        assert service.terms in text
    assert "no source named 'moon'" in clerk.client.post("/action/fetch/moon").json["error"]


def test_a_fetch_can_be_cancelled_and_then_carries_on(served):
    (served.folder / "oni").write_bytes(table := oni_table(2020))
    served.faults["oni"] = ["stalled"]
    clerk = Clerk(Jobs()).open("data").press("Fetch", "oni")
    partial = ONI.folder / "oni.ascii.txt.partial"
    while not partial.exists() or partial.stat().st_size < len(table) // 2:
        assert clerk.jobs.running()
        time.sleep(0.1)
    assert "Working…" in clerk.set().text()
    assert "Cancelled" in finished(clerk.press("Cancel"))
    assert "Saved the index from DJF 1950 to NDJ 2020" in finished(clerk.press("Fetch", "oni"))
    assert "Open the study" not in clerk.text()
    assert served.sent[-1] == ("oni", len(table) // 2)


def test_the_national_grid_says_when_it_is_offline(home):
    with pytest.raises(FiretailError, match="Could not reach"):
        fetching.fetch_and_fit(print, SERVICES["power"], "power")
    assert not home.exists()


@pytest.mark.slow
def test_a_fetched_study_keeps_its_settings_and_follows_its_source(served, monkeypatch):
    monkeypatch.setattr(fetching, "available_cores", lambda: 1)
    monkeypatch.setattr("core.jobs.work.available_cores", lambda: 1)
    shipped = open_study("stations")
    write_weather_aus(served.folder / "stations", shipped.sites.ids[:32], pd.date_range("2010-09-01", "2020-03-01"))
    clerk = Clerk(JobsAtOnce()).open("data").press("Fetch and fit", "stations")
    assert "The El Niño index could not be fetched" in clerk.text("success")
    assert "Fetched, up to 1 March 2020" in clerk.text()
    assert not is_shipped("stations")
    assert open_study("stations").settings == shipped.settings

    dataset_path("stations").unlink()
    clerk.open("refit?study=stations&region=2").press("Fetch them and refit")
    assert clerk.page.href("Back to Refit").startswith("/refit?study=stations&region=2")
    assert daily_values(open_study("stations")).dataset.fingerprint == open_dataset("stations").fingerprint

    (served.folder / "oni").write_bytes(oni_table(2020))
    clerk.press("Update", "stations")
    assert open_study("stations").driver.name == "ONI"
    assert "is up to date" in clerk.press("Update", "stations").text()
    (served.folder / "oni").write_bytes(re.sub(rb"(JAS 2015  26.50 ).{6}", rb"\1  2.34", oni_table(2020)))
    clerk.press("Update", "stations")
    assert open_study("stations").driver.values[5] == pytest.approx(2.34)

    assert not clerk.buttons("Fit by district")
    write_districts(served.folder / "districts", [("NSW_FW001", "South-east", "NSW", (140, -39, 154, -30))])
    clerk.press("Fetch", "districts").press("Fit by district")
    view = clerk.page.click("Open the study").view
    assert [region.name for region in view.study.regions(view.clusters)] == ["South-east, NSW"]
