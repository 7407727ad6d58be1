"""What the Map asks that no other subject answers: each site's plain record, and the areas of an uploaded file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.extremes.outlook.season_effects import FEWEST_SEASONS
from core.geography.boundaries import sites_within
from core.geography.boundary_files import MOST_BYTES as MOST_BOUNDARY_BYTES
from core.geography.sites import Sites
from core.memo import memoize
from core.questions.outlook.drivers import DECADE, DRIVER
from core.storage.boundaries import store_boundaries, stored_boundaries
from core.study.settings import REGION_SITES_RANGE
from core.study.study import FittedStudy
from core.wording import written_name

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["MOST_BOUNDARY_BYTES", "REGION_SITES_RANGE", "StudyMaps", "store_boundaries", "uploaded_areas"]


class StudyMaps:
    """Every site at once, in the study's order."""

    _study: FittedStudy

    @property
    def trend_terms(self) -> tuple[str, ...]:
        """The terms that `trends` takes: none for a short record, else "decade", and "driver" if the study has one."""
        if self._study.counts is None or len(self._study.seasons) < FEWEST_SEASONS:
            return ()
        return (DECADE, DRIVER) if self._study.driver else (DECADE,)

    def climatology(self) -> pd.DataFrame:
        """Give each site's `mean` and `maximum` over every recorded day of the season, in the data's units.

        Examples
        --------
        >>> round(float(open_study("stations").climatology().set_index("site").loc["Ballarat", "maximum"]))
        186
        """
        import pandas as pd

        ids = self._study.sites.ids
        found = self._study.climatology
        table = pd.DataFrame({"site": ids, "mean": found.mean, "maximum": found.maximum})
        table.attrs = {"sites": tuple(ids.tolist()), "caveats": ()}
        return table


@memoize
def uploaded_areas(sites: Sites, token: str) -> tuple[str, list[tuple[str, int]]]:
    """Give the name of a file that `store_boundaries` kept, and each area's name with the number of sites in it."""
    filename, areas = stored_boundaries(token)
    return filename, [(written_name(area.name), len(sites_within(sites, area.geometry))) for area in areas]
