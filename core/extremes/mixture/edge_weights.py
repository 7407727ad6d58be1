"""Maximum likelihood for the edge weights β of the mixture over all spanning trees.

References
----------
The paper, section 4.2.
Meilă and Jaakkola (2006), Statistics and Computing 16, 77-92, for the decomposable prior over trees.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.pairs import DayTerms
from core.extremes.mixture.tree_sums import Elimination, in_lanes, sum_log_determinants
from core.extremes.numerics.lbfgs import Evaluation, minimise

RIDGE = 0.1
"""The precision of a weak normal prior on log β, whose standard deviation is about 3."""
_LOG_BETA_RANGE = 30.0  # the paper's objective drives unused edges towards zero without end
_SINGLE_RANGE = 1e12  # terms within this factor of 1 are summed in single precision, which is twice as fast

# The paper gives no values for its Algorithm 1, so these are ours.
_BATCH_DAYS = 64
_STEPS_PER_ROUND = 50  # the whole likelihood is evaluated once a round
_MOST_ROUNDS = 12
_FIRST_STEP_SIZE = 10  # on the gradient of one day's mean; after k rounds it is this ÷ (1 + k)
_NORM_PENALTY = 1.0  # a₁ of equation (21)
_LEAST_GAIN = 1e-5  # in log-likelihood for each day and edge: a round that gains less ends the search

OnStep = Callable[[], None]
"""Called before each step of a search, which it can stop by raising."""


@dataclass(frozen=True, eq=False)
class EdgeWeights:
    """The result of a search for β.

    Attributes
    ----------
    beta
        Shape (edges,), with a Euclidean norm of 1.
    converged
        Whether the search met its stopping rule.
    steps
        The number of gradients that it took.
    """

    beta: np.ndarray
    converged: bool
    steps: int


class TreeLikelihood:
    """The log-likelihood Σ_t log det Q(β ⊙ L_t) − T log det Q(β) of the paper's equation (20), in η = log β.

    Parameters
    ----------
    plan
        The graph's elimination order.
    days
        The edges' likelihood terms L_t.
    dtype
        The precision of the determinants.
    """

    def __init__(self, plan: Elimination, days: DayTerms, dtype: type = np.float64) -> None:
        self._plan = plan
        counts = np.append(days.counts, -days.counts.sum())
        self._terms, self._counts = in_lanes(_with_normalising_day(days), counts, dtype)

    def __call__(self, eta: np.ndarray) -> Evaluation:
        """Evaluate the log-likelihood and its derivatives.

        With p an edge's probability of being in the tree, each log det has the derivatives p and p (1 − p) in its η.

        Parameters
        ----------
        eta
            Shape (edges,): log β, up to a constant, which cancels.
        """
        beta = np.exp(np.maximum(eta - eta.max(), -2 * _LOG_BETA_RANGE))
        sums = sum_log_determinants(self._plan, beta, self._terms, self._counts)
        return Evaluation(
            value=sums.log_determinant,
            gradient=sums.probability,
            hessian_diagonal=sums.probability - sums.squared_probability,
        )


def fit_by_lbfgs(plan: Elimination, days: DayTerms, on_step: OnStep = lambda: None) -> EdgeWeights:
    """Maximise the penalised likelihood `TreeLikelihood` − RIDGE ‖log β‖² / 2 by L-BFGS, from equal weights.

    The ridge keeps the edges that no day favours away from zero.

    Parameters
    ----------
    plan
        The graph's elimination order.
    days
        The edges' likelihood terms L_t.
    on_step
        Called before each evaluation.
    """
    is_moderate = days.terms.min() > 1 / _SINGLE_RANGE and days.terms.max() < _SINGLE_RANGE
    likelihood = TreeLikelihood(plan, days, np.float32 if is_moderate else np.float64)

    def loss(eta: np.ndarray) -> Evaluation:
        on_step()
        at_eta = likelihood(eta)
        return Evaluation(
            value=RIDGE * (eta @ eta) / 2 - at_eta.value,
            gradient=RIDGE * eta - at_eta.gradient,
            hessian_diagonal=RIDGE + np.maximum(-at_eta.hessian_diagonal, 0),
        )

    minimum = minimise(loss, np.zeros(len(days.terms)))
    return EdgeWeights(beta=np.exp(_project(minimum.x)), converged=minimum.converged, steps=minimum.steps)


def fit_by_stochastic_ascent(
    plan: Elimination, days: DayTerms, rng: np.random.Generator, on_step: OnStep = lambda: None
) -> EdgeWeights:
    """Maximise `TreeLikelihood` − a₁ (‖β‖² − 1)² by projected mini-batch stochastic gradient ascent on log β.

    Parameters
    ----------
    plan
        The graph's elimination order.
    days
        The edges' likelihood terms L_t.
    rng
        Draws the mini-batches, with replacement.
    on_step
        Called before each step.

    References
    ----------
    The paper, equation (21) and Algorithm 1.
    """
    likelihood = TreeLikelihood(plan, days)
    total_days = days.counts.sum()
    terms = _with_normalising_day(days)
    batch_counts = np.append(np.full(_BATCH_DAYS, 1 / _BATCH_DAYS), -1)
    eta = _project(np.zeros(len(days.terms)))
    previous_value = likelihood(eta).value
    step = 0
    for _ in range(_MOST_ROUNDS):
        for batch in rng.choice(len(days.counts), (_STEPS_PER_ROUND, _BATCH_DAYS), p=days.counts / total_days):
            on_step()
            beta = np.exp(eta)
            batch_terms = terms[:, np.append(batch, -1)]
            gradient = sum_log_determinants(plan, beta, *in_lanes(batch_terms, batch_counts)).probability
            gradient -= 4 * _NORM_PENALTY * (beta @ beta - 1) * beta**2 / total_days
            step_size = _FIRST_STEP_SIZE / (1 + step / _STEPS_PER_ROUND)
            eta = _project(eta + step_size * gradient)
            step += 1
        value = likelihood(eta).value
        if value - previous_value < _LEAST_GAIN * total_days * len(eta):
            return EdgeWeights(beta=np.exp(eta), converged=True, steps=step)
        previous_value = value
    return EdgeWeights(beta=np.exp(eta), converged=False, steps=step)


def _with_normalising_day(days: DayTerms) -> np.ndarray:
    """Append a day whose terms are all 1, which gives the normalising constant det Q(β)."""
    return np.concatenate([days.terms, np.ones((len(days.terms), 1))], axis=1)


def _project(eta: np.ndarray) -> np.ndarray:
    """Shift η = log β so that ‖β‖ = 1, with no weight further below the largest than `_LOG_BETA_RANGE`."""
    eta = np.maximum(eta - eta.max(), -_LOG_BETA_RANGE)
    return eta - np.log(np.exp(2 * eta).sum()) / 2
