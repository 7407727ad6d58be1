"""One town, station or cell: its days in each rating band, season by season, and then its return levels."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.questions.places import town_at_site
from core.questions.planning.climates import days_at_sites
from core.questions.record.seasons import (
    SeasonHistory,
    band_levels,
    days_by_band,
    headline_levels,
    highest_days,
    season_history,
    season_name,
    telling_level,
)
from core.study.windows import months_label
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, record_days, return_levels, season_words, tables
from pages.components.season_words import Subject, count, days_phrase, named_season
from pages.figures.seasons import bands_chart, season_label

_RECORD_DAYS = 8
_FAR_KM = 50  # a station further than this from a town may have other weather


def render(view: View) -> list[Any]:
    shows_seasons = view.path == "place" and view.query.text("of") != "region"
    seasons = prose.guarded(view, lambda: _seasons(view)) if shows_seasons else []
    return [*(seasons if isinstance(seasons, list) else [seasons]), *return_levels.section(view)]


def _seasons(view: View) -> list[Any]:
    study = view.fitted
    subject = season_words.place_subject(view)
    histories = [season_history(study, subject.region, level) for level in headline_levels(study)]
    telling = season_history(study, subject.region, telling_level(study, subject.region))
    chosen = season_words.chosen_season(view, telling, _notable_season(view, telling))
    season = int(telling.seasons[chosen])
    counts = words.listed([count(history.days[chosen]) for history in histories])
    more = html.A("This season, spells and the outlook", href=view.link("season", of="place"), className="button quiet")
    return [
        prose.answer(
            _averages(view, subject, histories),
            f"In {named_season(view, season)} it had {counts} such days.",
            season_words.gap_sentence(view, telling, chosen),
            _distance(view, is_far=False),
        ),
        prose.notice(far) if (far := _distance(view, is_far=True)) else None,
        controls.row(_station_select(view), season_words.season_select(view, telling, chosen), more),
        prose.tiles(*(_tile(view, history, chosen) for history in histories)),
        _bands_card(view, subject, season),
        cards.columns(_season_table(view, histories, chosen), _record_days(view, subject)),
        prose.details(
            f"A season runs {_months(view)}. Days are counted as they were recorded, and never scaled up. The "
            f"averages allow for missing days, and rest on the {telling.is_usable.sum()} finished seasons that have "
            "70% of theirs."
        ),
    ]


def _notable_season(view: View, history: SeasonHistory) -> int:
    """The one that readers know by name, or else the worst."""
    named = [index for index in history.ranked if season_name(view.fitted, history.seasons[index])]
    return int((named or history.ranked)[0])


def _months(view: View) -> str:
    label = months_label(view.fitted.settings.months)
    return f"from {label}" if " to " in label else f"through {label}"


def _averages(view: View, subject: Subject, histories: list[SeasonHistory]) -> str:
    """As in "Mildura averages 52 days a season at or above FFDI 25, 6.1 at FFDI 50 and 0.5 at FFDI 75"."""
    first, *others = histories
    if np.isnan(first.average):
        return f"{subject.who} has no finished season with enough days for an average."
    parts = [days_phrase(view, first.level, _average(first))]
    parts += [f"{_average(other)} at {words.level(view.about, float(other.level))}" for other in others]
    return f"In an average season on record, {subject.noun} has {words.listed(parts)}."


def _average(history: SeasonHistory) -> str:
    return count(round(history.average, 1) if history.average >= 0.1 else history.average)


def _distance(view: View, is_far: bool) -> str:
    """How far the site is from the town that was searched for. A long way is a warning, and is shown as one."""
    sites = view.fitted.sites
    found = town_at_site(sites, view.site, view.query.text("town"))
    if not (found and found.town) or (found.km > _FAR_KM) != is_far:
        return ""
    km = "under 1" if found.km < 1 else f"{found.km:,.0f}"
    site = "The middle of the cell" if sites.is_grid else f"The {words.place(sites, view.site)} station"
    if is_far:
        return f"{site} is the nearest to {found.town.name}, but it is {km} km away, so the town's weather may differ."
    return f"{site} is {km} km from the centre of {found.town.name}."


def _station_select(view: View) -> Any:
    """A grid's cells are found with the search for a town, or on the map."""
    sites = view.fitted.sites
    if sites.is_grid:
        return None
    links = [view.link(site=site_id, town=None, season=None) for site_id in sites.ids]
    options = {link: words.place(sites, site) for site, link in enumerate(links)}
    return controls.select(view, f"{controls.LINK}site", "Station", options, links[view.site], searchable=True)


