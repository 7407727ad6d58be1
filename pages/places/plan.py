"""What one place should plan for: its days a season at a level, and its return levels."""

from typing import Any

import pandas as pd

from core.api.estimate import Caveat, Estimate, Weight
from core.api.study import Level, parse_level
from core.errors import FiretailError
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, returns, selectors, tables
from pages.components.cards import Headline
from pages.components.returns import Returns, during
from pages.figures import scales
from pages.figures.maps import PLACE, Map
from pages.places import seasons
from pages.places.site import highest_sentence, recorded_days, site_name, who_answers


def section(view: View) -> list[Any]:
    years = returns.chosen_years(view)
    try:
        found = returns.read_returns(view, view.place)
    except FiretailError:
        if view.wanted:
            raise
        text = f"The record of {site_name(view)} is too short or too even to fit, so these are its seasons as recorded."
        return seasons.section(view, Caveat("no_fit", Weight.DECISIVE, text))
    top = _headline(view, found, years)
    curve_caveats = (*view.place.caveats, *found.caveats_at(returns.YEARS[-1]))
    return [
        prose.answer(top.lead, top.detail),
        controls.row(*selectors.level_controls(view), returns.years_select(view, years)),
        prose.caveats(top.caveats, returns.method(view, found)),
        cards.columns(top.card(view, "return-levels"), _map_card(view, found)),
        cards.columns(
            _days_card(view, found),
            returns.table_card(view, found, words.quantity(view.about, "Return levels of {}"), curve_caveats),
        ),
    ]


def headline(view: View) -> Headline:
    """For the reader's place, level and climate."""
    return _headline(view, returns.read_returns(view, view.place), returns.chosen_years(view))


def _headline(view: View, found: Returns, years: int) -> Headline:
    place = view.place
    days = place.expected_days(view.level, climate=found.period)
    at_level = f"at or above {words.level(view.about, view.level)}"
    if _is_too_rare(days):
        how_often = f"a day {at_level} at {site_name(view)} is too rare to put a number on"
    else:
        how_often = f"{site_name(view)} can expect {_ranged(days)} days a season {at_level}"
    level = returns.level_clause(view, found, years, "reaches")
    counted = _on_record(view, view.level)
    detail = [
        returns.change_sentence(view, found, years),
        who_answers(view),
        counted and f"At {words.level(view.about, view.level)}, the record has {counted}.",
        highest_sentence(view, found.maxima, found.when_recorded),
    ]
    caveats = (*place.caveats, *found.caveats_at(years), *returns.cap_caveats(view, found.at(years)["level"]))
    return Headline(
        lead=f"{words.sentence_case(during(found.period))}, {how_often}. {words.sentence_case(level)}.",
        detail=" ".join(filter(None, detail)),
        title=f"Return levels at {site_name(view)}",
        chart=returns.return_chart(view, found),
        reading=returns.return_reading(found),
        caveats=tuple(dict.fromkeys((*caveats, *days.caveats))),
    )


def _is_too_rare(days: Estimate) -> bool:
    return not days.value > 0 or any(caveat.kind == "beyond_record" for caveat in days.caveats)


def _ranged(days: Estimate) -> str:
    return words.TOO_RARE if _is_too_rare(days) else words.bracketed(days.value, days.low, days.high, words.days)


def _on_record(view: View, level: Level) -> str:
    """A level that the study does not store would need every day recounted, so its seasons are counted instead."""
    stored = [name for name in seasons.stored_levels(view) if parse_level(name) == level]
    if stored:
        return recorded_days(view.place.seasons(stored[0]))
    maxima = returns.season_maxima(view.place)["value"]
    if not isinstance(level, int | float) or maxima.empty or level > (view.about.cap or level):
        return ""
    reached = int((maxima >= level).sum())
    among = words.counted(len(maxima), "season")
    return f"such days in {reached} of {among}" if reached else f"no day in {among}"


def _days_card(view: View, found: Returns) -> Any:
    levels: list[Level] = [float(level) for level in seasons.fixed_levels(view)]
    levels = sorted({*levels, view.level}) if isinstance(view.level, int | float) else [*levels, view.level]
    rows = []
    download = []
    for level in levels:
        expected = {period: view.place.expected_days(level, climate=period) for period in found.curves}
        recorded = words.sentence_case(_on_record(view, level)) or words.NOTHING
        rows.append([words.sentence_case(words.level(view.about, level)), *map(_ranged, expected.values()), recorded])
        download += [
            {
                "series": period.label,
                "level": level if isinstance(level, int | float) else str(level),
                "days": days.value,
                "low": days.low,
                "high": days.high,
                "beyond_record": _is_too_rare(days),
                "on_record": recorded,
            }
            for period, days in expected.items()
        ]
    table = tables.plain(["At or above", *(period.label for period in found.curves), "On record"], rows)
    return cards.table_card(
        view,
        "tail",
        f"Days a season at {site_name(view)}",
        table,
        pd.DataFrame(download),
        "The days to expect, with their 90% ranges, beside a plain count of the whole record.",
        caveats=(*view.place.caveats, *found.caveats_at(returns.YEARS[0])),
    )


def _map_card(view: View, found: Returns) -> Any:
    sites = view.study.sites
    q99 = view.study.q99(climate=found.period)
    scale = scales.sequential(words.quantity(view.about, "99% level of {}"), q99.to_numpy())
    drawing = Map(sites)
    drawing.panel().values("q99", q99.to_numpy(), scale, view.link(site=PLACE)).pin(view.place.index)
    title = f"Among other places, {during(found.period)}"
    reading = (
        f"The level passed on one day in 100. The ring marks this {words.site_noun(sites)}; click another to open it."
    )
    return cards.figure_card(view, "place", title, drawing, reading, 330, caveats=q99.attrs["caveats"])
