"""What the layers above may use of this package, besides its public names."""

from skwind.forecasting._forecast import Forecast
from skwind.forecasting._forecaster import model_of, restore, save_forecasters, settings_of
from skwind.forecasting._model import SiteModel
from skwind.forecasting._nwp.fitted import FittedSource
from skwind.forecasting._outputs import Columns, chance_column, check_limits, quantile_column
from skwind.forecasting._reference import Nielsen
from skwind.forecasting._settings import Settings, model_name

__all__ = [
    "Columns",
    "FittedSource",
    "Forecast",
    "Nielsen",
    "Settings",
    "SiteModel",
    "chance_column",
    "check_limits",
    "model_name",
    "model_of",
    "quantile_column",
    "restore",
    "save_forecasters",
    "settings_of",
]
