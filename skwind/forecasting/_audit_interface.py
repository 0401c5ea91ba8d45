"""The steps of a fit, one by one. The leakage audit needs them to put other rows in between."""

from skwind.forecasting._design.columns import RowDesign
from skwind.forecasting._design.rows import Rows
from skwind.forecasting._fitting import mark_faults, plan_rows
from skwind.forecasting._planning import plan
from skwind.forecasting._recipes.published import RECIPES
from skwind.forecasting._strategies import Strategy

__all__ = ["RECIPES", "RowDesign", "Rows", "Strategy", "mark_faults", "plan", "plan_rows"]
