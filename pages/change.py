"""The earlier window, the later one and their difference; then the chosen region through every window."""

from typing import Any

import numpy as np

from core.errors import FiretailError
from core.questions.regions import find_region
from core.questions.windows.summary import risk_series
from core.study.windows import Window
from pages.common import words
from pages.common.view import View
from pages.components import cards, climates, controls, effects, findings, prose, selectors
from pages.figures.local import TAIL_PARTS, draw_q99_change, draw_tail, q99_change_scale, tail_scale
from pages.figures.maps import PLACE, REGION, Map
from pages.figures.risk import change_scale, course_chart, draw_change, draw_risk, risk_scale, two_courses_chart

_VIEWS = {"regions": "Regions", "sizes": "Every size of region", "places": "Places", "play": "Window by window"}
_NO_REGION = "none"


def render(view: View) -> list[Any]:
    usual = {"risk": "sizes", "timeline": "play"}.get(view.path, "regions")
    shown = view.query.choice("show", _VIEWS, usual)
    tools = controls.tabs(view, "show", _VIEWS, shown)
    if shown == "places":
        lead = findings.changing_places(view, view.windows[1])
        maps = _places(view, tools)
    elif shown == "play":
        lead = findings.changing_regions(view, view.window_shown)
        maps = _played(view, tools)
    else:
        lead = findings.changing_regions(view)
        maps = _regions(view, list(view.fitted.resolutions) if shown == "sizes" else [view.resolution], tools)
    second = view.window_shown if shown == "play" else view.windows[1]
    warning = "" if shown == "places" else findings.changed_sites_warning(view, view.resolution, second)
    severity, change, *left_out = findings.selected_region(view)
    marked = (view.windows[0], second)
    series = [prose.guarded(view, lambda: _course(view, marked)), prose.guarded(view, lambda: effects.card(view))]
    return [
        prose.answer(*lead),
        climates.notice(warning),
        maps,
        prose.answer(severity, change),
        cards.columns(*filter(None, series)),
        effects.beside_windows(view),
        prose.verdict(view),
        prose.details(*left_out, effects.why_windows_differ(view), _method(view)),
    ]


def _method(view: View) -> list[Any]:
    return [
        "Each ",
        prose.term(view, "window"),
        " is fitted by itself, with all its places. A change uses only those that both have. The maps show the ",
        prose.term(view, "regional average", words.regional_average(view.about)),
        ", which the paper calls risk. A change is ",
        prose.term(view, "clear"),
        " if natural variability is unlikely to explain it, allowing for the number of regions tested.",
    ]


def _regions(view: View, counts: list[int], tools: Any) -> Any:
    """One row of maps for each resolution in `counts`."""
    study = view.fitted
    first, second = view.windows
    drawing = Map(study.sites, columns=3 if first != second else 1, rows=len(counts))
    level_colours = risk_scale(study, counts, view.distinct_windows)
    change_colours = change_scale(study, counts, first, [second])
    for count in counts:
        link = view.link(clusters=count, region=REGION)
        size = f", {study.resolutions[count].title}" if len(counts) > 1 else ""
        panels = [
            draw_risk(drawing.panel(window.label + size), study, count, window, level_colours, link)
            for window in view.distinct_windows
        ]
        if first != second:
            panels.append(draw_change(drawing.panel(f"Change{size}"), study, count, view.windows, change_colours, link))
        if count == view.resolution:
            for panel in panels:
                panel.outline(view.fitted_region)
    has_failed = any(np.isnan(study.risks(count, window).value).any() for count in counts for window in view.windows)
    crosses = " A cross marks a region with no fit." if has_failed else ""
    reading = f"{findings.risk_meaning(view)} {findings.HATCHING}{crosses} Click to select."
    title = words.sentence_case(words.regional_average(view.about))
    return cards.figure_card(view, "risk", title, drawing, reading, 90 + 310 * len(counts), tools)


def _places(view: View, tools: Any) -> Any:
    study = view.fitted
    first, second = view.windows
    drawing = Map(study.sites, columns=3 if first != second else 1)
    link = view.link("place", site=PLACE)
    scale = tail_scale(study, "q99", view.distinct_windows)
    for window in view.distinct_windows:
        draw_tail(drawing.panel(window.label), study, "q99", window, scale, link)
    if first != second:
        draw_q99_change(drawing.panel("Change"), study, view.windows, q99_change_scale(study, first, second), link)
    reading = f"{TAIL_PARTS['q99'][1]} {findings.HATCHING} {findings.unfitted(view)} Click a place for its own page."
    return cards.figure_card(view, "margins", f"99% level of {view.about.label}", drawing, reading, 400, tools)


def _played(view: View, tools: Any) -> Any:
    study = view.fitted
    count = view.resolution
    first = view.windows[0]
    shown = view.window_shown
    drawing = Map(study.sites, columns=2)
    link = view.link(region=REGION)
    level_colours = risk_scale(study, [count], study.windows)
    change_colours = change_scale(study, [count], first, study.windows)
    draw_risk(drawing.panel(shown.label), study, count, shown, level_colours, link).outline(view.fitted_region)
    since = drawing.panel(f"Change since {first.label}")
    draw_change(since, study, count, (first, shown), change_colours, link).outline(view.fitted_region)
    reading = f"One colour scale holds for every window. {findings.HATCHING} Click a region to select it."
    title = f"{words.sentence_case(words.regional_average(view.about))}, {shown.label}"
    tools = controls.row(selectors.window_player(view), tools)
    return cards.figure_card(view, "timeline", title, drawing, reading, 380, tools)


def _course(view: View, marked: tuple[Window, Window]) -> Any:
    """The region through the windows, alone or over another that the reader picks."""
    study = view.fitted
    series = risk_series(study, view.fitted_region, view.windows)
    other = view.query.parsed(
        "versus", lambda key: None if key == _NO_REGION else find_region(study, view.resolution, key)
    )
    key = view.query.values["versus"] if other else _NO_REGION
    regions = selectors.region_options(view, key if other else view.region_key, other or view.fitted_region)
    options = {_NO_REGION: "Compare with…"} | regions
    label = controls.attributes(aria_label="Compare with")
    picker = controls.select(view, "versus", "", options, key, searchable=True, limit=250, **label)

    reading = findings.course_reading(view, series)
    if other is None or other == view.fitted_region:
        title = f"{view.fitted_region.name}, window by window"
        return cards.figure_card(view, "course", title, course_chart(study, series, marked), reading, 300, picker)

    title = f"{view.fitted_region.name} and {other.name}"
    try:
        other_series = risk_series(study, other, view.windows)
    except FiretailError as error:
        return cards.card(title, prose.problem(view, error), tools=picker)
    if note := findings.series_sites_note(view, other_series):
        reading += f" {other.name}: {note}"
    chart = two_courses_chart(study, [(view.fitted_region.name, series), (other.name, other_series)])
    return cards.figure_card(view, "course", title, chart, reading, 300, picker)
