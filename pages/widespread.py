"""How many days a season a share of the region is at or above a level, and where else is hit when one place is."""

from typing import Any

import numpy as np

from core.questions.planning.extent import Extent, extent_change, extent_everywhere, is_beyond_record
from pages.common import words
from pages.common.view import View
from pages.components import cards, climates, controls, elsewhere, planning, prose, selectors
from pages.figures import scales
from pages.figures.maps import REGION, Map

_VIEWS = {"region": "This region", "map": "Every region", "elsewhere": "If here, where else"}


def render(view: View) -> list[Any]:
    shown = view.query.choice("show", _VIEWS, "elsewhere" if view.path == "elsewhere" else "region")
    tools = controls.tabs(view, "show", _VIEWS, shown)
    if shown == "elsewhere":
        return elsewhere.content(view, tools)
    options = controls.row(*selectors.level_controls(view), selectors.share_slider(view))
    return prose.content_or_problem(view, options, lambda: _days(view, shown, options, tools))


def _days(view: View, shown: str, options: Any, tools: Any) -> list[Any]:
    curves = planning.widespread_curves(view)
    found = planning.at_share(view, curves)
    return [
        prose.answer(planning.widespread_lead(view, found)),
        options,
        prose.tiles(*map(_tile, found), _change(found), _recorded(view, found[-1])),
        climates.notice(
            climates.sparse_stations(view, view.share),
            planning.step_warning(view, curves[-1]),
            _extrapolation(found[-1]),
            *climates.cautions(view, found[-1].site_set.members),
        ),
        _map(view, tools) if shown == "map" else _curve(view, curves, tools),
        *climates.footnotes(view),
    ]


def _tile(found: Extent) -> Any:
    label = found.period.label
    seen = ""
    if found.counted == found.period and np.isfinite(found.observed):
        seen = f"Observed: {words.days(found.observed)} a season, {_in_all(found)}"
    if found.is_beyond:
        return prose.tile(label, words.TOO_RARE.capitalize(), planning.too_rare(found.period).capitalize(), seen)
    span = words.sentence_case(planning.days_span(found.low, found.high))
    return prose.tile(label, f"{words.days(found.modelled.value)} days a season", span, seen)


def _recorded(view: View, found: Extent) -> Any:
    """A climate has no days of its own, so the nearest seasons' count stands beside it."""
    if not view.climate or np.isnan(found.observed):
        return None
    return prose.tile(f"Observed, {found.counted.label}", f"{words.days(found.observed)} days a season", _in_all(found))


def _in_all(found: Extent) -> str:
    return f"{words.counted(np.rint(found.observed_days), 'day')} in all"


def _change(found: list[Extent]) -> Any:
    if len(found) == 1:
        return None
    change = extent_change(*found)
    if np.isnan(change.low) or all(one.is_beyond for one in found):
        return prose.tile("Change", "Cannot be told", "Such days are too few in both periods")
    places = min(words.decimals(np.fmax(abs(change.low), abs(change.high)), 2), 2)
    notes = words.span(change.low, change.high, places, "+"), words.sentence_case(words.direction_alone(change))
    return prose.tile("Change", f"{words.number(change.value, places, '+')} days a season", *notes)


def _extrapolation(found: Extent) -> str:
    if not found.is_extrapolated:
        return ""
    if found.observed == 0:
        why = f"no such day was recorded in {found.counted.label}"
    else:
        why = f"under one such day is expected in {found.counted.length} seasons"
    never = f" {words.percent(found.never_reached)} of the area has never reached this level."
    return f"The model is extrapolating: {why}.{never if found.never_reached else ''}"


def _curve(view: View, curves: list[Extent], tools: Any) -> Any:
    chart = planning.widespread_chart(view, curves)
    title = f"Days at or above {words.level(view.about, view.level)} in {view.fitted_region.name}"
    return cards.figure_card(view, "widespread", title, chart, planning.widespread_reading(curves), 300, tools)


def _map(view: View, tools: Any) -> Any:
    study = view.fitted
    resolution = study.resolutions[view.resolution]
    days = {
        period: extent_everywhere(study, view.resolution, period, other, view.level, view.share)
        for period, other in view.planning_pairings
    }
    scale = scales.sequential("Days a season", 0, *(both[0] for both in days.values()), form=".2~r")
    drawing = Map(study.sites, columns=len(days))
    for period, (modelled, observed) in days.items():
        beyond = is_beyond_record(modelled, observed, period)
        tips = list(map(_tip, resolution.names, modelled, observed, beyond))
        column = f"days {climates.column_name(period)}"
        panel = drawing.panel(period.label).regions(column, resolution, modelled, scale, tips, view.link(region=REGION))
        panel.noting(resolution, observed=observed, beyond_record=beyond).outline(view.fitted_region)
    title = (
        f"Days with {words.percent(view.share)} or more of a region at or above {words.level(view.about, view.level)}"
    )
    reading = "Point at a region for its figure, and click it for its range."
    return cards.figure_card(view, "widespread-map", title, drawing, reading, 400, tools)


def _tip(name: str, modelled: float, observed: float, is_beyond: bool) -> str:
    if np.isnan(modelled):
        return f"{name}\nNo figure: it has no station of its own, or its fit failed"
    seen = f"; observed {words.days(observed)}" if np.isfinite(observed) else ""
    figure = words.TOO_RARE.capitalize() if is_beyond else f"{words.days(modelled)} days a season{seen}"
    return f"{name}\n{figure}"
