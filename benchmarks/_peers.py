"""The forecasters that the default is compared with, built without skwind."""

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from sklearn.linear_model import RidgeCV
from sklearn.metrics import mean_pinball_loss, root_mean_squared_error

LEVELS = (0.1, 0.5, 0.9)
PEERS = ["persistence", "nielsen", "ridge", "lightgbm", "lightgbm_regularised"]


def lightgbm(**params: object) -> LGBMRegressor:
    """Return the regularised LightGBM."""
    settings = {"learning_rate": 0.025, "num_leaves": 12, "min_child_samples": 60}
    return LGBMRegressor(n_estimators=200, verbose=-1, **settings, **params)


def peer_rows(data: pd.DataFrame, horizon: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return origins, and their 24 lags, two harmonics and current weather, and their targets."""
    speed, later = data["wind_speed"], data.index.shift(horizon)
    sub_daily = data.index[1] - data.index[0] < pd.Timedelta(days=1)
    phase = (later.hour + later.minute / 60) / 24 if sub_daily else later.day_of_year / 365.25
    X = np.column_stack(
        [speed.ffill().shift(lag) for lag in range(24)]
        + [wave(2 * np.pi * k * phase) for k in (1, 2) for wave in (np.sin, np.cos)]
        + [data.drop(columns="wind_speed").ffill()]
    )
    y = speed.shift(-horizon).to_numpy()
    origins = np.flatnonzero(~np.isnan(y + speed.to_numpy() + X[:, 23]))
    return origins, X[origins], y[origins]


def score_peers(data: pd.DataFrame, horizon: int) -> dict[str, float]:
    """Return each peer's RMSE, and the scores of LightGBM's quantile regression."""
    origins, X, y = peer_rows(data, horizon)
    n_train = len(data) * 7 // 10
    train, test = origins + horizon < n_train, origins >= n_train - 1
    r, mean = np.corrcoef(X[train, 0], y[train])[0, 1], data["wind_speed"].iloc[:n_train].mean()
    forecasts = {"persistence": X[test, 0], "nielsen": r * X[test, 0] + (1 - r) * mean}
    for name, model, width in (
        ("ridge", RidgeCV(np.logspace(-2, 4, 13)), 28),
        ("raw ridge", RidgeCV(np.logspace(-2, 4, 13)), 24),
        ("lightgbm", LGBMRegressor(verbose=-1, n_jobs=1), None),
        ("lightgbm_regularised", lightgbm(n_jobs=1), None),
    ):
        forecasts[name] = model.fit(X[train, :width], y[train]).predict(X[test, :width])
    fits = [
        lightgbm(objective="quantile", alpha=q, n_jobs=1).fit(X[train], y[train]) for q in LEVELS
    ]
    quantiles = np.sort([fit.predict(X[test]) for fit in fits], axis=0).clip(0)
    losses = [
        mean_pinball_loss(y[test], p, alpha=q) for q, p in zip(LEVELS, quantiles, strict=True)
    ]
    return {name: root_mean_squared_error(y[test], f.clip(0)) for name, f in forecasts.items()} | {
        "origins": int(test.sum()),
        "peer pinball": float(np.mean(losses)),
        "peer coverage": np.mean((quantiles[0] <= y[test]) & (y[test] <= quantiles[-1])),
    }
