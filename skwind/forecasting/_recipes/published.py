"""The catalogue of recipes: the default, the published hybrids and their baselines."""

from difflib import get_close_matches
from functools import partial
from typing import Any

from sklearn.base import BaseEstimator

from skwind._rows.layout import Layout
from skwind._utils.estimators import default_ridge, draw_seed, seeded_clone
from skwind.compose import DecompositionRegressor
from skwind.forecasting._recipes import builders
from skwind.forecasting._recipes.auto import DEFAULT
from skwind.forecasting._recipes.recipe import Builder, Recipe
from skwind.regressors import AWNNRegressor, PersistenceRegressor

_ARIMA_LAGS = 64
_ELMAN_MGWO_LAGS = 3

# These bound the time of a fit. That of an SVR grows at least with the square of its rows.
_NETWORK_ROWS = 10_000
_SVR_ROWS = 3000

# The papers fit one-step models, which recursion keeps as they are. It would cost an ensemble
# decomposition for every step, though, so those networks forecast all steps at once.
_AT_ONCE: dict[str, Any] = {"strategy": "multioutput", "max_rows": _NETWORK_ROWS}
_RECURSIVE: dict[str, Any] = {"strategy": "recursive", "max_rows": _NETWORK_ROWS}
_SVR: dict[str, Any] = {"strategy": "recursive", "max_rows": _SVR_ROWS}


def _hybrid(build: Builder, description: str, **settings: Any) -> Recipe:
    return Recipe(build, description, decomposes=True, **settings)


RECIPES: dict[str, Recipe] = {
    "auto": DEFAULT,
    "persistence": Recipe(
        builders.plain(PersistenceRegressor), "The last observed speed", window=1, strategy="direct"
    ),
    "ridge": Recipe(
        builders.plain(default_ridge), "A ridge on the newest raw lags", strategy="direct"
    ),
    "emd-ridge": _hybrid(
        builders.plain(DecompositionRegressor),
        "EMD and a ridge per component, stacked with the raw lags",
    ),
    "vmd-ridge": _hybrid(builders.vmd_ridge, "emd-ridge with variational mode decomposition"),
    "wavelet-ridge": _hybrid(
        builders.wavelet_ridge, "emd-ridge with three levels of the db4 wavelet"
    ),
    "ceemdan-vmd-elm": _hybrid(
        builders.ceemdan_vmd_elm,
        "CEEMDAN, VMD of IMF 1, and an extreme learning machine per group of like entropy",
        **_AT_ONCE,
    ),
    "emd-ts-grnn": _hybrid(
        partial(builders.emd_grnn, builders.ts_grnn),
        "EMD, PACF lags and a GRNN per component, tuned by tabu search (Vidya and Janani)",
        **_RECURSIVE,
    ),
    "emd-foa-grnn": _hybrid(
        partial(builders.emd_grnn, builders.foa_grnn),
        "emd-ts-grnn with fruit fly search",
        **_RECURSIVE,
    ),
    "emd-grnn": _hybrid(
        partial(builders.emd_grnn, builders.pacf_grnn),
        "emd-ts-grnn with the GRNN's own spread",
        **_RECURSIVE,
    ),
    "ts-grnn": Recipe(
        builders.ts_grnn,
        "PACF lags and a GRNN tuned by tabu search",
        builders.GRNN_LAGS,
        **_RECURSIVE,
    ),
    "foa-grnn": Recipe(
        builders.foa_grnn,
        "PACF lags and a GRNN tuned by fruit fly search",
        builders.GRNN_LAGS,
        **_RECURSIVE,
    ),
    "emd-ann-arima": _hybrid(
        partial(builders.emd_ann, builders.arima),
        "EMD, an MLP on fast and ARIMA on slow components (Kondala, Bantupalli and Matam)",
        **_RECURSIVE,
    ),
    "emd-ann": _hybrid(
        partial(builders.emd_ann, builders.mlp), "EMD and an MLP per component", **_RECURSIVE
    ),
    "bpnn": Recipe(
        builders.mlp,
        "A sigmoid MLP on 50 lags, sized by validation",
        builders.MLP_LAGS,
        **_RECURSIVE,
    ),
    "awnn": Recipe(
        builders.awnn,
        "An adaptive wavelet network: 4 lags, 9 wavelons",
        builders.NETWORK_LAGS,
        **_RECURSIVE,
    ),
    "eemd-svr": _hybrid(
        builders.eemd_svr,
        "EEMD without IMF 1, PACF lags and an SVR per component (Hu, Wang and Zeng)",
        **_SVR,
    ),
    "emd-svr": _hybrid(builders.emd_svr, "eemd-svr with plain EMD", **_SVR),
    "svr": Recipe(
        builders.svr, "PACF lags and an RBF support vector regressor", builders.SVR_LAGS, **_SVR
    ),
    "arima": Recipe(
        builders.arima,
        "ARIMA with automatic orders",
        _ARIMA_LAGS,
        strategy="recursive",
        max_rows=None,
    ),
    "eemd-awnn": _hybrid(
        partial(builders.denoised, builders.awnn),
        "EEMD without IMF 1 and an adaptive wavelet network (Santhosh, Venkaiah and Vinod Kumar)",
        **_AT_ONCE,
    ),
    "eemd-bpnn": _hybrid(
        partial(builders.denoised, builders.mlp), "eemd-awnn with an MLP", **_RECURSIVE
    ),
    "eemd-rbfnn": _hybrid(
        partial(builders.denoised, builders.rbfnn), "eemd-awnn with an RBF network", **_AT_ONCE
    ),
    "eemd-elman": _hybrid(
        partial(builders.denoised, builders.elman), "eemd-awnn with an Elman network", **_AT_ONCE
    ),
    "eemd-grnn": _hybrid(
        partial(builders.denoised, builders.grnn), "eemd-awnn with a GRNN", **_AT_ONCE
    ),
    "rbfnn": Recipe(
        builders.rbfnn,
        "A radial basis function network on 4 lags",
        builders.NETWORK_LAGS,
        **_RECURSIVE,
    ),
    "elman": Recipe(
        builders.elman,
        "An Elman network on 4 lags, back-propagated",
        builders.NETWORK_LAGS,
        **_RECURSIVE,
    ),
    "grnn": Recipe(
        builders.grnn,
        "A general regression neural network on 4 lags",
        builders.NETWORK_LAGS,
        **_RECURSIVE,
    ),
    "wnn": Recipe(
        builders.plain(AWNNRegressor, train_wavelets=False),
        "awnn with frozen wavelets",
        builders.NETWORK_LAGS,
        **_RECURSIVE,
    ),
    "elman-mgwo": Recipe(
        builders.elman_mgwo,
        "An Elman network on six weather inputs, trained by grey wolves (Madhiarasan and Deepa)",
        window=_ELMAN_MGWO_LAGS,
        features=("channels",),
        max_rows=_NETWORK_ROWS,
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
