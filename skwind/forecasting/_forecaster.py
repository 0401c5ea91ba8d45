"""Forecast a timestamped series with any row estimator."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from skwind._series import SiteData, SiteInputs, Variable
from skwind._series.naming.sources import source_label
from skwind._utils.capabilities import capabilities_of, final_model
from skwind._utils.estimators import draw_seed
from skwind._utils.warning import reported
from skwind.forecasting._engine import Engine
from skwind.forecasting._fitting import fit_engine
from skwind.forecasting._model import SiteModel
from skwind.forecasting._paths import check_paths
from skwind.forecasting._predictor import Predictor
from skwind.forecasting._request import Request
from skwind.forecasting._settings import Settings, check_settings
from skwind.forecasting._summary import answer, paths_table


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
    future_delay : duration or dict of them by source, default=None
        How long after its ``issued`` time a weather-model run is available, such as "6h". The
        default is what the runs record in a column ``delay``, as a fetched archive does.
    power_curve : Series, default=None
        Power by speed in m/s, up to the cut-out. It adds the columns ``power``, ``power_q0.1``
        and so on.
    stamps : {"start", "end"}, default="start"
        Which end of its step a time stamp marks. It decides which steps make up a period.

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
    sources_ : DataFrame
        For each source of weather-model runs: whether it is ``used``, its ``delay``, its number of
        ``members``, and its mean ``weight`` in their combination.

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> forecaster = WindForecaster("emd-ridge", horizon=3).fit(load_seattle()["wind_speed"])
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
        stamps: str = "start",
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
        self.stamps = stamps

    def fit(
        self,
        data: Any,
        future: Any = None,
        *,
        neighbors: Mapping[str, Any] | None = None,
        availability: Any = None,
    ) -> Self:
        """Fit the models and calibrate the quantiles.

        Parameters
        ----------
        data : Series, DataFrame or array
            Speeds by time, in pandas, polars, Arrow, xarray or NumPy. A table holds
            ``wind_speed`` and any other observed columns.
        future : table, list of tables or dict of them by source, default=None
            Inputs known in advance, indexed by the time they are valid for. With a column
            ``issued`` they are overlapping runs. Columns ``source`` and ``member`` tell weather
            models and ensemble members apart. Later rows are kept for :meth:`predict`.
        neighbors : dict of str to data, default=None
            Observations of other sites, each on its own step and zone.
        availability : Series or table, default=None
            The share of the capacity that can run, from 0 to 1, past and planned: by time, or in
            rows with a ``start`` and an ``end``. Other times are 1. The models learn what the
            whole plant would have given, and forecasts of power are scaled by it.

        Returns
        -------
        self
        """
        if hasattr(self, "estimators_"):  # a failed fit must not leave the last one's models
            del self.estimators_
        settings = settings_of(self)
        as_asked = clone(self)  # a RandomState moves on as it is used
        with reported():
            site = settings.check(SiteInputs(data, future, neighbors, availability=availability))
            self._adopt(SiteModel(fit_engine(settings, site.unrestricted), site), as_asked)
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
        availability: Any = None,
        period: Any = None,
        day_ahead: bool = False,
        within: Any = None,
    ) -> pd.DataFrame:
        """Forecast from the end of the training data, or of newer data, without refitting.

        Parameters
        ----------
        data : Series, DataFrame or array, default=None
            History with the step and columns seen in :meth:`fit`. If it carries on from the
            training data, those are put in front of it.
        future : table, list of tables or dict of them by source, default=None
            Newer runs, or inputs for the target times. They are added to those of :meth:`fit`.
        quantiles : sequence of float, default=None
            Other levels than the forecaster's own; it must have been fitted with some.
        neighbors : dict of str to data, default=None
            The neighbours' newer observations. One that is late or absent costs a warning.
        exceed : float or list of float, default=None
            Limits in the target's unit. Each adds the chance of passing it, as in ``p>12``.
        origin : time or "now", default=None
            Forecast from this time instead of the end of the data, as when the feed is down.
        availability : Series or table, default=None
            Newer shares, such as a planned stop. They are added to those of :meth:`fit`.
        period : duration, default=None
            Give a row for each whole period, such as "1h" or "1D", on the data's clock. It is
            labelled by its start and describes the mean over it. Power adds ``energy`` and its
            quantiles, in its unit times hours.
        day_ahead : bool, default=False
            Give only the periods of the day after the origin's. By default they are the steps.
        within : duration or int, default=None
            For each limit, add the chance of passing it at any step of the span that starts with
            the row, as in ``p>12_within``. It is blank where the span passes the last horizon.

        Returns
        -------
        DataFrame
            Indexed by time, with ``horizon``, ``forecast`` and a column per quantile.
        """
        model = model_of(self)
        request = Request.check(quantiles, exceed, within, period, day_ahead)
        with reported():
            newer = SiteInputs(data, future, neighbors, availability=availability)
            return answer(model.predict_for(model.updated(newer, origin), request), request)

    def sample(
        self,
        data: Any = None,
        future: Any = None,
        *,
        n_paths: int = 200,
        neighbors: Mapping[str, Any] | None = None,
        origin: Any = None,
        availability: Any = None,
        random_state: int | np.random.RandomState | None = None,
        power: bool = True,
    ) -> pd.DataFrame:
        """Draw equally likely paths of what may happen.

        Each step has the distribution that :meth:`predict` describes. From step to step, the paths
        go together as the errors did on held-out training data.

        Parameters
        ----------
        data, future, neighbors, origin, availability
            As for :meth:`predict`.
        n_paths : int, default=200
        random_state : int or RandomState, default=None
            The default is the forecaster's own, so that a call can be repeated.
        power : bool, default=True
            With a `power_curve`, whether the paths are of its power or of the speed.

        Returns
        -------
        DataFrame of shape (n_horizons, n_paths)
            Indexed by time.

        Examples
        --------
        >>> from skwind.datasets import load_seattle
        >>> forecaster = WindForecaster("ridge", horizon=3).fit(load_seattle()["wind_speed"])
        >>> forecaster.sample(n_paths=500).shape
        (3, 500)
        """
        model, n_paths = model_of(self), check_paths(n_paths)
        seed = None if random_state is None else draw_seed(random_state)
        with reported():
            newer = SiteInputs(data, future, neighbors, availability=availability)
            forecast = model.predict_for(model.updated(newer, origin), Request(needs_paths=True))
        return paths_table(forecast, n_paths, seed, power)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted forecaster to a file, which :func:`skwind.load` opens in any release.

        The file holds the settings, the training data and how they were read. It appears whole
        or not at all.

        Parameters
        ----------
        path : path
            Such as "site.skwind". A file that is there is replaced.
        """
        save_forecasters(path, {None: self})

    @property
    def weights_(self) -> pd.DataFrame:
        """Weight of each member (columns) at each horizon (rows), for a blend such as "auto"."""
        engine = model_of(self).engine
        predictors = [p for p in (engine.nwp_model, engine.fallback_model) if p is not None]
        if not all(capabilities_of(m).has_weights for p in predictors for m in p.estimators_):
            raise AttributeError("Only a blend, such as model='auto', has weights_.")
        weights = pd.concat(map(_weights, predictors)).fillna(0.0)
        return weights[~weights.index.duplicated()].sort_index()

    def _adopt(self, model: SiteModel, as_asked: Self) -> None:
        self._model, self._as_asked, engine = model, as_asked, model.engine
        self.history_, self.horizons_ = model.training.history, engine.horizons
        self.window_, self.features_ = engine.design.window, engine.features
        self.strategy_, self.input_names_ = engine.main.strategy.name, engine.main.input_names_
        lags = engine.network.lags if engine.network else {}
        rows = [
            (k, k in lags, lags.get(k, 0), engine.main.shares_.get(k, 0.0))
            for k in model.training.neighbors
        ]
        table = pd.DataFrame(rows, columns=["neighbor", "used", "lead", "importance"])
        self.neighbors_ = table.set_index("neighbor").sort_values(
            "importance", ascending=False, kind="stable"
        )
        self.sources_ = _sources(model)
        self.estimators_: list[BaseEstimator] = engine.main.estimators_

    def _target(self) -> Variable:
        return Variable.as_target(self.target, self.capacity)


