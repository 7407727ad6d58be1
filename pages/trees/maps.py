"""Maps of trees: a region's two most probable beside their mixture, and the most probable of every region."""

from typing import Any

import pandas as pd

from core.api.checks import Fit
from core.api.region import Region
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.figures import scales
from pages.figures.dependence import chi_scale, draw_mixture, ends, map_around
from pages.figures.maps import REGION, Map
from pages.figures.scales import Scale

EVERY_TREE = "best-trees"
"""The key of the map that stands in for a region without a tree."""

_SECOND_ROWS = {"window": "The other window", "region": "Another region"}
_TREES = {"in_best_tree": "Most probable tree", "in_second_tree": "Second most probable"}
_TREES_PIXELS = 480
_UNLIKE = "The two windows have different places, so judge any change by the chart of distance."
_DARKER = "Darker links join places that more often peak on the same day."


def every_region(view: View, why_no_tree: FiretailError) -> list[Any]:
    """The page for the whole study, or for a region without a tree."""
    study = view.study
    window = view.focus
    clusters = view.clusters
    links = study.best_trees(clusters, window.first)
    if links.empty:
        lead = prose.answer(f"No region has a tree in {window.label}.", str(why_no_tree))
        return [lead, controls.row(selectors.window_tabs(view))]
    shares = links.groupby("cluster")["neighbour_chi"].first()
    low, high = words.percent(shares.min()), words.percent(shares.max())
    days = words.peak_days(view.about)
    finding = f"Neighbouring places share {low} of their {days}."
    if low != high:
        finding = f"Neighbouring places share {low} to {high} of their {days}, depending on the region."
    tips = [
        f"{name}\nNeighbours share {words.percent(shares.get(number, float('nan')))} of their {days}"
        for number, name in enumerate(study.resolutions[clusters].written_names, 1)
    ]
    drawing = Map(study.sites)
    chi = links["chi"].to_numpy()
    panel = drawing.panel().edges(ends(links), chi, chi_scale(chi), 6 if study.sites.is_grid else 2.5)
    panel.opening(study.resolutions[clusters], view.link(region=REGION), tips)
    title = f"Each region's most probable tree, {window.label}"
    reading = f"{_DARKER} Click a tree to open its region."
    has_sizes = view.region.clusters is None and len(study.clusters) > 1
    sizes = controls.tabs(view, "clusters", study.cluster_titles, clusters) if has_sizes else None
    tools = controls.row(sizes, selectors.window_tabs(view))
    card = cards.figure_card(
        view, EVERY_TREE, title, drawing, reading, 560, tools, finding=finding, caveats=links.attrs["caveats"]
    )
    if view.region.is_whole_study:
        return [prose.answer(finding, "Trees are fitted region by region, so each has its own."), card]
    lead = prose.answer(
        f"There is no tree for {view.region.phrase} in {window.label}, but these regions have one.", str(why_no_tree)
    )
    return [lead, card]


def second_row(view: View) -> str:
    """Whose trees stand under the region's own: those of the other "window", or of another "region"."""
    is_by_region = "versus" in view.query.values or len(view.distinct_windows) == 1
    return view.query.choice("beside", _SECOND_ROWS, "region" if is_by_region else "window")


def tree_cards(view: View, fit: Fit, links: pd.DataFrame, kind: str, other: Region, picker: Any) -> list[Any]:
    """Two rows of trees, on one colour scale."""
    has_choice = picker is not None and len(view.distinct_windows) > 1
    tabs = controls.tabs(view, "beside", _SECOND_ROWS, kind) if has_choice else None
    tools = controls.row(picker if kind == "region" else None, tabs)
    region = other if kind == "region" else view.region
    window = view.focus if kind == "region" else view.windows[view.focus == view.windows[0]]
    scale = _scale(links)
    beneath = tools
    if (region, window) != (view.region, view.focus):
        try:
            second = region.fit(window.first)
            second_links = second.links()
        except FiretailError as error:
            beneath = controls.row(prose.note(str(error)), tools)
        else:
            scale = _scale(links, second_links)
            is_unlike = kind == "window" and second.sites != fit.sites
            beneath = _trees(view, "trees-beside", region, second, second_links, scale, tools, is_unlike)
    return [_trees(view, "trees", view.region, fit, links, scale, selectors.window_tabs(view)), beneath]


def link_probabilities(view: View, fit: Fit, links: pd.DataFrame) -> Any:
    drawing = map_around(view.study.sites, links)
    probability = links["probability"].to_numpy()
    scale = scales.chance("Chance that the link is in a tree")
    drawing.panel().edges(ends(links), probability, scale, 1 + 4 * probability)
    reading = "Thick, dark links are in the most trees. Pale ones have stronger paths around them."
    title = f"How sure each link is, {fit.window.label}"
    return cards.figure_card(view, "edges", title, drawing, reading, 380, caveats=fit.caveats)


def _scale(*tables: pd.DataFrame) -> Scale:
    of_trees = (links["chi"][links["in_best_tree"] | links["in_second_tree"]] for links in tables)
    return chi_scale(*of_trees, *(links["chi_model"] for links in tables))


def _trees(
    view: View,
    key: str,
    region: Region,
    fit: Fit,
    links: pd.DataFrame,
    scale: Scale,
    tools: Any,
    is_unlike: bool = False,
) -> Any:
    """The most probable trees and the mixture, side by side. A halo marks the link that only one tree has.

    A fit that `is_unlike` the one above has other neighbours, so its figure would be misread as a change.
    """
    names = list(_TREES.items())[: len(fit.log_probabilities)]
    pairs = ends(links)
    chi = links["chi"].to_numpy()
    differs = (links["in_best_tree"] != links["in_second_tree"]).to_numpy()
    drawing = map_around(view.study.sites, links, columns=len(names) + 1)
    swapped = []
    for column, name in names:
        in_tree = links[column].to_numpy()
        panel = drawing.panel(name).edges(pairs[in_tree], chi[in_tree], scale)
        if len(names) > 1:
            swapped.append(pairs[in_tree & differs])
            panel.highlight(swapped[-1])
    draw_mixture(drawing.panel("Mixture"), links, scale)
    finding = (
        f"When a {words.site_noun(view.study.sites)} in {region.phrase} has a {words.peak_day(view.about)}, a typical "
        f"neighbour has one too {words.percent(fit.neighbour_chi)} of the time."
    )
    reading = f"{_DARKER} {_difference(view, swapped)}"
    title = f"Trees of {region.phrase}, {fit.window.label}"
    return cards.figure_card(
        view,
        key,
        title,
        drawing,
        reading,
        _TREES_PIXELS,
        tools,
        finding=_UNLIKE if is_unlike else finding,
        shows_finding=True,
        caveats=fit.caveats,
    )


def _difference(view: View, swapped: list[Any]) -> str:
    """`swapped` holds the links that only the first tree has, and those that only the second has."""
    sites = view.study.sites
    if not swapped:
        return "Only one tree can join these places."
    if len(swapped[0]) > 1 or sites.is_grid:
        return "Orange marks where the two trees differ."
    best, second = (" to ".join(words.place(sites, end) for end in own[0]) for own in swapped)
    return f"The two trees differ in one link, marked orange: {best}, or {second}."
