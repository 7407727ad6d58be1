"""Trees, and χ against distance."""

import numpy as np

from core.api import Reach, RegionFit, Sites, Window
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import Map
from pages.figures.scales import Scale

CHI = "Chance both are extreme (χ)"
TREE_NAMES = ("Most probable tree", "Second most probable")
MIXTURE = "Mixture"


def chi_scale(*values: np.ndarray) -> Scale:
    return scales.sequential(CHI, *values, colours=scales.DEPTH[2:], form=".2f")


def trees_map(sites: Sites, fit: RegionFit, layers: list[str]) -> Map:
    """A panel for each of `layers`, among TREE_NAMES and MIXTURE. They share one scale whichever are drawn."""
    pairs, scale = fit.members[fit.edges], chi_scale(fit.link_chi[fit.in_best > 0], fit.edge_chi)
    drawing = Map(sites, fit.members, columns=len(layers))
    for title in layers:
        panel = drawing.panel(title)
        if title == MIXTURE:
            panel.edges(pairs, fit.edge_chi, scale, 2.2)
            continue
        rank = TREE_NAMES.index(title)
        panel.edges(pairs[fit.in_tree(rank)], fit.link_chi[fit.in_tree(rank)], scale)
        if len(fit.best_log_probability) > 1:
            panel.highlight(pairs[fit.in_best == 1 << rank])
    return drawing


def probability_map(sites: Sites, fit: RegionFit) -> Map:
    drawing, probability = Map(sites, fit.members), np.clip(fit.probability, 0, 1)
    scale = scales.chance("Chance that the link is in a tree")
    drawing.panel().edges(fit.members[fit.edges], probability, scale, 1 + 4 * probability)
    return drawing


def mixtures_map(sites: Sites, fits: dict[str, RegionFit]) -> Map:
    drawing = Map(sites, np.concatenate([fit.members for fit in fits.values()]), columns=len(fits))
    scale = chi_scale(*(fit.edge_chi for fit in fits.values()))
    for title, fit in fits.items():
        drawing.panel(title).edges(fit.members[fit.edges], fit.edge_chi, scale, 2.2)
    return drawing


def distance_chart() -> Chart:
    return Chart(Axis("Distance between two places (km)", ",.0f", "km"), Axis(CHI, ".2f", "chi", range=[0, 1]))


def draw_reach(chart: Chart, name: str, curve: Reach, colour: str) -> None:
    model = curve.modelled
    chart.line(name, curve.km, model.value, colour, (np.clip(model.low, 0, 1), np.clip(model.high, 0, 1)))
    if np.isfinite(curve.observed).any():
        chart.line(f"{name}, observed", curve.km, curve.observed, colour, dash="dot")


def draw_curve(chart: Chart, name: str, fit: RegionFit, window: Window, colour: str) -> None:
    """At the fit's own threshold."""
    draw_reach(chart, name, Reach.at_threshold(fit, window), colour)
