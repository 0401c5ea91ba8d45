"""How far off the guidance was in training, and how far off it has been of late.

All constants here are empirical.
"""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from skwind._series import Variable
from skwind._series.quality.curtailment import CurtailmentDetector
from skwind._utils.autocorrelation import memory
from skwind.forecasting._nwp.guidance import AllRuns, Guidance
from skwind.forecasting._nwp.sample import Sample

_N_BINS = 12  # of equally many rows, for the size of the error by the expected value
_MEAN_SPANS = (1, 4, 16, 64)  # steps over which the newest errors are averaged

_RECENT_DAYS, _LEAST_RECENT_STEPS = 7, 100
# A season's bias shows in too few spells of weather to learn its weight, so that weight is set.
_BIAS_WEIGHT = 0.5
# While few errors are known, the bias stays near 0 and the error scale near 1: each starts as if
# one part in so many of the recent span had passed as in training.
_BIAS_PRIOR_PARTS, _SCALE_PRIOR_PARTS = 5, 10
_SCALE_LIMITS = (0.3, 3)  # so that one odd week neither closes the interval nor bursts it
_SCALE_POWER = 0.8  # below 1, since a week's errors carry on only in part
_TINY = 1e-300  # turns 0 / 0 into a number for a target that never varies


class TrainingErrors:
    """Statistics of the guidance's errors on the training sample. A MOS's are out of fold.

    Attributes
    ----------
    target_mean_, target_std_ : float
    mse_ : float
    memory_ : float
        The errors' integrated autocorrelation time, in steps.
    curtailment_ : CurtailmentDetector or None
        For power. It finds the errors that are not the weather model's.
    """

    def fit(
        self, guidance: Guidance, sample: Sample, observed: np.ndarray, measured: np.ndarray
    ) -> Self:
        """`observed` and `measured` are the target and the measured speed at every step."""
        origins, steps, y, _ = sample
        expected = guidance.expected(origins, steps)[0]
        errors = pd.Series(expected - y)
        self.target_mean_, self.target_std_ = float(y.mean()), float(y.std()) or 1.0
        self.mse_ = float((errors**2).mean())

        pairs = pd.DataFrame({"expected": errors + y, "size": errors.abs()}).sort_values("expected")
        bins = pairs.groupby(np.arange(len(y)) * _N_BINS // len(y)).mean()
        self._centres, self._sizes = bins["expected"].to_numpy(), bins["size"].to_numpy()

        by_step = errors.groupby(steps).first().reindex(range(steps.max() + 1))
        self.memory_ = memory(by_step.to_numpy())

        is_power = guidance.runs.target.is_power
        self.curtailment_ = CurtailmentDetector().fit(observed, measured) if is_power else None
        return self

    def typical_size(self, expected: np.ndarray) -> np.ndarray:
        """Return the mean absolute error in training at such expected values."""
        return np.interp(expected, self._centres, self._sizes)


class RecentErrors(NamedTuple):
    """What each step of a history knows of the errors up to it. Arrays are (n_steps,)."""

    bias: np.ndarray  # the guidance is too low by this times its `bias_base`
    means: dict[int, np.ndarray]  # by span: the mean error that is left without the bias
    scale: np.ndarray  # the size of those errors, against that in training


def recent_span(runs: AllRuns) -> int:
    """Return the number of steps over which the bias and the error scale are followed."""
    return max(_RECENT_DAYS * runs.steps_per_day, _LEAST_RECENT_STEPS)


def bias_base(target: Variable, expected: np.ndarray) -> np.ndarray:
    """Return what a bias is proportional to: the value itself if it is never negative, else 1."""
    return expected if target.low == 0 else np.ones_like(expected)


def recent_errors(
    guidance: Guidance,
    training: TrainingErrors,
    observed: np.ndarray,
    measured: np.ndarray,
    first: int,
) -> RecentErrors:
    """Compare the observations with the guidance at horizon 0, for origins from `first` on.

    With e = observed - expected, g = `bias_base`, and sums over the known steps of the last span::

        bias  = weight * sum(e) / (sum(g) + prior)
        r     = e - bias * g
        scale = clip((sum(|r|) + prior) / (sum(typical |e|) + prior)) ** power

    A stopped plant says nothing about the weather model, so its steps count as gaps. While the stop
    lasts, the means and the scale do include them, since it may well go on.
    """
    target, span = guidance.runs.target, recent_span(guidance.runs)

    def recent_sum(values: pd.Series) -> np.ndarray:
        return values.fillna(0).rolling(span, min_periods=1).sum().to_numpy()

    # The scale looks back over one span of errors, and the bias in each of those over another.
    start, every = max(first - 2 * span, 0), np.arange(len(observed))
    expected = guidance.expected(every[start:], every[start:])[0]
    errors, base = pd.Series(observed[start:] - expected), pd.Series(bias_base(target, expected))

    is_held = np.zeros(len(errors), dtype=bool)
    if detector := training.curtailment_:
        # A stop may have begun before `start`, so it is judged by the cheap linear reference.
        reference = guidance.runs.reference(every, every)
        is_held = detector.is_held(observed, measured, reference, guidance.runs.stride)[start:]
    counts = errors.notna() & ~is_held
    prior_base = span * bias_base(target, np.array(training.target_mean_)) / _BIAS_PRIOR_PARTS
    total_base = recent_sum(base.where(counts)) + prior_base + _TINY
    bias = _BIAS_WEIGHT * recent_sum(errors.where(counts)) / total_base

    residuals = errors - bias * base
    prior_size = span * np.sqrt(training.mse_) / _SCALE_PRIOR_PARTS + _TINY

    def summaries(residuals: pd.Series) -> np.ndarray:
        """Return the mean over each span, then the scale."""
        means = [residuals.rolling(n, min_periods=1).mean().fillna(0) for n in _MEAN_SPANS]
        typical = pd.Series(training.typical_size(expected)).where(residuals.notna())
        ratio = (recent_sum(residuals.abs()) + prior_size) / (recent_sum(typical) + prior_size)
        return np.array([*means, ratio.clip(*_SCALE_LIMITS) ** _SCALE_POWER])

    found = summaries(residuals)
    if is_held.any():
        found = np.where(is_held, found, summaries(residuals.mask(is_held)))
    bias, *means, scale = np.pad([bias, *found], ((0, 0), (start, 0)), mode="edge")
    return RecentErrors(bias, dict(zip(_MEAN_SPANS, means, strict=True)), scale)
