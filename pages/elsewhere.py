"""If here, where else: the rest of the region on the days when one place reaches a level."""

from typing import Any

import numpy as np

from core.api import Elsewhere, central_site, elsewhere, successful_fit
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors
from pages.figures import scales
from pages.figures.maps import PLACE, Map


def render(view: View) -> list[Any]:
    study, about, level = view.study, view.about, view.level
    members = successful_fit(study, view.region, *view.windows).members.astype(np.int64)
    site = view.site if view.site in members else central_site(study.sites, members)
    other_level = view.query.number("other", *view.level_range[:2], level)
    found = [elsewhere(study, view.region, w, other, site, level, other_level) for w, other in view.pairings]
    options = controls.row(
        selectors.place_picker(view, members, site),
        selectors.level_slider(view, label="Here"),
        selectors.level_slider(view, "other", "Elsewhere", other_level),
    )
    name, here, there = words.place(study.sites, site), words.level(about, level), words.level(about, other_level)
    if np.isnan(found[-1].area.value):
        lead = f"The model gives {name} no chance of reaching {here} in {view.windows[1].label}."
        return [prose.answer(lead, "Choose a lower level."), options]
    lead = (
        f"When {name} reaches {here}, {words.percent(found[-1].area.value)} of {view.region.name} is at or above "
        f"{there} that day, on average."
    )
    figures = [_tile(window.label, one) for window, one in zip(view.distinct_windows, found, strict=True)]
    reading = "The ring marks the chosen place. Click another to move it. The download has each place's 90% range."
    return [
        prose.answer(lead),
        options,
        prose.tiles(*figures),
        prose.area_caveat(view),
        cards.figure_card(
            view,
            "elsewhere",
            f"Chance of {there} or more when {name} reaches {here}",
            _chances(view, found, site),
            reading,
            340,
        ),
        _simulated(view, found[-1], site),
        prose.verdict(view),
    ]


def _tile(label: str, found: Elsewhere) -> Any:
    if np.isnan(found.area.value):
        return prose.tile(label, "Out of reach", "The model gives the place no chance of this level")
    days = words.counted(found.observed_days, "day")
    seen = (
        f"Observed: {words.percent(found.observed_area)} on {days}"
        if found.observed_days
        else "Never observed, so the model is extrapolating"
    )
    return prose.tile(label, f"{words.percent(found.area.value)} of the area", words.share_span(found.area), seen)


def _chances(view: View, found: list[Elsewhere], site: int) -> Map:
    drawing = Map(view.study.sites, found[0].members, columns=2 * len(found))
    scale, link = scales.chance("Chance on the same day"), view.link(site=PLACE)
    for window, one in zip(view.distinct_windows, found, strict=True):
        panel = drawing.panel(window.label).values(f"chance {window.first}", one.chance.value, scale, link, one.members)
        panel.noting(None, low=np.clip(one.chance.low, 0, 1), high=np.clip(one.chance.high, 0, 1)).pin(site)
        title = f"Observed, {words.counted(one.observed_days, 'day')}"
        drawing.panel(title).values(f"observed {window.first}", one.observed, scale, link, one.members).pin(site)
    return drawing


def _simulated(view: View, found: Elsewhere, site: int) -> Any:
    if not len(found.simulated):
        return None
    drawing = Map(view.study.sites, found.members, columns=len(found.simulated))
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
        view, "simulated", f"What such a day can look like, {view.windows[1].label}", drawing, reading, 340
    )
