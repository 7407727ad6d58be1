"""How many days a season a share of the region is at or above a level."""

from typing import Any

import numpy as np

from core.api import Extent, daily_values, extent_change, extent_everywhere
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, planning, prose, selectors
from pages.figures import scales
from pages.figures.maps import REGION, Map


def render(view: View) -> list[Any]:
    daily_values(view.study)
    shown = view.query.choice("show", ("region", "map"), "region")
    options = controls.row(selectors.level_slider(view), selectors.share_slider(view))
    tools = controls.tabs(view, "show", {"region": "This region", "map": "Every region"}, shown)
    curves = planning.widespread_curves(view)
    found = planning.at_share(view, curves)
    figures = [_tile(one) for one in found]
    if len(found) > 1:
        change = extent_change(*found)
        places = min(words.decimals(np.fmax(abs(change.value), change.margin), 2), 2)
        notes = words.span(change.low, change.high, places, "+"), words.sentence_case(words.direction_alone(change))
        figures.append(prose.tile("Change", f"{words.number(change.value, places, '+')} days a season", *notes))
    return [
        prose.answer(planning.widespread_lead(view, found)),
        options,
        prose.tiles(*figures),
        _caution(view, found),
        prose.area_caveat(view),
        _map(view, tools) if shown == "map" else _curve(view, curves, tools),
        prose.verdict(view),
    ]


def _tile(found: Extent) -> Any:
    seen = (
        f"Observed: {words.days(found.observed)} a season, {words.counted(np.rint(found.observed_days), 'day')} in all"
        if np.isfinite(found.observed)
        else "Not observable: the level is above the data's cap"
    )
    low, high = found.interval
    span = f"90% range {words.days(low)} to {words.days(high)}" if np.isfinite(low + high) else "Too rare for a range"
    return prose.tile(found.window.label, f"{words.days(found.modelled.value)} days a season", span, seen)


def _caution(view: View, found: list[Extent]) -> Any:
    unseen = [one for one in found if not one.observed > 0]
    if not unseen:
        return None
    beyond = max(one.beyond_record for one in unseen)
    never = f" {words.percent(beyond)} of the area never reached this level." if beyond else ""
    return prose.notice(
        "The model is extrapolating: no such day was recorded in "
        f"{' or '.join(one.window.label for one in unseen)}.{never}"
    )


def _curve(view: View, curves: list[Extent], tools: Any) -> Any:
    chart = planning.widespread_chart(view, curves)
    title = f"Days at or above {words.level(view.about, view.level)} in {view.region.name}"
    reading = (
        "Lines are the model, with 90% bands; dots are the record. Below a place's threshold the model uses the record."
    )
    return cards.figure_card(view, "widespread", title, chart, reading, 300, tools)


def _map(view: View, tools: Any) -> Any:
    study, resolution = view.study, view.study.resolutions[view.resolution]
    days = {
        w: extent_everywhere(study, view.resolution, w, other, view.level, view.share) for w, other in view.pairings
    }
    scale = scales.sequential("Days a season", 0, *(both[0] for both in days.values()), form=".2~r")
    drawing = Map(study.sites, columns=len(days))
    for window, (modelled, observed) in days.items():
        tips = [
            f"{name}\n"
            + (
                f"{words.days(model)} days a season; observed {words.days(seen)}"
                if np.isfinite(model)
                else "The fit failed"
            )
            for name, model, seen in zip(resolution.names, modelled, observed, strict=True)
        ]
        panel = drawing.panel(window.label).regions(
            f"days {window.first}", resolution, modelled, scale, tips, view.link(region=REGION)
        )
        panel.noting(resolution, observed=observed).outline(view.region)
    title = (
        f"Days with {words.percent(view.share)} or more of a region at or above {words.level(view.about, view.level)}"
    )
    return cards.figure_card(
        view,
        "widespread-map",
        title,
        drawing,
        "Point at a region for its observed count, and click it for its range.",
        400,
        tools,
    )
