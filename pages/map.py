"""The first page: one large map, its layers and windows, and a panel for whatever was clicked."""

from typing import Any

from dash import html

from core.api import DEMO, DistrictResolution, opening_study, study_names
from pages.common.view import View
from pages.components import cards, controls, prose, selectors, side_panel
from pages.components.controls import attributes
from pages.components.layers import LAYERS, REGIONS, Layer
from pages.figures.atlas import Atlas
from pages.figures.maps import PLACE, REGION

_FIRST_LAYERS = {"climate": "mean", "trend": "trend", "margins": "q99"}


def render(view: View) -> list[Any]:
    study, offered = view.study, {layer.key: layer for layer in LAYERS if layer.is_offered(view)}
    layer = offered[view.query.choice("layer", offered, _FIRST_LAYERS.get(view.path, "severity"))]
    window, by_region = view.window_shown, layer.group == REGIONS
    usual = "choose" if view.path == "region" else "ranking" if view.wanted == "regions" else None
    panel = view.query.choice("panel", side_panel.PANELS, usual or ("region" if by_region else "place"))

    def link(**changes: Any) -> str:
        kept = {"layer": layer.key, "panel": panel if panel in ("ranking", "choose") else None}
        kept |= {} if view.jobs.running() else {"job": None}
        return view.bare_link("", **view.query.changed(view.query.values, kept | changes))

    atlas = Atlas(study.sites, view.bare_link("backdrop", study=study.name))
    click = link(region=REGION, site=None, town=None) if by_region else link(site=PLACE, town=None, panel=None)
    shown = layer.draw(view, atlas.panel(), window, click)
    if isinstance(resolution := study.resolutions[view.resolution], DistrictResolution) and not by_region:
        atlas.panels[0].borders(resolution)
    atlas.panels[0].outline(view.region)
    if panel == "place" or view.query.text("town"):
        atlas.panels[0].pin(view.site)
    if panel == "choose":
        atlas.lasso_link = link(region=REGION)

    key = "regions" if view.path == "region" else layer.download
    figure, foot = cards.exhibit(view, key, shown.title, atlas, shown.reading)
    stage = [
        html.H2(shown.title, className="map-title"),
        html.Div([_layer_list(list(offered.values()), layer, link), _other_study(view)], className="map-left"),
        html.Div([selectors.town_search(), _zoom_buttons()], className="map-right"),
        cards.filling_graph("map", figure),
        html.Div([selectors.window_player(view) if layer.has_windows else None, foot], className="map-foot"),
    ]
    label, body = side_panel.PANELS[panel]
    side = [
        html.Div([html.H1(layer.question), prose.answer(*shown.answer)], className="side-lead"),
        controls.link_tabs({label: link(panel=name) for name, (label, _) in side_panel.PANELS.items()}, label),
        html.Div(prose.guarded(view, lambda: body(view, window)), className="side-body"),
        *shown.extras,
        prose.credit(view),
    ]
    return [
        html.Section(stage, className="map-stage", **attributes(data_card=key)),
        html.Aside(side, className="side", tabIndex=0, **attributes(aria_label="Findings")),
    ]


def _layer_list(offered: list[Layer], shown: Layer, link: Any) -> Any:
    entries: list[Any] = []
    for group in dict.fromkeys(layer.group for layer in offered):
        entries.append(html.Span(group))
        entries += [
            html.A(layer.label, href=link(layer=layer.key), **attributes(aria_current=str(layer is shown).lower()))
            for layer in offered
            if layer.group == group
        ]
    return html.Nav(entries, className="layers", **attributes(aria_label="Layers"))


def _other_study(view: View) -> Any:
    """The synthetic grid shows what a national dataset gives, so it stays one click from any other study."""
    if view.study.name != DEMO:
        name, text = DEMO, "Synthetic national grid"
    elif others := [name for name in (opening_study(), *study_names()) if name != DEMO]:
        name, text = others[0], "Another study"
    else:
        return None
    return html.A([html.Small(text), f"Open {name}"], href=view.bare_link("", study=name), className="other-study")


def _zoom_buttons() -> Any:
    buttons = (("in", "+", "Zoom in"), ("out", "−", "Zoom out"), ("home", "⌂", "Show the whole map"))
    return html.Div(
        [html.Button(sign, title=label, **attributes(data_zoom=way, aria_label=label)) for way, sign, label in buttons],
        className="zoom",
    )
