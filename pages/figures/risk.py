"""Regional risk: its maps and its course through the windows."""

import numpy as np

from core.memo import memoize
from core.questions.windows.change import risk_changes
from core.questions.windows.comparison import shared_sites_label
from core.study.study import FittedStudy
from core.study.windows import Window
from pages.common import words
from pages.figures import scales
from pages.figures.maps import Panel
from pages.figures.scales import Scale

Pair = tuple[Window, Window]


def risk_title(study: FittedStudy) -> str:
    """For an axis or a colour bar, as in "Average FFDI on high-danger days"."""
    return words.quantity(study.about, f"Average {{}} on {words.peak_days(study.about)}")


def risk_scale(study: FittedStudy, resolutions: list[int], windows: list[Window]) -> Scale:
    values = (study.risks(count, window).value for count in resolutions for window in windows)
    return scales.sequential(risk_title(study), *values)


def change_scale(study: FittedStudy, resolutions: list[int], first: Window, seconds: list[Window]) -> Scale:
    changes = (risk_changes(study, count, first, second).estimate for count in resolutions for second in seconds)
    return scales.change(words.quantity(study.about, "Change in {}"), *changes)


def draw_risk(panel: Panel, study: FittedStudy, count: int, window: Window, scale: Scale, link: str) -> Panel:
    resolution = study.resolutions[count]
    estimate = study.risks(count, window)
    tips = _risk_tips(study, count, window)
    panel.regions(f"risk {window.first}", resolution, estimate.value, scale, tips, link)
    return panel.interval(estimate, resolution)


def draw_change(panel: Panel, study: FittedStudy, count: int, pair: Pair, scale: Scale, link: str) -> Panel:
    resolution = study.resolutions[count]
    changes = risk_changes(study, count, *pair)
    name = f"change {pair[0].first} to {pair[1].first}"
    panel.regions(name, resolution, changes.estimate.value, scale, _change_tips(study, count, pair), link)
    return panel.hatch(changes.estimate, changes.significant, resolution)


@memoize
def _risk_tips(study: FittedStudy, count: int, window: Window) -> list[str]:
    estimate = study.risks(count, window)
    tips = []
    for index, region in enumerate(study.regions(count)):
        told = words.with_range(study.about, estimate[index]) if np.isfinite(estimate.value[index]) else ""
        tips.append(f"{region.name}\n{told or region.note or 'The fit failed'}")
    return tips


@memoize
def _change_tips(study: FittedStudy, count: int, pair: Pair) -> list[str]:
    changes = risk_changes(study, count, *pair)
    tips = []
    for index, region in enumerate(study.regions(count)):
        change = changes.estimate[index]
        finding = words.sentence_case(words.direction(change.value, changes.significant[index]))
        size = (
            words.change(study.about, change) if np.isfinite(change.value) else "it has no figure in one of the windows"
        )
        sites = shared_sites_label(study, region, *pair) if np.isfinite(change.value) else ""
        tips.append(f"{region.name}\n{finding}: {size}\n{words.sentence_case(sites)}".rstrip())
    return tips
