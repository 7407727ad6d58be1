"""The season after the record by the trend and driver alone: for released downloads, and for the oldest studies."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.wording import season_label
from pages.common.view import View
from pages.components import cards, prose
from pages.components.season_ahead import rough
from pages.components.season_words import days_phrase, threshold
from pages.figures.charts import Axis, Chart
from pages.figures.seasons import SeasonChart, days_axis
from pages.figures.style import ACCENT, INK
from pages.season.outlook import hindcast_chart, skill_card

DOWNLOADS = ("outlook-bad", "outlook-widespread", "similar-seasons", "skill", "hindcasts")
_CURVE_POINTS = 25
_SIMILAR_SEASONS = 4


def nearest_answer(view: View) -> list[Any]:
    """A study of format 2 has the counts for this, though it needs its daily values for every other view."""
    with contextlib.suppress(FiretailError):
        table = _asked(view)
        days, low, high = table.loc[("bad", "outlook"), ["days", "low", "high"]]
        amount = days_phrase(view, _level(view), f"{rough(days)} ({low:.0f} to {high:.0f})")
        season = season_label(table.attrs["season"], view.study.settings.months)
        lead = f"By the {table.attrs['model']} alone, {season} would bring about {amount} in {view.region.phrase}."
        return [prose.answer(lead), _outlook_card(view, table, "bad")]
    return []


def exhibits(view: View) -> list[Any]:
    table = _asked(view)
    pasts = {kind: pd.DataFrame(past) for kind, past in table.attrs["past"].items()}
    if (kind := view.wanted.removeprefix("outlook-")) in pasts:
        return [_outlook_card(view, table, kind)]
    recorded = pd.DataFrame({f"{kind}_days": past["observed"] for kind, past in pasts.items()}).dropna(
        subset="bad_days"
    )
    similar = recorded[::-1]
    if "driver" in table.attrs:
        similar = recorded.assign(driver=pd.Series(table.attrs["driver"]))
        similar = similar.sort_values("driver", key=lambda past: (past - table.attrs["value"]).abs(), kind="stable")
    rows = similar[:_SIMILAR_SEASONS].reset_index(names="season")
    return [
        cards.table_card(view, "similar-seasons", "The most similar seasons", None, rows, ""),
        cards.figure_card(view, "hindcasts", "What it would have said", hindcast_chart(view, pasts["bad"], "Days"), ""),
        skill_card(view, "skill", pasts),
    ]


def _level(view: View) -> str:
    return view.query.text("bad") or threshold(view)


def _asked(view: View) -> pd.DataFrame:
    return view.region.outlook(view.query.text("driver") or None, _level(view))


def _outlook_card(view: View, table: pd.DataFrame, kind: str) -> Any:
    months = view.study.settings.months
    recorded = pd.Series(table.attrs["past"][kind]["observed"])
    name = f"Outlook for {season_label(table.attrs['season'], months)}"
    if "driver" in table.attrs:
        past = pd.Series(table.attrs["driver"])
        values = np.linspace(past.min(), past.max(), _CURVE_POINTS)
        curve = pd.DataFrame([view.region.outlook(value, _level(view)).loc[kind, "outlook"] for value in values])
        chart = Chart(Axis("Driver", "+.2~r"), days_axis("Days a season"))
        chart.line(name, values, curve["days"].to_numpy(), ACCENT, (curve["low"].to_numpy(), curve["high"].to_numpy()))
        chart.points("Past seasons", past, recorded, INK, [season_label(each, months) for each in past.index], size=6)
    else:
        days, low, high = table.loc[(kind, "outlook"), ["days", "low", "high"]]
        chart = SeasonChart(months, [*recorded.index, table.attrs["season"]], days_axis("Days a season"))
        chart.range_point(name, table.attrs["season"], days, (low, high))
        chart.points("Recorded", recorded.index, recorded, INK, size=6)
    title = "Widespread days" if kind == "widespread" else "Days at the average place"
    reading = "The range holds nine seasons in ten. Black dots are past seasons."
    return cards.figure_card(view, f"outlook-{kind}", title, chart, reading, 300, caveats=table.attrs["caveats"])
