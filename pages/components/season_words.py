"""The wording of counts by season."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.questions.record.seasons import SeasonHistory, season_name, site_region
from core.study.study import StudyRegion
from pages.common import words
from pages.common.view import View
from pages.components import controls
from pages.figures.seasons import season_label

_NEARLY_ALL_THE_AREA = 0.8  # a season in which less of a region reports says how much is estimated


@dataclass(frozen=True)
class Subject:
    """One place, or the average place of a region."""

    region: StudyRegion
    name: str
    is_place: bool
    cell: str = ""
    """For a place on a grid, as in "the cell near Ballarat"."""

    @property
    def noun(self) -> str:
        """As in "Mildura" or "the average place in Victoria"."""
        return (self.cell or self.name) if self.is_place else f"the average place {self.where}"

    @property
    def where(self) -> str:
        """As in "at Mildura" or "in Victoria"."""
        return f"at {self.name}" if self.is_place else f"in {self._name_within_a_sentence}"

    @property
    def who(self) -> str:
        """The same for the start of a sentence."""
        return self.name if self.is_place and not self.cell else words.sentence_case(self.noun)

    @property
    def _name_within_a_sentence(self) -> str:
        is_phrase = self.region.is_whole_study and self.name.startswith(("The ", "All "))
        return self.name[0].lower() + self.name[1:] if is_phrase else words.with_article(self.name)


def place_subject(view: View) -> Subject:
    view.subject = words.place(view.fitted.sites, view.site)
    cell = words.place_as_noun(view.fitted.sites, view.site) if view.fitted.sites.is_grid else ""
    return Subject(site_region(view.fitted, view.site), view.subject, is_place=True, cell=cell)


def region_subject(view: View) -> Subject:
    return Subject(view.fitted_region, view.fitted_region.name, is_place=False)


def count(days: float) -> str:
    """A place's count is whole, and a region's or an average is not."""
    if np.isfinite(days) and abs(days - round(days)) < 1e-6:
        return f"{round(days):,}"
    return words.number(days, 1) if 0.095 <= days < 1 else words.days(days)


def days_phrase(view: View, level: str, amount: str = "") -> str:
    """As in "days at or above FFDI 50" or "high-danger days", after an `amount` if there is one."""
    noun = "day" if amount == "1" else "days"
    if is_threshold(view, level):
        phrase = words.peak_day(view.about) if amount == "1" else words.peak_days(view.about)
    elif level.endswith("%"):
        phrase = f"{noun} above the local {level} level"
    else:
        phrase = f"{noun} at or above {words.level(view.about, float(level))}"
    return f"{amount} {phrase}".strip()


def is_threshold(view: View, level: str) -> bool:
    return level == threshold(view)


def threshold(view: View) -> str:
    """The level that is each place's own threshold, such as "95%"."""
    return f"{100 * view.study.settings.quantile:g}%"


def threshold_meaning(view: View) -> str:
    return f"A {words.peak_day(view.about)} is one above a place's own {threshold(view)} level."


def rank_phrase(rank: int, among: int, is_shared: bool) -> str:
    """As in "the 2nd highest of 19 seasons"."""
    equal = "equal " if is_shared else ""
    position = "" if rank == 1 else f"{words.ordinal(rank)} "
    return f"the {equal}{position}highest of {among} seasons"


def season_rank(history: SeasonHistory, index: int) -> str:
    """Empty for a season without such a day, which has no rank worth giving."""
    if not history.days[index] > 0:
        return ""
    rank = int(history.ranks[index])
    return rank_phrase(rank, len(history.ranked), is_shared=(history.ranks == rank).sum() > 1)


def named_season(view: View, season: int) -> str:
    """As in "2019–20 (Black Summer)"."""
    name = season_name(view.fitted, season)
    return season_label(view.fitted, season) + (f" ({name})" if name else "")


def last_date(history: SeasonHistory) -> str:
    return words.day_name(str(history.last_date))


def gap_sentence(view: View, history: SeasonHistory, index: int) -> str:
    """Why a season's count may be too low, or rests on few sites; empty if there is no reason."""
    label = season_label(view.fitted, history.seasons[index])
    parts = []
    if index == history.coming:
        parts.append(f"The record ends on {last_date(history)}, before {label} does.")
    if history.lacks_days[index]:
        missing = words.counted(round(history.days_missing[index]), "day")
        parts.append(f"{label} has no data for {missing}, so its count may be too low.")
    if history.lacks_sites[index]:
        parts.append(f"Only {words.percent(history.reporting_share[index])} of the area has data for {label}.")
    else:
        parts.append(filled_in_sentence(view, history, index))
    return " ".join(filter(None, parts))


def filled_in_sentence(view: View, history: SeasonHistory, index: int) -> str:
    """Empty unless enough of a region's figure is an estimate to change its rank."""
    if history.reporting_share[index] >= _NEARLY_ALL_THE_AREA:
        return ""
    label = season_label(view.fitted, history.seasons[index])
    absent = words.percent(1 - history.reporting_share[index])
    return f"{absent} of the area has no data for {label}, and is estimated from the rest."


def incomplete_seasons(view: View, history: SeasonHistory, shown: Sequence[int] | np.ndarray) -> str:
    """Which of a chart's bars may be too short. `shown` are their indices."""
    sentences = ["Hatched seasons have large gaps."] if history.has_gaps[shown].any() else []
    if history.coming in shown:
        sentences.append(f"{season_label(view.fitted, history.seasons[history.coming])} is unfinished.")
    return " ".join(sentences)


def gap_note(history: SeasonHistory, index: int) -> str:
    """The same for a table's cell."""
    missing = round(history.days_missing[index])
    notes = ["Unfinished"] if index == history.coming else []
    if missing:
        notes.append(f"{words.counted(missing, 'day')} missing")
    if history.reporting_share[index] < _NEARLY_ALL_THE_AREA:
        notes.append(f"{words.percent(1 - history.reporting_share[index])} of the area estimated")
    return ", ".join(notes)


def chosen_season(view: View, history: SeasonHistory, default: int) -> int:
    """The index of the season that the link picks out."""
    seasons = history.seasons[np.isfinite(history.days)].tolist()
    return history.seasons.tolist().index(view.query.choice("season", seasons, int(history.seasons[default])))


def season_select(view: View, history: SeasonHistory, chosen: int, label: str = "Season to compare") -> Any:
    seasons = history.seasons[np.isfinite(history.days)][::-1].tolist()
    options = {season: season_label(view.fitted, season) for season in seasons}
    return controls.select(view, "season", label, options, history.seasons[chosen], searchable=True)
