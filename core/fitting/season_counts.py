"""Count each season's days at a level at every site, and its widespread days in every region."""

from collections.abc import Mapping

import numpy as np
import scipy

from core.extremes.simulator.coverage import is_known, reaches
from core.fitting.gaps import GapEstimator
from core.fitting.season_levels import SiteLevels
from core.geography.outlines import STATES
from core.geography.sites import Sites
from core.study.blocks import DailyValues
from core.study.common_sites import common_sites
from core.study.resolution import Resolution, StudyRegion, region_areas, state_regions, whole_study_region
from core.study.seasons import WIDESPREAD_SHARE, SeasonCounts
from core.study.windows import season_dates

STATES_KEY = 0
"""The states' resolution in `SeasonCounts.places`. A state's index is its position in STATES."""
WHOLE_STUDY_PLACE = (STATES_KEY, -2)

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
    source: DailyValues, gaps: GapEstimator, levels: SiteLevels, fitted: np.ndarray, places: Places
) -> SeasonCounts:
    """Count every season of the record. `fitted` is windows × sites, and says which sites last."""
    record = gaps.record
    regions = list(places.values())
    weights = area_shares(gaps, regions, [counted_sites(fitted, region) for region in regions])
    everyone = np.arange(len(source.sites))
    site_days = np.zeros((len(everyone), record.length), np.int16)
    site_counts = np.zeros((len(levels.names), *site_days.shape), np.int16)
    region_days = np.zeros((len(places), record.length), np.int16)
    widespread = np.zeros((len(levels.names), *region_days.shape), np.int16)
    for column, season in enumerate(record.seasons):
        dates = season_dates(season, record.months)
        values = source.values(dates, everyone)
        draws = gaps.fill(values, dates)[1:]
        known = is_known(weights @ ~np.isnan(values))
        site_days[:, column] = (~np.isnan(values)).sum(axis=1)
        region_days[:, column] = known.sum(axis=1)
        for row, lowest in enumerate(levels.lowest[..., None]):
            hits = [known & reaches(weights @ (draw >= lowest), WIDESPREAD_SHARE) for draw in draws]
            site_counts[row, :, column] = (values >= lowest).sum(axis=1)
            widespread[row, :, column] = np.rint(np.mean(hits, axis=0).sum(axis=1))
    return SeasonCounts(
        levels=levels.names,
        site_days=site_days,
        site_counts=site_counts,
        places=np.array(list(places), np.int32),
        region_days=region_days,
        widespread=widespread,
    )


def area_shares(gaps: GapEstimator, regions: list[StudyRegion], members: list[np.ndarray]) -> "scipy.sparse.csr_array":
    """Regions × sites: what each of a region's `members` stands for. A region with none that is modelled has none."""
    kept = [sites[gaps.is_modelled[sites]] for sites in members]
    areas = [region_areas(gaps.sites, region)[sites] for region, sites in zip(regions, kept, strict=True)]
    shares = np.concatenate([area / area.sum() for area in areas]).astype(np.float32)
    starts = np.cumsum([0, *map(len, kept)])
    return scipy.sparse.csr_array((shares, np.concatenate(kept), starts), (len(regions), len(gaps.sites)))
