"""Weights for an average of models, from their errors and a prior."""

import numpy as np
from scipy.optimize import nnls

# Numerical guards
_MIN_MSE_RATIO = 1e-12  # of the best member to the worst, since a perfect one would divide by zero
_MAX_AUTOCORRELATION = 0.999  # at 1, the errors would count for nothing


def posterior_weights(errors: np.ndarray, prior: np.ndarray, spread: float) -> np.ndarray:
    """Return the weights w, not negative and summing to one, that minimise::

        n_independent * mse(w) / mse(best member) + |w - prior|² / spread²

    That is the posterior mode for normal errors and a normal prior. ``n_independent`` is
    ``n (1 - r) / (1 + r)``, the effective sample size of an AR(1), with r the autocorrelation of
    the best member's errors over one row.

    Parameters
    ----------
    errors : ndarray of shape (n, n_members)
        In the order of time.
    prior : ndarray of shape (n_members,)
        Weights that sum to one.
    spread : float
        How far a weight is expected to lie from its prior.
    """
    mse = np.mean(errors**2, axis=0)
    if not mse.max() > 0:
        return prior
    best_mse = max(mse.min(), _MIN_MSE_RATIO * mse.max())
    best = errors[:, mse.argmin()]
    r = np.clip(np.mean(best[1:] * best[:-1]) / best_mse, 0, _MAX_AUTOCORRELATION)
    # As the weights sum to one, w - prior = (I - prior 1') w, and the objective is |A w|².
    evidence = errors * np.sqrt((1 - r) / (1 + r) / best_mse)
    departure = (np.eye(len(prior)) - prior[:, None]) / spread
    return _minimum_on_simplex(np.vstack([evidence, departure]))


def _minimum_on_simplex(A: np.ndarray) -> np.ndarray:
    """Return the w, not negative and summing to one, that minimises |A w|².

    Write v = s w with s > 0. Then |A v|² + (sum(v) - 1)² = s² |A w|² + (s - 1)², and for any s
    the same w is best. So the non-negative least-squares solution of [A; 1'] v = [0; 1] has the
    direction of w.
    """
    A = A / (np.linalg.norm(A, axis=0).min() or 1.0)  # the same w, with s well away from zero
    v, _ = nnls(np.vstack([A, np.ones(A.shape[1])]), np.r_[np.zeros(len(A)), 1.0])
    return v / v.sum()
