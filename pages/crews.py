"""How often the region and another have a widespread day together."""

from typing import Any

import numpy as np
import pandas as pd

from core.questions.planning.crews import JointDays, partners_of, together
from core.questions.regions import states
from core.study.climates import Period, counted_seasons, during
from core.study.study import StudyRegion
from pages.common import words
from pages.common.view import View
from pages.components import cards, climates, controls, planning, prose, selectors, tables
from pages.figures.charts import Axis, Chart
from pages.figures.style import INK, translucent, window_colours

_MOST_BARS = 8
_MOST_NAMED = 2
_FEWEST_DAYS_SEEN = 20  # a smaller count passes the model's range too easily by chance


def render(view: View) -> list[Any]:
    kinds = ({"states": "States"} if len(states(view.fitted)) > 1 else {}) | {"regions": "Regions"}
    has_other_states = "states" in kinds and len(partners_of(view.fitted, view.fitted_region, None)) > 1
    kind = view.query.choice("with", kinds, "states" if has_other_states else "regions")
    options = controls.row(*selectors.level_controls(view), selectors.share_slider(view))
    partners = partners_of(view.fitted, view.fitted_region, None if kind == "states" else view.resolution)
    if not partners:
        way = "Choose another region", view.link("region")
        return [prose.message("There is nobody to compare with", "The region covers the whole study.", way)]
    tools = controls.tabs(view, "with", kinds, kind) if len(kinds) > 1 else None
    return prose.content_or_problem(view, options, lambda: _content(view, partners, options, tools))


def _content(view: View, partners: list[StudyRegion], options: Any, tools: Any) -> list[Any]:
    regions = (view.fitted_region, *partners)
    found = [
        together(view.fitted, regions, period, other, view.level, view.share)
        for period, other in view.planning_pairings
    ]
    last = found[-1]
    frames = [_rows(view, partners, one) for one in found]
    latest = frames[-1].dropna(subset="together").sort_values("together", ascending=False, kind="stable")
    if last.is_beyond:
        day = f"a widespread day in {words.with_article(view.fitted_region.name)}"
        lead = f"{climates.opening(last.period)}, {day} is too rare for the record to tell."
        return [prose.answer(lead, "Choose a lower level or a smaller share."), options]
    if latest.empty:
        return [
            prose.answer(f"No partner of {view.fitted_region.name} has a site with a fit {during(last.period)}."),
            options,
        ]
    title = (
        f"Days when both have {words.percent(view.share)} or more of their area at or above "
        f"{words.level(view.about, view.level)}"
    )
    source = "Bars are the model" if last.is_modelled else "Counted from the record, as this recipe has no model"
    chart = _chart(found, frames, latest["partner"][:_MOST_BARS].tolist())
    sparse = [other.name for other in partners if words.sparse_warning(view.fitted.sites, other)]
    is_sparse = latest["partner"].isin(sparse)
    could_be_free = latest if is_sparse.all() else latest[~is_sparse]
    return [
        prose.answer(*map(words.sentence_case, _sentences(view, last.period, latest, could_be_free))),
        options,
        climates.notice(
            _understated_partners(last, latest),
            _sparse_partners(latest["partner"][is_sparse].tolist(), are_passed_over=not is_sparse.all()),
            climates.sparse_stations(view, view.share),
            *climates.cautions(view, last.site_set.members),
        ),
        cards.figure_card(view, "crews", title, chart, f"{source}. Whiskers are 90% ranges.", 380, tools),
        _table(view, last, latest, pd.concat(frames, ignore_index=True)),
        *climates.footnotes(view),
    ]


def _understated_partners(found: JointDays, latest: pd.DataFrame) -> str:
    """The model takes dependence from the worst days, and some regions share their ordinary days more than those."""
    seasons = counted_seasons(found.period)
    is_often_seen = latest["counted"] * seasons.length >= _FEWEST_DAYS_SEEN
    understated = latest[is_often_seen & (latest["counted"] > latest["high"])]
    if understated.empty:
        return ""
    counts = [
        f"{words.days(row.counted)} with {words.with_article(row.partner)}"
        for row in understated[:_MOST_NAMED].itertuples()
    ]
    return f"The model may give too few days together. A season in {seasons.label} had {words.listed(counts)}."


def _sparse_partners(names: list[str], are_passed_over: bool) -> str:
    """A few stations must not speak for a state."""
    if not names:
        return ""
    who = words.listed(list(map(words.with_article, names)))
    consequence = ", so they cannot show who is free" if are_passed_over else ""
    return f"Most of {who} is far from any station. The figures there describe only the land near one{consequence}."


