"""A day on record in the words that its page, the briefing and the tour all use."""

from typing import Any

import numpy as np

from core.extremes.climate.season_bootstrap import RangeEstimate
from core.questions.planning.climates import find_climate, warming_effect
from core.questions.planning.returns import longest_period
from core.questions.record.days import DayExtent, DayRank, day_names, one_day
from core.study.windows import months_label
from pages.common import words
from pages.common.view import View
from pages.figures import scales
from pages.figures.maps import PLACE, Map

_MOST_SEASONS = 1.5  # a day with a shorter return period comes in most seasons
_LARGE_RATIO = 5


def named(view: View, date: str) -> str:
    """As in "7 February 2009 (Black Saturday)"."""
    name = day_names(view.fitted).get(date)
    return f"{words.day_name(date)} ({name})" if name else words.day_name(date)


def lead(view: View, date: str, day: DayRank) -> str:
    worst = "worst" if day.rank == 1 else f"{words.ordinal(day.rank)} worst"
    verb = "is" if day.rarity else "lies outside the study's seasons, and would be"
    mean = words.amount(view.about, day.mean)
    among = f"{day.days:,} days in {words.with_article(view.fitted_region.name)} ({view.fitted.whole_record.label})"
    return f"{named(view, date)} {verb} the {worst} of {among}, averaging {mean} over the area."


def rarity(view: View, day: DayRank) -> str:
    """How rare the day is in today's climate, and was in its own where the record shows a change."""
    if not day.rarity:
        return f"Only {months_label(view.fitted.settings.months)} were fitted, so its rarity is not known."
    then = day.rarity.then
    now = day.rarity.now
    today = find_climate(view.fitted).phrase
    if not then >= _MOST_SEASONS:
        return f"The record has about {words.days(day.days_a_season)} days a season as bad."
    if np.isinf(then) and np.isinf(now):
        return f"That is too rare for {day.seasons} seasons to put a number on."
    own = view.fitted_region.own
    is_changing = warming_effect(view.fitted, own, view.fitted.areas(view.fitted_region)[own]).is_clear
    if not is_changing or how_often(view, then) == how_often(view, now):
        return f"Such a day comes {how_often(view, now)} {today}."
    return f"Such a day came {how_often(view, then)} in the climate of its time, and {how_often(view, now)} {today}."


def how_often(view: View, years: float) -> str:
    """As in "about once in 20 years"."""
    if np.isinf(years):
        return f"less than once in {longest_period(find_climate(view.fitted)):,g} years"
    return f"about once in {years_text(view, years)} years" if years >= _MOST_SEASONS else "in most seasons"


def years_text(view: View, years: float) -> str:
    """A return period, with no more digits than the record bears out."""
    if np.isinf(years):
        return f"over {longest_period(find_climate(view.fitted)):,g}"
    if not years > 0:
        return words.NOTHING
    is_extrapolated = years > find_climate(view.fitted).length
    return words.period(10 * round(years / 10) if is_extrapolated and years >= 15 else round(years))


def likelihood_change(view: View, day: DayRank) -> str:
    """How much likelier warming has made the day. Empty unless the record supports a figure."""
    ratio = day.rarity.probability_ratio if day.rarity else None
    if ratio is None or ratio.low <= 1 <= ratio.high:
        return ""
    since = f"Since {view.fitted.seasons[0]}, such a day has become"
    if ratio.high < 1:
        return f"{since} {_times(1 / ratio.value)} times less likely ({_span(1 / ratio.high, 1 / ratio.low)})."
    if np.isinf(ratio.value):
        return f"{since} at least {_times(min(ratio.low, 100))} times as likely."
    return f"{since} about {_times(ratio.value)} times as likely ({ratio_span(ratio)})."


def ratio_span(ratio: RangeEstimate) -> str:
    return _span(ratio.low, ratio.high)


def extent(view: View, day: DayRank) -> str:
    found = day.telling
    if not found:
        lowest = [one for one in day.extents if one.level.endswith("%") != view.about.is_ffdi][:1]
        return f"None of the area reached {level_name(view, lowest[0])}." if lowest else ""
    share = "All" if found.share > 1 - 1e-6 else words.percent(min(found.share, 0.99))
    reached = f"{share} of the area reached {level_name(view, found)}"
    if found.days is None:
        return f"{reached}."
    if not found.days:
        return f"{reached}; no other day matches that."
    return f"{reached}; as much did on {words.counted(found.days, 'other day')}."


def highest(view: View, day: DayRank) -> str:
    place = words.place(view.fitted.sites, day.highest_site)
    return f"The highest was {words.amount(view.about, day.highest)}, at {place}."


def level_name(view: View, found: DayExtent) -> str:
    if found.level.endswith("%"):
        return f"its own {found.level} level"
    return f"{words.level(view.about, float(found.level))} ({words.rating(float(found.level))})"


def day_map(view: View, date: str) -> Map:
    values = one_day(view.fitted, np.datetime64(date))
    drawing = Map.of_region(view.fitted.sites, view.fitted_region)
    link = view.link("place", site=PLACE)
    drawing.panel().values(f"value {date}", values, scales.daily(view.about, values), link).outline(view.fitted_region)
    return drawing


def _times(ratio: Any) -> str:
    """Two significant figures, but no tenths of a large ratio."""
    size = float(ratio)
    return f"{float(f'{round(size) if size >= _LARGE_RATIO else size:.2g}'):,g}"


def _span(low: Any, high: Any) -> str:
    return f"90% range {_times(low)} to {_times(high)}" if np.isfinite(high) else f"90% range {_times(low)} or more"
