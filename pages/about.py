"""The method in plain words."""

from typing import Any

from dash import html

from pages.common.view import View
from pages.components.limits import limits

_STEPS = {
    "Seasons and windows": (
        "Firetail reads one value a day for each grid cell or weather station, usually the McArthur Forest Fire Danger "
        "Index (FFDI). It keeps the fire season's months, and fits each window of ten seasons by itself. Comparing "
        "two windows shows what has changed."
    ),
    "How high: each place's tail": (
        "The worst 5% of days at a place count as extreme there. A curve fitted to them (the generalized Pareto "
        "distribution) gives the chance of any higher level, even one that has not been seen yet."
    ),
    "How far: places that are extreme together": (
        "For two places, χ (chi) is the chance that one is extreme on a day when the other is. Firetail measures this "
        "between neighbours, and joins the links into trees that reach every place in a region. No one tree is right, "
        "so it weighs many. The refined recipe then blends in a model of all pairs, "
        "which predicts unseen seasons better."
    ),
    "Simulated days": (
        "Together these make a model of a whole region's day. Thousands of simulated extreme days give the regional "
        "risk, the widespread days and the maps of where else is hit. The record's own count stands beside them."
    ),
    "Change or chance": (
        "Good and bad seasons come by luck, and ten are few. Firetail leaves out one whole season at a time to see how "
        "far each figure moves, and gives a 90% range. It calls a change clear only when chance is an unlikely cause, "
        "allowing for the number of regions or places tested. Maps hatch the rest. No clear change means that the "
        "record cannot tell, not that nothing changed."
    ),
}


def render(view: View) -> list[Any]:
    steps = [part for title, text in _STEPS.items() for part in (html.H2(title), html.P(text))]
    own = [
        "Risk falls as a region grows, because a large one has an extreme somewhere on many days. "
        "Compare regions of about the same size.",
        "The model assumes that rarer days are no more local than common extremes. "
        "The Checks page warns where they are.",
        "Stations are sparse, and a moved instrument can pass for a trend. "
        "The Climate page lists what the import noticed.",
        "The demo study is synthetic, with a trend planted in the south-east. It shows the tool, not the climate.",
    ]
    credit = (
        "The method is that of Cisneros, Hazra and Huser, who modelled Australian fire weather with mixtures of "
        "tree-based Hüsler-Reiss Pareto distributions. The Refit page offers their recipe beside the refined one."
    )
    parts = [*steps, html.H2("Limits that matter"), html.Ul([html.Li(text) for text in limits(True) + own])]
    return [html.Article([*parts, html.H2("Credit"), html.P(credit)], className="card prose")]
