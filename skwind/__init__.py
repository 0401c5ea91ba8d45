"""Causal wind speed forecasting from a site's own history.

Names are imported on first use, so that ``import skwind`` and ``skwind --help`` stay quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skwind._loading import load as load
    from skwind._utils.warning import WindWarning as WindWarning
    from skwind.compose import DecompositionRegressor as DecompositionRegressor
    from skwind.decomposition import CEEMDAN as CEEMDAN
    from skwind.decomposition import EEMD as EEMD
    from skwind.decomposition import EMD as EMD
    from skwind.decomposition import SSA as SSA
    from skwind.decomposition import VMD as VMD
    from skwind.decomposition import ChainedDecomposer as ChainedDecomposer
    from skwind.decomposition import FunctionDecomposer as FunctionDecomposer
    from skwind.decomposition import WaveletDecomposer as WaveletDecomposer
    from skwind.evaluation import audit_leakage as audit_leakage
    from skwind.evaluation import backtest as backtest
    from skwind.evaluation import check_causality as check_causality
    from skwind.evaluation import compare_models as compare_models
    from skwind.evaluation import score_forecasts as score_forecasts
    from skwind.features import PACFLags as PACFLags
    from skwind.features import make_windows as make_windows
    from skwind.fleet import backtest_sites as backtest_sites
    from skwind.fleet import fit_sites as fit_sites
    from skwind.fleet import forecast_sites as forecast_sites
    from skwind.forecasting import WindForecaster as WindForecaster
    from skwind.io import read_wind as read_wind
    from skwind.model_selection import FOASearchCV as FOASearchCV
    from skwind.model_selection import MGWOSearchCV as MGWOSearchCV
    from skwind.model_selection import TabuSearchCV as TabuSearchCV
    from skwind.regressors import ARIMARegressor as ARIMARegressor
    from skwind.regressors import AWNNRegressor as AWNNRegressor
    from skwind.regressors import ElmanRegressor as ElmanRegressor
    from skwind.regressors import ELMRegressor as ELMRegressor
    from skwind.regressors import GRNNRegressor as GRNNRegressor
    from skwind.regressors import PersistenceRegressor as PersistenceRegressor
    from skwind.regressors import RBFNetworkRegressor as RBFNetworkRegressor

__version__ = "0.3.0"

_EXPORTS = {
    "compose": ["DecompositionRegressor"],
    "datasets": [],
    "decomposition": [
        "CEEMDAN",
        "EEMD",
        "EMD",
        "SSA",
        "VMD",
        "ChainedDecomposer",
        "FunctionDecomposer",
        "WaveletDecomposer",
    ],
    "evaluation": [
        "audit_leakage",
        "backtest",
        "check_causality",
        "compare_models",
        "score_forecasts",
    ],
    "features": ["PACFLags", "make_windows"],
    "fleet": ["backtest_sites", "fit_sites", "forecast_sites"],
    "forecasting": ["WindForecaster"],
    "io": ["read_wind"],
    "model_selection": ["FOASearchCV", "MGWOSearchCV", "TabuSearchCV"],
    "optimize": [],
    "plot": [],
    "regressors": [
        "ARIMARegressor",
        "AWNNRegressor",
        "ELMRegressor",
        "ElmanRegressor",
        "GRNNRegressor",
        "PersistenceRegressor",
        "RBFNetworkRegressor",
    ],
    "report": [],
}
_PACKAGE_OF = {name: package for package, names in _EXPORTS.items() for name in names}
_PACKAGE_OF |= {"load": "_loading", "WindWarning": "_utils.warning"}

__all__ = sorted(_PACKAGE_OF)


def __getattr__(name: str) -> Any:
    if name in _PACKAGE_OF:
        return getattr(import_module(f"skwind.{_PACKAGE_OF[name]}"), name)
    if name in _EXPORTS:
        return import_module(f"skwind.{name}")
    raise AttributeError(f"module 'skwind' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_EXPORTS, "__version__"])
