"""The Map's finer layers: the parts of each site's tail, their change, the count of trends, and every best tree."""

import numpy as np

from core.memo import memoize
from core.questions.windows.change import Changes, q99_changes
from core.study.study import FittedStudy
from core.study.windows import Window
from pages.common import words
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.dependence import chi_scale
from pages.figures.maps import Panel
from pages.figures.scales import Scale
from pages.figures.style import ACCENT, BLUE, translucent

TAIL_PARTS = {
    "q99": ("99% level", "The level passed on one day in 100, about once a season."),
    "threshold": ("Threshold", "A place's tail is fitted to its days above this value."),
    "scale": ("Scale", "Roughly how far those days go beyond the threshold (σ)."),
    "shape": ("Shape", "Above zero, rare days have no ceiling; below zero, they level off (ξ)."),
}


def tail_scale(study: FittedStudy, part: str, windows: list[Window]) -> Scale:
    values = (getattr(study.margins_in(window), part) for window in windows)
    if part == "shape":
        return scales.diverging("Shape (ξ)", *values)
    return scales.sequential(words.quantity(study.about, f"{TAIL_PARTS[part][0]} of {{}}"), *values)


@memoize
def q99_change_scale(study: FittedStudy, first: Window, *seconds: Window) -> Scale:
    changes = (q99_changes(study, first, second).estimate for second in seconds)
    return scales.change(words.quantity(study.about, "Change in {}"), *changes)


def draw_tail(panel: Panel, study: FittedStudy, part: str, window: Window, scale: Scale, link: str) -> Panel:
    margins = study.margins_in(window)
    panel.values(f"{part} {window.first}", getattr(margins, part), scale, link)
    return panel.interval(margins.q99_estimate(window)) if part == "q99" else panel


def draw_q99_change(panel: Panel, study: FittedStudy, pair: tuple[Window, Window], scale: Scale, link: str) -> Panel:
    changes = q99_changes(study, *pair)
    return panel.values("change", changes.estimate.value, scale, link).hatch(changes.estimate, changes.significant)


def draw_best_trees(panel: Panel, study: FittedStudy, count: int, window: Window, link: str) -> np.ndarray:
    """Each region's most probable tree. Returns each region's typical χ between neighbours; NaN where it has no fit."""
    regions = study.regions(count)
    fits = [study.stored_fit((count, index), window) for index in range(len(regions))]
    fitted = {number: fit for number, fit in enumerate(fits, 1) if not fit.failure}
    neighbour_chi = np.array([np.nan if fit.failure else fit.neighbour_chi for fit in fits])
    if not fitted:
        return neighbour_chi
    pairs = np.concatenate([fit.members[fit.edges[fit.in_tree(0)]] for fit in fitted.values()])
    chi = np.concatenate([fit.link_chi[fit.in_tree(0)] for fit in fitted.values()])
    tips = [
        f"{region.name}\nNeighbours share {words.percent(share)} of their {words.peak_days(study.about)}"
        for region, share in zip(regions, neighbour_chi, strict=True)
    ]
    panel.edges(pairs, chi, chi_scale(chi), 6 if study.sites.is_grid else 2.5).opening(
        study.resolutions[count], link, tips
    )
    return neighbour_chi


def trend_counts(trend: Changes, noun: str) -> Chart:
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
    counts, colours = zip(*((int(among.sum()), colour) for among, colour in groups.values()), strict=True)
    chart.bars("Count", list(groups), list(counts), list(colours))
    return chart
