"""How many days a season a share of one region is at or above the level."""

from collections.abc import Sequence
from typing import Any

from core.api.results import Caveat, Estimate
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.figures.charts import Axis, Chart
from pages.figures.style import window_colours
from pages.resourcing.choices import (
    compared,
    during,
    period_of,
    ranged,
    read_share,
    share_slider,
    with_coverage_in_sight,
)


def content(view: View) -> list[Any]:
    options = controls.row(*selectors.level_controls(view), share_slider(view))
    return prose.content_or_problem(view, options, lambda: _content(view, options))


def _content(view: View, options: Any) -> list[Any]:
    share = read_share(view)
    found = view.region.widespread_days(view.level, share, climate=period_of(view))
    lead, counted = finding(view, found, share)
    level = words.level(view.about, view.level)
    title = f"Days at or above {level}, by the share of {view.region.phrase} that is hit"
    reading = "Lines are simulated seasons, with 90% bands." + " Dots are counted in the record." * bool(counted)
    chart = _chart(view, share)
    return [
        prose.answer(lead, counted),
        options,
        cards.figure_card(view, "widespread", title, chart, reading, 320, finding=lead, caveats=found.caveats),
        prose.caveats(with_coverage_in_sight(found.caveats)),
    ]


def finding(view: View, found: Estimate, share: float) -> tuple[str, str]:
    """The region's widespread days, and the record's count if there is one."""
    when = words.sentence_case(during(view))
    level = words.level(view.about, view.level)
    part = f"{words.at_least(share)} of {view.region.phrase}"
    if is_too_rare(found.caveats):
        lead = f"{when}, a day with {part} at or above {level} is too rare for the record to tell."
    else:
        days = ranged(
            {"days": found.value, "days_low": found.low, "days_high": found.high}, "days", unit="days a season"
        )
        lead = f"{when}, {part} is at or above {level} on {days}."
    seasons = view.climate.nearest if view.climate else view.focus
    counted = f"The record of {seasons.label} had {words.days(found.observed)}." if found.observed >= 0 else ""
    return lead, counted


def is_too_rare(caveats: Sequence[Caveat]) -> bool:
    return any(caveat.kind == "beyond_record" for caveat in caveats)


def _chart(view: View, share: float) -> Chart:
    upright = Axis("Days a season", ".2~r", rangemode="tozero")
    chart = Chart(Axis("Share of the region's area, or more", ".0%", "share"), upright)
    periods = compared(view)
    for period, colour in zip(periods, window_colours(len(periods)), strict=True):
        try:
            curve = view.region.widespread_curve(view.level, climate=period)
        except FiretailError:  # the other window can lack the region's stations; the chosen one has answered
            continue
        shares, days, low, high, observed = (
            curve[name].to_numpy() for name in ("share", "days", "low", "high", "observed")
        )
        chart.line(period.label, shares, days, colour, (low, high))
        if curve["observed"].notna().any():
            seasons = view.climate.nearest if view.climate else period
            chart.points(f"{seasons.label}, observed", shares, observed, colour, size=6)
    chart.guide(x=share)
    return chart
