"""A day on record, in sentences."""

import numpy as np

from core.api.planning import longest_period
from core.api.record import Day
from core.wording import some
from pages.common import words
from pages.common.view import View
from pages.components import returns

MOST_SEASONS = 1.5  # a day with a shorter return period comes in most seasons
_LARGE_RATIO = 5


def standing(view: View, day: Day) -> str:
    name = returns.named_day(day.date, day.name)
    mean = returns.amount(view, day.mean)
    if np.isnan(day.rank):
        return f"On {name}, {view.region.phrase} averaged {mean}."
    worst = "worst" if day.rank == 1 else f"{words.ordinal(int(day.rank))} worst"
    verb = "would be" if any(caveat.kind == "out_of_season" for caveat in day.caveats) else "is"
    return f"{name} {verb} the {worst} of {day.days:,} days in {view.region.phrase}, averaging {mean}."


def rarity(view: View, day: Day) -> str:
    today = view.study.climate()
    years = day.years
    if not years.value >= MOST_SEASONS:
        return f"Most seasons have a day as bad {today.phrase}."
    opening = words.sentence_case(today.phrase)
    if np.isinf(years.value):
        return f"{opening}, under one season in {longest_period(today):,g} has such a day, which is an extrapolation."
    ends = [years_text(view, end) if end >= MOST_SEASONS else "1" for end in (years.low, years.high)]
    is_extrapolated = any(caveat.kind == "extrapolation" for caveat in day.caveats)
    ending = ", which is an extrapolation" if is_extrapolated else ""
    span = f"({ends[0]} to {ends[1]})"
    how_often = f"about one season in {years_text(view, years.value)} {span}"
    return f"{opening}, {how_often} has a day as bad across {view.region.phrase}{ending}."


def years_text(view: View, years: float | np.ndarray) -> str:
    """A return period, with no more digits than the record bears out."""
    if np.isinf(years):
        return f"over {longest_period(view.study.climate()):,g}"
    if not years >= MOST_SEASONS:
        return "most seasons"
    return words.period(float(years))


def likelihood_change(view: View, day: Day) -> str:
    """How much likelier warming has made the day. Empty unless the record supports a figure."""
    ratio = day.probability_ratio
    if ratio is None or ratio.low <= 1 <= ratio.high:
        return ""
    since = f"Since {view.study.record.first}, such a day has become"
    if ratio.high < 1:
        return f"{since} {_times(1 / ratio.value)} times less likely {_span(1 / ratio.high, 1 / ratio.low)}."
    if np.isinf(ratio.value):
        return f"{since} at least {_times(min(float(ratio.low), 100))} times as likely."
    return f"{since} about {_times(ratio.value)} times as likely {_span(ratio.low, ratio.high)}."


def highest_site(day: Day) -> int:
    """Among those that reported."""
    reported = day.values[~day.values["estimated"]]
    return int(reported["index"][reported["value"].idxmax()])


def highest(view: View, day: Day) -> str:
    site = highest_site(day)
    name = words.place_as_noun(view.study.sites, site)
    return f"The highest was {returns.amount(view, day.everywhere[site])}, at {name}."


def estimates(view: View, day: Day) -> str:
    """Which sites are behind the mean, if it is not plain readings."""
    estimated = day.values[day.values["estimated"]]
    if estimated.empty:
        return ""
    sites = view.study.sites
    names = (
        f"{len(estimated):,}" if sites.is_grid else some((words.place(sites, site) for site in estimated["index"]), 3)
    )
    among = words.counted(len(day.values), words.site_noun(sites))
    verb = "is" if len(estimated) == 1 else "are"
    return f"Of the {among}, {names} had no reading and {verb} estimated."


def _times(ratio: float | np.ndarray) -> str:
    """Two significant figures, but no tenths of a large ratio."""
    size = float(ratio)
    return f"{float(f'{round(size) if size >= _LARGE_RATIO else size:.2g}'):,g}"


def _span(low: float | np.ndarray, high: float | np.ndarray) -> str:
    return f"({_times(low)} to {_times(high)})" if np.isfinite(high) else f"({_times(low)} or more)"
