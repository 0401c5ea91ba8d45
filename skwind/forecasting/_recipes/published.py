"""The published hybrids and their baselines, composed from public estimators."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial
from typing import Any

from scipy.stats import loguniform
from sklearn.base import BaseEstimator
from sklearn.compose import TransformedTargetRegressor
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from skwind._rows.layout import Layout
from skwind._utils.estimators import default_ridge, draw_seed, seeded_clone
from skwind.compose import DecompositionRegressor
from skwind.decomposition import EEMD, EMD, VMD, WaveletDecomposer
from skwind.features import PACFLags
from skwind.forecasting._recipes.auto import DEFAULT
from skwind.forecasting._recipes.recipe import Recipe
from skwind.model_selection import FOASearchCV, TabuSearchCV
from skwind.regressors import (
    ARIMARegressor,
    AWNNRegressor,
    ElmanRegressor,
    GRNNRegressor,
    PersistenceRegressor,
    RBFNetworkRegressor,
)

Builder = Callable[[Layout], BaseEstimator]

_SCORING = "neg_mean_squared_error"


def _standardised(regressor: BaseEstimator) -> BaseEstimator:
    scaled_inputs = make_pipeline(StandardScaler(), regressor)
    return TransformedTargetRegressor(scaled_inputs, transformer=StandardScaler())


def _tuned_grnn(search: type[BaseEstimator], layout: Layout) -> BaseEstimator:
    spreads = {"spread": loguniform(0.003, 3)}
    tuned = search(GRNNRegressor(), spreads, n_iter=30, cv=TimeSeriesSplit(3), scoring=_SCORING)
    return make_pipeline(PACFLags(max_lag=8), tuned)


def _pacf_grnn(layout: Layout) -> BaseEstimator:
    return make_pipeline(PACFLags(max_lag=8), GRNNRegressor())


def _mlp(layout: Layout) -> BaseEstimator:
    mlp = MLPRegressor(activation="logistic", solver="lbfgs", alpha=1.0, max_iter=10_000)
    sizes = {"regressor__mlpregressor__hidden_layer_sizes": [(2,), (4,), (8,), (16,)]}
    return GridSearchCV(_standardised(mlp), sizes, cv=TimeSeriesSplit(2), scoring=_SCORING)


def _svr(layout: Layout) -> BaseEstimator:
    grid = {"regressor__svr__C": [0.3, 1, 3], "regressor__svr__gamma": [0.003, 0.03, 0.3]}
    tuned = GridSearchCV(_standardised(SVR()), grid, cv=TimeSeriesSplit(3), scoring=_SCORING)
    return make_pipeline(PACFLags(max_lag=12), tuned)


def _elman_mgwo(layout: Layout) -> BaseEstimator:
    n_channels = len(layout.channels()) or None
    return ElmanRegressor(32, n_channels=n_channels, solver="mgwo", max_iter=300)


def _vmd_ridge(layout: Layout) -> BaseEstimator:
    return DecompositionRegressor(decomposer=VMD(n_lags=8))


def _wavelet_ridge(layout: Layout) -> BaseEstimator:
    return DecompositionRegressor(decomposer=WaveletDecomposer(n_lags=8))


def _emd_grnn(grnn: Builder, layout: Layout) -> BaseEstimator:
    return DecompositionRegressor(grnn(layout), EMD(n_imfs=6, n_lags=8), combine="sum")


def _emd_ann(slow: Builder, layout: Layout) -> BaseEstimator:
    emd = EMD(stop="rilling", max_sifts=100, n_lags=50)
    return DecompositionRegressor({"fast": _mlp(layout), "slow": slow(layout)}, emd, combine="sum")


def _emd_svr(layout: Layout) -> BaseEstimator:
    emd = EMD(stop="sd", n_lags=12)
    return DecompositionRegressor(_svr(layout), emd, combine="sum", drop=[0])


def _eemd_svr(layout: Layout) -> BaseEstimator:
    eemd = EEMD(stop="sd", n_lags=12, random_state=None)
    return DecompositionRegressor(_svr(layout), eemd, combine="sum", drop=[0])


def _denoised(network: Builder, layout: Layout) -> BaseEstimator:
    """Forecast the sum of all components but the first. ``groups=None`` takes each alone."""
    eemd = EEMD(n_lags=4, random_state=None)
    return DecompositionRegressor(network(layout), eemd, "sum", groups=[[1, 2, 3, 4]], drop=[0])


def _plain(estimator: Callable[..., BaseEstimator], **params: Any) -> Builder:
    return lambda layout: estimator(**params)


def _hybrid(build: Builder, description: str, **settings: Any) -> Recipe:
    return Recipe(build, description, decomposes=True, **settings)


_ts_grnn, _foa_grnn = partial(_tuned_grnn, TabuSearchCV), partial(_tuned_grnn, FOASearchCV)
_awnn, _rbfnn, _elman = _plain(AWNNRegressor), _plain(RBFNetworkRegressor), _plain(ElmanRegressor)
_grnn, _arima = _plain(GRNNRegressor), _plain(ARIMARegressor)
# The papers fit one-step models, which recursion keeps as they are. It would cost an ensemble
# decomposition for every step, though, so those networks forecast all steps at once.
_AT_ONCE: dict[str, Any] = {"strategy": "multioutput", "max_rows": 10_000}
_RECURSIVE: dict[str, Any] = {"strategy": "recursive", "max_rows": 10_000}
_SVR: dict[str, Any] = {"strategy": "recursive", "max_rows": 3000}

RECIPES: dict[str, Recipe] = {
    "auto": DEFAULT,
    "persistence": Recipe(
        _plain(PersistenceRegressor), "The last observed speed", window=1, strategy="direct"
    ),
    "ridge": Recipe(_plain(default_ridge), "A ridge on the newest raw lags", strategy="direct"),
    "emd-ridge": _hybrid(
        _plain(DecompositionRegressor), "EMD and a ridge per component, stacked with the raw lags"
    ),
    "vmd-ridge": _hybrid(_vmd_ridge, "emd-ridge with variational mode decomposition"),
    "wavelet-ridge": _hybrid(_wavelet_ridge, "emd-ridge with three levels of the db4 wavelet"),
    "emd-ts-grnn": _hybrid(
        partial(_emd_grnn, _ts_grnn),
        "EMD, PACF lags and a GRNN per component, tuned by tabu search (Vidya and Janani)",
        **_RECURSIVE,
    ),
    "emd-foa-grnn": _hybrid(
        partial(_emd_grnn, _foa_grnn), "emd-ts-grnn with fruit fly search", **_RECURSIVE
    ),
    "emd-grnn": _hybrid(
        partial(_emd_grnn, _pacf_grnn), "emd-ts-grnn with the GRNN's own spread", **_RECURSIVE
    ),
    "ts-grnn": Recipe(_ts_grnn, "PACF lags and a GRNN tuned by tabu search", 8, **_RECURSIVE),
    "foa-grnn": Recipe(
        _foa_grnn, "PACF lags and a GRNN tuned by fruit fly search", 8, **_RECURSIVE
    ),
    "emd-ann-arima": _hybrid(
        partial(_emd_ann, _arima),
        "EMD, an MLP on fast and ARIMA on slow components (Kondala, Bantupalli and Matam)",
        **_RECURSIVE,
    ),
    "emd-ann": _hybrid(partial(_emd_ann, _mlp), "EMD and an MLP per component", **_RECURSIVE),
    "bpnn": Recipe(_mlp, "A sigmoid MLP on 50 lags, sized by validation", 50, **_RECURSIVE),
    "awnn": Recipe(_awnn, "An adaptive wavelet network: 4 lags, 9 wavelons", 4, **_RECURSIVE),
    "eemd-svr": _hybrid(
        _eemd_svr,
        "EEMD without IMF 1, PACF lags and an SVR per component (Hu, Wang and Zeng)",
        **_SVR,
    ),
    "emd-svr": _hybrid(_emd_svr, "eemd-svr with plain EMD", **_SVR),
    "svr": Recipe(_svr, "PACF lags and an RBF support vector regressor", 12, **_SVR),
    "arima": Recipe(_arima, "ARIMA with automatic orders", 64, strategy="recursive", max_rows=None),
    "eemd-awnn": _hybrid(
        partial(_denoised, _awnn),
        "EEMD without IMF 1 and an adaptive wavelet network (Santhosh, Venkaiah and Vinod Kumar)",
        **_AT_ONCE,
    ),
    "eemd-bpnn": _hybrid(partial(_denoised, _mlp), "eemd-awnn with an MLP", **_RECURSIVE),
    "eemd-rbfnn": _hybrid(partial(_denoised, _rbfnn), "eemd-awnn with an RBF network", **_AT_ONCE),
    "eemd-elman": _hybrid(
        partial(_denoised, _elman), "eemd-awnn with an Elman network", **_AT_ONCE
    ),
    "eemd-grnn": _hybrid(partial(_denoised, _grnn), "eemd-awnn with a GRNN", **_AT_ONCE),
    "rbfnn": Recipe(_rbfnn, "A radial basis function network on 4 lags", 4, **_RECURSIVE),
    "elman": Recipe(_elman, "An Elman network on 4 lags, back-propagated", 4, **_RECURSIVE),
    "grnn": Recipe(_grnn, "A general regression neural network on 4 lags", 4, **_RECURSIVE),
    "wnn": Recipe(
        _plain(AWNNRegressor, train_wavelets=False), "awnn with frozen wavelets", 4, **_RECURSIVE
    ),
    "elman-mgwo": Recipe(
        _elman_mgwo,
        "An Elman network on six weather inputs, trained by grey wolves (Madhiarasan and Deepa)",
        window=3,
        features=("channels",),
        max_rows=10_000,
    ),
}


def find_recipe(name: str) -> Recipe:
    """Return the recipe of that name, or suggest one."""
    if name not in RECIPES:
        close = get_close_matches(name.lower(), RECIPES, n=1)
        hint = f"did you mean {close[0]!r}? " if close else ""
        raise ValueError(f"Unknown model {name!r}; {hint}`skwind models` lists the recipes.")
    return RECIPES[name]


def list_recipes() -> dict[str, str]:
    """Return the name of every recipe with a line that describes it.

    Examples
    --------
    >>> list_recipes()["persistence"]
    'The last observed speed'
    """
    return {name: recipe.description for name, recipe in RECIPES.items()}


def make_recipe(name: str, *, random_state: Any = 0) -> BaseEstimator:
    """Build a recipe's estimator, to print, clone or tune.

    The window, strategy and extra inputs that go with the name are not part of the estimator.
    A fitted :class:`~skwind.WindForecaster` shows them as ``window_``, ``strategy_`` and
    ``features_``, and takes them as arguments.

    Parameters
    ----------
    name : str
        One of :func:`list_recipes`.
    random_state : int, RandomState or None, default=0

    Returns
    -------
    regressor

    Examples
    --------
    >>> model = make_recipe("eemd-awnn").set_params(groups=None, decomposer__n_trials=50)
    >>> model.drop, model.estimator.n_wavelons
    ([0], 9)
    """
    return seeded_clone(find_recipe(name).build(Layout()), draw_seed(random_state))
