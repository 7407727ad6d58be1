"""What a planning page says of its climate and of the stations behind its answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from core.questions.planning.climates import climate_caveats, find_climate, warming_effect
from core.questions.planning.planning_sites import StationWeights, planning_sites, station_weights
from core.study.climates import Climate, Period, during
from pages.common import words
from pages.common.view import View
from pages.components import prose

_LEAST_COVERAGE = 0.5
"""With less of its land near a station, a region's name alone would claim too much."""
_STATIONS_LISTED = 3


def own_sites(view: View) -> np.ndarray:
    """The sites that answer for the chosen region."""
    return planning_sites(view.fitted, view.fitted_region, *view.planning_pairings[-1]).members


def compared(view: View, members: np.ndarray) -> list[tuple[Period, Period]]:
    """The chosen periods. The record's first climate goes before another where these sites show a clear change."""
    if not view.climate or not len(members):
        return view.planning_pairings
    first = find_climate(view.fitted, view.fitted.seasons[0])
    is_clear = warming_effect(view.fitted, members, view.fitted.areas(view.fitted_region)[members]).is_clear
    if is_clear and first != view.climate:
        return [(first, first), *view.planning_pairings]
    return view.planning_pairings


def opening(period: Period) -> str:
    """As in "In today's climate"."""
    return words.sentence_case(during(period))


def area_name(view: View) -> str:
    """The region's name, or what its stations can speak for where they are far apart."""
    members = own_sites(view)
    name = words.with_article(view.fitted_region.name)
    if view.fitted.sites.is_grid or not len(members):
        return name
    if station_weights(view.fitted, view.fitted_region, members, view.share).coverage >= _LEAST_COVERAGE:
        return name
    return f"the land near the {words.counted(len(members), 'station')} in {name}"


def cautions(view: View, members: np.ndarray) -> list[str]:
    """The warnings about the chosen climate that change what its numbers mean."""
    return climate_caveats(view.fitted, view.climate, members) if view.climate else []


def notice(*sentences: str) -> Any:
    text = " ".join(filter(None, sentences))
    return prose.notice(text) if text else None


def sparse_stations(view: View, share: float | None = None) -> str:
    """Which few stations the answer rests on, and which of them a share of the area needs. Empty with many."""
    study = view.fitted
    members = own_sites(view)
    if study.sites.is_grid or not len(members):
        return ""
    weights = station_weights(study, view.fitted_region, members, share or 0)
    sentences = []
    if len(members) == 1:
        sentences.append(
            f"{_names(view, members)} is the only station in {view.fitted_region.name}, so this is its figure."
        )
    elif weights.is_sparse:
        largest = zip(weights.stations[:_STATIONS_LISTED], weights.shares, strict=False)
        shares = words.listed([f"{words.place(study.sites, site)} for {words.percent(part)}" for site, part in largest])
        sentences.append(f"{len(members)} stations stand for the area: {shares}.")
        if share:
            sentences += _deciding_stations(view, weights)
    if weights.coverage < _LEAST_COVERAGE:
        name = words.with_article(view.fitted_region.name)
        sentences.append(f"Under half of {name} is within 250 km of a station, and only that part counts.")
    return " ".join(sentences)


def _deciding_stations(view: View, weights: StationWeights) -> list[str]:
    if weights.needed and weights.needed == weights.sufficient:
        return [f"{_names(view, weights.needed)} alone decides whether a day counts."]
    sentences = []
    if weights.needed == weights.stations:
        sentences.append("Such a day needs all of them.")
    elif weights.needed:
        sentences.append(f"Such a day needs {_names(view, weights.needed)}.")
    if weights.sufficient:
        sentences.append(f"{_names(view, weights.sufficient, 'or')} alone is enough for one.")
    return sentences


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


def footnotes(view: View, *more: str) -> list[Any]:
    """What ends a planning page: its details, and for windows the verdict on their fits."""
    sites = planning_sites(view.fitted, view.fitted_region, *view.planning_pairings[-1])
    nearest = "" if view.fitted.sites.is_grid else "Each station stands for the land nearest to it, within 250 km."
    details = prose.details(method(view, sites.members), nearest, sites.note, *more)
    has_fit = not (view.climate or view.fitted_region.is_whole_study)
    return [details, prose.verdict(view) if has_fit else None, prose.older_study(view)]


def column_name(period: Period) -> str:
    """What a download's columns call the period."""
    return period.key.replace("+", "plus ") if isinstance(period, Climate) else str(period.first)


def period_columns(period: Period) -> dict[str, Any]:
    """The same for a download's rows."""
    return {"window": None, "climate": period.key} if isinstance(period, Climate) else {"window": period.first}


def _names(view: View, sites: Sequence[int] | np.ndarray, joining: str = "and") -> str:
    return words.listed([words.place(view.fitted.sites, site) for site in sites], joining)
