"""The latest season against the same part of the others: its days at the level, and its dryness."""

from typing import Any

import numpy as np
import pandas as pd

from core.api.seasons import SeasonSoFar
from core.wording import season_label, written_date
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose
from pages.components.season_words import count, days_phrase, rank_phrase
from pages.figures.charts import Axis
from pages.figures.seasons import SeasonChart, days_axis
from pages.season.charts import DayByDayChart
from pages.season.subject import Subject, chosen_level, chosen_subject, level_notes, subject_controls

_DRYNESS_DAYS = 14  # one shower moves a single day's drought factor too far for it to describe a season
_LEAST_DRYNESS_DAYS = 7


def section(view: View) -> list[Any]:
    subject = chosen_subject(view)
    level = chosen_level(view, subject)
    found = subject.asked.season_so_far(level)
    if np.isnan(found.days):
        latest = subject.asked.seasons(level).index[-1]
        absent = f"There are no data {subject.where} after {_label(view, latest)}."
        next_start = np.datetime64(f"{latest + 1}-{view.study.settings.months[0]:02}-01")
        found = subject.asked.season_so_far(level, str(next_start - 1))
    else:
        absent = ""
    compared = view.query.choice("season", subject.asked.seasons(level).index.tolist(), int(found.others.idxmax()))
    seasons = {season: _label(view, season) for season in sorted({*found.others.index, compared}, reverse=True)}
    compare = controls.select(view, "season", "Season to compare", seasons, compared)
    options = subject_controls(view, subject, level, None if found.running is None else compare)
    lead = sentence(view, subject, found)
    rank = found.days > 0 and f"That is {rank_phrase(found.rank, len(found.others) + 1, found.shares_rank)}."
    no_ingredients = view.about.is_ffdi and found.running is not None and found.dryness is None
    shown = [_count_card(view, subject, found, compared, lead), *_dryness_cards(view, subject, found, compared)]
    return [
        prose.answer(lead, rank, absent),
        options,
        cards.columns(*shown) if len(shown) > 1 else shown[0],
        prose.caveats(
            found.caveats,
            no_ingredients and "This record holds FFDI ready made, so it has no ingredients and no drought factor.",
            *level_notes(view, level),
        ),
    ]


def sentence(view: View, subject: Subject, found: SeasonSoFar) -> str:
    days = days_phrase(view, found.level, count(found.days))
    when = f"by {written_date(found.date)}" if found.is_under_way else f"in {_label(view, found.season)}"
    return f"{subject.who} had {days} {when}, against {count(found.usual)} normally."


def running_chart(view: View, found: SeasonSoFar) -> DayByDayChart:
    """The other seasons' running counts. The caller adds the lines."""
    assert found.running is not None
    chart = DayByDayChart(view.study.settings.months, days_axis("Days so far"))
    others = found.running[found.others.index]
    chart.others(others.loc[:, others.notna().all()])  # an unfinished season would make the range jump where it ends
    return chart


def _count_card(view: View, subject: Subject, found: SeasonSoFar, compared: int, lead: str) -> Any:
    title = f"{words.sentence_case(days_phrase(view, found.level))} {subject.where}"
    if found.running is None:
        days = pd.concat([found.others, pd.Series({found.season: found.days})]).sort_index()
        bars = SeasonChart(view.study.settings.months, days.index, days_axis("Days"))
        bars.history(days, found.season)
        bars.average_line(found.usual)
        reading = "Each season is counted to the same date. The dotted line is the average."
        return cards.figure_card(view, "so-far", title, bars, reading, finding=lead, caveats=found.caveats)
    chart = running_chart(view, found)
    if compared != found.season:
        chart.season(found.running, compared, is_main=False)
    chart.season(found.running, found.season)
    reading = "Each line rises on a day that reached the level. A missing day adds nothing."
    return cards.figure_card(view, "so-far", title, chart, reading, finding=lead, caveats=found.caveats)


def _dryness_cards(view: View, subject: Subject, found: SeasonSoFar, compared: int) -> list[Any]:
    if found.dryness is None or found.season not in found.dryness:
        return []
    smooth = found.dryness.rolling(_DRYNESS_DAYS, min_periods=_LEAST_DRYNESS_DAYS).mean().where(found.dryness.notna())
    if (today := smooth[found.season].last_valid_index()) is None:
        return []
    chart = DayByDayChart(view.study.settings.months, Axis("Drought factor", ".1f", range=[0, 10.2]))
    others = smooth.drop(columns=found.season)
    chart.others(others)
    if compared in others:
        chart.season(smooth, compared, is_main=False)
    chart.season(smooth, found.season)
    now = smooth[found.season][today]
    then = others.loc[today].dropna()
    date = chart.dates[today - 1]
    finding = (
        f"In the fortnight to {date.day} {date:%B} the drought factor averaged {now:.1f}: drier than "
        f"{(then < now).sum()} of {words.counted(len(then), 'other season')}."
    )
    reading = "Means of 14 days. At 10, all the fine fuel can burn."
    title = f"Dryness {subject.where}"
    return [cards.figure_card(view, "dryness", title, chart, reading, 300, finding=finding, shows_finding=True)]


def _label(view: View, season: int) -> str:
    return season_label(season, view.study.settings.months)
