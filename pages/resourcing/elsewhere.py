"""If here, where else: the rest of the region on the days when one place reaches the level."""

from typing import Any

import numpy as np
import pandas as pd

from core.api.place import Place
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.figures import scales
from pages.figures.maps import PLACE, Map
from pages.resourcing.choices import column_name, compared, during, period_of, ranged


def content(view: View) -> list[Any]:
    place = view.place
    other_level = view.level_named("other", view.level)
    options = controls.row(
        selectors.place_picker(view, view.region.own),
        *selectors.level_controls(view, "Here"),
        selectors.level_control(view, "other", "Elsewhere", other_level),
    )
    if view.region.own.tolist() == [place.index]:
        noun = words.site_noun(view.study.sites)
        way = f"Look at {view.study.region('all').phrase}", view.link(region="all", site=place.site)
        return [options, prose.message("There is nowhere else to compare", f"{view.region.name} has one {noun}.", way)]
    return prose.content_or_problem(view, options, lambda: _content(view, place, other_level, options))


def _content(view: View, place: Place, other_level: Any, options: Any) -> list[Any]:
    found = {
        period: view.region.where_else(place, view.level, other_level, climate=period) for period in compared(view)
    }
    table = found[period_of(view)]
    area = table.attrs["area"]
    name = words.place_as_noun(view.study.sites, place.index)
    here = words.level(view.about, view.level)
    there = words.level(view.about, other_level)
    if np.isnan(area.value):
        lead = f"{words.sentence_case(during(view))}, {here} at {name} is too rare for the record to tell."
        return [prose.answer(lead, "Choose a lower level, or another place."), options]
    lead = finding(view, place, table, other_level)
    detail = f"This is {during(view)}."
    if days := table.attrs["observed_days"]:
        seasons = view.climate.nearest if view.climate else view.focus
        detail += f" On {words.counted(days, 'such day')} in {seasons.label} it was {words.percent(area.observed)}."
    title = f"Chance of {there} or more when {name} reaches {here}"
    reading = "The ring marks the chosen place. Click another to move it. The download has each place's 90% range."
    chances = _chances(view, found, place)
    return [
        prose.answer(lead, detail),
        options,
        cards.figure_card(view, "elsewhere", title, chances, reading, 340, finding=lead, caveats=area.caveats),
        prose.caveats(area.caveats),
        _examples_card(view, table, place),
    ]


def finding(view: View, place: Place, table: pd.DataFrame, other_level: Any) -> str:
    """Of a table from `Region.where_else`."""
    area = table.attrs["area"]
    share = ranged({"area": area.value, "area_low": area.low, "area_high": area.high}, "area", words.percent)
    here = f"{words.place_as_noun(view.study.sites, place.index)} reaches {words.level(view.about, view.level)}"
    there = "does too" if other_level == view.level else f"reaches {words.level(view.about, other_level)}"
    return f"On a day when {here}, on average {share} of {view.region.phrase} {there}."


def _chances(view: View, found: dict[Any, pd.DataFrame], place: Place) -> Map:
    chosen = found[period_of(view)]
    has_record = chosen.attrs["observed_days"] is not None
    drawing = Map(view.study.sites, chosen["index"].to_numpy(), columns=(1 + has_record) * len(found))
    scale = scales.chance("Chance on the same day")
    link = view.link(site=PLACE)
    for period, table in found.items():
        name = column_name(period)
        at = table["index"].to_numpy()
        panel = drawing.panel(period.label).values(f"chance {name}", table["chance"], scale, link, at)
        panel.noting(None, low=table["low"], high=table["high"]).outline(view.region).pin(place.index)
        if has_record:
            panel = drawing.panel(f"Observed, {words.counted(table.attrs['observed_days'] or 0, 'day')}")
            panel.values(f"observed {name}", table["observed"], scale, link, at).outline(view.region).pin(place.index)
    return drawing


def _examples_card(view: View, table: pd.DataFrame, place: Place) -> Any:
    at = table["index"].to_numpy()
    days = table.filter(regex="^day_").to_numpy().T
    drawing = Map(view.study.sites, at, columns=len(days))
    scale = scales.daily(view.about, days)
    for number, day in enumerate(days, 1):
        panel = drawing.panel(f"Simulated day {number}").values(f"simulated day {number}", day, scale, at=at)
        panel.outline(view.region).pin(place.index)
    title = f"What such a day can look like {during(view)}"
    reading = "Simulated days on which the chosen place reaches its level. They did not happen, and are no forecast."
    return cards.figure_card(view, "simulated", title, drawing, reading, 300, finding=reading)
