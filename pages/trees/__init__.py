"""Which places have their worst days together? The most probable trees, and χ against distance."""

from typing import Any

import numpy as np
from dash import html

from core.api.checks import Fit
from core.api.region import Region
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.trees import distance, maps


def render(view: View) -> list[Any]:
    view.period = ""  # each figure names its own window
    try:
        fit = view.region.fit(view.focus.first)
        links = fit.links()
    except FiretailError as error:
        if view.wanted not in ("", maps.EVERY_TREE):
            raise
        return maps.every_region(view, error)

    quantile, level_control = distance.level(view, fit)
    lead, caveats, curves = distance.of_windows(view, fit, quantile)
    own = [caveat for caveat in caveats if caveat.kind != "short_record"]
    of_change = [caveat.text for caveat in caveats if caveat not in own]  # it is not about the lead's number
    other = _other_region(view)
    picker = None
    if other != view.region or "versus" in view.query.values:  # otherwise the study is one region
        options = selectors.region_options(view, other.key, other)
        options.pop("all")
        picker = controls.select(view, "versus", "Compare with", options, other.key, className="wide")
    kind = maps.second_row(view)
    trees = maps.tree_cards(view, fit, links, kind, other, picker)
    reach = [
        controls.row(level_control, picker if kind == "window" else None),
        cards.columns(curves, distance.of_regions(view, fit, other, quantile)),
    ]
    return [
        lead,
        prose.caveats([*fit.caveats, *own], *of_change),
        *([*reach, *trees] if view.path == "distance" else [*trees, *reach]),
        cards.columns(maps.link_probabilities(view, fit, links), _how_to_read(view, fit)),
    ]


def _other_region(view: View) -> Region:
    """The region to compare with. By default it is the farthest that has a fit."""
    study = view.study
    if chosen := view.query.parsed("versus", lambda key: study.region(key, view.clusters)):
        return chosen
    points = study.sites.unit_vectors()
    here = points[study.sites.central(view.region.members)]
    nearness = [points[members].mean(axis=0) @ here for members in study.resolutions[view.clusters].members]
    has_fit = study.risks(view.clusters, view.focus.first)["value"].notna()
    return study.region(int(np.where(has_fit, nearness, np.inf).argmin()) + 1, view.clusters)


def _how_to_read(view: View, fit: Fit) -> Any:
    paragraphs: list[Any] = [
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
    ]
    if dense_share := fit.settings.traits.dense_share:
        paragraphs.append(
            f"The trees carry {words.percent(1 - dense_share)} of the model. The rest ties every pair of places "
            "directly, because trees alone make distant places too independent."
        )
    checks = html.A("See the checks", href=view.link("checks", window=view.query.values.get("window")))
    verdict = html.P([prose.badge(fit.verdict.grade), " ", checks], className="verdict")
    return cards.card("How to read the trees", *map(html.P, paragraphs), verdict)
