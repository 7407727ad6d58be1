"""The first page: one large map, its layers, and a panel for whatever was clicked."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dash import html

from core.api.maps import REGION_SITES_RANGE
from pages.common import words
from pages.common.contents import TimeChoice
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.components.controls import attributes
from pages.figures.maps import PLACE, REGION, Atlas, Panel
from pages.map.layers import LAYERS, REGIONS, TAILS, Layer
from pages.map.offers import offers
from pages.map.painted import PaintedLayer, mapped_districts
from pages.map.side_panel import PANELS

_LAYER_OF_PATH = {"climate": "mean", "trend": "trend", "margins": "q99", "region": "severity"}
_NEIGHBOURHOOD = 0.12  # of a region's extent, so that its neighbours' nearest stations show too

Link = Callable[..., str]


def render(view: View) -> list[Any]:
    offered = {layer.key: layer for layer in LAYERS if layer.is_offered(view)}
    layer = offered[view.query.choice("layer", offered, _first_layer(view))]
    if layer.key == "severity":  # the windows in a link may have chosen it, and it must outlast a change to them
        view.query.values["layer"] = layer.key
    view.controls["layer"] = layer.key
    side = view.query.choice("panel", PANELS, _first_panel(view, layer))
    view.time_choice = layer.period
    view.maps_regions = layer.group == REGIONS or side == "choose" or min(view.study.clusters) < 0

    def link(**changes: Any) -> str:
        kept = {"layer": layer.key, "panel": side if side in ("ranking", "choose") else None}
        kept |= {} if view.jobs.running() else {"job": None}
        return view.bare_link("", **view.query.changed(view.query.values, kept | changes))

    atlas = Atlas(view.study.sites)
    painted = _paint(view, atlas, layer, side, link)
    key = "regions" if view.path == "region" else layer.download
    reading = f"{painted.reading}{_off_the_map(view, atlas)}"
    figure, foot = cards.exhibit(
        view, key, painted.title, atlas, reading, finding=painted.finding, caveats=painted.caveats
    )
    control = selectors.window_player(view, painted.start) if layer.period is TimeChoice.WINDOWS else painted.control
    stage = [
        html.H2(painted.title, className="map-title"),
        html.Div([_layer_list(list(offered.values()), layer, link), *offers(view)], className="map-left"),
        html.Div(_zoom_buttons(), className="map-right"),
        cards.filling_graph("map", figure),
        html.Div([control, foot], className="map-foot"),
    ]
    panel = [
        html.Div([html.H1(layer.question), prose.answer(painted.finding, painted.detail)], className="side-lead"),
        prose.caveats(painted.caveats, *painted.method),
        controls.link_tabs({each.label: link(panel=name) for name, each in PANELS.items()}, PANELS[side].label),
        html.Div(prose.guarded(view, lambda: PANELS[side].render(view, painted)), className="side-body"),
        *painted.extras,
        prose.credit(view, with_settings=False),
    ]
    return [
        html.Section(stage, className="map-stage", **attributes(data_card=key)),
        html.Aside(panel, className="side", tabIndex=0, **attributes(aria_label="Findings")),
    ]


def _paint(view: View, atlas: Atlas, layer: Layer, side: str, link: Link) -> PaintedLayer:
    """The layer, with what a click does and what is marked. While a region is being chosen, every click chooses one."""
    districts = mapped_districts(view)
    is_choosing = side == "choose"
    to_region = link(region=REGION, clusters=view.clusters, site=None, town=None)
    to_place = "" if is_choosing else link(site=PLACE, town=None, panel=None)
    panel = atlas.panel()
    painted = layer.paint(view, panel, to_region if layer.group == REGIONS else to_place)
    if layer.group != REGIONS and (districts or is_choosing):
        panel.opening(view.study.resolutions[view.clusters], to_region)
    if districts:
        panel.borders(districts)
    # Stations leave most of a continent blank, so their map opens on the region that the finding is about.
    if layer.group != REGIONS and not view.study.sites.is_grid and not (districts and _shows_named(atlas, panel)):
        atlas.look_at(view.region, _NEIGHBOURHOOD)
    panel.outline(view.region)
    if side == "place":
        panel.pin(view.place.index)
    elif panel.named is not None:
        atlas.frame = atlas.frame.reaching(atlas.sites.lon[panel.named], atlas.sites.lat[panel.named])
    if is_choosing:
        atlas.let_draw(link(region=REGION, site=None, town=None), *REGION_SITES_RANGE)
    return painted


def _shows_named(atlas: Atlas, panel: Panel) -> bool:
    return panel.named is None or atlas.frame.holds(atlas.sites.lon[panel.named], atlas.sites.lat[panel.named])


def _first_layer(view: View) -> str:
    """A released link or download that names windows, or asks for the regions' table, means the regional average."""
    named = view.query.values
    names_windows = "at" in named or ("climate" not in named and ("from" in named or "to" in named))
    is_regional = view.wanted in ("overview", "regions") or names_windows
    return _LAYER_OF_PATH.get(view.path, "severity" if is_regional else "days")


def _first_panel(view: View, layer: Layer) -> str:
    if view.path == "region":
        return "choose"
    if view.wanted in ("regions", "ranking"):
        return "ranking"
    return "place" if {"site", "town"} & set(view.query.values) and layer.group != REGIONS else "region"


def _layer_list(offered: list[Layer], chosen: Layer, link: Link) -> Any:
    def entry(layer: Layer) -> Any:
        return html.A(layer.label, href=link(layer=layer.key), **attributes(aria_current=str(layer is chosen).lower()))

    parts: list[Any] = []
    for group in dict.fromkeys(layer.group for layer in offered):
        entries = [entry(layer) for layer in offered if layer.group == group]
        if group == TAILS:  # for a statistician, and so out of an analyst's way
            parts.append(html.Details([html.Summary(group), *entries], open=chosen.group == TAILS))
        else:
            parts += [html.Span(group), *entries]
    return html.Nav(parts, className="layers", **attributes(aria_label="Layers"))


def _off_the_map(view: View, atlas: Atlas) -> str:
    sites = view.study.sites
    if sites.is_grid or atlas.frame != atlas.whole:
        return ""
    outside = np.flatnonzero([not atlas.frame.holds(*at) for at in zip(sites.lon, sites.lat, strict=True)])
    if not len(outside):
        return ""
    return f" Zoom out for {words.place(sites, outside[0]) if len(outside) == 1 else 'the far islands'}."


def _zoom_buttons() -> Any:
    labels = {"in": "Zoom in", "out": "Zoom out", "home": "Show the whole map"}
    buttons = [html.Button(title=label, **attributes(data_zoom=way, aria_label=label)) for way, label in labels.items()]
    return html.Div(buttons, className="zoom")
