import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import adfuller

from skwind import EMD, ARIMARegressor, WindForecaster, make_windows
from skwind.regressors import _arima_fit
from skwind.regressors._arima_filter import Process
from skwind.regressors._arima_fit import _coefficients, adf_pvalue
from skwind.regressors._arima_rows import stitch

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def simulate(ar=(), d=0, ma=(), n=2000):
    series = lfilter([1, *ma], [1, *np.negative(ar)], np.random.default_rng(1).normal(size=n))
    for _ in range(d):
        series = series.cumsum()
    return series + 8


def rows(series, window, n_steps=1):
    windows = sliding_window_view(series, window + n_steps)
    return windows[:, :window], windows[:, window:]


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


angles = st.lists(st.floats(-1.2, 1.2), max_size=3).map(np.array)


@given(ar=angles, d=st.integers(0, 2), ma=angles, extra_lags=st.sampled_from([1, 2, 40]))
def test_the_weights_are_statsmodels_filter(ar, d, ma, extra_lags):
    process = Process(_coefficients(ar), d, -_coefficients(ma))
    window = np.random.default_rng(0).normal(size=d + extra_lags + 1)
    model = ARIMA(window, order=(len(ar), d, len(ma)), trend="n")
    model.ssm.tolerance = 0
    expected = model.filter([*process.ar, *process.ma, 1e-3], cov_type="none").forecast(8)
    weights = process.weights(len(window), np.arange(1, 9))
    # statsmodels stands in a large variance for the diffuse prior of an integrated series.
    assert_allclose(weights @ window, expected, atol=1e-3 if d else 1e-7)


def test_predictions_are_statsmodels_forecasts_from_each_row():
    X, Y = rows(simulate([0.8], 0, [0.6]), 10, 5)
    model = ARIMARegressor((1, 0, 1)).fit(X, Y)
    parameters = [model.mean_, *model.ar_, *model.ma_, 1]
    for row in X[:3]:
        expected = ARIMA(row, order=(1, 0, 1)).filter(parameters, cov_type="none").forecast(5)
        assert_allclose(model.predict([row])[0], expected, atol=1e-7)


@pytest.mark.parametrize("d", [0, 1])
def test_overlapping_rows_give_the_likelihood_fit_of_the_series(d):
    series = simulate([0.7], d, [0.4], n=1000)
    model = ARIMARegressor((1, d, 1)).fit(*rows(series, 30))
    expected = ARIMA(series, order=(1, d, 1)).fit()
    assert model.diagnostics_.method == "likelihood"
    assert_allclose([*model.ar_, *model.ma_], expected.params[-3:-1], atol=2e-3)
    assert_allclose(model.diagnostics_.z_values, expected.zvalues[-3:-1], rtol=0.1)


@pytest.mark.parametrize(
    ("ar", "d", "ma"),
    [([], 0, []), ([1.2, -0.5], 0, []), ([0.8], 0, [0.5]), ([], 1, [-0.5]), ([0.5], 2, [])],
)
def test_finds_the_order_of_a_known_process(ar, d, ma):
    model = ARIMARegressor().fit(*rows(simulate(ar, d, ma), 24))
    assert model.order_ == (len(ar), d, len(ma))
    assert_allclose([*model.ar_, *model.ma_], [*ar, *ma], atol=0.06)
    assert model.diagnostics_.adf_pvalue < 0.05
    assert model.diagnostics_.ljung_box_pvalue > 0.01
    assert (np.abs(model.diagnostics_.z_values) > 1.96).all()


def test_diagnostics_expose_a_wrong_order():
    data = rows(simulate([1.2, -0.5]), 24)
    assert ARIMARegressor((1, 0, 0)).fit(*data).diagnostics_.ljung_box_pvalue < 1e-6
    assert abs(ARIMARegressor((3, 0, 0)).fit(*data).diagnostics_.z_values[-1]) < 1.96
    walk = rows(simulate(d=1), 24)
    assert ARIMARegressor((1, 0, 0)).fit(*walk).diagnostics_.adf_pvalue > 0.05


