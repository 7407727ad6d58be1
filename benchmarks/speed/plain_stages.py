"""One fit, stage by stage, by the engine and by the plain version. Both start each stage from the engine's last."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.speed import plain
from core.extremes.mixture.chi import scaled_mixture
from core.extremes.mixture.empirical import ExtremeDays
from core.extremes.mixture.pairs import Censored, fit_edges
from core.extremes.mixture.rarer_levels import WEAKENING_QUANTILES, quantiles_around
from core.extremes.mixture.recipes import REFINED
from core.extremes.mixture.risk import modelled_risk
from core.extremes.mixture.simulate import simulate_events
from core.extremes.mixture.tree_sums import plan_elimination
from core.extremes.mixture.trees import draw_exact
from core.extremes.numerics.curves import square
from core.extremes.tails.margins import Record, standardise
from core.extremes.tails.tail import Tail
from core.fitting.models import POOLED_NEIGHBOURS, SIMULATED_EVENTS, RegionModel, SiteModels, Stream, block_margins
from core.study.blocks import Block
from core.study.settings import Settings


@dataclass(frozen=True)
class Stage:
    name: str
    per: str
    """What its cost follows in a study: "site", "edge" or "fit". Resolutions share sites and edges."""
    units: int
    engine_seconds: float
    plain_seconds: float
    compared: str
    gap: float
    allowed: float


def compare_stages(block: Block, settings: Settings) -> list[Stage]:
    """Times are CPU seconds. Fitting the model first loads the kernels, so that no stage pays for that."""
    model = RegionModel.fit(SiteModels.fit(block, settings))
    modelled_risk(model.sites.record, model.sites.margins.tail, model.events, model.sites.data.u, model.sites.rng(0))
    return [*_site_stages(block, model.sites), *_pair_stages(model), *_tree_stages(model), *_event_stages(model)]


def _site_stages(block: Block, sites: SiteModels) -> Iterator[Stage]:
    quantile, record, tail, count = sites.settings.quantile, sites.record, sites.margins.tail, len(sites.members)
    pools = np.column_stack([np.arange(count), block.neighbours[:, :POOLED_NEIGHBOURS]])
    ours, theirs, *seconds = _race(
        lambda: block_margins(block, Record.of(block.values, block.season), quantile),
        lambda: plain.margins(block.values.astype(float), block.season, pools, quantile),
    )
    gap = _gap(_parameters(ours.replicates), theirs)
    yield Stage("Margins, with the jackknife", "site", count, *seconds, "parameters", gap, 1e-3)

    ours, theirs, *seconds = _race(
        lambda: standardise(record, tail, quantile),
        lambda: plain.pareto_scale(record.values, _parameters(tail), sites.data.u),
    )
    yield Stage("Pareto scale", "site", count, *seconds, "log x", _gap(np.log(ours.x), np.log(theirs)), 1e-9)

    levels = sorted({*quantiles_around(quantile), *WEAKENING_QUANTILES})
    days, above, *seconds = _race(
        lambda: ExtremeDays.of(record, levels), lambda: plain.extreme_days(record.values, record.season, levels)
    )
    counted = [np.bitwise_count(days.above[level]).sum(axis=-1) for level in levels]
    yield Stage("Extreme days", "site", count, *seconds, "counts", _gap(counted, above.sum(axis=-1)), 0)

    jackknifed = [quantile, *WEAKENING_QUANTILES]
    ours, theirs, *seconds = _race(
        lambda: [days.chi(level) for level in jackknifed],
        lambda: [plain.empirical_chi(above[levels.index(level)]) for level in jackknifed],
    )
    yield Stage("Empirical χ", "fit", 1, *seconds, "χ", _gap(ours, theirs), 1e-6)


def _pair_stages(model: RegionModel) -> Iterator[Stage]:
    data, graph = model.sites.data, model.graph
    ours, theirs, *seconds = _race(
        lambda: fit_edges(Censored.of(data), graph.edges), lambda: plain.edge_gammas(data.x, graph.edges)
    )
    yield Stage("Edges' Γ", "edge", len(graph.edges), *seconds, "log Γ", _gap(np.log(ours), np.log(theirs)), 1e-4)

    ours, theirs, *seconds = _race(
        lambda: REFINED.fit_weights(model.sites.censored, graph, model.sites.rng(Stream.WEIGHTS)).beta,
        lambda: plain.edge_weights(data.x, graph.edges, graph.gamma, data.u),
    )
    probabilities = plain.log_tree_sums(graph.edges, np.array([ours, theirs]))[1]
    yield Stage("Edge weights β", "fit", 1, *seconds, "edge probabilities", _gap(*probabilities), 0.01)


def _tree_stages(model: RegionModel) -> Iterator[Stage]:
    edges, gamma, beta, count = model.graph.edges, model.graph.gamma, model.weights.beta, model.sites.settings.trees
    trees, theirs, *seconds = _race(
        lambda: draw_exact(plan_elimination(len(model.sites.members), edges), beta, count, model.sites.rng(1)),
        lambda: plain.draw_trees(edges, beta, count, seed=0),
    )
    shares = [np.bincount(drawn.ravel(), minlength=len(edges)) / count for drawn in (trees.edges, theirs)]
    gap = float(np.sqrt(np.mean(np.square(shares[0] - shares[1]))))
    # Two samples of a share differ by at most √(1 / 2n), in root mean square.
    yield Stage("Drawing trees", "fit", 1, *seconds, "edges' shares (RMS)", gap, 1.25 * np.sqrt(0.5 / count))

    target = model.empirical.at_threshold[0]
    ours, (_, theirs), *seconds = _race(
        lambda: scaled_mixture(edges, gamma, trees, square(target))[1],
        lambda: plain.scaled_mixture_chi(plain.path_sums(edges, gamma, trees.edges), target),
    )
    yield Stage("Mixture χ and a", "fit", 1, *seconds, "χ", _gap(ours[np.triu_indices(len(ours), 1)], theirs), 1e-3)


def _event_stages(model: RegionModel) -> Iterator[Stage]:
    sites, mixture = model.sites, model.dependence.mixture
    paths = plain.path_sums(mixture.edges, mixture.gamma, mixture.trees.edges)  # paid for in the stage before
    dense = round(SIMULATED_EVENTS * mixture.dense_share)
    events, theirs, *seconds = _race(
        lambda: simulate_events(mixture, SIMULATED_EVENTS, sites.rng(2)),
        lambda: plain.extremal_coefficient(paths, mixture.dense_gamma, (dense, SIMULATED_EVENTS - dense), seed=0),
    )
    weights = 1 / events.profiles.sum(axis=1)
    error = len(sites.members) * weights.std() * np.sqrt(2 / len(weights))
    gap = abs(events.extremal_coefficient - theirs) / error
    yield Stage("Simulation", "fit", 1, *seconds, "V(1), in standard errors", gap, 4)

    tail, radius = sites.margins.tail, len(weights) / (sites.rng(3).permutation(len(weights)) + 0.5)
    ours, theirs, *seconds = _race(
        lambda: modelled_risk(sites.record, tail, events, sites.data.u, sites.rng(3)).clipped,
        lambda: plain.clipped_risk(sites.record.values, _parameters(tail), events.profiles, radius, sites.data.u),
    )
    yield Stage("Risk", "fit", 1, *seconds, "risk", _gap(ours, theirs), 1e-6)


def _race(engine: Callable[[], Any], plain_version: Callable[[], Any]) -> tuple[Any, Any, float, float]:
    started = time.process_time()
    ours, halfway = engine(), time.process_time()
    theirs = plain_version()
    return ours, theirs, halfway - started, time.process_time() - halfway


def _parameters(tail: Tail) -> np.ndarray:
    return np.array([tail.threshold, tail.rate, tail.scale, tail.shape])


def _gap(ours: Any, theirs: Any) -> float:
    return float(np.max(np.abs(np.asarray(ours, float) - theirs)))
