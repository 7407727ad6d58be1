"""What a planning page says of its climate and of the stations behind its answer."""

from typing import Any

import numpy as np

from core.questions.planning.climates import model_caveats, warming_effect
from core.study.climates import Climate, Period, during
from pages.common import words
from pages.common.view import View
from pages.components import prose


def opening(period: Period) -> str:
    """As in "In today's climate"."""
    return words.sentence_case(during(period))


def cautions(view: View, members: np.ndarray) -> list[str]:
    """The warnings about the chosen climate that change what its numbers mean."""
    return [caveat.text for caveat in model_caveats(view.fitted, view.climate, members)] if view.climate else []


def notice(*sentences: str) -> Any:
    text = " ".join(filter(None, sentences))
    return prose.notice(text) if text else None


def method(view: View, members: np.ndarray) -> str:
    """How the chosen climate was made, for the details. Empty for windows."""
    climate = view.climate
    if not climate or not len(members):
        return ""
    effect = warming_effect(view.fitted, members, view.fitted.areas(view.fitted_region)[members])
    change = effect.change
    if effect.is_relative:
        size, low, high = (f"{words.number(100 * part, 0, '+')}%" for part in (change.value, change.low, change.high))
    else:
        size, low, high = (words.number(part, 1, "+") for part in (change.value, change.low, change.high))
        size = f"{size} {view.about.units}".rstrip()
    return (
        f"All {len(view.fitted.seasons)} seasons ({climate.record.label}) are moved to {climate.warming:.2f} °C of "
        f"global warming, and recent seasons count for more. Each degree changes {view.about.label} here by {size} "
        f"(90% range {low} to {high}). A range is for the long-run average: any ten real seasons can fall outside it. "
        f"{effect.credit}."
    )


def column_name(period: Period) -> str:
    """What a download's columns call the period."""
    return period.key.replace("+", "plus ") if isinstance(period, Climate) else str(period.first)


def period_columns(period: Period) -> dict[str, Any]:
    """The same for a download's rows."""
    return {"window": None, "climate": period.key} if isinstance(period, Climate) else {"window": period.first}
