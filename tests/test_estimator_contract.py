"""scikit-learn's checks for the estimators whose packages do not run them on their own."""

import pytest
from sklearn.linear_model import Ridge
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import estimator_checks, get_tags

import skwind
from skwind import EEMD, SSA, DecompositionRegressor, PACFLags
from skwind.compose import BlendRegressor, ResidualRegressor
from skwind.features import KernelMap, SelectColumns
from skwind.regressors import HorizonForest, HorizonRidge, ReversionRegressor

ESTIMATORS = [
    PACFLags(),
    SelectColumns([-1, 0], center=True, scale=True),
    KernelMap(),
    HorizonRidge(),
    HorizonForest(3),
    ReversionRegressor(),
    DecompositionRegressor(),
    DecompositionRegressor(
        {"fast": DecisionTreeRegressor(), "slow": Ridge()}, EEMD(2, 4, random_state=None)
    ),
    DecompositionRegressor(Ridge(), SSA(3), "sum", groups="entropy"),
    ResidualRegressor(Ridge(), DecisionTreeRegressor(max_depth=2)),
    BlendRegressor({"ridge": Ridge(), "tree": DecisionTreeRegressor(max_depth=2)}, base=Ridge()),
]


@pytest.mark.filterwarnings("ignore:X and y seem to be on different scales")  # random data
@estimator_checks.parametrize_with_checks(ESTIMATORS)
def test_check_estimator(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda e: type(e).__name__)
@pytest.mark.parametrize("check", ["dataframe_column_names_consistency", "param_validation"])
def test_separate_checks(estimator, check):
    getattr(estimator_checks, f"check_{check}")(type(estimator).__name__, estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        "transformer_get_feature_names_out",
        "transformer_get_feature_names_out_pandas",
        "set_output_transform",
        "set_output_transform_pandas",
        "global_output_transform_pandas",
    ],
)
@pytest.mark.parametrize("selector", ESTIMATORS[:3], ids=lambda e: type(e).__name__)
def test_transformers_name_their_output(selector, check):
    getattr(estimator_checks, f"check_{check}")(type(selector).__name__, selector)


def test_only_persistence_and_arima_may_score_poorly():
    names = [n for n in skwind.__all__ if n.endswith(("Regressor", "EMD", "EMDAN", "Lags"))]
    tags = {name: get_tags(getattr(skwind, name)()) for name in names}
    poor = {name for name, t in tags.items() if t.regressor_tags and t.regressor_tags.poor_score}
    assert len(tags) == 12
    assert poor <= {"PersistenceRegressor", "ARIMARegressor"}
    assert not any(t.non_deterministic for t in tags.values())


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda e: type(e).__name__)
def test_no_tag_waives_a_check(estimator):
    tags = get_tags(estimator)
    assert not any([tags.non_deterministic, tags.no_validation, tags._skip_test])
    assert not (tags.regressor_tags and tags.regressor_tags.poor_score)
