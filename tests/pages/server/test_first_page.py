"""A server's next start shows the map that it opened on, and never an outdated one."""

import json
import shutil
import sys
import types

import pytest

from app import create_app
from pages.server.answers import Answers
from tests.pages.crowd import draw_request
from tests.support import finish, start

OPENING = draw_request("/", "?study=towns", serial=1)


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
