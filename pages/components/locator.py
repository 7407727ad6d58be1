"""The map from which a region is chosen."""

from pages.common.view import View
from pages.figures.maps import REGION, Map
from pages.figures.risk import draw_risk, risk_scale


def region_map(view: View) -> Map:
    study, window, drawing = view.study, view.windows[1], Map(view.study.sites)
    scale = risk_scale(study, [view.resolution], [window])
    panel = draw_risk(drawing.panel(), study, view.resolution, window, scale, view.link(region=REGION))
    panel.outline(view.region)
    return drawing
