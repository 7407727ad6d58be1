"""The week ahead against the record: a forecast that the reader gives, or else the replay of a recorded week."""

from typing import Any, cast

import pandas as pd
from dash import html

from core.errors import FiretailError, NoDailyValuesError, NoDroughtFactorError
from core.wording import some, written_date, written_name
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, tables, why_bad
from pages.season import so_far
from pages.season.given import chosen_forecast, forecast_controls
from pages.season.subject import level_select
from pages.season.week_parts import Week, short_day

_MOST_NAMED = 12  # of the regions without figures
_MOST_PLACES = 60  # of a grid's cells; the download has them all


def section(view: View) -> list[Any]:
    try:
        forecast = chosen_forecast(view)
    except NoDroughtFactorError as error:
        lead = "What drought factor should this forecast take?"
        return [prose.answer(lead, str(error)), controls.row(*forecast_controls(view, None, asks_drought=True))]
    except NoDailyValuesError as error:
        if view.wanted:
            raise
        view.query.values["view"] = "so-far"  # for its links and downloads
        lead, *rest = so_far.section(view)
        paste = controls.row(*forecast_controls(view, None))
        return [lead, paste, *rest, prose.problem(view, error, "to replay a week")]
    week = Week(view, forecast)
    if week.places.empty:
        return _elsewhere(view, week)

    dates = {str(day.date()): day for day in sorted(set(week.places["date"]))}
    day = dates[view.query.choice("day", dates, str(week.worst_day.date()))]
    lead, *rest = week.answer(day)
    levels = level_select(view, str(view.level).removesuffix(".0"), view.region.seasons().attrs["stored_levels"])
    brief = html.A("One-page brief", href=view.link(view="brief"), className="button")
    title = f"{words.sentence_case(view.about.label)} on {day:%A} {written_date(day)}"
    reading = week.map_reading()
    why = []
    no_ingredients = None
    try:
        why = [_why_card(view, week, day)] if view.about.is_ffdi else []
    except FiretailError as error:
        no_ingredients = prose.note(str(error))
    return [
        prose.answer(f"A replay, not a forecast. {lead}" if forecast.is_replay else lead, *rest),
        controls.row(*forecast_controls(view, forecast), levels, brief),
        html.Div(
            [
                cards.figure_card(
                    view, "week-map", title, week.map(day), reading, 300, finding=lead, caveats=week.caveats
                ),
                _days_card(view, week, dates, day),
            ],
            className="columns week",
        ),
        prose.caveats(caveat for caveat in week.caveats if caveat.kind != "replay"),
        cards.columns(_places_card(view, week, day), *why, season_card(view, week), *_share_cards(view, week)),
        no_ingredients,
    ]


def season_card(view: View, week: Week, height: int = 260) -> Any:
    title = "The season so far"
    try:
        told, chart, caveats = week.season()
    except FiretailError as error:
        return cards.card(title, html.P(str(error)))
    if chart is None:
        return cards.card(title, html.P(told))
    reading = f"{words.sentence_case(words.days_at(view.about, view.level))}, at the average place."
    return cards.figure_card(
        view, "week-season", title, chart, reading, height, finding=told, caveats=caveats, shows_finding=True
    )


def _elsewhere(view: View, week: Week) -> list[Any]:
    """The reader's region stays as it is, with a button for each state that the forecast does reach."""
    given = set(week.forecast.sites["site"])
    regions = [state for state in view.study.states() if given & set(state.sites)] or [view.study.region("all")]
    ways = [
        html.A(f"Show {each.phrase}", href=view.link(region=each.key), className="button quiet") for each in regions
    ]
    places = some(map(written_name, week.forecast.sites["site"]))
    return [
        prose.answer(f"This week has no values in {view.region.phrase}.", f"It has {places}."),
        controls.row(*ways),
        controls.row(*forecast_controls(view, week.forecast)),
    ]


