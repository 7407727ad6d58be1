"""The frame in a browser: the reader's choices, the focus, Find a town, and a server that has gone."""

import json
import re

import pytest

from core.dataset.store import save_dataset
from core.study.settings import Settings
from pages.common.contents import MENU, PAGES
from tests.pages.driving import Reader
from tests.support import fit
from tests.synthetic import small_stations

VIEW = re.compile("/view$")
STUDY_PAGES = [page for page in PAGES.values() if page.needs_study]


def focused(reader):
    return reader.page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent")


def width(reader):
    return reader.page.evaluate("document.documentElement.scrollWidth")


def test_the_region_place_level_and_climate_stay_chosen_through_every_page(reader):
    reader.open("widespread?study=stations")
    reader.choose("Region", "South Australia")
    reader.choose("Climate", "Climate of 2010")
    reader.nudge("Level", "ArrowLeft")
    level = reader.query["level"]
    reader.find_town("Halls Gap")
    chosen = {"region": "SA", "climate": "2010", "level": level, "site": "Ballarat", "town": "Halls Gap, VIC"}

    for label in [*(page.label for page in MENU), "How it works", "Map", "Briefing", "Present"]:
        reader.click(label)
        understood, controls = reader.page.evaluate("[firetail.shown.query, firetail.shown.controls]")
        assert chosen.items() <= reader.query.items() & understood.items(), label
        assert controls.get("level", level) == level, label
        for name, option in (("Region", "South Australia"), ("Climate", "Climate of 2010")):
            if reader.page.get_by_role("combobox", name=name, exact=True).count():
                assert reader.chosen(name) == option, label
    reader.open(f"place?{reader.page.url.partition('?')[2]}")
    assert "Ballarat" in reader.text()


@pytest.mark.parametrize(
    ("then", "expected"),
    [
        (lambda reader: reader.click("Trees"), {}),
        (lambda reader: reader.click("Rare day"), {"layer": "rare"}),
        (lambda reader: reader.click_map("map", 144.33, -36.74), {"site": "Bendigo"}),
    ],
    ids=["page", "tab", "map"],
)
def test_a_choice_that_is_still_loading_goes_with_the_next_link(reader, then, expected):
    reader.open("?study=stations&region=VIC&level=40")
    reader.page.route("**/view", lambda route: None, times=1)  # it is never answered
    reader.page.get_by_role("combobox", name="Region", exact=True).select_option(label="Tasmania")
    then(reader)
    assert (expected | {"region": "TAS", "level": "40"}).items() <= reader.query.items()
    assert reader.chosen("Region") == "Tasmania"
    reader.page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize(("label", "layer"), [("Ranking", "rare"), ("Days a season", "days")])
def test_a_layer_that_is_still_loading_stays_unless_the_reader_goes_back_on_it(reader, label, layer):
    reader.open("?study=stations")
    reader.page.route("**/view", lambda route: None, times=1)
    reader.page.get_by_role("link", name="Rare day").click()
    reader.click(label)
    assert reader.query["layer"] == layer
    reader.page.unroute_all(behavior="ignoreErrors")


def test_controls_stay_mounted_and_keep_the_focus_and_back_restores_them(reader):
    reader.open("widespread?study=stations&level=50")
    slider = reader.page.get_by_role("slider", name="Level").element_handle()
    before = reader.text(".answer")
    for _ in range(3):
        slider.press("ArrowLeft")
    reader.wait()
    assert float(reader.query["level"]) == float(slider.input_value()) < 48
    assert f"FFDI {reader.query['level']}" in reader.text(".answer")
    assert slider.evaluate("slider => slider === document.activeElement")

    with reader.moving():
        reader.page.evaluate("history.go(-3)")
    assert (slider.input_value(), reader.text(".answer")) == ("50", before)


def test_the_focus_stays_on_a_tab_or_a_menu_link_that_was_followed(reader):
    reader.open("widespread?study=stations")
    for label in ("Local percentile", "Trees"):
        with reader.moving():
            reader.page.get_by_role("link", name=label, exact=True).press("Enter")
        assert focused(reader) == label


def test_a_sliders_mark_sets_exactly_its_value(reader):
    reader.open("widespread?study=stations")
    with reader.moving():
        reader.page.locator("[data-mark='75']").click()
    assert reader.query["level"] == reader.page.get_by_role("slider", name="Level").input_value() == "75"


