"""The default recipe, apart from the others, whose kernels take long to import."""

from skwind.forecasting._auto import auto
from skwind.forecasting._recipe import Recipe

DEFAULT = Recipe(
    auto,
    "The default: linear, kernel and tree models on all columns, weighted by validation",
    window=48,
    features=("means", "weather", "calendar"),
)
