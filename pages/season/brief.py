"""The week on one A4 page, for the state controller."""

import datetime
from typing import Any

from dash import html

from core.api.forecast import Forecast
from core.api.results import Weight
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
_ALWAYS_TOLD = ("drought_factor", "estimated")
_PASTED = "pasted table.txt"  # as assets/actions.js names it
_ROOMY_DAYS = 7  # with more, the figures are smaller and the places are left out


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
    source = "a pasted table" if forecast.source == _PASTED else forecast.source
    made_up = "Synthetic data, made for demonstration. Nothing here describes real weather."
    first_caution, small_print = _cautions(view, week)
    is_short = len(week.days) <= _ROOMY_DAYS
    height = 290 if is_short else 260
    parts = [
        prose.notice(made_up) if view.about.synthetic else None,
        html.H1(_title(view, forecast), className="sheet-title"),
        prose.note(f"{first} to {last} · from {source} · prepared on {written_date(datetime.date.today())}"),
        prose.answer(*week.answer(day)),
        prose.notice(first_caution) if first_caution else None,
        cards.columns(
            cards.figure_card(
                view,
                "week-map",
                f"{words.quantity(view.about)} on {short_day(day)}",
                week.map(day),
                week.map_reading(),
                height,
            ),
            season_card(view, week, height - 80),
        ),
        cards.card("Day by day", tables.plain(week.day_headings(), week.day_rows()), prose.note(week.days_reading())),
        _places_card(view, week) if is_short else None,
        prose.note(f"{small_print} The record covers {view.study.record.label}. {words.source(view.about)}"),
    ]
    return html.Article(parts, className="sheet brief")


def _places_card(view: View, week: Week) -> Any:
    highest = week.places_on(week.worst_day).head(_MOST_PLACES).to_dict("records")
    rows = [[week.name_of(place["site"]), *week.standing_cells(place)] for place in highest]
    table = tables.plain(["Place", words.quantity(view.about), "Rank", "Last as bad", "Once in"], rows)
    return cards.card(f"The highest places on {short_day(week.worst_day)}, each against its own record", table)


def _cautions(view: View, week: Week) -> tuple[str, str]:
    """The weightiest, and then the small print."""
    caveats = sorted([*view.study.caveats, *week.caveats], key=lambda caveat: -caveat.weight)
    weighty = [caveat.text for caveat in caveats if caveat.weight > Weight.DETAIL]
    notes = weighty[1:_MOST_CAVEATS]
    notes += [caveat.text for caveat in caveats if caveat.weight == Weight.DETAIL and caveat.kind in _ALWAYS_TOLD]
    if left_out := len(weighty[_MOST_CAVEATS:]):
        notes.append(f"Firetail gives {words.counted(left_out, 'further caution')} for this week.")
    return "".join(weighty[:1]), " ".join(notes)
