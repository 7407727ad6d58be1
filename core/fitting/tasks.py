"""The one function behind every fit: precompute, on any scheduler, and refits in the dashboard."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.errors import FiretailError
from core.extremes.mixture.rarer_levels import CHI_QUANTILES, WEAKENING_QUANTILES, log_ratio_chi
from core.extremes.mixture.risk import event_days, modelled_risk, observed_risk
from core.extremes.numerics.curves import pair_mean, smoother, upper_triangle
from core.extremes.numerics.kernel import FitError
from core.extremes.numerics.uncertainty import IntervalEstimate, jackknife_standard_error
from core.extremes.tails.distribution import fit_body
from core.extremes.tails.margins import fit_margins
from core.fitting.blas import one_blas_thread
from core.fitting.models import EdgeFits, RegionModel, SiteModels, Stream
from core.study.blocks import Block
from core.study.results import Batch, FitTable, RegionFit, SiteResults
from core.study.settings import METHOD_VERSION, Settings

Regions = list[np.ndarray]
"""Each region's sites, as rising indices in the study."""

NO_SITES = np.empty(0, np.int64)

_Q99_EXCEEDANCE = 0.01  # the daily probability of passing the 99% level
_LEAST_CURVE_WEIGHT = 0.5  # a point of a curve needs most of its pairs


@dataclass(frozen=True, eq=False)
class Task:
    """Regions to fit in one window, with all the values that they need."""

    block: Block
    settings: Settings
    batches: list[Regions]
    """They share the block's margins and edge fits."""
    borrowed: list[Regions] | None = None
    """In the layout of `batches`: those of each region's sites that lie outside it, and so stay out of its risk."""
    method_version: int = METHOD_VERSION
    """The sender's, which a worker compares with its own."""


@one_blas_thread
def run_task(task: Task) -> list[Batch]:
    """Fit the block's margins once, and then every region. Return a `Batch` for each of the task's batches."""
    if task.method_version != METHOD_VERSION:
        raise FiretailError("A worker runs another version of Firetail. Install the same version on all of them.")
    models = SiteModels.fit(task.block, task.settings)
    margins = site_results(models)
    edge_fits = EdgeFits()
    batches = []
    for index, regions in enumerate(task.batches):
        members = np.unique(np.concatenate(regions))
        borrowed = task.borrowed[index] if task.borrowed else [NO_SITES] * len(regions)
        fits = FitTable.of(
            [
                _fit_or_failure(models.fitted_among(region), outside, edge_fits)
                for region, outside in zip(regions, borrowed, strict=True)
            ]
        )
        batches.append(Batch(members=members, sites=margins[np.searchsorted(models.members, members)], fits=fits))
    return batches


def _fit_or_failure(region: SiteModels, borrowed: np.ndarray, edge_fits: EdgeFits) -> RegionFit:
    """One region's data must not stop the others. Any other error is a fault of ours, and is raised."""
    try:
        return region_results(RegionModel.fit(region, edge_fits), borrowed)
    except FitError as error:
        return RegionFit(failure=str(error))
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        logging.getLogger("firetail").warning("A fit in %s broke down", region.window.label, exc_info=True)
        return RegionFit(failure=f"the computation broke down ({error})")


def site_results(models: SiteModels) -> SiteResults:
    """Reduce fitted margins to the arrays that a study stores, each with a row for each site."""
    tail = models.margins.tail
    q99 = IntervalEstimate.of(models.margins.replicates.level(_Q99_EXCEEDANCE))
    record = models.record
    body, body_error = fit_body(record.values.astype(np.float32), record.season, models.settings.quantile)
    numbers = {
        "threshold": tail.threshold,
        "rate": tail.rate,
        "scale": tail.scale,
        "shape": tail.shape,
        "extremal_index": tail.extremal_index,
        "q99": q99.value,
        "q99_error": q99.standard_error,
        "body": body,
        "body_error": body_error,
        **_unpooled_results(models),
    }
    return SiteResults(flag=models.margins.flag, **{name: array.astype(np.float32) for name, array in numbers.items()})


def _unpooled_results(models: SiteModels) -> dict[str, np.ndarray]:
    """Each grid cell's tail from its own days alone. Stations are never pooled, so they need none."""
    if not models.sites.is_grid:
        return dict.fromkeys(("own_scale", "own_shape", "own_q99_error"), np.full(len(models.members), np.nan))
    replicates = fit_margins(models.record, models.settings.quantile).replicates
    return {
        "own_scale": replicates.scale[0],
        "own_shape": replicates.shape[0],
        "own_q99_error": jackknife_standard_error(replicates.level(_Q99_EXCEEDANCE)),
    }


@one_blas_thread
def region_results(model: RegionModel, borrowed: np.ndarray = NO_SITES) -> RegionFit:
    """Reduce a region's model to what a study stores: its graph, its χ, its risk and the checks on them.

    Standard errors come from the jackknife that leaves out one season at a time. `RegionFit` describes each field.
    `borrowed` are the study's indices of sites that help to make the tree, and stay out of the risk.
    """
    region = model.sites
    return RegionFit(
        members=region.members,
        **_risk_results(model, borrowed),
        **_graph_results(model),
        **_chi_results(model),
        **_check_results(model),
    )


