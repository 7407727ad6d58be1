"""Which station or cell answers for the reader's place, and what it has recorded."""

import pandas as pd

from pages.common import words
from pages.common.view import View
from pages.components import returns
from pages.components.season_words import count


def site_name(view: View) -> str:
    """Figures go under the name of the site that they come from, with the town's beside it."""
    place = view.place
    site = words.place_as_noun(view.study.sites, place.index)
    is_named = place.name in site or place.name == view.study.place(place.site).name
    return site if is_named else f"{site} (for {place.name})"


def who_answers(view: View) -> str:
    """Empty for a site that was chosen itself."""
    place = view.place
    if not place.km:
        return ""
    km = "under 1" if place.km < 1 else f"{place.km:,.0f}"
    sites = view.study.sites
    site = "The middle of the cell" if sites.is_grid else f"The {words.place_as_noun(sites, place.index)} station"
    is_position = place.name == view.study.place(place.site).name and "," in view.query.text("site")
    return f"{site} is {km} km from {'the position asked for' if is_position else f'the centre of {place.name}'}."


def highest_sentence(view: View, maxima: pd.DataFrame, when: str = "on record") -> str:
    if maxima.empty:
        return ""
    top = maxima.iloc[0]
    day = returns.named_day(top["date"], top["name"])
    return f"The highest {when} is {returns.amount(view, top['value'])}, on {day}."


def recorded_days(view: View, level: str, maxima: pd.Series) -> str:
    """As in "8.2 days a season". Rare days are totalled, since an average leaves out incomplete seasons."""
    average = view.place.average_days(level)
    if average >= 1:
        return f"{count(round(average, 1))} days a season"
    is_out_of_reach = not level.endswith("%") and maxima.max() < float(level)  # and then no table need be made
    total = 0 if is_out_of_reach else view.place.seasons(level)["days"].sum()
    return f"{words.counted(total, 'day') if total else 'no day'} in {words.counted(len(maxima), 'season')}"
