"""Past seasons: their days at a level, their longest spells, and when they start and end."""

from typing import Any

import numpy as np
import pandas as pd

from core.wording import season_label
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, tables
from pages.components.season_words import count, days_phrase, rank_phrase
from pages.figures.charts import Axis, Chart
from pages.figures.seasons import SeasonChart, days_axis
from pages.figures.style import ACCENT, BLUE, INK
from pages.season.charts import common_dates
from pages.season.subject import Subject, chosen_level, chosen_subject, level_notes, subject_controls

VIEWS = {"past": "Days", "spells": "Spells", "timing": "Start and end"}
DOWNLOADS = ("past-seasons", "season-ranks")

_MOST_LABELS = 3
_LABEL_SPACING = 7  # about this many labels fit side by side
_NEARLY_ALL_THE_AREA = 0.8  # a season in which less of a region reports says how much is estimated


def section(view: View) -> list[Any]:
    """The answer, the controls and the cards, for any page. The link's `view` may be one of `VIEWS`."""
    key = view.query.text("view") if view.query.text("view") in VIEWS else "past"
    tabs = controls.tabs(view, "view", VIEWS, key)
    subject = chosen_subject(view)
    level = None if key == "timing" else chosen_level(view, subject)
    options = subject_controls(view, subject, level, tabs)
    if level is None:
        lead, *rest = _timing(view, subject)
    elif (seasons := subject.asked.seasons(level))["days"].any():
        lead, *rest = (_spells if key == "spells" else _counts)(view, subject, seasons)
    else:
        lead, rest = prose.answer(f"The record has no {days_phrase(view, level)} {subject.where}."), []
    return [lead, options, *rest]


def _counts(view: View, subject: Subject, seasons: pd.DataFrame) -> list[Any]:
    level = seasons.attrs["level"]
    ranked = seasons[::-1].sort_values("rank", kind="stable")
    worst = int(ranked.index[0])
    chosen = view.query.choice("season", seasons.index.tolist(), worst)
    days = seasons["days"]
    usual = f"{count(seasons.attrs['average'])} normally" if seasons.attrs["average"] else "none in a complete season"
    lead = (
        f"{subject.who} had {days_phrase(view, level, count(days[chosen]))} in {_named(view, seasons, chosen)}, "
        f"against {usual}."
    )
    rank = seasons["rank"][chosen]
    standing = days[chosen] > 0 and f"That is {rank_phrase(rank, len(days), (seasons['rank'] == rank).sum() > 1)}."
    most = chosen != worst and f"The most was {count(days[worst])}, in {_named(view, seasons, worst)}."
    chart = _history_chart(view, seasons, days, "Days", chosen)
    chart.average_line(seasons.attrs["average"])
    caveats = (*seasons.attrs["season_caveats"][chosen], *seasons.attrs["caveats"])
    title = f"{words.sentence_case(days_phrase(view, level))} {subject.where}"
    reading = f"The dotted line is the average.{_hatching(seasons)}"
    return [
        prose.answer(lead, standing, most),
        cards.columns(
            cards.figure_card(view, "past-seasons", title, chart, reading, 340, finding=lead, caveats=caveats),
            _ranking(view, ranked, chosen),
        ),
        prose.caveats(caveats, *level_notes(view, level)),
    ]


def _spells(view: View, subject: Subject, seasons: pd.DataFrame) -> list[Any]:
    level = seasons.attrs["level"]
    lengths = seasons["longest_spell"]
    longest = int(lengths.idxmax())
    chosen = view.query.choice("season", seasons.index.tolist(), longest)
    whose = "The longest run" if subject.is_place else "Averaged over the area, the longest run"
    sentences = [f"{whose} was {_days(lengths[longest])}, in {_named(view, seasons, longest)}."]
    chance = subject.asked.spell_chance(level)
    if np.isfinite(chance.value):
        share = words.bracketed(chance.value, chance.low, chance.high, words.percent)
        sentences.insert(0, f"{subject.who} has three {days_phrase(view, level)} in a row in {share} of seasons.")
        sentences.insert(1, f"That is in today's climate; the record has {words.percent(chance.observed)}.")
    if chosen != longest:
        sentences.append(f"In {_named(view, seasons, chosen)} it was {_days(lengths[chosen])}.")
    chart = _history_chart(view, seasons, lengths, "Days in a row", chosen)
    title = f"The longest run of {days_phrase(view, level)} {subject.where}"
    reading = f"A missing day ends a run, so one may have been longer.{_hatching(seasons)}"
    return [
        prose.answer(*sentences),
        cards.figure_card(view, "spells", title, chart, reading, 320, finding=sentences[0], caveats=chance.caveats),
        prose.caveats(
            chance.caveats,
            ["A ", prose.term(view, "spell"), " is counted within the season's months."],
            *level_notes(view, level),
        ),
    ]


def _timing(view: View, subject: Subject) -> list[Any]:
    """It has a level of its own, which suits the whole year."""
    found = subject.asked.season_timing()
    what = "Fire weather" if view.about.is_ffdi else "The season"
    start, end = (_day_of_year(view, edge.usual) for edge in (found.start, found.end))
    lead = f"{what} {subject.where} usually starts about {start} and ends about {end}."
    shifts = [_shift("start", found.start), _shift("end", found.end)]
    if all(np.isfinite(edge.shift.value) and not edge.is_clear for edge in (found.start, found.end)):
        shifts = ["Neither date has clearly moved."]
    title = f"The season's first and last day {subject.where}"
    reading = (
        "The first and last day that reach a place's own 90% level for the whole year. A dotted trend is not clear."
    )
    return [
        prose.answer(lead, *shifts),
        cards.figure_card(view, "season-timing", title, _timing_chart(view, found), reading, 340, finding=lead),
        prose.caveats(found.caveats),
    ]


