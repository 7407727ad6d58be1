"""The two most probable trees and the mixture, for two windows or two regions; then χ against distance."""

from typing import Any

import numpy as np
from dash import html

from core.errors import FiretailError
from core.questions.regions import find_region
from core.questions.windows.comparison import region_fit, successful_fit
from core.questions.windows.reach import reach, reach_levels
from core.study.results import RegionFit
from core.study.study import StudyRegion
from core.study.windows import Window
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, findings, prose, selectors
from pages.figures.dependence import distance_chart, draw_reach, probability_map, trees_map, trees_scale
from pages.figures.scales import Scale
from pages.figures.style import ACCENT, INK

_SECOND_ROWS = {"window": "The other window", "region": "Another region"}
_TREES_PIXELS = 480
_MOST_PAIRS_DRAWN = 120


def render(view: View) -> list[Any]:
    fit = successful_fit(view.fitted, view.fitted_region, view.focus)
    quantile, level_control = _level(view)
    try:
        finding = findings.reach(view, quantile)
        lead = prose.answer(finding.lead, finding.change)
        left_out = finding.note
        title = f"How far it reaches in {view.fitted_region.name}"
        curves = cards.figure_card(view, "distance", title, finding.chart, findings.REACH_READING, 360)
    except FiretailError as error:
        lead = prose.answer(findings.neighbours(view, fit))
        left_out = ""
        curves = prose.problem(view, error)

    other, other_key = _other_region(view)
    options = selectors.region_options(view, other_key, other)
    picker = controls.select(view, "versus", "Compare with", options, other_key, searchable=True, className="wide")
    if other == view.fitted_region and "versus" not in view.query.values:  # the study is one region
        picker = None
    kind = _second_row(view)
    trees = _tree_cards(view, fit, kind, other, picker)
    distance = [
        controls.row(level_control, picker if kind == "window" else None),
        cards.columns(curves, _two_regions(view, other, quantile)),
    ]
    return [
        lead,
        *([*distance, *trees] if view.path == "distance" else [*trees, *distance]),
        cards.columns(_link_probabilities(view, fit), _how_to_read(view, fit)),
        prose.verdict(view, view.focus),
        prose.details(left_out, _share_of_the_trees(view)),
    ]


def _level(view: View) -> tuple[float, Any]:
    """The quantile at which χ is shown, and its control."""
    levels = {f"{100 * quantile:g}": quantile for quantile in reach_levels(view.fitted)}
    chosen = view.query.choice("above", levels, f"{100 * view.fitted.settings.quantile:g}")
    names = {key: f"Each place's worst {100 - 100 * quantile:.3g}% of days" for key, quantile in levels.items()}
    return levels[chosen], controls.select(view, "above", "Days that count", names, chosen, className="wide")


def _other_region(view: View) -> tuple[StudyRegion, str]:
    """The region to compare with, and its key in a link. By default it is the farthest that has a fit."""
    study = view.fitted
    if chosen := view.query.parsed("versus", lambda key: find_region(study, view.resolution, key)):
        return chosen, view.query.values["versus"]
    regions = study.regions(view.resolution)
    points = study.sites.unit_vectors()
    here = points[study.sites.central(view.fitted_region.members)]
    nearness = [points[region.members].mean(axis=0) @ here for region in regions]
    has_fit = np.isfinite(study.risks(view.resolution, view.focus).value)
    farthest = int(np.where(has_fit, nearness, np.inf).argmin())
    return regions[farthest], str(farthest + 1)


def _second_row(view: View) -> str:
    """Whose trees stand under the region's own: those of the other "window", or of another "region"."""
    is_by_region = "versus" in view.query.values or len(view.distinct_windows) == 1
    return view.query.choice("beside", _SECOND_ROWS, "region" if is_by_region else "window")


