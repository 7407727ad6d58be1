"""What the Map page shows beside the map: a region, a place, the ranking, or the ways to choose a region."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html

from core.errors import FiretailError
from core.questions.windows.change import q98_trend
from core.questions.windows.summary import risk_series
from core.study.settings import REGION_SITES_RANGE
from pages.common import words
from pages.common.view import View
from pages.components import findings, prose, region_choice
from pages.components.layers import Shown
from pages.components.ranking import Measure, ranking_card
from pages.components.sparkline import sparkline
from pages.figures.seasons import season_label

_LISTED_PLACES = 7


@dataclass(frozen=True)
class SidePanel:
    label: str
    render: Callable[[View, Shown], list[Any]]


def _region(view: View, shown: Shown) -> list[Any]:
    region = view.fitted_region
    size = words.counted(len(region.own), words.site_noun(view.fitted.sites))
    town = view.query.text("town")
    if town and "site" in view.query.values and view.site in region.indices:
        size += f", with {town}"
    if shown.about_region:
        body = [_answer_or_reason(view, shown.about_region)]
    elif shown.measure.is_of_regions:
        body = _regional_average(view)
    else:
        body = _own_places(view, shown.measure)
    onward = {
        "How often is much of it hit at once?": view.link("widespread"),
        "How has it changed?": view.link("change"),
        "Briefing": view.link("briefing"),
    }
    return [_name(region.name, size), prose.sparse_notice(view), *body, _onward(onward)]


def _answer_or_reason(view: View, sentences: Callable[[View], Any]) -> Any:
    try:
        return prose.answer(*sentences(view))
    except FiretailError as error:
        return prose.answer(f"No result for {view.fitted_region.name}.", str(error))


def _regional_average(view: View) -> list[Any]:
    study = view.fitted
    region = view.fitted_region
    if len(region.indices) < REGION_SITES_RANGE[0] and region.note:
        return [prose.answer(region.note)]
    series = None
    if study.stored_place(region) and len(study.windows) > 1:  # a reader's own would need a fit in every window
        found = risk_series(study, region, view.windows)
        risk = found.risk
        without = f", without {found.site_set.names}" if found.site_set and found.site_set.left_out else ""
        series = sparkline(
            f"Window by window, with its 90% range{without}",
            [window.label for window in study.windows],
            risk.value,
            (risk.low, risk.high),
            marked=study.windows.index(view.window_shown),
        )
    try:
        verdict = prose.verdict(view)
    except FiretailError:
        verdict = None  # the answer says why there is no fit
    return [prose.answer(*findings.selected_region(view), region.note), series, verdict]


def _own_places(view: View, measure: Measure) -> list[Any]:
    """The region's highest and lowest places on this layer, each with a bar."""
    sites = view.fitted.sites
    order = measure.descending(view.fitted_region.own).tolist()
    if not order:
        return [
            prose.answer(
                f"{view.fitted_region.name} has no {words.site_noun(sites)} with a figure.", view.fitted_region.note
            )
        ]
    most = 2 if sites.is_grid else _LISTED_PLACES  # a cell's neighbours would all be much the same
    listed = order if len(order) <= most else [*order[: most - 1], order[-1]]
    longest = np.abs(measure.values[order]).max() or 1

    def row(site: int) -> Any:
        bar = html.I(style={"width": f"{abs(measure.values[site]) / longest:.0%}"})
        parts = [html.Span(words.place(sites, site)), html.Span(bar, className="bar"), html.B(measure.written(site))]
        return html.A(parts, href=view.link(site=sites.ids[site], town=None, panel="place"))

    rows = list(map(row, listed))
    if len(listed) < len(order):
        rows.insert(-1, html.Small(f"{len(order) - len(listed):,} more in between"))
    return [html.Div([html.Small(measure.heading, className="unit"), *rows], className="places")]


def _place(view: View, shown: Shown) -> list[Any]:
    study = view.fitted
    site = view.site
    trend = q98_trend(study)[site]
    rows = {
        "Average day": words.amount(view.about, study.climatology.mean[site]),
        "Highest day": words.amount(view.about, study.climatology.maximum[site]),
        "Trend a year": _judged(view, trend),
    }
    facts = html.Dl([part for term, text in rows.items() for part in (html.Dt(term), html.Dd(text))], className="facts")
    figure = None if shown.measure.is_of_regions else prose.tile(shown.title, shown.measure.written(site))
    seasons = [season_label(study, season) for season in study.seasons]
    title = f"{words.quantity(view.about, '98% level of {}')}, season by season"
    onward = {"Its seasons and its rare days": view.link("place", site=study.sites.ids[site])}
    if (index := study.resolutions[view.resolution].labels[site]) >= 0:
        name = study.regions(view.resolution)[index].name
        onward[f"Its region: {name}"] = view.link(region=index + 1, panel="region")
    return [
        _name(words.place(study.sites, site), f"Click another {words.site_noun(study.sites)} to move the ring"),
        figure,
        facts,
        sparkline(title, seasons, study.climatology.season_q98[:, site]),
        _onward(onward),
    ]


def _judged(view: View, found: Any) -> str:
    change = found.estimate
    if not np.isfinite(change.value):
        return "Too few seasons"
    return f"{words.change(view.about, change)}: {words.direction(change.value, found.significant)}"


def _name(name: str, note: str) -> Any:
    return html.Div([html.H2(name), prose.note(note)], className="side-name")


def _onward(links: dict[str, str]) -> Any:
    return html.Div([html.A(label, href=link) for label, link in links.items()], className="onward")


PANELS = {
    "region": SidePanel("Region", _region),
    "place": SidePanel("Place", _place),
    "ranking": SidePanel("Ranking", lambda view, shown: [ranking_card(view, shown.title, shown.measure)]),
    "choose": SidePanel("Your own", lambda view, _: region_choice.choices(view)),
}
