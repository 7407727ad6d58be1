"""Return levels as a sentence, a chart and a table, for one place or for a region's mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from core.errors import FiretailError
from core.extremes.tails.tail import Flag
from core.questions.planning.climates import find_climate, has_climates, level_at_sites
from core.questions.planning.returns import ReturnCurve, mean_curve, shift, site_curve
from core.questions.record.days import has_every_day
from core.questions.record.observed import recorded
from core.questions.record.seasons import highest_days
from core.study.climates import Climate, counted_seasons, during
from core.study.results import RETURN_PERIODS
from pages.common import words
from pages.common.view import View
from pages.components import cards, climates, controls, prose, record_days, selectors, tables
from pages.figures import scales
from pages.figures.maps import PLACE, Map
from pages.figures.tails import return_chart, seasons_chart, tail_chart


@dataclass(frozen=True)
class _RecordDay:
    value: float
    name: str


def section(view: View) -> list[Any]:
    """The return-level part of One place: its answer, its controls, then its cards."""
    subject = view.query.choice("of", ("place", "region"), "region" if view.path == "returns" else "place")
    years = view.query.choice("years", map(int, RETURN_PERIODS), 10)
    rarities = {int(n): words.rarity(n) for n in RETURN_PERIODS}
    options = controls.row(
        controls.tabs(view, "of", {"place": "One place", "region": "The region's mean"}, subject),
        controls.select(view, "years", "Rarity", rarities, years, className="wide"),
        selectors.place_picker(view) if subject == "place" else None,
    )
    try:
        lead, *rest = _place(view, years) if subject == "place" else _region(view, years)
    except FiretailError as error:
        return [options, prose.problem(view, error)]
    return [lead, options, *rest]


def region_curves(view: View) -> list[ReturnCurve]:
    """Those of the region's mean, in each climate or window that is shown."""
    pairings = climates.compared(view, view.fitted_region.own)
    return [mean_curve(view.fitted, view.fitted_region, period, other) for period, other in pairings]


def sentences(view: View, subject: str, curves: Sequence[ReturnCurve], years: float) -> tuple[str, str]:
    """`subject` completes "A 1-in-10-year day …", as in "at Mildura"."""
    last = curves[-1]
    rarity = words.rarity(years)
    found = last.levels[int(np.searchsorted(RETURN_PERIODS, years))]
    if not np.isfinite(found.value):
        return f"There is no {rarity} level {subject} {during(last.period)}: {_why_none(view, last)}.", ""
    if years > last.longest_period:
        lead = f"A {rarity} day {subject} is beyond what {last.period.length} seasons can tell."
        return lead, "Choose a commoner day."
    span = words.span(found.low, found.high, words.decimals(found.value))
    amount = words.amount(view.about, found.value)
    lead = f"{climates.opening(last.period)}, a {rarity} day {subject} reaches {amount} ({span})."
    rest = [_shift_sentence(view, curves, years)] if len(curves) > 1 else []
    if view.about.cap is not None and found.value > view.about.cap:
        rest.append(f"The data stop at {words.level(view.about, view.about.cap)}, so a level above that is inferred.")
    return lead, " ".join(filter(None, rest))


def _why_none(view: View, curve: ReturnCurve) -> str:
    if view.climate and curve.flag == Flag.ABSENT:
        return "it has under five seasons with enough days"
    return "it lies below the threshold" if curve.flag <= Flag.SHORT_TAIL else curve.flag.reason


def _region(view: View, years: int) -> list[Any]:
    name = f"averaged over {climates.area_name(view)}"
    curves = region_curves(view)
    return [
        prose.answer(*sentences(view, name, curves, years)),
        climates.notice(climates.sparse_stations(view), *climates.cautions(view, view.fitted_region.own)),
        _levels(view, name, curves),
        *climates.footnotes(view),
    ]


def _place(view: View, years: int) -> list[Any]:
    study = view.fitted
    site = np.array([view.site])
    name = f"at {words.place(study.sites, view.site)}"
    curves = [site_curve(study, view.site, period) for period, _ in climates.compared(view, site)]
    has_days = has_every_day(study)
    records = [recorded(study, site, counted_seasons(curve.period))[0] if has_days else None for curve in curves]
    maxima = site_curve(study, view.site, find_climate(study)).maxima if has_climates(study) else None
    partial = _partial_maxima(view, maxima) if maxima is not None else None
    seasons = seasons_chart(view.about, study.seasons, study.climatology.season_q98[:, view.site], maxima, partial)
    gaps = "A season passes its 98% level on one day in 50."
    if partial is not None and np.isfinite(partial).any():
        gaps += " A hollow dot is from a season with many missing days, which may have had a higher one."
    tail = "Lines are the days to expect, up to the rarest that the record can speak for."
    if has_days:
        tail += " Dots are the days that happened."
    tail_drawing = tail_chart(view.about, curves, records)
    return [
        prose.answer(*sentences(view, name, curves, years)),
        climates.notice(*climates.cautions(view, site)),
        _levels(view, name, curves, _record_left_out(view, curves[-1])),
        cards.columns(
            cards.figure_card(view, "seasons", f"Each season's highest day {name}", seasons, gaps),
            cards.figure_card(view, "tail", f"Days above each level {name}", tail_drawing, tail),
        ),
        _map(view),
        prose.details(climates.method(view, site)),
    ]


