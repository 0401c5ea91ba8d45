import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter
from sklearn.metrics import mean_pinball_loss

from skwind._series import Scale
from skwind.evaluation._metrics import diebold_mariano, point_scores, quantile_scores
from skwind.evaluation._verdict import verdict

RNG = np.random.default_rng(0)


def test_point_scores_worked_by_hand_leave_calms_out_of_the_relative_ones():
    scores = point_scores(np.array([0, 10, 10, 10.0]), np.array([2, 10.5, 8.5, 13]))
    assert scores == pytest.approx(
        {
            "count": 4,
            "bias": 1,
            "mae": 1.75,
            "rmse": np.sqrt(15.5 / 4),
            "mape": 50 / 3,
            "zeros_left_out": 1,
            "share_under_10": 1 / 3,
            "share_10_to_20": 1 / 3,
            "share_over_20": 1 / 3,
        }
    )


@pytest.mark.filterwarnings("error")
def test_mape_of_calms_alone_is_undefined_rather_than_infinite():
    assert np.isnan(point_scores(np.zeros(3), np.ones(3))["mape"])


def test_quantile_scores_agree_with_scikit_learn():
    observed = np.arange(10.0)
    quantiles = pd.DataFrame({0.1: np.full(10, 2.0), 0.8: np.full(10, 6.5)})
    losses = [mean_pinball_loss(observed, quantiles[q], alpha=q) for q in quantiles]
    expected = {"coverage": 0.5, "width": 4.5, "pinball": np.mean(losses)}
    assert quantile_scores(observed, quantiles) == pytest.approx(expected)


def test_at_one_step_the_test_is_students():
    difference = RNG.normal(0.2, size=80)
    expected = stats.ttest_1samp(difference, 0).pvalue
    assert diebold_mariano(difference, np.arange(80), 1) == pytest.approx(expected)


def test_at_longer_horizons_the_variance_is_that_of_statsmodels():
    difference = np.convolve(RNG.normal(0.03, size=3000), np.ones(6), "valid")
    kernel = {"maxlags": 5, "kernel": "uniform"}
    fit = sm.OLS(difference, np.ones(len(difference))).fit(cov_type="HAC", cov_kwds=kernel)
    p = diebold_mariano(difference, np.arange(len(difference)), 6)
    assert p == pytest.approx(fit.pvalues[0], rel=0.05)


def test_differences_that_outlast_the_horizon_do_not_raise_false_alarms():
    differences = lfilter([1], [1, -0.9], np.random.default_rng(2).normal(size=(300, 2000)))
    assert np.mean([diebold_mariano(d, np.arange(2000), 1) < 0.05 for d in differences]) < 0.1


def test_overlap_and_gaps_do_not_raise_false_alarms():
    rng, alarms = np.random.default_rng(1), []
    for _ in range(400):
        difference = np.convolve(rng.normal(size=1011), np.ones(12), "valid")
        kept = np.flatnonzero(rng.random(1000) < 0.7)
        alarms.append(diebold_mariano(difference[kept], kept, 12) < 0.05)
    assert 0.02 < np.mean(alarms) < 0.09


@pytest.mark.parametrize(
    ("skill", "p", "kind", "words"),
    [
        ([0.1, 0.1, 0.1], [0.01, 0.01, 0.01], "better", "at every horizon"),
        ([0.1, 0.1, 0.1], [0.01, 0.01, 0.30], "mixed", "at 2 of 3 horizons"),
        ([0.1, 0.1, 0.1], [0.30, np.nan, 0.30], "mixed", "does not clearly beat"),
        ([-0.1, -0.1, 0.1], [0.01, 0.01, 0.01], "worse", "loses to a reference at 2 of 3"),
    ],
)
def test_the_verdict_claims_only_what_the_test_backs(skill, p, kind, words):
    scores = pd.DataFrame({"horizon": [1, 2, 6], "skill_nielsen": skill, "p_nielsen": p})
    judged = verdict("m", scores.assign(skill_persistence=0.2, p_persistence=0.0), Scale(step=1800))
    assert (judged.kind, words in judged.headline) == (kind, True)
    assert judged.details[0] == "Against persistence: better at 30 min to 1 h, 3 h."


def test_the_verdict_counts_a_weather_model_as_a_reference():
    scores = pd.DataFrame({"horizon": [1], "rmse_weather_model": 1.0})
    for name, skill in {"persistence": 0.3, "nielsen": 0.2, "weather_model": -0.1}.items():
        scores[[f"skill_{name}", f"p_{name}"]] = skill, 0.0
    judged = verdict("m", scores, Scale())
    assert judged.kind == "worse"
    assert judged.details[2] == "Against the corrected weather model: worse at 1 step."


@pytest.mark.parametrize(("n", "horizon"), [(20, 3), (30, 6)])
def test_few_errors_get_the_correction_of_harvey_leybourne_and_newbold(n, horizon):
    noise = np.random.default_rng(2).normal(0.3, size=n + horizon - 1)
    difference = np.convolve(noise, np.ones(horizon), "valid")
    autocovariance = sm.tsa.acovf(difference, nlag=horizon - 1)
    plain = difference.mean() / np.sqrt((2 * autocovariance.sum() - autocovariance[0]) / n)
    corrected = plain * np.sqrt((n - horizon) * (n - horizon + 1)) / n
    expected = 2 * stats.t.sf(abs(corrected), n - 1)
    assert diebold_mariano(difference, np.arange(n), horizon) == pytest.approx(expected)
