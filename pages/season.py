"""Seasons at a place or in a region: the past ones, this one so far, the outlook, spells, and the start and end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from core.errors import FiretailError, NoDailyValuesError
from core.questions.outlook.scenarios import outlook_levels
from core.questions.record.seasons import season_levels, telling_level
from pages.common import words
from pages.common.view import View
from pages.components import controls, prose, season_ahead, season_record, season_scenario, season_words, selectors
from pages.components.season_words import Subject


@dataclass(frozen=True)
class Tab:
    label: str
    section: Callable[[View, Subject, str], list[Any]]
    """Given the level, it returns the answer and then the rest."""
    opens_on_threshold: bool = False
    """Otherwise it opens on a level that is the same everywhere, if one comes often enough."""


_TABS = {
    "past": Tab("Past seasons", season_record.past),
    "so-far": Tab("This season", season_record.so_far),
    "outlook": Tab("Outlook", season_ahead.section, opens_on_threshold=True),
    "if": Tab("What if", season_scenario.section, opens_on_threshold=True),
    "spells": Tab("Spells", season_record.spell_lengths),
    "timing": Tab("Start and end", season_record.timing),
}


def render(view: View) -> list[Any]:
    older_study = _why_only_scenarios(view)
    is_released_link = "driver" in view.query.values or view.wanted in season_scenario.DOWNLOADS
    key = view.query.choice("view", _TABS, "if" if is_released_link or older_study else "past")
    is_place = view.query.choice("of", ("place", "region"), "region") == "place" and key != "if"
    subject = season_words.place_subject(view) if is_place else season_words.region_subject(view)
    options = [controls.tabs(view, "view", {name: tab.label for name, tab in _TABS.items()}, key)]
    if key != "if":
        kinds = {"region": "The region", "place": "One place"}
        options.append(controls.tabs(view, "of", kinds, "place" if is_place else "region"))
        options.append(selectors.place_picker(view) if is_place else None)
    try:
        level = _level(view, subject, key)
        if key != "timing":
            options.append(_level_select(view, key, level))
        lead, *rest = _TABS[key].section(view, subject, level)
    except FiretailError as error:
        if view.wanted:
            raise
        return [controls.row(*options), prose.problem(view, error)]
    return [lead, controls.row(*options), *rest, prose.notice(older_study, "plain") if older_study else None]


def _why_only_scenarios(view: View) -> str:
    """A study of an earlier format has counts for the scenarios, but needs its daily values for the other views."""
    try:
        season_levels(view.fitted)
    except NoDailyValuesError as error:
        return str(error)
    return ""


def _levels(view: View, key: str) -> tuple[str, ...]:
    return outlook_levels(view.fitted) if key == "if" else season_levels(view.fitted)


def _level(view: View, subject: Subject, key: str) -> str:
    levels = _levels(view, key)
    usual = levels[0] if _TABS[key].opens_on_threshold else telling_level(view.fitted, subject.region)
    return view.query.choice("bad", levels, usual)


def _level_select(view: View, key: str, level: str) -> Any:
    def name(level: str) -> str:
        if season_words.is_threshold(view, level):
            return words.sentence_case(words.peak_days(view.about))
        if level.endswith("%"):
            return f"Above the local {level}"
        return f"{words.level(view.about, float(level))} or more"

    return controls.select(view, "bad", "Days to count", {one: name(one) for one in _levels(view, key)}, level)
