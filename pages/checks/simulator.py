"""The simulator, which gives every planning answer, against a count of the record."""

from typing import Any

from core.errors import NoDailyValuesError
from pages.common import words
from pages.common.view import View
from pages.components import cards, prose, tables
from pages.figures.charts import Axis, Chart
from pages.figures.style import ACCENT, INK

AT_ONCE = "at-once"
"""The key of the chart of widespread days."""

UNSEEN = "unseen-days"
"""And of the one for seasons that the simulator has not seen."""

_RARE = "98%"


def content(view: View, options: Any) -> list[Any]:
    try:
        counts = view.region.check_simulator()
    except NoDailyValuesError as error:
        return [options, prose.problem(view, error, "to check the simulator")]
    counts["ratio"] = counts["simulated"] / counts["counted"].where(counts["counted"] > 0)
    rows = [
        [
            words.sentence_case(row.measure),
            row.level,
            *map(words.days, (row.simulated, row.counted)),
            words.number(row.ratio, 2),
        ]
        for row in counts.sort_values("measure", kind="stable").itertuples()
    ]
    table = tables.plain(["Days a season", "Level", "Simulated", "Counted", "Ratio"], rows)
    title = "Do simulated seasons match the record?"
    reading = "The region is hit when half of its area passes its own percentile. Each ratio should be near 1."
    caveats = counts.attrs["caveats"]
    card = cards.table_card(view, "simulator", title, table, counts, reading, caveats=caveats)
    ratios = counts.query("measure == 'days hit'")["ratio"]
    finding = f"The record of {view.region.phrase} has too few widespread days to check the simulator against."
    if ratios.notna().any():
        finding = (
            f"Simulated seasons have {ratios.min():.2f} to {ratios.max():.2f} times as many widespread days in "
            f"{view.region.phrase} as the record has."
        )
    lead = prose.answer(finding, "The simulator gives every planning answer. The other checks are of the trees.")
    return [
        lead,
        prose.caveats(caveats),
        options,
        cards.columns(card, at_once(view)),
        prose.guarded(view, lambda: unseen(view)),
    ]


def at_once(view: View) -> Any:
    curve = view.region.widespread_curve(_RARE, climate=view.focus)
    share, days, low, high, observed = curve[["share", "days", "low", "high", "observed"]].to_numpy().T
    chart = _share_chart()
    chart.line("Observed", share, observed, INK, dash="dot")
    chart.line("Model", share, days, ACCENT, (low, high))
    title = f"Widespread days at each place's own {_RARE} level, {view.focus.label}"
    reading = "The lines should be close. The record counts few days, so it wanders more than the model's 90% range."
    return cards.figure_card(view, AT_ONCE, title, chart, reading, caveats=curve.attrs["caveats"])


def unseen(view: View) -> Any:
    chart = _share_chart()
    for (half, days), colour in zip(
        view.region.check_simulator(unseen=True).groupby("half"), (ACCENT, INK), strict=True
    ):
        share, predicted, seen = days[["share", "predicted", "seen"]].to_numpy().T
        chart.line(f"Predicted for half {half}", share, predicted, colour)
        chart.points(f"Seen in half {half}", share, seen, colour, size=6)
    title = f"Widespread days at each place's own {_RARE} level, in unseen seasons"
    reading = (
        "The seasons are dealt into two halves, and each is predicted from the other. "
        "Dots should lie near the line of their colour, but a half holds few such days."
    )
    return cards.figure_card(view, UNSEEN, title, chart, reading)


def _share_chart() -> Chart:
    upright = Axis("Days a season", ".2~r", rangemode="tozero")
    return Chart(Axis("Share of the area at once, or more", ".0%", "share"), upright)
