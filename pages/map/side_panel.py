"""What the Map page shows beside the map: a region, a place, the ranking, or the ways to choose a region."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html

from core.api.geography import Geography
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import prose
from pages.map import own_regions
from pages.map.painted import Measure, PaintedLayer
from pages.map.ranking import ranking

_LISTED_PLACES = 10


@dataclass(frozen=True)
class SidePanel:
    label: str
    render: Callable[[View, PaintedLayer], list[Any]]


def _region(view: View, painted: PaintedLayer) -> list[Any]:
    if painted.about_region:
        body = _own_figure(view, painted.about_region)
    elif painted.measure.is_of_regions:
        body = _regions_within(view, painted.measure)
    else:
        body = _own_places(view, painted.measure)
    return [_region_name(view), *body, _region_answers(view, painted)]


def _choose(view: View, painted: PaintedLayer) -> list[Any]:
    return [_region_name(view), _region_answers(view, painted), *own_regions.choices(view)]


def _own_figure(view: View, about_region: Callable[[], list[Any]]) -> list[Any]:
    try:
        return about_region()
    except FiretailError as error:
        return [prose.answer(f"{view.region.name} has no figure here.", str(error))]


def _own_places(view: View, measure: Measure) -> list[Any]:
    sites = view.study.sites
    order = measure.descending(view.region.own)
    if not order:
        nothing = f"{view.region.name} has no {words.site_noun(sites)} with a figure."
        return [prose.note(view.region.note if view.region.note and not len(view.region.own) else nothing)]
    if sites.is_grid:  # the highest cells would all be neighbours, so the list is of those that hold a main town
        towns = Geography(sites).main_towns(view.region.own, _LISTED_PLACES - 2)
        ends = {
            site: words.place(sites, site).partition(", ")[2] or words.place(sites, site)
            for site in (order[0], order[-1])
        }
        names = {site: words.sentence_case(name) for site, name in ends.items()} | towns
    else:
        names = {site: words.place(sites, site) for site in [*order[: _LISTED_PLACES - 1], order[-1]]}
    links = {site: view.link(site=sites.ids[site], panel="place") for site in names}
    return [_bars(measure, order, names, links, says_how_many=not sites.is_grid)]


def _regions_within(view: View, measure: Measure) -> list[Any]:
    """The mapped regions that share sites with the chosen one. A figure of its own would have to wait for a fit."""
    resolution = view.study.resolutions[view.clusters]
    labels = resolution.labels[view.region.own]
    order = measure.descending(np.unique(labels[labels >= 0]))
    if not order:
        return [prose.note(view.region.note or "Click a region for its own figure.")]
    names = {index: resolution.regions[index].name for index in [*order[: _LISTED_PLACES - 1], order[-1]]}
    links = {index: view.link(region=index + 1, clusters=view.clusters) for index in names}
    note = prose.note(
        f"It reaches into {words.counted(len(order), 'region')} on the map. Choose one for its own figures."
    )
    return [_bars(measure, order, names, links, says_how_many=True), note]


def _bars(measure: Measure, order: list[int], names: dict[int, str], links: dict[int, str], says_how_many: bool) -> Any:
    """Those of `order` that are named, each with a bar in its colour on the map."""
    longest = np.abs(measure.values[order]).max() or 1

    def row(index: int) -> Any:
        value = measure.values[index]
        bar = html.I(style={"width": f"{abs(value) / longest:.0%}", "background": measure.scale.colour(value)})
        return html.A([html.Span(names[index]), html.Span(bar), html.B(measure.written(index))], href=links[index])

    rows = [row(index) for index in order if index in names]
    if says_how_many and len(rows) < len(order):
        rows.insert(-1, html.Small(f"{len(order) - len(rows):,} more in between"))
    return html.Div([html.Small(measure.heading, className="unit"), *rows], className="places")


def _place(view: View, painted: PaintedLayer) -> list[Any]:
    study = view.study
    site = view.place.index
    record = study.climatology().iloc[site]
    trend = study.site_trends().iloc[site]
    slope = f"{words.change(view.about, trend)}: {trend.finding}" if np.isfinite(trend.value) else "Too few seasons"
    rows = {
        "Average day": words.amount(view.about, record["mean"]),
        "Highest day": words.amount(view.about, record["maximum"]),
        "Trend a year in its worst days": slope,
    }
    facts = html.Dl([part for term, text in rows.items() for part in (html.Dt(term), html.Dd(text))], className="facts")
    figure = None if painted.measure.is_of_regions else prose.tile(painted.title, painted.measure.written(site))
    onward = {
        "What should it plan for?": view.link("places", site=view.place.site, town=view.query.text("town") or None)
    }
    resolution = study.resolutions[view.clusters]
    if (index := resolution.labels[site]) >= 0:
        chosen = view.link(region=index + 1, clusters=view.clusters, panel="region")
        onward[f"Choose its region, {resolution.regions[index].name}"] = chosen
    noun = words.site_noun(study.sites)
    note = f"The nearest {noun} to {view.place.name}, {view.place.km:.0f} km away" if view.query.text("town") else ""
    return [
        _name(words.place(study.sites, site), note or f"Click the map for another {noun}"),
        figure,
        facts,
        _onward(onward),
    ]


def _region_name(view: View) -> Any:
    return _name(view.region.name, words.counted(len(view.region.own), words.site_noun(view.study.sites)))


def _region_answers(view: View, painted: PaintedLayer) -> Any:
    if not len(view.region.own):
        return _onward({"Let a nearby station stand for it": view.link("resourcing", show="map")})
    share = {"share": painted.share} if painted.share else {}
    links = {
        "How is this season going?": view.link("season"),
        "How often is much of it hit at once?": view.link("resourcing", show="region", **share),
        "Is it getting worse?": view.link("change"),
    }
    return _onward(links)


def _name(name: str, note: str) -> Any:
    return html.Div([html.H2(name), prose.note(note)], className="side-name")


def _onward(links: dict[str, str]) -> Any:
    return html.Div([html.A(label, href=link) for label, link in links.items()], className="onward")


PANELS = {
    "region": SidePanel("Region", _region),
    "place": SidePanel("Place", _place),
    "ranking": SidePanel("Ranking", ranking),
    "choose": SidePanel("Your own", _choose),
}
