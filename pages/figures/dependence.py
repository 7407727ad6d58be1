"""What the Trees and Refit pages both draw: links between places, and χ against distance."""

from typing import Any

import numpy as np
import pandas as pd

from core.api.geography import Sites
from pages.figures import scales
from pages.figures.charts import Axis, Chart
from pages.figures.maps import Map, Panel
from pages.figures.scales import Scale

REACH_READING = "Solid lines are the model, with 90% ranges. Dotted lines are the record."

_CHI = "Chance that both peak together (χ)"
_MIXTURE_LINE_PIXELS = 2.2


def chi_scale(*values: Any) -> Scale:
    return scales.sequential(_CHI, *values, colours=scales.DEPTH[2:], form=".2f")


def ends(links: pd.DataFrame) -> np.ndarray:
    """Shape (links, 2): the positions of the sites that each link joins."""
    return np.column_stack([links["a"], links["b"]])


def map_around(sites: Sites, *links: pd.DataFrame, columns: int = 1) -> Map:
    """Framed tightly, since links are short and need all the room there is."""
    members = np.unique(np.concatenate([ends(some) for some in links]))
    return Map(sites, members, columns=columns, margin=0)


def draw_mixture(panel: Panel, links: pd.DataFrame, scale: Scale) -> None:
    panel.edges(ends(links), links["chi_model"].to_numpy(), scale, _MIXTURE_LINE_PIXELS)


def best_tree_map(sites: Sites, links: pd.DataFrame) -> Map:
    tree = links[links["in_best_tree"]]
    drawing = map_around(sites, tree)
    drawing.panel().edges(ends(tree), tree["chi"].to_numpy(), chi_scale(tree["chi"]))
    return drawing


def distance_chart() -> Chart:
    return Chart(Axis("Distance between two places (km)", ",.0f", "km"), Axis(_CHI, ".2f", "chi", range=[0, 1]))


def draw_reach(chart: Chart, name: str, curve: pd.DataFrame, colour: str) -> None:
    """Draw a table from `Fit.reach`."""
    km, value, low, high, observed = (curve[name].to_numpy() for name in ("km", "value", "low", "high", "observed"))
    chart.line(name, km, value, colour, (low, high))
    if np.isfinite(observed).any():
        chart.line(f"{name}, observed", km, observed, colour, dash="dot")
