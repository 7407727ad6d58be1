"""What the season after the record may bring, with El Niño, La Niña or another driver."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.api import DayOutlook, Outlook, driver_range, driver_value, outlook, outlook_levels, phases, series_sites
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, season_ahead, tables
from pages.components.season_ahead import NO_FORECAST, chance, days_range, level_words
from pages.figures.seasons import hindcast_chart, season_label

_BAD, _WIDESPREAD = "Bad days", "Widespread days"


def render(view: View) -> list[Any]:
    study, levels = view.study, outlook_levels(view.study)
    value = view.query.parsed("driver", partial(driver_value, study))
    value = season_ahead.usual_driver(view) if value is None else value
    found = outlook(study, view.region, value, view.query.choice("bad", levels, levels[0]))
    lead = [prose.answer(*season_ahead.sentences(view, found)), _controls(view, found, levels)]
    if found.bad.failure:
        return lead
    kinds = {_BAD: found.bad} | ({_WIDESPREAD: found.widespread} if found.widespread else {})
    fitted = {name: days for name, days in kinds.items() if not days.failure}
    return [
        *lead,
        prose.tiles(_days_tile("Bad days at the average place", found.bad), *_widespread_tiles(found.widespread)),
        cards.columns(*(_outlook_card(view, found, name, days) for name, days in fitted.items())),
        cards.columns(_similar(view, found, kinds), _skill(view, fitted)),
        _past_card(view, found.bad) if found.bad.skill.seasons else None,
        prose.note(" ".join(filter(None, [NO_FORECAST, _basis(view, found), series_sites(study, view.region).note]))),
        None if study.driver else _how_to_add_a_driver(view),
    ]


def _controls(view: View, found: Outlook, levels: tuple[str, ...]) -> Any:
    study = view.study
    options = {level: words.sentence_case(level_words(view, level)) for level in levels}
    bad = controls.select(view, "bad", "A bad day at a place is", options, found.level, className="wide")
    if not study.driver or found.value is None:
        return controls.row(bad)
    chosen = next((phase.key for phase in phases(study) if phase.value == found.value), None)
    low, high = (words.number(end, 2, "+") for end in driver_range(study))
    return controls.row(
        controls.tabs(view, "driver", {phase.key: phase.label for phase in phases(study)}, chosen),
        controls.number(view, "driver", f"Or {study.driver.name}, {low} to {high}", round(found.value, 2)),
        bad,
    )


def _days_tile(label: str, days: DayOutlook) -> Any:
    usual = f"Average season: {days_range(days.average)}, about {words.days(days.average.mean)}"
    return prose.tile(label, days_range(days.coming), f"90% range; about {words.days(days.coming.mean)}", usual)


def _widespread_tiles(days: DayOutlook | None) -> list[Any]:
    label = "Widespread days: half of the region"
    if days is None:
        return [prose.tile(label, words.NOTHING, "A region of your own needs the daily values for this.")]
    if days.failure:
        return [prose.tile(label, "No outlook", f"In this record {days.failure}.")]
    any_day = prose.tile("Chance of a widespread day", chance(days.coming), f"Average season: {chance(days.average)}")
    return [_days_tile(label, days), any_day]


def _outlook_card(view: View, found: Outlook, name: str, days: DayOutlook) -> Any:
    chart, reading = season_ahead.chart(view, found, days, f"{name} a season")
    if name == _WIDESPREAD:
        reading = f"Days that are bad in half or more of the area. {season_ahead.skill_sentence(days.skill)}"
    return cards.figure_card(view, f"outlook-{name.split()[0].lower()}", name, chart, reading, 300)


def _past_card(view: View, days: DayOutlook) -> Any:
    reading = "Each outlook was fitted to earlier seasons only, and the first needs ten. The band is its 90% range."
    chart = hindcast_chart(view.study, days, "Bad days a season")
    return cards.figure_card(view, "hindcasts", "What it would have said", chart, reading, 280)


def _similar(view: View, found: Outlook, kinds: dict[str, DayOutlook]) -> Any:
    study, chosen = view.study, found.similar
    seasons = np.array(study.seasons)[chosen]
    columns = {"season": seasons} | {
        name.lower().replace(" ", "_"): days.record[chosen] for name, days in kinds.items()
    }
    cells = {"Season": [season_label(study, season) for season in seasons]}
    title, reading = "The latest seasons", "A season with some missing days is scaled up to a whole one."
    if study.driver:
        columns["driver"] = study.driver.values[chosen]
        cells[study.driver.name] = [words.number(value, 2, "+") for value in columns["driver"]]
        title, reading = "The most similar seasons", f"The nearest in {study.driver.name} come first. {reading}"
    cells |= {name: [words.number(count, 0) for count in days.record[chosen]] for name, days in kinds.items()}
    table = tables.plain(list(cells), zip(*cells.values(), strict=True))
    return cards.table_card(view, "similar-seasons", title, table, pd.DataFrame(columns), reading)


def _skill(view: View, kinds: dict[str, DayOutlook]) -> Any:
    tested = {name: days.skill.mean_scores for name, days in kinds.items() if days.skill.is_tested}
    if not tested:
        return None
    errors = pd.DataFrame(tested)
    rows = [(words.sentence_case(name), *(words.number(e, 2) for e in row)) for name, *row in errors.itertuples()]
    reading = "The mean error in days (CRPS), on seasons that it had not seen. Lower is better."
    download = errors.rename(columns=lambda name: f"crps_{name.lower().replace(' ', '_')}").reset_index(names="method")
    return cards.table_card(view, "skill", "Its skill", tables.plain(["Going by", *tested], rows), download, reading)


def _basis(view: View, found: Outlook) -> str:
    study, used = view.study, np.isfinite(found.bad.record).sum()
    taken = f", with {study.driver.name} for {study.driver.timing}" if study.driver and study.driver.timing else ""
    return (
        f"It rests on {used} seasons{taken}. The trend is carried to {season_label(study, found.season)}, "
        "the season after the record, and no further."
    )


def _how_to_add_a_driver(view: View) -> Any:
    if view.about.synthetic:
        return prose.notice("The real El Niño did not drive this made-up weather, so it has a trend alone.", "plain")
    commands = f"`firetail fetch oni`, then `firetail precompute {view.study.name}`"
    return prose.notice(f"This study has no driver. To ask about El Niño, run {commands}.", "plain")