def _level_name(view: View, level: str) -> str:
    if level.endswith("%"):
        return words.sentence_case(days_phrase(view, level))
    rating = f" ({words.rating(float(level))})" if view.about.is_ffdi else ""
    return f"{words.level(view.about, float(level))}{rating} or more"


def _tile(view: View, history: SeasonHistory, chosen: int) -> Any:
    label = season_label(view.fitted, history.seasons[chosen])
    compared = ", ".join(filter(None, [count(history.days[chosen]), season_words.season_rank(history, chosen)]))
    notes = f"{label}: {compared}", _expected(view, history.level)
    return prose.tile(_level_name(view, history.level), f"{_average(history)} a season", *notes)


def _expected(view: View, level: str) -> str:
    """The Map's figure, which differs from the record's average where the climate has moved."""
    if not view.climate or level.endswith("%"):
        return ""
    days = days_at_sites(view.fitted, view.climate, float(level))[view.site]
    return f"Expected {view.climate.phrase}: {words.days(days)}" if np.isfinite(days) else ""


def _bands_card(view: View, subject: Subject, season: int) -> Any:
    levels = [float(level) for level in band_levels(view.fitted)]
    if not levels:
        return None
    if view.about.is_ffdi:
        names = [words.rating(start) for start in (0, *levels)]
        title = f"Days in each legacy FFDI rating {subject.where}"
    else:
        names = [f"Under {words.level(view.about, levels[0])}", *(f"From {words.level(view.about, v)}" for v in levels)]
        title = f"Days by {view.about.label} {subject.where}"
    chart = bands_chart(view.fitted, days_by_band(view.fitted, view.site), names, season)
    reading = f"The highest days are at the foot of each bar. The arrow marks {season_label(view.fitted, season)}."
    return cards.figure_card(view, "rating-days", title, chart, reading, 330)


def _season_table(view: View, histories: list[SeasonHistory], chosen: int) -> Any:
    first = histories[0]
    shown = np.flatnonzero(np.isfinite(first.days))[::-1]
    fields = {f"days_{history.level}".replace(".", "_"): history for history in histories}
    rows = []
    for index in shown.tolist():
        label = prose.unbroken(season_label(view.fitted, first.seasons[index]))
        row: dict[str, Any] = {"season": label, "is_current": index == chosen}
        row |= {"set": {"season": str(first.seasons[index])}, "note": season_words.gap_note(first, index)}
        for field, history in fields.items():
            row |= {field: int(history.days[index]), f"{field}_text": count(history.days[index])}
        rows.append(row)
    headings = [
        tables.number_column(
            field, level if (level := one.level).endswith("%") else f"{words.level(view.about, float(level))}+"
        )
        for field, one in fields.items()
    ]
    columns = [tables.link_column("season", "Season"), *headings, *tables.note_column("note", "Gaps", rows)]
    download = {"season": first.seasons, "days_recorded": first.days_recorded}
    download |= {field: history.days for field, history in fields.items()}
    grid = tables.grid("season-days", columns, rows, 290)
    reading = "Choose a season to compare it."
    return cards.table_card(
        view, "season-days", "Days in each season", grid, pd.DataFrame(download).iloc[shown], reading
    )


def _record_days(view: View, subject: Subject) -> Any:
    maxima = highest_days(view.fitted, view.site)
    dates = maxima.dates[:_RECORD_DAYS].astype(str)
    values = maxima.values[:_RECORD_DAYS]
    headings = ["Date", words.quantity(view.about)]
    rows = [[record_days.named(view, date), words.number(value)] for date, value in zip(dates, values, strict=True)]
    if view.about.is_ffdi:
        headings.append("Legacy rating")
        rows = [[*row, words.rating(value)] for row, value in zip(rows, values, strict=True)]
    download = pd.DataFrame({"season": maxima.seasons, "date": maxima.dates.astype(str), "value": maxima.values})
    title = f"Record days {subject.where}"
    reading = "Only the highest day of each season is listed."
    return cards.table_card(view, "record-days", title, tables.plain(headings, rows), download, reading)
