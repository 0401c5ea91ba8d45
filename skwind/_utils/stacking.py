"""Weights for an average of models, from their errors and a prior."""

import numpy as np
from scipy.optimize import nnls


def posterior_weights(errors: np.ndarray, prior: np.ndarray, spread: float) -> np.ndarray:
    """Solve for the weights, given each member's errors in a column."""
    mse = np.mean(errors**2, axis=0)
    if not mse.max() > 0:
        return prior
    noise = max(mse.min(), 1e-12 * mse.max())
    best = errors[:, mse.argmin()]
    echo = np.clip(np.mean(best[1:] * best[:-1]) / noise, 0, 0.999)
    evidence = errors * np.sqrt((1 - echo) / (1 + echo) / noise)
    # As the weights sum to one, the objective is |A w|². Then the non-negative solution of
    # [A; 1] v = [0; 1] points the same way as the constrained minimum.
    A = np.vstack([evidence, (np.eye(len(prior)) - prior[:, None]) / spread])
    A /= np.linalg.norm(A, axis=0).min() or 1.0
    direction, _ = nnls(np.vstack([A, np.ones(len(prior))]), np.r_[np.zeros(len(A)), 1.0])
    return direction / direction.sum()
