"""The trend and the driver's effect over the whole record, for the Map, Change and the briefing."""

from typing import Any

import numpy as np

from core.extremes.outlook.season_effects import FEWEST_SEASONS
from core.questions.outlook.drivers import DECADE, DRIVER, Factors, drivers_at, drivers_of
from pages.common import words
from pages.common.view import View
from pages.components import season_words
from pages.figures import scales
from pages.figures.maps import Panel

SCALED_UP = "A season with some days missing is scaled up to a whole one, and one with many missing has no dot."

_LONG_RECORD = 30  # seasons; a longer record's doubt is not put down to its length


def has_trend(view: View) -> bool:
    return view.fitted.counts is not None and len(view.fitted.seasons) >= FEWEST_SEASONS


def has_driver(view: View) -> bool:
    return has_trend(view) and view.fitted.driver is not None


def change(factor: Any) -> str:
    """A factor of 1.25 as "+25%"."""
    return f"{words.number(100 * (factor - 1), 0, '+')}%"


def per(view: View, term: str) -> str:
    if term == DECADE or not (driver := view.fitted.driver):
        return "a decade"
    return (
        f"for each degree of the El Niño index ({driver.name})" if driver.is_enso else f"for each unit of {driver.name}"
    )


def sized(view: View, term: str, factor: Factors) -> str:
    return f"{change(factor.value)} {per(view, term)} (90% range {change(factor.low)} to {change(factor.high)})"


def region_sentences(view: View) -> tuple[str, str]:
    """The chosen region's trend, and then its driver's effect."""
    found = drivers_of(view.fitted, view.fitted_region)
    trend = found.terms[DECADE]
    days = f"The number of {words.peak_days(view.about)} {season_words.region_subject(view).where}"
    doubt = ""
    span = found.span(view.fitted).label
    if trend.significant:
        finding = f"clearly {'rose' if trend.value > 1 else 'fell'} over {span}"
    elif _is_suggestive(trend):
        finding = f"tended to {'rise' if trend.value > 1 else 'fall'} over {span}"
        doubt = " With so many trends tested, that could still be chance."
    else:
        finding = f"shows no clear trend over {span}"
    sentence = f"{days} {finding}: {sized(view, DECADE, trend)}.{doubt}"
    return sentence, _driver_sentence(view, found.terms[DRIVER], int(found.seasons)) if DRIVER in found.terms else ""


def _driver_sentence(view: View, effect: Factors, seasons: int) -> str:
    assert view.fitted.driver
    kind = "El Niño seasons" if view.fitted.driver.is_enso else f"Seasons after a high {view.fitted.driver.name}"
    direction = "worse" if effect.value > 1 else "milder"
    if effect.significant:
        return f"{kind} are clearly {direction} here: {sized(view, DRIVER, effect)}."
    if _is_suggestive(effect):
        doubt = f"{seasons} seasons are too few to be sure" if seasons < _LONG_RECORD else "that could be chance"
        return f"{kind} have tended to be {direction} here, but {doubt}."
    return f"{kind} have not been clearly different here."


def draw(view: View, panel: Panel, term: str, link: str) -> tuple[str, str, tuple[str, str]]:
    """A map layer, with its title, how to read it, and its finding."""
    study = view.fitted
    resolution = study.resolutions[view.resolution]
    found = drivers_at(study, view.resolution)
    factors = found.terms[term]
    title = f"Change in {words.peak_days(view.about)} {per(view, term)}"
    tips = [
        f"{name}\n{words.sentence_case(str(found.failure[index]) or _tip(view, term, factors[index]))}"
        for index, name in enumerate(resolution.written_names)
    ]
    percents = 100 * (factors.value - 1)
    panel.regions(f"{term} percent", resolution, percents, scales.diverging(f"{title} (%)", percents, 100), tips, link)
    panel.hatch(factors.estimate, factors.significant, resolution)
    panel.noting(resolution, low=100 * (factors.low - 1), high=100 * (factors.high - 1))
    other = ""
    if study.driver:
        other = f" {_driver_name(view)} is taken out." if term == DECADE else f" {_about_driver(view)}"
    reading = f"{season_words.threshold_meaning(view)}{other} Hatching marks what cannot be told from chance."
    return f"{title}, {found.span(study).label}", reading, _among_regions(view, term, factors)


def _driver_name(view: View) -> str:
    assert view.fitted.driver
    return f"El Niño ({view.fitted.driver.name})" if view.fitted.driver.is_enso else view.fitted.driver.name


def _about_driver(view: View) -> str:
    assert view.fitted.driver
    scale = f"{view.fitted.driver.name} of 0.5 or more is El Niño. " if view.fitted.driver.is_enso else ""
    return f"{scale}The trend is taken out."


def _among_regions(view: View, term: str, factors: Factors) -> tuple[str, str]:
    if not factors.tested:
        return f"No region has enough seasons with {words.peak_days(view.about)}.", ""
    regions = words.counted(factors.tested, "region")
    lead = f"In a typical region, {words.peak_days(view.about)} change by {change(factors.typical)} {per(view, term)}."
    if not factors.significant.any():
        return lead, "In every region, that could be natural variability."
    most = int(np.where(factors.significant, np.abs(factors.estimate.value), -1).argmax())
    name = view.fitted.resolutions[view.resolution].written_names[most]
    clear = f"It is clear in {factors.significant.sum():,} of {regions}"
    return lead, f"{clear}, and most in {name}: {sized(view, term, factors[most])}."


def _tip(view: View, term: str, factor: Factors) -> str:
    return f"{'clear' if factor.significant else 'not clear'}: {sized(view, term, factor)}"


def _is_suggestive(factor: Factors) -> bool:
    """Its own interval excludes no effect, which is a weaker test than the one for "clear"."""
    return bool(factor.low > 1 or factor.high < 1)
