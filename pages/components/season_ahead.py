"""The outlook's words and chart, which This season and the briefing share."""

import numpy as np
import pandas as pd

from core.api.seasons import SeasonOutlook
from core.wording import season_label
from pages.common import words
from pages.common.view import View
from pages.components.season_words import count, days_phrase
from pages.figures.charts import Chart
from pages.figures.seasons import SeasonChart, days_axis
from pages.figures.style import ACCENT, translucent

READING = "The dot and bar are the outlook and its 90% range. The dotted line is the average. Hatching marks gaps."
_LEAST_GAIN = 0.005  # a gain that rounds to under 1% is none


def lead_sentence(view: View, found: SeasonOutlook, where: str) -> str:
    """`where` is as in "at Mildura" or "in Victoria"."""
    low, high = (words.number(end, 0) for end in (found.low, found.high))
    span = f"{low} to {high}" if low != high else "with little doubt left"
    days = days_phrase(view, found.level, f"{rough(found.days)} ({span})")
    season = season_label(found.season, view.study.settings.months)
    return f"In {season}, expect about {days} {where}, against {rough(found.usual)} normally."


def basis_sentence(found: SeasonOutlook) -> str:
    if found.counted:
        return f"That includes {count(found.counted)} already counted. The rest follows from {found.basis}."
    return f"It follows from {found.basis}."


def has_skill(found: SeasonOutlook) -> bool:
    return bool(found.skill.gain.value >= _LEAST_GAIN)


def skill_sentence(found: SeasonOutlook) -> str:
    gain = found.skill.gain
    tested = found.skill.seasons
    if np.isnan(gain.value):
        return f"The outlook is untested: the record leaves {words.counted(tested, 'season')} to try it on."
    if not has_skill(found):
        return f"The outlook has shown no skill here: in {tested} past seasons it did no better than a simple average."
    doubt = ", which could be chance" if gain.low <= 0 else ""
    return f"In {tested} past seasons its error was {words.percent(gain.value)} less than a simple average's{doubt}."


def rough(days: float) -> str:
    """An outlook is not good to a tenth of a day, but a rare level's would otherwise be 0."""
    return words.number(days, 0) if days >= 3 else count(round(days, 1)) if days >= 0.05 else "0"


def outlook_chart(view: View, found: SeasonOutlook, seasons: pd.DataFrame) -> Chart:
    """`seasons` is the table of `Region.seasons` at the same level."""
    months = view.study.settings.months
    past = seasons[seasons.index < found.season]
    chart = SeasonChart(months, range(past.index[0], found.season + 1), days_axis("Days a season"))
    chart.history(past["days"], hatched=past["has_gaps"] | ~past["is_finished"], name="Past seasons")
    if found.counted:
        chart.columns("So far", np.array([found.season]), np.array([found.counted]), translucent(ACCENT, 0.35))
    name = f"Outlook for {season_label(found.season, months)}"
    chart.range_point(name, found.season, found.days, (found.low, found.high))
    chart.average_line(found.usual)
    return chart
