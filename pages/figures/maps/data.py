"""The numbers behind a map, gathered as it is drawn: by site, by region or by edge, with a column for each layer."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from core.api.geography import Geography, Resolution, Sites


class MapData:
    def __init__(self, sites: Sites) -> None:
        self.sites = sites
        self.by_site: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        """Each column's sites and values."""
        self.by_region: dict[Resolution, dict[str, Any]] = defaultdict(dict)
        self.by_edge: list[tuple[str, np.ndarray, np.ndarray]] = []
        """Each layer's name, pairs of sites and values."""

    def table(self) -> pd.DataFrame:
        if self.by_edge:
            return pd.concat([self._edge_rows(*layer) for layer in self.by_edge], ignore_index=True)
        if self.by_region:
            return pd.concat([self._region_rows(resolution) for resolution in self.by_region], ignore_index=True)
        columns = pd.DataFrame({name: pd.Series(values, sites) for name, (sites, values) in self.by_site.items()})
        return self._site_rows().join(columns, how="inner")

    def shapes(self) -> Sequence[shapely.Geometry]:
        """One for each row of the table."""
        if self.by_edge:
            return shapely.linestrings(self.table()[["lon_a", "lat_a", "lon_b", "lat_b"]].to_numpy().reshape(-1, 2, 2))
        if self.by_region:
            return [shape for resolution in self.by_region for shape in Geography(self.sites).shapes(resolution)]
        return Geography(self.sites).site_shapes(self.table())

    def raster(self) -> pd.DataFrame:
        """As the table, but with a region's values at each of its sites."""
        if not self.by_region:
            return self.table()
        spread = (self._region_rows(r).reindex(r.labels).reset_index(drop=True) for r in self.by_region)
        return pd.concat(
            [self._site_rows().join(rows.dropna(subset="cluster"), how="inner") for rows in spread], ignore_index=True
        )

    def _site_rows(self) -> pd.DataFrame:
        return pd.DataFrame({"site": self.sites.ids, "lat": self.sites.lat, "lon": self.sites.lon})

    def _region_rows(self, resolution: Resolution) -> pd.DataFrame:
        count = len(resolution.names)
        names = {"clusters": resolution.key, "cluster": np.arange(1, count + 1), "region": resolution.names}
        return pd.DataFrame(names | self.by_region[resolution])

    def _edge_rows(self, layer: str, pairs: np.ndarray, values: np.ndarray) -> pd.DataFrame:
        ends = (self._site_rows().iloc[pairs[:, end]].reset_index(drop=True) for end in (0, 1))
        rows = pd.concat([end.add_suffix(suffix) for end, suffix in zip(ends, ("_a", "_b"), strict=True)], axis=1)
        return rows.assign(layer=layer, value=values)
