"""The trend in a region's days above the threshold, which is the page's answer."""

from typing import Any

from dash import html

from core.api.windows import Trend
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, prose
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, BLUE, INK

_LONG_STUDY = "acorn-heat"  # the one that ships with a record long enough to show a change in climate


def finding(view: View, trend: Trend) -> str:
    """Only a long record can say yes or no, however large the trend in a short one."""
    decade = trend.decade
    days = f"{words.peak_days(view.about)} in {view.region.phrase}"
    size = f"{_percent(decade.value)} a decade ({_percent(decade.low)} to {_percent(decade.high)})"
    if _is_short(trend):
        return f"The record is too short to say: over {trend.span.label}, {days} changed by {size}."
    since = f"since {trend.span.first}, {days} have changed by {size}"
    if decade.low <= 1 <= decade.high:
        return f"Not clearly: {since}, which could be chance."
    if not decade.significant:  # it would be clear if no other region had been tested
        return f"{'Probably' if decade.value > 1 else 'Probably not'}: {since}, though chance is not ruled out."
    reply, direction = ("Yes", "more") if decade.value > 1 else ("No", "less")
    least, most = sorted(abs(end - 1) for end in (decade.low, decade.high))
    return (
        f"{reply}: {days} have become {words.percent(abs(decade.value - 1))} {direction} common each decade since "
        f"{trend.span.first} ({words.percent(least)} to {words.percent(most)})."
    )


def answer(view: View, trend: Trend) -> Any:
    return prose.answer(finding(view, trend), warming(view), _longer_record(view) if _is_short(trend) else None)


def warming(view: View) -> str:
    """What the planning pages take a degree of global warming to do. Empty if the region has no such figure."""
    try:
        effect = view.region.warming_effect()
    except FiretailError:
        return ""
    change = effect.change
    if effect.is_relative:
        size = f"{_percent(1 + change.value)} ({_percent(1 + change.low)} to {_percent(1 + change.high)})"
    else:
        size = words.change(view.about, change)
    told = f"changes {view.about.label} by {size}"
    if effect.is_mostly_prior:
        return f"The planning pages mostly assume the effect of global warming: each degree {told}."
    if not effect.is_clear:
        return f"The planning pages take it that each degree of global warming {told}."
    return f"Each degree of global warming {told}."


def card(view: View, trend: Trend, height: int = 340, shows_finding: bool = False) -> Any:
    share = words.worst_share(view.study.settings.quantile)
    seasons = trend.seasons
    chart = Chart(
        Axis("Season, by its first year", "d", "season"), Axis("Days a season", column="days", rangemode="tozero")
    )
    years = seasons["season"].to_numpy()
    chart.line("Trend", years, seasons["trend"].to_numpy(), ACCENT)
    if trend.driver:
        driver = f"El Niño ({trend.driver_name})" if trend.is_enso else trend.driver_name
        chart.line(f"Trend and {driver}", years, seasons["explained"].to_numpy(), BLUE, dash="dot")
    chart.points("Recorded", years, seasons["days"].to_numpy(), INK, size=6)
    return cards.figure_card(
        view,
        "season-trend",
        f"{words.sentence_case(words.peak_days(view.about))} in {view.region.phrase}, by season",
        chart,
        f"A {words.peak_day(view.about)} is among a place's own worst {share} of days. Dots are the mean over the "
        "area. A season with some days missing is scaled up to a whole one.",
        height,
        finding=finding(view, trend),
        shows_finding=shows_finding,
        caveats=trend.caveats,
    )


def explanation(view: View, trend: Trend) -> list[str]:
    """What the trend allows for, and the part that it plays in the change between the windows."""
    days = words.peak_days(view.about)
    told = [f"The trend is fitted to the number of {days} in each season of {trend.span.label}. Ranges are 90% ranges."]
    if driver := trend.driver:
        unit = f"degree of the El Niño index ({trend.driver_name})" if trend.is_enso else f"unit of {trend.driver_name}"
        doubt = "" if driver.significant else ", which could be chance"
        told[0] += (
            f" It allows for each {unit}, which changes that number by {_percent(driver.value)} "
            f"({_percent(driver.low)} to {_percent(driver.high)}){doubt}."
        )
    if gap := trend.gap:
        earlier, later = view.windows
        seasons = "El Niño and La Niña" if trend.is_enso else trend.driver_name
        by_driver = f", and the windows' different mix of {seasons} seasons {_percent(gap.by_driver)}" if driver else ""
        told.append(
            f"From {earlier.label} to {later.label} the number of {days} changed by {_percent(gap.seen)}. "
            f"The trend gives {_percent(gap.by_trend)}{by_driver}; the rest is natural variability."
        )
    return told


def _is_short(trend: Trend) -> bool:
    return any(caveat.kind == "short_record" for caveat in trend.caveats)


def _longer_record(view: View) -> Any:
    states = [state.key for state in view.study.states()]
    if view.about.synthetic or not states or view.study.name == _LONG_STUDY:
        return None
    region = view.region.key if view.region.key in states else "all"
    return html.A("See the longer record of hot days.", href=view.bare_link("change", study=_LONG_STUDY, region=region))


def _percent(factor: float) -> str:
    """A factor of 1.25 as "+25%"."""
    percent = 100 * (factor - 1)
    return f"{words.number(percent, 0, '' if abs(percent) <= 0.5 else '+')}%"