def _sources(model: SiteModel) -> pd.DataFrame:
    used = model.engine.sources
    rows = [
        (
            source_label(name),
            name in used,
            runs.delay,
            runs.n_members,
            used[name].weight if name in used else 0.0,
        )
        for name, runs in model.training.runs.items()
    ]
    table = pd.DataFrame(rows, columns=["source", "used", "delay", "members", "weight"])
    return table.set_index("source")


def _weights(predictor: Predictor) -> pd.DataFrame:
    """Return the members' weights, interpolated between the horizons that were fitted."""
    strategy = predictor.strategy
    tables = [
        pd.DataFrame(final_model(model).weights_, task.steps)
        for model, task in zip(predictor.estimators_, strategy.tasks, strict=True)
    ]
    horizons = pd.Index([1] if strategy.name == "recursive" else predictor.horizons, name="horizon")
    return pd.concat(tables).reindex(horizons).interpolate("index")


def settings_of(forecaster: object) -> Settings:
    """Return a forecaster's settings. Anything but a WindForecaster with valid ones is refused."""
    if not isinstance(forecaster, WindForecaster):
        raise ValueError(
            f"Expected a WindForecaster; wrap the model: WindForecaster({forecaster!r})."
        )
    return check_settings(forecaster.get_params(deep=False), forecaster._target())


def model_of(forecaster: WindForecaster) -> SiteModel:
    """Return what a fitted forecaster has learned."""
    check_is_fitted(forecaster, "estimators_")
    return forecaster._model


def restore(forecaster: WindForecaster, training: SiteData, stored: Callable[..., Engine]) -> None:
    """Give an unfitted forecaster the state of an earlier fit. `stored` is given its probe."""
    from skwind.forecasting._saving import probe

    forecaster._adopt(SiteModel(stored(partial(probe, training)), training), clone(forecaster))


def save_forecasters(
    path: str | os.PathLike[str],
    forecasters: Mapping[Any, WindForecaster],
    fleet: dict[str, Any] | None = None,
) -> None:
    """Write fitted forecasters by site name, with their arguments as they stood at the fit."""
    from skwind.forecasting._saving import save  # only saving and loading need the store

    sites = {}
    for name, forecaster in forecasters.items():
        model = model_of(forecaster)
        if type(forecaster) is not WindForecaster:
            raise ValueError(
                f"A {type(forecaster).__name__} would be loaded as a plain WindForecaster; save "
                "one of those, with your own regressor as its model."
            )
        sites[name] = forecaster._as_asked.get_params(deep=False), model
    save(path, sites, fleet)