def _partial_maxima(view: View, maxima: np.ndarray) -> np.ndarray:
    """The place's highest day in each season that has too many gaps to be among `maxima`; NaN in the others."""
    highest = highest_days(view.fitted, view.site)
    by_season = pd.Series(highest.values, highest.seasons).reindex(view.fitted.seasons).to_numpy()
    return np.where(np.isnan(maxima), by_season, np.nan)


def _record_left_out(view: View, curve: ReturnCurve) -> _RecordDay | None:
    """The place's highest day, if it is missing from the seasons' maxima because its season has many gaps."""
    if not view.climate or curve.maxima is None:
        return None
    highest = highest_days(view.fitted, view.site)
    if not len(highest.values) or highest.seasons[0] not in view.fitted.seasons:
        return None
    if np.isfinite(curve.maxima[view.fitted.seasons.index(highest.seasons[0])]):
        return None
    return _RecordDay(value=float(highest.values[0]), name=record_days.named(view, str(highest.dates[0])))


def _levels(view: View, name: str, curves: list[ReturnCurve], left_out: _RecordDay | None = None) -> Any:
    last = curves[-1]
    seasons = last.period.length if last.maxima is None else min(last.period.length, np.isfinite(last.maxima).sum())
    reading = (
        "The level that one season in N reaches, allowing for how little is known of the rarest days. "
        f"Bands are 90% ranges. Beyond {seasons} years the curve is extrapolated."
    )
    if view.climate and seasons < len(view.fitted.seasons):
        reading += " That is under the record's length, as older seasons and those with gaps count for less."
    chart = return_chart(view.about, curves)
    if left_out:
        chart.level_guide(left_out.value, f"Record: {left_out.name}")
    figure = cards.figure_card(view, "return-levels", f"Return levels {name}", chart, reading)
    return cards.columns(figure, _table_card(view, curves, left_out))


def _map(view: View) -> Any:
    study = view.fitted
    period = view.planning_pairings[-1][0]
    q99 = level_at_sites(study, period, 0.99) if isinstance(period, Climate) else study.margins_in(period).q99
    drawing = Map(study.sites)
    scale = scales.sequential(words.quantity(view.about, "99% level of {}"), q99)
    drawing.panel().values("q99", q99, scale, view.link(site=PLACE, town=None)).pin(view.site)
    reading = (
        "The level passed on one day in 100. "
        f"The ring marks the place; click another {words.site_noun(study.sites)} to move it."
    )
    return cards.figure_card(view, "place", f"Among other places, {during(period)}", drawing, reading, 400)


def _table_card(view: View, curves: Sequence[ReturnCurve], left_out: _RecordDay | None) -> Any:
    frames = []
    cells = []
    headings = ["Rarity"]
    is_beyond = curves[0].longest_period < RETURN_PERIODS
    places = words.decimals(np.nanmax([curve.levels.value[~is_beyond] for curve in curves], initial=0))
    for curve in curves:
        levels = curve.levels
        reached = np.full(len(RETURN_PERIODS), np.nan)
        if curve.maxima is not None:
            reached = np.where(np.isnan(levels.value), np.nan, (curve.maxima[:, None] >= levels.value).sum(axis=0))
        columns = {"years": RETURN_PERIODS, "level": levels.value, "low": levels.low, "high": levels.high}
        columns |= {"seasons_observed": reached, "beyond_record": is_beyond}
        frames.append(pd.DataFrame(climates.period_columns(curve.period) | columns))
        headings.append(curve.period.label)
        figures = [
            words.bracketed(*parts, lambda part: words.number(part, places))
            for parts in zip(levels.value, levels.low, levels.high, strict=True)
        ]
        cells.append(np.where(is_beyond, words.TOO_RARE, figures).tolist())
        if curve.maxima is not None and (curve is curves[-1] or not view.climate):
            headings.append("Seen")
            cells.append([words.number(count, 0) for count in np.where(is_beyond, np.nan, reached)])
    table = tables.plain(headings, zip((f"1 in {n:g} years" for n in RETURN_PERIODS), *cells, strict=True))
    reading = "90% ranges are in brackets."
    if (maxima := curves[-1].maxima) is not None:
        among = f"of {np.isfinite(maxima).sum()} past seasons" if view.climate else "seasons"
        reading += f" “Seen” is how many {among} passed the level just to its left."
    if left_out:
        record = words.amount(view.about, left_out.value)
        reading += f" It leaves out the record, {record} on {left_out.name}, whose season has many missing days."
    title = words.quantity(view.about, "Return levels of {}")
    return cards.table_card(view, "return-table", title, table, pd.concat(frames), reading)


def _shift_sentence(view: View, curves: Sequence[ReturnCurve], years: float) -> str:
    """A changed rarity is given only for a clear change: a small move in the level is a large one in the rarity."""
    before, after = curves
    try:
        moved = shift(before, after, years)
    except FiretailError as error:
        return str(error)
    if np.isnan(moved.level):
        return ""
    earlier_level = words.amount(view.about, moved.level)
    was = f"{climates.opening(before.period)} it was {earlier_level}"
    verdict = f"{was}: {words.direction(moved.change.value, moved.is_clear)}."
    if not moved.is_clear or np.isnan(moved.return_period):
        return verdict
    if moved.return_period < 1.5:
        how_often = "comes in most seasons"
    elif moved.return_period > after.longest_period:
        how_often = "is too rare to put a number on"
    else:
        how_often = f"comes about once in {words.period(round(moved.return_period))} years"
    return f"{verdict} A day of {earlier_level} {how_often} {during(after.period)}."