def _days_card(view: View, week: Week, dates: dict[str, pd.Timestamp], chosen: pd.Timestamp) -> Any:
    replay = week.forecast.dates[-1].date() if week.forecast.is_replay else None  # a day keeps its week in any region
    rows = []
    for (key, day), (name, *cells) in zip(dates.items(), week.day_rows(), strict=True):
        current = controls.attributes(aria_current=str(day == chosen).lower())
        rows.append([html.A(name, href=view.link(day=key, replay=replay), **current), *cells])
    table = html.Div(tables.plain(week.day_headings(), rows), className="slides")
    title = f"Day by day in {view.region.phrase}"
    reading = f"{week.days_reading()} Choose a day to map it."
    return cards.table_card(view, "week-days", title, table, week.days.reset_index(), reading, caveats=week.caveats)


def _places_card(view: View, week: Week, day: pd.Timestamp) -> Any:
    explained = _explained(view, week, day)
    rows = []
    for place in week.places_on(day).head(_MOST_PLACES).to_dict("records"):
        row: dict[str, Any] = {"place": week.name_of(place["site"]), "set": {"site": place["site"], "town": None}}
        row |= {"value": float(place["value"]), "rank": float(place["rank"]), "years": float(place["years"])}
        row |= {"last": str(place["last_as_bad"]), "is_current": place["site"] == explained}
        rows.append(
            row
            | dict(zip(("value_text", "rank_text", "last_text", "years_text"), week.standing_cells(place), strict=True))
        )
    columns = [
        tables.link_column("place", "Place"),
        tables.number_column("value", words.quantity(view.about)),
        tables.number_column("rank", "Rank"),
        tables.text_column("last", "Last as bad"),
        tables.number_column("years", "Once in"),
    ]
    grid = tables.grid("week-places", columns, rows, 270)
    reading = "Each against its own record. The download has every day."
    download = week.places.sort_values(["date", "site"])
    return cards.table_card(
        view, "week-places", f"Each place on {short_day(day)}", grid, download, reading, caveats=week.forecast.caveats
    )


def _explained(view: View, week: Week, day: pd.Timestamp) -> str:
    """The reader's own place, if it has a value that day, and otherwise the highest."""
    sites = week.places_on(day)["site"].tolist()
    is_chosen = bool({"site", "town"} & set(view.query.values))
    return view.place.site if is_chosen and view.place.site in sites else sites[0]


def _why_card(view: View, week: Week, day: pd.Timestamp) -> Any:
    place = view.study.place(_explained(view, week, day))
    return why_bad.card(view, place, day.date(), None if week.forecast.is_replay else week.forecast, 230)


def _share_cards(view: View, week: Week) -> list[Any]:
    kinds = {"states": None} | ({"districts": view.study.regions(view.clusters)} if view.clusters < 0 else {})
    shown = []
    for kind, regions in kinds.items():
        every = week.forecast.shares(view.level, regions)
        shares = every.dropna(how="all")
        if len(shares) < 2:
            continue
        rows = [[name, *(_share_cell(week, share) for share in row)] for name, *row in shares.itertuples()]
        table = html.Div(
            tables.plain(["", *(f"{day:%a} {day.day}" for day in shares.columns)], rows), className="slides"
        )
        reading = f"Bold marks {words.percent(view.share)} or more."
        unknown = every.index.difference(shares.index).tolist()
        if kind == "districts":
            unknown += map(written_name, cast(Any, view.study.resolutions[view.clusters]).left_out)
        if unknown:
            text = f"No figures for {some(unknown, _MOST_NAMED)}, which does not mean that they are safe."
            table = html.Div([table, prose.note(text)])
        download = shares.stack().rename("share").reset_index()
        title = f"Share of each {kind.removesuffix('s')} at or above {words.level(view.about, view.level)}"
        shown.append(
            cards.table_card(view, f"week-{kind}", title, table, download, reading, caveats=week.forecast.caveats)
        )
    return shown


def _share_cell(week: Week, share: float) -> Any:
    return html.Strong(words.percent(share)) if week.is_hit(share) else words.percent(share)
