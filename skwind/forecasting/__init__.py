"""From a timestamped series to its forecast."""

from skwind.forecasting._forecaster import WindForecaster
from skwind.forecasting._recipes import list_recipes, make_recipe

__all__ = ["WindForecaster", "list_recipes", "make_recipe"]
