"""Trees, and χ against distance."""

import numpy as np

from core.api import RegionFit, Sites, Window
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import Map
from pages.figures.scales import Scale

CHI = "Chance both are extreme (χ)"
TREE_NAMES = ("Most probable tree", "Second most probable")


def chi_scale(*values: np.ndarray) -> Scale:
    return scales.sequential(CHI, *values, colours=scales.DEPTH[2:], form=".2f")


def trees_map(sites: Sites, fit: RegionFit) -> Map:
    from core.api import chi_from_gamma

    pairs, edge_chi = fit.members[fit.edges], chi_from_gamma(fit.gamma.astype(float))
    scale = chi_scale(edge_chi[fit.in_best > 0], fit.edge_chi)
    drawing = Map(sites, fit.members, columns=len(fit.best_log_probability) + 1)
    for rank, title in enumerate(TREE_NAMES[: len(fit.best_log_probability)]):
        inside = fit.in_best & (1 << rank) > 0
        panel = drawing.panel(title).edges(pairs[inside], edge_chi[inside], scale)
        if drawing.columns > 2:
            panel.highlight(pairs[fit.in_best == 1 << rank])
    drawing.panel("Mixture").edges(pairs, fit.edge_chi, scale, 2.2)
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


def draw_curve(chart: Chart, name: str, fit: RegionFit, window: Window, colour: str) -> None:
    model = fit.curve_estimate(window)
    chart.line(name, fit.curve_km, model.value, colour, (np.clip(model.low, 0, 1), np.clip(model.high, 0, 1)))
    chart.line(f"{name}, observed", fit.curve_km, fit.curve_empirical, colour, dash="dot")


def pair_distances(sites: Sites, fit: RegionFit) -> np.ndarray:
    return sites.take(fit.members).distances_km()[np.triu_indices(len(fit.members), 1)]
