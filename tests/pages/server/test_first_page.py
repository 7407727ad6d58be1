"""A server starts with the map that ships, or the one that it last opened on, and leaves no outdated one on screen."""

import gzip
import json
import re
import shutil
import sys
import types

import pytest

from app import create_app
from pages.server.answers import Answers
from pages.server.first_page import OPENING_MAP
from tests.pages.crowd import Visitor, draw_request, is_alike
from tests.pages.driving import Reader, serving
from tests.support import finish, start

OPENING = draw_request("/", "?study=towns", serial=1)
NEW_INSTALLATION = draw_request("/", "", serial=1)
OUTLINE = re.compile(r'"M-?\d[^"]*"')


def first_reply(request=OPENING, **hosting):
    return create_app(**hosting).server.test_client().post("/view", json=request).json


@pytest.fixture
def drawings(own_home, monkeypatch):
    """The requests for which a page was drawn."""
    asked, page = [], Answers.page
    monkeypatch.setattr(Answers, "page", lambda self, one: asked.append(one) or page(self, one))
    return asked


def test_a_later_start_gives_the_same_map_without_the_engine(own_home, tmp_path):
    first = first_reply()
    (tmp_path / "later.py").write_text(
        "import sys, app\n"
        f"print(app.create_app().server.test_client().post('/view', json={OPENING}).text)\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    later = finish(start(module="later", cwd=tmp_path))
    assert json.loads(later.out) == first
    assert not {"pandas", "scipy", "netCDF4", "shapely"} & set(later.err.split())


def test_the_map_is_sent_while_the_engine_is_half_imported(own_home, monkeypatch):
    first = first_reply()
    for name in ("numpy", "pandas"):
        monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
    assert first_reply() == first


def test_the_map_is_drawn_again_after_any_change(own_home, drawings):
    changes = [
        lambda: shutil.copy(own_home / "studies" / "grid.nc", own_home / "studies" / "towns.nc"),
        (own_home / "datasets" / "grid.nc").unlink,
        lambda: (own_home / "cache" / "first-page.json").write_text('{"cut'),
    ]
    first_reply()
    for count, change in enumerate(changes, 2):
        change()
        assert first_reply() == first_reply()
        assert len(drawings) == count


def test_another_link_or_a_read_only_server_gets_its_own_map(drawings):
    first_reply()
    first_reply(read_only=True)
    first_reply(draw_request("/", "?study=towns&level=30", serial=1), read_only=True)
    assert len(drawings) == 3


def test_a_message_in_place_of_the_map_is_not_kept(own_home):
    first_reply(draw_request("/", "?study=gone", serial=1))
    assert not (own_home / "cache" / "first-page.json").exists()


def test_the_map_that_ships_is_the_one_that_the_server_draws(home):
    shipped = json.loads(gzip.decompress(OPENING_MAP.read_bytes()))
    drawn = first_reply(draw_request("/", ""))
    advice = "The opening map has changed. Run `python -m benchmarks.opening_map`."
    assert shipped.keys() == drawn.keys(), advice
    assert all(shipped[name] == drawn[name] for name in shipped.keys() - {"markup", "parts"}), advice
    # Versions of GEOS simplify a line differently.
    pages = [OUTLINE.sub("outline", Visitor("").read(json.dumps(reply))) for reply in (shipped, drawn)]
    assert is_alike(*pages), advice


@pytest.mark.parametrize("search", ["", "?study=stations"])
def test_a_new_installation_shows_the_map_that_ships_without_drawing_it(home, monkeypatch, search):
    monkeypatch.setattr(Answers, "page", lambda *_: pytest.fail("It was drawn."))
    assert first_reply(draw_request("/", search, serial=1))["isProvisional"]


@pytest.mark.parametrize(
    ("search", "hosting"), [("?study=nsw-stations", {}), ("?study=stations&level=30", {}), ("", {"read_only": True})]
)
def test_the_map_that_ships_is_not_for_another_link_or_a_read_only_server(home, search, hosting):
    assert "isProvisional" not in first_reply(draw_request("/", search, serial=1), **hosting)


def test_the_map_that_ships_is_not_for_a_reader_with_studies_of_their_own(drawings):
    assert "isProvisional" not in first_reply(NEW_INSTALLATION)
    assert len(drawings) == 1


def test_the_browser_replaces_a_provisional_map_that_is_outdated(browser, home):
    outdated = json.loads(gzip.decompress(OPENING_MAP.read_bytes())) | {"isProvisional": True}
    outdated["markup"] += "<p>Outdated</p>"
    with serving(home) as address, Reader(browser, address) as reader:
        reader.page.route("**/view", lambda route: route.fulfill(json=outdated), times=1)
        reader.open("").page.get_by_text("Outdated").wait_for(state="detached")
        assert "has the most days at or above" in reader.wait().text()
