"""Count each season's days at a level at every site, and its widespread days in every region."""

from collections.abc import Mapping

import numpy as np
import scipy

from core.extremes.simulator.coverage import SHARE_TOLERANCE, reaches
from core.fitting.season_levels import SiteLevels
from core.geography.areas import site_areas
from core.geography.outlines import STATES
from core.geography.sites import Sites
from core.study.blocks import DailyValues
from core.study.common_sites import common_sites
from core.study.resolution import Resolution, StudyRegion, state_regions, whole_study_region
from core.study.seasons import WIDESPREAD_SHARE, SeasonCounts
from core.study.windows import Window, season_dates

STATES_KEY = 0
"""The states' resolution in `SeasonCounts.places`. A state's index is its position in STATES."""
WHOLE_STUDY_PLACE = (STATES_KEY, -2)

_DAYS_A_PRODUCT = 31  # a sparse product first turns each flag into eight bytes

Places = Mapping[tuple[int, int], StudyRegion]


def every_region(sites: Sites, resolutions: Mapping[int, Resolution]) -> dict[tuple[int, int], StudyRegion]:
    """List the resolutions' regions, the Australian states and the whole study, by their place in `SeasonCounts`."""
    places = {(key, index): region for key, found in resolutions.items() for index, region in enumerate(found.regions)}
    places |= {(STATES_KEY, list(STATES).index(code)): state for code, state in state_regions(sites).items()}
    return places | {WHOLE_STUDY_PLACE: whole_study_region(sites)}


def counted_sites(fitted: np.ndarray, region: StudyRegion) -> np.ndarray:
    """Keep the region's own sites that last through the record, so that a station that opens is no trend.

    `fitted` is windows × the study's sites. Where none lasts, all are kept, and each counts in the seasons it has.
    """
    lasting = region.own[common_sites(fitted[:, region.own])]
    return lasting if len(lasting) else region.own


def count_seasons(
    source: DailyValues, record: Window, levels: SiteLevels, fitted: np.ndarray, places: Places
) -> SeasonCounts:
    """Count every season of the record. `fitted` is windows × sites, and says which sites last."""
    weights = _area_shares(source.sites, fitted, list(places.values()))
    everyone = np.arange(len(source.sites))
    site_days = np.zeros((len(everyone), record.length), np.int16)
    site_counts = np.zeros((len(levels.names), *site_days.shape), np.int16)
    region_days = np.zeros((len(places), record.length), np.int16)
    widespread = np.zeros((len(levels.names), *region_days.shape), np.int16)
    for column, season in enumerate(record.seasons):
        values = source.values(season_dates(season, record.months), everyone)
        present = ~np.isnan(values)
        reporting = _weighted(weights, present)
        is_known = reaches(reporting, 0.5)
        site_days[:, column] = present.sum(axis=1)
        region_days[:, column] = is_known.sum(axis=1)
        for row, lowest in enumerate(levels.lowest):
            counted = values >= lowest[:, None]
            share = _weighted(weights, counted) / np.maximum(reporting, SHARE_TOLERANCE)
            site_counts[row, :, column] = counted.sum(axis=1)
            widespread[row, :, column] = (is_known & reaches(share, WIDESPREAD_SHARE)).sum(axis=1)
    return SeasonCounts(
        levels=levels.names,
        site_days=site_days,
        site_counts=site_counts,
        places=np.array(list(places), np.int32),
        region_days=region_days,
        widespread=widespread,
    )


def _weighted(weights: "scipy.sparse.csr_array", flags: np.ndarray) -> np.ndarray:
    starts = range(0, flags.shape[1], _DAYS_A_PRODUCT)
    return np.hstack([weights @ flags[:, start : start + _DAYS_A_PRODUCT] for start in starts])


def _area_shares(sites: Sites, fitted: np.ndarray, regions: list[StudyRegion]) -> "scipy.sparse.csr_array":
    """Regions × sites. The row of a district with no site of its own is empty."""
    areas = {border: site_areas(sites, border) for border in {region.border for region in regions}}
    members = [counted_sites(fitted, region) for region in regions]
    shares = [
        areas[region.border][kept] / areas[region.border][kept].sum()
        for region, kept in zip(regions, members, strict=True)
    ]
    starts = np.cumsum([0, *map(len, members)])
    return scipy.sparse.csr_array((np.concatenate(shares), np.concatenate(members), starts), (len(regions), len(sites)))
