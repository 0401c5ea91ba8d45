"""Forecast a timestamped series with any row estimator."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from skwind._utils.estimators import draw_seed
from skwind._utils.messages import count
from skwind._utils.parallel import one_blas_thread
from skwind._utils.validation import check_count, check_horizons, check_window
from skwind.compose import BlendRegressor
from skwind.forecasting._future import as_future, require_rows
from skwind.forecasting._history import SPEED, as_history, continued, count_steps, overwritten, warn
from skwind.forecasting._holdout import held_out_forecasts
from skwind.forecasting._planning import (
    as_recipe,
    check_strategy,
    choose_features,
    default_window,
    plan,
)
from skwind.forecasting._quantiles import (
    MIN_ERRORS,
    Calibration,
    Conditions,
    check_quantiles,
    quantile_column,
)
from skwind.forecasting._rows import RowDesign, Rows
from skwind.forecasting._strategies import MIN_ROWS


class WindForecaster(BaseEstimator):
    """Forecast wind speed from a site's own history.

    The forecaster puts the series on its regular grid, fills gaps from the past (as inputs,
    never as targets), builds rows for a regressor, and clips its forecasts at zero.

    Parameters
    ----------
    model : str or regressor, default="auto"
        A recipe (see :func:`~skwind.forecasting.list_recipes`) or any scikit-learn regressor.
    horizon : int or list of int, default=24
        Steps ahead: 1 to n for an int, only those listed for a list.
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
        Number of horizons (or else components) fitted at a time. It does not change results.
        The default is up to four cores for a recipe, and one for a regressor.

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
        horizon: int | Sequence[int] = 24,
        quantiles: Sequence[float] | None = (0.1, 0.5, 0.9),
        random_state: int | np.random.RandomState | None = 0,
        *,
        strategy: str = "auto",
        window: int | None = None,
        features: Sequence[str] | None = None,
        max_rows: int | None = None,
        n_jobs: int | None = None,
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

    def fit(self, data: Any, future: Any = None) -> Self:
        """Fit the models and calibrate the quantiles.

        Parameters
        ----------
        data : Series, DataFrame or array
            Speeds by time. A DataFrame holds ``wind_speed`` and any other observed columns.
        future : Series or DataFrame, default=None
            Inputs known in advance, indexed by the time they are valid for. They must cover the
            training targets; later rows are kept for :meth:`predict`.

        Returns
        -------
        self
        """
        self._check_settings()
        history = as_history(data)
        return self._fit(history, None if future is None else as_future(future, history.index))

    def predict(
        self, data: Any = None, future: Any = None, *, quantiles: Sequence[float] | None = None
    ) -> pd.DataFrame:
        """Forecast from the end of the training data, or of newer data, without refitting.

        Parameters
        ----------
        data : Series, DataFrame or array, default=None
            History with the step and columns seen in :meth:`fit`. If it carries on from the
            training data, those are put in front of it.
        future : Series or DataFrame, default=None
            Inputs for the target times. They take precedence over those given to :meth:`fit`.
        quantiles : sequence of float, default=None
            Other levels than the forecaster's own; it must have been fitted with some.

        Returns
        -------
        DataFrame
            Indexed by time, with ``horizon``, ``forecast`` and a column per quantile.
        """
        check_is_fitted(self, "estimators_")
        levels = self._levels if quantiles is None else check_quantiles(quantiles)
        if levels and not self._calibrations:
            raise ValueError("The forecaster was fitted with quantiles=None; set some and refit.")
        history = self.history_
        if data is not None:
            history = continued(history, as_history(data, like=history))
        if count_steps(history) < self.window_:
            raise ValueError(
                f"data has {count(count_steps(history), 'step')}, but the window takes "
                f"{self.window_}; pass more history."
            )
        if "means" in self.features_ and len(history) < min(len(self.history_) / 2, 500):
            warn(
                f"data has only {count(len(history), 'step')} and does not carry on from the "
                "training data, so its running means are rough; pass more history."
            )
        future = self._merge_future(future)
        rows = Rows(self._design, history, future, self.horizons_[-1])
        origin = len(history) - 1
        steps = np.array(self.horizons_)
        needed = np.arange(1, steps[-1] + 1) if self.strategy_ == "recursive" else steps
        require_rows(future, rows.times[origin + needed])
        age = int(history[SPEED].notna().to_numpy()[::-1].argmax())
        if age:
            warn(
                f"The last observed speed is from {history.index[origin - age]}, "
                f"{count(age, 'step')} before the data end; the forecast rests on that stale value."
            )
        columns = self._forecast(rows, np.array([origin]), levels, age)
        table = {"horizon": steps, **{name: values[0] for name, values in columns.items()}}
        return pd.DataFrame(table, index=rows.times[origin + steps].rename("time"))

    @property
    def weights_(self) -> pd.DataFrame:
        """Weight of each member (columns) at each horizon (rows), for a blend such as "auto"."""
        check_is_fitted(self, "estimators_")
        blends = self.estimators_
        if self.strategy_ == "multioutput" and len(self.horizons_) > 1:
            blends = getattr(blends[0], "estimators_", blends)
        if not all(isinstance(blend, BlendRegressor) for blend in blends):
            raise AttributeError("Only a blend, such as model='auto', has weights_.")
        horizons = pd.Index(
            [1] if self.strategy_ == "recursive" else self.horizons_, name="horizon"
        )
        return pd.DataFrame([blend.weights_ for blend in blends], horizons).fillna(0.0)

    def _check_settings(self) -> None:
        """Refuse bad settings before any data are touched."""
        choose_features(self.features, as_recipe(self.model), check_strategy(self.strategy))
        check_horizons(self.horizon)
        check_quantiles(self.quantiles)
        if self.max_rows is not None:
            check_count(self.max_rows, "max_rows", least=MIN_ROWS)
        if self.window is not None:
            check_window(self.window)

    def _plan(self, history: pd.DataFrame, future: pd.DataFrame | None) -> Rows:
        """Settle everything but the models' parameters, and return the training rows."""
        recipe, strategy = as_recipe(self.model), check_strategy(self.strategy)
        self.history_, self._future = history, future
        self.horizons_: list[int] = check_horizons(self.horizon).tolist()
        reach = self.horizons_[-1]
        self.window_ = self.window or default_window(recipe, history, reach)
        if count_steps(history) < self.window_ + reach + MIN_ROWS - 1:
            raise ValueError(
                f"Too little training data: {count(count_steps(history), 'step')} for a window of "
                f"{self.window_} and a horizon of {reach}; add history, or shorten those."
            )
        self.features_ = choose_features(self.features, recipe, strategy)
        self._design = RowDesign(history, self.window_, self.features_)
        rows = Rows(self._design, history, future, reach)
        seed = draw_seed(self.random_state)
        self._strategy = plan(
            recipe, rows, strategy, self.horizons_, self.max_rows, seed, self.n_jobs
        )
        self.strategy_ = self._strategy.name
        self.input_names_ = rows.names(self._strategy.tasks[0].leads)
        return rows

    def _fit(self, history: pd.DataFrame, future: pd.DataFrame | None) -> Self:
        if hasattr(self, "estimators_"):  # a failed fit must not leave the last one's models
            del self.estimators_
        rows = self._plan(history, future)
        origins = self._strategy.origins(rows, len(history))
        targets = []
        for own, task in zip(origins, self._strategy.tasks, strict=True):
            if len(own) < MIN_ROWS:
                raise ValueError(
                    f"Too little training data: gaps leave {count(len(own), 'row')} with an "
                    f"observed origin and target at horizon {task.steps[-1]}; add history, or "
                    "shorten the horizon."
                )
            targets += [own + lead for lead in task.leads if future is not None]
        if targets:
            require_rows(future, rows.times[np.unique(np.concatenate(targets))])
        self._levels = check_quantiles(self.quantiles)
        self._calibrations: list[Calibration] = []
        # A recipe's matrices are small: BLAS threads would cost more than they save.
        with one_blas_thread() if isinstance(self.model, str) else nullcontext():
            estimators = self._strategy.fit(rows, origins, "Fitting")
            if self._levels:
                self._calibrate(rows, held_out_forecasts(self._strategy, estimators, rows, origins))
        self.estimators_: list[BaseEstimator] = estimators
        return self

    def _calibrate(self, rows: Rows, held: list[tuple[np.ndarray, np.ndarray]]) -> None:
        self._offset = float(np.nanmean(rows.speed)) / 2 or 1.0
        conditions = Conditions(rows, self._offset)
        scarce = []
        for horizon, (origins, forecast) in zip(self.horizons_, held, strict=True):
            self._calibrations.append(Calibration(conditions, horizon, origins, forecast))
            if len(origins) < MIN_ERRORS:
                scarce.append(horizon)
        if scarce:
            warn(
                f"Too little data to test the model at horizon {scarce[0]}"
                f"{' and later ones' if len(scarce) > 1 else ''}; the quantiles there rest on "
                "the training errors of a reference forecast and may be too narrow."
            )

    def _merge_future(self, future: Any) -> pd.DataFrame | None:
        if future is None:
            return self._future
        if self._future is None:
            raise ValueError("The forecaster was fitted without future; pass it to fit as well.")
        newer = as_future(future, self.history_.index, like=self._future)
        if zone := getattr(self._future.index, "tz", None):
            newer = newer.tz_convert(zone)
        return overwritten(self._future, newer)

    def _forecast(
        self, rows: Rows, origins: np.ndarray, levels: list[float], age: int = 0
    ) -> dict[str, np.ndarray]:
        """Return the forecast and its quantiles, each of shape (n_origins, n_horizons).

        An observation `age` steps old takes the quantiles of a horizon that much longer.
        """
        forecast = self._strategy.forecast(self.estimators_, rows, origins)
        columns = {"forecast": forecast}
        if not levels:
            return columns
        conditions = Conditions(rows, self._offset)
        quantiles = np.empty((len(levels), *forecast.shape))
        for i, horizon in enumerate(self.horizons_):
            longer = min(bisect_left(self.horizons_, horizon + age), len(self.horizons_) - 1)
            calibration = self._calibrations[longer]
            quantiles[:, :, i] = calibration.quantiles(conditions, origins, forecast[:, i], levels)
        return columns | dict(zip(map(quantile_column, levels), quantiles, strict=True))
