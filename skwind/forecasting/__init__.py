"""From a timestamped series to its forecast."""

from typing import TYPE_CHECKING

from skwind._utils.lazy import lazy_names
from skwind.forecasting._forecaster import WindForecaster

if TYPE_CHECKING:
    from skwind.forecasting._recipes.published import list_recipes, make_recipe
else:
    __getattr__, __dir__ = lazy_names(
        __name__, {"_recipes.published": ["list_recipes", "make_recipe"]}
    )

__all__ = ["WindForecaster", "list_recipes", "make_recipe"]
