"""The manual's notebook runs, its links lead somewhere, and its figures are those that the pages show."""

import json
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from tests.pages.reading import Drawn

ROOT = Path(__file__).parents[1]
NOTEBOOK = ROOT / "docs" / "tutorial.ipynb"
PAGES = [ROOT / "README.md", NOTEBOOK, *sorted((ROOT / "docs").glob("*.md"))]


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


@pytest.mark.parametrize("name", ["README.md", "docs/guide.md"])
def test_bold_figures_come_in_the_same_order_on_the_page_that_was_last_linked(name):
    _, *parts = re.split(r"\(http://127\.0\.0\.1:8050(/[^)]*)\)", prose(ROOT / name))
    compared = 0
    for link, text in zip(parts[::2], parts[1::2], strict=True):
        drawn = Drawn(link)
        assert not drawn.view.query.problems, link
        rest = " ".join(drawn.text().split())
        for figure in re.findall(r"\*\*([+−]?\d[^*]*)\*\*", text):
            found = re.search(rf"(?<![\d.+−]){re.escape(figure)}(?!\.?\d)", rest)
            assert found, f"{figure} is not in its place on {link}"
            rest = rest[found.end() :]
            compared += 1
    assert compared
