"""The Seasons page's views of the record: past seasons, this one so far, spells, and when a season starts and ends."""

from typing import Any

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.questions.record.season_so_far import SeasonSoFar, running_counts, season_so_far
from core.questions.record.season_timing import SeasonEdge, season_timing
from core.questions.record.seasons import SeasonHistory, season_history, season_name
from core.questions.record.spells import spells
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, season_words, tables
from pages.components.season_words import Subject, count, days_phrase, named_season
from pages.figures.seasons import day_of_year, history_chart, running_chart, season_label, timing_chart

_AVERAGE_LINE = "The dotted line is the average."
_MOST_LABELS = 3
_LABEL_SPACING = 7  # about this many labels fit side by side


def past(view: View, subject: Subject, level: str) -> list[Any]:
    history = season_history(view.fitted, subject.region, level)
    worst = int(history.ranked[0])
    if not history.days[worst]:
        return [prose.answer(f"The record has no {days_phrase(view, level)} {subject.where}.")]
    chosen = season_words.chosen_season(view, history, worst)
    lead = (
        f"{subject.who} had {days_phrase(view, level, count(history.days[chosen]))} in "
        f"{named_season(view, history.seasons[chosen])}, against {count(history.average)} normally."
    )
    rank = season_words.season_rank(history, chosen)
    most = "" if chosen == worst else f"The most was {count(history.days[worst])}, in {_label(view, history, worst)}."
    chart = history_chart(
        view.fitted, history, history.days, "Days", _labels(view, history, history.days, chosen), chosen
    )
    chart.average_line(history.average)
    reading = f"{_AVERAGE_LINE}{_hatching(view, history)}"
    return [
        prose.answer(lead, rank and f"That is {rank}.", most, season_words.gap_sentence(view, history, chosen)),
        cards.columns(
            cards.figure_card(view, "past-seasons", _title(view, subject, level), chart, reading, 340),
            _ranking(view, history, chosen),
        ),
        _details(
            view,
            subject,
            level,
            "Days are counted as they were recorded, and never scaled up. The average allows for missing days, and "
            f"rests on the {history.is_usable.sum()} finished seasons that have 70% of theirs.",
        ),
    ]


def so_far(view: View, subject: Subject, level: str) -> list[Any]:
    history = season_history(view.fitted, subject.region, level)
    found = season_so_far(history)
    label = _label(view, history, found.index)
    if np.isnan(found.days):
        latest = _label(view, history, int(np.flatnonzero(np.isfinite(history.days))[-1]))
        return [prose.answer(f"There are no data {subject.where} for {label}.", f"The last are for {latest}.")]
    days = days_phrase(view, level, count(found.days))
    date = season_words.last_date(history)
    if history.is_under_way:
        lead = f"{subject.who} had {days} by {date}, against {count(found.usual)} normally by then."
        ending = "The record ends there."
    else:
        lead = f"{subject.who} had {days} in {label}, the latest season, against {count(found.usual)} normally."
        ending = f"The record ends on {date}."
    rank = season_words.rank_phrase(found.rank, len(found.earlier) + 1, found.shares_rank)
    gaps = season_words.gap_sentence(view, history, found.index) if history.has_gaps[found.index] else ""
    compared = season_words.chosen_season(view, history, int(found.earlier[history.days[found.earlier].argmax()]))
    return [
        prose.answer(lead, found.days > 0 and f"That is {rank}.", gaps or ending),
        *_running_cards(view, subject, history, found, compared),
        _details(view, subject, level, "An earlier season is compared only if it has 70% of the same days."),
    ]


def spell_lengths(view: View, subject: Subject, level: str) -> list[Any]:
    history = season_history(view.fitted, subject.region, level)
    found = spells(view.fitted, subject.region, level)
    longest = int(np.nanargmax(found.longest))
    if not found.longest[longest]:
        return [prose.answer(f"The record has no {days_phrase(view, level)} {subject.where}.")]
    chosen = season_words.chosen_season(view, history, longest)
    whose = "The longest run" if subject.is_place else "Averaged over the area, the longest run"
    record = f"{whose} was {_days(found.longest[longest])}, in {_label(view, history, longest)}."
    chance = ""
    if np.isfinite(found.chance):
        chance = (
            f"{subject.who} has three or more {days_phrase(view, level)} in a row in {words.percent(found.chance)} of "
            f"seasons (90% range {words.percent(found.low)} to {words.percent(found.high)})."
        )
    picked = "" if chosen == longest else f"In {_label(view, history, chosen)} it was {_days(found.longest[chosen])}."
    labels = _labels(view, history, found.longest, chosen)
    chart = history_chart(view.fitted, history, found.longest, "Days in a row", labels, chosen)
    title = f"The longest run of {days_phrase(view, level)} {subject.where}"
    reading = f"A missing day ends a run, so one may have been longer.{_hatching(view, history)}"
    return [
        prose.answer(*filter(None, [chance, record, picked])),
        cards.figure_card(view, "spells", title, chart, reading, 320),
        _details(
            view,
            subject,
            level,
            [
                "A ",
                prose.term(view, "spell"),
                f" is counted within the season's months. The chance rests on {found.seasons_used} seasons. A gap "
                "could hide a spell, so a season with gaps counts for less as evidence that there was none.",
            ],
        ),
    ]


