"""χ against distance: two windows, and two regions."""

from typing import Any

import numpy as np

from core.api import FiretailError, Region, central_site, find_region, successful_fit
from pages.common.view import View
from pages.components import cards, controls, planning, prose, selectors
from pages.figures.dependence import distance_chart, draw_curve, pair_distances
from pages.figures.style import ACCENT, INK


def render(view: View) -> list[Any]:
    (lead, detail), chart = planning.reach(view)
    reading = (
        "Solid lines are the model, with 90% bands; dotted lines are the record. "
        "A higher curve means more widespread extremes."
    )
    return [
        prose.answer(lead, detail),
        cards.columns(
            cards.figure_card(view, "distance", f"Two windows in {view.region.name}", chart, reading, 400),
            _two_regions(view),
        ),
        prose.verdict(view),
    ]


def _two_regions(view: View) -> Any:
    study, window, chart = view.study, view.windows[1], distance_chart()
    chosen = view.query.parsed("versus", lambda key: find_region(study, view.resolution, key))
    other = chosen or _farthest(view)
    key = view.query.values["versus"] if chosen else str(study.regions(view.resolution).index(other) + 1)
    picker = controls.select(
        view,
        "versus",
        "",
        selectors.region_options(view, key, other),
        key,
        searchable=True,
        limit=250,
        **controls.attributes(aria_label="Compare with"),
    )

    def card() -> Any:
        for region, colour in {view.region: ACCENT, other: INK}.items():
            fit = successful_fit(study, region, window)
            chart.cloud(f"{region.name}, pairs", pair_distances(study.sites, fit), fit.chi_empirical, colour, 120)
            draw_curve(chart, region.name, fit, window, colour)
        reading = "Lines are as in the first chart. Dots are a sample of the pairs of places in the record."
        return cards.figure_card(
            view, "distance-regions", f"Two regions in {window.label}", chart, reading, 385, picker
        )

    try:
        return card()
    except FiretailError as error:
        return cards.card(f"Two regions in {window.label}", prose.problem(view, error), tools=picker)


def _farthest(view: View) -> Region:
    sites = view.study.sites
    points = sites.unit_vectors()
    opposite = int(np.argmin(points @ points[central_site(sites, view.region.members)]))
    return view.study.regions(view.resolution)[view.study.resolutions[view.resolution].labels[opposite]]
