"""The week on one A4 page, for the state controller."""

import datetime
from typing import Any

from dash import html

from core.api.estimate import Weight
from core.api.forecast import Forecast
from core.errors import FiretailError
from core.wording import written_date
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, tables
from pages.components.standalone import document
from pages.season.given import chosen_forecast
from pages.season.week import season_card
from pages.season.week_parts import Week, short_day

_MOST_CAVEATS = 4  # in full; with 16 days in the table, the page holds no more
_MOST_PLACES = 5


def section(view: View) -> list[Any]:
    file = view.bare_link("download/forecast.html", **view.query.values)
    buttons = controls.row(
        html.Button("Print or save as PDF", className="button", **controls.attributes(data_print="")),
        html.A("Save as one HTML file", href=file, download="", className="button quiet"),
        html.A("Back to the week", href=view.link(view="week"), className="button quiet"),
    )
    return [buttons, _sheet(view, chosen_forecast(view))]


def brief_html(view: View, forecast: Forecast | None = None) -> str:
    """One file that opens offline. By default it is of the link's forecast."""
    forecast = forecast or chosen_forecast(view)
    content = _sheet(view, forecast)
    view.query.check()
    return document(_title(view, forecast), content)


def _title(view: View, forecast: Forecast) -> str:
    return f"{view.region.name}: {'a replayed week' if forecast.is_replay else 'the week ahead'}"


def _sheet(view: View, forecast: Forecast) -> Any:
    week = Week(view, forecast)
    if week.places.empty:
        raise FiretailError(f"The forecast has no place in {view.region.phrase}. Choose another region.")
    day = week.worst_day
    first, last = map(written_date, forecast.dates[[0, -1]])
    made_up = "Synthetic data, made for demonstration. Nothing here describes real weather."
    caveats = sorted([*view.study.caveats, *week.caveats], key=lambda caveat: -caveat.weight)
    weighty = [caveat.text for caveat in caveats if caveat.weight > Weight.DETAIL]
    notes = weighty[1:_MOST_CAVEATS] + [each.text for each in caveats if each.kind == "drought_factor"][-1:]
    if len(weighty) > _MOST_CAVEATS:
        notes.append(f"This season, in Firetail, has {words.counted(len(weighty) - _MOST_CAVEATS, 'further caution')}.")
    places = [
        [week.name_of(row["site"]), *week.standing_cells(row)]
        for _, row in week.places_on(day).head(_MOST_PLACES).iterrows()
    ]
    is_short = len(week.days) <= 10
    parts = [
        prose.notice(made_up) if view.about.synthetic else None,
        html.H1(_title(view, forecast), className="sheet-title"),
        prose.note(f"{first} to {last} · from {forecast.source} · prepared on {written_date(datetime.date.today())}"),
        prose.answer(*week.answer(day)),
        prose.notice(weighty[0]) if weighty else None,
        cards.columns(
            cards.figure_card(
                view, "week-map", f"{words.quantity(view.about)} on {short_day(day)}", week.map(day), "", 240
            ),
            season_card(view, week, 180),
        ),
        cards.card("Day by day", tables.plain(week.day_headings(), week.day_rows()), prose.note(week.days_reading())),
        cards.card(
            f"The highest places on {short_day(day)}",
            tables.plain(["Place", words.quantity(view.about), "Rank", "Last as bad", "Once in"], places),
        )
        if is_short
        else None,
        prose.note(
            " ".join([*dict.fromkeys(notes), f"The record covers {view.study.record.label}.", words.source(view.about)])
        ),
    ]
    return html.Article(parts, className="sheet brief")
