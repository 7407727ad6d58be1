"""The one outlook, for the current or coming season. El Niño is a choice within it."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from core.api.seasons import SeasonOutlook
from core.errors import FiretailError, NoDailyValuesError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, season_ahead, tables
from pages.components.season_words import days_phrase, threshold
from pages.figures.charts import Chart
from pages.figures.seasons import SeasonChart, days_axis
from pages.figures.style import ACCENT, INK
from pages.season.subject import Subject, chosen_level, chosen_subject, level_notes, subject_controls

_METHODS = {
    "crps": "this outlook",
    "recent_crps": "the last ten seasons",
    "all_crps": "all past seasons",
    "plain_crps": "an average season",
}
_CHOICE = (
    "Two models are tried on past seasons, on the same date: one follows the latest weather or else the driver, and "
    "one the trend and the driver. The better is used. Choosing it on the same seasons flatters its skill a little."
)


def section(view: View) -> list[Any]:
    subject = chosen_subject(view)
    level = chosen_level(view, subject, opens_on_threshold=True)
    try:
        usual, instead = subject.asked.season_outlook(level), ""
    except NoDailyValuesError:
        raise
    except FiretailError as error:
        if view.wanted:
            raise
        usual = subject.asked.season_outlook(threshold(view))
        instead = f"{error} This one is for {days_phrase(view, usual.level)}."
    found = view.query.parsed("driver", lambda driver: subject.asked.season_outlook(usual.level, driver)) or usual
    options = subject_controls(view, subject, level, *_driver_controls(view, found))
    view.query.values["bad"] = found.level
    lead = season_ahead.lead_sentence(view, found, subject.where)
    chart = season_ahead.outlook_chart(view, found, subject.asked.seasons(found.level))
    title = f"{words.sentence_case(days_phrase(view, found.level))} {subject.where}"
    choice = _choice_sentence(view, found, usual)
    finding = f"{lead} {choice}".strip()
    return [
        prose.answer(
            lead,
            instead,
            not subject.is_place and "That is at the average place.",
            choice,
            season_ahead.basis_sentence(found),
            season_ahead.skill_sentence(found),
        ),
        options,
        cards.figure_card(
            view, "outlook", title, chart, season_ahead.READING, 300, finding=finding, caveats=found.caveats
        ),
        prose.caveats(found.caveats, _widespread(view, subject, found), _CHOICE, *level_notes(view, found.level)),
        cards.columns(*_test_cards(view, found)) if found.skill.seasons else None,
    ]


def hindcast_chart(view: View, past: pd.DataFrame, title: str) -> Chart:
    """`past` is as in `SeasonOutlook`."""
    known = past.index[past["observed"].notna()]
    tested = past.dropna(subset="crps")
    chart = SeasonChart(view.study.settings.months, range(known[0], known[-1] + 1), days_axis(title))
    band = tested["low"].to_numpy(), tested["high"].to_numpy()
    chart.line("Outlook at the time", tested.index, tested["mean"], ACCENT, band)
    chart.points("Recorded", past.index, past["observed"], INK, size=6)
    return chart


def skill_card(view: View, key: str, pasts: dict[str, pd.DataFrame]) -> Any:
    """`pasts` are by the kind of day."""
    errors = pd.DataFrame({f"crps_{kind}_days": past[list(_METHODS)].mean() for kind, past in pasts.items()})
    errors = errors.rename(index=_METHODS).reset_index(names="method")
    rows = [(words.sentence_case(name), words.number(error, 2)) for name, error, *_ in errors.itertuples(index=False)]
    reading = "The mean error (CRPS), with each season predicted from earlier ones only. Lower is better."
    return cards.table_card(view, key, "Its skill", tables.plain(["Going by", "Error in days"], rows), errors, reading)


def _test_cards(view: View, found: SeasonOutlook) -> list[Any]:
    chart = hindcast_chart(view, found.past, "Days still to come")
    reading = "Each was made on the same date, from earlier seasons only. The band is its 90% range."
    finding = season_ahead.skill_sentence(found)
    return [
        cards.figure_card(view, "past-outlooks", "What it would have said", chart, reading, 240, finding=finding),
        skill_card(view, "outlook-skill", {"bad": found.past}),
    ]


def _key(phase: str) -> str:
    return phase.lower().replace(" ", "-").replace("ñ", "n")


def _driver_controls(view: View, found: SeasonOutlook) -> list[Any]:
    if not found.phases:
        return []
    chosen = view.query.text("driver")
    options = {None: "As now"} | {_key(phase): phase for phase in found.phases}
    number = "" if chosen in options else chosen
    return [
        controls.tabs(view, "driver", options, chosen or None),
        controls.text(view, "driver", "Or an index of", number, className="narrow"),
    ]


def _choice_sentence(view: View, found: SeasonOutlook, usual: SeasonOutlook) -> str:
    if found is usual:
        return ""
    chosen = view.query.text("driver")
    phase = next((phase for phase in found.phases if _key(phase) == _key(chosen)), None)
    supposed = f"{phase} conditions" if phase else f"an index of {chosen}"
    return f"This supposes {supposed}, without which the outlook is {season_ahead.rough(usual.days)}."


def _widespread(view: View, subject: Subject, found: SeasonOutlook) -> str:
    """Only the model of trend and driver predicts these, and only for a season of which nothing is counted."""
    with contextlib.suppress(FiretailError, KeyError):
        table = view.region.outlook(view.query.text("driver") or None, found.level)
        if not subject.is_place and table.attrs["season"] == found.season and not found.counted:
            days, low, high, chance, _ = table.loc["widespread", "outlook"]
            return (
                f"By the {table.attrs['model']} alone, half of the area reaches the level on about "
                f"{season_ahead.rough(days)} days ({low:.0f} to {high:.0f}). The chance of any such day is "
                f"{'over 95%' if chance > 0.95 else words.percent(np.maximum(chance, 0.01))}."
            )
    return ""
