"""How often the region and another have a widespread day together."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.api import Region, daily_values, states, together
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors, tables
from pages.figures.charts import Axis, Chart
from pages.figures.style import INK, window_colours

_MOST_BARS = 8


def render(view: View) -> list[Any]:
    daily_values(view.study)
    kinds = ({"states": "States"} if len(states(view.study)) > 1 else {}) | {"regions": "Regions"}
    kind = view.query.choice("with", kinds, next(iter(kinds)))
    options = controls.row(selectors.level_slider(view), selectors.share_slider(view))
    partners, tools = _partners(view, kind), controls.tabs(view, "with", kinds, kind)
    if not partners:
        return [
            prose.message(
                "There is nobody to compare with",
                "The region covers the whole study.",
                ("Choose another region", view.link("region")),
            )
        ]
    rows = _rows(view, partners)
    later = (
        rows[rows["window"] == view.windows[1].first]
        .dropna(subset="together")
        .sort_values("together", ascending=False, kind="stable")
    )
    if not (later["own_days"] > 0).any():
        lead = f"{view.region.name} had no such day in {view.windows[1].label}."
        return [prose.answer(lead, "Choose a lower level or a smaller share."), options]
    most, least = later.iloc[0], later.iloc[-1]
    lead = (
        f"{most['partner']} is most often stretched with {view.region.name}: "
        f"{words.days(most['together'])} days a season, "
        f"against {words.days(most['if_independent'])} if they were independent."
        if most["together"] > 0
        else f"Nobody else was stretched on the bad days of {view.region.name}."
    )
    free = later[later["together"] == least["together"]]["partner"].tolist()
    others = f" and {words.counted(len(free) - 1, 'other')}" * (len(free) > 1)
    detail = (
        f"That is out of the region's {words.days(most['own_days'])} such days a season in {view.windows[1].label}. "
        f"Least often stretched with it: {free[0]}{others}, on {words.days(least['together'])} days a season."
    )
    title = (
        f"Days when both have {words.percent(view.share)} or more of their area at or above "
        f"{words.level(view.about, view.level)}"
    )
    reading = (
        "Counted from the record, because the model is fitted within regions, not between them. "
        "Whiskers are 90% ranges."
    )
    return [
        prose.answer(lead, detail),
        options,
        cards.figure_card(
            view, "crews", title, _chart(view, rows, later["partner"][:_MOST_BARS].tolist()), reading, 380, tools
        ),
        _table(view, later, rows),
    ]


def _partners(view: View, kind: str) -> list[Region]:
    """Without the region's own sites, which would always be stretched with it."""
    own, partners = set(view.region.indices), []
    for other in states(view.study).values() if kind == "states" else view.study.regions(view.resolution):
        if rest := tuple(index for index in other.indices if index not in own):
            partners.append(
                other if rest == other.indices else replace(other, name=f"Rest of {other.name}", indices=rest)
            )
    return partners


def _rows(view: View, partners: list[Region]) -> pd.DataFrame:
    frames = []
    for window in view.distinct_windows:
        found = together(view.study, (view.region, *partners), window, view.level, view.share)
        low, high = found.interval
        columns = {
            "window": window.first,
            "region": view.region.name,
            "partner": [partner.name for partner in partners],
            "own_days": found.both.value[0, 0],
            "partner_days": np.diag(found.both.value)[1:],
            "together": found.both.value[0, 1:],
            "low": low[0, 1:],
            "high": high[0, 1:],
            "if_independent": found.if_independent[0, 1:],
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _chart(view: View, rows: pd.DataFrame, names: list[str]) -> Chart:
    chart = Chart(Axis("Days a season together", ".2~r", "days", rangemode="tozero"), Axis("", column="partner"))
    windows = view.distinct_windows
    for window, colour in zip(windows, window_colours(len(windows)), strict=True):
        shown = rows[rows["window"] == window.first].set_index("partner").loc[names]
        interval = shown["low"].to_numpy(), shown["high"].to_numpy()
        chart.bars(window.label, names, shown["together"].to_numpy(), colour, interval)
    chart.points(
        f"If independent, {windows[-1].label}",
        shown["if_independent"].to_numpy(),
        names,
        "#fff",
        symbol="diamond",
        size=9,
        line={"color": INK, "width": 1.5},
    )
    return chart


def _table(view: View, later: pd.DataFrame, rows: pd.DataFrame) -> Any:
    def shown(row: dict[Any, Any]) -> dict[str, Any]:
        ratio = row["together"] / row["if_independent"] if row["if_independent"] > 0 else np.nan
        texts = {f"{name}_text": words.days(row[name]) for name in ("partner_days", "if_independent")}
        both = f"{words.days(row['together'])} ({words.days(row['low'])} to {words.days(row['high'])})"
        return row | texts | {"together_text": both, "ratio": ratio, "ratio_text": words.days(ratio)}

    columns = [
        tables.text_column("partner", "Partner", 150) | {"flex": 1, "tooltipField": "partner"},
        tables.number_column("partner_days", "Its own days", 90),
        tables.number_column("together", "Together (90% range)", 170),
        tables.number_column("if_independent", "If independent", 120),
        tables.number_column("ratio", "Times as often", 95),
    ]
    grid = tables.grid("crews", columns, list(map(shown, later.to_dict("records"))), 340)
    reading = "Days a season. A partner with few days together is the likeliest to have crews to lend."
    return cards.table_card(view, "crews-table", f"Every partner, {view.windows[1].label}", grid, rows, reading)
