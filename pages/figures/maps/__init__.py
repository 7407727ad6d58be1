"""Every map. Python says what to show, and assets/map paints it on a canvas.

    drawing = Map.of_region(study.sites, region)
    drawing.panel().values("days", days, scales.days_a_season("Days a season", days)).outline(region)

A figure's outlines do not depend on its values, so a browser is sent them once (pages/server/parts.py).
"""

from pages.figures.maps.panel import PLACE, REGION, Panel
from pages.figures.maps.sheet import Atlas, Map

__all__ = ["PLACE", "REGION", "Atlas", "Map", "Panel"]
