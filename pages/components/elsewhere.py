"""If here, where else: the rest of the region on the days when one place reaches a level."""

from typing import Any

from core.questions.planning.elsewhere import ConditionalExtent, elsewhere
from core.study.climates import Period, counted_seasons, during
from core.study.level import Level
from pages.common import words
from pages.common.view import View
from pages.components import cards, climates, controls, planning, prose, selectors
from pages.figures import scales
from pages.figures.maps import PLACE, Map


def content(view: View, tools: Any) -> list[Any]:
    members = climates.own_sites(view)
    among = members if len(members) else view.fitted_region.members
    site = view.site if view.site in among else view.fitted.sites.central(among)
    other_level = view.level_named("other", view.level)
    options = controls.row(
        selectors.place_picker(view, among, site),
        *selectors.level_controls(view, "Here"),
        selectors.level_control(view, "other", "Elsewhere", other_level),
    )
    if len(members) == 1:
        lead = f"{view.fitted_region.name} has one {words.site_noun(view.fitted.sites)}, so there is nowhere else to compare."
        return [prose.answer(lead, "Choose a larger region."), controls.row(tools)]
    return prose.content_or_problem(view, options, lambda: _answer(view, site, other_level, options, tools))


def _answer(view: View, site: int, other_level: Level, options: Any, tools: Any) -> list[Any]:
    study = view.fitted
    found = {
        period: elsewhere(study, view.fitted_region, period, other, site, view.level, other_level)
        for period, other in view.planning_pairings
    }
    period, last = list(found.items())[-1]
    name = words.place(study.sites, site)
    here = words.level(view.about, view.level)
    there = words.level(view.about, other_level)
    if last.is_beyond:
        lead = f"{climates.opening(period)}, {here} at {name} is too rare for the record to tell."
        detail = f"The model expects it {planning.too_rare(period)}. Choose a lower level."
        return [prose.answer(lead, detail), options, controls.row(tools)]
    lead = (
        f"When {name} reaches {here}, on average {words.percent(last.area.value)} of {climates.area_name(view)} "
        f"is at or above {there} that day ({words.share_span(last.area)})."
    )
    title = f"Chance of {there} or more when {name} reaches {here}"
    reading = "The ring marks the chosen place. Click another to move it. The download has each place's 90% range."
    return [
        prose.answer(lead),
        options,
        prose.tiles(*(_tile(period, one) for period, one in found.items())),
        climates.notice(climates.sparse_stations(view), *climates.cautions(view, last.members)),
        cards.figure_card(view, "elsewhere", title, _chances(view, found, site), reading, 340, tools),
        _simulated(view, period, last, site),
        *climates.footnotes(view),
    ]


def _tile(period: Period, found: ConditionalExtent) -> Any:
    if found.is_beyond:
        return prose.tile(period.label, words.TOO_RARE.capitalize(), "The place reaches this level too seldom to say")
    seen = "So rare a day is an extrapolation" if found.is_extrapolated else ""
    if found.observed_days:
        days = words.counted(found.observed_days, "day")
        seen = f"Observed: {words.percent(found.observed_area)} on {days} in {counted_seasons(period).label}"
    share = f"{words.percent(found.area.value)} of the area"
    return prose.tile(period.label, share, words.share_span(found.area), seen)


def _chances(view: View, found: dict[Period, ConditionalExtent], site: int) -> Map:
    last = list(found.values())[-1]
    has_record = last.observed_days is not None
    drawing = Map(view.fitted.sites, last.members, columns=(1 + has_record) * len(found))
    scale = scales.chance("Chance on the same day")
    link = view.link(site=PLACE)
    for period, one in found.items():
        name = climates.column_name(period)
        panel = drawing.panel(period.label).values(f"chance {name}", one.chance.value, scale, link, one.members)
        panel.noting(None, low=one.chance.low, high=one.chance.high).pin(site)
        if has_record:
            title = f"Observed, {words.counted(one.observed_days, 'day')}"
            drawing.panel(title).values(f"observed {name}", one.observed, scale, link, one.members).pin(site)
    return drawing


def _simulated(view: View, period: Period, found: ConditionalExtent, site: int) -> Any:
    if not len(found.simulated):
        return None
    drawing = Map(view.fitted.sites, found.members, columns=len(found.simulated))
    scale = scales.daily(view.about, found.simulated)
    for number, day in enumerate(found.simulated, 1):
        drawing.panel(f"Simulated day {number}").values(f"simulated day {number}", day, scale, at=found.members).pin(
            site
        )
    reading = (
        "Days drawn from the model on which the chosen place reaches its level. They did not happen, "
        "and are no forecast."
    )
    return cards.figure_card(
        view, "simulated", f"What such a day can look like {during(period)}", drawing, reading, 340
    )
