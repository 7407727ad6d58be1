"""Record: a region's worst days, how rare such days are, and its past seasons."""

from typing import Any

from core.errors import NoDailyValuesError
from pages.common.contents import TimeChoice
from pages.common.view import View
from pages.components import controls, prose
from pages.record import day, rarity
from pages.season import past

_TABS = {"days": "Worst days", "rarity": "How rare", "past": "Past seasons"}


def render(view: View) -> list[Any]:
    asks_for_levels = view.path in ("returns", "place")
    key = view.query.choice("view", _TABS | past.VIEWS, "rarity" if asks_for_levels else "days")
    if key == "days":
        try:
            return [_tabs(view, key), *day.section(view)]
        except NoDailyValuesError:  # a study of an early format holds no days, but it has return levels
            if view.wanted in day.DOWNLOADS:
                raise
            key = "rarity"
    if key == "rarity":
        view.time_choice = TimeChoice.CLIMATE
    tabs = _tabs(view, "past" if key in past.VIEWS else key)
    section = rarity.section if key == "rarity" else past.section
    return prose.content_or_problem(view, tabs, lambda: [tabs, *section(view)])


def _tabs(view: View, key: str) -> Any:
    links = {label: view.link("record", view=each) for each, label in _TABS.items()}
    return controls.link_tabs(links, _TABS[key])
