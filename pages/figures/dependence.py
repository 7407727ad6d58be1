"""Trees, and χ against distance."""

import numpy as np

from core.geography.sites import Sites
from core.questions.windows.reach import Reach
from core.study.results import RegionFit
from core.study.windows import Window
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import Map
from pages.figures.scales import Scale

CHI = "Chance that both peak together (χ)"
TREE_NAMES = ("Most probable tree", "Second most probable")
MIXTURE = "Mixture"

_MIXTURE_LINE_PIXELS = 2.2


def chi_scale(*values: np.ndarray) -> Scale:
    return scales.sequential(CHI, *values, colours=scales.DEPTH[2:], form=".2f")


def trees_scale(*fits: RegionFit) -> Scale:
    """One scale for the trees and mixtures of all these fits, so that they can be compared."""
    return chi_scale(*(values for fit in fits for values in (fit.link_chi[fit.in_best > 0], fit.edge_chi)))


def trees_map(sites: Sites, fit: RegionFit, scale: Scale) -> Map:
    """The two most probable trees and the mixture, side by side. A halo marks the link that only one tree has."""
    pairs = fit.members[fit.edges]
    tree_count = len(fit.best_log_probability)
    drawing = _map_around(sites, fit.members, columns=tree_count + 1)
    for rank in range(tree_count):
        panel = drawing.panel(TREE_NAMES[rank])
        panel.edges(pairs[fit.in_tree(rank)], fit.link_chi[fit.in_tree(rank)], scale)
        if tree_count > 1:
            panel.highlight(pairs[fit.in_best == 1 << rank])
    drawing.panel(MIXTURE).edges(pairs, fit.edge_chi, scale, _MIXTURE_LINE_PIXELS)
    return drawing


def best_tree_map(sites: Sites, fit: RegionFit) -> Map:
    drawing = _map_around(sites, fit.members)
    chi = fit.link_chi[fit.in_tree(0)]
    drawing.panel().edges(fit.members[fit.edges][fit.in_tree(0)], chi, chi_scale(chi))
    return drawing


def probability_map(sites: Sites, fit: RegionFit) -> Map:
    drawing = _map_around(sites, fit.members)
    probability = np.clip(fit.probability, 0, 1)
    scale = scales.chance("Chance that the link is in a tree")
    drawing.panel().edges(fit.members[fit.edges], probability, scale, 1 + 4 * probability)
    return drawing


def mixtures_map(sites: Sites, fits: dict[str, RegionFit]) -> Map:
    drawing = _map_around(sites, np.concatenate([fit.members for fit in fits.values()]), columns=len(fits))
    scale = chi_scale(*(fit.edge_chi for fit in fits.values()))
    for title, fit in fits.items():
        drawing.panel(title).edges(fit.members[fit.edges], fit.edge_chi, scale, _MIXTURE_LINE_PIXELS)
    return drawing


def _map_around(sites: Sites, members: np.ndarray, columns: int = 1) -> Map:
    """Framed tightly, since links are short and need all the room there is."""
    return Map(sites, members, columns=columns, margin=0)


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
