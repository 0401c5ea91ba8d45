from functools import cache

import pytest
from sklearn import config_context
from sklearn.base import clone
from sklearn.linear_model import RidgeCV
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR

from skwind import (
    CEEMDAN,
    EEMD,
    EMD,
    VMD,
    ARIMARegressor,
    AWNNRegressor,
    ChainedDecomposer,
    ElmanRegressor,
    ELMRegressor,
    FOASearchCV,
    GRNNRegressor,
    PACFLags,
    PersistenceRegressor,
    RBFNetworkRegressor,
    TabuSearchCV,
    WaveletDecomposer,
    WindForecaster,
    backtest,
    make_windows,
)
from skwind._rows.binding import parts_of
from skwind.decomposition import BaseDecomposer
from skwind.features import KernelMap
from skwind.forecasting import list_recipes, make_recipe
from skwind.forecasting._recipes.published import RECIPES
from skwind.regressors import HorizonForest, HorizonRidge, ReversionRegressor

# Whether the line search of scikit-learn's MLP gives up depends on rounding.
pytestmark = pytest.mark.filterwarnings("ignore:lbfgs failed to converge")

PUBLISHED = """emd-ts-grnn emd-foa-grnn emd-grnn ts-grnn foa-grnn emd-ann-arima bpnn awnn emd-ann
eemd-svr svr emd-svr arima eemd-awnn persistence rbfnn elman grnn wnn eemd-bpnn eemd-rbfnn
eemd-elman eemd-grnn elman-mgwo"""


def test_every_published_method_has_a_recipe():
    ours = {"auto", "ridge", "emd-ridge", "vmd-ridge", "wavelet-ridge", "ceemdan-vmd-elm"}
    assert set(list_recipes()) == {*PUBLISHED.split(), *ours}


@pytest.fixture(scope="module")
def backtested(hourly):
    """A function that backtests a recipe, once for each name."""

    @cache
    def run(name):
        data = hourly if RECIPES[name].features else hourly["wind_speed"]
        return backtest(WindForecaster(name, 2, None), data.iloc[:330])

    return run


@pytest.mark.parametrize("name", list_recipes())
def test_every_recipe_forecasts_within_reach_of_persistence(backtested, name):
    assert (backtested(name).scores["skill_persistence"] > -0.7).all()


def test_the_hybrid_gives_fast_components_to_networks_and_slow_ones_to_arima(hourly):
    forecaster = WindForecaster("emd-ann-arima", 30, None).fit(hourly["wind_speed"][:120])
    models = forecaster.estimators_[0].estimators_
    assert all(isinstance(m.best_estimator_.regressor_[-1], MLPRegressor) for m in models[:2])
    assert [type(m) for m in models[2:]] == [ARIMARegressor] * 3
    assert (forecaster.strategy_, len(forecaster.predict())) == ("recursive", 30)


def test_the_two_stage_recipe_sums_groups_of_like_entropy(backtested):
    hybrid = backtested("ceemdan-vmd-elm").forecaster.estimators_[0]
    names = hybrid.decomposer_.get_component_names()
    assert (names[0], names[5], hybrid.combine) == ("imf1_mode1", "imf2", "sum")
    assert 1 < len(hybrid.estimators_) < len(hybrid.entropies_) == 9


@pytest.mark.parametrize("name", ["svr", "bpnn", "ceemdan-vmd-elm"])
def test_a_global_polars_output_changes_no_forecast(hourly, name):
    forecaster, speed = WindForecaster(name, 1, None, window=16), hourly["wind_speed"][:90]
    expected = forecaster.fit(speed).predict()["forecast"].item()
    with config_context(transform_output="polars"):
        assert forecaster.fit(speed).predict()["forecast"].item() == pytest.approx(expected, 0.01)


def test_the_elman_recipe_has_six_channels_and_32_units(backtested):
    network = backtested("elman-mgwo").forecaster.estimators_[0]
    assert (network.n_channels, network.hidden_size, network.n_features_in_) == (6, 32, 18)


