"""The manual is short, its examples run, its links lead somewhere, and its figures are those that the pages show."""

import json
import re
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import typer.main

import firetail as package
from core.cli.main import build_cli
from core.export.requests import TABLES
from tests.jobs.records import as_table
from tests.manual import DOCS, EXAMPLE_DISTRICTS, example_forecast
from tests.pages.clerk import Clerk, JobsAtOnce
from tests.pages.reading import Drawn
from tests.synthetic import small_stations

ROOT = Path(__file__).parents[1]
NOTEBOOK = ROOT / "docs" / "tutorial.ipynb"
README = ROOT / "README.md"
PAGES = [README, NOTEBOOK, *sorted(DOCS.glob("*.md"))]
LINK_TO_A_PAGE = r"\(http://127\.0\.0\.1:8050(/[^)]*)\)"


def test_the_tutorial_runs_cell_by_cell_and_every_plot_has_data(monkeypatch):
    plotted = []

    def show():
        figure = plt.gcf()
        figure.canvas.draw()
        plotted.extend(axes.has_data() for axes in figure.axes)
        plt.close(figure)

    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", show)
    names = {}
    for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), cell["id"], "exec"), names)

    assert plotted
    assert all(plotted)
    assert names["day"].name == "Black Saturday"
    assert names["days"]["now"].value < names["days"][2050].value
    assert names["days"][2050].caveats[0].kind == "scenario"
    assert names["shared"] < names["separate"]
    assert sorted(names["forecast"].sites["site"]) == ["Ballarat", "Bendigo", "Mildura"]


