"""skwind's forecaster as an sktime forecaster. It needs the extra ``sktime``."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from skwind._utils.validation import check_horizons
from skwind.forecasting._forecaster import WindForecaster
from skwind.forecasting._history import SPEED, overwritten
from skwind.forecasting._quantiles import quantile_column

try:
    from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
except ImportError as error:
    raise ImportError(
        "SktimeWindForecaster needs sktime, which is optional; run: pip install sktime"
    ) from error

__all__ = ["SktimeWindForecaster"]


class SktimeWindForecaster(BaseForecaster):
    """A :class:`~skwind.WindForecaster` with sktime's interface.

    It gives point forecasts, quantiles and intervals at any level. ``update`` refits on all data
    so far, or with ``update_params=False`` only moves the origin. It has no in-sample forecasts.

    Parameters
    ----------
    model : str or regressor, default="auto"
    horizon : int or list of int, default=24
        The steps that are fitted when ``fit`` gets no ``fh``. If ``predict`` asks for steps that
        were not fitted, their models are fitted for that call.
    exogenous : {"future", "observed"}, default="future"
        What ``X`` holds. "future" is sktime's meaning: inputs known in advance, which
        ``predict`` needs for the target times. "observed" columns, such as the site's pressure,
        are used up to the origin only, and ``predict`` ignores its ``X``.
    strategy, window, features, max_rows, n_jobs, random_state
        As for :class:`~skwind.WindForecaster`.

    Attributes
    ----------
    forecaster_ : WindForecaster
        The fitted forecaster.

    Examples
    --------
    >>> from skwind.datasets import load_seattle
    >>> from skwind.forecasting.sktime import SktimeWindForecaster
    >>> forecaster = SktimeWindForecaster("ridge").fit(load_seattle()["wind_speed"], fh=[1, 2])
    >>> forecaster.predict_interval(coverage=0.8).shape
    (2, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skwind developers",
        "maintainers": "skwind developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:non_contiguous_X": False,
        "capability:insample": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:random_state": True,
        "capability:update": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        model: str | BaseEstimator = "auto",
        horizon: int | Sequence[int] = 24,
        exogenous: str = "future",
        strategy: str = "auto",
        window: int | None = None,
        features: Sequence[str] | None = None,
        max_rows: int | None = None,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.model = model
        self.horizon = horizon
        self.exogenous = exogenous
        self.strategy = strategy
        self.window = window
        self.features = features
        self.max_rows = max_rows
        self.n_jobs = n_jobs
        self.random_state = random_state
        super().__init__()

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        if self.exogenous not in ("future", "observed"):
            raise ValueError(f"exogenous must be 'future' or 'observed', not {self.exogenous!r}.")
        self._speed, self._inputs = y, X
        # Differences and residuals from sktime's transformers are not speeds: lift them clear of 0.
        self._lift = -3 * y.min() if (y < 0).mean() > 0.1 else 0.0
        self._n_trained = len(y)
        if fh is None:  # a short series cannot train the default's longest steps
            wanted = check_horizons(self.horizon)
            steps = wanted[wanted <= max(wanted[0], len(y) // 3)].tolist()
        else:
            steps = self._steps(fh)
        self.forecaster_ = self._train(steps)
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        self._speed = overwritten(self._speed, y)
        if X is not None and self._inputs is not None:
            self._inputs = overwritten(self._inputs, X)
        if update_params:
            self._n_trained = len(self._speed.loc[: self.cutoff[0]])
            self.forecaster_ = self._train(self.forecaster_.horizons_)
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None = None) -> pd.Series:
        return self._table(fh, X, [])["forecast"].rename(self._speed.name)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        levels = np.clip(alpha, 1e-9, 1 - 1e-9).tolist()
        table = self._table(fh, X, levels)[[quantile_column(level) for level in levels]]
        return table.set_axis(self._get_columns(method="predict_quantiles", alpha=alpha), axis=1)

    def _steps(self, fh: ForecastingHorizon) -> list[int]:
        steps = fh.to_relative(self.cutoff).to_numpy()
        if (steps < 1).any():
            raise NotImplementedError(
                f"{type(self).__name__} can not perform in-sample prediction; use skwind.backtest."
            )
        return steps.tolist()

    def _history(self, speed: pd.Series) -> pd.DataFrame:
        history = (speed + self._lift).to_frame(SPEED)
        if self.exogenous == "observed" and self._inputs is not None:
            others = self._inputs.rename(columns={SPEED: f"other_{SPEED}"}).reindex(speed.index)
            history = pd.concat([history, others], axis=1)
        return history

    def _train(self, steps: list[int]) -> WindForecaster:
        params = self.get_params(deep=False) | {"horizon": steps}
        future = self._inputs if params.pop("exogenous") == "future" else None
        return WindForecaster(**params).fit(
            self._history(self._speed.iloc[: self._n_trained]), future
        )

    def _table(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, levels: list[float]
    ) -> pd.DataFrame:
        steps = self._steps(fh)
        forecaster, future = self.forecaster_, None
        if self.exogenous == "future" and self._inputs is not None:
            future = self._inputs if X is None else overwritten(self._inputs, X)
        # With inputs known in advance, X need only cover the steps that were asked for.
        fitted = forecaster.horizons_
        if not set(steps) <= set(fitted) or (future is not None and steps != fitted):
            forecaster = self._train(steps)
        history = self._history(self._speed.loc[: self.cutoff[0]])
        table = forecaster.predict(history, future, quantiles=levels).set_index("horizon")
        return (table.loc[steps] - self._lift).set_axis(fh.to_absolute_index(self.cutoff))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's ``check_estimator``."""
        return [{"horizon": 2}, {"model": "ridge", "horizon": 3, "exogenous": "observed"}]
