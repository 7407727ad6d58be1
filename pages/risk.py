"""Regional risk in two windows, and its change, at every resolution."""

from typing import Any

from pages.common.view import View
from pages.components import cards, findings, prose
from pages.figures.maps import REGION, Map
from pages.figures.risk import change_scale, draw_change, draw_risk, risk_scale


def render(view: View) -> list[Any]:
    study, windows, (first, second) = view.study, view.distinct_windows, view.windows
    counts = list(study.resolutions)
    drawing = Map(study.sites, columns=3 if first != second else 1, rows=len(counts))
    level, change = risk_scale(study, counts, windows), change_scale(study, counts, first, [second])
    for count in counts:
        link = view.link(clusters=count, region=REGION)
        panels = [
            draw_risk(drawing.panel(f"{w.label}, {count} regions"), study, count, w, level, link) for w in windows
        ]
        if first != second:
            panels.append(
                draw_change(drawing.panel(f"Change, {count} regions"), study, count, view.windows, change, link)
            )
        for panel in panels if count == view.resolution else ():
            panel.outline(view.region)
    reading = (
        f"{findings.risk_meaning(view)} {findings.HATCHING} A cross marks a failed fit. Click a region to select it."
    )
    lead, detail = findings.changing_regions(view)
    return [
        prose.answer(lead, detail),
        cards.figure_card(view, "risk", f"Extreme-day {view.about.label}", drawing, reading, 110 + 290 * len(counts)),
        prose.guarded(view, lambda: prose.note(f"{findings.region_severity(view)} {findings.region_change(view)}")),
        prose.verdict(view),
    ]
