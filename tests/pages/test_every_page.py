"""Each page on each kind of study, and what shows when a page cannot."""

import re

import pytest

from pages.common.contents import MENU, PAGES
from pages.components.layers import LAYERS
from pages.components.side_panel import PANELS
from tests.pages.reading import Drawn

pytestmark = pytest.mark.usefixtures("shown")

NEED_DAILY_VALUES = {"checks", "refit"}
CHANGE_VIEWS = [f"change?show={view}&" for view in ("sizes", "places", "play")]
STUDIES = ["grid", "towns", "abroad", "stations"]


def check_reads_well(drawn, study):
    text = drawn.text()
    assert not {"nan", "NaN", "inf", "None", "undefined", "null"} & set(text.split())
    assert "set aside" not in text
    assert ("Synthetic data" in text) == (study != "stations")
    assert ("Bureau of Meteorology" in text) == (study == "stations")
    assert study != "abroad" or "FFDI" not in text


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("page", PAGES.values(), ids=lambda page: page.module)
def test_a_page_names_its_source_and_answers_or_says_what_it_needs(page, study):
    drawn = Drawn(f"{page.path}?study={study}")
    assert drawn.text("H1") if page.fills_screen else page.question in drawn.text("heading")
    if study == "stations" and page.module in NEED_DAILY_VALUES:
        (stand_in,) = drawn.texts("message")
        assert stand_in.startswith("Daily values are needed")
        assert "Fetch them and refit" in stand_in
    else:
        assert not drawn.texts("message")
        assert page.module == "about" or drawn.text("agenda" if page.module == "present" else "answer")
    if page.needs_study:
        check_reads_well(drawn, study)


@pytest.mark.parametrize("study", STUDIES)
def test_every_view_of_the_map_and_of_change_answers(study):
    view = Drawn(f"?study={study}").view
    layers = [f"?layer={layer.key}&" for layer in LAYERS if layer.is_offered(view)]
    assert len(layers) >= 10
    for link in [*layers, *(f"?panel={panel}&" for panel in PANELS), *CHANGE_VIEWS]:
        drawn = Drawn(f"{link}study={study}")
        assert not drawn.texts("message"), link
        assert drawn.text("answer"), link
        check_reads_well(drawn, study)


def test_the_menu_has_twelve_pages_at_most_and_the_main_views_are_one_click_away():
    start = Drawn("?study=grid")
    (groups,) = start.find("menu-groups", start.menu)
    assert len(start.find("A", groups)) <= 12
    assert start.find("map-stage")
    assert len(start.options("region")) >= 4
    for label, figures in (("Trees and reach", ("trees", "distance")), ("Change", ("risk",))):
        assert all(start.click(label).figure(key)["data"] for key in figures)
    assert start.click("Refit").text("answer")
    assert Drawn("?study=stations").options("link:study")["Synthetic national grid"] == "/?study=demo"


def test_every_page_passes_axe_and_fits_a_tablet(reader):
    found = {}
    for link in [f"{page.path}?study=grid" for page in PAGES.values()] + [
        *("?study=stations&panel=ranking", "trend?study=towns", "region?study=grid"),
        *("days?study=stations", "?study=gone", "?study=grid&from=1066"),
    ]:
        found[link] = reader.open(link).serious_violations()
    assert not {where: violations for where, violations in found.items() if violations}

    reader.page.set_viewport_size({"width": 768, "height": 1024})
    reader.open("about?study=towns")
    for page in MENU:
        reader.press("Menu")
        reader.click(page.label)
        assert reader.page.evaluate("document.documentElement.scrollWidth") <= 768, page.label
        assert "Synthetic data" in reader.text() or not page.needs_study


def test_an_unknown_address_leads_back(reader):
    assert reader.page.goto(reader.address + "nowhere?study=towns").status == 404
    assert "no page called 'nowhere'" in reader.wait().text()
    reader.forgive(404)
    reader.click("Go to the map")
    assert reader.query == {"study": "towns"}


def test_an_unknown_study_offers_the_others():
    drawn = Drawn("trees?study=gone")
    assert "no study named 'gone'" in drawn.text()
    assert drawn.click("Open grid").figure("trees")["data"]


def test_a_stale_parameter_is_named_and_the_rest_of_the_link_holds():
    drawn = Drawn("trees?study=grid&region=99&to=2003")
    assert "no region 99 among 4" in drawn.text("notice")
    assert "2003–2011" in drawn.text("answer")
    assert drawn.click("Change").query == {"study": "grid", "to": "2003"}
    on_the_map = Drawn("?study=grid&layer=smoke&at=1066&panel=x")
    assert all(f"'{name}' cannot be" in on_the_map.text("notice") for name in ("layer", "at", "panel"))
    assert "Regional average on high-danger days, 2004–2012" in on_the_map.text("map-title")


def test_a_page_on_its_way_shows_as_loading(reader):
    reader.open("about?study=grid")
    held = []
    is_callback = re.compile("_dash-update-component")
    reader.page.route(is_callback, lambda route: held.append(route))
    with reader.page.expect_request(is_callback):
        reader.page.get_by_role("link", name="Change", exact=True).click()
    shown = "getComputedStyle(document.querySelector('#page'), '::after')"
    reader.page.locator("#page[data-loading]").wait_for(state="attached")
    assert "Working it out" in reader.page.evaluate(f"{shown}.content")
    (request,) = held
    request.continue_()
    assert reader.wait().page.evaluate(f"{shown}.content") == "none"
    reader.page.unroute_all(behavior="ignoreErrors")


def test_how_it_works_is_a_help_link_and_gives_the_limits():
    text = Drawn("?study=grid").click("?").text()
    assert all(words in text for words in ("Limits that matter", "fuel", "synthetic", "Cisneros"))
