"""Every page, in the order of the menu. A page's module has one function, `render(view)`, and loads on first use."""

import enum
from dataclasses import dataclass


class TimeChoice(enum.Enum):
    """What a page's answers are for, and so which selectors it needs."""

    WINDOWS = enum.auto()
    CLIMATE = enum.auto()
    """Or windows, where the link names them or the study has no climates."""
    RECORD = enum.auto()


class Menu(enum.Enum):
    """Where a page is listed."""

    QUESTIONS = "Questions"
    SIDE = "Model and data"
    UNLISTED = ""


@dataclass(frozen=True, kw_only=True)
class Page:
    module: str
    label: str
    question: str
    menu: Menu = Menu.QUESTIONS
    needs_study: bool = True
    also: tuple[str, ...] = ()
    """Released paths that this page answers to. It reads `view.path` to open on the matching view."""
    fills_screen: bool = False
    """It then places its own heading and credit."""
    time_choice: TimeChoice = TimeChoice.CLIMATE
    maps_regions: bool = False
    """It draws every region of the chosen resolution, whichever region is chosen."""

    @property
    def path(self) -> str:
        return "" if self.module == "map" else self.module


_PAGES = (
    Page(
        module="map",
        label="Map",
        question="Where is it worst?",
        also=("region", "climate", "trend", "margins"),
        maps_regions=True,
        fills_screen=True,
    ),
    Page(
        module="season",
        label="This season",
        question="How bad is the week ahead, and how is the season going?",
        time_choice=TimeChoice.RECORD,
    ),
    Page(
        module="places",
        label="Places",
        question="What should this town plan for?",
        also=("place",),
    ),
    Page(
        module="resourcing",
        label="Resourcing",
        question="How much is hit at once, who can help, and how many units are enough?",
        also=("widespread", "elsewhere", "crews"),
        maps_regions=True,
    ),
    Page(
        module="record",
        label="Record",
        question="Which days and seasons were worst, and why?",
        also=("days", "returns"),
        time_choice=TimeChoice.RECORD,
    ),
    Page(
        module="change",
        label="Change",
        question="Is it getting worse?",
        also=("risk", "timeline"),
        maps_regions=True,
        time_choice=TimeChoice.WINDOWS,
    ),
    Page(
        module="trees",
        label="Trees",
        question="Which places have their worst days together?",
        also=("distance",),
        time_choice=TimeChoice.WINDOWS,
    ),
    Page(
        module="refit",
        label="Refit",
        question="Does the answer hold with other settings?",
        menu=Menu.SIDE,
        time_choice=TimeChoice.WINDOWS,
    ),
    Page(
        module="checks",
        label="Checks",
        question="Can this fit be trusted?",
        menu=Menu.SIDE,
        time_choice=TimeChoice.WINDOWS,
    ),
    Page(
        module="data",
        label="Data",
        question="Data and studies",
        menu=Menu.SIDE,
        needs_study=False,
    ),
    Page(
        module="briefing",
        label="Briefing",
        question="Briefing",
        menu=Menu.UNLISTED,
    ),
    Page(
        module="present",
        label="Present",
        question="A tour of the findings",
        menu=Menu.UNLISTED,
        fills_screen=True,
    ),
    Page(
        module="about",
        label="How it works",
        question="How Firetail works",
        menu=Menu.UNLISTED,
        needs_study=False,
    ),
)
PAGES = {page.path: page for page in _PAGES}
MENU = [page for page in _PAGES if page.menu is not Menu.UNLISTED]
ROUTES = {path: page for page in _PAGES for path in (page.path, *page.also)}


def page_at(path: str, of: str) -> Page | None:
    """Two released paths give the return levels `of` either a place or a region, which are on different pages."""
    if path in ("place", "returns") and of in ("place", "region"):
        return PAGES["places" if of == "place" else "record"]
    return ROUTES.get(path)
