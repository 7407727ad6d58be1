"""Return levels of a region's mean, or of one place."""

from typing import Any

from core.api import RETURN_PERIODS, FiretailError, mean_curve, site_curve
from pages.common import words
from pages.common.view import View
from pages.components import controls, prose, return_levels, selectors


def render(view: View) -> list[Any]:
    subject = view.query.choice("of", ("region", "place"), "region")
    years = view.query.choice("years", map(int, RETURN_PERIODS), 10)
    options = controls.row(
        controls.tabs(view, "of", {"region": "The region's mean", "place": "One place"}, subject),
        controls.select(
            view, "years", "Rarity", {int(n): words.rarity(n) for n in RETURN_PERIODS}, years, className="wide"
        ),
        selectors.place_picker(view) if subject == "place" else None,
    )
    try:
        lead, *rest = _results(view, subject, years)
    except FiretailError as error:
        return [options, prose.problem(view, error)]
    return [lead, options, *rest]


def _results(view: View, subject: str, years: int) -> list[Any]:
    study, windows = view.study, view.distinct_windows
    if subject == "place":
        name = f"at {words.place(study.sites, view.site)}"
        curves = [site_curve(study, view.site, window) for window in windows]
        maxima = return_levels.by_window(view, return_levels.site_maxima(view))
    else:
        name = f"averaged over {view.region.name}"
        fitted = [mean_curve(study, view.region, window, other) for window, other in view.pairings]
        curves, maxima = [curve for curve, _ in fitted], [seen for _, seen in fitted]
    return [
        prose.answer(*return_levels.sentences(view, name, curves, years)),
        return_levels.chart_card(view, f"Return levels {name}", curves, maxima),
        return_levels.table_card(view, curves, maxima),
        prose.verdict(view),
    ]
