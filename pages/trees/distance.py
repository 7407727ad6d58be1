"""χ against distance: in the two windows, and beside another region."""

from collections.abc import Sequence
from typing import Any

from core.api.checks import Fit
from core.api.region import Region
from core.api.results import Caveat
from core.api.windows import Reach
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose
from pages.figures.dependence import REACH_READING, distance_chart, draw_reach
from pages.figures.style import ACCENT, INK, window_colours

_MOST_PAIRS_DRAWN = 120
_CHART_PIXELS = 340


def level(view: View, fit: Fit) -> tuple[float, Any]:
    """The quantile at which χ is shown, and its control."""
    levels = {f"{100 * quantile:g}": quantile for quantile in fit.quantiles}
    chosen = view.query.choice("above", levels, f"{100 * fit.settings.quantile:g}")
    names = {key: f"Each place's worst {words.worst_share(quantile)} of days" for key, quantile in levels.items()}
    return levels[chosen], controls.select(view, "above", "Days that count", names, chosen, className="wide")


def finding(region: Region, reach: Reach, quantile: float) -> str:
    chi = reach.chi
    shared = words.bracketed(chi.value, chi.low, chi.high, words.percent)
    km = float(f"{reach.km:.2g}")
    days = f"worst {words.worst_share(quantile)} of days"
    return f"Places {km:,g} km apart in {region.phrase} share {shared} of their {days}."


def of_windows(view: View, fit: Fit, quantile: float) -> tuple[Any, Sequence[Caveat], Any]:
    """The page's answer, its caveats and its chart. If the windows cannot be compared, the one in focus is enough."""
    earlier, later = view.windows
    try:
        reach = view.region.reach(earlier.first, later.first, quantile)
    except FiretailError:
        later = fit.window
        reach = view.region.reach(later.first, later.first, quantile)
    chart = distance_chart()
    for (label, curve), colour in zip(reach.curves.items(), window_colours(len(reach.curves)), strict=True):
        draw_reach(chart, label, curve, colour)
    told = finding(view.region, reach, quantile)
    period = f"That is in {later.label}"
    if len(reach.curves) > 1:
        before = words.percent(reach.chi.value - reach.change.value)
        period += f", against {before} in {earlier.label}: {reach.change.finding}"
    lead = prose.answer(told, f"{period}.", f"Unrelated places would share {words.worst_share(quantile)}.")
    caveats = reach.change.caveats if reach.change.significant else reach.caveats
    title = f"How far it reaches in {view.region.phrase}"
    reading = REACH_READING
    if len(reach.curves) > 1 and reach.sites != fit.sites:
        reading = f"From only the {_counted(view, reach.sites)} that both windows have. {reading}"
    card = cards.figure_card(
        view, "distance", title, chart, reading, _CHART_PIXELS, finding=f"{told} {period}.", caveats=caveats
    )
    return lead, caveats, card


def _counted(view: View, sites: Sequence[str]) -> str:
    return words.counted(len(sites), words.site_noun(view.study.sites))


def of_regions(view: View, fit: Fit, other: Region, quantile: float) -> Any:
    """The region's pairs and curve, over those of another region if that has a tree."""
    reading = f"From all {_counted(view, fit.sites)} in the fit of {view.region.phrase}. {REACH_READING}"
    drawn = [(view.region.name, fit, ACCENT)]
    if other.sites != view.region.sites:
        try:
            other_fit = other.fit(fit.window.first)
            other_fit.reach()
            drawn.insert(0, (other.name, other_fit, INK))
        except FiretailError as error:
            reading = f"{error} {reading}"
    has_pairs = quantile == fit.settings.quantile
    chart = distance_chart()
    for name, one, colour in drawn:
        if has_pairs:
            pairs = one.pairs()
            chart.cloud(
                f"{name}, pairs", pairs["km"].to_numpy(), pairs["chi_empirical"].to_numpy(), colour, _MOST_PAIRS_DRAWN
            )
        draw_reach(chart, name, one.reach(quantile), colour)
    if has_pairs:
        reading += " Dots are a sample of the pairs of places."
    title = f"{f'Beside {other.name}' if len(drawn) > 1 else 'Pair by pair'}, {fit.window.label}"
    caveats = [caveat for _, one, _ in drawn for caveat in one.caveats]
    return cards.figure_card(view, "distance-regions", title, chart, reading, _CHART_PIXELS, caveats=caveats)
