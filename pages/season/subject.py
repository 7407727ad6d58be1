"""Whose seasons are counted, and at what level."""

from dataclasses import dataclass
from typing import Any

from core.api.place import Place
from core.api.region import Region
from pages.common import words
from pages.common.view import View
from pages.components import controls
from pages.components.season_words import is_threshold, threshold, threshold_meaning


@dataclass(frozen=True)
class Subject:
    """One place, or the average place of a region."""

    asked: Place | Region
    who: str
    """As in "Mildura" or "The average place in Victoria", to start a sentence."""
    where: str
    """As in "at Mildura" or "in Victoria"."""

    @property
    def is_place(self) -> bool:
        return isinstance(self.asked, Place)


def region_subject(view: View) -> Subject:
    return Subject(view.region, f"The average place in {view.region.phrase}", f"in {view.region.phrase}")


def chosen_subject(view: View) -> Subject:
    if view.query.choice("of", ("place", "region"), "region") == "region":
        return region_subject(view)
    view.subject = words.place(view.study.sites, view.place.index)
    name = words.place_as_noun(view.study.sites, view.place.index)
    return Subject(view.place, words.sentence_case(name), f"at {name}")


def chosen_level(view: View, subject: Subject, opens_on_threshold: bool = False) -> str:
    """The reader's level, as nearly as it can be counted. `bad` is the name that released links give it."""
    if level := view.query.parsed("bad", subject.asked.season_level):
        return level
    if view.wanted and "level" not in view.query.values:  # as released downloads had it
        return threshold(view) if opens_on_threshold else subject.asked.season_level()
    return subject.asked.season_level(str(view.level))


def subject_controls(view: View, subject: Subject, level: str | None, *more: Any) -> Any:
    """Call it before making any card, whose downloads must then name the level."""
    kinds = {"region": view.region.name, "place": words.place(view.study.sites, view.place.index)}
    whose = controls.tabs(view, "of", kinds, "place" if subject.is_place else "region")
    if level is None:
        return controls.row(whose, *more)
    view.query.values["bad"] = level
    return controls.row(whose, level_select(view, level, subject.asked.seasons().attrs["stored_levels"]), *more)


def level_select(view: View, level: str, offered: tuple[str, ...]) -> Any:
    def name(level: str) -> str:
        if is_threshold(view, level):
            return words.sentence_case(words.peak_days(view.about))
        if level.endswith("%"):
            return f"Above the local {level}"
        return f"{words.level(view.about, float(level))} or more"

    options = {controls.changes(level=each, bad=None): name(each) for each in (*offered, level)}
    return controls.select(
        view, f"{controls.CHANGES}level", "Days to count", options, controls.changes(level=level, bad=None)
    )


def level_notes(view: View, level: str) -> list[str]:
    """For the Details."""
    return [threshold_meaning(view)] if is_threshold(view, level) else []
