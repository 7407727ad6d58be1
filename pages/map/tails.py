"""The layers of each place's fitted tail in a window, and of the change in its 99% level."""

import pandas as pd

from core.api.study import Window
from pages.common import words
from pages.common.view import View
from pages.figures import scales
from pages.figures.maps import Map, Panel
from pages.figures.scales import Scale
from pages.map.painted import Measure, PaintedLayer, in_units, of_changes, ranged, steady_scale, tally
from pages.map.places import HATCHING, RANGES, Scope

ONE_WINDOW = "Choose two different windows to see a change."

_PARTS = {
    "q99": ("99% level", "The level passed on one day in 100, about once a season."),
    "threshold": ("Threshold", "A place's tail is fitted to its days above this value."),
    "scale": ("Scale", "Roughly how far the days above a place's threshold go beyond it (σ)."),
    "shape": ("Shape", "Above zero, rare days have no ceiling; below zero, they level off (ξ)."),
}


def compared(view: View) -> tuple[Window, Window]:
    """The earlier window and the one on the slider, in the order of time even if a link has them otherwise."""
    earlier, later = sorted([view.windows[0], view.window_shown], key=lambda window: window.first)
    return earlier, later


def part_of_tail(part: str, view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    window = view.window_shown
    name, meaning = _PARTS[part]
    scale = steady_scale(view, part, lambda: _tail_scale(view, part))
    if view.wanted:
        _add_both_windows(view, panel, part, scale)
    found = _paint_tail(view, panel, part, window, scale, link)
    if part == "q99":
        measure = in_units(view, found[part], scale)
    else:
        places = 2 if part == "shape" else 1
        values = found[part].to_numpy()
        measure = Measure(heading=name, values=values, write=lambda value: words.number(value, places), scale=scale)
    scope = Scope.of(view, measure)
    finding = f"No {words.site_noun(study.sites)} has a fit in {window.label}."
    detail = "Choose another window."
    if scope.order:
        panel.named = scope.order[0]
        top = found.iloc[panel.named]
        size = ranged(view, measure, top.q99, top.low, top.high) if part == "q99" else measure.written(panel.named)
        subject = "level passed on one day in 100" if part == "q99" else part
        finding = (
            f"In {scope.phrase}, the {subject} is highest at {words.place_as_noun(study.sites, panel.named)}: {size}."
        )
        detail = f"The lowest is {measure.written(scope.order[-1])}." if len(scope.order) > 1 else ""
    return PaintedLayer(
        title=f"{name} of {view.about.label}, {window.label}",
        finding=finding,
        detail=detail,
        reading=meaning,
        measure=measure,
        caveats=[*found.attrs["caveats"], *scope.caveats],
        method=[RANGES] if part == "q99" else [],
    )


def change(view: View, panel: Panel, link: str) -> PaintedLayer:
    study = view.study
    earlier, later = compared(view)

    def spanning_scale() -> Scale:
        tables = (study.site_changes(earlier.first, first) for first in study.windows if first >= earlier.first)
        return scales.change(words.quantity(view.about, "Change in {}"), *tables)

    scale = steady_scale(view, ("q99-change", earlier.first), spanning_scale)
    found = study.site_changes(earlier.first, later.first)
    measure = of_changes(found, scale)
    panel.values("change", measure.values, scale, link).hatch(found, found["significant"])
    scope = Scope.of(view, measure)
    own = found.iloc[scope.order]
    noun = words.site_noun(study.sites)
    detail = ""
    if earlier == later:
        finding = ONE_WINDOW
    elif not scope.order:
        finding = f"No {noun} has a fit in both {earlier.label} and {later.label}."
    else:
        finding = f"In {scope.phrase}, the 99% level shows {tally(own, 'at')} of {words.counted(len(own), noun)}."
        detail = f"It is higher than in {earlier.label} at {(own['value'] > 0).sum():,}."
    return PaintedLayer(
        title=f"Change in the 99% level, {earlier.label} to {later.label}",
        finding=finding,
        detail=detail,
        reading=f"{_PARTS['q99'][1]} {HATCHING}",
        measure=measure,
        caveats=[*found.attrs["caveats"], *scope.caveats],
        method=["Neighbours share their weather, so many can rise together by chance."],
        start=earlier.first,
    )


def _tail_scale(view: View, part: str) -> Scale:
    values = [view.study.margins(first)[part] for first in view.study.windows]
    if part == "shape":
        return scales.diverging("Shape (ξ)", *values)
    return scales.sequential(words.quantity(view.about, f"{_PARTS[part][0]} of {{}}"), *values)


def _paint_tail(view: View, panel: Panel, part: str, window: Window, scale: Scale, link: str) -> pd.DataFrame:
    found = view.study.margins(window.first)
    panel.values(f"{part} {window.first}", found[part], scale, link)
    if part == "q99":
        panel.interval(found)
    return found


def _add_both_windows(view: View, panel: Panel, part: str, scale: Scale) -> None:
    """The downloads hold the two chosen windows, whichever one is on the slider."""
    unseen = Map(view.study.sites)
    unseen.data = panel.map.data
    for window in view.distinct_windows:
        _paint_tail(view, unseen.panel(), part, window, scale, "")
    if part == "q99" and len(view.distinct_windows) > 1:
        found = view.study.site_changes(*(window.first for window in view.windows))
        unseen.panel().values("change", found["value"], scale).hatch(found, found["significant"])
