"""Each page on each kind of study, and what shows when a page cannot."""

import re

from pages.common.contents import PAGES
from tests.pages.driving import Reader

NEED_DAILY_VALUES = {"place", "widespread", "returns", "elsewhere", "crews", "days", "checks", "refit"}


def visit_all(reader, study):
    """Yield each page, once it is known to name its source, and to answer its question or say what it needs."""
    reader.open(f"about?study={study}")
    for page in PAGES.values():
        if reader.page.locator(".menu-button").is_visible():
            reader.press("Menu")
        reader.click(page.label)
        text, stand_ins = reader.text(), reader.page.locator(".message h2").all_inner_texts()
        assert page.question in reader.text(".heading h1") or page.module == "briefing"
        if study == "stations" and page.module in NEED_DAILY_VALUES:
            assert stand_ins == ["Daily values are needed"], page.label
            assert "Fetch them and refit" in text
        else:
            assert not stand_ins, page.label
            assert page.module == "about" or reader.text(".answer"), page.label
        assert not {"nan", "NaN", "inf", "None", "undefined", "null"} & set(text.split()), page.label
        if page.needs_study:
            assert ("Synthetic data" in text) == (study != "stations"), page.label
            assert ("Bureau of Meteorology" in text) == (study == "stations"), page.label
        yield page


def test_every_page_of_a_grid_passes_axe(reader):
    found = {page.label: reader.serious_violations() for page in visit_all(reader, "grid")}
    for link in ("?study=stations", "days?study=stations", "?study=gone", "?study=grid&from=1066"):
        found[link] = reader.open(link).serious_violations()
    assert not {where: violations for where, violations in found.items() if violations}


def test_every_page_of_synthetic_stations_is_marked_and_fits_a_tablet(browser, address):
    with Reader(browser, address, 768, 1024) as reader:
        for page in visit_all(reader, "towns"):
            assert reader.page.evaluate("document.documentElement.scrollWidth") <= 768, page.label


def test_no_page_of_a_temperature_study_abroad_says_ffdi(reader):
    for page in visit_all(reader, "abroad"):
        assert not page.needs_study or "FFDI" not in reader.text(), page.label


def test_every_page_of_the_shipped_stations_credits_the_bureau_and_is_not_marked_synthetic(reader):
    for page in visit_all(reader, "stations"):
        assert "Synthetic data" not in reader.text(), page.label


def test_an_unknown_address_leads_back(reader):
    assert reader.page.goto(reader.address + "nowhere?study=towns").status == 404
    assert "no page called 'nowhere'" in reader.wait().text()
    reader.forgive(404)
    reader.click("Go to the overview")
    assert reader.query == {"study": "towns"}


def test_an_unknown_study_offers_the_others(reader):
    assert "no study named 'gone'" in reader.open("trees?study=gone").text()
    reader.click("Open grid")
    assert "most probable tree" in reader.text()


def test_a_stale_parameter_is_named_and_the_rest_of_the_link_holds(reader):
    reader.open("trees?study=grid&region=99&to=2003")
    assert "no region 99 among 4" in reader.text("[role=alert]")
    assert "2003–2011" in reader.text(".answer")
    reader.click("Reach")
    assert reader.query == {"study": "grid", "to": "2003"}


def test_a_page_on_its_way_shows_as_loading(reader):
    reader.open("?study=grid")
    held = []
    is_callback = re.compile("_dash-update-component")
    reader.page.route(is_callback, lambda route: held.append(route))
    with reader.page.expect_request(is_callback):
        reader.page.get_by_role("link", name="Trees").click()
    shown = "getComputedStyle(document.querySelector('#page'), '::after')"
    reader.page.locator("#page[data-dash-is-loading]").wait_for(state="attached")
    assert "Working it out" in reader.page.evaluate(f"{shown}.content")
    (request,) = held
    request.continue_()
    assert reader.wait().page.evaluate(f"{shown}.content") == "none"
    reader.page.unroute_all(behavior="ignoreErrors")


def test_how_it_works_gives_the_limits(reader):
    text = reader.open("about").text()
    assert all(words in text for words in ("Limits that matter", "fuel", "synthetic", "Cisneros"))
