"""The Seasons page's "What if" view: the season after the record, if El Niño or another driver takes a chosen value."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.extremes.outlook.season_outlook import Prediction
from core.questions.outlook.scenarios import (
    DayOutlook,
    Outlook,
    driver_range,
    driver_value,
    latest_value,
    outlook,
    phases,
)
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, season_words, tables
from pages.components.season_ahead import NO_FORECAST, rough, skill_card, skill_sentence
from pages.components.season_words import Subject, days_phrase
from pages.figures.seasons import driver_chart, hindcast_chart, season_label

DOWNLOADS = ("outlook-bad", "outlook-widespread", "similar-seasons", "skill", "hindcasts")

_AT_A_PLACE = "At the average place"
_WIDESPREAD = "Widespread days"
_COLUMNS = {_AT_A_PLACE: "bad_days", _WIDESPREAD: "widespread_days"}
_ENSO_SEASONS = {"el-nino": "an El Niño season", "neutral": "a neutral season", "la-nina": "a La Niña season"}


def section(view: View, subject: Subject, level: str) -> list[Any]:
    study = view.fitted
    value = view.query.parsed("driver", partial(driver_value, study))
    found = outlook(study, subject.region, latest_value(study) if value is None else value, level)
    if found.bad.failure:
        lead = f"There is no outlook for {days_phrase(view, level)} {subject.where}: {found.bad.failure}."
        return [prose.answer(lead)]
    kinds = {_AT_A_PLACE: found.bad} | ({_WIDESPREAD: found.widespread} if found.widespread else {})
    fitted = {name: days for name, days in kinds.items() if not days.failure}
    skill = skill_card(view, "skill", {name: days.skill for name, days in fitted.items()})
    return [
        prose.answer(_lead(view, subject, found), _normal(found), skill_sentence(found.bad.skill)),
        _driver_controls(view, found),
        prose.tiles(_days_tile("Days at the average place", found.bad), *_widespread_tiles(found.widespread)),
        cards.columns(*(_outlook_card(view, found, name, days) for name, days in fitted.items())),
        cards.columns(_similar(view, found, kinds), skill),
        _past_card(view, found.bad) if found.bad.skill.seasons else None,
        prose.note(NO_FORECAST),
        prose.details(
            _basis(view, found), season_words.is_threshold(view, level) and season_words.threshold_meaning(view)
        ),
    ]


def _lead(view: View, subject: Subject, found: Outlook) -> str:
    days = days_phrase(view, found.level, rough(float(found.bad.coming.mean)))
    span = f"90% range {_range(found.bad.coming)}"
    return f"{_condition(view, found)}, expect about {days} {subject.where} ({span})."


def _normal(found: Outlook) -> str:
    return f"That is at the average place, which normally has {rough(float(found.bad.average.mean))}."


def _condition(view: View, found: Outlook) -> str:
    driver = view.fitted.driver
    season = season_label(view.fitted, found.season)
    if not driver or found.value is None:
        return f"If the trend holds in {season}"
    phase = _phase_key(view, found)
    if driver.is_enso and phase and "driver" in view.query.values:
        return f"If {season} is {_ENSO_SEASONS[phase]}"
    value = words.number(found.value, 1 if driver.is_enso else 2, "+")
    verb = "stays at" if found.value == latest_value(view.fitted) and driver.latest else "is"
    name = "the El Niño index" if driver.is_enso else driver.name
    return f"If {name} {verb} {value} before {season}"


def _phase_key(view: View, found: Outlook) -> str | None:
    return next((phase.key for phase in phases(view.fitted) if phase.value == found.value), None)


def _driver_controls(view: View, found: Outlook) -> Any:
    study = view.fitted
    if not study.driver or found.value is None:
        return _how_to_add_a_driver(view)
    low, high = (words.number(end, 2, "+") for end in driver_range(study))
    return controls.row(
        controls.tabs(view, "driver", {phase.key: phase.label for phase in phases(study)}, _phase_key(view, found)),
        controls.number(view, "driver", f"Or {study.driver.name}, {low} to {high}", round(found.value, 2)),
    )


def _range(days: Prediction) -> str:
    low, high = days.interval
    return f"{low} to {high}" if high > low else str(low)


def _chance(days: Prediction) -> str:
    """A few dozen seasons cannot make anything certain."""
    share = float(days.chance_of_any)
    return "over 95%" if share > 0.95 else "under 5%" if share < 0.05 else words.percent(share)


def _days_tile(label: str, days: DayOutlook) -> Any:
    usual = f"Average season: {_range(days.average)}, about {words.days(days.average.mean)}"
    return prose.tile(label, _range(days.coming), f"90% range; about {words.days(days.coming.mean)}", usual)


def _widespread_tiles(days: DayOutlook | None) -> list[Any]:
    label = "Widespread days: half of the region"
    if days is None:
        return [prose.tile(label, words.NOTHING, "This region needs the daily values for that.")]
    if days.failure:
        return [prose.tile(label, "No outlook", f"In this record {days.failure}.")]
    any_day = prose.tile("Chance of a widespread day", _chance(days.coming), f"Average season: {_chance(days.average)}")
    return [_days_tile(label, days), any_day]


def _outlook_card(view: View, found: Outlook, name: str, days: DayOutlook) -> Any:
    chart = driver_chart(view.fitted, found, days, "Days a season")
    if name == _WIDESPREAD:
        reading = f"Days that reach the level in half or more of the area. {skill_sentence(days.skill)}"
        return cards.figure_card(view, "outlook-widespread", name, chart, reading, 300)
    title = f"{words.sentence_case(days_phrase(view, found.level))} at the average place"
    reading = "The range holds nine seasons in ten. Black dots are past seasons."
    return cards.figure_card(view, "outlook-bad", title, chart, reading, 300)


def _past_card(view: View, days: DayOutlook) -> Any:
    reading = "Each outlook was fitted to earlier seasons only, and the first needs ten. The band is its 90% range."
    chart = hindcast_chart(view.fitted, np.array(view.fitted.seasons), days.record, days.skill.past, "Days a season")
    return cards.figure_card(view, "hindcasts", "What it would have said", chart, reading, 280)


def _similar(view: View, found: Outlook, kinds: dict[str, DayOutlook]) -> Any:
    study = view.fitted
    seasons = np.array(study.seasons)[found.similar]
    columns = {"season": seasons} | {_COLUMNS[name]: days.record[found.similar] for name, days in kinds.items()}
    cells = {"Season": [season_label(study, season) for season in seasons]}
    title = "The latest seasons"
    reading = "A season with some missing days is scaled up to a whole one."
    if study.driver:
        columns["driver"] = study.driver.values[found.similar]
        cells[study.driver.name] = [words.number(value, 2, "+") for value in columns["driver"]]
        title = "The most similar seasons"
        reading = f"The nearest in {study.driver.name} come first. {reading}"
    cells |= {name: [words.number(count, 0) for count in days.record[found.similar]] for name, days in kinds.items()}
    table = tables.plain(list(cells), zip(*cells.values(), strict=True))
    return cards.table_card(view, "similar-seasons", title, table, pd.DataFrame(columns), reading)


def _basis(view: View, found: Outlook) -> str:
    driver = view.fitted.driver
    taken = f", with {driver.name} for {driver.timing}" if driver and driver.timing else ""
    latest = ""
    if driver and driver.latest:
        value = words.number(driver.latest.values[-1], 2, "+")
        latest = f" The latest {driver.name} is {value}, for {driver.latest.timing}."
    return (
        f"It rests on {np.isfinite(found.bad.record).sum()} seasons{taken}, at the sites that last through the record. "
        f"The trend is carried to {season_label(view.fitted, found.season)} and no further.{latest}"
    )


def _how_to_add_a_driver(view: View) -> Any:
    if view.about.synthetic:
        return prose.notice("The real El Niño did not drive this made-up weather, so it has a trend alone.", "plain")
    commands = f"`firetail fetch oni`, then `firetail precompute {view.fitted.name}`"
    return prose.notice(f"This study has no driver. To ask about El Niño, run {commands}.", "plain")
