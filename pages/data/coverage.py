"""How complete each site's seasons are."""

import numpy as np

from pages.figures.charts import Axis
from pages.figures.scales import Scale
from pages.figures.style import Spec, as_text, layout

_MOST_SITES = 14


def coverage_figure(ids: np.ndarray, seasons: list[int], share: np.ndarray, scale: Scale) -> Spec:
    """All sites together, then those with the most gaps. `share` is sites × seasons."""
    thinnest = np.argsort(share.mean(axis=1), kind="stable")[:_MOST_SITES]
    cells = {
        "type": "heatmap",
        "x": seasons,
        "y": ["All sites", *map(as_text, ids[thinnest])],
        "z": np.vstack([share.mean(axis=0), share[thinnest]]).tolist(),
        "hovertemplate": "%{y}, %{x}: <b>%{z:.0%}</b><extra></extra>",
    }
    colours = {"colorscale": scale.stops, "zmin": 0, "zmax": 1, "showscale": False, "xgap": 1, "ygap": 1}
    across = Axis("Season, for the sites with most gaps", "d", dtick=len(seasons) // 6 + 1, showgrid=False).spec()
    down = Axis("", type="category", autorange="reversed", showgrid=False, dtick=1).spec()
    return {
        "data": [cells | colours],
        "layout": layout(xaxis=across, yaxis=down, margin={"l": 0, "r": 0, "t": 4, "b": 40}),
    }
