"""Each page on each kind of study and region, and what shows when a page cannot."""

import re
from urllib.parse import urlsplit

import pytest

from core.api.serving import Jobs
from core.storage.shipped import SHIPPED_STUDIES
from pages.common.contents import MENU, PAGES, ROUTES, Menu
from pages.common.view import View
from pages.server.hosting import Hosting
from tests.pages.reading import Drawn, client

pytestmark = pytest.mark.usefixtures("shown")

# The drawn shape, around Sydney and Canberra, holds sites of every study that ships.
REGIONS = {"whole": "all", "state": "NSW", "cluster": "2", "drawn": "148,-36,152,-36,152,-32,148,-32"}
SHIPPED_REGIONS = [
    pytest.param(study, region, marks=[pytest.mark.slow] if study == "demo" and region != "cluster" else [])
    for study in SHIPPED_STUDIES
    for region in REGIONS
]
SHELL_COMMAND = re.compile(r"\bfiretail [a-z]+|\bpip install|(?<![\w-])--[a-z]{2,}")


def check_reads_well(drawn):
    text = drawn.text()
    leaks = {"nan", "NaN", "inf", "None", "undefined", "null"} & set(text.split())
    assert not leaks
    assert not re.search("set aside|Something went wrong", text)
    assert not SHELL_COMMAND.findall(text)
    if drawn.view.page.needs_study:
        assert ("Synthetic data" in text) == drawn.view.about.synthetic


def check_has_no_dead_end(drawn):
    for card in drawn.find("card"):
        around = [part for kind in ("card-head", "card-foot") for part in drawn.find(kind, card)]
        body = [part for part in card.children if not any(part is other for other in around)]
        assert drawn.find("Graph", card) or drawn.words(body).strip(), f"{drawn.words(card)} is empty"
    for table in drawn.find("tbody") + drawn.find("Tbody"):
        assert table.children, "A table has no rows"
    for graph in drawn.find("Graph"):
        assert graph.painter != "plotly" or graph.figure["data"], f"{graph.id} draws nothing"
    for message in drawn.find("message"):
        assert drawn.find("A", message) + drawn.find("Button", message), f"{drawn.words(message)} leads nowhere"


def check_links(drawn):
    """Each names a page, with choices that the study takes. Each card's CSV has rows."""
    links = {link.href for link in drawn.find("A", [drawn.menu, drawn.main]) if link.href.startswith("/")}
    for address in map(urlsplit, sorted(links)):
        path = address.path.strip("/")
        if path.endswith(".csv"):
            reply = client().get(address.geturl())
            assert (reply.status_code, len(reply.text.splitlines()) > 1) == (200, True), (path, reply.text[:200])
        elif not path.startswith("download/"):
            view = View(path, address.query, Hosting(), Jobs())
            assert (path in ROUTES, view.has_study, view.query.problems) == (True, True, {}), address.geturl()


@pytest.mark.parametrize("page", PAGES.values(), ids=lambda page: page.module)
@pytest.mark.parametrize(("study", "region"), SHIPPED_REGIONS)
def test_a_shipped_study_has_no_empty_card_shell_command_or_broken_link(study, region, page):
    drawn = Drawn(f"{page.path}?study={study}&region={REGIONS[region]}")
    check_reads_well(drawn)
    check_has_no_dead_end(drawn)
    check_links(drawn)
    if page.menu is Menu.QUESTIONS:
        assert drawn.text("answer")
        assert len(drawn.find("caution")) <= 1


@pytest.mark.parametrize("page", PAGES.values(), ids=lambda page: page.module)
@pytest.mark.parametrize("study", ["grid", "towns", "abroad"])
def test_a_users_own_study_is_answered_on_every_page(study, page):
    drawn = Drawn(f"{page.path}?study={study}")
    assert drawn.text("H1")
    assert not drawn.texts("message")
    check_reads_well(drawn)
    check_has_no_dead_end(drawn)
    assert not (study == "abroad" and page.needs_study and "FFDI" in drawn.text())


def test_the_menu_has_seven_questions_and_the_main_views_are_one_click_away():
    questions = [page.label for page in MENU if page.menu is Menu.QUESTIONS]
    assert questions == ["Map", "This season", "Places", "Resourcing", "Record", "Change", "Trees"]
    start = Drawn("?study=grid")
    for label, figures in (("Trees", ("trees", "distance")), ("Change", ("risk",))):
        assert all(start.click(label).figure(key) for key in figures)
    assert [start.click(label).view.path for label in ("Refit", "Briefing", "Present")] == [
        "refit",
        "briefing",
        "present",
    ]
    assert start.options("link:study")["Synthetic national grid"] == "/?study=demo"


def test_an_unknown_study_offers_the_others():
    drawn = Drawn("trees?study=gone")
    assert "no study named 'gone'" in drawn.text()
    assert drawn.click("Open grid").figure("trees")


def test_a_stale_parameter_is_named_and_the_rest_of_the_link_holds():
    drawn = Drawn("trees?study=grid&region=99&to=2003")
    assert "no region 99 among 4" in drawn.text("notice")
    assert drawn.view.windows[1].label == "2003–2011"
    assert drawn.click("Change").query == {"study": "grid", "to": "2003"}
    on_the_map = Drawn("?study=grid&layer=smoke&at=1066")
    assert all(f"'{name}' cannot be" in on_the_map.text("notice") for name in ("layer", "at"))


def test_how_it_works_is_a_help_link_and_gives_the_limits():
    text = Drawn("?study=grid").click("?").text()
    assert all(words in text for words in ("Limits that matter", "fuel", "synthetic", "Cisneros"))