def test_aic_admits_a_weak_term_that_bic_refuses():
    data = rows(simulate([0.5, 0.055]), 8)
    orders = [ARIMARegressor(criterion=c, max_q=0).fit(*data).order_ for c in ("aic", "bic")]
    assert orders == [(2, 0, 0), (1, 0, 0)]


@pytest.mark.parametrize("ar", [0.95, 1.0])
@pytest.mark.filterwarnings("ignore:adfuller currently returns a plain tuple")
def test_the_unit_root_test_is_statsmodels(ar):
    series = simulate([ar], n=400)
    expected = adfuller(series, maxlag=7, autolag=None)[1]
    assert adf_pvalue(series) == pytest.approx(expected)


def test_stitching_bridges_dropped_rows_and_marks_breaks():
    windows = sliding_window_view(np.arange(100.0), 6)[[0, 1, 3, 4, 5, 50, 51]]
    series = stitch(windows)
    assert_array_equal(series[~np.isnan(series)], np.r_[0:11, 50:57])
    assert np.isnan(series[11])


@pytest.mark.parametrize("horizon", [1, 6, 100])
def test_the_targets_state_their_horizon_through_gaps_and_ties(horizon):
    series = simulate([0.9]).round()
    X, y = make_windows(series, window=12, horizon=horizon)
    kept = np.arange(len(X)) % 400 < 330
    model = ARIMARegressor((1, 0, 0)).fit(X[kept], y[kept])
    assert model.horizon_ == horizon
    expected = model.mean_ + model.ar_[0] ** horizon * (X[:, -1] - model.mean_)
    assert_allclose(model.predict(X), expected)
    assert model.ar_[0] == pytest.approx(0.89, abs=0.03)


def test_a_break_is_not_taken_for_a_jump():
    series = simulate([0.6], d=1)
    series[1000:] += 1e4
    X, Y = rows(series, 10)
    kept = np.abs(np.arange(len(X)) - 1000) > 20
    model = ARIMARegressor().fit(X[kept], Y[kept])
    assert model.order_ == (1, 1, 0)
    assert model.ar_[0] == pytest.approx(0.6, abs=0.05)


def test_shuffled_rows_are_fitted_by_their_forecast_errors():
    X, y = make_windows(simulate([0.9]), window=8, horizon=4)
    order = np.random.default_rng(0).permutation(len(X))
    model = ARIMARegressor((1, 0, 0), horizon=4).fit(X[order], np.asarray(y)[order])
    assert model.diagnostics_.method == "least_squares"
    slope = LinearRegression().fit(X[:, -1:], y).coef_[0]
    assert model.ar_[0] ** 4 == pytest.approx(slope, abs=1e-3)


@pytest.fixture(scope="module")
def components():
    """The components of each window, and of each window extended by six steps."""
    windows = sliding_window_view(simulate([0.97], n=1500), 70)
    return [
        EMD(n_imfs=3).fit_transform(w).reshape(len(w), 4, -1) for w in (windows[:, :64], windows)
    ]


@pytest.mark.parametrize("targets", [0, 5, slice(None)], ids=["step 1", "step 6", "steps 1 to 6"])
@pytest.mark.parametrize("component", [2, 3])
def test_slow_components_of_separate_windows_get_a_sound_fit(components, component, targets):
    X, extended = (table[:, component] for table in components)
    X, y = X[:, -12:], extended[:, 64:][:, targets]
    model = ARIMARegressor().fit(X[:1000], y[:1000])
    linear = LinearRegression().fit(X[:1000, -3:], y[:1000])
    assert model.diagnostics_.method == "least_squares"
    error = rmse(model.predict(X[1000:]) - y[1000:])
    assert error < 1.1 * rmse(linear.predict(X[1000:, -3:]) - y[1000:])


TIME = np.arange(200.0)


@pytest.mark.parametrize("window", [2, 12])
@pytest.mark.parametrize(
    "series",
    [0.1 * TIME, TIME**2, np.sin(TIME / 7), TIME % 2, np.exp(TIME / 100)],
    ids=["ramp", "parabola", "sine", "alternating", "growth"],
)
def test_deterministic_series_are_continued(series, window):
    X, Y = rows(series, window)
    model = ARIMARegressor().fit(X[:150], Y[:150])
    assert rmse(model.predict(X[150:]) - Y[150:]) < 0.02 * rmse(X[150:, -1:] - Y[150:])


