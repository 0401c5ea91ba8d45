"""Gradient training shared by the networks."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning

from skwind._utils.progress import progress

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

# Iterations over which progress is judged.
_PATIENCE = 10
# Targets have variance 1, so a smaller fall in the loss is of no use whatever `tol` says.
_NEGLIGIBLE_FALL = 1e-7


def _has_stalled(losses: list[float], tol: float) -> bool:
    return len(losses) > _PATIENCE and (
        losses[-_PATIENCE - 1] - losses[-1] <= tol * losses[-1] + _NEGLIGIBLE_FALL
    )


def _warn_unfinished(name: str, max_iter: int) -> None:
    warnings.warn(
        f"The loss of {name} was still falling after max_iter={max_iter} iterations. "
        "Raise max_iter or tol.",
        ConvergenceWarning,
        stacklevel=5,
    )


def lbfgs(
    objective: Objective, start: np.ndarray, max_iter: int, tol: float, name: str
) -> tuple[np.ndarray, list[float]]:
    """Minimise by L-BFGS. Return the parameters and the loss after each iteration."""
    losses: list[float] = []
    with progress(f"Training {name}", max_iter) as advance:

        def record(intermediate_result: Any) -> None:
            losses.append(float(intermediate_result.fun))
            advance(1)
            if _has_stalled(losses, tol):
                raise StopIteration

        options = {"maxiter": max_iter, "maxfun": 25 * max_iter, "ftol": 1e-12, "gtol": 1e-9}
        result = minimize(
            objective, start, jac=True, method="L-BFGS-B", callback=record, options=options
        )
    if len(losses) >= max_iter and not _has_stalled(losses, tol):
        _warn_unfinished(name, max_iter)
    return result.x, losses or [float(result.fun)]


def adaptive_descent(
    objective: Objective,
    start: np.ndarray,
    max_iter: int,
    tol: float,
    name: str,
    *,
    learning_rate: float,
    momentum: float,
) -> tuple[np.ndarray, list[float]]:
    """Minimise by gradient descent with momentum. Return as `lbfgs` does.

    The rate grows by 5% after each step that lowers the loss. Any other step is undone; the rate
    is then halved, and the velocity that led uphill is dropped.
    """
    parameters, velocity = start, np.zeros_like(start)
    loss, gradient = objective(start)
    losses: list[float] = []
    accepted: list[float] = []
    with progress(f"Training {name}", max_iter) as advance:
        for _ in range(max_iter):
            velocity = momentum * velocity - learning_rate * gradient
            new_loss, new_gradient = objective(parameters + velocity)
            if new_loss <= loss:
                parameters, loss, gradient = parameters + velocity, new_loss, new_gradient
                learning_rate *= 1.05
                accepted.append(loss)
            else:
                velocity = np.zeros_like(start)
                learning_rate *= 0.5
            losses.append(loss)
            advance(1)
            if _has_stalled(accepted, tol):
                break
        else:
            _warn_unfinished(name, max_iter)
    return parameters, losses


def split(parameters: np.ndarray, *shapes: tuple[int, int]) -> Iterator[np.ndarray]:
    """Yield consecutive views of a flat vector, with these shapes."""
    start = 0
    for rows, columns in shapes:
        yield parameters[start : start + rows * columns].reshape(rows, columns)
        start += rows * columns


def ridge(design: np.ndarray, Y: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Return least-squares weights (n_columns, n_outputs), each column with its own penalty."""
    gram = design.T @ design + np.diag(penalties)
    # With a unit diagonal, a heavy penalty on one column cannot hide the others as rounding.
    lengths = np.sqrt(np.maximum(gram.diagonal(), 1e-12))[:, None]
    scaled = np.linalg.lstsq(gram / lengths / lengths.T, design.T @ Y / lengths, rcond=1e-13)[0]
    return scaled / lengths
