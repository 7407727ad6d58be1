"""Two-fold cross-validation: how well a model that is fitted to alternate seasons predicts the others."""

import numpy as np

from core.errors import FiretailError
from core.extremes.mixture.chi import chi_from_gamma, fit_scale, mixture_chi
from core.extremes.mixture.empirical import variogram
from core.extremes.mixture.pairs import HIGHEST_GAMMA
from core.extremes.mixture.tree_sums import plan_elimination
from core.extremes.mixture.trees import Trees, best_two
from core.extremes.numerics.curves import square
from core.extremes.numerics.kernel import FitError
from core.fitting.models import RegionModel, SiteModels
from core.memo import memoize
from core.storage.library import daily_values
from core.study.blocks import Block
from core.study.settings import Settings
from core.study.study import FittedStudy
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
def compare_on_alternate_seasons(
    study: FittedStudy, members: np.ndarray, window: Window, settings: Settings
) -> dict[str, float]:
    """Fit the rival models to every second season of the window and score them on the rest, both ways round.

    Parameters
    ----------
    study
        Its daily values must be present.
    members, window, settings
        The sites of a successful fit, with its seasons and settings.

    Returns
    -------
    By the model's name, the mean of the two folds' `held_out_errors`.
    """
    block = daily_values(study).block(window, members.astype(np.int64))
    halves = [block.of_seasons(np.arange(start, window.length, 2)) for start in (0, 1)]
    try:
        folds = [held_out_errors(training, held_out, settings) for training, held_out in (halves, halves[::-1])]
    except FitError as error:
        raise FiretailError(f"The models cannot be fitted to half of {window.label}: {error}.") from error
    return {name: (folds[0][name] + folds[1][name]) / 2 for name in folds[0]}


def _fit_recipe(block: Block, settings: Settings, recipe: str) -> RegionModel:
    return RegionModel.fit(SiteModels.fit(block, settings.but(recipe=recipe)).fitted_among(block.members))
