"""Every district, cluster or state in one sortable table, and on a map."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.api.resourcing import MOST_UPLOAD_BYTES
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, progress, prose, selectors, tables
from pages.figures import scales
from pages.figures.maps import REGION, Map
from pages.resourcing.choices import (
    column_name,
    compared,
    counted_heading,
    during,
    period_of,
    ranged,
    read_share,
    rounded,
    share_slider,
)

_ORDERS = {"days": "Days", "people": "People", "person_days": "Person-days"}
_MOST_IN_FULL = 20  # with more regions, the ranges would slow every change, so only the downloads have them


def content(view: View) -> list[Any]:
    has_states = len(view.study.states()) > 1
    kinds = {"regions": view.study.cluster_titles[view.clusters]} | ({"states": "States"} if has_states else {})
    kind = view.query.choice("with", kinds, "regions")
    order = view.query.choice("rank", _ORDERS, "days")
    upload = controls.file_button(view, "Upload your districts", "ranked-districts", MOST_UPLOAD_BYTES, quiet=True)
    options = controls.row(
        *selectors.level_controls(view),
        share_slider(view),
        controls.select(view, "rank", "Rank by", _ORDERS, order),
        None if view.climate else selectors.window_tabs(view),
        None if view.hosting.read_only else upload,
    )
    tools = controls.tabs(view, "with", kinds, kind) if has_states else None
    clusters = view.clusters if kind == "regions" else None
    job = progress.job_panel(view, progress.current_job(view))
    return [job, *prose.content_or_problem(view, options, lambda: _content(view, clusters, order, options, tools))]


def _content(view: View, clusters: int | None, order: str, options: Any, tools: Any) -> list[Any]:
    share = read_share(view)
    in_full = clusters is None or view.wanted == "regions" or len(view.study.resolutions[clusters]) <= _MOST_IN_FULL
    table = view.study.compare_regions(clusters, view.level, share, period_of(view), in_full=in_full)
    table = table.sort_values(order, ascending=False, kind="stable")
    noun = "state" if clusters is None else "district" if clusters < 0 else "region"
    level = words.level(view.about, view.level)
    detail = f"This is {during(view)}."
    if order != "days":
        detail += f" The table's days have {words.at_least(share)} of a {noun} at or above {level}."
    reading = "Click a heading to sort. Brackets hold 90% ranges."
    if not in_full:
        reading = "Click a heading to sort. The downloads add 90% ranges, the counted days and the 1-in-10 level."
    what = {
        "days": f"days with {words.at_least(share)} of it at or above {level}",
        "people": "people",
        "person_days": f"person-days at or above {level}",
    }[order]
    title = f"Every {noun}, ranked by {what}"
    view.subject = view.study.region("all").name
    return [
        prose.answer(_lead(table, order, noun, what), detail),
        options,
        cards.table_card(view, "regions", title, _grid(view, table, noun), table, reading, tools, has_shapes=True),
        prose.caveats(table.attrs["caveats"]),
        _stations_card(view, table),
        None if clusters is None else _map_card(view, table, share, level),
    ]


def _lead(table: pd.DataFrame, order: str, noun: str, what: str) -> str:
    """Nobody wins a ranking of one, and neither does a region whose few stations speak for too little of it."""
    ranked = table[table[order] > 0]
    if order == "days":
        ranked = ranked[~ranked["beyond_record"] & ranked["is_measured"]]
    if ranked.empty:
        return f"No {noun} has such days often enough to rank." if order != "people" else "No people are known here."
    first = ranked.iloc[0]
    days = {"days": first["days"], "days_low": first["low"], "days_high": first["high"]}
    figure = {
        "days": ranged(days, "days", unit="a season"),
        "people": rounded(first["people"]),
        "person_days": f"{rounded(first['person_days'])} a season",
    }[order]
    if len(ranked) == 1:
        return f"Only {first['region']} has a figure to rank for {what}: {figure}."
    among = f"Of the {noun}s that are well measured, " if first.name != table.index[0] else ""
    return f"{among}{first['region']} has the most {what}: {figure}."


def _grid(view: View, table: pd.DataFrame, noun: str) -> Any:
    rows = []
    for row in table.to_dict("records"):
        level = row["level_1_in_10"], row["level_1_in_10_low"], row["level_1_in_10_high"]
        days = words.bracketed(row["days"], row["low"], row["high"], words.days)
        row |= {f"{name}_text": rounded(row[name]) for name in ("people", "people_not_covered", "person_days")}
        row["days_text"] = words.TOO_RARE if row["beyond_record"] else days if row["sites"] else "no station"
        row["days_observed_text"] = words.days(row["days_observed"])
        row["level_1_in_10_text"] = words.bracketed(*level, lambda value: words.number(value, 0))
        names = row["stations"].replace("; ", ", ")
        row["sites_text"] = html.Span(
            names if row["sites"] <= 2 else row["sites"], title=f"{names} {row['note']}".strip()
        )
        if row["sites"] and not row["is_measured"]:
            row["days_text"] += " *"
        rows.append({name: None if pd.isna(cell) else cell for name, cell in row.items()})
    headings = {
        "days": "Days a season",
        "days_observed": counted_heading(view),
        "level_1_in_10": f"1-in-10 level, {view.about.units or view.about.label}",
        "people": "People",
        "people_not_covered": "Not covered",
        "person_days": "Person-days",
        "sites": f"{words.site_noun(view.study.sites).capitalize()}s",
    }
    if not table["people_not_covered"].any():
        del headings["people_not_covered"]
    columns = [tables.number_column(name, text) for name, text in headings.items() if table[name].notna().any()]
    grid = tables.grid("regions", [tables.text_column("region", noun.capitalize()), *columns], rows, 400)
    if (table["is_measured"] | (table["sites"] == 0)).all():
        return grid
    return html.Div([grid, prose.note("* Its stations cover under half of it, or lie too far apart for one figure.")])


def _stations_card(view: View, table: pd.DataFrame) -> Any:
    """A button for each station that could stand for a district that has none, and one to undo each assignment."""
    if view.hosting.read_only or not table.attrs["assignments"]:
        return None
    ways: dict[str, list[Any]] = {}
    for one in table.attrs["assignments"]:
        station = f"{words.place(view.study.sites, one.site)} ({one.km:,.0f} km)"
        label = f"Stop using {station}" if one.is_made else f"Use {station}"
        path = f"assign/{0 if one.is_made else one.cluster}/{one.site}"
        ways.setdefault(one.district, []).append(controls.action(view, label, path, quiet=True))
    rows = [[district, controls.row(*buttons)] for district, buttons in ways.items()]
    text = "A nearby station can stand for a district. The choice is stored, and every figure that rests on it says so."
    return cards.card(
        "Assign a station to a district", prose.note(text), tables.plain(["District", "Station"], rows, numeric=False)
    )


def _map_card(view: View, table: pd.DataFrame, share: float, level: str) -> Any:
    resolution = view.study.resolutions[view.clusters]
    if view.climate and not view.wanted:  # the table has the days already
        listed = table.dropna(subset="cluster").sort_values("cluster")
        found = {period_of(view): listed.rename(columns={"days": "days_model"})}
    else:
        found = {
            period: view.study.widespread_days(view.clusters, view.level, share, climate=period)
            for period in compared(view)
        }
    scale = scales.sequential(
        "Days a season", 0, *(one["days_model"].to_numpy() for one in found.values()), form=".2~r"
    )
    drawing = Map(view.study.sites, columns=len(found))
    link = view.link(region=REGION, clusters=view.clusters, show="region")
    for period, one in found.items():
        tips = list(map(_tip, one["region"], one["days_model"], one["beyond_record"]))
        panel = drawing.panel(period.label if len(found) > 1 else "")
        panel.regions(f"days {column_name(period)}", resolution, one["days_model"], scale, tips, link)
        panel.noting(resolution, observed=one["days_observed"], beyond_record=one["beyond_record"])
        if view.clusters < 0:
            panel.borders(resolution)
    title = f"Days with {words.at_least(share)} of a region at or above {level}"
    reading = "Point at a region for its figure, and click it for its range."
    return cards.figure_card(view, "widespread-map", title, drawing, reading, 420, caveats=table.attrs["caveats"])


def _tip(name: str, days: float, is_beyond: bool) -> str:
    if np.isnan(days):
        return f"{name}\nNo figure: it has no site of its own, or its fit failed"
    return f"{name}\n{words.TOO_RARE.capitalize() if is_beyond else f'{words.days(days)} days a season'}"