@pytest.mark.parametrize("name", ["auto", "emd-grnn", "awnn"])
def test_a_recipe_is_an_ordinary_estimator(hourly, name):
    X, y = make_windows(hourly["wind_speed"], 32)
    assert clone(make_recipe(name)).fit(X[:600], y[:600]).score(X[600:], y[600:]) > 0.5


METHODS = {PACFLags, TabuSearchCV, FOASearchCV, GRNNRegressor, MLPRegressor, SVR, ARIMARegressor}
METHODS |= {AWNNRegressor, RBFNetworkRegressor, ElmanRegressor}
TABU, FLY = ({PACFLags, search, GRNNRegressor} for search in (TabuSearchCV, FOASearchCV))


def methods(model):
    return {type(part) for part in parts_of(model)} & METHODS


# The decomposer and the learners that each name and description promise.
PROMISES = {
    "auto": (None, {ReversionRegressor, HorizonRidge, KernelMap, HorizonForest}),
    "persistence": (None, {PersistenceRegressor}),
    "ridge": (None, {RidgeCV}),
    "emd-ridge": (EMD, {RidgeCV}),
    "vmd-ridge": (VMD, {RidgeCV}),
    "wavelet-ridge": (WaveletDecomposer, {RidgeCV}),
    "ceemdan-vmd-elm": ({ChainedDecomposer, CEEMDAN, VMD}, {ELMRegressor}),
    "emd-ts-grnn": (EMD, TABU),
    "emd-foa-grnn": (EMD, FLY),
    "emd-grnn": (EMD, {PACFLags, GRNNRegressor}),
    "ts-grnn": (None, TABU),
    "foa-grnn": (None, FLY),
    "emd-ann-arima": (EMD, {MLPRegressor, ARIMARegressor}),
    "emd-ann": (EMD, {MLPRegressor}),
    "bpnn": (None, {MLPRegressor}),
    "awnn": (None, {AWNNRegressor}),
    "eemd-svr": (EEMD, {PACFLags, SVR}),
    "emd-svr": (EMD, {PACFLags, SVR}),
    "svr": (None, {PACFLags, SVR}),
    "arima": (None, {ARIMARegressor}),
    "eemd-awnn": (EEMD, {AWNNRegressor}),
    "eemd-bpnn": (EEMD, {MLPRegressor}),
    "eemd-rbfnn": (EEMD, {RBFNetworkRegressor}),
    "eemd-elman": (EEMD, {ElmanRegressor}),
    "eemd-grnn": (EEMD, {GRNNRegressor}),
    "rbfnn": (None, {RBFNetworkRegressor}),
    "elman": (None, {ElmanRegressor}),
    "grnn": (None, {GRNNRegressor}),
    "wnn": (None, {AWNNRegressor}),
    "elman-mgwo": (None, {ElmanRegressor}),
}
LEARNERS = set().union(*(learners for _, learners in PROMISES.values()))


@pytest.mark.parametrize("name", list_recipes())
def test_every_recipe_has_the_decomposer_and_the_learner_that_it_promises(hourly, name):
    decomposer, learners = PROMISES[name]
    model = make_recipe(name)
    if name.endswith("-ridge"):  # a part left at its default exists only after a fit
        model.fit(*make_windows(hourly["wind_speed"][:100], 64))
        model = [model.decomposer_, *model.estimators_]
    kinds = {type(part) for part in parts_of(model)}
    decomposers = decomposer if isinstance(decomposer, set) else {decomposer} - {None}
    assert {kind for kind in kinds if issubclass(kind, BaseDecomposer)} == decomposers
    assert kinds & LEARNERS == learners


