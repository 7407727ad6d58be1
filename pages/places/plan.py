"""What one place should plan for: its days a season at a level, and its return levels."""

from typing import Any

import pandas as pd

from core.api.results import Caveat, Estimate, Weight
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
    on_record = _on_record(view)
    top = _headline(view, found, years, on_record[view.level])
    curve_caveats = (*view.place.caveats, *found.caveats_at(returns.YEARS[-1]))
    return [
        prose.answer(top.lead, top.detail),
        controls.row(*selectors.level_controls(view), returns.years_select(view, years)),
        prose.caveats(top.caveats, returns.method(view, found)),
        cards.columns(top.card(view, "return-levels"), _map_card(view, found)),
        cards.columns(
            _days_card(view, found, on_record),
            returns.table_card(view, found, words.quantity(view.about, "Return levels of {}"), curve_caveats),
        ),
    ]


def headline(view: View) -> Headline:
    """For the reader's place, level and climate."""
    found = returns.read_returns(view, view.place)
    return _headline(view, found, returns.chosen_years(view), _on_record(view)[view.level])


def _headline(view: View, found: Returns, years: int, counted: str) -> Headline:
    place = view.place
    days = place.expected_days(view.level, climate=found.period)
    at_level = f"at or above {words.level(view.about, view.level)}"
    if _is_too_rare(days):
        how_often = f"a day {at_level} at {site_name(view)} is too rare to put a number on"
    else:
        how_often = f"{site_name(view)} can expect {_ranged(days)} days a season {at_level}"
    level = returns.level_clause(view, found, years, "reaches")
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


def _on_record(view: View) -> dict[Level, str]:
    """What the record has at each of the study's fixed levels and at the reader's, rising."""
    stored = {parse_level(name): name for name in seasons.stored_levels(view)}
    levels: list[Level] = [*sorted({level for level in (*stored, view.level) if isinstance(level, int | float)})]
    maxima = returns.season_maxima(view.place)["value"]
    among = words.counted(len(maxima), "season")

    def counted(level: Level) -> str:
        if level in stored:
            return recorded_days(view, stored[level], maxima)
        if not isinstance(level, int | float) or maxima.empty or level > (view.about.cap or level):
            return ""
        # Its days would all have to be read and counted again, so the seasons that reached it stand in for them.
        reached = int((maxima >= level).sum())
        return f"such days in {reached} of {among}" if reached else f"no day in {among}"

    return {level: counted(level) for level in dict.fromkeys([*levels, view.level])}


def _days_card(view: View, found: Returns, on_record: dict[Level, str]) -> Any:
    rows = []
    download = []
    for level, counted in on_record.items():
        expected = {period: view.place.expected_days(level, climate=period) for period in found.curves}
        recorded = words.sentence_case(counted) or words.NOTHING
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
