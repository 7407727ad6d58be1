"""What an import understood: its sites, dates, gaps, units, cap and warnings."""

from typing import Any

import numpy as np
from dash import html

from core.api.library import Preview
from pages.common import words
from pages.components import cards, prose
from pages.data.coverage import coverage_figure
from pages.data.import_form import without_flags
from pages.figures import scales
from pages.figures.maps import Map

_MOST_FINDINGS = 30


def preview(found: Preview) -> list[Any]:
    about, sites, report = found.about, found.sites, found.report
    assert about is not None and sites is not None
    findings = [
        prose.notice(without_flags(finding["message"]), "caution" if finding["severity"] == "warning" else "plain")
        for finding in report["findings"][:_MOST_FINDINGS]
    ]
    if found.change:  # the rest of the record is known already
        span = f"The record will run from {report['first_date']} to {report['last_date']}."
        return [html.P([html.Strong(found.change), f" {span}"]), *findings]

    cap = "No cap found" if about.cap is None else f"Capped at {words.amount(about, about.cap)}"
    seasons = report["coverage"]["seasons"]
    counted_days = f"in {words.counted(len(seasons), 'whole season')}" if seasons else "between those dates"
    figures = prose.tiles(
        prose.tile("Sites", words.counted(len(sites), words.site_noun(sites)), words.quantity(about), cap),
        prose.tile("Dates", words.counted(report["days"], "day"), f"{report['first_date']} to {report['last_date']}"),
        prose.tile("Missing", words.percent(report["missing_share"]), f"of the sites' days {counted_days}"),
    )
    share = np.array(report["coverage"]["share"]).reshape(len(sites), len(seasons))
    scale, drawing = scales.chance("Share of the season's days with a value"), Map(sites)
    drawing.panel().values("coverage", share.mean(axis=1) if seasons else np.zeros(len(sites)), scale)
    pictures = cards.columns(
        cards.graph("sites", drawing.figure(), 300, drawing),
        cards.graph("coverage", coverage_figure(sites.ids, seasons, share, scale), 300) if seasons else None,
    )
    location = f"The data lie at {report['location']}. "
    return [figures, prose.note(f"{location}Source: {about.origin.rstrip('.')}."), pictures, *findings]
