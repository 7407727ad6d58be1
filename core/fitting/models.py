"""From a block of daily values to live models: margins for its sites, then a mixture for each region."""

import enum
import hashlib
import itertools
from dataclasses import dataclass

import numpy as np

from core.cancellation import checkpoint
from core.extremes.mixture.edge_weights import EdgeWeights
from core.extremes.mixture.empirical import EmpiricalChi, ExtremeDays
from core.extremes.mixture.pairs import Censored, fit_edges
from core.extremes.mixture.rarer_levels import CHI_QUANTILES, quantiles_around
from core.extremes.mixture.recipes import BY_NAME, Dependence, Graph, Recipe
from core.extremes.mixture.simulate import Events, simulate_events
from core.extremes.numerics.kernel import FitError
from core.extremes.tails.margins import Margins, Record, Standardised, fit_margins, standardise
from core.extremes.tails.tail import Flag, has_fit
from core.fitting.blas import one_blas_thread
from core.geography.graphs import edge_directions, neighbour_graph
from core.geography.sites import Sites
from core.memo import cached_property, memoize
from core.study.blocks import Block
from core.study.settings import REGION_SITES_RANGE, Settings
from core.study.windows import LEAST_COVERAGE, Window

HEAVY_SITES = 400  # from here a fit takes about a second or more
POOLED_NEIGHBOURS = 4
"""A grid cell's GP tail is fitted to its own exceedances and those of this many neighbours, as in the paper."""
SIMULATED_EVENTS = 2000
"""Draws of the mixture behind a region's risk."""


class Stream(enum.IntEnum):
    """Each step has random numbers of its own, so that a change to one leaves the others' alone."""

    WEIGHTS = 0
    TREES = 1
    EVENTS = 2
    RISK = 3


@dataclass(frozen=True, eq=False)
class SiteModels:
    """Margins for some sites in one window, and their values on the scales that dependence needs."""

    window: Window
    settings: Settings
    members: np.ndarray
    """Shape (sites,): rising indices in the study. Every array below has a row for each, in this order."""
    sites: Sites
    record: Record
    """The daily values, in the data's units."""
    margins: Margins
    """Each site's generalised Pareto (GP) tail, with its jackknife replicates."""
    data: Standardised
    """The values on the unit Pareto scale."""
    censored: Censored
    """The terms of the censored likelihood that depend on one site alone."""
    extreme_days: ExtremeDays
    """Which days exceed each of several quantiles, for the empirical χ."""

    @staticmethod
    @one_blas_thread
    def fit(block: Block, settings: Settings) -> "SiteModels":
        """Fit the margins of the block's own sites, and standardise their values."""
        stage = f"Fitting the extremes of {len(block.members):,} places in {block.window.label}"
        checkpoint(stage, heavy=len(block.members) >= HEAVY_SITES)
        with_neighbours = Record.of(block.values, block.season, block.cap)
        margins = block_margins(block, with_neighbours, settings.quantile)
        record = with_neighbours.take(np.arange(len(block.members)))
        data = standardise(record, margins.tail, settings.quantile)
        return SiteModels(
            window=block.window,
            settings=settings,
            members=block.members,
            sites=block.sites,
            record=record,
            margins=margins,
            data=data,
            censored=Censored.of(data),
            extreme_days=ExtremeDays.of(record, quantiles_around(settings.quantile) + CHI_QUANTILES),
        )

    @property
    def recipe(self) -> Recipe:
        return BY_NAME[self.settings.recipe]

    def fitted_among(self, region: np.ndarray) -> "SiteModels":
        """The region's sites that have a tail fit; `region` holds the study's indices."""
        rows = np.searchsorted(self.members, region)
        rows = rows[has_fit(self.margins.flag[rows])]
        return SiteModels(
            window=self.window,
            settings=self.settings,
            members=self.members[rows],
            sites=self.sites.take(rows),
            record=self.record.take(rows),
            margins=self.margins.take(rows),
            data=self.data.take(rows),
            censored=self.censored.take(rows),
            extreme_days=self.extreme_days.take(rows),
        )

    def rng(self, purpose: Stream) -> np.random.Generator:
        """Random numbers that depend on the seed, the sites and the window, and not on who does the work."""
        return np.random.default_rng(
            [self.settings.seed, self._identity, self.window.first, self.window.length, purpose]
        )

    @cached_property
    def _identity(self) -> int:
        return int.from_bytes(hashlib.sha256("\n".join(self.sites.ids.tolist()).encode()).digest()[:8])


