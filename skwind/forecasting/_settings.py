"""A forecaster's arguments, checked before any data are touched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin

from skwind._rows.binding import parts_of
from skwind._rows.layout import FEATURES, Layout
from skwind._series import SiteData, SiteInputs, Variable
from skwind._series.durations import horizon_steps
from skwind._series.periods import Stamps, check_stamps
from skwind._utils.capabilities import Capabilities, capabilities_of
from skwind._utils.validation import check_count, check_quantiles, check_window
from skwind.forecasting._delays import Delay, as_delays
from skwind.forecasting._power_curve import PowerCurve
from skwind.forecasting._recipes.auto import DEFAULT
from skwind.forecasting._recipes.recipe import Recipe

STRATEGIES = ("direct", "recursive", "multioutput")
MIN_ROWS = 2  # that a model is fitted to


@dataclass(frozen=True)
class Settings:
    """What to fit. The rest follows from the training data."""

    recipe: Recipe
    target: Variable
    horizon: int | str | Sequence[int | str]  # steps or durations
    levels: list[float]
    strategy: str
    window: int | None
    features: tuple[str, ...]
    max_rows: int | None
    n_jobs: int | None
    random_state: int | np.random.RandomState | None
    future_delay: Delay | dict[str, Delay] | None
    power_curve: PowerCurve | None
    stamps: Stamps

    def check(self, inputs: SiteInputs) -> SiteData:
        """Check the inputs of a fit with these settings."""
        site = SiteData.check(inputs, self.target, self.future_delay, self.stamps)
        site.check_scalable(self.power_curve is not None)
        return site

    @property
    def is_recursive(self) -> bool:
        return _is_recursive(self.strategy, self.recipe)

    @property
    def calibrates(self) -> bool:
        """Whether any output needs the distribution of the errors."""
        return bool(self.levels or self.power_curve)

    @property
    def capabilities(self) -> Capabilities:
        """What the model can take, whatever its rows."""
        return capabilities_of(self.recipe.build(Layout()))

    @property
    def takes_mos(self) -> bool:
        """Whether the runs pass through a MOS. Its recent errors are unknown to a recursion."""
        return self.capabilities.takes_mos and not self.is_recursive


def check_settings(params: dict[str, Any], target: Variable) -> Settings:
    """Refuse bad arguments, and fill in what the recipe decides."""
    recipe, strategy = _as_recipe(params["model"]), _check_strategy(params["strategy"])
    curve = _check_curve(params["power_curve"], target)
    if curve is not None:  # the capacity is then that of the power
        target = replace(target, high=inf)
    max_rows, window = params["max_rows"], params["window"]
    horizon_steps(params["horizon"])
    return Settings(
        recipe,
        target,
        params["horizon"],
        check_quantiles(params["quantiles"]),
        strategy,
        None if window is None else check_window(window),
        _choose_features(params["features"], recipe, strategy),
        recipe.max_rows if max_rows is None else check_count(max_rows, "max_rows", least=MIN_ROWS),
        params["n_jobs"],
        params["random_state"],
        as_delays(params["future_delay"]),
        curve,
        check_stamps(params["stamps"]),
    )


def _is_recursive(strategy: str, recipe: Recipe) -> bool:
    return (recipe.strategy if strategy == "auto" else strategy) == "recursive"


def _check_curve(curve: pd.Series | None, target: Variable) -> PowerCurve | None:
    if curve is None:
        return None
    if target.is_power:
        raise ValueError(
            f"power_curve turns a forecast of speed into power, but the target is {target.name!r} "
            "already; leave out one of them."
        )
    return PowerCurve(curve, target.high)


def model_name(model: str | BaseEstimator) -> str:
    """Return what to call a recipe or a regressor in a table."""
    return model if isinstance(model, str) else type(model).__name__


def _as_recipe(model: str | BaseEstimator) -> Recipe:
    """Return the named recipe, or one that holds a user's regressor."""
    if isinstance(model, str) and model == "auto":
        return DEFAULT
    # These load numba, which the default does without.
    from skwind.compose import DecompositionRegressor
    from skwind.decomposition._base import BaseDecomposer
    from skwind.forecasting._recipes.published import find_recipe

    if isinstance(model, str):
        return find_recipe(model)
    if isinstance(model, type) or not (
        isinstance(model, RegressorMixin) or hasattr(model, "predict")
    ):
        raise ValueError(
            f"model must be a recipe's name or a scikit-learn regressor instance, not {model!r}."
        )
    decomposes = any(
        isinstance(p, DecompositionRegressor | BaseDecomposer) for p in parts_of(model)
    )
    return Recipe(
        lambda layout: model, "", None, decomposes, "direct", max_rows=None, is_named=False
    )


def _check_strategy(strategy: str) -> str:
    """Return the strategy's name, which may be "auto"."""
    name = str(strategy).replace("multi-output", "multioutput")
    if name not in ("auto", *STRATEGIES):
        raise ValueError(
            f"strategy must be auto or one of {', '.join(STRATEGIES)}, not {strategy!r}."
        )
    return name


def _choose_features(
    features: Iterable[str] | None, recipe: Recipe, strategy: str
) -> tuple[str, ...]:
    """Return the families of extra inputs. A recursion can only use those known in advance."""
    recursive = _is_recursive(strategy, recipe)
    if features is None:
        return tuple(name for name in recipe.features if name == "calendar" or not recursive)
    chosen = (features,) if isinstance(features, str) else tuple(features)
    for name in chosen:
        if name not in FEATURES:
            raise ValueError(f"features may hold {', '.join(FEATURES)}, but not {name!r}.")
        if recursive and name != "calendar":
            raise ValueError(
                f"The recursive strategy cannot use the {name!r} features, which are unknown "
                "after the origin; pass strategy='direct'."
            )
    return chosen
