"""Each site's tail in two windows."""

from typing import Any

import numpy as np

from core.api import q99_changes
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, findings, prose
from pages.figures import scales
from pages.figures.maps import PLACE, Map

_LAYERS = {
    "q99": ("99% level", "The level passed on one day in 100, about once a season."),
    "threshold": ("Threshold", "Days above a site's threshold count as extreme there, and the tail is fitted to them."),
    "scale": ("Scale", "Roughly how far extreme days go beyond the threshold (σ)."),
    "shape": ("Shape", "Above zero, rare days have no ceiling; below zero, they level off (ξ)."),
}


def render(view: View) -> list[Any]:
    study, windows, (first, second) = view.study, view.distinct_windows, view.windows
    layer = view.query.choice("layer", _LAYERS, "q99")
    name, reading = _LAYERS[layer]
    values = [getattr(study.margins_in(window), layer) for window in windows]
    with_change = layer == "q99" and first != second
    drawing, link = Map(study.sites, columns=len(windows) + with_change), view.link("place", site=PLACE)
    title = f"{name} of {view.about.label}"
    scale = (
        scales.diverging("Shape (ξ)", *values)
        if layer == "shape"
        else scales.sequential(words.quantity(view.about, f"{name} of {{}}"), *values)
    )
    for window, value in zip(windows, values, strict=True):
        panel = drawing.panel(window.label).values(f"{layer} {window.first}", value, scale, link)
        if layer == "q99":
            panel.interval(study.margins_in(window).q99_estimate(window))
    if with_change:
        changes = q99_changes(study, first, second)
        shift = scales.diverging(words.quantity(view.about, "Change in {}"), changes.estimate.value)
        drawing.panel("Change").values("change", changes.estimate.value, shift, link).hatch(
            changes.estimate, changes.significant
        )
        reading += f" {findings.HATCHING}"
    noun = words.site_noun(study.sites)
    reading += (
        f" {'Grey cells' if study.sites.is_grid else 'Hollow stations'} have no fit. Click a {noun} for its own page."
    )
    tools = controls.tabs(view, "layer", {key: label for key, (label, _) in _LAYERS.items()}, layer)
    return [_answer(view), cards.figure_card(view, "margins", title, drawing, reading, 440, tools)]


def _answer(view: View) -> Any:
    study, (first, second) = view.study, view.windows
    q99 = study.margins_in(second).q99
    if np.isnan(q99).all():
        return prose.answer(f"No site could be fitted in {second.label}.")
    low, high = (words.amount(view.about, value) for value in (np.nanmin(q99), np.nanmax(q99)))
    lead = f"In {second.label} the level passed on one day in 100 runs from {low} to {high}."
    changes = q99_changes(study, first, second)
    if first == second or not changes.tested:
        return prose.answer(lead)
    risen = np.count_nonzero(changes.estimate.value > 0)
    return prose.answer(
        lead,
        f"It is higher than in {first.label} at {risen:,} of "
        f"{words.counted(changes.tested, words.site_noun(study.sites))} "
        f"({words.percent(risen / changes.tested)}), with {findings.clear_counts(changes)}. "
        "Chance alone often moves that share far from a half.",
    )
