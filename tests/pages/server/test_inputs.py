"""Whatever a link, a request or an action is given, the server answers in words and stays within its bounds."""

import io
import json
import random
import sys
import time
import types
from urllib.parse import urlencode

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app import create_app
from core.errors import FiretailError
from core.jobs import running as jobs
from core.jobs import uploads
from core.storage.boundaries import store_boundaries, stored_boundaries
from pages.common.contents import PAGES
from tests.pages.crowd import draw_request

PARAMETERS = [
    *("clusters", "region", "from", "to", "site", "level", "share", "boundaries", "window", "layer", "colours", "at"),
    *(
        "versus",
        "check",
        "show",
        "of",
        "years",
        "other",
        "with",
        "day",
        "town",
        "areas",
        "job",
        "upload",
        "fit",
        "name",
    ),
    *("quantile", "months", "recipe", "trees", "directions", "seed", "length", "resolutions", "first", "last"),
]
VALUES = [
    *("", " ", "0", "1", "-1", "2", "6", "0.8", "0.99", "150", "2000", "2002", "2011", "1e999", "nan", "9" * 5000),
    *("²", "٣", "1,2", "1,1,1,1,1,1", "-35,143", "nan,nan", "VIC", "TAS", "../..", "\0", "<b>", "0001-01-01"),
    *("change", "map", "place", "regions", "earlier", "tails", "unseen", "range", "paper", "b0123456789abcde.1"),
]
SQUARE = {"type": "Polygon", "coordinates": [[[142, -36], [144, -36], [144, -34], [142, -34], [142, -36]]]}


@pytest.fixture
def client(own_home):
    return create_app().server.test_client()


def assert_drawn(client, path, search):
    reply = client.post("/view", json=draw_request(path, search))
    assert reply.status_code == 200
    assert "Something went wrong" not in reply.text


@pytest.mark.parametrize("page", PAGES)
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(study=st.sampled_from(["grid", "towns", "abroad", "stations"]), seed=st.integers(0, 10**9))
def test_no_link_causes_a_fault(client, page, study, seed):
    rng = random.Random(seed)
    chosen = {name: rng.choice(VALUES) for name in rng.sample(PARAMETERS, len(PARAMETERS) // 2)}
    assert_drawn(client, f"/{page}", urlencode({"study": study} | chosen))


@pytest.mark.parametrize("odd", [None, 7, ["a"], {"a": 1}, "?study=../studies/grid", "?" + "a&" * 20_000], ids=range(6))
def test_a_request_for_a_view_takes_values_of_any_type(client, odd):
    assert_drawn(client, odd, odd)


def test_an_oversized_request_is_refused(client):
    assert client.post("/view", json=draw_request("/", "a" * 10**6)).status_code == 413


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("study?study=grid", "Give the study a name"),
        ("study?study=grid&name=../outside", "cannot be a name"),
        ("study?study=grid&name=TOWNS", "already a study named"),
        ("study?study=grid&name=new&trees=9999999", "from 1 to 2,000"),
        ("study?study=nsw-stations&name=new", "needs daily values"),
        ("resolution?study=grid&add=4", "does not have yet"),
        ("resolution?study=grid&add=-3", "from 1 to 100,000"),
        ("bootstrap?study=grid&region=99", "no region 99"),
        ("remove/demo", "ships with Firetail"),
        ("remove/..", "cannot be a name"),
        ("read?upload=..", "no longer here"),
        ("cancel/0", "no longer known"),
    ],
)
def test_a_bad_action_is_explained(client, link, cause):
    reply = client.post(f"/action/{link}")
    assert (reply.status_code, cause in reply.json["error"]) == (400, True), reply.json


@pytest.mark.parametrize(
    ("link", "status"),
    [
        ("trees/nothing.csv?", 404),
        ("nowhere/a.csv?", 404),
        ("trees/trees.csv?to=1&", 400),
        ("distance/distance.nc?", 400),
    ],
)
def test_a_download_never_falls_back_on_something_else(client, link, status):
    assert client.get(f"/download/{link}study=grid").status_code == status


@pytest.mark.parametrize("name", ["../../studies/grid.nc", "..\\..\\grid.nc", "/a/b.csv", "..", "", "con.csv"])
def test_an_uploads_name_never_says_where_it_goes(client, own_home, name):
    before = {path for path in own_home.parent.rglob("*") if path.is_file()}
    assert client.post(f"/action/upload/values?{urlencode({'file': name, 'more': 1})}", data="a").status_code == 200
    (stored,) = {path for path in own_home.parent.rglob("*") if path.is_file()} - before
    assert stored.parents[3] == own_home / "uploads"


def test_an_upload_over_the_limit_is_refused_before_it_is_stored(monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 10)
    upload = uploads.Upload.new()
    upload.add("values", "a.csv", io.BytesIO(b"123456"), 6)
    with pytest.raises(FiretailError, match="An upload holds at most"):
        upload.add("values", "b.csv", io.BytesIO(b"123456"), 6)
    assert [path.name for path in upload.values] == ["a.csv"]


def test_boundaries_of_a_newer_format_are_refused_by_name(home):
    token = store_boundaries(json.dumps(SQUARE).encode(), "square.geojson")
    path = home / "boundaries" / f"{token}.geojson"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(FiretailError, match=f"{path.name} has format version 99"):
        stored_boundaries(token)


def idle(report):
    time.sleep(600)


def test_only_two_jobs_run_at_once_and_never_on_the_same_thing():
    running = jobs.JobQueue()
    try:
        first = running.start("First", "a", idle)
        with pytest.raises(FiretailError, match="'First' is still running"):
            running.start("Again", "a", idle)
        running.start("Second", "b", idle)
        with pytest.raises(FiretailError, match="2 jobs are running"):
            running.start("Third", "c", idle)
        running.cancel(first)
        assert running.start("Third", "c", idle).state == "running"
    finally:
        for job in running.running():
            running.cancel(job)


def test_the_frame_is_served_while_pandas_is_half_imported(client, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", types.ModuleType("pandas"))
    assert 'id="page"' in client.get("/").text
