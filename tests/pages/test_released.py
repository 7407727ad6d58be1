"""Every released link and download keeps working. tests/fixtures/released lists them."""

import io
import json
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import pandas as pd
import pytest

from app import create_app
from tests.pages.crowd import draw_request

LINKS = json.loads((Path(__file__).parents[1] / "fixtures" / "released" / "links.json").read_text())
SELECTION = {"study": "grid", "clusters": "2", "region": "2"}


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


@pytest.fixture
def home(fitted_home, monkeypatch):
    """Links only read, so they share one data folder and what is remembered of it."""
    monkeypatch.setenv("FIRETAIL_HOME", str(fitted_home))


@pytest.mark.parametrize("link", LINKS, ids=lambda link: f"{link['path']}?{link['query']}")
def test_a_released_link_and_its_downloads_work(client, link):
    path, search = link["path"], urlencode(SELECTION | dict(parse_qsl(link["query"])))
    assert client.get(f"/{path}?{search}").status_code == 200
    page = client.post("/view", json=draw_request(f"/{path}", f"?{search}")).text
    for failure in ("Something went wrong", "Page not found", "part of the link was set aside"):
        assert failure not in page
    for key, download in link["downloads"].items():
        replies = {
            ending: client.get(f"/download/{path or 'overview'}/{key}.{ending}?{search}")
            for ending in download["formats"]
        }
        assert {ending: reply.status_code for ending, reply in replies.items()} == dict.fromkeys(replies, 200), key
        table = pd.read_csv(io.BytesIO(replies["csv"].data), encoding="utf-8-sig")
        assert len(table), key
        assert not set(download["columns"]) - set(table), key
