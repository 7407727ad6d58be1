"""One series' extremes: its seasons, its fitted tail and its return levels."""

from collections.abc import Sequence

import numpy as np

from core.dataset.record import About
from core.questions.planning.returns import ReturnCurve
from core.study.climates import counted_seasons
from core.study.results import RETURN_PERIODS
from pages.common import words
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, INK, MUTED, window_colours


def seasons_chart(
    about: About, seasons: range, q98: np.ndarray, maxima: np.ndarray | None, partial_maxima: np.ndarray | None
) -> Chart:
    """`partial_maxima` are the highest days of the seasons that have many gaps."""
    chart = Chart(Axis("Season, by the year it starts", "d", "season"), Axis(words.quantity(about), column="value"))
    if maxima is not None:
        chart.points("Highest day", seasons, maxima, ACCENT, size=8)
    if partial_maxima is not None and np.isfinite(partial_maxima).any():
        chart.points("The same, with many gaps", seasons, partial_maxima, ACCENT, size=8, symbol="circle-open")
    chart.line("98% level of the season", seasons, q98, MUTED)
    return chart


def tail_chart(about: About, curves: Sequence[ReturnCurve], records: Sequence[np.ndarray | None]) -> Chart:
    """`records` are the daily values in each curve's counted seasons."""
    ticks = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30]
    upright = Axis("Days a season above it", ".2~r", "days", type="log", tickvals=ticks, tickformat="~r")
    chart = Chart(Axis(words.quantity(about), column="level"), upright)
    for curve, record, colour in zip(curves, records, window_colours(len(curves)), strict=True):
        rarest = curve.posterior.levels(min(curve.longest_period, RETURN_PERIODS[-1])).value
        if not np.isfinite(rarest):
            continue
        levels = np.linspace(curve.threshold, rarest, 40)
        chart.line(curve.period.label, levels, curve.posterior.days_a_season(levels), colour)
        if record is not None:
            above = np.sort(record[record > curve.threshold])[::-1]
            seen = (np.arange(len(above)) + 0.5) / np.isfinite(record).sum() * curve.period.season_days
            chart.points(f"{counted_seasons(curve.period).label}, observed", above, seen, colour, size=5, opacity=0.6)
    return chart


def return_chart(about: About, curves: Sequence[ReturnCurve]) -> Chart:
    """Each curve with its range, and the seasons' highest days at their plotting positions."""
    ticks = {"tickvals": RETURN_PERIODS, "ticktext": [f"{n:g}" for n in RETURN_PERIODS]}
    across = Axis("Rarity: 1 in this many years", ".2~r", "return_period_years", type="log", **ticks)
    chart = Chart(across, Axis(words.quantity(about), column="level"))
    for curve, colour in zip(curves, window_colours(len(curves)), strict=True):
        supported = curve.longest_period >= RETURN_PERIODS
        levels = curve.levels[supported]
        chart.line(curve.period.label, RETURN_PERIODS[supported], levels.value, colour, (levels.low, levels.high))
        if curve.maxima is not None and curve.moved_maxima is None:
            chart.points(f"{curve.period.label}, observed", *_plotting_positions(curve.maxima), colour)
    last = curves[-1]
    if last.maxima is not None and last.moved_maxima is not None:
        chart.points("Each season's highest, observed", *_plotting_positions(last.maxima), INK, size=6)
        if len(curves) > 1:  # the climate has clearly changed, so the old seasons belong under another curve
            chart.points("The same, moved to this climate", *_plotting_positions(last.moved_maxima), ACCENT, size=6)
    return chart


def _plotting_positions(maxima: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gringorten's return periods and their levels, from about 1 in 2 years."""
    ranked = np.sort(maxima[np.isfinite(maxima)])[::-1]
    years = (len(ranked) + 0.12) / (np.arange(len(ranked)) + 0.56)
    return years[years > 1.7], ranked[years > 1.7]
