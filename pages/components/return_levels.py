"""Return levels as a sentence, a chart and a table, for one place or for a region's mean."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.api import RETURN_PERIODS, FiretailError, Flag, NoDailyValuesError, ReturnCurve, season_maxima, shift
from pages.common import words
from pages.common.view import View
from pages.components import cards, tables
from pages.figures.tails import return_chart

Maxima = Sequence[np.ndarray | None]


def site_maxima(view: View) -> np.ndarray | None:
    """Each season's highest day at the chosen place, if the daily values are here."""
    try:
        return season_maxima(view.study, view.site)
    except NoDailyValuesError:
        return None


def by_window(view: View, maxima: np.ndarray | None) -> Maxima:
    start = view.study.seasons.start
    return [None if maxima is None else maxima[w.first - start :][: w.length] for w in view.distinct_windows]


def sentences(view: View, subject: str, curves: Sequence[ReturnCurve], years: float) -> tuple[str, str]:
    """`subject` completes "A 1-in-10-year day …", as in "at Mildura"."""
    last, index = curves[-1], int(np.searchsorted(RETURN_PERIODS, years))
    level = last.levels.value[index]
    if not np.isfinite(level):
        reason = "it lies below the threshold" if last.flag == Flag.FITTED else last.flag.reason
        return f"There is no {words.rarity(years)} level {subject} in {last.window.label}: {reason}.", ""
    span = words.span(last.interval[0][index], last.interval[1][index], words.decimals(level))
    lead = (
        f"A {words.rarity(years)} day {subject} reaches {words.amount(view.about, level)} in "
        f"{last.window.label} ({span})."
    )
    doubts = "".join(
        f" In {c.window.label} the fit has a {c.flag.reason}." for c in curves if c.flag == Flag.SHORT_TAIL
    )
    return lead, (_shift_sentence(view, curves, years) if len(curves) > 1 else "") + doubts


def chart_card(view: View, title: str, curves: Sequence[ReturnCurve], maxima: Maxima) -> Any:
    reading = (
        "The level that one season in N reaches; a run of bad days counts once. Bands are 90% ranges. "
        f"Beyond {curves[0].window.length} years the curve is extrapolated."
    )
    return cards.figure_card(view, "return-levels", title, return_chart(view.about, curves, maxima), reading)


def table_card(view: View, curves: Sequence[ReturnCurve], maxima: Maxima) -> Any:
    frames, cells = [], []
    for curve, seen in zip(curves, maxima, strict=True):
        level, (low, high) = curve.levels.value, curve.interval
        reached = (
            np.full(len(level), np.nan)
            if seen is None
            else np.where(np.isnan(level), np.nan, (seen[:, None] >= level).sum(axis=0))
        )
        columns = {"window": curve.window.first, "years": RETURN_PERIODS, "level": level, "low": low, "high": high}
        frames.append(pd.DataFrame(columns | {"seasons_observed": reached}))
        cells += [
            [words.bracketed(*parts) for parts in zip(level, low, high, strict=True)],
            [words.number(n, 0) for n in reached],
        ]
    headings = ["Rarity", *(text for curve in curves for text in (curve.window.label, "Seen"))]
    table = tables.plain(headings, zip(map(words.rarity, RETURN_PERIODS), *cells, strict=True))
    reading = (
        "90% ranges are in brackets. Seen counts the window's seasons that reached the level, "
        "where daily values are at hand."
    )
    return cards.table_card(
        view, "return-table", words.quantity(view.about, "Return levels of {}"), table, pd.concat(frames), reading
    )


def _shift_sentence(view: View, curves: Sequence[ReturnCurve], years: float) -> str:
    try:
        moved = shift(curves[0], curves[1], years)
    except FiretailError as error:
        return str(error)
    if np.isnan(moved.period):
        return ""
    if moved.period < 1.15:
        now = "now comes nearly every year"
    elif moved.period > words.LONGEST_PERIOD:
        now = f"is now {words.rarity(moved.period)}"
    else:
        now = f"is now a {words.rarity(moved.period)} day"
    spread = f", with a 90% range of {words.period(moved.shortest)} to {words.period(moved.longest)} years"
    return (
        f"The 1-in-{years:g}-year day of {curves[0].window.label}, {words.amount(view.about, moved.level)}, "
        f"{now}{'' if np.isnan(moved.longest) else spread}: "
        f"{words.direction(years - min(moved.period, 1e9), moved.is_clear)}."
    )
