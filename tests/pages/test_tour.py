"""The tour: what it tells and leaves out, how it moves, and its file."""

import re

import numpy as np
import pytest

import app
from core.dataset.store import open_dataset
from core.storage.library import open_study
from pages.common import words
from pages.present.story import story
from tests.pages.driving import Reader
from tests.pages.reading import Drawn, client

DAY = "What was the worst day?"
WHY = "Why was it so bad?"
RARITY = "How rare was it?"
TOGETHER = "Which places go together?"
CREWS = "What does that mean for shared crews?"
FUTURE = "How does that change by 2050?"


def steps_of(selection):
    steps = [Drawn(f"present?study={selection}")]
    while "Next" in steps[-1].texts("A"):
        steps.append(steps[-1].click("Next"))
    return steps


def story_of(selection):
    return story(Drawn(f"present?study={selection}").view)


@pytest.fixture
def present(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr("sys.argv", ["firetail", "present", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            app.main()
        return stop.value.code, capsys.readouterr().err

    return command


@pytest.mark.parametrize("selection", ["grid", "towns", "abroad", "grid&from=2002&to=2002", "grid&region=all"])
def test_it_has_a_title_then_findings_with_figures_then_a_summary_of_them(shown, selection):
    title, *found, summary = steps = steps_of(selection)
    assert re.match("(Fire weather|Heat) in ", title.text("H1"))
    assert title.texts("Li") == [step.text("H1") for step in found]
    assert 4 <= len(found) <= 6
    for step in found:
        assert step.figure("slide")
        assert re.search(r"\d", step.text("Strong"))
        assert step.text("Strong") in summary.text("found")
        assert len(step.find("caution")) <= 1
    assert all("Synthetic data" in step.text("Header") for step in steps)
    assert "synthetic" in summary.text("limits")
    assert selection != "abroad" or not any("FFDI" in step.text() for step in steps)


def test_the_first_study_opens_on_black_saturday_which_is_on_the_chart_of_seasons():
    told = story_of("stations")
    assert list(told) == [DAY, WHY, RARITY, TOGETHER, CREWS, FUTURE]
    assert "(Black Saturday) is the worst" in told[DAY].lead
    assert told[WHY].lead.startswith("Dry air did the most to lift Ballarat to FFDI 186")
    chart = told[RARITY].chart
    highest = chart.table().sort_values("value").iloc[-1]
    assert (highest["season"], highest["series"]) == (2008, "Incomplete season")
    assert f"averaging FFDI {highest['value']:.0f}." in told[DAY].lead
    labels = " ".join(label["text"] for label in chart.figure()["layout"]["annotations"])
    assert all(name in labels for name in ("Black Saturday", "Black Summer"))


@pytest.mark.parametrize("level", [25, 50])
def test_every_step_is_at_the_readers_level_and_the_last_starts_from_the_one_before(level):
    told = story_of(f"stations&region=VIC&level={level}")
    for question in (DAY, TOGETHER, CREWS, FUTURE):
        levels = re.findall(
            r"(?:reached|reaches|would reach|at or above) FFDI (\d+)", f"{told[question].lead} {told[question].detail}"
        )
        assert set(levels) == {str(level)}, question
    today = re.match(rf"At least a quarter of Victoria reaches FFDI {level} on ([\d.]+) days", told[CREWS].lead)[1]
    assert told[FUTURE].lead.endswith(f"against {today} today.")


def test_a_grids_findings_are_about_the_chosen_region_and_what_it_cannot_answer_is_left_out():
    told = story_of("demo&region=VIC")
    assert list(told) == [DAY, RARITY, TOGETHER, CREWS, FUTURE]
    assert all("Victoria" in told[question].lead for question in (DAY, TOGETHER, CREWS, FUTURE))
    assert not any(re.search("Western Australia|Queensland", found.lead) for found in told.values())


def test_a_level_that_is_never_reached_gets_the_nearest_answers():
    told = story_of("stations&region=VIC&level=400")
    assert "None of the area reached FFDI 400" in told[DAY].detail
    assert "most probable tree" in told[TOGETHER].title
    assert CREWS not in told
    assert told[FUTURE].lead.startswith("In the climate of 2050, one season in 10")


def test_the_story_of_heat_says_that_it_is_not_fire_danger_and_ends_in_the_readers_scenario():
    title = Drawn("present?study=acorn-heat&climate=%2B3C")
    assert title.text("H1") == "Heat in Victoria"
    assert "not a fire danger index" in title.text()
    assert title.texts("Li")[-1] == "How does that change at 3 °C of global warming?"


def test_the_worst_day_and_its_extent_are_those_of_a_plain_count(shown):
    study = open_study("grid")
    dataset = open_dataset("grid").load()
    region = study.regions(4)[1]
    values = dataset.values[:, region.members]
    area = np.cos(np.radians(study.sites.lat[region.members]))
    worst = np.argmax(values @ area)
    level = round(float(np.median(values[worst])))
    found = story_of(f"grid&clusters=4&region=2&level={level}")[DAY]
    assert found.lead.startswith(words.day_name(str(dataset.dates[worst])))
    assert f"{np.average(values[worst] >= level, weights=area):.0%} of the area reached FFDI {level}" in found.detail


def test_it_says_what_the_pages_say():
    selection = "stations&region=VIC&level=40&share=0.25"
    told = story_of(selection)
    record = Drawn(f"record?study={selection}").text("answer")
    assert all(told[question].lead in record for question in (DAY, RARITY))
    assert told[TOGETHER].lead == Drawn(f"elsewhere?study={selection}&site=Ballarat").lead()
    for question, pages in ((CREWS, ["crews?", "widespread?"]), (FUTURE, ["widespread?climate=2050&"])):
        leads = " ".join(Drawn(f"{page}study={selection}").lead() for page in pages)
        figures = set(re.findall(r"\d+\.\d|\d+", leads))
        assert set(re.findall(r"\d+\.\d|\d+", told[question].lead.partition("against")[0])) <= figures


def test_needs_that_the_reader_has_entered_make_the_crews_step_a_fleet():
    page = Drawn("resourcing?study=stations&show=fleet&units_VIC=7")
    assert story(page.click("Present").view)[CREWS].lead == page.lead()


def test_it_fills_the_screen_counts_every_press_and_leaves_to_where_it_began(reader):
    reader.page.set_viewport_size({"width": 1920, "height": 1080})
    reader.open("change?study=grid&region=2&show=places").click("Present")
    assert reader.page.evaluate("Boolean(document.fullscreenElement)")
    assert not reader.page.locator(".menu").is_visible()
    assert not reader.serious_violations()
    for key in ("Space", "ArrowRight", "PageDown", "ArrowLeft"):
        reader.page.keyboard.press(key)
    assert "3 of " in reader.wait().text("footer nav")
    assert reader.page.locator("#figure-slide").bounding_box()["height"] > 700
    assert reader.page.locator("#figure-slide .ytick text").first.bounding_box()["height"] > 22
    with reader.moving():
        reader.page.keyboard.press("Escape")
    assert "/change?" in reader.page.url
    assert reader.query == {"study": "grid", "region": "2", "show": "places", "climate": "now"}


def test_its_buttons_show_on_a_phone(browser, reader):
    with Reader(browser, reader.address, width=390, height=700, touch=True) as phone:
        phone.open("present?study=grid&step=2")
        for name in ("Back", "Next", "Save", "Leave"):
            box = phone.page.get_by_role("link", name=name, exact=True).bounding_box()
            assert 0 <= box["x"] <= 390 - box["width"], name
            assert 0 <= box["y"] <= 700 - box["height"], name


def test_its_file_opens_offline_and_moves_by_keys_and_buttons(browser, shown, tmp_path):
    steps = steps_of("grid&region=2")
    reply = client().get(steps[1].href("Save"))
    assert 'filename="firetail-grid-SYNTHETIC-tour.html"' in reply.headers["Content-Disposition"]
    (tmp_path / "tour.html").write_bytes(reply.data)
    with Reader(browser, (tmp_path / "tour.html").as_uri()) as reader:
        page = reader.page
        page.context.set_offline(True)
        page.goto(reader.address)
        page.locator(".js-plotly-plot, canvas").nth(len(steps) - 3).wait_for(state="attached")
        assert page.locator("h1").all_inner_texts() == [step.text("H1") for step in steps]
        page.keyboard.press("ArrowRight")
        assert page.locator("#step-2").bounding_box()["y"] == 0
        page.locator("#step-2").get_by_role("link", name="Next").click()
        assert page.locator("#step-3").bounding_box()["y"] == 0
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == len(steps)


def test_the_command_writes_the_tour_of_a_study_or_a_region(present, shown, tmp_path):
    output = tmp_path / "tour.html"
    assert present("grid", "--region", "vic", "--output", output)[0] == 0
    assert "<title>Fire weather in Victoria</title>" in output.read_text(encoding="utf-8")
    assert present("grid", "--output", output)[0] == 0
    assert f"<title>{Drawn('present?study=grid&region=all').text('H1')}</title>" in output.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["grid", "--region", "Narnia", "--output", "t.html"], "no region named 'Narnia'"),
        (["grid", "--clusters", "7", "--output", "t.html"], "'clusters' cannot be '7'"),
        (["nowhere", "--output", "t.html"], "no study named 'nowhere'"),
        (["grid", "--output", "t.pdf"], "must end in .html"),
    ],
)
def test_the_command_names_a_bad_choice_and_writes_nothing(present, shown, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    status, said = present(*arguments)
    assert (status, cause in said, list(tmp_path.glob("t.*"))) == (1, True, [])