def timing(view: View, subject: Subject, level: str) -> list[Any]:
    """It has a level of its own, which suits the whole year."""
    found = season_timing(view.fitted, subject.region)
    what = "Fire weather" if view.about.is_ffdi else "The season"
    start, end = (day_of_year(view.fitted, edge.usual) for edge in (found.start, found.end))
    lead = f"{what} {subject.where} usually starts about {start} and ends about {end}."
    reading = (
        "The first and last day of each year that reach a place's own 90% level for the whole year. "
        "A dotted trend is not clear."
    )
    shifts = [_shift("start", found.start), _shift("end", found.end)]
    if all(np.isfinite(edge.shift.value) and not edge.is_clear for edge in (found.start, found.end)):
        shifts = ["Neither date has clearly moved."]
    title = f"The season's first and last day {subject.where}"
    return [
        prose.answer(lead, *shifts),
        cards.figure_card(view, "season-timing", title, timing_chart(view.fitted, found), reading, 340),
        prose.details(
            "Each place's year begins with its mildest month. A date is left out if over a tenth of the days before a "
            "start, or after an end, are missing.",
            season_words.area_method(view, subject),
        ),
    ]


def _shift(name: str, edge: SeasonEdge) -> str:
    if np.isnan(edge.shift.value):
        return f"There are too few years to say whether the {name} is moving."
    if not edge.is_clear:
        return f"The {name} has not clearly moved."
    low, high = sorted(abs(float(end)) for end in (edge.shift.low, edge.shift.high))
    direction = "later" if edge.shift.value > 0 else "earlier"
    size = words.number(abs(edge.shift.value), 1)
    return f"The {name} has come {size} days {direction} each decade ({words.span(low, high, 1)})."


def _running_cards(
    view: View, subject: Subject, history: SeasonHistory, found: SeasonSoFar, compared: int
) -> list[Any]:
    """Day by day where the daily values are here. Otherwise the stored counts to date, and the way to those values."""
    title = _title(view, subject, history.level)
    try:
        running = running_counts(view.fitted, subject.region, history.level)
    except FiretailError as error:
        days = history.days_to_date if history.is_under_way else history.days
        shown = np.isin(np.arange(len(days)), [*found.earlier, found.index])
        days = np.where(shown, days, np.nan)
        bars = history_chart(view.fitted, history, days, "Days", _labels(view, history, days, found.index), found.index)
        bars.average_line(found.usual)
        if history.is_under_way:
            title += f", by {season_words.last_date(history).rpartition(' ')[0]}"
        reading = f"{_AVERAGE_LINE}{_hatching(view, history)}"
        problem = prose.problem(view, error, "for the count day by day")
        return [cards.figure_card(view, "so-far", title, bars, reading, 300), problem]
    chart = running_chart(view.fitted, history, found, running, compared)
    reading = "Each line rises on a day that reached the level. A missing day adds nothing."
    picker = controls.row(season_words.season_select(view, history, compared))
    return [cards.figure_card(view, "so-far", f"{title}, day by day", chart, reading, 320, tools=picker)]


def _ranking(view: View, history: SeasonHistory, chosen: int) -> Any:
    order = history.ranked
    rows = [
        {
            "season": prose.unbroken(named_season(view, history.seasons[index])),
            "rank": int(history.ranks[index]),
            "rank_text": f"{history.ranks[index]:.0f}",
            "days": float(history.days[index]),
            "days_text": count(history.days[index]),
            "note": season_words.gap_note(history, index),
            "set": {"season": str(history.seasons[index])},
            "is_current": index == chosen,
        }
        for index in order.tolist()
    ]
    columns = [
        tables.link_column("season", "Season"),
        tables.number_column("rank", "Rank"),
        tables.number_column("days", "Days"),
        *tables.note_column("note", "Gaps", rows),
    ]
    names = ("days", "days_recorded", "days_in_season", "reporting_share", "has_gaps")
    download = {"season": history.seasons, "rank": history.ranks} | {name: getattr(history, name) for name in names}
    grid = tables.grid("season-ranks", columns, rows, 340)
    reading = "Choose a season to pick it out."
    return cards.table_card(view, "season-ranks", "Seasons ranked", grid, pd.DataFrame(download).iloc[order], reading)


def _labels(view: View, history: SeasonHistory, values: np.ndarray, chosen: int) -> dict[int, str]:
    """The chosen season, then those of the highest few and of the named ones whose labels have room."""
    counted = np.flatnonzero(values > 0)
    highest = counted[np.argsort(-values[counted], kind="stable")][:_MOST_LABELS].tolist()
    named = [index for index in counted.tolist() if season_name(view.fitted, history.seasons[index])]
    spacing = len(values) / _LABEL_SPACING
    labels: dict[int, str] = {}
    for index in [chosen, *highest, *named]:
        is_apart = all(abs(index - other) >= spacing for other in labels)
        reach = max(int(spacing / 2), 1)
        clears_neighbours = values[index] >= np.nanmax(values[max(index - reach, 0) : index + reach + 1])
        if index == chosen or (is_apart and clears_neighbours):
            name = season_name(view.fitted, history.seasons[index])
            labels[index] = "\n".join(filter(None, [name, _label(view, history, index)]))
    return labels


def _hatching(view: View, history: SeasonHistory) -> str:
    return f" {season_words.incomplete_seasons(view, history, history.ranked)}".rstrip()


def _label(view: View, history: SeasonHistory, index: int) -> str:
    return season_label(view.fitted, history.seasons[index])


def _days(days: float) -> str:
    return "1 day" if count(days) == "1" else f"{count(days)} days"


def _title(view: View, subject: Subject, level: str) -> str:
    return f"{words.sentence_case(days_phrase(view, level))} {subject.where}"


def _details(view: View, subject: Subject, level: str, method: prose.Sentence) -> Any:
    meaning = season_words.is_threshold(view, level) and season_words.threshold_meaning(view)
    return prose.details(meaning, method, season_words.area_method(view, subject))
