"""The edge weights β that make the data most likely under the mixture over all spanning trees."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from core.extremes.pairs import DayTerms
from core.extremes.tree_sums import Elimination, in_lanes, log_tree_sum, sum_log_determinants

RIDGE = 0.1
_BATCH_DAYS, _STEPS_A_ROUND, _MOST_ROUNDS = 64, 50, 12
_NORM_PENALTY = 1.0
_LOG_BETA_RANGE = 30.0  # the paper's objective drives unused edges towards zero without end

OnStep = Callable[[], None]
"""Called before each step of a search, which it can stop by raising."""


@dataclass(frozen=True, eq=False)
class EdgeWeights:
    beta: np.ndarray
    """Of unit norm."""
    converged: bool
    steps: int


class TreeLikelihood:
    """Σ_t log det Q(β ⊙ L_t) − T log det Q(β), as a function of η = log β."""

    def __init__(self, plan: Elimination, days: DayTerms) -> None:
        self._plan = plan
        with_prior = np.concatenate([days.terms, np.ones((len(days.terms), 1))], axis=1)
        self._terms, self._counts = in_lanes(with_prior, np.append(days.counts, -days.counts.sum()))

    def __call__(self, eta: np.ndarray) -> tuple[float, np.ndarray]:
        beta = np.exp(np.maximum(eta - eta.max(), -2 * _LOG_BETA_RANGE))  # the scale of β cancels
        return sum_log_determinants(self._plan, beta, self._terms, self._counts)


def fit_by_lbfgs(plan: Elimination, days: DayTerms, on_step: OnStep = lambda: None) -> EdgeWeights:
    """Maximise `TreeLikelihood` − RIDGE × ‖log β‖² / 2. The ridge keeps edges that no day favours away from zero."""
    likelihood = TreeLikelihood(plan, days)

    def loss(eta: np.ndarray) -> tuple[float, np.ndarray]:
        on_step()
        value, gradient = likelihood(eta)
        return RIDGE * (eta @ eta) / 2 - value, RIDGE * eta - gradient

    options = {"maxiter": 300, "gtol": 0.01, "ftol": 0}
    result = minimize(loss, np.zeros(len(days.terms)), jac=True, method="L-BFGS-B", options=options)
    return EdgeWeights(np.exp(_unit_norm(result.x)), bool(np.abs(result.jac).max() < 0.05), result.nfev)


def fit_by_stochastic_ascent(
    plan: Elimination, days: DayTerms, rng: np.random.Generator, on_step: OnStep = lambda: None
) -> EdgeWeights:
    """The paper's Algorithm 1. It stops once a round of steps gains under 1e-5 a day and edge."""
    likelihood = TreeLikelihood(plan, days)
    total_days = days.counts.sum()
    eta = _unit_norm(np.zeros(len(days.terms)))
    best, step = likelihood(eta)[0], 0
    equal_shares = np.full((1, _BATCH_DAYS), 1 / _BATCH_DAYS)
    for _ in range(_MOST_ROUNDS):
        for batch in rng.choice(len(days.counts), (_STEPS_A_ROUND, _BATCH_DAYS), p=days.counts / total_days):
            on_step()
            beta = np.exp(eta)
            gradient = sum_log_determinants(plan, beta, days.terms.take(batch, axis=1)[None], equal_shares)[1]
            gradient -= log_tree_sum(plan, beta)[1]
            gradient -= 4 * _NORM_PENALTY * (beta @ beta - 1) * beta**2 / total_days
            eta = _unit_norm(eta + 10 / (1 + step / _STEPS_A_ROUND) * gradient)
            step += 1
        value = likelihood(eta)[0]
        if value - best < 1e-5 * total_days * len(eta):
            return EdgeWeights(np.exp(eta), True, step)
        best = value
    return EdgeWeights(np.exp(eta), False, step)


def _unit_norm(eta: np.ndarray) -> np.ndarray:
    eta = np.maximum(eta - eta.max(), -_LOG_BETA_RANGE)
    return eta - np.log(np.exp(2 * eta).sum()) / 2
