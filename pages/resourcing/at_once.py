"""The days with several regions hit at once: in an average season, in a bad one, and in the record."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd
from dash import html

from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, tables
from pages.components.cards import Headline
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, FAINT, INK, translucent
from pages.resourcing.choices import (
    Group,
    count_word,
    during,
    group_controls,
    ranged,
    read_group,
    recorded_seasons,
    whole,
    wide_table,
    with_coverage_in_sight,
)

if TYPE_CHECKING:
    from core.api.resourcing import Demand

_MOST_DATES = 200  # the download has them all
_MOST_ROWS = 6
_METHOD = (
    "The figures count simulated seasons, and each range is a 90% range. No more than one season in ten passes the "
    "figure for a 1-in-10 season. In the record, a missing station is estimated from the others that day, and a region "
    "is not counted on a day when under half of it reported."
)


def headline(view: View) -> Headline:
    """For the regions in the link, or those that the page opens with."""
    group = read_group(view)
    return _headline(view, group, group.demand(view), _at_least(view, group))


def content(view: View) -> list[Any]:
    group = read_group(view)
    options = group_controls(view, group)
    return prose.content_or_problem(view, options, lambda: _content(view, group, options))


def _content(view: View, group: Group, options: Any) -> list[Any]:
    demand = group.demand(view)
    at_least = _at_least(view, group)
    found = _headline(view, group, demand, at_least)
    counts = {count: _how_many(count, group) for count in range(1, len(group.regions) + 1)}
    tools = controls.select(view, "at_least", "", counts, at_least, **{"aria-label": "Regions hit at once"})
    figure = cards.figure_card(
        view,
        "at-once",
        found.title,
        found.chart,
        found.reading,
        280,
        tools,
        finding=f"{found.lead} {found.detail}",
        caveats=found.caveats,
    )
    return [
        prose.answer(found.lead, found.detail),
        options,
        figure,
        prose.caveats(with_coverage_in_sight(demand.caveats), _METHOD),
        _counts_card(view, group, demand),
        prose.guarded(view, lambda: _dates_card(view, group, demand, at_least), "for the recorded dates"),
    ]


def _at_least(view: View, group: Group) -> int:
    return view.query.choice("at_least", range(1, len(group.regions) + 1), min(2, len(group.regions)))


def _how_many(count: int, group: Group) -> str:
    if count < len(group.regions):
        return f"{count_word(count).capitalize()} or more"
    return {1: "One", 2: "Both"}.get(count, f"All {count_word(count)}")


def _headline(view: View, group: Group, demand: Demand, at_least: int) -> Headline:
    row = demand.at_once().iloc[at_least - 1]
    if len(group.regions) == 1:
        event = f"{words.sentence_case(group.name)} is hit"
    elif at_least == 1:
        event = f"At least one of {group.name} is hit"
    elif at_least == len(group.regions):
        event = f"{'Both' if at_least == 2 else 'All of'} {group.name} are hit at once"
    else:
        event = f"{_how_many(at_least, group)} of {group.name} are hit at once"
    if row["beyond_record"]:
        lead = f"{event} too seldom for the record to tell how often."
    else:
        days = ranged(row, "days", unit="days a season")
        lead = f"{event} on {days}, and on {whole(row['bad_days'])} in a 1-in-10 season."
    who = f", for {group.listed}" if len(group.regions) > 2 else ""
    how_many = "" if len(group.regions) == 1 else f" {_how_many(at_least, group).lower()}"
    if (seasons := recorded_seasons(demand)) is not None:
        chart = _record_chart(seasons, row, at_least)
        title = f"Days with{how_many} hit, season by season" if how_many else "Days hit, season by season"
        reading = f"Columns are the record. Lines are simulated seasons {during(view)}."
    else:
        chart = _simulated_chart(demand.at_once(), group)
        title = "Days a season, by the number hit at once"
        reading = f"From simulated seasons {during(view)}. Whiskers are 90% ranges."
    return Headline(
        lead=lead,
        detail=f"{group.definition(view)} This is {during(view)}{who}.",
        title=title,
        chart=chart,
        reading=reading,
        caveats=demand.caveats,
    )


def _record_chart(seasons: pd.DataFrame, simulated: pd.Series, at_least: int) -> Chart:
    chart = Chart(Axis("Season, by the year it starts in", "d", "season"), Axis("Days", ".2~r", rangemode="tozero"))
    for name, is_complete, colour in (("Recorded", True, ACCENT), ("Recorded, with many days missing", False, FAINT)):
        part = seasons[seasons["is_complete"] == is_complete]
        if len(part):
            chart.columns(
                name, part["season"].to_numpy(), part[f"days_{at_least}"].to_numpy(), translucent(colour, 0.7)
            )
    ends = [seasons["season"].min() - 0.5, seasons["season"].max() + 0.5]
    chart.line("Average season", ends, [simulated["days"]] * 2, INK)
    chart.line("1-in-10 season", ends, [simulated["bad_days"]] * 2, INK, dash="dash")
    return chart


def _simulated_chart(at_once: pd.DataFrame, group: Group) -> Chart:
    chart = Chart(Axis("Days a season", ".2~r", "days", rangemode="tozero"), Axis("", column="hit"))
    shown = at_once[:_MOST_ROWS]
    labels = [_how_many(count, group) for count in shown["at_least"]]
    for name, column, colour in (("Average season", "days", FAINT), ("1-in-10 season", "bad_days", ACCENT)):
        value, low, high = (shown[f"{column}{part}"].to_numpy() for part in ("", "_low", "_high"))
        chart.bars(name, labels, value, translucent(colour, 0.6), (low, high))
    return chart


def _counts_card(view: View, group: Group, demand: Demand) -> Any:
    table = demand.at_once()
    headings = ["Hit at once", "Days in an average season", "In a 1-in-10 season"]
    headings += ["Longest run, average season", "In a 1-in-10 season"]
    rows = [
        [
            _how_many(row["at_least"], group),
            words.TOO_RARE if row["beyond_record"] else ranged(row, "days"),
            ranged(row, "bad_days", whole),
            words.NOTHING if row["beyond_record"] else ranged(row, "longest_run"),
            ranged(row, "bad_longest_run", whole),
        ]
        for row in table.to_dict("records")
    ]
    if table["observed"].notna().any():
        headings.append(f"Days a season counted in {table.attrs['counted']}")
        rows = [[*row, words.days(observed)] for row, observed in zip(rows, table["observed"], strict=True)]
    title = f"Days and runs of days {during(view)}"
    reading = "A run is the days in a row with at least that many hit. Brackets hold 90% ranges."
    return cards.table_card(view, "at-once-table", title, wide_table(headings, rows), table, reading)


def _dates_card(view: View, group: Group, demand: Demand, at_least: int) -> Any:
    days = demand.record_days()
    days = days[days["regions_hit"] >= at_least].drop(columns="units")
    if days.empty:
        is_known = recorded_seasons(demand) is not None
        return prose.note(f"The record of {view.study.record.label} has no such day.") if is_known else None
    days = days.assign(date=days["date"].dt.strftime("%Y-%m-%d"))
    rows = [
        day | {"date_text": html.A(words.day_name(day["date"]), href=view.link("record", day=day["date"]))}
        for day in days[::-1][:_MOST_DATES].to_dict("records")
    ]
    columns = [
        tables.text_column("date", "Date", 170),
        tables.number_column("regions_hit", "Hit", 60),
        tables.text_column("regions", f"{group.noun.capitalize()}s"),
        *tables.note_column("estimated", "Rests on estimated stations", rows),
    ]
    reading = "Choose a date to see that day's stations."
    if len(days) > _MOST_DATES:
        reading += f" These are the latest {_MOST_DATES}, and the download has them all."
    title = f"The {words.counted(len(days), 'such day')} in the record"
    return cards.table_card(view, "at-once-dates", title, tables.grid("dates", columns, rows, 320), days, reading)
