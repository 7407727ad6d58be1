"""Every page, in the order of the menu. A page's module has one function, `render(view)`, and loads on first use."""

import importlib
from dataclasses import dataclass
from typing import Any

from pages.common.view import View


@dataclass(frozen=True)
class Page:
    group: str
    module: str
    label: str
    question: str
    needs_study: bool = True
    also: tuple[str, ...] = ()
    """Released paths that this page answers to. It reads `view.path` to open on the matching view."""

    @property
    def path(self) -> str:
        return "" if self.module == "overview" else self.module

    def render(self, view: View) -> list[Any]:
        return importlib.import_module(f"pages.{self.module}").render(view)


_PAGES = (
    Page("Explore", "overview", "Overview", "Where are the extremes worst, and where are they changing?"),
    Page("Explore", "region", "Choose a region", "Which region do you want to look at?"),
    Page("Explore", "climate", "Climate", "What is usual, and what is the worst on record?"),
    Page("Explore", "trend", "Trend", "Are each season's worst days getting worse?"),
    Page("Explore", "margins", "Local extremes", "How high do the extremes reach at each place?"),
    Page("Explore", "place", "One place", "What do the extremes look like at one place?"),
    Page("Explore", "risk", "Regional risk", "How severe is an extreme day across a whole region?"),
    Page("Explore", "timeline", "Through time", "How has the risk moved from window to window?"),
    Page("Explore", "trees", "Trees", "Which neighbours are extreme together?"),
    Page("Explore", "distance", "Reach", "How far does an extreme day reach?"),
    Page("Plan", "widespread", "Widespread days", "How often is much of the region hit at once?"),
    Page("Plan", "returns", "Return levels", "How bad is a 1-in-N-year day?"),
    Page("Plan", "elsewhere", "If here, where else", "If one place is hit, where else is?"),
    Page("Plan", "crews", "Lending crews", "Who is free to help on this region's bad days?"),
    Page("Plan", "days", "Worst days", "Which were the worst days on record?"),
    Page("Plan", "briefing", "Briefing", "Briefing"),
    Page("Model", "checks", "Checks", "Can this fit be trusted?"),
    Page("Model", "refit", "Refit", "Does the answer hold with other settings?"),
    Page("Model", "data", "Data", "Your own data and studies", needs_study=False),
    Page("Model", "about", "How it works", "How Firetail works", needs_study=False),
)
PAGES = {page.path: page for page in _PAGES}
ROUTES = {path: page for page in _PAGES for path in (page.path, *page.also)}