def block_margins(block: Block, record: Record, quantile: float) -> Margins:
    """Fit a GP tail at each of the block's own sites, pooling grid cells with their neighbours.

    Parameters
    ----------
    block
        The sites and their neighbours in one window.
    record
        All of the block's values, the neighbours' included.
    quantile
        The threshold, as a quantile of each site's values.

    Returns
    -------
    Margins for the own sites. One with under `LEAST_COVERAGE` of the window's days is flagged absent, and is NaN.
    """
    enters = record.counts[0] >= LEAST_COVERAGE * len(block.season)
    margins = fit_margins(record, quantile, _pools(block.neighbours, enters))
    absent = ~enters[: len(block.members)]
    margins.flag[absent] = Flag.ABSENT
    for parameter in vars(margins.replicates).values():
        parameter[:, absent] = np.nan
    return margins


class EdgeFits:
    """Each edge's Hüsler-Reiss variogram Γ in one window. It depends on two sites alone, so regions share it."""

    def __init__(self) -> None:
        self._known: dict[int, float] = {}

    def gamma(self, region: SiteModels, edges: np.ndarray) -> np.ndarray:
        """Γ with shape (edges,), for `edges` of shape (edges, 2) that count within the region."""
        first, second = region.members[edges].astype(np.int64).T
        keys = (first << 32 | second).tolist()  # integers hash several times as fast as pairs
        new = [index for index, key in enumerate(keys) if key not in self._known]
        self._known.update(zip([keys[i] for i in new], fit_edges(region.censored, edges[new]), strict=True))
        return np.array([self._known[key] for key in keys])


@dataclass(frozen=True, eq=False)
class RegionModel:
    """A mixture of tree-structured Hüsler-Reiss models over the spanning trees of a region's graph."""

    sites: SiteModels
    graph: Graph
    weights: EdgeWeights

    @staticmethod
    @one_blas_thread
    def fit(region: SiteModels, edge_fits: EdgeFits | None = None) -> "RegionModel":
        """Fit each edge's Γ, and then the edge weights β that give a tree its probability.

        Parameters
        ----------
        region
            Sites that all have a tail fit.
        edge_fits
            Edges that other regions have fitted in the same window.

        Raises
        ------
        FitError
            If the sites are too few, or their data allow no fit.
        """
        if len(region.members) < REGION_SITES_RANGE[0]:
            raise FitError(
                f"{len(region.members)} of its sites have enough data for a tail fit in this window, "
                f"and {REGION_SITES_RANGE[0]} are needed"
            )
        edges = _edges(region.sites.lat, region.sites.lon, region.sites.spacing)
        steps = itertools.count(1)
        stage = f"Weighing the links between {len(region.members):,} places in {region.window.label}"
        checkpoint(stage, heavy=len(region.members) >= HEAVY_SITES)
        graph = _graph(region, edges, (edge_fits or EdgeFits()).gamma(region, edges))
        weights = region.recipe.fit_weights(
            region.censored, graph, region.rng(Stream.WEIGHTS), lambda: checkpoint(f"{stage}, step {next(steps)}")
        )
        return RegionModel(sites=region, graph=graph, weights=weights)

    @cached_property
    @one_blas_thread
    def empirical(self) -> EmpiricalChi:
        """Each pair's χ in the record."""
        return EmpiricalChi.of(self.sites.extreme_days, self.sites.settings.quantile)

    @cached_property
    @one_blas_thread
    def dependence(self) -> Dependence:
        """Sampled trees, the most probable two, and each pair's χ under the mixture."""
        trees = self.sites.settings.trees
        rng = self.sites.rng(Stream.TREES)
        checkpoint(f"Drawing {trees:,} trees for {self.sites.window.label}")
        return self.sites.recipe.dependence(self.graph, self.weights.beta, self.empirical, trees, rng)

    @cached_property
    @one_blas_thread
    def events(self) -> Events:
        """Simulated days on which some site is above its threshold."""
        mixture = self.dependence.mixture
        checkpoint(f"Simulating extreme days in {self.sites.window.label}")
        return simulate_events(mixture, SIMULATED_EVENTS, self.sites.rng(Stream.EVENTS))


@memoize
def _edges(lat: np.ndarray, lon: np.ndarray, spacing: tuple[float, float] | None) -> np.ndarray:
    """A region's graph is the same in every window that has the same sites."""
    return neighbour_graph(Sites(np.arange(len(lat)), lat, lon, spacing))


def _graph(region: SiteModels, edges: np.ndarray, gamma: np.ndarray) -> Graph:
    preferences = np.array(region.settings.directions)[edge_directions(region.sites, edges)]
    return Graph(edges, gamma, preferences)


def _pools(neighbours: np.ndarray, enters: np.ndarray) -> np.ndarray:
    """Shape (sites, 1 + POOLED_NEIGHBOURS): each site, then its nearest neighbours in the window, or −1 for none."""
    usable_first = np.argsort(~enters[neighbours], axis=1, kind="stable")[:, :POOLED_NEIGHBOURS]
    pooled = np.take_along_axis(neighbours, usable_first, axis=1)
    return np.column_stack([np.arange(len(neighbours)), np.where(enters[pooled], pooled, -1)])
