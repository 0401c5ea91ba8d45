"""The estimators of the published hybrids and their baselines, composed from public ones.

Each function is a `Builder`, or becomes one once its first arguments are given. The settings
define the recipes; docs/evidence/replication.md compares them with the papers.
"""

from collections.abc import Callable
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
from skwind.compose import DecompositionRegressor
from skwind.decomposition import CEEMDAN, EEMD, EMD, VMD, ChainedDecomposer, WaveletDecomposer
from skwind.features import PACFLags
from skwind.forecasting._recipes.recipe import Builder
from skwind.model_selection import FOASearchCV, TabuSearchCV
from skwind.regressors import (
    ARIMARegressor,
    AWNNRegressor,
    ElmanRegressor,
    ELMRegressor,
    GRNNRegressor,
    RBFNetworkRegressor,
)

# The lags of each family. A hybrid and its baseline share them, so that they differ only in the
# decomposition.
GRNN_LAGS = 8
MLP_LAGS = 50
SVR_LAGS = 12
NETWORK_LAGS = 4  # the wavelet network, and the networks that are compared with it
_RIDGE_LAGS = 8  # as in emd-ridge
_ELM_LAGS = 8  # our choice

# The searches. Their ranges are our choice, and their folds few, since each costs a fit.
_SCORING = "neg_mean_squared_error"
_FOLDS, _MLP_FOLDS = 3, 2
_GRNN_SPREADS, _GRNN_CANDIDATES = (0.003, 3), 30
_MLP_UNITS = (2, 4, 8, 16)
_SVR_C, _SVR_GAMMA = (0.3, 1, 3), (0.003, 0.03, 0.3)

_MLP_PENALTY = 1.0  # our choice
_MLP_ITERATIONS = 10_000
_GRNN_IMFS = 6
_RILLING_SIFTS = 100
_ELMAN_UNITS, _WOLF_GENERATIONS = 32, 300

# Positions among the components. The first IMF is taken as noise.
_NOISE = (0,)
_SIGNAL = (1, 2, 3, 4)  # the other three IMFs, and the residue


def plain(estimator: Callable[..., BaseEstimator], **params: Any) -> Builder:
    """Return a builder of an estimator that is the same for any rows."""
    return lambda layout: estimator(**params)


def _standardised(regressor: BaseEstimator) -> BaseEstimator:
    scaled_inputs = make_pipeline(StandardScaler(), regressor)
    # scikit-learn's wrapper cannot take the polars frame that a global setting would make of y.
    target_scaler = StandardScaler().set_output(transform="default")
    return TransformedTargetRegressor(scaled_inputs, transformer=target_scaler)


def _tuned_grnn(search: type[BaseEstimator], layout: Layout) -> BaseEstimator:
    tuned = search(
        GRNNRegressor(),
        {"spread": loguniform(*_GRNN_SPREADS)},
        n_iter=_GRNN_CANDIDATES,
        cv=TimeSeriesSplit(_FOLDS),
        scoring=_SCORING,
    )
    return make_pipeline(PACFLags(max_lag=GRNN_LAGS), tuned)


arima = plain(ARIMARegressor)
awnn = plain(AWNNRegressor)
elman = plain(ElmanRegressor)
grnn = plain(GRNNRegressor)
rbfnn = plain(RBFNetworkRegressor)
ts_grnn = partial(_tuned_grnn, TabuSearchCV)
foa_grnn = partial(_tuned_grnn, FOASearchCV)


def pacf_grnn(layout: Layout) -> BaseEstimator:
    """A GRNN with its own spread, on the lags that the partial autocorrelation selects."""
    return make_pipeline(PACFLags(max_lag=GRNN_LAGS), GRNNRegressor())


def mlp(layout: Layout) -> BaseEstimator:
    """A sigmoid network with one hidden layer, sized by validation."""
    network = MLPRegressor(
        activation="logistic", solver="lbfgs", alpha=_MLP_PENALTY, max_iter=_MLP_ITERATIONS
    )
    grid = {"regressor__mlpregressor__hidden_layer_sizes": [(n,) for n in _MLP_UNITS]}
    folds = TimeSeriesSplit(_MLP_FOLDS)
    return GridSearchCV(_standardised(network), grid, cv=folds, scoring=_SCORING)


def svr(layout: Layout) -> BaseEstimator:
    """A tuned RBF support vector regressor, on the lags of the partial autocorrelation."""
    grid = {"regressor__svr__C": list(_SVR_C), "regressor__svr__gamma": list(_SVR_GAMMA)}
    tuned = GridSearchCV(_standardised(SVR()), grid, cv=TimeSeriesSplit(_FOLDS), scoring=_SCORING)
    return make_pipeline(PACFLags(max_lag=SVR_LAGS), tuned)


def elman_mgwo(layout: Layout) -> BaseEstimator:
    """An Elman network on all the channels of the rows, trained by grey wolves."""
    n_channels = len(layout.channels()) or None
    return ElmanRegressor(
        _ELMAN_UNITS, n_channels=n_channels, solver="mgwo", max_iter=_WOLF_GENERATIONS
    )


def vmd_ridge(layout: Layout) -> BaseEstimator:
    """A ridge for each variational mode."""
    return DecompositionRegressor(decomposer=VMD(n_lags=_RIDGE_LAGS))


def wavelet_ridge(layout: Layout) -> BaseEstimator:
    """A ridge for each wavelet level."""
    return DecompositionRegressor(decomposer=WaveletDecomposer(n_lags=_RIDGE_LAGS))


def ceemdan_vmd_elm(layout: Layout) -> BaseEstimator:
    """The sum of an ELM for each group of like entropy, after VMD has split the first IMF."""
    stages = ChainedDecomposer(CEEMDAN(random_state=None), VMD(), n_lags=_ELM_LAGS)
    return DecompositionRegressor(ELMRegressor(), stages, combine="sum", groups="entropy")


def emd_grnn(network: Builder, layout: Layout) -> BaseEstimator:
    """The sum of one GRNN, made by `network`, for each component."""
    emd = EMD(n_imfs=_GRNN_IMFS, n_lags=GRNN_LAGS)
    return DecompositionRegressor(network(layout), emd, combine="sum")


def emd_ann(slow: Builder, layout: Layout) -> BaseEstimator:
    """The sum of an MLP for each fast component, and a model made by `slow` for each other."""
    emd = EMD(stop="rilling", max_sifts=_RILLING_SIFTS, n_lags=MLP_LAGS)
    return DecompositionRegressor({"fast": mlp(layout), "slow": slow(layout)}, emd, combine="sum")


def emd_svr(layout: Layout) -> BaseEstimator:
    """The sum of an SVR for each component of EMD but the first."""
    emd = EMD(stop="sd", n_lags=SVR_LAGS)
    return DecompositionRegressor(svr(layout), emd, combine="sum", drop=list(_NOISE))


def eemd_svr(layout: Layout) -> BaseEstimator:
    """The sum of an SVR for each component of EEMD but the first."""
    eemd = EEMD(stop="sd", n_lags=SVR_LAGS, random_state=None)
    return DecompositionRegressor(svr(layout), eemd, combine="sum", drop=list(_NOISE))


def denoised(network: Builder, layout: Layout) -> BaseEstimator:
    """One network for the sum of all components but the first. ``groups=None`` takes each alone."""
    eemd = EEMD(n_lags=NETWORK_LAGS, random_state=None)
    return DecompositionRegressor(
        network(layout), eemd, combine="sum", groups=[list(_SIGNAL)], drop=list(_NOISE)
    )
