"""Group components by their sample entropy."""

import math

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import KDTree

# The usual settings (Richman and Moorman, 2000, doi:10.1152/ajpheart.2000.278.6.H2039): runs of
# m = 2 values match if no two differ by more than r = 0.2 standard deviations.
_RUN_LENGTH = 2
_RADIUS = 0.2
_MOST_ROWS = 5000  # evenly spaced; they give 12 million pairs, and more would take seconds


def sample_entropy(lags: np.ndarray) -> float:
    """Return the sample entropy of one component, from its `lags` of shape (n_rows, n_lags).

    That is ``-ln(A / B)``, where B pairs of rows match in the m lags before the newest, and A of
    them in the newest too. For rows that slide along one series, it is that series' sample
    entropy. The rows need not be in order. With only two lags, m is 1.
    """
    runs = lags[:: math.ceil(len(lags) / _MOST_ROWS), -_RUN_LENGTH - 1 :]
    radius = _RADIUS * runs.std()
    longer, shorter = _count_matches(runs, radius), _count_matches(runs[:, :-1], radius)
    if not longer:  # undefined, so take the most that so many rows can show
        return float(np.log(max(1, len(runs) * (len(runs) - 1) / 2)))
    return float(np.log(shorter / longer))


def _count_matches(runs: np.ndarray, radius: float) -> int:
    # A tree cannot divide equal points, such as the zeros of an absent component.
    distinct, copies = np.unique(runs, axis=0, return_counts=True)
    tree = KDTree(distinct)
    pairs = tree.count_neighbors(tree, radius, p=np.inf, weights=copies.astype(float))
    return (round(pairs) - len(runs)) // 2


def group_alike(entropies: dict[int, float], tolerance: float) -> list[list[int]]:
    """Merge the closest groups while no two of a group's entropies are over `tolerance` apart."""
    if len(entropies) < 2:
        return [[component] for component in entropies]
    tree = linkage(np.reshape(list(entropies.values()), (-1, 1)), "complete")
    labels, components = fcluster(tree, tolerance, "distance"), np.array(list(entropies))
    return sorted(components[labels == label].tolist() for label in set(labels))
