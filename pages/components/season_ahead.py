"""The outlook for the coming season: its view of the Seasons page, and its words for the briefing and the tour."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.errors import FiretailError
from core.questions.outlook.coming_season import LATEST_DRIVER, RECENT_WEATHER, ComingSeason, coming_season
from core.questions.outlook.scenarios import Skill
from core.study.seasons import RECENT_DAYS
from core.study.windows import Window
from pages.common import words
from pages.common.view import View
from pages.components import cards, effects, prose, season_words, tables
from pages.components.season_words import Subject, count, days_phrase
from pages.figures.charts import Chart
from pages.figures.seasons import hindcast_chart, outlook_chart, season_label

NO_FORECAST = "This is a statistical outlook from past seasons, not a weather forecast."

_READING = "The dot and bar are the outlook and its 90% range. The dotted line is the average. Hatching marks gaps."
_ASSUMED = {
    "the last ten seasons": "one like the last ten",
    "all past seasons": "one like any before",
    "an average season": "an average one",
}


def section(view: View, subject: Subject, level: str) -> list[Any]:
    found = coming_season(view.fitted, subject.region, level)
    title = f"{words.sentence_case(days_phrase(view, level))} {subject.where}"
    return [
        prose.answer(*sentences(view, subject, found)),
        cards.figure_card(view, "outlook", title, outlook_chart(view.fitted, found), f"{_READING} {NO_FORECAST}", 300),
        cards.columns(*_past_cards(view, found)),
        prose.details(
            season_words.is_threshold(view, level) and season_words.threshold_meaning(view),
            "The outlook starts from the record's average, in which recent seasons count for more. It moves that by "
            "how one predictor has gone with the count in earlier seasons, and trusts that link only in part.",
            found.history.days_missing[found.history.coming] >= 0.5
            and "Days that went unrecorded this season are predicted, not taken to be mild.",
            season_words.area_method(view, subject),
        ),
    ]


def lead_sentence(view: View, subject: Subject, found: ComingSeason) -> str:
    """As in "In 2026–27, expect about 9 high-danger days in Victoria (90% range 3 to 18), against 6 normally."""
    low, high = (words.number(end, 0) for end in found.interval)
    span = f"90% range {low} to {high}" if low != high else "with little doubt left"
    days = days_phrase(view, found.history.level, rough(found.days))
    where = subject.where if subject.is_place else f"at the average place {subject.where}"
    season = season_label(view.fitted, found.season)
    opening = f"The {season} outlook was" if is_over(view, found) else f"In {season}, expect about"
    return f"{opening} {days} {where} ({span}), against {rough(found.history.average)} normally."


def sentences(view: View, subject: Subject, found: ComingSeason) -> tuple[str, ...]:
    """The lead, what it rests on, and its skill."""
    basis = _basis(view, found)
    if is_over(view, found):
        basis += " That season is now over, so the next one's outlook needs newer data."
    return lead_sentence(view, subject, found), basis, skill_sentence(found.skill)


def is_over(view: View, found: ComingSeason) -> bool:
    """An outlook from an old record must not be taken for the coming summer's."""
    last_day = Window(found.season, 1, view.fitted.settings.months).dates[-1]
    return bool(last_day < np.datetime64("today")) and not view.about.synthetic


def needs_newer_data(found: ComingSeason) -> str:
    return f"The record ends on {season_words.last_date(found.history)}, which is too long ago for an outlook."


def region_sentences(view: View) -> tuple[str, ...]:
    """Those of the chosen region, for days above the threshold."""
    found = coming_season(view.fitted, view.fitted_region)
    if is_over(view, found):
        return (needs_newer_data(found),)
    return sentences(view, season_words.region_subject(view), found)


def rough(days: float) -> str:
    """An outlook is not good to a tenth of a day, but a rare level's would otherwise be 0."""
    return words.number(days, 0) if days >= 3 else count(round(days, 1)) if days >= 0.05 else "0"


