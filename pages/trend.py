"""The yearly trend in each site's 98% quantile."""

from typing import Any

import numpy as np

from core.api import Changes, beside_paper, has_paper_data, q98_trend
from pages.common import words
from pages.common.view import View
from pages.components import cards, findings, prose, tables
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import PLACE, Map
from pages.figures.style import ACCENT, BLUE, translucent


def render(view: View) -> list[Any]:
    study, noun, trend = view.study, words.site_noun(view.study.sites), q98_trend(view.study)
    slope = trend.estimate.value
    lead = (
        f"{words.sentence_case(findings.clear_counts(trend))} of {words.counted(trend.tested, noun)} over "
        f"{study.whole_record.label}."
    )
    detail = (
        f"The slope is upward in {np.count_nonzero(slope > 0):,}, "
        f"and runs from {words.number(np.nanmin(slope), 2, '+')} "
        f"to {words.number(np.nanmax(slope), 2, '+')}{f' {view.about.units}'.rstrip()} a year. Neighbours share their "
        "weather, so a few bad seasons can tilt most of a map by chance."
    )
    drawing, scale = Map(study.sites), scales.diverging(words.quantity(view.about, "Change a year in {}"), slope)
    drawing.panel().values("trend", slope, scale, view.link("place", site=PLACE)).hatch(
        trend.estimate, trend.significant
    )
    reading = f"A straight line through each season's 98% level, about its third-worst day. {findings.HATCHING}"
    counts = (
        "Tested alone, 1 in 20 would pass by chance. A clear trend allows for the number tested, "
        "so that few of those marked are false."
    )
    return [
        prose.answer(lead, detail),
        cards.columns(
            cards.figure_card(view, "trend", "Trend in the 98% level", drawing, reading, 420),
            cards.figure_card(view, "trend-counts", f"Rising and falling {noun}s", _counts(trend, noun), counts, 380),
        ),
        _paper(view) if has_paper_data(view.about) else None,
    ]


def _counts(trend: Changes, noun: str) -> Chart:
    slope, alone = trend.estimate.value, trend.estimate.p_value < 0.05
    groups = {
        "Rising": (slope > 0, translucent(ACCENT, 0.3)),
        "Rising, passes alone at 5%": (alone & (slope > 0), translucent(ACCENT, 0.6)),
        "Clearly rising": (trend.rising, ACCENT),
        "Falling": (slope < 0, translucent(BLUE, 0.3)),
        "Falling, passes alone at 5%": (alone & (slope < 0), translucent(BLUE, 0.6)),
        "Clearly falling": (trend.falling, BLUE),
    }
    chart = Chart(Axis(f"Number of {noun}s", ",d", "sites"), Axis("", column="group"))
    chart.bars(
        "Count", list(groups), [int(among.sum()) for among, _ in groups.values()], [c for _, c in groups.values()]
    )
    return chart


def _paper(view: View) -> Any:
    rows = beside_paper(view.study)
    table = tables.plain(["Figure", "Paper", "Firetail"], rows.to_numpy().tolist())
    reading = "The paper is by Cisneros, Hazra and Huser. Its figures compare only for the same seasons and months."
    return cards.table_card(view, "paper", "Beside the paper", table, rows, reading)