def _graph_results(model: RegionModel) -> dict[str, Any]:
    dependence = model.dependence
    edges = model.graph.edges
    in_best = np.zeros(len(edges), np.int8)
    for rank, tree in enumerate(dependence.best.edges):
        in_best[tree] += 1 << rank
    return {
        "edge_a": edges[:, 0],
        "edge_b": edges[:, 1],
        "gamma": model.graph.gamma,
        "beta": model.weights.beta,
        "probability": dependence.probability,
        "in_best": in_best,
        "best_log_probability": dependence.best.log_probability,
        "a": dependence.a,
        "converged": model.weights.converged,
        "steps": model.weights.steps,
    }


def _risk_results(model: RegionModel, borrowed: np.ndarray) -> dict[str, Any]:
    """The risk over the region's own sites. With none, its fields stay NaN."""
    region = model.sites
    events = model.events
    is_own = ~np.isin(region.members, borrowed)
    if not is_own.any():
        return {}
    if not is_own.all():
        region = region.fitted_among(region.members[is_own])
        events = events.at_sites(np.flatnonzero(is_own))
    risk = modelled_risk(region.record, region.margins.tail, events, region.data.u, region.rng(Stream.RISK))
    if not np.isfinite(risk.matched + risk.clipped):
        raise FitError("the simulated risk is not a finite number")
    observed = IntervalEstimate.of(observed_risk(region.record, region.margins.replicates.threshold))
    return {
        "risk": region.recipe.risk(risk),
        "risk_published": risk.clipped,
        "risk_observed": observed.value,
        "risk_error": float(observed.standard_error),
    }


def _chi_results(model: RegionModel) -> dict[str, Any]:
    """χ for each pair and against distance, in the model and the record; and the record's at other quantiles."""
    region = model.sites
    pairs = upper_triangle(len(region.members))
    modelled = model.dependence.chi[pairs]
    empirical = model.empirical.at_threshold  # (replicates, pairs)
    is_missing = np.isnan(empirical[0])
    known = ~is_missing if is_missing.any() else slice(None)  # a slice copies nothing
    replicates = _fill_replicates(empirical)[:, known]
    km, smoothing = smoother(region.sites.distances_km()[pairs][known])
    empirical_curve = IntervalEstimate.of(np.clip(replicates @ smoothing, 0, 1))

    mean_chi = {}
    curves = []
    for quantile in CHI_QUANTILES:  # one at a time, as a large region's take tens of megabytes each
        chi = empirical if quantile == region.settings.quantile else region.extreme_days.chi(quantile)
        mean_chi[quantile] = pair_mean(chi)
        curves.append(_smoothed(chi[:, known], smoothing))
    level_chi = IntervalEstimate.of(np.column_stack(list(mean_chi.values())))
    level_curves = IntervalEstimate.of(np.hstack(curves))
    weakening = IntervalEstimate.of(np.subtract(*(log_ratio_chi(mean_chi[q], q) for q in WEAKENING_QUANTILES)))
    return {
        "chi_model": modelled,
        "chi_empirical": empirical[0],
        "chi_rmse": np.sqrt(np.mean((modelled - empirical[0])[known] ** 2)),
        "chi_noise": np.sqrt(np.mean(jackknife_standard_error(replicates) ** 2)),
        "curve_km": km,
        "curve_model": np.clip(modelled[known] @ smoothing, 0, 1),
        "curve_empirical": empirical_curve.value,
        "curve_error": empirical_curve.standard_error,
        "level_chi": level_chi.value,
        "level_chi_error": level_chi.standard_error,
        "level_curves": level_curves.value,
        "level_curves_error": level_curves.standard_error,
        "fade": float(weakening.value),
        "fade_error": float(weakening.standard_error),
    }


def _check_results(model: RegionModel) -> dict[str, Any]:
    region = model.sites
    days_reported = (~np.isnan(region.record.values)).any(axis=0).sum()
    return {
        "events_model": min(model.events.extremal_coefficient / region.data.u, 1),
        "events_observed": event_days(region.record, region.margins.tail.threshold).sum() / days_reported,
        "unseen_q99": _held_out_exceedance_rate(region),
    }


def _fill_replicates(chi: np.ndarray) -> np.ndarray:
    """A jackknife replicate that leaves a pair too few days takes the whole window's χ, which is in row 0."""
    missing = np.isnan(chi)
    return np.where(missing, chi[0], chi) if missing.any() else chi


def _smoothed(chi: np.ndarray, smoothing: np.ndarray) -> np.ndarray:
    """Smooth χ of shape (replicates, pairs) into curves of shape (replicates, distances).

    A point is NaN where most of its weight lies on pairs that have too few days at this level.
    """
    curves = chi @ smoothing
    if not np.isfinite(curves).all():
        known = ~np.isnan(chi[0])
        weight = known @ smoothing
        weight = np.where(weight > _LEAST_CURVE_WEIGHT, weight, np.nan)
        curves = _fill_replicates(chi)[:, known] @ smoothing[known] / weight
    return np.clip(curves, 0, 1)


def _held_out_exceedance_rate(region: SiteModels) -> float:
    """How often a value passes the 99% level that was fitted without its season. It should be about 0.01."""
    record = region.record
    levels = region.margins.replicates[1:].level(_Q99_EXCEEDANCE).T  # (sites, seasons)
    levels[levels >= record.cap] = np.nan  # no value can be seen to pass these
    days_held_out = (record.counts[0] - record.counts[1:]).T
    days_tried = (days_held_out * ~np.isnan(levels)).sum()
    return (record.values > levels[:, record.season]).sum() / days_tried if days_tried else np.nan
