"""Forecast a timestamped series with any row estimator."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from skwind._series.target import Target
from skwind._series.values import MAX_SPEED
from skwind._utils.messages import warn
from skwind._utils.validation import check_quantiles
from skwind.compose import BlendRegressor
from skwind.forecasting._cautions import warn_of_gaps, warn_of_inputs
from skwind.forecasting._engine import Engine
from skwind.forecasting._inputs import Inputs, check_inputs
from skwind.forecasting._newer import with_newer
from skwind.forecasting._outputs import Outputs, check_limits
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._scale import scale_of_inputs, with_scale
from skwind.forecasting._settings import Settings, check_settings, check_target


class WindForecaster(BaseEstimator):
    """Forecast a site's wind speed or power, from its history, neighbours and weather models.

    The forecaster puts the series on its regular grid, fills gaps from the past (as inputs,
    never as targets), builds rows for a regressor, and keeps forecasts within their bounds.

    Parameters
    ----------
    model : str or regressor, default="auto"
        A recipe (see :func:`~skwind.forecasting.list_recipes`) or any scikit-learn regressor.
    horizon : int, duration or list of them, default=24
        How far ahead: every step up to 24 or "48h", or only those in a list such as
        ``[1, 6]`` or ``["1h", "6h"]``. Numbers count steps.
    quantiles : sequence of float or None, default=(0.1, 0.5, 0.9)
        Levels of the quantile columns. They are calibrated on errors over the last 30% of the
        training data, which costs a second fit. None leaves them out.
    random_state : int, RandomState or None, default=0
        Seeds a recipe, and every ``random_state`` that is None in a regressor.
    strategy : {"auto", "direct", "recursive", "multioutput"}, default="auto"
        A model per horizon, a one-step model fed its own forecasts, or one model for all steps.
        "auto" takes the recipe's own, and "direct" for a regressor.
    window : int, default=None
        Lags in a row. The default is the recipe's own, or else 24 (36 for steps under an hour),
        and 128 (60 for monthly data) for a model that decomposes; at most a quarter of the data.
    features : sequence of str, default=None
        Families of inputs added after the window: "means", "decomposition", "weather",
        "channels" and "calendar". The default is the recipe's own, and none for a regressor.
    max_rows : int, default=None
        The most training rows for one model; they are spread evenly over the history. The
        default is the recipe's own limit, and none for a regressor.
    n_jobs : int, default=None
        Number of horizons, members or components fitted at a time. It does not change results.
        The default is up to four cores for a recipe, and one for a regressor.
    target : str, default="wind_speed"
        The column to forecast, such as "power". It keeps its own unit.
    capacity : float, default=None
        The upper bound of forecasts and quantiles; with `power_curve`, of the power.
    future_delay : duration, default=None
        How long after its ``issued`` time a run of `future` is available, such as "6h".
    power_curve : Series, default=None
        Power by speed in m/s, up to the cut-out. It adds the columns ``power``, ``power_q0.1``
        and so on.

    Attributes
    ----------
    estimators_ : list of regressors
        The fitted models: one per horizon for the direct strategy, otherwise one.
    horizons_ : list of int
    window_ : int
    strategy_ : str
    features_ : tuple of str
        The settings in force.
    input_names_ : list of str
        The names of a row's columns.
    history_ : DataFrame
        The training data on their grid.
    neighbors_ : DataFrame
        For each neighbour, the most important first: whether it is ``used``, its ``lead`` in
        steps, and its share of the neighbours' effect on the forecast, as ``importance``.

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> forecaster = WindForecaster("emd-ridge", horizon=3).fit(load_seattle())
    >>> forecast = forecaster.predict()
    >>> list(forecast.columns)
    ['horizon', 'forecast', 'q0.1', 'q0.5', 'q0.9']
    >>> str(forecast.index[0])
    '2016-01-01 00:00:00'
    """

    def __init__(
        self,
        model: str | BaseEstimator = "auto",
        horizon: int | str | Sequence[int | str] = 24,
        quantiles: Sequence[float] | None = (0.1, 0.5, 0.9),
        random_state: int | np.random.RandomState | None = 0,
        *,
        strategy: str = "auto",
        window: int | None = None,
        features: Sequence[str] | None = None,
        max_rows: int | None = None,
        n_jobs: int | None = None,
        target: str = "wind_speed",
        capacity: float | None = None,
        future_delay: Any = None,
        power_curve: pd.Series | None = None,
    ) -> None:
        self.model = model
        self.horizon = horizon
        self.quantiles = quantiles
        self.random_state = random_state
        self.strategy = strategy
        self.window = window
        self.features = features
        self.max_rows = max_rows
        self.n_jobs = n_jobs
        self.target = target
        self.capacity = capacity
        self.future_delay = future_delay
        self.power_curve = power_curve

    def fit(
        self, data: Any, future: Any = None, *, neighbors: Mapping[str, Any] | None = None
    ) -> Self:
        """Fit the models and calibrate the quantiles.

        Parameters
        ----------
        data : Series, DataFrame or array
            Speeds by time, in pandas, polars, Arrow, xarray or NumPy. A table holds
            ``wind_speed`` and any other observed columns.
        future : table or list of tables, default=None
            Inputs known in advance, indexed by the time they are valid for. With a column
            ``issued`` they are overlapping runs. Later rows are kept for :meth:`predict`.
        neighbors : dict of str to data, default=None
            Observations of other sites, each on its own step and zone.

        Returns
        -------
        self
        """
        if hasattr(self, "estimators_"):  # a failed fit must not leave the last one's models
            del self.estimators_
        settings = settings_of(self)
        inputs = check_inputs(settings.target, data, future, neighbors)
        as_asked = clone(self)  # a RandomState moves on as it is used
        self._adopt(Engine(settings).fit(settings, inputs), inputs, as_asked)
        return self

    def predict(
        self,
        data: Any = None,
        future: Any = None,
        *,
        quantiles: Sequence[float] | None = None,
        neighbors: Mapping[str, Any] | None = None,
        exceed: float | Sequence[float] | None = None,
        origin: Any = None,
    ) -> pd.DataFrame:
        """Forecast from the end of the training data, or of newer data, without refitting.

        Parameters
        ----------
        data : Series, DataFrame or array, default=None
            History with the step and columns seen in :meth:`fit`. If it carries on from the
            training data, those are put in front of it.
        future : table or list of tables, default=None
            Newer runs, or inputs for the target times. They are added to those of :meth:`fit`.
        quantiles : sequence of float, default=None
            Other levels than the forecaster's own; it must have been fitted with some.
        neighbors : dict of str to data, default=None
            The neighbours' newer observations. One that is late or absent costs a warning.
        exceed : float or list of float, default=None
            Limits in the target's unit. Each adds the chance of passing it, as in ``p>12``.
        origin : time or "now", default=None
            Forecast from this time instead of the end of the data, as when the feed is down.

        Returns
        -------
        DataFrame
            Indexed by time, with ``horizon``, ``forecast`` and a column per quantile.
        """
        check_is_fitted(self, "estimators_")
        inputs = with_newer(self._engine, self._inputs, data, future, neighbors, origin)
        return forecast_table(self._engine, inputs, outputs_of(self._engine, quantiles, exceed))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted forecaster to a file, which :func:`skwind.load` opens in any release.

        The file holds the settings, the training data and how they were read. It appears whole
        or not at all.

        Parameters
        ----------
        path : path
            Such as "site.skwind". A file that is there is replaced.
        """
        from skwind._store.saving import save

        save(path, {None: self})

    @property
    def weights_(self) -> pd.DataFrame:
        """Weight of each member (columns) at each horizon (rows), for a blend such as "auto"."""
        check_is_fitted(self, "estimators_")
        if not all(isinstance(blend, BlendRegressor) for blend in self.estimators_):
            raise AttributeError("Only a blend, such as model='auto', has weights_.")
        predictors = filter(None, (self._engine.nwp_model, self._engine.fallback_model))
        weights = pd.concat(map(_weights, predictors)).fillna(0.0)
        return weights[~weights.index.duplicated()].sort_index()

    def _adopt(self, engine: Engine, inputs: Inputs, as_asked: Self) -> None:
        self._engine, self._inputs, self._as_asked = engine, inputs, as_asked
        self.history_, self.horizons_ = inputs.history, engine.horizons
        self.window_, self.features_ = engine.design.window, engine.features
        self.strategy_, self.input_names_ = engine.main.strategy.name, engine.main.input_names
        leads = engine.design.network.leads if engine.design.network else {}
        rows = [
            (k, k in leads, leads.get(k, 0), engine.main.shares.get(k, 0.0))
            for k in inputs.neighbors
        ]
        table = pd.DataFrame(rows, columns=["neighbor", "used", "lead", "importance"])
        self.neighbors_ = table.set_index("neighbor").sort_values(
            "importance", ascending=False, kind="stable"
        )
        self.estimators_: list[BaseEstimator] = engine.main.estimators

    def _target(self) -> Target:
        return check_target(self.target, self.capacity)


