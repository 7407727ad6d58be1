"""Lending crews: how often the region and each other one have a widespread day together."""

from typing import Any

import pandas as pd

from core.api.results import Caveat, Weight
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, prose, selectors, tables
from pages.figures.charts import Axis, Chart
from pages.figures.style import INK, translucent, window_colours
from pages.resourcing.choices import compared, counted_heading, during, period_of, read_share, share_slider
from pages.resourcing.widespread import is_too_rare

_MOST_BARS = 8
_MOST_NAMED = 3
_FREE_SHARE = 0.9  # of the region's days, on which a partner must be free for the page to call it so


def content(view: View) -> list[Any]:
    has_states = any(state != view.region for state in view.study.states())
    kinds = ({"states": "States"} if has_states and len(view.study.states()) > 1 else {}) | {"regions": "Regions"}
    kind = view.query.choice("with", kinds, "states" if len(view.study.states()) > 2 else "regions")
    tools = controls.tabs(view, "with", kinds, kind) if len(kinds) > 1 else None
    options = controls.row(*selectors.level_controls(view), share_slider(view), tools)
    clusters = None if kind == "states" else view.clusters
    return prose.content_or_problem(view, options, lambda: _content(view, clusters, options))


def _content(view: View, clusters: int | None, options: Any) -> list[Any]:
    share = read_share(view)
    found = {
        period: view.region.partners(view.level, share, clusters=clusters, climate=period) for period in compared(view)
    }
    table = found[period_of(view)].sort_values("together", ascending=False, kind="stable")
    if table.empty:
        way = f"Try {view.study.regions(view.clusters)[0].name}", view.link(region=1, clusters=view.clusters)
        return [prose.message("There is nobody to compare with", "No other region has a site of its own.", way)]
    caveats = [*table.attrs["caveats"], *(Caveat("step", Weight.DETAIL, text) for text in table["doubt"] if text)]
    level = words.level(view.about, view.level)
    hit = f"with {words.at_least(share)} of {view.region.phrase} at or above {level}"
    if is_too_rare(caveats):
        sentences = [f"A day {hit} is too rare for the record to tell."]
    else:
        sentences = [_busiest(table.iloc[0], hit), freest(table[1:]), f"This is {during(view)}."]
    figure = cards.figure_card(
        view,
        "crews",
        title(view, share),
        _chart(found, table[:_MOST_BARS]),
        "Bars are simulated seasons, and whiskers are 90% ranges.",
        320,
        finding=" ".join(filter(None, sentences)),
        caveats=caveats,
    )
    return [prose.answer(*sentences), options, figure, prose.caveats(caveats), _table_card(view, found, table)]


def title(view: View, share: float) -> str:
    level = words.level(view.about, view.level)
    return f"Days with {words.at_least(share)} of both {view.region.phrase} and a partner at or above {level}"


def _busiest(row: pd.Series, hit: str) -> str:
    own = f"the {words.days(row['own_days'])} days a season {hit}"
    if row["beyond_record"]:
        return f"Another region shares one of {own} too seldom for the record to tell."
    return f"{words.sentence_case(row['phrase'])} shares the most of {own}: {_together(row)}."


def freest(table: pd.DataFrame, days: str = "them") -> str:
    """A partner whose few stations decide its figure is never called free."""
    is_seldom_hit = table[["high", "counted"]].max(axis=1) <= (1 - _FREE_SHARE) * table["own_days"]
    free = table.loc[is_seldom_hit & (table["doubt"] == ""), "phrase"].tolist()[::-1]
    if not free:
        return ""
    if len(free) > _MOST_NAMED:
        free[_MOST_NAMED - 1 :] = [f"{len(free) - _MOST_NAMED + 1} others"]
    verb = "is" if len(free) == 1 else "are each"
    return f"{words.sentence_case(words.listed(free))} {verb} clear on at least nine in ten of {days}."


def _together(row: Any) -> str:
    return (
        words.TOO_RARE
        if row["beyond_record"]
        else words.bracketed(row["together"], row["low"], row["high"], words.days)
    )


def _chart(found: dict[Any, pd.DataFrame], chosen: pd.DataFrame) -> Chart:
    chart = Chart(Axis("Days a season together", ".2~r", "days", rangemode="tozero"), Axis("", column="partner"))
    names = chosen["partner"].tolist()
    for (period, table), colour in zip(found.items(), window_colours(len(found)), strict=True):
        shown = table.drop_duplicates("partner").set_index("partner").reindex(names)
        interval = shown["low"].to_numpy(), shown["high"].to_numpy()
        chart.bars(period.label, names, shown["together"].to_numpy(), translucent(colour, 0.55), interval)
    ring = {"color": INK, "width": 1.5}
    unrelated = chosen["if_independent"].to_numpy()
    chart.points("If they were unrelated", unrelated, names, "#fff", symbol="diamond", size=9, line=ring)
    if chosen["counted"].notna().any():
        chart.points("Counted in the record", chosen["counted"].to_numpy(), names, INK, size=8)
    return chart


def _table_card(view: View, found: dict[Any, pd.DataFrame], table: pd.DataFrame) -> Any:
    rows = [
        row
        | {f"{name}_text": words.days(row[name]) for name in ("partner_days", "counted", "if_independent")}
        | {"together_text": _together(row)}
        for row in table.to_dict("records")
    ]
    columns = [
        tables.text_column("partner", "Partner", 190),
        tables.number_column("partner_days", "Its own days", 100),
        tables.number_column("together", "Together (90% range)", 190),
        *([tables.number_column("counted", counted_heading(view))] if table["counted"].notna().any() else []),
        tables.number_column("if_independent", "If unrelated", 110),
        *tables.note_column("doubt", "Why it may not be free", rows),
    ]
    frames = [
        frame.drop(columns=["key", "phrase"]).assign(region=view.region.name, **_period_columns(view, period))
        for period, frame in found.items()
    ]
    download = pd.concat(frames, ignore_index=True)
    reading = "Days a season. A partner with few days together is the likeliest to have crews to lend."
    grid = tables.grid("crews", columns, rows, 340)
    heading = f"{title(view, read_share(view))}, {during(view)}"
    return cards.table_card(view, "crews-table", heading, grid, download, reading, caveats=table.attrs["caveats"])


def _period_columns(view: View, period: Any) -> dict[str, Any]:
    return {"window": None, "climate": period.key} if view.climate else {"window": period.first}
