"""Limited-memory BFGS, preconditioned at each step by the Hessian's diagonal.

SciPy's version cannot be given that diagonal, and takes twice the steps without it. It also insists that the value
falls, which near the minimum is lost in the rounding of single precision.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.extremes.numerics.kernel import vector_kernel

_MEMORY = 8  # the correction pairs that are kept, within the usual 3 to 20
_MOST_STEPS = 300  # about ten times what a fit takes
_LONGEST_STEP = 3.0  # in any one parameter, which on a log scale is a factor of 20
_DAMPING = 0.3  # far from the minimum the diagonal understates the curvature ahead, by about the gradient
_BACKTRACKING = 0.4  # what is left of a step that was refused
_ROUNDING = 0.05  # a rise in the loss of less than this may be single precision's, so the step is accepted
_TOLERANCE = 0.01  # in standard errors


class Evaluation(NamedTuple):
    """A function's value at a point, with its gradient and its Hessian's diagonal, each of shape (parameters,)."""

    value: float
    gradient: np.ndarray
    hessian_diagonal: np.ndarray


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a search ended.

    Attributes
    ----------
    x
        Shape (parameters,).
    converged
        Whether the stopping rule was met.
    steps
        The number of evaluations of the loss.
    """

    x: np.ndarray
    converged: bool
    steps: int


def minimise(loss: Callable[[np.ndarray], Evaluation], x: np.ndarray) -> Minimum:
    """Minimise a negative log-likelihood by L-BFGS with a backtracking line search.

    The search stops when every |g_i| < 0.01 √H_ii. Then no parameter, moved alone, is more than a hundredth of its
    standard error from its best value.

    Parameters
    ----------
    loss
        The function. Its Hessian's diagonal must be positive.
    x
        Shape (parameters,): the start.

    References
    ----------
    Nocedal (1980), Mathematics of Computation 35, 773-782.
    """
    past_steps = np.empty((_MEMORY, len(x)))
    gradient_changes = np.empty((_MEMORY, len(x)))
    corrections = 0
    current = loss(x)
    evaluations = 1
    while not _has_converged(current):
        if evaluations == _MOST_STEPS:
            return Minimum(x=x, converged=False, steps=evaluations)
        step = -current.gradient
        diagonal = current.hessian_diagonal + _DAMPING * np.abs(current.gradient)
        _two_loop_recursion(step, diagonal, past_steps, gradient_changes, corrections)
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        while True:
            trial = loss(x + step)
            evaluations += 1
            if trial.value < current.value + _ROUNDING:
                break
            if evaluations == _MOST_STEPS:
                return Minimum(x=x, converged=False, steps=evaluations)
            step *= _BACKTRACKING
        gradient_change = trial.gradient - current.gradient
        if step @ gradient_change > 0:  # the curvature condition, which keeps the inverse Hessian positive definite
            past_steps[corrections % _MEMORY] = step
            gradient_changes[corrections % _MEMORY] = gradient_change
            corrections += 1
        x = x + step
        current = trial
    return Minimum(x=x, converged=True, steps=evaluations)


def _has_converged(point: Evaluation) -> bool:
    return bool((np.abs(point.gradient) < _TOLERANCE * np.sqrt(point.hessian_diagonal)).all())


@vector_kernel
def _two_loop_recursion(q: np.ndarray, diagonal: np.ndarray, s: np.ndarray, y: np.ndarray, corrections: int) -> None:
    """Multiply q in place by the inverse Hessian that a diagonal and the latest steps s and gradient changes y imply.

    The rows of s and y are a ring buffer, to which `corrections` pairs have been written.
    """
    alpha = np.empty(_MEMORY)
    curvatures = np.empty(_MEMORY)
    for age in range(min(corrections, _MEMORY)):
        row = (corrections - 1 - age) % _MEMORY
        product = curvature = 0.0
        for i in range(len(q)):
            product += s[row, i] * q[i]
            curvature += s[row, i] * y[row, i]
        alpha[age] = product / curvature
        curvatures[age] = curvature
        for i in range(len(q)):
            q[i] -= product / curvature * y[row, i]
    for i in range(len(q)):
        q[i] /= diagonal[i]
    for age in range(min(corrections, _MEMORY) - 1, -1, -1):
        row = (corrections - 1 - age) % _MEMORY
        product = 0.0
        for i in range(len(q)):
            product += y[row, i] * q[i]
        correction = alpha[age] - product / curvatures[age]
        for i in range(len(q)):
            q[i] += correction * s[row, i]