def _weights(predictor: Predictor) -> pd.DataFrame:
    strategy = predictor.strategy
    tables = [
        pd.DataFrame(blend.weights_, task.steps)
        for blend, task in zip(predictor.estimators, strategy.tasks, strict=True)
    ]
    horizons = pd.Index([1] if strategy.name == "recursive" else predictor.horizons, name="horizon")
    return pd.concat(tables).reindex(horizons).interpolate("index")


def settings_of(forecaster: Any) -> Settings:
    """Return a forecaster's settings. Anything but a WindForecaster with valid ones is refused."""
    if not isinstance(forecaster, WindForecaster):
        raise ValueError(
            f"Expected a WindForecaster; wrap the model: WindForecaster({forecaster!r})."
        )
    return check_settings(forecaster.get_params(deep=False), forecaster._target())


def restore(forecaster: WindForecaster, engine: Engine, inputs: Inputs) -> None:
    """Give an unfitted forecaster what an earlier fit with its settings learned."""
    forecaster._adopt(engine, inputs, clone(forecaster))


def params_of_fit(forecaster: WindForecaster) -> dict[str, Any]:
    """Return the constructor's arguments as they stood when the forecaster was fitted."""
    return forecaster._as_asked.get_params(deep=False)


def inputs_of(forecaster: WindForecaster) -> Inputs:
    """Return what a forecaster was fitted to."""
    return forecaster._inputs


