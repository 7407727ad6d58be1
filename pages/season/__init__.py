"""This season: the week ahead, the season so far, and the outlook. Past seasons are a tab away."""

from typing import Any

from core.errors import FiretailError, NoDailyValuesError
from pages.common.view import View
from pages.components import controls, prose
from pages.season import brief, outlook, past, scenarios, so_far, week

_TABS = {"week": "The week ahead", "so-far": "The season so far", "outlook": "Outlook", "past": "Past seasons"}
_SECTIONS = {
    "week": week.section,
    "brief": brief.section,
    "so-far": so_far.section,
    "outlook": outlook.section,
    "if": outlook.section,
} | dict.fromkeys(past.VIEWS, past.section)
_TAB_OF = {"if": "outlook"} | dict.fromkeys(past.VIEWS, "past")


def render(view: View) -> list[Any]:
    if view.wanted in scenarios.DOWNLOADS:
        return scenarios.exhibits(view)
    key = view.query.choice("view", _SECTIONS, _implied_view(view))
    if key == "brief":
        return brief.section(view)
    tabs = controls.row(controls.tabs(view, "view", _TABS, _TAB_OF.get(key, key)))
    try:
        return [tabs, *_SECTIONS[key](view)]
    except NoDailyValuesError as error:
        if view.wanted:
            raise
        return [tabs, *scenarios.nearest_answer(view), prose.problem(view, error)]
    except FiretailError as error:
        if view.wanted:
            raise
        return [tabs, prose.problem(view, error)]


def _implied_view(view: View) -> str:
    """A released link that names no view still opens the one that its other parameters belong to."""
    named = set(view.query.values)
    if "driver" in named:
        return "outlook"
    return "past" if named & {"season", "bad", "of"} or view.wanted in past.DOWNLOADS else "week"
