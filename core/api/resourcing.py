"""Resourcing: how much is hit at once, how many people, and how many units are enough."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from core.api.region import Region
from core.api.results import When, period_of
from core.api.simulation import StudySimulation
from core.errors import FiretailError
from core.geography.boundary_files import MOST_BYTES
from core.questions.regions import check_resolution
from core.storage.places import is_token, store_places, stored_places
from core.study.level import Level, parse_level, parse_share
from core.study.study import StudyRegion
from core.study.weighted_places import WeightedPlaces, people

if TYPE_CHECKING:
    import pandas as pd

    from core.questions.resourcing.demand import Demand

__all__ = ["MOST_UPLOAD_BYTES", "Demand", "StudyResourcing", "keep_places", "places_noun"]

MOST_UPLOAD_BYTES = MOST_BYTES
"""Of a file of places or of districts."""


class StudyResourcing(StudySimulation):
    """A study's resourcing answers.

    `of` is what is counted: "people", or the path of a CSV or xlsx table of your own places, with the columns latitude,
    longitude and, if they differ, weight.
    """

    def demand(
        self,
        needs: Mapping[str | Region, int] | Sequence[str | Region],
        level: Level | str,
        share: float = 0.25,
        climate: When = "now",
        *,
        of: str | Path = "area",
        committed_days: int = 1,
    ) -> Demand:
        """Count how many regions are hit at once, and the units that they need between them.

        Parameters
        ----------
        needs
            The units that each region needs when it is hit. A list of regions gives each one unit.
        level, share, of
            A region is hit when at least this share of its "area", or of what `of` counts, is at or above this level.
        climate
            The climate or window.
        committed_days
            For how many days a region keeps its units, counting the last day on which it is hit.

        Examples
        --------
        >>> study = open_study("stations")
        >>> needs = {"VIC": 10, "NSW": 12, "SA": 6}
        >>> study.demand(needs, level=50).units_for(0.95) <= study.demand(needs, 50, climate=2050).units_for(0.95)
        True
        """
        from core.questions.resourcing.demand import Demand, find_hits

        regions = self._regions_of(needs)
        places = None if of == "area" else _places(of)
        period = period_of(self._study, climate)
        hits = find_hits(self._study, regions, period, parse_level(level), parse_share(share), places)
        return Demand(hits, list(needs.values()) if isinstance(needs, Mapping) else None, committed_days)

    def exposure(
        self, regions: Sequence[str | Region], level: Level | str, climate: When = "now", *, of: str | Path = "people"
    ) -> pd.DataFrame:
        """Count the people, or your own places, at or above a level.

        Returns
        -------
        A row for each `region`, and a last one for several together. `not_covered` counts those who are too far from
        any site, and the rest is of those `covered`: the count on a season's `worst_day`, and the `person_days` a
        season. Each is also given for a 1-in-10 season and with its range, under the names that `Demand` describes.

        Examples
        --------
        >>> victoria = open_study("stations").exposure(["VIC"], level=50).iloc[0]
        >>> bool(0 < victoria["worst_day"] < victoria["bad_worst_day"] <= victoria["covered"])
        True
        """
        from core.questions.resourcing.exposure import exposure

        period = period_of(self._study, climate)
        return exposure(self._study, self._regions_of(regions), period, parse_level(level), _places(of)).copy()

    def compare_regions(
        self,
        clusters: int | None,
        level: Level | str,
        share: float = 0.5,
        climate: When = "now",
        *,
        in_full: bool = True,
    ) -> pd.DataFrame:
        """Give the `regions` table for one resolution, or for the states if `clusters` is None.

        `attrs["columns"]` says what each column holds. Unless it is `in_full`, it leaves the ranges, the counted days
        and the 1-in-10 level empty, and is much quicker.

        Examples
        --------
        >>> open_study("stations").compare_regions(None, level=50).set_index("region")["people"].idxmax()
        'New South Wales'
        """
        from core.questions.resourcing.ranking import region_table

        if clusters is not None:
            check_resolution(self._study, clusters)
        period = period_of(self._study, climate)
        return region_table(self._study, clusters, period, parse_level(level), parse_share(share), in_full).copy()

    def _regions_of(self, regions: Mapping[str | Region, int] | Sequence[str | Region]) -> tuple[StudyRegion, ...]:
        if isinstance(regions, str) or not hasattr(regions, "__len__"):
            raise FiretailError('Give several regions, such as ["VIC", "NSW"], or {"VIC": 10, "NSW": 12} for a demand.')
        return tuple(self._region_of(region)._region for region in regions)


def keep_places(content: bytes, filename: str) -> str:
    """Store an uploaded table of places, and give the token that `of` and a link know it by."""
    from core.jobs.uploads import safe_name  # with the importer, which is slow to load

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / safe_name(filename)
        path.write_bytes(content)
        return store_places(_places(path))


def places_noun(of: str) -> str:
    """Say what "people" or a token counts, such as "students". It never reads a path, so a link may name it."""
    return (people() if of == "people" else stored_places(of)).noun


def _places(of: str | Path) -> WeightedPlaces:
    if of == "people":
        return people()
    if is_token(str(of)):
        return stored_places(str(of))
    if not Path(str(of)).is_file():
        raise FiretailError(f"`of` must be 'area', 'people' or the path of a table of places, not '{str(of)[:80]}'.")
    from core.ingest.weighted_places import read_places  # the importer is slow to load

    return read_places(Path(of))
