"""A region's course over every window, and the map played through them."""

from typing import Any

from dash import html

from core.api import FiretailError, Window, course
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, findings, prose
from pages.figures.maps import REGION, Map
from pages.figures.risk import change_scale, course_chart, draw_change, draw_risk, risk_scale


def render(view: View) -> list[Any]:
    firsts = [window.first for window in view.study.windows]
    shown = view.study.window(view.query.choice("at", firsts, view.windows[1].first))
    try:
        lead = prose.answer(findings.region_severity(view), findings.region_change(view))
    except FiretailError as error:
        lead = prose.answer(f"No result for {view.region.name}.", str(error))
    marks = {first: str(first) for first in firsts[:: len(firsts) // 5 + 1]}
    play = controls.attributes(data_play=firsts[0], data_last=firsts[-1], aria_label="Play through the windows")
    player = controls.row(
        html.Button(className="button play", **play),
        controls.slider(view, "at", "Window", shown.label, shown.first, (firsts[0], firsts[-1], 1), marks),
    )
    return [
        lead,
        player if len(firsts) > 1 else prose.notice("This study has only one window.", "plain"),
        cards.columns(_map(view, shown), prose.guarded(view, lambda: _course(view, shown))),
        prose.verdict(view),
    ]


def _map(view: View, shown: Window) -> Any:
    study, count, first, link = view.study, view.resolution, view.windows[0], view.link(region=REGION)
    layer, drawing = view.query.choice("layer", ("severity", "change"), "severity"), Map(study.sites)
    if layer == "change":
        panel = draw_change(
            drawing.panel(), study, count, (first, shown), change_scale(study, [count], first, study.windows), link
        )
        title, reading = f"Change, {first.label} to {shown.label}", findings.HATCHING
    else:
        panel = draw_risk(drawing.panel(), study, count, shown, risk_scale(study, [count], study.windows), link)
        title, reading = f"Extreme days, {shown.label}", "One colour scale holds for every window."
    panel.outline(view.region)
    tools = controls.tabs(view, "layer", {"severity": "Severity", "change": "Change"}, layer)
    return cards.figure_card(view, "timeline", title, drawing, f"{reading} Click a region to select it.", 360, tools)


def _course(view: View, shown: Window) -> Any:
    found = course(view.study, view.region, view.windows)
    chart = course_chart(view.study, found)
    chart.guide(x=shown.first)
    reading = (
        "The band is a 90% range. Neighbouring windows share most of their seasons, "
        "so the line looks smoother than the evidence is."
    )
    if len(set(found.sites)) > 1:
        reading += (
            f" The {words.site_noun(view.study.sites)}s in use vary from {found.sites.min()} to {found.sites.max()}, "
            "which also moves it."
        )
    return cards.figure_card(view, "course", view.region.name, chart, reading, 350)
