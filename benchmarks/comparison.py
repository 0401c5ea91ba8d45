"""Size and power of the tests of compare_models on simulated errors, beside two usual ones.

python -m benchmarks.comparison [N_RUNS]
"""

import sys
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from arch.bootstrap import MCS, optimal_block_length
from scipy.signal import lfilter

from benchmarks._common import print_table
from skwind.evaluation._compare_rows import overlap
from skwind.evaluation._compare_tests import confidence_set, holm, pairwise_p_values
from skwind.evaluation._metrics import diebold_mariano

ALPHA, N_MODELS, N_RESAMPLES = 0.05, 4, 200
BETTER = 0.9  # the first model's RMSE over that of the others, where power is measured
_WARM_UP = 300


class Case(NamedTuple):
    """Errors are sums of `horizon` shocks, as a random walk's are, under an autoregression."""

    name: str
    n_origins: int
    horizon: int
    memory: float = 0.0
    every: int = 1  # steps between origins
    is_gusty: bool = False


CASES = [
    Case("Independent", 60, 1),
    Case("Independent", 300, 1),
    Case("Heavy tails, calm and stormy spells", 2000, 1, is_gusty=True),
    Case("Lasting, autocorrelation 0.9", 300, 1, 0.9),
    Case("Lasting, autocorrelation 0.9", 2000, 1, 0.9),
    Case("Overlapping", 300, 6),
    Case("Overlapping", 300, 24),
    Case("Overlapping", 2000, 24),
    Case("One origin in 24 steps", 120, 36, every=24),
]


def simulate(case: Case, rng: np.random.Generator) -> np.ndarray:
    """Return the errors of equally good models, which share 80% of their variance."""
    shape = case.n_origins * case.every + _WARM_UP, N_MODELS + 1
    shocks = rng.normal(size=shape)
    if case.is_gusty:
        spells = lfilter([0.1], [1, -0.98], rng.normal(size=shape[0]))
        shocks = rng.standard_t(5, shape) * np.exp(spells)[:, None]
    errors = lfilter(np.ones(case.horizon), [1, -case.memory], shocks, axis=0)
    return (errors[:, :1] + errors[:, 1:] / 2)[_WARM_UP :: case.every]


def judge(case: Case, errors: np.ndarray, seed: int) -> tuple[bool, bool, list[int], list[int]]:
    """Return whether our pairs and the plain ones find a difference, then our set and arch's."""
    origins, losses = pd.Index(case.every * np.arange(case.n_origins)), errors**2
    p_values = pairwise_p_values(losses, overlap(origins, origins + case.horizon))
    pairs = holm(pd.Series(p_values[np.triu_indices(N_MODELS, 1)]))
    ours = np.flatnonzero(confidence_set(losses.mean(axis=0), p_values) >= ALPHA).tolist()
    differences = np.array([a - b for a, b in combinations(losses.T, 2)])
    plain = min(diebold_mariano(d, origins.to_numpy(), case.horizon) for d in differences)
    block = optimal_block_length(differences.T)["stationary"].max()
    block = int(np.ceil(max(block, case.horizon / case.every)))
    theirs = MCS(losses, ALPHA, N_RESAMPLES, block, seed=seed)
    theirs.compute()
    return pairs.min() < ALPHA, plain * len(differences) < ALPHA, ours, theirs.included


def measure(case: Case, n_runs: int) -> np.ndarray:
    """Return the shares of false findings among equal models, then those of true ones."""
    rng, outcomes = np.random.default_rng(1), []
    for seed in range(n_runs):
        errors = simulate(case, rng)
        pairs, plain, *sets = judge(case, errors, seed)
        _, _, *unequal = judge(case, errors * [BETTER, *[1] * (N_MODELS - 1)], seed)
        false = [pairs, plain, *(len(own) < N_MODELS for own in sets)]
        outcomes.append([*false, *(own == [0] for own in unequal)])
    return np.mean(outcomes, axis=0)


def main(n_runs: int = 500) -> None:
    """Print the table of docs/concepts/comparing.md."""
    header = ["Errors", "Origins", "Horizon", "False pair", "The same, overlap only"]
    header += ["False removal", "The same, arch", "Best found", "The same, arch"]
    rows = [[*case[:3], *(f"{share:.1%}" for share in measure(case, n_runs))] for case in CASES]
    print_table(f"{N_MODELS} models, {n_runs:,} runs, alpha {ALPHA}", header, rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