def test_find_a_town_says_who_answers_and_refuses_a_town_out_of_reach(reader):
    drawn = "141,-38,146,-38,146,-35,141,-35"
    reader.open(f"trees?study=stations&region={drawn}")
    field = reader.page.get_by_role("combobox", name="Find a town")
    field.fill("Broome")
    reader.see("Too far from any data")
    field.press("Enter")
    assert "site" not in reader.query

    field.fill("Marysville")
    option = reader.page.get_by_role("option", name="Marysville, VIC")
    assert re.search(r"From Watsonia station, \d\d km away", option.inner_text())
    with reader.moving():
        option.click()
    assert (reader.query["site"], reader.query["region"]) == ("Watsonia", drawn)


def test_with_the_server_gone_the_controls_go_back_and_the_reader_is_told(reader):
    before = reader.open("widespread?study=stations&region=VIC").text(".answer")
    reader.page.route(VIEW, lambda route: route.abort())
    try:
        reader.page.get_by_role("combobox", name="Region", exact=True).select_option(label="Tasmania")
        reader.page.get_by_text("The server did not answer").wait_for()
        assert (reader.chosen("Region"), reader.text(".answer")) == ("Victoria", before)
    finally:
        reader.page.unroute_all()
        reader.errors.clear()
    reader.press("Try again")
    assert reader.wait().chosen("Region") == "Tasmania"
    assert reader.page.locator("#unanswered").is_hidden()


def test_a_page_on_its_way_shows_as_loading(reader):
    held = []
    reader.page.route(VIEW, lambda route: held.append(route))
    with reader.page.expect_request(VIEW):
        reader.page.get_by_role("link", name="Change", exact=True).click()
    shown = "getComputedStyle(document.querySelector('#page'), '::after').content"
    assert "Working it out" in reader.page.evaluate(shown)
    (request,) = held
    request.continue_()
    assert reader.wait().page.evaluate(shown) == "none"
    reader.page.unroute_all(behavior="ignoreErrors")


def test_an_unknown_address_leads_back(reader):
    assert reader.page.goto(reader.address + "nowhere?study=towns").status == 404
    assert "no page called 'nowhere'" in reader.wait().text()
    reader.forgive(404)
    reader.click("Go to the map")
    assert reader.query["study"] == "towns"


def test_plotly_is_loaded_for_the_first_chart_and_not_before(browser, address):
    with Reader(browser, address) as reader:
        assert reader.open("about").page.evaluate("typeof Plotly") == "undefined"
        reader.click("Trees")
        assert reader.traces("distance")


def test_a_saved_image_has_its_own_finding_and_no_notice_of_the_page(reader):
    reader.open("change?study=stations&from=1066")
    assert "set aside" in reader.text()
    reader.page.evaluate(
        """() => {
            const { prototype } = CanvasRenderingContext2D, { fillText } = prototype, written = (window.written = []);
            prototype.fillText = function (...given) { written.push(given[0]); fillText.apply(this, given); };
        }"""
    )
    buttons = reader.page.locator("[data-image]")
    captions = [json.loads(button.get_attribute("data-caption")) for button in buttons.all()]
    own = next(caption for caption in captions if caption["finding"])
    with reader.page.expect_download() as download:
        buttons.nth(captions.index(own)).click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    written = " ".join(reader.page.evaluate("written"))
    assert all(text in written for text in (own["title"], own["finding"], *own["caveats"]))
    others = {text for caption in captions for text in (caption["finding"], *caption["caveats"]) if text}
    assert not [text for text in others - {own["finding"], *own["caveats"]} | {"set aside"} if text in written]


def test_every_page_passes_axe(reader):
    links = [f"{page.path}?study=grid" for page in PAGES.values()] + ["?study=gone", "?study=stations&from=1066"]
    found = {link: reader.open(link).serious_violations() for link in links}
    assert not {link: violations for link, violations in found.items() if violations}


def test_the_menu_of_a_tablet_reaches_every_page(reader):
    reader.page.set_viewport_size({"width": 768, "height": 1024})
    reader.open("about?study=towns")
    for page in MENU:
        reader.press("Menu")
        reader.click(page.label)
        assert width(reader) <= 768, page.label
        assert "Synthetic data" in reader.text() or not page.needs_study


@pytest.mark.parametrize("period", ["", "&from=2000&to=2001"], ids=["climate", "windows"])
def test_every_page_fits_a_phone_even_with_a_name_of_600_characters(owner, period):
    name = "W" * 600
    save_dataset("long", small_stations(6, range(2000, 2006), names=[name, *"ABCDE"]))
    fit("long", Settings((1, 2), window=4, trees=10))
    owner.page.set_viewport_size({"width": 390, "height": 800})
    widths = {page.label: width(owner.open(f"{page.path}?study=long&site={name}{period}")) for page in STUDY_PAGES}
    assert not {label: pixels for label, pixels in widths.items() if pixels > 390}