def skill_sentence(skill: Skill) -> str:
    if not skill.is_tested:
        return f"The outlook is untested: the record leaves {words.counted(skill.seasons, 'season')} to try it on."
    tested = f"{skill.seasons} past seasons"
    if not skill.has_any:
        rival = _ASSUMED[skill.rival]
        return f"The outlook has shown no skill here: in {tested} it did no better than assuming {rival}."
    doubt = ", which could be chance" if skill.gain.low <= 0 else ""
    return (
        f"In {tested} the outlook's error was {words.percent(skill.gain.value)} less than assuming "
        f"{_ASSUMED[skill.rival]}{doubt}."
    )


def skill_card(view: View, key: str, skills: dict[str, Skill]) -> Any:
    """`skills` are by the heading of their column."""
    tested = {name: skill.mean_scores for name, skill in skills.items() if skill.is_tested}
    if not tested:
        return None
    errors = pd.DataFrame(tested)
    rows = [(words.sentence_case(name), *(words.number(e, 2) for e in row)) for name, *row in errors.itertuples()]
    reading = "The mean error in days (CRPS), with each season predicted from earlier ones only. Lower is better."
    columns = dict(zip(skills, ("crps_bad_days", "crps_widespread_days"), strict=False))
    download = errors.rename(columns=columns).reset_index(names="method")
    return cards.table_card(view, key, "Its skill", tables.plain(["Going by", *tested], rows), download, reading)


def briefing_card(view: View) -> Any:
    """The trend and the outlook. The briefing stands without either, as for a record of a few seasons."""
    paragraphs = []
    for tell in (effects.region_sentences, region_sentences):
        try:
            paragraphs.append(" ".join(filter(None, tell(view))))
        except FiretailError:
            continue
    if not paragraphs:
        return None
    paragraphs[0] = f"{season_words.threshold_meaning(view)} {paragraphs[0]}"
    return cards.card("The trend and the outlook", *map(html.P, paragraphs))


def slide(view: View) -> tuple[tuple[str, ...], Chart, str]:
    chart = outlook_chart(view.fitted, coming_season(view.fitted, view.fitted_region))
    return region_sentences(view), chart, f"{_READING} {NO_FORECAST}"


def _basis(view: View, found: ComingSeason) -> str:
    history = found.history
    date = season_words.last_date(history)
    opening = "It"
    counted = ""
    if history.is_under_way:
        counted = f"That includes {count(found.counted)} counted by {date}. "
        opening = "The rest"
        if not history.days_recorded[history.coming]:
            counted = "This season has no data here. "
            opening = "The outlook"
    if found.predictor.basis == RECENT_WEATHER:
        weeks = f"the last {RECENT_DAYS} days" if counted else f"the {RECENT_DAYS} days to {date}"
        now = words.amount(view.about, found.predictor_now, 1)
        usual = words.number(found.predictor_usual, 1)
        return f"{counted}{opening} follows from {weeks}, which averaged {now} against a usual {usual}."
    if found.predictor.basis == LATEST_DRIVER and view.fitted.driver:
        timing = f" for {found.predictor.timing}" if found.predictor.timing else ""
        value = words.number(found.predictor_now, 1 if view.fitted.driver.is_enso else 2, "+")
        return f"{counted}{opening} follows from {view.fitted.driver.name}, which was {value}{timing}."
    if counted:
        return f"{counted}{opening} follows from past seasons alone."
    return f"It follows from past seasons alone, as the record ends on {date} and lacks the weeks before the season."


def _past_cards(view: View, found: ComingSeason) -> list[Any]:
    if not found.skill.seasons:
        return []
    history = found.history
    title = "Days a season"
    reading = "Each was made on the same date, from earlier seasons only. The band is its 90% range."
    if history.is_under_way:
        title = f"Days after {season_words.last_date(history).rpartition(' ')[0]}"
    chart = hindcast_chart(view.fitted, history.seasons, found.remaining.whole, found.skill.past, title)
    past = cards.figure_card(view, "past-outlooks", "What it would have said", chart, reading, 260)
    skill = skill_card(view, "outlook-skill", {"Error": found.skill})
    return [past] if skill is None else [past, skill]
