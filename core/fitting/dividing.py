"""Divide a study's sites into its resolutions: clusters, and the states or an agency's districts."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from core.errors import FiretailError
from core.fitting.survey import Survey
from core.geography.clusters import cluster_sites
from core.geography.districts import Districts, distinct_sets, place_districts
from core.geography.names import region_names
from core.study.blocks import DailyValues
from core.study.resolution import DistrictResolution, Resolution
from core.study.settings import REGION_SITES_RANGE, Settings

_MOST_SETS = 8  # as many as there may be resolutions of clusters


def divide(found: Survey, settings: Settings, districts: Sequence[Districts]) -> dict[int, Resolution]:
    """Make every resolution, by its key. Of two sets of districts with one title, the later replaces the earlier."""
    sets = distinct_sets(districts)
    if len(sets) > _MOST_SETS:
        raise FiretailError(f"A study holds at most {_MOST_SETS} sets of districts. `--regions none` drops them.")
    clusters = [_clusters(found.source, count, settings.seed) for count in settings.clusters]
    named = [_districts(found, number, source) for number, source in enumerate(sets, 1)]
    return {resolution.key: resolution for resolution in [*clusters, *named]}


def _clusters(source: DailyValues, count: int, seed: int) -> Resolution:
    """Only sites that enter a window shape and name the clusters. Any other joins the cluster of the nearest such."""
    shaping = source.sites.take(source.in_windows)
    shaping_labels = cluster_sites(shaping, count, seed)
    _, nearest = KDTree(shaping.unit_vectors()).query(source.sites.unit_vectors())
    labels = shaping_labels[nearest]
    labels[source.in_windows] = shaping_labels  # two stations may share a position
    largest = np.bincount(labels).max()
    if largest > REGION_SITES_RANGE[1]:
        raise FiretailError(
            f"With --clusters {count}, one cluster has {largest:,} sites, and the limit is "
            f"{REGION_SITES_RANGE[1]:,}. Ask for more clusters."
        )
    return Resolution(labels=labels, names=tuple(region_names(shaping, shaping_labels)))


def _districts(found: Survey, number: int, source: Districts) -> DistrictResolution:
    sites = found.source.sites
    fewest, most = REGION_SITES_RANGE
    placed = place_districts(source, sites, found.is_common, fewest)
    largest = max(placed, key=lambda district: len(district.members))
    if len(largest.members) < fewest:
        raise FiretailError(
            f"No area of '{source.title}' has {fewest} sites in or near it. The study's sites lie from "
            f"{sites.lat.min():.1f} to {sites.lat.max():.1f}° north and {sites.lon.min():.1f} to "
            f"{sites.lon.max():.1f}° east. Choose other --regions, or none."
        )
    if len(largest.members) > most:
        raise FiretailError(
            f"{largest.name} has {len(largest.members):,} sites, and a region's limit is {most:,}. "
            "Use smaller districts, or import the grid with a larger --step."
        )
    return DistrictResolution.of(number, source, placed, sites)
