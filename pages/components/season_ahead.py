"""The outlook in words, for its own page, the briefing and the tour."""

from typing import Any

from dash import html

from core.api import DayOutlook, FiretailError, Outlook, Prediction, Skill, known_value, outlook, phases
from pages.common import words
from pages.common.view import View
from pages.components import cards, effects
from pages.figures.charts import Chart
from pages.figures.seasons import driver_chart, season_label

NO_FORECAST = "This is a statistical outlook from past seasons, not a weather forecast."


def usual_driver(view: View) -> float | None:
    """The index's own value for the coming season, or else El Niño."""
    known = known_value(view.study)
    return next((phase.value for phase in phases(view.study)), None) if known is None else known


def level_words(view: View, level: str) -> str:
    return (
        f"above its own {level} level"
        if level.endswith("%")
        else f"at or above {words.level(view.about, float(level))}"
    )


def days_range(days: Prediction) -> str:
    low, high = days.interval
    return f"{low} to {high}" if high > low else str(low)


def chance(days: Prediction) -> str:
    """A few dozen seasons cannot make anything certain."""
    share = float(days.chance_of_any)
    return "over 95%" if share > 0.95 else "under 5%" if share < 0.05 else words.percent(share)


def condition(view: View, found: Outlook) -> str:
    study, season = view.study, season_label(view.study, found.season)
    if not study.driver or found.value is None:
        return f"On the trend alone, in {season}"
    phase = next((phase for phase in phases(study) if phase.value == found.value), None)
    value = f"{study.driver.name} {words.number(found.value, 1 if study.driver.is_enso else 2, '+')}"
    if found.value == known_value(study):
        return f"With {value}, as recorded before {season},"
    if not phase or not study.driver.is_enso:
        return f"With {value}, in {season}"
    return f"With {'neutral conditions' if phase.key == 'neutral' else phase.label} ({value}), in {season}"


def sentences(view: View, found: Outlook) -> tuple[str, ...]:
    """The lack of skill comes first, if there is none."""
    bad, level = found.bad, level_words(view, found.level)
    if bad.failure:
        return f"There is no outlook for a place in {view.region.name} {level}.", f"In this record {bad.failure}."
    expected = (
        f"{condition(view, found)} the average place in {view.region.name} is {level} on about "
        f"{words.days(bad.coming.mean)} days (90% range {days_range(bad.coming)}), "
        f"against {words.days(bad.average.mean)} in an average season."
    )
    if bad.skill.has_any:
        return expected, skill_sentence(bad.skill)
    lead = "has shown no skill" if bad.skill.is_tested else "is untested"
    return (
        f"This outlook {lead} in {view.region.name}.",
        skill_sentence(bad.skill),
        expected,
    )


def skill_sentence(skill: Skill) -> str:
    if not skill.is_tested:
        return (
            f"The record leaves {'only ' * bool(skill.seasons)}{words.counted(skill.seasons, 'season')} to test it on."
        )
    tested, gain = f"On {skill.seasons} past seasons, each predicted from earlier ones,", skill.gain
    if not skill.has_any:
        return f"{tested} it did no better than assuming {_ASSUMED[skill.rival]}."
    doubt = ", which could be luck" * bool(gain.low <= 0)
    return f"{tested} its error was {words.percent(gain.value)} less than assuming {_ASSUMED[skill.rival]}{doubt}."


_ASSUMED = {
    "the last ten seasons": "one like the last ten",
    "all past seasons": "one like any before",
    "an average season": "an average one",
}


def chart(view: View, found: Outlook, days: DayOutlook, title: str = "Bad days a season") -> tuple[Chart, str]:
    reading = "The band holds nine seasons in ten. Dots are past seasons."
    return driver_chart(view.study, found, days, title), reading


def briefing_card(view: View) -> Any:
    try:
        told = [*effects.region_sentences(view), *sentences(view, outlook(view.study, view.region, usual_driver(view)))]
    except FiretailError:  # the briefing stands without it, as for a record of a few seasons
        return None
    return cards.card("The trend, and the season ahead", html.P(" ".join(filter(None, [*told, effects.meaning(view)]))))


def slide(view: View) -> tuple[tuple[str, ...], Chart, str]:
    found = outlook(view.study, view.region, usual_driver(view))
    if found.bad.failure:
        raise FiretailError(" ".join(sentences(view, found)))
    drawing, reading = chart(view, found, found.bad)
    return sentences(view, found), drawing, f"{reading} {NO_FORECAST}"
