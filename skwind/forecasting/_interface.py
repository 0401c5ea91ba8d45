"""What the layers above may use of this package, besides its public names."""

from skwind.forecasting._energy import curve_unit, energy_unit, whole_day
from skwind.forecasting._forecast import Forecast
from skwind.forecasting._forecaster import model_of, restore, save_forecasters, settings_of
from skwind.forecasting._model import SiteModel
from skwind.forecasting._nwp.fitted import FittedSource
from skwind.forecasting._outputs import (
    WITHIN,
    Columns,
    chance_column,
    quantile_column,
)
from skwind.forecasting._paths import LEAST_ERRORS, Distribution, check_paths
from skwind.forecasting._reference import Nielsen
from skwind.forecasting._request import Request
from skwind.forecasting._settings import Settings, model_name
from skwind.forecasting._spans import Spans, spans_of, steps_within
from skwind.forecasting._summary import (
    answer,
    distribution_of_means,
    no_whole_period,
    paths_table,
    summarise,
)
from skwind.forecasting._uncertainty.past_errors import PastErrors

__all__ = [
    "LEAST_ERRORS",
    "WITHIN",
    "Columns",
    "Distribution",
    "FittedSource",
    "Forecast",
    "Nielsen",
    "PastErrors",
    "Request",
    "Settings",
    "SiteModel",
    "Spans",
    "answer",
    "chance_column",
    "check_paths",
    "curve_unit",
    "distribution_of_means",
    "energy_unit",
    "model_name",
    "model_of",
    "no_whole_period",
    "paths_table",
    "quantile_column",
    "restore",
    "save_forecasters",
    "settings_of",
    "spans_of",
    "steps_within",
    "summarise",
    "whole_day",
]
