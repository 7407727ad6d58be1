"""Regional risk: its maps and its course through the windows."""

import numpy as np

from core.api import Course, Study, Window, remembered, risk_changes
from pages.common import words
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import Panel
from pages.figures.scales import Scale
from pages.figures.style import ACCENT, INK

RISK = "Extreme-day {}"


def risk_scale(study: Study, resolutions: list[int], windows: list[Window]) -> Scale:
    values = (study.risks(count, window).value for count in resolutions for window in windows)
    return scales.sequential(words.quantity(study.about, RISK), *values)


def change_scale(study: Study, resolutions: list[int], first: Window, seconds: list[Window]) -> Scale:
    values = (risk_changes(study, count, first, second).estimate.value for count in resolutions for second in seconds)
    return scales.diverging(words.quantity(study.about, "Change in {}"), *values)


def draw_risk(panel: Panel, study: Study, count: int, window: Window, scale: Scale, link: str) -> Panel:
    resolution, estimate = study.resolutions[count], study.risks(count, window)
    panel.regions(f"risk {window.first}", resolution, estimate.value, scale, _risk_tips(study, count, window), link)
    return panel.interval(estimate, resolution)


def draw_change(panel: Panel, study: Study, count: int, pair: tuple[Window, Window], scale: Scale, link: str) -> Panel:
    resolution, changes = study.resolutions[count], risk_changes(study, count, *pair)
    name = f"change {pair[0].first} to {pair[1].first}"
    panel.regions(name, resolution, changes.estimate.value, scale, _change_tips(study, count, pair), link)
    return panel.hatch(changes.estimate, changes.significant, resolution)


def course_chart(study: Study, course: Course) -> Chart:
    firsts = [window.first for window in study.windows]
    across = Axis(
        f"First season of the {study.settings.window}-season window", "d", "window", dtick=len(firsts) // 7 + 1
    )
    chart = Chart(across, Axis(words.quantity(study.about, RISK), column="risk"))
    if course.is_all_fitted:
        chart.line("Model", firsts, course.risk.value, ACCENT, (course.risk.low, course.risk.high))
        chart.points("Observed", firsts, course.observed.value, INK, size=6)
    else:
        chart.line("Observed", firsts, course.observed.value, INK, (course.observed.low, course.observed.high))
        chart.points("Model, in the chosen windows", firsts, course.risk.value, ACCENT, size=9)
    return chart


@remembered(256)
def _risk_tips(study: Study, count: int, window: Window) -> list[str]:
    estimate = study.risks(count, window)
    return [
        f"{name}\n{words.with_range(study.about, estimate[i]) if np.isfinite(estimate.value[i]) else 'The fit failed'}"
        for i, name in enumerate(study.resolutions[count].names)
    ]


@remembered(256)
def _change_tips(study: Study, count: int, pair: tuple[Window, Window]) -> list[str]:
    changes = risk_changes(study, count, *pair)
    tips = []
    for index, name in enumerate(study.resolutions[count].names):
        change = changes.estimate[index]
        finding = words.sentence_case(words.direction(change.value, changes.significant[index]))
        size = words.change(study.about, change) if np.isfinite(change.value) else "a fit failed"
        tips.append(f"{name}\n{finding}: {size}")
    return tips
