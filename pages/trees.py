"""The most probable trees and their mixture."""

from typing import Any

import numpy as np

from core.api import RegionFit, Sites, successful_fit
from pages.common import words
from pages.common.view import View
from pages.components import cards, findings, prose, selectors, tables
from pages.figures.dependence import TREE_NAMES, probability_map, trees_map


def render(view: View) -> list[Any]:
    sites, window = view.study.sites, view.focus
    fit = successful_fit(view.study, view.region, window)
    low, high = map(words.percent, (fit.edge_chi.min(), fit.edge_chi.max()))
    lead = findings.neighbours(view, fit)
    best = _weight(fit.best_log_probability[0])
    detail = f"Links run from {low} to {high} in {window.label}. The most probable tree has {best} of the weight."
    reading = (
        "A tree joins every place by one path of links to neighbours, and the mixture weighs many trees. "
        "Darker links are more often extreme on the same day. Orange marks where the two trees differ."
    )
    chances = "Thick, dark links are in nearly every tree; pale ones have stronger paths around them."
    title, tabs = f"{view.region.name}, {window.label}", selectors.window_tabs(view)
    return [
        prose.answer(lead, detail),
        cards.figure_card(view, "trees", title, trees_map(sites, fit), reading, 380, tabs),
        prose.verdict(view, window),
        cards.columns(
            cards.figure_card(
                view, "edges", f"How sure each link is, {window.label}", probability_map(sites, fit), chances, 380
            ),
            _two_trees(sites, fit),
        ),
    ]


def _two_trees(sites: Sites, fit: RegionFit) -> Any:
    def row(rank: int) -> list[Any]:
        own = fit.members[fit.edges][fit.in_best == 1 << rank] if len(fit.best_log_probability) > 1 else []
        named = " to ".join(words.place(sites, end) for end in own[0]) if len(own) == 1 else f"{len(own)} links"
        log_probability = fit.best_log_probability[rank]
        return [TREE_NAMES[rank], _weight(log_probability), words.number(log_probability / np.log(10), 3), named]

    headings = ["Tree", "Weight", "log₁₀ weight", "Only in this tree"]
    meaning = prose.note(
        "A region has very many trees, so even the most probable can be unlikely. "
        "Rely on the links that nearly all trees share, not on one tree."
    )
    rows = map(row, range(len(fit.best_log_probability)))
    return cards.card("The two most probable trees", tables.plain(headings, rows, numeric=False), meaning)


def _weight(log_probability: float) -> str:
    if log_probability > np.log(0.001):
        return words.percent(np.exp(log_probability))
    power = str(round(-log_probability / np.log(10))).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"about 1 part in 10{power}"
