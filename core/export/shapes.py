"""The geometry of a table's rows, for GeoJSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from core.errors import FiretailError
from core.export.writers import Shapes, site_shapes
from core.geography.districts import Districts
from core.geography.sites import Sites
from core.memo import cached_property
from core.study.resolution import DistrictResolution, Resolution
from core.wording import written_name


@dataclass(frozen=True, eq=False)
class RowShapes:
    """Called with some rows, it gives each one's site, pair of sites or region."""

    sites: Sites
    resolutions: Mapping[int, Resolution]

    def __call__(self, frame: pd.DataFrame) -> Shapes:
        if "lat" in frame:
            return site_shapes(frame, self.sites)
        if "site_a" in frame:
            ends = np.stack([self._site_index.get_indexer(frame[end]) for end in ("site_a", "site_b")], axis=1)
            return shapely.linestrings(np.stack([self.sites.lon[ends], self.sites.lat[ends]], axis=-1))
        if "cluster" not in frame:
            raise FiretailError("This table has no places to draw. Export it as .csv.")
        return [self._shape(row) for row in frame.filter(["clusters", "cluster", "region"]).itertuples()]

    def _shape(self, row: Any) -> shapely.Geometry:
        """A state has no number, and neither has a district that no site is near."""
        if not pd.isna(row.cluster):
            return self._region_shapes[row.clusters][row.cluster - 1]
        division = None if pd.isna(row.clusters) else self.resolutions[row.clusters]
        areas = division.source.areas if isinstance(division, DistrictResolution) else Districts.states().areas
        return next(area.geometry for area in areas if written_name(area.name) == row.region)

    @cached_property
    def _site_index(self) -> pd.Index:
        return pd.Index(self.sites.ids)

    @cached_property
    def _region_shapes(self) -> dict[int, Shapes]:
        return {key: found.shapes(self.sites) for key, found in self.resolutions.items()}