def _tree_cards(view: View, fit: RegionFit, kind: str, other: StudyRegion, picker: Any) -> list[Any]:
    """Two rows of trees, on one colour scale."""
    has_choice = picker is not None and len(view.distinct_windows) > 1
    tools = [controls.tabs(view, "beside", _SECOND_ROWS, kind) if has_choice else None]
    if kind == "window":
        region = view.fitted_region
        window = view.pairing(view.focus)[1]
    else:
        region = other
        window = view.focus
        tools.insert(0, picker)
    if (region, window) == (view.fitted_region, view.focus):
        alone = _trees(view, "trees", region, window, trees_scale(fit), selectors.window_tabs(view))
        return [alone, controls.row(*tools)]

    try:
        second = successful_fit(view.fitted, region, window)
        scale = trees_scale(fit, second)
        beneath = _trees(view, "trees-beside", region, window, scale, controls.row(*tools))
    except FiretailError as error:
        scale = trees_scale(fit)
        beneath = cards.card(f"{region.name}, {window.label}", prose.problem(view, error), tools=controls.row(*tools))
    return [_trees(view, "trees", view.fitted_region, view.focus, scale, selectors.window_tabs(view)), beneath]


def _trees(view: View, key: str, region: StudyRegion, window: Window, scale: Scale, tools: Any) -> Any:
    fit = region_fit(view.fitted, region, window)
    reading = (
        "A tree joins every place by its closest ties, and the mixture blends many trees. Darker links join places "
        f"that more often peak on the same day. {_difference(view, fit)}"
    )
    drawing = trees_map(view.fitted.sites, fit, scale)
    title = f"Trees of {region.name}, {window.label}"
    return cards.figure_card(view, key, title, drawing, reading, _TREES_PIXELS, tools)


def _difference(view: View, fit: RegionFit) -> str:
    if len(fit.best_log_probability) < 2:
        return "Only one tree can join these places."
    pairs = fit.members[fit.edges]
    only_best = pairs[fit.in_best == 1]
    only_second = pairs[fit.in_best == 2]
    if len(only_best) > 1 or view.fitted.sites.is_grid:
        return "Orange marks where the two trees differ."
    best, second = (
        " to ".join(words.place(view.fitted.sites, end) for end in own[0]) for own in (only_best, only_second)
    )
    return f"The two trees differ in one link, marked orange: {best}, or {second}."


def _link_probabilities(view: View, fit: RegionFit) -> Any:
    reading = "Thick, dark links are in the most trees. Pale ones have stronger paths around them."
    drawing = probability_map(view.fitted.sites, fit)
    return cards.figure_card(view, "edges", f"How sure each link is, {view.focus.label}", drawing, reading, 380)


def _how_to_read(view: View, fit: RegionFit) -> Any:
    paragraphs = [
        [
            "A ",
            prose.term(view, "tree"),
            " joins every place by one path of links, and favours links between places whose worst days coincide. "
            "Places on one branch tend to peak together.",
        ],
        [
            "Many trees fit the record about as well, so the model uses a ",
            prose.term(view, "mixture"),
            " of them. Rely on the pattern that the trees share, not on any one link.",
        ],
        findings.neighbours(view, fit),
    ]
    return cards.card("How to read the trees", *map(html.P, paragraphs))


def _share_of_the_trees(view: View) -> str:
    dense_share = view.fitted.settings.traits.dense_share
    if not dense_share:
        return ""
    return (
        f"The trees carry {words.percent(1 - dense_share)} of the model. The rest ties every pair of places directly, "
        "because trees alone make distant places too independent."
    )


def _two_regions(view: View, other: StudyRegion, quantile: float) -> Any:
    study = view.fitted
    window = view.focus
    chart = distance_chart()
    is_alone = other.indices == view.fitted_region.indices
    title = f"{'Pair by pair' if is_alone else f'Beside {other.name}'}, {window.label}"
    has_pairs = quantile == study.settings.quantile
    try:
        for region, colour in {other: INK, view.fitted_region: ACCENT}.items():
            if has_pairs:
                fit = successful_fit(study, region, window)
                chart.cloud(
                    f"{region.name}, pairs",
                    study.sites.pair_km(fit.members),
                    fit.chi_empirical,
                    colour,
                    _MOST_PAIRS_DRAWN,
                )
            draw_reach(chart, region.name, reach(study, region, window, window, quantile), colour)
    except FiretailError as error:
        return cards.card(title, prose.problem(view, error))
    reading = findings.REACH_READING
    if has_pairs:
        reading += " Dots are a sample of the pairs of places."
    return cards.figure_card(view, "distance-regions", title, chart, reading, 360)
