"""Any day on record: its map, how rare its severity and extent were, and the region's worst days."""

import dataclasses
import datetime
from typing import Any

import numpy as np
import pandas as pd

from core.errors import FiretailError, NoDailyValuesError
from core.questions.planning.climates import climate_caveats, find_climate
from core.questions.record.days import DayRank, day_names, has_every_day, mapped_days, rank_day, ranked_days
from pages.common import words
from pages.common.view import View
from pages.components import cards, climates, controls, prose, record_days, tables

_LISTED = 100
_NAMED_DAYS_OFFERED = 2
_DATE_FORMS = ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%d %B %Y", "%d %b %Y")


def render(view: View) -> list[Any]:
    study = view.fitted
    ranked = ranked_days(study, view.fitted_region)
    has_map = ranked.dropna(subset="highest")
    date = view.query.parsed("day", _date) or (ranked if has_map.empty else has_map)["date"].iloc[0]
    picker = _picker(view, date)
    worst = _worst_days(view, ranked)
    try:
        drawing = record_days.day_map(view, date)
    except NoDailyValuesError as error:
        lead = f"This study holds the maps of {len(mapped_days(study))} record days, and not {words.day_name(date)}."
        return [prose.answer(lead), picker, cards.columns(prose.problem(view, error), worst)]
    except FiretailError as error:
        return [prose.answer(f"{words.day_name(date)} cannot be shown.", str(error)), picker, worst]
    name = record_days.named(view, date)
    try:
        day = rank_day(study, view.fitted_region, np.datetime64(date))
    except FiretailError as error:
        day_map = cards.figure_card(view, "day", name, drawing, "The region is outlined.", 400)
        return [prose.answer(f"{name} is not ranked.", str(error)), picker, cards.columns(day_map, worst)]
    drawing.panels[0].pin(day.highest_site)
    day_map = cards.figure_card(view, "day", name, drawing, "The ring marks the region's highest value.", 440)
    answer = prose.answer(
        record_days.lead(view, date, day),
        record_days.rarity(view, day),
        record_days.likelihood_change(view, day),
        record_days.extent(view, day),
        record_days.highest(view, day),
    )
    caveats = climate_caveats(study, find_climate(study), view.fitted_region.own)
    return [
        answer,
        picker,
        _rarities(view, day),
        climates.notice(climates.sparse_stations(view), *caveats),
        cards.columns(day_map, worst),
        _extents(view, date, day),
        _details(view, day),
    ]


def _date(text: str) -> str:
    for form in _DATE_FORMS:
        try:
            day = datetime.datetime.strptime(text.strip(), form).date()
        except ValueError:
            continue
        if 1000 < day.year < 9999:
            return day.isoformat()
    raise FiretailError(f"'{text[:30]}' is not a date. Write it as 2009-02-07, 7/2/2009 or 7 Feb 2009.")


def _picker(view: View, date: str) -> Any:
    steps = {"Day before": np.timedelta64(-1, "D"), "Day after": np.timedelta64(1, "D")}
    links = {label: view.link(day=str(np.datetime64(date) + step)) for label, step in steps.items()}
    named = list(day_names(view.fitted))[:_NAMED_DAYS_OFFERED]
    known = {record_days.named(view, day): view.link(day=day) for day in named}
    return controls.row(
        controls.text(view, "day", "Day to map", date, placeholder="YYYY-MM-DD"),
        controls.link_tabs(links, None) if has_every_day(view.fitted) else None,
        controls.link_tabs(known, record_days.named(view, date)) if known else None,
    )


def _rarities(view: View, day: DayRank) -> Any:
    """The same day in three climates, unless it is a common one."""
    if not day.rarity or not np.nanmax([day.rarity.then, day.rarity.at_start, 0]) >= 2:
        return None
    rarities = {
        f"Climate of {view.fitted.seasons[0]}, the record's start": day.rarity.at_start,
        "Climate of its own time": day.rarity.then,
        find_climate(view.fitted).label: day.rarity.now,
    }
    return prose.tiles(*(prose.tile(label, _one_in(view, years)) for label, years in rarities.items()))


def _one_in(view: View, years: float) -> str:
    return f"1 in {record_days.years_text(view, years)} years" if years >= 1.5 else "Most seasons"


def _extents(view: View, date: str, day: DayRank) -> Any:
    if not day.extents:
        return None
    is_counted = day.extents[0].days is not None
    headings = ["At or above", "Share of the area"]
    if is_counted:
        headings += ["Other days as widespread", "In how many seasons"]
    rows = []
    for extent in day.extents:
        row = [words.sentence_case(record_days.level_name(view, extent)), words.percent(extent.share)]
        if is_counted:
            row += [f"{extent.days:,}", str(extent.seasons)] if extent.share else [words.NOTHING] * 2
        rows.append(row)
    sites = words.counted(day.reporting, words.site_noun(view.fitted.sites))
    reading = f"Shares are of the area that reported: {sites} on this day."
    download = pd.DataFrame(map(dataclasses.asdict, day.extents)).assign(date=date)
    title = f"How widespread {words.day_name(date)} was"
    return cards.table_card(view, "day-extent", title, tables.plain(headings, rows), download, reading)


def _worst_days(view: View, ranked: pd.DataFrame) -> Any:
    def shown(row: dict[Any, Any]) -> dict[str, Any]:
        cells = {"set": {"day": row["date"]}, "day": row["date"], "rank": row["rank"]}
        for name in ("mean", "highest"):
            cells |= {name: row[name], f"{name}_text": words.number(row[name])}
        for name, years in (("then", row["return_period_years"]), ("now", row["return_period_now"])):
            cells |= {name: min(years, 1e9), f"{name}_text": record_days.years_text(view, years)}
        return cells

    columns = [
        tables.text_column("rank", "Rank", 58),
        tables.link_column("day", "Day") | {"minWidth": 104},
        tables.number_column("mean", "Mean", 64),
        tables.number_column("highest", "Highest", 76),
        tables.number_column("then", "1 in N years then", 92),
        tables.number_column("now", "1 in N years now", 92),
    ]
    reading = "Ranked by the mean over the area. “Then” is in the climate of the day's time. Click a day to map it."
    if not has_every_day(view.fitted):
        reading += (
            " Without daily values, only the record days and each season's worst are listed, so some ranks are "
            "skipped. A day with a dash under Highest has no map."
        )
    grid = tables.grid("days", columns, list(map(shown, ranked[:_LISTED].to_dict("records"))), 400)
    return cards.table_card(view, "worst-days", f"Worst days in {view.fitted_region.name}", grid, ranked, reading)


def _details(view: View, day: DayRank) -> Any:
    noun = words.site_noun(view.fitted.sites)
    return prose.details(
        f"A day's mean uses every {noun} in the region that reported, by the area that it stands for. Where some are "
        f"missing, it is adjusted by how their usual values compare with the others', so that a {noun} that opens or "
        "closes does not pass for a change.",
        f"Rarities come from the same curve as the region's return levels on One place. Beyond {day.seasons} years "
        "they are an extrapolation.",
    )
