"""The most probable trees and their mixture."""

from typing import Any

import numpy as np

from core.study.refits import successful_fit
from pages import words
from pages.components import cards, prose, selectors
from pages.components.locator import region_map
from pages.figures.dependence import probability_map, trees_map
from pages.view import View


def render(view: View) -> list[Any]:
    sites, window = view.study.sites, view.focus
    fit = successful_fit(view.study, view.region, window)
    low, typical, high = map(words.percent, np.quantile(fit.edge_chi, [0, 0.5, 1]))
    lead = (
        f"When a {words.site_noun(sites)} in {view.region.name} is extreme, "
        f"a neighbour is too on {typical} of those days."
    )
    best = float(fit.best_log_probability[0])
    weight = (
        words.percent(np.exp(best))
        if best > np.log(0.001)
        else f"about 1 part in 10{_raised(round(-best / np.log(10)))}"
    )
    detail = f"Links run from {low} to {high} in {window.label}. The most probable tree has {weight} of the weight."
    reading = (
        "A tree joins every place by one path of links to neighbours, and the mixture weighs many trees. "
        "Darker links are more often extreme on the same day."
    )
    chances = "Thick, dark links are in nearly every tree; pale ones have stronger paths around them."
    return [
        prose.answer(lead, detail),
        cards.figure_card(
            view,
            "trees",
            f"{view.region.name}, {window.label}",
            trees_map(sites, fit),
            reading,
            380,
            selectors.window_tabs(view),
        ),
        prose.verdict(view, window),
        cards.columns(
            cards.figure_card(
                view, "edges", f"How sure each link is, {window.label}", probability_map(sites, fit), chances, 380
            ),
            cards.figure_card(
                view, "regions", "Choose another region", region_map(view), "Click a region to see its trees.", 380
            ),
        ),
    ]


def _raised(power: int) -> str:
    return str(power).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
