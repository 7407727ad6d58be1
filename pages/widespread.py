"""How many days a season a share of the region is at or above a level."""

from typing import Any

import numpy as np

from core.api import SHARES, Extent, daily_values, extent, extent_change, extent_everywhere
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import REGION, Map
from pages.figures.style import window_colours


def render(view: View) -> list[Any]:
    daily_values(view.study)
    shown = view.query.choice("show", ("region", "map"), "region")
    options = controls.row(selectors.level_slider(view), selectors.share_slider(view))
    tools = controls.tabs(view, "show", {"region": "This region", "map": "Every region"}, shown)
    curves = [extent(view.study, view.region, w, other, view.level, SHARES) for w, other in view.pairings]
    found = [curve[int(np.abs(SHARES - view.share).argmin())] for curve in curves]
    lead = (
        f"At least {words.percent(view.share)} of {view.region.name} is at or above "
        f"{words.level(view.about, view.level)} "
        f"on {words.days(found[-1].modelled.value)} days a season in {found[-1].window.label}."
    )
    figures = [_tile(one) for one in found]
    if len(found) > 1:
        change = extent_change(*found)
        places = min(words.decimals(np.fmax(abs(change.value), change.margin), 2), 2)
        notes = words.span(change.low, change.high, places, "+"), words.sentence_case(words.direction_alone(change))
        figures.append(prose.tile("Change", f"{words.number(change.value, places, '+')} days a season", *notes))
    return [
        prose.answer(lead),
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
    upright = Axis("Days a season", ".2~r", rangemode="tozero")
    chart = Chart(Axis("Share of the region's area, or more", ".0%", "share"), upright)
    for curve, colour in zip(curves, window_colours(len(curves)), strict=True):
        chart.line(curve.window.label, SHARES, curve.modelled.value, colour, curve.interval)
        chart.points(f"{curve.window.label}, observed", SHARES, curve.observed, colour, size=6)
    chart.guide(x=view.share)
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