def _shift(name: str, edge: Any) -> str:
    if np.isnan(edge.shift.value):
        return f"There are too few years to say whether the {name} is moving."
    if not edge.is_clear:
        return f"The {name} has not clearly moved."
    low, high = sorted(abs(float(end)) for end in (edge.shift.low, edge.shift.high))
    direction = "later" if edge.shift.value > 0 else "earlier"
    size = words.number(abs(edge.shift.value), 1)
    return f"The {name} has come {size} days {direction} each decade ({words.span(low, high, 1)})."


def _timing_chart(view: View, timing: Any) -> Chart:
    months = view.study.settings.months
    first_day = common_dates(months)[0]
    firsts = pd.date_range(first_day - pd.DateOffset(years=1), periods=25, freq="MS")
    ticks = {"tickvals": (firsts - first_day).days.tolist(), "ticktext": [f"1 {first:%b}" for first in firsts]}
    known = timing.seasons[np.isfinite(timing.start.days) | np.isfinite(timing.end.days)]
    chart = SeasonChart(months, range(known[0], known[-1] + 1), Axis("Date", ".0f", "days_from_season_start", **ticks))
    for name, edge, colour in (("Last day", timing.end, BLUE), ("First day", timing.start, ACCENT)):
        chart.points(name, timing.seasons, edge.days, colour, [_day_of_year(view, day) for day in edge.days], size=6)
        if np.isfinite(edge.trend).any():
            chart.line(f"{name}: trend", timing.seasons, edge.trend, colour, dash="solid" if edge.is_clear else "dot")
    return chart


def _day_of_year(view: View, days_from_start: float) -> str:
    """As in "12 October", from a number of days after the season's first."""
    if not np.isfinite(days_from_start):
        return ""
    date = common_dates(view.study.settings.months)[0] + pd.Timedelta(days=round(days_from_start))
    return f"{date.day} {date:%B}"


def _ranking(view: View, ranked: pd.DataFrame, chosen: int) -> Any:
    rows = [
        {
            "season": prose.unbroken(_named(view, ranked, season)),
            "rank": int(row["rank"]),
            "days": float(row["days"]),
            "days_text": count(row["days"]),
            "note": _gap_note(row),
            "set": {"season": str(season)},
            "is_current": season == chosen,
        }
        for season, row in ranked.to_dict("index").items()
    ]
    columns = [
        tables.link_column("season", "Season"),
        tables.number_column("rank", "Rank"),
        tables.number_column("days", "Days"),
        *tables.note_column("note", "Gaps", rows),
    ]
    download = ranked[["rank", "days", "days_recorded", "days_in_season", "reporting_share", "has_gaps"]].reset_index()
    grid = tables.grid("season-ranks", columns, rows, 340)
    return cards.table_card(view, "season-ranks", "Seasons ranked", grid, download, "Choose a season to pick it out.")


def _gap_note(season: dict[str, Any]) -> str:
    notes = [] if season["is_finished"] else ["Unfinished"]
    if missing := round(season["days_missing"]):
        notes.append(f"{words.counted(missing, 'day')} missing")
    if season["reporting_share"] < _NEARLY_ALL_THE_AREA:
        notes.append(f"{words.percent(1 - season['reporting_share'])} of the area estimated")
    return ", ".join(notes)


def _history_chart(view: View, seasons: pd.DataFrame, values: pd.Series, title: str, chosen: int) -> SeasonChart:
    """Label the chosen season, then those of the highest few and of the named ones whose labels have room."""
    months = view.study.settings.months
    chart = SeasonChart(months, range(values.index[0], values.index[-1] + 1), days_axis(title))
    chart.history(values, chosen, seasons["has_gaps"] | ~seasons["is_finished"])
    spacing = len(values) / _LABEL_SPACING
    reach = max(int(spacing / 2), 1)
    labelled: list[int] = []
    for season in [chosen, *values.nlargest(_MOST_LABELS).index, *seasons.index[seasons["name"] != ""]]:
        is_apart = all(abs(season - other) >= spacing for other in labelled)
        is_peak = 0 < values[season] >= values.loc[season - reach : season + reach].max()
        if not labelled or (is_apart and is_peak):
            labelled.append(season)
            text = f"{seasons['name'][season]}\n{season_label(season, months)}".strip()
            chart.label(int(season), values[season], text, ACCENT if season == chosen else INK)
    return chart


def _hatching(seasons: pd.DataFrame) -> str:
    is_partial = seasons["has_gaps"] | ~seasons["is_finished"]
    return " Hatched seasons have large gaps, or are unfinished." if is_partial.any() else ""


def _named(view: View, seasons: pd.DataFrame, season: int) -> str:
    """As in "2019–20 (Black Summer)"."""
    name = seasons["name"][season]
    return season_label(season, view.study.settings.months) + (f" ({name})" if name else "")


def _days(days: float) -> str:
    return "1 day" if count(days) == "1" else f"{count(days)} days"
