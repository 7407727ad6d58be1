"""One place's past seasons, as they were recorded: the days in each rating band, and each season's highest."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.api.results import Caveat
from core.errors import NoDailyValuesError
from core.wording import season_label
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, returns, tables
from pages.components.season_words import count, days_phrase
from pages.figures import scales
from pages.figures.seasons import SeasonChart, days_axis
from pages.figures.style import FAINT
from pages.places.site import highest_sentence, recorded_days, site_name, who_answers

DOWNLOADS = ("rating-days", "season-days", "record-days", "seasons")
_RECORD_DAYS = 8


def stored_levels(view: View) -> tuple[str, ...]:
    """Those that are counted without the daily values. A study of an early format has none."""
    try:
        return view.place.seasons().attrs["stored_levels"]
    except NoDailyValuesError:
        return ()


def section(view: View, *more_caveats: Caveat) -> list[Any]:
    bands = {level: view.place.seasons(level) for level in stored_levels(view) if not level.endswith("%")}
    quoted = dict(list(bands.items())[1:4]) or bands or {view.place.season_level(): view.place.seasons()}
    first = next(iter(quoted.values()))
    maxima = view.place.highest_days()
    named = first.index[first["name"] != ""].tolist()
    season = view.query.choice("season", first.index.tolist(), (named or maxima.index.tolist())[0])
    lead = _lead(view, quoted, season)
    caveats = (*more_caveats, *first.attrs["season_caveats"][season], *view.place.caveats, *first.attrs["caveats"])
    options = {each: _label(view, each) for each in first.index[::-1].tolist()}
    more = html.A("Spells, and the season's start and end", href=view.link("record", view="spells", of="place"))
    title = f"Each season's highest day at {site_name(view)}"
    chart = returns.maxima_chart(view, maxima, maxima["name"].iloc[0])
    highest = highest_sentence(view, maxima)
    reading = returns.maxima_reading(maxima)
    bands_card = _bands_card(view, bands, season, lead, caveats) if bands else None
    return [
        prose.answer(lead, who_answers(view), highest),
        controls.row(controls.select(view, "season", "Season", options, season)),
        prose.caveats(caveats),
        cards.columns(*filter(lambda card: card is not None, [bands_card, _table_card(view, quoted, season, maxima)])),
        cards.columns(
            cards.figure_card(view, "seasons", title, chart, reading, finding=highest, caveats=view.place.caveats),
            _record_days_card(view, maxima),
        ),
        prose.note(more),
    ]


def _label(view: View, season: int) -> str:
    return season_label(season, view.study.settings.months)


def _lead(view: View, quoted: dict[str, pd.DataFrame], season: int) -> str:
    (level, first), *others = quoted.items()
    parts = [days_phrase(view, level, count(first["days"][season]))]
    parts += [f"{count(table['days'][season])} at {words.level(view.about, float(each))}" for each, table in others]
    name = first["name"][season]
    return f"In {_label(view, season)}{f' ({name})' if name else ''}, {site_name(view)} had {words.listed(parts)}."


def _bands_card(
    view: View, bands: dict[str, pd.DataFrame], season: int, finding: str, caveats: tuple[Caveat, ...]
) -> Any:
    """The highest band is at the foot, so that the axis reads as days at or above each level."""
    levels = list(map(float, bands))
    if view.about.is_ffdi:
        names = [words.rating(start) for start in (0, *levels)]
        title = f"Days in each legacy FFDI rating at {site_name(view)}"
    else:
        names = [f"Under {words.level(view.about, levels[0])}", *(f"From {words.level(view.about, v)}" for v in levels)]
        title = f"Days by {view.about.label} at {site_name(view)}"
    first = next(iter(bands.values()))
    seasons = first.index.to_numpy()
    at_or_above = np.array([first["days_recorded"], *(table["days"] for table in bands.values())])
    in_band = -np.diff(at_or_above, axis=0, append=0)
    chart = SeasonChart(view.study.settings.months, range(seasons[0], seasons[-1] + 1), days_axis("Days"))
    for name, days, colour in reversed(list(zip(names, in_band, scales.RATING_COLOURS, strict=False))):
        chart.columns(name, seasons, days, colour)
    missing = (first["days_in_season"] - first["days_recorded"]).to_numpy()
    if missing.any():
        chart.columns("No data", seasons, missing, FAINT, np.ones(len(seasons), bool))
    chart.label(season, first["days_in_season"].max(), "▼")
    reading = f"The highest days are at the foot of each bar. The arrow marks {_label(view, season)}."
    return cards.figure_card(view, "rating-days", title, chart, reading, finding=finding, caveats=caveats)


def _table_card(view: View, quoted: dict[str, pd.DataFrame], chosen: int, maxima: pd.DataFrame) -> Any:
    first = next(iter(quoted.values()))
    fields = {level: f"days_{level}".replace(".", "_") for level in quoted}
    counts = first[["days_recorded"]].assign(**{fields[level]: table["days"] for level, table in quoted.items()})
    counts = counts.astype(int)[::-1].reset_index()
    rows = [
        row
        | {
            "season_text": prose.unbroken(_label(view, row["season"])),
            "set": {"season": str(row["season"])},
            "is_current": row["season"] == chosen,
        }
        for row in counts.to_dict("records")
    ]
    headings = {
        level: level if level.endswith("%") else f"{words.level(view.about, float(level))}+" for level in quoted
    }
    columns = [
        tables.link_column("season", "Season"),
        *(tables.number_column(fields[level], headings[level]) for level in quoted),
        tables.number_column("days_recorded", "Days with data"),
    ]
    usual = "; ".join(f"{headings[level]}: {recorded_days(view, level, maxima['value'])}" for level in quoted)
    grid = tables.grid("season-days", columns, rows, 330)
    reading = f"Over the whole record, {usual}."
    return cards.table_card(
        view, "season-days", "Days in each season", grid, counts, reading, caveats=view.place.caveats
    )


def _record_days_card(view: View, maxima: pd.DataFrame) -> Any:
    headings = ["Date", words.quantity(view.about), *(["Legacy rating"] if view.about.is_ffdi else [])]
    rows = [
        [returns.named_day(date, name), returns.number(view, value), words.rating(value)][: len(headings)]
        for date, name, value in maxima[["date", "name", "value"]].head(_RECORD_DAYS).itertuples(index=False)
    ]
    download = maxima.drop(columns="moved").assign(date=maxima["date"].dt.strftime("%Y-%m-%d")).reset_index()
    title = f"Record days at {site_name(view)}"
    reading = "Only the highest day of each season is listed."
    return cards.table_card(view, "record-days", title, tables.plain(headings, rows), download, reading)