def _sentences(view: View, period: Period, latest: pd.DataFrame, could_be_free: pd.DataFrame) -> list[str]:
    """Each table runs from the partner with the most days together to the one with the fewest."""
    name = words.with_article(view.fitted_region.name)
    partners = latest["partner"].map(words.with_article)
    busiest = latest.iloc[0]
    own = (
        f"Such a day has {planning.share_of(view, 'the area')} at or above {words.level(view.about, view.level)}, "
        f"and {name} has {words.days(busiest['own_days'])} a season {during(period)}."
    )
    if busiest["beyond_record"]:
        return [f"another region shares a widespread day with {name} {planning.too_rare(period)}.", own]
    shared = words.days(busiest["together"])
    span = planning.days_span(busiest["low"], busiest["high"])
    if len(latest) == 1:
        return [f"{partners.iloc[0]} shares a widespread day with {name} on {shared} days a season ({span}).", own]
    seldom = could_be_free["partner"][could_be_free["beyond_record"]].map(words.with_article)
    free, fewest = _freest(period, seldom.tolist(), could_be_free.iloc[-1])
    most = f"{partners.iloc[0]} shares the most of them: {shared} days ({span})."
    return [f"when {name} has a widespread day, {free} the likeliest to be free.", own, most, fewest]


def _freest(period: Period, seldom: list[str], last: pd.Series) -> tuple[str, str]:
    """Who they are, with a verb, and how few days they share. `seldom` share too few to put a number on."""
    if not seldom:
        partner = words.with_article(last["partner"])
        return f"{partner} is", f"{partner} shares {words.days(last['together'])}."
    if len(seldom) > _MOST_NAMED:
        who = f"{seldom[-1]} and {len(seldom) - 1} others are"
        whom = f"any one of those {len(seldom)}"
    else:
        who = f"{words.listed(seldom)} {'is' if len(seldom) == 1 else 'are'}"
        whom = words.listed(seldom, "or")
    return who, f"a day shared with {whom} comes {planning.too_rare(period)}."


def _rows(view: View, partners: list[StudyRegion], found: JointDays) -> pd.DataFrame:
    columns = {
        "region": view.fitted_region.name,
        "partner": [other.name for other in partners],
        "own_days": found.own,
        "partner_days": found.partner,
        "together": found.both,
        "low": found.low,
        "high": found.high,
        "if_independent": found.if_independent,
        "counted": found.counted,
        "beyond_record": found.both_beyond,
        "left_out": found.left_out,
        "partner_sites": [len(sites.members) for sites in found.site_sets[1:]],
    }
    return pd.DataFrame(climates.period_columns(found.period) | columns)


def _chart(found: list[JointDays], frames: list[pd.DataFrame], names: list[str]) -> Chart:
    chart = Chart(Axis("Days a season together", ".2~r", "days", rangemode="tozero"), Axis("", column="partner"))
    for one, frame, colour in zip(found, frames, window_colours(len(found)), strict=True):
        shown = frame.drop_duplicates("partner").set_index("partner").loc[names]
        interval = shown["low"].to_numpy(), shown["high"].to_numpy()
        chart.bars(one.period.label, names, shown["together"].to_numpy(), translucent(colour, 0.55), interval)
    last = found[-1]
    ring = {"color": INK, "width": 1.5}
    independent = shown["if_independent"].to_numpy()
    chart.points("If they were unrelated", independent, names, "#fff", symbol="diamond", size=9, line=ring)
    if last.is_modelled and shown["counted"].notna().any():
        label = f"Observed, {counted_seasons(last.period).label}"
        chart.points(label, shown["counted"].to_numpy(), names, INK, size=8)
    return chart


def _table(view: View, found: JointDays, later: pd.DataFrame, rows: pd.DataFrame) -> Any:
    is_modelled = found.is_modelled

    def shown(row: dict[Any, Any]) -> dict[str, Any]:
        has_ratio = row["if_independent"] > 0 and not row["beyond_record"]
        ratio = row["together"] / row["if_independent"] if has_ratio else np.nan
        texts = {f"{name}_text": words.days(row[name]) for name in ("partner_days", "if_independent", "counted")}
        both = words.bracketed(row["together"], row["low"], row["high"], words.days)
        both = words.TOO_RARE if row["beyond_record"] and is_modelled else both
        return row | texts | {"together_text": both, "ratio": ratio, "ratio_text": words.days(ratio)}

    columns = [
        tables.text_column("partner", "Partner", 150),
        tables.number_column("partner_days", "Its own days", 100),
        tables.number_column("together", "Together (90% range)", 210),
        *([tables.number_column("counted", "Observed", 100)] if is_modelled and later["counted"].notna().any() else []),
        tables.number_column("if_independent", "If unrelated", 115),
        tables.number_column("ratio", "Times as often", 130),
    ]
    if not view.fitted.sites.is_grid:
        columns.insert(1, tables.number_column("partner_sites", "Stations", 90))
    if later["left_out"].any():
        columns.append(tables.text_column("left_out", "Leaves out", 150))
    grid = tables.grid("crews", columns, list(map(shown, later.to_dict("records"))), 340)
    reading = (
        "Widespread days a season. A partner with few days together is the likeliest to have crews to lend. "
        "“Times as often” is the days together ÷ those expected if the two were unrelated."
    )
    return cards.table_card(view, "crews-table", f"Every partner {during(found.period)}", grid, rows, reading)
