"""The default recipe: a seasonal linear forecast, corrected by a blend of flexible models.

One model serves all horizons. Every part finds its columns by their stated roles, and shrinks by
the amount of independent weather in its targets, so the same model suits any rows and any length.
"""

from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline, make_pipeline

from skwind._rows.layout import MAIN, NEIGHBOR, SUMMARY, WINDOW, Layout
from skwind.compose import BlendRegressor, ResidualRegressor
from skwind.features import KernelMap, SelectColumns
from skwind.forecasting._recipes.recipe import Recipe
from skwind.regressors import HorizonForest, HorizonRidge, ReversionRegressor

_ALL = [SUMMARY, NEIGHBOR]


def auto(layout: Layout) -> BlendRegressor:
    """Return the default, with members for the inputs that the rows are stated to hold."""
    members: dict[str, BaseEstimator | None] = {
        "kernel": _kernel([SUMMARY], 0.35, 1.0),
        "local": ResidualRegressor(_ridge(_ALL), _kernel([MAIN], 0.6, 2.0)),
        "trees": make_pipeline(SelectColumns(_ALL), HorizonForest(max_features=0.25)),
    }
    prior = dict.fromkeys(members, 1.0)
    if layout.find(NEIGHBOR):  # "kernel" sees the site alone
        prior |= {"kernel": 0.5, "local": 4.0}
    members["ridge"] = _ridge(_ALL)
    if layout.find("decomposition"):
        members["decomposition"] = _ridge([SUMMARY, "decomposition"])
    # This earns its weight from a strong signal, such as a mast upwind.
    members["light"] = make_pipeline(_standard([*_ALL, WINDOW]), HorizonRidge(1.0, growth=0.0))
    members["linear"] = None
    return BlendRegressor(
        members,
        base=ReversionRegressor(),
        prior=prior,
        prior_spread=0.07,
        gap="horizon",
        fallback="linear",
    )


DEFAULT = Recipe(
    auto,
    "The default: linear, kernel and tree models on all columns, weighted by validation",
    window=48,
    features=("means", "weather", "calendar"),
)


def _standard(columns: list[str]) -> SelectColumns:
    return SelectColumns(columns, center=True, scale=True)


def _ridge(columns: list[str]) -> Pipeline:
    # An intercept would bring back the drift that the base leaves out.
    return make_pipeline(_standard(columns), HorizonRidge(400.0, 0.9, fit_intercept=False))


def _kernel(columns: list[str], sharpness: float, alpha: float) -> Pipeline:
    return make_pipeline(_standard(columns), KernelMap(sharpness), HorizonRidge(alpha, 0.75))
