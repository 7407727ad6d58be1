"""Planning answers in the words that their own pages, the briefing and the tour all use."""

import numpy as np

from core.api import SHARES, Extent, RegionFit, between, extent, extent_change, mean_curve, successful_fit
from pages.common import words
from pages.common.view import View
from pages.components import return_levels
from pages.figures.charts import Axis, Chart
from pages.figures.dependence import distance_chart, draw_curve
from pages.figures.style import window_colours
from pages.figures.tails import return_chart

_TOLD_POINT = 5  # a third of the way along the curve of χ, where pairs are plentiful


def widespread_curves(view: View, level: float | None = None) -> list[Extent]:
    """One for each window, over every share."""
    level = view.level if level is None else level
    return [extent(view.study, view.region, window, other, level, SHARES) for window, other in view.pairings]


def at_share(view: View, curves: list[Extent]) -> list[Extent]:
    return [curve[int(np.abs(SHARES - view.share).argmin())] for curve in curves]


def widespread_lead(view: View, found: list[Extent]) -> str:
    return (
        f"At least {words.percent(view.share)} of {view.region.name} is at or above "
        f"{words.level(view.about, view.level)} "
        f"on {words.days(found[-1].modelled.value)} days a season in {found[-1].window.label}."
    )


def widespread_detail(found: list[Extent]) -> str:
    low, high = found[-1].interval
    span = f"The 90% range is {words.days(low)} to {words.days(high)}." if np.isfinite(low + high) else ""
    unseen = "" if found[-1].observed > 0 else " No such day was recorded, so the model is extrapolating."
    if len(found) == 1:
        return span + unseen
    finding = words.direction_alone(extent_change(*found))
    return f"{span}{unseen} It was {words.days(found[0].modelled.value)} in {found[0].window.label}: {finding}."


def widespread_chart(view: View, curves: list[Extent]) -> Chart:
    upright = Axis("Days a season", ".2~r", rangemode="tozero")
    chart = Chart(Axis("Share of the region's area, or more", ".0%", "share"), upright)
    for curve, colour in zip(curves, window_colours(len(curves)), strict=True):
        chart.line(curve.window.label, SHARES, curve.modelled.value, colour, curve.interval)
        chart.points(f"{curve.window.label}, observed", SHARES, curve.observed, colour, size=6)
    chart.guide(x=view.share)
    return chart


def rare_days(view: View) -> tuple[tuple[str, str], Chart]:
    """The 1-in-10-year day of the region's mean."""
    curves = [mean_curve(view.study, view.region, window, other)[0] for window, other in view.pairings]
    sentences = return_levels.sentences(view, f"averaged over {view.region.name}", curves, 10)
    return sentences, return_chart(view.about, curves, [None] * len(curves))


def reach(view: View) -> tuple[tuple[str, str], Chart]:
    """χ against distance, in each window."""
    windows, chart = view.distinct_windows, distance_chart()
    fits: list[RegionFit] = [successful_fit(view.study, view.region, w, other) for w, other in view.pairings]
    for window, fit, colour in zip(windows, fits, window_colours(len(windows)), strict=True):
        draw_curve(chart, window.label, fit, window, colour)
    told = [fit.curve_estimate(window)[_TOLD_POINT] for window, fit in zip(windows, fits, strict=True)]
    km = float(f"{fits[-1].curve_km[_TOLD_POINT]:.2g}")
    lead = (
        f"When one place in {view.region.name} is extreme, "
        f"a place {km:,g} km away is too on {words.percent(told[-1].value)} of those days."
    )
    detail = f"That is for {windows[-1].label} ({words.share_span(told[-1])})."
    if len(told) > 1:
        change = between(told[0], told[1], *view.windows)
        detail += f" It was {words.percent(told[0].value)} in {windows[0].label}: {words.direction_alone(change)}."
    return (lead, detail), chart
