"""The forest's quantiles, on errors whose distribution is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm

from skwind._series import ANY_SERIES, Variable
from skwind.forecasting._uncertainty.forest import ForestQuantiles

N = 8000
LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
ORIGINS = np.arange(1000, 1400)
POWER = Variable.as_target("power", capacity=1)


def rows_of(observed, error_scale=1.0, has_mos=False):
    scales = np.full(len(observed), error_scale)
    return SimpleNamespace(observed=observed, error_scale=scales, has_mos=has_mos, nwp=None)


def held_out(forecasts):
    """Turn forecasts by horizon and target time into what a calibration is given."""
    return {h: (np.arange(len(made) - h), made[h:]) for h, made in forecasts.items()}


def quantiles(model, rows, forecast, horizon=1, levels=LEVELS, age=0, widening=1.0):
    """Return shape (n_levels, n_origins), from ORIGINS; one forecast may serve for all."""
    ones = np.ones(len(ORIGINS))
    function = model.along(rows, ORIGINS, levels, np.full(len(ORIGINS), age))
    return function(horizon, forecast * ones, widening * ones)


def width(values):
    return values[-1] - values[0]


def deviation(forecast):
    return 0.2 + 0.1 * forecast


@pytest.fixture(scope="module", params=[False, True], ids=["history", "mos"])
def heteroscedastic(request):
    """Normal errors whose deviation grows with the forecast."""
    rng = np.random.default_rng(0)
    forecast = rng.uniform(0, 20, N)
    rows = rows_of(forecast + rng.normal(0, deviation(forecast)), has_mos=request.param)
    return ForestQuantiles(ANY_SERIES, 0).fit(rows, held_out({1: forecast})), rows


@pytest.fixture(scope="module")
def growing():
    """Normal errors with the deviation 1 at horizon 1, and 3 at horizon 5."""
    rng = np.random.default_rng(1)
    near = rng.uniform(0, 100, N)
    rows = rows_of(near + rng.normal(0, 1, N))
    held = held_out({1: near, 5: rows.observed - rng.normal(0, 3, N)})
    return ForestQuantiles(ANY_SERIES, 0).fit(rows, held), rows


@pytest.fixture(scope="module")
def bounded():
    """Normal errors with the deviation 0.15, cut off at zero and at a capacity of one."""
    rng = np.random.default_rng(2)
    forecast = rng.uniform(0, 1, N)
    rows = rows_of(POWER.clip(forecast + rng.normal(0, 0.15, N)))
    return ForestQuantiles(POWER, 0).fit(rows, held_out({1: forecast})), rows


@pytest.mark.parametrize(("low", "high"), [(2, 8), (8, 14), (14, 20)])
def test_quantiles_are_those_of_the_errors_at_that_forecast(heteroscedastic, low, high):
    forecast = np.linspace(low, high, len(ORIGINS))  # one value would rest on a few hundred errors
    scores = (quantiles(*heteroscedastic, forecast) - forecast) / deviation(forecast)
    np.testing.assert_allclose(scores.mean(axis=1), norm.ppf(LEVELS), atol=0.15)


@pytest.mark.parametrize(("horizon", "expected"), [(1, 1), (3, 2), (5, 3)])
def test_the_size_is_that_of_the_horizon_or_lies_between_the_fitted_ones(
    growing, horizon, expected
):
    scores = (quantiles(*growing, 50, horizon) - 50) / expected
    np.testing.assert_allclose(scores.mean(axis=1), norm.ppf(LEVELS), atol=0.12)


@pytest.mark.parametrize("forecast", [0, 0.05, 0.5, 0.95, 1])
def test_quantiles_are_ordered_and_within_the_bounds(bounded, forecast):
    values = quantiles(*bounded, forecast, levels=np.linspace(0, 1, 101), widening=2)
    assert (np.diff(values, axis=0) >= 0).all()
    assert values.min() >= 0
    assert values.max() <= 1


@pytest.mark.parametrize(("forecast", "bound"), [(0.1, 0), (0.9, 1)])
def test_the_pile_at_a_bound_has_its_true_probability(bounded, forecast, bound):
    values = quantiles(*bounded, forecast, levels=(np.arange(200) + 0.5) / 200)
    assert (values == bound).mean() == pytest.approx(norm.sf(0.1 / 0.15), abs=0.05)


def test_an_older_observation_takes_the_errors_of_a_longer_horizon(growing):
    fresh, old = quantiles(*growing, 50), quantiles(*growing, 50, age=4)
    assert (width(old) > 2 * width(fresh)).all()
    np.testing.assert_array_equal(old, quantiles(*growing, 50, horizon=5))


def test_a_widening_stretches_the_quantiles_about_the_forecast(growing):
    plain, widened = quantiles(*growing, 50), quantiles(*growing, 50, widening=1.5)
    np.testing.assert_allclose(widened - 50, 1.5 * (plain - 50), atol=1e-12)


def test_the_error_scale_at_the_origin_stretches_them_too(growing):
    model, rows = growing
    scaled = quantiles(model, rows_of(rows.observed, error_scale=2.0), 50)
    np.testing.assert_allclose(width(scaled), 2 * width(quantiles(model, rows, 50)))


@pytest.mark.parametrize(("has_mos", "least", "most"), [(False, 0.35, 0.55), (True, 0.95, 1.05)])
def test_without_mos_a_bias_in_fifty_errors_is_only_half_believed(has_mos, least, most):
    rng = np.random.default_rng(3)
    forecast = rng.uniform(0, 20, N)
    rows = rows_of(forecast + 1 + rng.normal(0, 0.05, N), has_mos=has_mos)
    model = ForestQuantiles(ANY_SERIES, 0).fit(rows, held_out({1: forecast[:51]}))
    assert least < quantiles(model, rows, 10, levels=np.array([0.5])).mean() - 10 < most
