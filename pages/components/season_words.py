"""The wording of counts by season."""

import numpy as np

from pages.common import words
from pages.common.view import View


def count(days: float) -> str:
    """A place's count is whole, and a region's or an average is not."""
    if np.isfinite(days) and abs(days - round(days)) < 1e-6:
        return f"{round(days):,}"
    return words.number(days, 1) if 0.095 <= days < 1 else words.days(days)


def days_phrase(view: View, level: str, amount: str = "") -> str:
    """As in "days at or above FFDI 50" or "high-danger days", after an `amount` if there is one."""
    noun = "day" if amount == "1" else "days"
    if is_threshold(view, level):
        phrase = words.peak_day(view.about) if amount == "1" else words.peak_days(view.about)
    elif level.endswith("%"):
        phrase = f"{noun} above the local {level} level"
    else:
        phrase = f"{noun} at or above {words.level(view.about, float(level))}"
    return f"{amount} {phrase}".strip()


def is_threshold(view: View, level: str) -> bool:
    return level == threshold(view)


def threshold(view: View) -> str:
    """The level that is each place's own threshold, such as "95%"."""
    return f"{100 * view.study.settings.quantile:g}%"


def threshold_meaning(view: View) -> str:
    return f"A {words.peak_day(view.about)} is one above a place's own {threshold(view)} level."


def rank_phrase(rank: int, among: int, is_shared: bool) -> str:
    """As in "the 2nd highest of 19 seasons"."""
    equal = "equal " if is_shared else ""
    position = "" if rank == 1 else f"{words.ordinal(rank)} "
    return f"the {equal}{position}highest of {among} seasons"
