"""A region's worst days on record, and the map of any day."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from core.api import FiretailError, one_day, ranked_days
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, tables
from pages.figures import scales
from pages.figures.maps import PLACE, Map

_LISTED = 100
_KNOWN_DAYS = {"2009-02-07": "Black Saturday", "2019-12-20": "Black Summer", "2019-12-21": "Black Summer"}


def render(view: View) -> list[Any]:
    ranked = ranked_days(view.study, view.region)
    date = view.query.parsed("day", _date) or ranked["date"][0]
    picker = controls.text(
        view, "day", "", date, placeholder="YYYY-MM-DD", w=130, **controls.attributes(aria_label="Day to map")
    )
    try:
        day_map = _map(view, date, picker)
    except FiretailError as error:
        day_map = cards.card(words.day_name(date), prose.message("No values on this day", str(error)), tools=picker)
    return [_answer(view, ranked, date), cards.columns(_table(view, ranked), day_map)]


def _date(text: str) -> str:
    for form in ("%Y-%m-%d", "%d/%m/%Y"):
        try:
            return datetime.datetime.strptime(text.strip(), form).date().isoformat()
        except ValueError:
            continue
    raise FiretailError(f"'{text[:30]}' is not a date. Write it as 2009-02-07 or 7/2/2009.")


def _named(view: View, date: str) -> str:
    is_known = (
        date in _KNOWN_DAYS and view.about.is_ffdi and not view.about.synthetic and view.study.sites.lat.max() < 0
    )
    return words.day_name(date) + (f" ({_KNOWN_DAYS[date]})" if is_known else "")


def _answer(view: View, ranked: pd.DataFrame, date: str) -> Any:
    matching = ranked[ranked["date"] == date]
    if matching.empty:
        return prose.answer(
            f"{_named(view, date)} is not ranked.",
            "It lies outside the study's seasons, or too little of the region reported.",
        )
    day = matching.iloc[0]
    standing = "is the worst" if day["rank"] == 1 else f"ranks {day['rank']:,}"
    lead = (
        f"{_named(view, date)} {standing} of {len(ranked):,} days in {view.region.name}, "
        f"with a mean of {words.amount(view.about, day['mean'])}."
    )
    years = day["return_period_years"]
    rarity = (
        f"Its rarity over {view.study.whole_record.label} is about {words.rarity(years)}."
        if years > 1.05
        else "Nearly every season has such a day."
    )
    return prose.answer(
        lead, rarity, "Rarities longer than the record are rough." if years > len(view.study.seasons) else ""
    )


def _table(view: View, ranked: pd.DataFrame) -> Any:
    rows = ranked[:_LISTED]
    shown = [
        row
        | {f"{name}_text": words.number(row[name]) for name in ("mean", "highest")}
        | {"set": {"day": row["date"]}, "day": row["date"], "years": min(row["return_period_years"], 1e9)}
        | {"years_text": words.period(row["return_period_years"]) if row["return_period_years"] > 0 else words.NOTHING}
        for row in rows.to_dict("records")
    ]
    columns = [
        tables.text_column("rank", "Rank", 58),
        tables.link_column("day", "Day"),
        tables.number_column("mean", "Mean", 68),
        tables.number_column("highest", "Highest", 76),
        tables.number_column("years", "1 in N years", 92),
    ]
    reading = f"Ranked by {words.quantity(view.about)}, as a mean over the region's area. Click a day to map it."
    return cards.table_card(
        view,
        "worst-days",
        f"Worst days in {view.region.name}",
        tables.grid("days", columns, shown, 420),
        ranked,
        reading,
    )


def _map(view: View, date: str, picker: Any) -> Any:
    values, drawing = one_day(view.study, np.datetime64(date)), Map(view.study.sites)
    panel = drawing.panel().values(
        f"value {date}", values, scales.daily(view.about, values), view.link("place", site=PLACE)
    )
    panel.outline(view.region)
    return cards.figure_card(
        view, "day", _named(view, date), drawing, "The region is outlined. Type any date to map it.", 400, picker
    )
