"""Places: what one town should plan for, its past seasons, and a sheet of several towns."""

from typing import Any

from pages.common import words
from pages.common.contents import TimeChoice
from pages.common.view import View
from pages.components import controls, prose
from pages.places import plan, seasons, sheet

_TABS = {"plan": "What to plan for", "seasons": "Its seasons", "towns": "Several towns"}
_SECTIONS = {"plan": plan.section, "seasons": seasons.section, "towns": sheet.section}


def render(view: View) -> list[Any]:
    # A released link names no tab, but still opens the one that its season or its download belongs to.
    is_of_seasons = view.wanted in seasons.DOWNLOADS or ("season" in view.query.values and not view.wanted)
    key = view.query.choice("show", _TABS, "seasons" if is_of_seasons else "plan")
    if key == "seasons":
        view.time_choice = TimeChoice.RECORD
    view.subject = "Several towns" if key == "towns" else words.place(view.study.sites, view.place.index)
    tabs = controls.tabs(view, "show", _TABS, key)
    return prose.content_or_problem(view, tabs, lambda: [tabs, *_SECTIONS[key](view)])
