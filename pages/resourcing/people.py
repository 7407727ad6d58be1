"""The people, or the reader's own places, at or above the level on a season's worst day."""

from typing import Any

import pandas as pd

from core.api.resourcing import MOST_UPLOAD_BYTES
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, FAINT, translucent
from pages.resourcing.choices import Group, during, period_of, ranged, read_group, region_control, rounded, wide_table

_METHOD = (
    "Each place takes the weather of the nearest site in its region. The figures count simulated seasons, and brackets "
    "hold 90% ranges. Regions have their worst days on different dates, so their figures do not add up to the total.",
    "Your own places are a CSV or xlsx table with the columns latitude, longitude and, if they differ, weight.",
)


def content(view: View) -> list[Any]:
    group = read_group(view)
    is_own = group.of not in ("area", "people")
    kinds = {"people": "People", "places": "Your places"}
    upload = controls.file_button(view, "Upload your own places", "places", MOST_UPLOAD_BYTES, quiet=True)
    options = controls.row(
        region_control(view, group),
        *selectors.level_controls(view),
        controls.tabs(view, "of", kinds, "places" if is_own else "people") if "places" in view.query.values else None,
        None if view.hosting.read_only else upload,
        None if view.climate else selectors.window_tabs(view),
    )
    return prose.content_or_problem(view, options, lambda: _content(view, group, is_own, options))


def _content(view: View, group: Group, is_own: bool, options: Any) -> list[Any]:
    of = group.of if is_own else "people"
    table = view.study.exposure(list(group.regions.values()), view.level, period_of(view), of=of)
    noun = table.attrs["noun"]
    caveats = table.attrs["caveats"]
    total = table.iloc[-1]
    level = words.level(view.about, view.level)
    lead = (
        f"On an average season's worst day, {ranged(total, 'worst_day', rounded, noun)} in {group.name} are at or "
        f"above {level}."
    )
    detail = (
        f"In a 1-in-10 season it is {rounded(total['bad_worst_day'])}, of the {rounded(total['covered'])} that are "
        f"covered. This is {during(view)}."
    )
    title = f"{words.sentence_case(noun)} at or above {level} on the season's worst day"
    reading = "Whiskers are 90% ranges."
    chart = _chart(table, noun)
    return [
        prose.answer(lead, detail),
        options,
        cards.figure_card(view, "people", title, chart, reading, 280, finding=f"{lead} {detail}", caveats=caveats),
        prose.caveats(caveats, *_METHOD),
        _table_card(view, table, noun),
    ]


def _chart(table: pd.DataFrame, noun: str) -> Chart:
    chart = Chart(Axis(words.sentence_case(noun), ",.2~r", "count", rangemode="tozero"), Axis("", column="region"))
    shown = table.dropna(subset="worst_day")
    for name, column, colour in (("Average season", "worst_day", FAINT), ("1-in-10 season", "bad_worst_day", ACCENT)):
        value, low, high = (shown[f"{column}{part}"].to_numpy() for part in ("", "_low", "_high"))
        chart.bars(name, shown["region"].tolist(), value, translucent(colour, 0.6), (low, high))
    return chart


def _table_card(view: View, table: pd.DataFrame, noun: str) -> Any:
    days = "Person-days" if noun == "people" else f"{words.sentence_case(noun)} × days"
    headings = ["Region", "Covered", "Not covered", "Worst day", "In a 1-in-10 season", f"{days} a season"]
    rows = [
        [
            row["region"],
            rounded(row["covered"]),
            rounded(row["not_covered"]),
            ranged(row, "worst_day", rounded),
            rounded(row["bad_worst_day"]),
            ranged(row, "person_days", rounded),
        ]
        for row in table.to_dict("records")
    ]
    title = f"{words.sentence_case(noun)} in each region"
    reading = "Those who are not covered are too far from any site. Nothing is known of their weather."
    return cards.table_card(view, "people-table", title, wide_table(headings, rows), table, reading)
