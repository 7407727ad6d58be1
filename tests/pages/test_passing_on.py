"""The briefing on screen, on paper and as a file."""

import re

import pytest

import app
from core.storage.library import open_study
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


@pytest.mark.parametrize("selection", ["grid&to=2003", "stations&units_VIC=12"])
def test_the_briefing_prints_on_three_pages_at_most(reader, selection):
    text = reader.open(f"briefing?study={selection}").text(".sheet")
    parts = ("90% range", "Several regions at once", "Window by window", "is graded", "Limits", "Source")
    assert [part for part in parts if part not in text] == []
    assert 1 <= printed_pages(reader.page) <= 3


def test_it_says_what_the_pages_say():
    selection = "study=stations&region=VIC&level=40&share=0.3&climate=2050"
    briefing = Drawn(f"briefing?{selection}").text()
    for page in ("widespread?", "resourcing?", "change?", "?layer=days&"):
        assert Drawn(f"{page}{selection}").lead() in briefing, page
    assert briefing.count("This is a scenario") == 1


def test_it_has_a_fleet_once_the_reader_has_entered_needs():
    link = "resourcing?study=stations&show=fleet&regions=VIC,SA&cover=0.9"
    assert "fleet is never short" not in Drawn(link).click("Briefing").text()
    page = Drawn(f"{link}&units_VIC=7&units_SA=3")
    briefing = page.click("Briefing").text()
    assert page.lead() in briefing
    assert "Needs: Victoria 7 and South Australia 3." in briefing


@pytest.mark.parametrize("kind", ["briefing", "present"])
def test_a_saved_file_says_that_its_data_are_damaged_and_synthetic(own_home, kind):
    (own_home / "datasets" / "towns.nc").write_bytes(b"damaged")
    text = client().get(f"/download/{kind}.html?study=towns").text
    assert "cannot be read, so only its fitted statistics can answer" in text
    assert "Synthetic data" in text


def test_the_briefings_file_opens_offline_prints_and_keeps_names_as_text(browser, own_home, tmp_path):
    name = f"</script>{ODD_NAMES[0]}"
    choices = Drawn(uploaded(boundaries_file(tmp_path, **{name: WEST})).json["go"])
    area = next(label for label in choices.options("region") if label.startswith(name))
    reply = client().get(choices.choose("region", area).click("Briefing").href("Save as one HTML file"))
    assert re.search(r'filename="firetail-grid-SYNTHETIC-briefing-[\w-]+\.html"', reply.headers["Content-Disposition"])
    (tmp_path / "briefing.html").write_bytes(reply.data)
    with Reader(browser, (tmp_path / "briefing.html").as_uri()) as reader:
        reader.page.context.set_offline(True)
        reader.page.goto(reader.address)
        reader.page.locator(".js-plotly-plot").nth(2).wait_for(state="attached")
        assert reader.text("h1") == f"Extreme fire weather: {name}"
        assert "Synthetic data" in reader.text()
        assert not reader.page.locator("a, img, button").count()
        assert printed_pages(reader.page) <= 3


def test_the_command_writes_a_briefing_for_a_state_or_a_name(command, shown, tmp_path):
    region = open_study("grid").regions(4)[1]
    for asked, name in (("vic", "Victoria"), (region.name.upper(), region.name)):
        assert (
            command("grid", "--region", asked, "--clusters", 4, "--to", 2003, "--output", tmp_path / "b.html")[0] == 0
        )
        text = (tmp_path / "b.html").read_text(encoding="utf-8")
        assert f"<title>Extreme fire weather: {name}</title>" in text
        assert "In 2003–2011, " in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--region", "Narnia"], "no region named 'Narnia'"),
        (["--region", "VIC", "--from", "1066"], "'from' cannot be '1066'"),
        (["--region", "VIC", "--level", "high"], "not 'high'"),
        (["--region", "VIC", "--output", "b.pdf"], "must end in .html"),
    ],
)
def test_the_command_names_a_bad_choice_and_writes_nothing(command, shown, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    status, said = command("grid", "--output", "b.html", *arguments)
    assert (status, cause in said, list(tmp_path.glob("b.*"))) == (1, True, [])
