"""The default recipe: a seasonal linear forecast, corrected by a blend of flexible models.

Penalties grow with the horizon, because the errors of overlapping forecasts repeat each other
and the same rows then hold less evidence.
"""

from sklearn.base import BaseEstimator
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline

from skwind.compose import BlendRegressor, ResidualRegressor
from skwind.features import SelectColumns
from skwind.forecasting._layout import Layout
from skwind.regressors import PersistenceRegressor

_LAGS = r"lag([1-9]|1\d|2[0-4])"
_COMPONENTS = r"(imf\d|residue)_lag\d"
_CLOCK = r"(day|year|profile|future)_.*"
_ALL = rf"lag1|(?!lag\d|level|channel_|{_COMPONENTS}).*"
_CORE = (
    r"lag1|above_mean12|trend4|volatility6|wind_(u|v|sin|cos|[uv]_trend12)|(day|year)_(sin|cos)1"
    r"|pressure_(change1|tendency3|above_mean324)|temperature_(tendency3|change24|above_mean324)"
    r"|humidity_(tendency3|above_mean324)|profile_target|other_.*_(lag1|sin|cos)|future_.*"
)

_ROWS_PER_STEP = 8
_ROWS_FOR_RIDGE = 150
_ROWS_FOR_KERNELS = 1000


def auto(layout: Layout) -> BlendRegressor:
    """Blend as many members as the number of rows can support."""
    inputs = layout.find(_ALL if layout.find("level") else f"{_ALL}|{_LAGS}")
    alpha, gap = 700 * layout.horizon**0.9, layout.horizon - 1
    # Corrections have no intercept: it would bring back the drift that the base leaves out.
    corrections = {"ridge": _ridge(inputs, alpha, intercept=False)}
    if components := layout.find(_COMPONENTS):
        corrections["decomposition"] = _ridge(inputs + components, alpha, intercept=False)
    # This earns its weight from a strong signal, such as a mast upwind.
    light = _ridge(layout.find(f"{_ALL}|{_LAGS}|level"), alpha=1)
    linear = _linear(layout)

    if layout.n_rows < _ROWS_PER_STEP * layout.horizon and not layout.find("(year|future)_.*"):
        # The rows span so few horizons that a fitted slope would be chance.
        newest = make_pipeline(SelectColumns(layout.find("lag1")), PersistenceRegressor())
        members = {"persistence": newest, "mean": DummyRegressor(), "linear": linear}
        return BlendRegressor(members, prior={"persistence": 1, "mean": 2, "linear": 1}, gap=gap)
    if layout.n_rows < _ROWS_FOR_KERNELS:
        plain = _ridge(layout.find("lag[1-3]|(year|future)_.*"), alpha=0.1)
        members = {"linear": linear, "autoregression": plain}
        prior = dict.fromkeys(members, 1.0)
        if layout.n_rows >= _ROWS_FOR_RIDGE:
            members |= {k: ResidualRegressor(linear, ridge) for k, ridge in corrections.items()}
            members["light"], prior["ridge"] = light, 1.0
        return BlendRegressor(members, prior=prior, gap=gap)

    local = _kernel(layout, layout.find(_CORE), 0.7, 6)
    members = {
        "kernel": _kernel(layout, inputs, 0.4, 3),
        "local": ResidualRegressor(corrections["ridge"], local),
        "trees": _trees(layout, inputs),
    }
    prior = dict.fromkeys(members, 1.0)
    members |= {**corrections, "light": light, "linear": DummyRegressor()}
    return BlendRegressor(members, base=linear, prior=prior, prior_spread=0.1, gap=gap)


def _linear(layout: Layout) -> BaseEstimator:
    """Let the speed revert to its running level, along the daily and yearly cycles."""
    level = layout.find("level")
    if not level:
        return _ridge(layout.find(f"lag[1-6]|{_CLOCK}"), alpha=10)
    columns = layout.find(rf"above_(lag[12]|mean(4|12|36))|{_CLOCK}")
    anchor = make_pipeline(SelectColumns(level), PersistenceRegressor())
    if layout.find("future_.*"):  # a weather model knows the level better than the past does
        return ResidualRegressor(anchor, _ridge(columns + level, alpha=10))
    # An intercept would learn the drift of the training period, and add it ever after.
    scaled = SelectColumns(columns, scale=True)
    return ResidualRegressor(anchor, make_pipeline(scaled, Ridge(10, fit_intercept=False)))


def _ridge(columns: list[int], alpha: float, intercept: bool = True) -> Pipeline:
    scaled = SelectColumns(columns, center=True, scale=True)
    return make_pipeline(scaled, Ridge(alpha, fit_intercept=intercept))


def _kernel(layout: Layout, columns: list[int], sharpness: float, alpha: float) -> Pipeline:
    return make_pipeline(
        SelectColumns(columns, center=True, scale=True),
        Nystroem(gamma=sharpness / len(columns), n_components=150),
        Ridge(alpha * layout.horizon**0.75),
    )


def _trees(layout: Layout, columns: list[int]) -> Pipeline:
    share = max(0.4 / layout.horizon**0.3, 0.1)
    forest = ExtraTreesRegressor(
        20, min_samples_leaf=10, max_features=0.25, bootstrap=True, max_samples=share
    )
    return make_pipeline(SelectColumns(columns), forest)
