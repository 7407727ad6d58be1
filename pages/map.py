"""The first page: one large map, its layers, and a panel for whatever was clicked."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dash import html

from core.dataset.services import SERVICES
from core.questions.regions import states
from core.storage.library import study_names
from core.study.resolution import DistrictResolution
from pages.common import words
from pages.common.contents import TimeChoice
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.components.controls import attributes
from pages.components.layers import LAYERS, REGIONS, TAILS, Layer
from pages.components.side_panel import PANELS
from pages.figures.maps import PLACE, REGION, Atlas, Panel

_LAYER_OF_PATH = {"climate": "mean", "trend": "trend", "margins": "q99", "region": "severity"}
_WINDOW_PARAMETERS = ("from", "to", "at")
_NATIONAL_FIT_TIME = "3 minutes"  # benchmarks/speed/power.py, on two cores

Link = Callable[..., str]


def render(view: View) -> list[Any]:
    offered = {layer.key: layer for layer in LAYERS if layer.is_offered(view)}
    layer = offered[view.query.choice("layer", offered, _first_layer(view))]
    if layer.period is TimeChoice.CLIMATE and not _has_climate(view):
        layer = offered["severity"]
    view.time_choice = layer.period
    panel = view.query.choice("panel", PANELS, _first_panel(view, layer))

    def link(**changes: Any) -> str:
        kept = {"layer": layer.key, "panel": panel if panel in ("ranking", "choose") else None}
        kept |= {} if view.jobs.running() else {"job": None}
        if changes.get("layer") == "days":  # which has no windows, whatever the link has named so far
            kept["climate"] = view.query.text("climate") or "now"
        return view.bare_link("", **view.query.changed(view.query.values, kept | changes))

    resolution = view.fitted.resolutions[view.resolution]
    districts = resolution if isinstance(resolution, DistrictResolution) else None
    to_region = link(region=REGION, site=None, town=None)
    if districts and panel == "choose":  # they have just been uploaded, and a click opens one
        to_region = link(region=REGION, site=None, town=None, panel=None)
    to_place = link(site=PLACE, town=None, panel=None)

    atlas = Atlas(view.fitted.sites)
    picture = atlas.panel()
    shown = layer.draw(view, picture, to_region if layer.group == REGIONS else to_place)
    if districts:
        picture.borders(districts)
    if districts and layer.group != REGIONS:
        picture.opening(districts, to_region)
    picture.outline(view.fitted_region)
    if panel == "place" or view.query.text("town"):
        picture.pin(view.site)
    if panel == "choose":
        atlas.let_draw(link(region=REGION), 3, 1000)

    key = "regions" if view.path == "region" else layer.download
    figure, foot = cards.exhibit(view, key, shown.title, atlas, f"{shown.reading}{_off_the_map(view, picture)}")
    control = selectors.window_player(view) if layer.period is TimeChoice.WINDOWS else shown.control
    stage = [
        html.H2(shown.title, className="map-title"),
        html.Div([_layer_list(list(offered.values()), layer, link), _national_map(view)], className="map-left"),
        html.Div(_zoom_buttons(), className="map-right"),
        cards.filling_graph("map", figure),
        html.Div([control, foot], className="map-foot"),
    ]
    side = [
        html.Div([html.H1(layer.question), prose.answer(*shown.answer)], className="side-lead"),
        prose.notice(" ".join(shown.caveats)) if shown.caveats else None,
        controls.link_tabs({each.label: link(panel=name) for name, each in PANELS.items()}, PANELS[panel].label),
        html.Div(prose.guarded(view, lambda: PANELS[panel].render(view, shown)), className="side-body"),
        *shown.extras,
        prose.credit(view, with_settings=False),
    ]
    return [
        html.Section(stage, className="map-stage", **attributes(data_card=key)),
        html.Aside(side, className="side", tabIndex=0, **attributes(aria_label="Findings")),
    ]


def _first_layer(view: View) -> str:
    """A released link or download that names windows, or asks for the regions' table, means the regional average."""
    is_regional = view.wanted in ("overview", "regions") or _names_only_windows(view)
    return _LAYER_OF_PATH.get(view.path, "severity" if is_regional else "days")


def _names_only_windows(view: View) -> bool:
    return "climate" not in view.query.values and any(name in view.query.values for name in _WINDOW_PARAMETERS)


def _has_climate(view: View) -> bool:
    """Not once the reader has chosen to compare windows."""
    if not _names_only_windows(view):
        view.query.values.setdefault("climate", "now")  # for a download, which would otherwise mean windows
    return view.climate is not None


def _first_panel(view: View, layer: Layer) -> str:
    if view.path == "region":
        return "choose"
    if view.wanted in ("regions", "ranking"):
        return "ranking"
    return "place" if "site" in view.query.values and layer.group != REGIONS else "region"


def _layer_list(offered: list[Layer], shown: Layer, link: Link) -> Any:
    def entry(layer: Layer) -> Any:
        return html.A(layer.label, href=link(layer=layer.key), **attributes(aria_current=str(layer is shown).lower()))

    parts: list[Any] = []
    for group in dict.fromkeys(layer.group for layer in offered):
        entries = [entry(layer) for layer in offered if layer.group == group]
        if group == TAILS:  # for a statistician, and so out of an analyst's way
            parts.append(html.Details([html.Summary(group), *entries], open=shown.group == TAILS))
        else:
            parts += [html.Span(group), *entries]
    return html.Nav(parts, className="layers", **attributes(aria_label="Layers"))


def _national_map(view: View) -> Any:
    """Stations leave most of the country blank and the demo is invented, so the real grid is one click from both."""
    power = SERVICES["power"]
    is_real_grid = view.fitted.sites.is_grid and not view.about.synthetic
    if is_real_grid or not states(view.fitted):
        return None
    if power.key in study_names():
        parts = [html.Strong("Open the national map"), html.Small("Real FFDI from NASA POWER")]
        return html.A(parts, href=view.bare_link("", study=power.key), className="offer")
    if view.hosting.read_only:
        return None
    cost = f"Real FFDI from NASA POWER: {power.size} to fetch, and {_NATIONAL_FIT_TIME} to fit"
    fetch = attributes(data_post=f"{view.hosting.prefix}action/fetch/{power.key}")
    return html.Button([html.Strong("Get the national map"), html.Small(cost)], className="offer", **fetch)


def _off_the_map(view: View, picture: Panel) -> str:
    sites = view.fitted.sites
    if sites.is_grid:
        return ""
    outside = np.flatnonzero([not picture.map.frame.holds(*at) for at in zip(sites.lon, sites.lat, strict=True)])
    if not len(outside):
        return ""
    return f" Zoom out for {words.place(sites, outside[0]) if len(outside) == 1 else 'the far islands'}."


def _zoom_buttons() -> Any:
    labels = {"in": "Zoom in", "out": "Zoom out", "home": "Show the whole map"}
    buttons = [html.Button(title=label, **attributes(data_zoom=way, aria_label=label)) for way, label in labels.items()]
    return html.Div(buttons, className="zoom")
