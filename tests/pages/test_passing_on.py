"""The tour, and the briefing on screen, on paper and as a file."""

import re

import pytest

import app
from core.storage.library import open_study
from pages.components.tour import STEPS
from tests.pages.driving import Reader
from tests.pages.reading import Drawn, client
from tests.pages.studies import ODD_NAMES, WEST, boundaries_file, uploaded


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


@pytest.fixture
def command(monkeypatch, capsys):
    def briefing(*arguments):
        monkeypatch.setattr("sys.argv", ["firetail", "briefing", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            app.main()
        return stop.value.code, capsys.readouterr().err

    return briefing


@pytest.mark.parametrize("selection", ["grid", "towns", "abroad", "grid&from=2002&to=2002", "grid&region=VIC"])
def test_the_tour_has_six_to_eight_steps_each_with_a_figure_and_a_finding(shown, selection):
    slides = [Drawn(f"present?study={selection}")]
    while "Next" in slides[-1].texts("A"):
        slides.append(slides[-1].click("Next"))
    assert 6 <= len(slides) <= 8
    assert len({slide.text("Strong") for slide in slides}) == len(slides)
    for slide in slides:
        assert slide.figure("slide")["data"]
        assert re.search(r"\d", slide.text("answer"))
        assert "Synthetic data" in slide.text("Header")
        assert selection != "abroad" or "FFDI" not in slide.text()


def test_the_tour_and_the_briefing_say_what_the_pages_say(shown):
    selection = "study=grid&region=2&level=30"
    told = " ".join(Drawn(f"present?step={step}&{selection}").text("answer") for step in range(1, 8))
    for page in ("widespread", "distance"):
        assert Drawn(f"{page}?{selection}").texts("Strong")[0] in told, page
    days = re.search(r"on ([\d.]+) days a season", told)[1]
    assert re.search(rf"FFDI 30 [\d.]+ \(.*?\) [\d.]+ {days} \(", Drawn(f"briefing?{selection}").text("table"))


def test_the_tour_fills_the_screen_and_moves_by_the_arrow_keys(reader):
    reader.open("?study=grid&region=2").click("Present")
    assert reader.page.evaluate("Boolean(document.fullscreenElement)")
    assert not reader.page.locator(".menu").is_visible()
    for key, step in (("ArrowRight", 2), ("ArrowRight", 3), ("ArrowLeft", 2)):
        with reader.moving():
            reader.page.keyboard.press(key)
        assert f"{step} of " in reader.text("footer nav")
    assert reader.text("h1") in [step.question for step in STEPS]
    assert reader.page.locator("#figure-slide").bounding_box()["height"] > 500
    with reader.moving():
        reader.page.keyboard.press("Escape")
    assert reader.query == {"study": "grid", "region": "2"}


@pytest.mark.parametrize("study", ["grid", "stations"])
def test_the_briefing_prints_on_two_pages_at_most(reader, study):
    text = reader.open(f"briefing?study={study}").text(".sheet")
    assert all(part in text for part in ("90% range", "Change", "How well the model fits", "Limits", "Source"))
    assert 1 <= printed_pages(reader.page) <= 2


def test_the_briefings_file_opens_offline_prints_on_two_pages_and_keeps_names_as_text(browser, own_home, tmp_path):
    name = f"</script>{ODD_NAMES[0]}"
    choices = Drawn(uploaded(boundaries_file(tmp_path, **{name: WEST})).json["go"])
    (link,) = choices.options("link:area").values()
    reply = client().get(Drawn(link).click("Briefing").href("Save as one HTML file"))
    assert re.search(r'filename="firetail-grid-SYNTHETIC-briefing-[\w-]+\.html"', reply.headers["Content-Disposition"])
    (tmp_path / "briefing.html").write_bytes(reply.data)
    with Reader(browser, (tmp_path / "briefing.html").as_uri()) as reader:
        reader.page.context.set_offline(True)
        reader.page.goto(reader.address)
        reader.page.locator(".js-plotly-plot .main-svg").nth(3).wait_for(state="attached")
        assert reader.text("h1") == f"Extreme fire weather: {name}"
        assert "Synthetic data" in reader.text()
        assert not reader.page.locator("a, img, button").count()
        assert printed_pages(reader.page) == 2


def test_the_command_writes_a_briefing_for_a_state_or_a_name(command, shown, tmp_path):
    region = open_study("grid").regions(4)[1]
    for asked, name in (("vic", "Victoria"), (region.name.upper(), region.name)):
        assert (
            command("grid", "--region", asked, "--clusters", 4, "--to", 2003, "--output", tmp_path / "b.html")[0] == 0
        )
        text = (tmp_path / "b.html").read_text(encoding="utf-8")
        assert f"<title>Extreme fire weather: {name}</title>" in text
        assert "Extreme day, 2003–2011" in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--region", "Narnia"], "no region named 'Narnia'"),
        (["--region", "VIC", "--from", "1066"], "'from' cannot be '1066'"),
        (["--region", "VIC", "--level", "high"], "'level' must be"),
        (["--region", "VIC", "--output", "b.pdf"], "must end in .html"),
    ],
)
def test_the_command_names_a_bad_choice_and_writes_nothing(command, shown, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    status, said = command("grid", "--output", "b.html", *arguments)
    assert (status, cause in said, list(tmp_path.glob("b.*"))) == (1, True, [])
