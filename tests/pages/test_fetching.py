"""The buttons that fetch, against stand-ins, as the page's script presses them."""

import re
import time
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from app import create_app
from core.api.jobs import Job, Jobs
from core.dataset.services import DISTRICTS, ONI, SERVICES, STATIONS
from core.dataset.store import open_dataset
from core.errors import FiretailError
from core.jobs import fetching
from core.storage.library import daily_values, is_shipped, open_study
from tests.fetch.servers import http_server
from tests.fetch.stand_ins import oni_table, write_districts, write_weather_aus
from tests.pages.crowd import draw_request


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


@pytest.fixture
def served(tmp_path, monkeypatch):
    with http_server(tmp_path) as server:
        for service in (DISTRICTS, ONI, STATIONS):
            monkeypatch.setenv(service.setting, f"{server.url}/{service.key}")
        yield server


def drawn(client, link):
    address = urlsplit(link)
    reply = client.post("/_dash-update-component", json=draw_request(address.path, f"?{address.query}"))
    return str(reply.json["response"]["page"]["children"])


def finished(client, link):
    while "job-ending" not in (page := drawn(client, link)):
        assert "job-progress" in page
        time.sleep(0.2)
    return page


def target(page, label, attribute="href"):
    return re.search(rf"'children': '{label}',[^}}]*'{attribute}': '([^']*)'", page)[1]


def test_each_source_shows_its_terms_beside_its_button(client):
    page = drawn(client, "/data")
    for service in SERVICES.values():
        assert f"/action/fetch/{service.key}" in page
        assert service.terms in page
    assert "no source named 'moon'" in client.post("/action/fetch/moon").json["error"]


def test_a_fetch_can_be_cancelled_and_then_carries_on(client, served, home):
    (served.folder / "oni").write_bytes(table := oni_table(2020))
    served.faults["oni"] = ["stalled"]
    link, partial = client.post("/action/fetch/oni").json["go"], ONI.folder / "oni.ascii.txt.partial"
    while not partial.exists() or partial.stat().st_size < len(table) // 2:
        assert "Working…" in drawn(client, link)
        time.sleep(0.1)
    client.post(target(drawn(client, link), "Cancel", "data-post"))
    assert "Cancelled" in finished(client, link)
    page = finished(client, client.post("/action/fetch/oni").json["go"])
    assert "Saved the index from DJF 1950 to NDJ 2020" in page
    assert "Open the study" not in page
    assert served.sent[-1] == ("oni", len(table) // 2)


def test_the_national_grid_says_when_it_is_offline(home):
    with pytest.raises(FiretailError, match="Could not reach"):
        fetching.fetch_and_fit(print, SERVICES["power"], "power")
    assert not home.exists()


def test_a_page_that_needs_daily_values_gets_them_in_one_click(client, served, monkeypatch):
    def start_here(jobs, title, subject, work, *arguments):
        """This process has the compiled engine already."""
        job = Job(title, subject, None, state="done", message=work(lambda *_: None, *arguments))
        jobs._jobs[job.id] = job
        return job

    monkeypatch.setattr(Jobs, "start", start_here)
    monkeypatch.setattr(fetching, "available_cores", lambda: 1)
    shipped = open_study("stations")
    write_weather_aus(served.folder / "stations", shipped.sites.ids[:32], pd.date_range("2010-09-01", "2020-03-01"))
    page = drawn(client, "/refit?study=stations&region=2")
    assert dict(parse_qsl(urlsplit(target(page, "Try it on synthetic data")).query)) == {"study": "demo"}

    page = drawn(
        client, client.post(f"{target(page, 'Fetch them and refit', 'data-post')}?study=stations&region=2").json["go"]
    )
    assert "is ready" in page
    assert "The El Niño index could not be fetched" in page
    assert "Fetched, up to 1 March 2020" in page
    assert target(page, "Back to Refit") == "/refit?study=stations&region=2"
    assert not is_shipped("stations")
    assert open_study("stations").settings == shipped.settings
    assert daily_values(open_study("stations")).dataset.fingerprint == open_dataset("stations").fingerprint
    (served.folder / "oni").write_bytes(oni_table(2020))
    client.post("/action/fetch/stations")
    assert open_study("stations").driver.name == "ONI"
    assert "is up to date" in drawn(client, client.post("/action/fetch/stations").json["go"])
    (served.folder / "oni").write_bytes(re.sub(rb"(JAS 2015  26.50 ).{6}", rb"\1  2.34", oni_table(2020)))
    client.post("/action/fetch/stations")
    assert open_study("stations").driver.values[5] == pytest.approx(2.34)

    assert "Fit by district" not in page
    write_districts(served.folder / "districts", [("NSW_FW001", "South-east", "NSW", (140, -39, 154, -30))])
    page = drawn(client, client.post("/action/fetch/districts").json["go"])
    page = drawn(client, client.post(target(page, "Fit by district", "data-post")).json["go"])
    assert "South-east, NSW" in drawn(client, target(page, "Open the study"))