@pytest.mark.parametrize("n_rows", [1, 2, 3, 15])
@pytest.mark.parametrize("window", [1, 2, 50])
def test_a_handful_of_rows_gives_a_plausible_forecast(n_rows, window):
    X, Y = rows(simulate([0.7], n=100), window)
    assert np.abs(ARIMARegressor().fit(X[:n_rows], Y[:n_rows]).predict(X) - 8).max() < 12


def test_extra_columns_are_ignored():
    X, Y = rows(simulate([0.7], n=300), 5)
    wider = np.column_stack([X, np.arange(len(X))])
    expected = ARIMARegressor((1, 0, 0)).fit(X, Y).predict(X)
    assert_allclose(ARIMARegressor((1, 0, 0), n_exog=1).fit(wider, Y).predict(wider), expected)


def test_warns_when_the_coefficients_do_not_converge(monkeypatch):
    monkeypatch.setattr(_arima_fit, "_MAX_EVALUATIONS", 1)
    X, Y = rows(simulate([1.2, -0.5]), 5)
    with pytest.warns(ConvergenceWarning, match=r"ARIMA\(2, 0, 0\)"):
        ARIMARegressor((2, 0, 0)).fit(X[::10], Y[::10])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"order": (1, 0)}, "three integers"),
        ({"order": (1, -1, 0)}, "three integers"),
        ({"order": (0, 6, 0)}, "Lengthen the window"),
        ({"horizon": 6}, "contradicts y"),
    ],
)
def test_impossible_settings_are_explained(parameters, message):
    with pytest.raises(ValueError, match=message):
        ARIMARegressor(**parameters).fit(*rows(simulate(n=50), 5, 2))


@pytest.mark.parametrize("name", ["jfk_hourly", "pcwg_mast_10min"])
def test_beats_persistence_on_real_wind_with_gaps(real_series, name):
    speed = real_series(name)["wind_speed"]
    speed = speed.asfreq(speed.index.to_series().diff().median()).to_numpy()[-12_000:]
    X, y = make_windows(speed[: len(speed) * 7 // 10], 24, 6)
    cut = len(X) * 3 // 4
    model = ARIMARegressor().fit(X[:cut], y[:cut])
    assert model.horizon_ == 6
    assert rmse(model.predict(X[cut:]) - y[cut:]) < rmse(X[cut:, -1] - y[cut:])


def test_an_unstated_horizon_is_reported_and_a_given_one_is_used():
    X, y = make_windows(simulate([0.9]), window=8, horizon=4)
    stated, bare = ARIMARegressor((1, 0, 0)).fit(X, y), np.asarray(y)
    with pytest.warns(UserWarning, match="horizon is not stated"):
        regression = ARIMARegressor((1, 0, 0)).fit(X, bare)
    assert rmse(regression.predict(X) - stated.predict(X)) < 0.1
    with warnings.catch_warnings(action="error"):
        given = ARIMARegressor((1, 0, 0), horizon=4).fit(X, bare)
    assert_allclose(given.predict(X), stated.predict(X), atol=0.02)


def test_targets_that_skip_steps_are_forecast_at_those_steps():
    X, Y = make_windows(simulate([0.9]), window=8, horizon=[12, 1])
    model = ARIMARegressor((1, 0, 0)).fit(X, Y)
    expected = model.mean_ + model.ar_ ** [12, 1] * (X[:, -1:] - model.mean_)
    assert_allclose(model.predict(X), expected)


@pytest.mark.parametrize("strategy", ["direct", "recursive"])
def test_filled_values_do_not_pass_for_memory(strategy):
    speed = simulate([0.3])
    speed[np.random.default_rng(2).random(len(speed)) < 0.4] = np.nan
    forecaster = WindForecaster(ARIMARegressor((1, 0, 0)), 1, None, strategy=strategy).fit(speed)
    assert forecaster.estimators_[0].ar_[0] == pytest.approx(0.3, abs=0.08)
