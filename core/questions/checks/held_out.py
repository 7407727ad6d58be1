"""Two-fold cross-validation: how well a model that is fitted to alternate seasons predicts the others."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from core.extremes.mixture.chi import chi_from_gamma, fit_scale, mixture_chi
from core.extremes.mixture.empirical import variogram
from core.extremes.mixture.pairs import HIGHEST_GAMMA
from core.extremes.mixture.tree_sums import plan_elimination
from core.extremes.mixture.trees import Trees, best_two
from core.extremes.numerics.curves import square
from core.extremes.numerics.kernel import FitError
from core.extremes.simulator.coverage import reaches, share_at_or_above
from core.extremes.simulator.tail_weakening import TailWeakening, pooled_misfit, weakening_misfit
from core.extremes.tails.distribution import row_quantiles
from core.fitting.models import RegionModel, SiteModels
from core.fitting.refits import FailedFitError
from core.fitting.tasks import region_results
from core.memo import memoize
from core.questions.checks.diagnostics import RARE
from core.questions.planning.counting import days_a_season
from core.questions.planning.dependence import SpatialDependence
from core.questions.planning.extent import SHARES
from core.questions.windows.comparison import successful_fit
from core.storage.library import daily_values
from core.study.blocks import Block
from core.study.level import Percentile
from core.study.settings import Settings
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window


def candidate_chi(block: Block, settings: Settings) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Fit six rival models of tail dependence to the same days.

    Parameters
    ----------
    block
        A region's daily values.
    settings
        All but the recipe apply, as both recipes are among the rivals.

    Returns
    -------
    members
        Shape (sites,): the study's indices of the sites that could be fitted.
    candidates
        Each model's χ with shape (sites, sites), by the model's name.
    """
    refined = _fit_recipe(block, settings, "refined")
    paper = _fit_recipe(block, settings, "paper")
    edges = refined.graph.edges
    gamma = refined.graph.gamma
    empirical = square(refined.empirical.at_threshold[0])
    # The most probable tree under weights 1 / Γ has the least Σ log Γ, and so is the minimum spanning tree.
    shortest = best_two(plan_elimination(len(empirical), edges), edges, 1 / gamma).edges[:1]
    one_tree = Trees(edges=shortest, log_probability=np.zeros(1))
    drawn = refined.dependence.mixture.trees
    from_variogram = np.nan_to_num(variogram(refined.sites.data.x), nan=HIGHEST_GAMMA)
    return refined.sites.members, {
        "Refined recipe": refined.dependence.chi,
        "Its trees alone": mixture_chi(edges, gamma, drawn, refined.dependence.a),
        "Paper's recipe": paper.dependence.chi,
        "Single tree": mixture_chi(edges, gamma, one_tree, fit_scale(edges, gamma, one_tree, empirical)),
        "Dense variogram": chi_from_gamma(from_variogram),
        "Empirical χ": empirical,
    }


def held_out_errors(training: Block, held_out: Block, settings: Settings) -> dict[str, float]:
    """Score each of `candidate_chi`'s models on days that it was not fitted to.

    Parameters
    ----------
    training, held_out
        The same sites in different seasons.
    settings
        Their quantile is the level at which χ is compared.

    Returns
    -------
    By the model's name, the root mean square over pairs of its χ less the held-out seasons' empirical χ.
    """
    members, candidates = candidate_chi(training, settings)
    sites = SiteModels.fit(held_out, settings)
    rows = np.searchsorted(sites.members, members)
    truth = square(sites.extreme_days.take(rows).chi(settings.quantile, 1)[0])
    scored = np.triu(~np.isnan(truth + candidates["Empirical χ"]), 1)
    if not scored.any():
        raise FitError("the held-out seasons have too few extreme days")
    return {name: float(np.sqrt(np.mean((chi - truth)[scored] ** 2))) for name, chi in candidates.items()}


@memoize
def compare_on_alternate_seasons(study: FittedStudy, region: StudyRegion, window: Window) -> dict[str, float]:
    """Fit the rival models to every second season of the window and score them on the rest, both ways round.

    Parameters
    ----------
    study, region, window
        A study whose daily values are present, and one of its regions and windows.

    Returns
    -------
    By the model's name, the mean of the two folds' `held_out_errors`.
    """
    halves = _alternate_seasons(study, region, window)
    try:
        folds = [held_out_errors(training, held_out, study.settings) for training, held_out in (halves, halves[::-1])]
    except FitError as error:
        raise FailedFitError(region, window, f"with half of the seasons, {error}") from error
    return {name: (folds[0][name] + folds[1][name]) / 2 for name in folds[0]}


@dataclass(frozen=True, eq=False)
class UnseenDays:
    """Days a season on which each of `SHARES` of the area is at its own `RARE` level.

    Attributes
    ----------
    modelled
        Shape (2, shares): for each half of the seasons, from the other half's fit.
    observed
        Shape (2, shares): counted in that half.
    """

    LEVEL: ClassVar[Percentile] = RARE

    modelled: np.ndarray
    observed: np.ndarray


@memoize
def unseen_days(study: FittedStudy, region: StudyRegion, window: Window) -> UnseenDays:
    """Predict each half's widespread days from a fit to the other half.

    The levels are each half's own percentiles, so this tests the dependence alone.

    Parameters
    ----------
    study, region, window
        A study whose daily values are present, and one of its regions and windows.

    Returns
    -------
    The predictions beside the counts.
    """
    halves = _alternate_seasons(study, region, window)
    modelled = []
    observed = []
    for training, held_out in (halves, halves[::-1]):
        sites = SiteModels.fit(training, study.settings).fitted_among(training.members)
        area = study.areas(region)[sites.members]
        values = held_out.values[np.searchsorted(held_out.members, sites.members)]
        try:
            modelled.append(_rare_chances(RegionModel.fit(sites), area))
        except FitError as error:
            raise FailedFitError(region, window, f"with half of the seasons, {error}") from error
        share = share_at_or_above(values, area, row_quantiles(values, RARE.quantile))
        observed.append(days_a_season(reaches(share, SHARES[:, None]), ~np.isnan(share), window))
    return UnseenDays(modelled=np.array(modelled) * window.season_days, observed=np.array(observed))


def _alternate_seasons(study: FittedStudy, region: StudyRegion, window: Window) -> list[Block]:
    """Split the fitted sites' values into the window's odd and even seasons."""
    block = daily_values(study).block(window, successful_fit(study, region, window).members.astype(np.int64))
    return [block.of_seasons(np.arange(start, window.length, 2)) for start in (0, 1)]


def _fit_recipe(block: Block, settings: Settings, recipe: str) -> RegionModel:
    return RegionModel.fit(SiteModels.fit(block, settings.but(recipe=recipe)).fitted_among(block.members))


def _rare_chances(model: RegionModel, area: np.ndarray) -> np.ndarray:
    """Give the daily probability that each of `SHARES` of the area is at its own `RARE` level."""
    settings = model.sites.settings
    chance = 1 - RARE.quantile
    if not settings.traits.has_tail_weakening:
        return model.day_model(area).widespread(model.sites.margins.tail.level(chance), SHARES, 1)[0][0]
    fit = region_results(model)
    loss = weakening_misfit(fit.chi_model, settings.quantile, fit.fade, fit.fade_error)
    weakening = TailWeakening.of(loss, pooled_misfit([]))
    dependence = SpatialDependence(fit.chi_model, (settings.quantile,), weakening, np.arange(len(area)), area)
    return dependence.copula.share_probability(np.full(len(area), chance), SHARES)
