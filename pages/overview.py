"""The first page: where the extremes are worst, and where they are changing."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from core.api import FiretailError, grades, risk_changes
from pages.common import words
from pages.common.view import View
from pages.components import cards, controls, findings, prose, selectors, tables
from pages.components.locator import region_map
from pages.figures.maps import REGION, Map
from pages.figures.risk import change_scale, draw_change


def render(view: View) -> list[Any]:
    town = view.query.text("town") if "site" in view.query.values and view.site in view.region.indices else ""
    sentences = {
        "Worst": _worst(view),
        "Changing": findings.changing_regions(view),
        f"Selected region, with {town}" if town else "Selected region": _selected(view),
    }
    boxes = [
        html.Div([html.H2(label), prose.answer(*parts)], className="finding") for label, parts in sentences.items()
    ]
    return [
        html.Div(boxes, className="findings"),
        cards.columns(_map(view, bool(town)), _table(view)),
        prose.verdict(view),
    ]


def _worst(view: View) -> tuple[str, str]:
    window = view.windows[1]
    estimate = view.study.risks(view.resolution, window)
    if np.isnan(estimate.value).all():
        return f"No region could be fitted in {window.label}.", "Choose another window."
    worst = int(np.nanargmax(estimate.value))
    name = view.study.resolutions[view.resolution].names[worst]
    return (
        f"The region with the worst extreme days is {name}.",
        f"They average {words.with_range(view.about, estimate[worst])} there in {window.label}.",
    )


def _selected(view: View) -> tuple[str, str]:
    try:
        return findings.region_severity(view), findings.region_change(view)
    except FiretailError as error:
        return f"No result for {view.region.name}.", str(error)


def _map(view: View, pinned: bool) -> Any:
    study, (first, second) = view.study, view.windows
    layers = {"severity": "Severity"} | ({"change": "Change"} if first != second else {})
    layer = view.query.choice("layer", ("severity", "change"), "severity") if first != second else "severity"
    if layer == "change":
        drawing, scale = Map(study.sites), change_scale(study, [view.resolution], first, [second])
        panel = draw_change(drawing.panel(), study, view.resolution, view.windows, scale, view.link(region=REGION))
        panel.outline(view.region)
        title, reading = f"Change, {first.label} to {second.label}", findings.HATCHING
    else:
        drawing, title, reading = region_map(view), f"Extreme days, {second.label}", findings.risk_meaning(view)
    if pinned:
        drawing.panels[0].pin(view.site)
    tools = controls.tabs(view, "layer", layers, layer)
    return cards.figure_card(view, "overview", title, drawing, f"{reading} Click a region to select it.", 390, tools)


def _table(view: View) -> Any:
    study, count, (first, second) = view.study, view.resolution, view.windows
    risk, changes = study.risks(count, second), risk_changes(study, count, first, second)
    rows = pd.DataFrame(
        {
            "cluster": np.arange(1, count + 1),
            "region": study.resolutions[count].names,
            "risk": risk.value,
            "risk_low": risk.low,
            "risk_high": risk.high,
            "change": changes.estimate.value,
            "change_low": changes.estimate.low,
            "change_high": changes.estimate.high,
            "significant": changes.significant,
            "fit": grades(study, count, second),
        }
    ).sort_values("risk", ascending=False)
    places = words.decimals(rows["risk"].abs().max())
    shown = [
        {
            "set": {"region": row["cluster"]},
            "region": row["region"],
            "risk": row["risk"],
            "risk_text": words.number(row["risk"], places) if np.isfinite(row["risk"]) else "failed",
            "change": row["change"],
            "change_text": words.number(row["change"], places, "+"),
            "clear": ("rise" if row["change"] > 0 else "fall") if row["significant"] else "no",
            "fit": row["fit"],
        }
        for row in rows.to_dict("records")
    ]
    comparing = [tables.number_column("change", "Change", 76), tables.text_column("clear", "Clear?", 62)]
    columns = [
        tables.link_column("region", "Region"),
        tables.number_column("risk", f"Risk ({view.about.units or view.about.label})", 62),
        *(comparing if first != second else []),
        tables.text_column("fit", "Fit", 56),
    ]
    reading = (
        "Click a heading to sort. A change is clear when chance is an unlikely cause, "
        "allowing for the number of regions."
    )
    grid = tables.grid("regions", columns, shown, 396)
    return cards.table_card(view, "regions", f"Regions, {second.label}", grid, rows, reading, selectors.town_search())
