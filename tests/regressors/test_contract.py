"""What every regressor promises."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.base import clone
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    check_param_validation,
    parametrize_with_checks,
)

from skwind import (
    ARIMARegressor,
    AWNNRegressor,
    ElmanRegressor,
    ELMRegressor,
    GRNNRegressor,
    PersistenceRegressor,
    RBFNetworkRegressor,
)

DEFAULTS = [
    ARIMARegressor(),
    AWNNRegressor(),
    ELMRegressor(),
    ElmanRegressor(),
    GRNNRegressor(),
    PersistenceRegressor(),
    RBFNetworkRegressor(),
]
VARIANTS = [AWNNRegressor(solver="adaptive"), AWNNRegressor(train_wavelets=False)]
# scikit-learn's checks fit hundreds of times, so the two slowest defaults search less there.
QUICK = [ARIMARegressor(max_p=1, max_q=1), ElmanRegressor(tol=0.02)]
CHECKED = [*QUICK, *(m for m in DEFAULTS if type(m) not in map(type, QUICK)), *VARIANTS]
WOLVES = ElmanRegressor(solver="mgwo", population_size=20, max_iter=30)


@pytest.fixture(scope="module", params=[*DEFAULTS, *VARIANTS, WOLVES], ids=repr)
def template(request):
    model = clone(request.param)
    return model.set_params(random_state=0) if "random_state" in model.get_params() else model


@pytest.fixture
def model(template):
    return clone(template)


@pytest.fixture(scope="module")
def fitted(template, rows):
    """The model after a fit on all the rows. Tests must not change it."""
    return clone(template).fit(*rows)


@pytest.fixture(scope="module")
def rows():
    """Read-only strided windows of an autoregression, and its next two steps."""
    speed = 8 + lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=600))
    windows = sliding_window_view(speed, 6)
    return windows[:, :4], windows[:, 4:]


@pytest.mark.filterwarnings("ignore:X and y seem to be on different scales")  # random data
@pytest.mark.filterwarnings("ignore:The loss of .* was still falling")
@parametrize_with_checks(CHECKED)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "check", [check_dataframe_column_names_consistency, check_param_validation]
)
@pytest.mark.parametrize("estimator", DEFAULTS, ids=repr)
def test_separate_scikit_learn_checks(estimator, check):
    check(type(estimator).__name__, estimator)


def test_tags_claim_no_exemption(model):
    tags = get_tags(model)
    assert tags.target_tags.multi_output
    assert not tags.non_deterministic
    assert tags.regressor_tags.poor_score == isinstance(
        model, ARIMARegressor | PersistenceRegressor
    )


@pytest.mark.filterwarnings("error")
def test_forecasts_two_steps_from_read_only_views(model, rows):
    X, Y = rows
    assert model.fit(X[:400], Y[:400]).score(X[400:], Y[400:]) > 0.55


def test_a_prediction_depends_on_its_row_alone(fitted, rows):
    X, _ = rows
    together = fitted.predict(X)
    assert_allclose(fitted.predict(X[100:101]), together[100:101], rtol=1e-8)
    among_others = fitted.predict(np.vstack([1e6 * X[:7], X[100:]]))
    assert_allclose(among_others[7:], together[100:], rtol=1e-8)


def test_the_same_seed_gives_the_same_model(model, fitted, rows):
    X, Y = rows
    assert_allclose(fitted.predict(X), model.fit(X, Y).predict(X), rtol=1e-8)


@pytest.mark.parametrize(("factor", "offset"), [(1e-6, 0), (1, 1000)])
def test_the_unit_does_not_matter(model, fitted, rows, factor, offset):
    X, Y = rows
    expected = fitted.predict(X)
    model.fit(X * factor + offset, Y * factor + offset)
    assert_allclose((model.predict(X * factor + offset) - offset) / factor, expected, atol=0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, 0.1 * 3])
@pytest.mark.parametrize("shape", [(40,), (40, 1), (40, 3)])
def test_a_constant_series_fits_quietly(model, value, shape):
    X, y = np.full((40, 5), value), np.full(shape, value)
    assert_allclose(model.fit(X, y).predict(X), y, strict=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("constant", ["a column", "all columns", "the target", "most rows"])
def test_partly_constant_data_fit_quietly(model, rows, constant):
    X, y = rows[0].copy(), rows[1][:, 0].copy()
    if constant == "most rows":
        X[:500], y[:500] = 0, 0
    else:
        {"a column": X[:, 0], "all columns": X, "the target": y}[constant][:] = 0
    assert np.abs(model.fit(X, y).predict(X)).max() < 20


def test_distant_rows_get_finite_predictions(fitted):
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(fitted.predict([[1e200, -1e200, 0, 1e9]])).all()


def test_a_missing_column_is_named(model, rows):
    frame = pd.DataFrame(rows[0][:, -2:], columns=["a", "b"])
    with pytest.raises(ValueError, match="- b"):
        model.fit(frame, rows[1]).predict(frame[["a"]])


def test_persistence_repeats_the_last_lag_before_the_extra_columns():
    X = np.array([[1.0, 2.0, 99.0], [3.0, 4.0, 99.0]])
    model = PersistenceRegressor(n_exog=1).fit(X, np.zeros((2, 2)))
    assert_array_equal(model.predict(X), [[2, 2], [4, 4]])


@pytest.mark.parametrize("regressor", [PersistenceRegressor, ARIMARegressor])
def test_extra_columns_must_leave_a_lag(regressor, rows):
    with pytest.raises(ValueError, match="n_exog=4 leaves no lag"):
        regressor(n_exog=4).fit(*rows)