def prose(page):
    """A page's text, or a notebook's text cells, without blocks of code."""
    text = page.read_text("utf-8")
    if page.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    return re.sub(r"```.*?```", "", text, flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_manual_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page_of_the_manual():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def test_every_page_of_the_manual_that_the_code_names_exists():
    sources = [*ROOT.glob("*.py"), *(ROOT / "core").rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    named = {name for source in sources for name in re.findall(r"docs/\w+\.md", source.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def words(page):
    return len(page.read_text("utf-8").split())


def test_the_readme_and_the_whole_manual_keep_to_their_lengths():
    assert words(README) <= 900
    assert sum(words(page) for page in PAGES if page != NOTEBOOK) < 20_000


def test_every_picture_is_shown_and_small():
    shown = prose(README) + prose(DOCS / "guide.md")
    sizes = {picture.name: picture.stat().st_size for picture in (DOCS / "pictures").iterdir()}
    assert set(sizes) == set(re.findall(r"pictures/([\w.]+)\)", shown))
    assert max(sizes.values()) < 120_000


def run_examples(text):
    names = {"firetail": package}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    return names


def test_the_python_examples_on_the_shipped_studies_run():
    shipped, _ = (DOCS / "python.md").read_text("utf-8").split("## Your own data")
    names = run_examples(README.read_text("utf-8") + shipped)
    assert names["days"].low < names["days"].value < names["days"].high
    assert names["demand"].period == "in the climate of 2050"
    assert names["forecast"].sites["rank"].tolist() == [1]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_python_examples_on_your_own_data_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(package, "precompute", partial(package.precompute, workers=1, trees=10), raising=False)
    table = as_table(small_stations(6, range(2000, 2011), late_seasons=0))
    is_january = table["date"] >= "2011-01-01"
    table[~is_january][["date", "station", "ffdi"]].to_csv("weather.csv", index=False)
    table[is_january][["date", "station", "ffdi"]].to_csv("january.csv", index=False)
    table[["station", "lat", "lon"]].drop_duplicates().to_csv("coords.csv", index=False)

    _, own = (DOCS / "python.md").read_text("utf-8").split("## Your own data")
    whole_seasons = table[table["date"] < "2010-03-01"]  # the last is no longer whole once January is undone
    assert run_examples(own)["values"].count() == whole_seasons["ffdi"].count()


def test_every_name_that_is_promised_exists():
    promises = section(DOCS / "commands.md", "What stays stable")
    owners = {"[`import firetail`](python.md)": [package], "`Region` and `Place`": [package.Region, package.Place]}
    owners |= {f"`{name}`": [getattr(package, name)] for name in ("Study", "Region", "Place")}
    for heading, holders in owners.items():
        (row,) = re.findall(rf"^\| {re.escape(heading)} \|(.*)", promises, re.MULTILINE)
        names = re.findall(r"(?<!with )`(\w+)`", row)
        assert names
        assert [(holder, name) for holder in holders for name in names if not hasattr(holder, name)] == []


def test_every_flag_and_table_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    commands = typer.main.get_command(build_cli()).commands.values()
    options = [option for command in commands for option in command.params if not getattr(option, "hidden", True)]
    flags = {option.opts[0] for option in options if option.opts[0].startswith("--")}
    assert flags - set(re.findall(r"--[a-z-]+", manual)) == set()
    assert set(TABLES) <= set(re.findall(r"^\| `(\w+)`", section(DOCS / "commands.md", "export"), re.MULTILINE))


def section(page, heading):
    return prose(page).split(f"\n## {heading}\n")[1].split("\n## ")[0]


def check_bold_words(text, steps=None):
    """Bold figures come in the same order on the page that was last linked, and other bold words name its controls.

    `steps` does what the text tells its reader to do on a page, and yields each page that this leads to.
    """
    text = " ".join(text.split())
    _, *parts = re.split(LINK_TO_A_PAGE, text)
    assert parts
    labels = ""
    for link, after in zip(parts[::2], parts[1::2], strict=True):
        pages = [Drawn(link), *(steps(Clerk(JobsAtOnce()).open(link)) if steps else [])]
        assert not any(page.view.query.problems for page in pages), link
        assert not any(page.find("failure") for page in pages), link
        rest = " ".join(" ".join(page.text() for page in pages).split())
        labels += rest + pages[0].words(pages[0].menu)
        labels += " ".join(field.attributes.get("placeholder", "") for field in pages[0].find("input", pages[0].menu))
        for figure in re.findall(r"\*\*([+−]?\d[^*]*)\*\*", after):
            found = re.search(rf"(?<![\d.+−]){re.escape(figure)}(?!\.?\d)", rest)
            assert found, f"{figure} is not in its place on {link}"
            rest = rest[found.end() :]
    bold = re.findall(r"\*\*([^*]+)\*\*", text)
    assert [phrase for phrase in bold if phrase not in labels] == []


def test_the_readmes_answers_are_those_of_its_links():
    check_bold_words(prose(README))


@pytest.mark.parametrize("task", ["A town", "A fleet", "Whether it is getting worse", "Passing it on"])
def test_the_guides_answers_are_those_of_its_links(task):
    check_bold_words(section(DOCS / "guide.md", task))


def test_the_guides_forecast_gives_its_answer(tmp_path):
    def steps(clerk):
        (tmp_path / "pasted.csv").write_text(example_forecast(), "utf-8")
        yield clerk.upload("Upload", tmp_path / "pasted.csv").page

    check_bold_words(section(DOCS / "guide.md", "This week"), steps)


@pytest.mark.slow
def test_the_guides_districts_give_its_answer_and_leave_the_next_task_as_it_is():
    def steps(clerk):
        yield clerk.upload("Upload your districts", EXAMPLE_DISTRICTS).page
        assert "Stop using Albury" in clerk.press("Use Albury (9 km)").text()

    check_bold_words(section(DOCS / "guide.md", "The districts"), steps)
    check_bold_words(section(DOCS / "guide.md", "Whether it is getting worse"))


@pytest.mark.slow
def test_the_guides_own_data_becomes_a_study(firetail, tmp_path):
    def steps(clerk):
        firetail("export", "stations", "--table", "values", "--output", tmp_path / "mine.csv")
        yield clerk.upload("Upload data", tmp_path / "mine.csv").page
        yield clerk.set(label="FFDI").page
        yield clerk.press("Read the files again").set(name="mine").press("Import and fit").page

    check_bold_words(section(DOCS / "guide.md", "Your own data"), steps)
    mine, shipped = (package.open_study(name).place("Mildura").expected_days(50) for name in ("mine", "stations"))
    assert mine.value == pytest.approx(shipped.value, rel=0.05)