@pytest.mark.parametrize(
    ("name", "decomposer", "stop", "n_lags", "drop", "models"),
    [
        ("emd-ts-grnn", EMD, "fixed", 8, None, TABU),
        ("emd-foa-grnn", EMD, "fixed", 8, None, FLY),
        ("emd-grnn", EMD, "fixed", 8, None, {PACFLags, GRNNRegressor}),
        ("emd-ann-arima", EMD, "rilling", 50, None, {MLPRegressor, ARIMARegressor}),
        ("emd-ann", EMD, "rilling", 50, None, {MLPRegressor}),
        ("eemd-svr", EEMD, "sd", 12, [0], {PACFLags, SVR}),
        ("emd-svr", EMD, "sd", 12, [0], {PACFLags, SVR}),
        ("eemd-awnn", EEMD, "fixed", 4, [0], {AWNNRegressor}),
        ("eemd-bpnn", EEMD, "fixed", 4, [0], {MLPRegressor}),
        ("eemd-rbfnn", EEMD, "fixed", 4, [0], {RBFNetworkRegressor}),
        ("eemd-elman", EEMD, "fixed", 4, [0], {ElmanRegressor}),
        ("eemd-grnn", EEMD, "fixed", 4, [0], {GRNNRegressor}),
    ],
)
def test_each_hybrid_is_its_papers(name, decomposer, stop, n_lags, drop, models):
    hybrid = make_recipe(name)
    assert type(hybrid.decomposer) is decomposer
    assert (hybrid.decomposer.stop, hybrid.decomposer.n_lags) == (stop, n_lags)
    assert (hybrid.combine, hybrid.drop, methods(hybrid)) == ("sum", drop, models)
    assert hybrid.groups == ([[1, 2, 3, 4]] if n_lags == 4 else None)


@pytest.mark.parametrize(
    ("name", "window", "models"),
    [
        ("ts-grnn", 8, TABU),
        ("foa-grnn", 8, FLY),
        ("bpnn", 50, {MLPRegressor}),
        ("svr", 12, {PACFLags, SVR}),
        ("arima", 64, {ARIMARegressor}),
        ("awnn", 4, {AWNNRegressor}),
        ("wnn", 4, {AWNNRegressor}),
        ("rbfnn", 4, {RBFNetworkRegressor}),
        ("elman", 4, {ElmanRegressor}),
        ("grnn", 4, {GRNNRegressor}),
    ],
)
def test_each_baseline_is_its_papers(name, window, models):
    assert (RECIPES[name].window, RECIPES[name].strategy) == (window, "recursive")
    assert methods(make_recipe(name)) == models


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("elman-mgwo", {"solver": "mgwo", "population_size": 100, "max_iter": 300}),
        ("elman", {"solver": "bptt"}),
        ("awnn", {"n_wavelons": 9, "train_wavelets": True}),
        ("wnn", {"n_wavelons": 9, "train_wavelets": False}),
        ("eemd-awnn", {"estimator__n_wavelons": 9, "estimator__train_wavelets": True}),
        ("bpnn", {"estimator__regressor__mlpregressor__activation": "logistic"}),
        ("svr", {"gridsearchcv__estimator__regressor__svr__kernel": "rbf"}),
        ("ts-grnn", {"pacflags__confidence": 0.95}),
        ("eemd-svr", {"decomposer__sd_threshold": 0.2}),
        (
            "emd-ann-arima",
            {"decomposer__rilling_threshold": 0.05, "decomposer__rilling_limit": 0.5},
        ),
    ],
)
def test_the_papers_settings(name, settings):
    params = make_recipe(name).get_params()
    assert {key: params[key] for key in settings} == settings


def test_the_wavelet_recipe_has_three_levels_of_db4():
    decomposer = make_recipe("wavelet-ridge").decomposer
    assert (decomposer.wavelet, decomposer.level) == ("db4", 3)


def test_the_default_is_not_weighted_on_targets_that_its_members_have_seen():
    assert make_recipe("auto").gap == "horizon"


def test_scattered_gaps_turn_a_multi_output_recipe_direct(hourly):
    speed = hourly["wind_speed"].copy()
    assert WindForecaster("emd-ridge", 8, None).fit(speed).strategy_ == "multioutput"
    speed.iloc[3::7] = float("nan")
    assert WindForecaster("emd-ridge", 8, None).fit(speed).strategy_ == "direct"