def engine_of(forecaster: WindForecaster) -> Engine:
    """Return a fitted forecaster's models, to run from many origins at once."""
    return forecaster._engine


def outputs_of(engine: Engine, quantiles: Any = None, exceed: Any = None) -> Outputs:
    """Return the columns that are asked for, if the fit can give them."""
    levels = engine.levels if quantiles is None else check_quantiles(quantiles)
    limits = check_limits(exceed)
    if engine.target.is_speed and limits and limits[-1] > MAX_SPEED:
        warn(f"exceed is a limit of the speed in m/s, which never reaches {limits[-1]:g}.")
    outputs = Outputs(levels, limits, engine.curve)
    if len(outputs.levels) and not (engine.levels or engine.curve):
        raise ValueError("The forecaster was fitted with quantiles=None; set some and refit.")
    return outputs


def forecast_table(
    engine: Engine, inputs: Inputs, outputs: Outputs, horizons: list[int] | None = None
) -> pd.DataFrame:
    """Forecast from the end of the history, and warn of all that was missing."""
    values, horizons = inputs.history.iloc[:, 0], horizons or engine.horizons
    origin, age = len(values) - 1, int(values.notna().to_numpy()[::-1].argmax())
    warn_of_gaps(values, engine)
    made = engine.forecast(inputs, np.array([origin]), outputs, horizons, age)
    warn_of_inputs(made, origin, horizons)
    table = {"horizon": horizons, **{name: column[0] for name, column in made.columns.items()}}
    times = made.rows.times[origin + np.array(horizons)].rename("time")
    return with_scale(pd.DataFrame(table, times), scale_of_inputs(engine.target, inputs))
