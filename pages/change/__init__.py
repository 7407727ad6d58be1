"""Is it getting worse? The trend over the whole record answers, and the paper's windows follow."""

from typing import Any

from core.errors import FiretailError
from pages.change import course, maps, trend
from pages.common import words
from pages.common.view import View
from pages.components import cards, prose


def render(view: View) -> list[Any]:
    found = None
    try:
        found = view.region.trend(*(window.first for window in view.windows))
        lead = trend.answer(view, found)
    except FiretailError as error:
        lead = prose.answer(f"The record cannot say for {view.region.phrase}.", str(error))
    compared = maps.compared(view)
    map_card, map_caveats = maps.card(view, compared)
    course_card, course_caveats = course.card(view, compared)
    charts = [chart for chart in (trend.card(view, found) if found else None, course_card) if chart is not None]
    figures = [cards.columns(*charts) if charts else None, map_card]
    if view.path != "change":  # the released addresses of the maps
        figures.reverse()
    # Only the answer's own caveat belongs in sight beside it.
    own = found.caveats if found else ()
    of_figures = [caveat.text for caveat in dict.fromkeys([*course_caveats, *map_caveats]) if caveat not in own]
    method = [*(trend.explanation(view, found) if found else []), *of_figures, _method(view)]
    return [lead, prose.caveats(own, *method), *figures]


def _method(view: View) -> list[Any]:
    return [
        "Each ",
        prose.term(view, "window"),
        " is fitted by itself, with all its places. A change uses only those that both have. The maps show the ",
        prose.term(view, "regional average", words.regional_average(view.about)),
        ", which the paper calls risk. A change is ",
        prose.term(view, "clear"),
        " if natural variability is unlikely to explain it, allowing for the number of regions tested.",
    ]
