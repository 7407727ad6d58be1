"""Planning answers in the words that their own pages, the briefing and the tour all use."""

from typing import Any

import numpy as np

from core.questions.planning.extent import BEYOND_RECORD, SHARES, Extent, extent, extent_change
from core.questions.planning.planning_sites import planning_sites, station_weights
from core.study.climates import Period, during
from core.study.level import Level
from pages.common import words
from pages.common.view import View
from pages.components import climates, return_levels
from pages.figures.charts import Axis, Chart
from pages.figures.style import window_colours
from pages.figures.tails import return_chart

_STEP_RATIO = 1.6
"""A smooth curve seldom falls by this factor between two neighbouring shares."""


def widespread_curves(view: View, level: Level | None = None) -> list[Extent]:
    """One for each climate or window, over every share. An earlier window without a station is left out."""
    level = view.level if level is None else level
    *earlier, latest = climates.compared(view, climates.own_sites(view))
    if view.fitted_region.borrowed:
        earlier = [pair for pair in earlier if len(planning_sites(view.fitted, view.fitted_region, *pair).members)]
    return [
        extent(view.fitted, view.fitted_region, period, other, level, SHARES) for period, other in (*earlier, latest)
    ]


def at_share(view: View, curves: list[Extent]) -> list[Extent]:
    return [curve[_share_index(view)] for curve in curves]


def too_rare(period: Period) -> str:
    return f"less than once in {BEYOND_RECORD * period.length:,} seasons"


def share_of(view: View, name: str) -> str:
    """As in "at least half of Victoria"."""
    return {1: "all", 0.5: "at least half"}.get(view.share, f"at least {words.percent(view.share)}") + f" of {name}"


def widespread_lead(view: View, found: list[Extent]) -> str:
    last = found[-1]
    when = climates.opening(last.period)
    level = words.level(view.about, view.level)
    part = share_of(view, climates.area_name(view))
    if last.is_beyond:
        return f"{when}, a day with {part} at or above {level} is too rare for the record to tell."
    days = f"{words.days(last.modelled.value)} days a season"
    span = f" ({days_span(last.low, last.high)})" if last.high > last.low else ""
    return f"{when}, {part} is at or above {level} on {days}{span}."


def days_span(low: Any, high: Any) -> str:
    return f"90% range {words.days(low)} to {words.days(high)}" if high > 0 else "no 90% range"


def widespread_detail(found: list[Extent]) -> str:
    """What to add to the lead: the earlier figure, and whether the day is an extrapolation."""
    first = found[0]
    last = found[-1]
    if last.is_beyond:
        return f"The model expects it {too_rare(last.period)}."
    sentences = ["So rare a day is an extrapolation."] if last.is_extrapolated else []
    if len(found) > 1:
        was = words.TOO_RARE if first.is_beyond else words.days(first.modelled.value)
        sentences.append(f"It was {was} {during(first.period)}: {widespread_finding(found)}.")
    return " ".join(sentences)


def step_warning(view: View, curve: Extent) -> str:
    """Where few stations make the answer jump between neighbouring shares of the area."""
    index = _share_index(view)
    if view.fitted.sites.is_grid or curve[index].is_beyond:
        return ""
    if not station_weights(view.fitted, view.fitted_region, curve.site_set.members, view.share).is_sparse:
        return ""
    days = np.maximum(curve.modelled.value, 1e-12)
    log_ratios = np.abs(np.log(days / days[index]))
    other = max((at for at in (index - 1, index + 1) if 0 <= at < len(days)), key=log_ratios.__getitem__)
    if log_ratios[other] < np.log(_STEP_RATIO):
        return ""
    share = words.percent(SHARES[other])
    return f"The answer sits on a step: for {share} of the area it is {words.days(days[other])} days."


def widespread_finding(found: list[Extent]) -> str:
    change = extent_change(*found)
    if np.isnan(change.low) or all(one.is_beyond or one.is_extrapolated for one in found):
        return "too few days to compare"
    return words.direction_alone(change)


def widespread_figure(found: Extent) -> str:
    """For a table."""
    if found.is_beyond:
        return words.TOO_RARE
    return words.bracketed(found.modelled.value, found.low, found.high, words.days)


def widespread_reading(curves: list[Extent]) -> str:
    has_record = np.isfinite(curves[-1].observed).any()
    return "Lines are the model, with 90% bands" + ("; dots are the days that were recorded." if has_record else ".")


def widespread_chart(view: View, curves: list[Extent]) -> Chart:
    upright = Axis("Days a season", ".2~r", rangemode="tozero")
    chart = Chart(Axis("Share of the region's area, or more", ".0%", "share"), upright)
    for curve, colour in zip(curves, window_colours(len(curves)), strict=True):
        chart.line(curve.period.label, SHARES, curve.modelled.value, colour, curve.interval)
        if np.isfinite(curve.observed).any():
            chart.points(f"{curve.counted.label}, observed", SHARES, curve.observed, colour, size=6)
    chart.guide(x=view.share)
    return chart


def rare_days(view: View) -> tuple[tuple[str, str], Chart]:
    """The 1-in-10-year day of the region's mean."""
    curves = return_levels.region_curves(view)
    sentences = return_levels.sentences(view, f"averaged over {climates.area_name(view)}", curves, 10)
    return sentences, return_chart(view.about, curves)


def _share_index(view: View) -> int:
    return int(np.abs(SHARES - view.share).argmin())
