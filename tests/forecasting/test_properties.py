"""What holds for any model, features, strategy and gaps. Each seed draws one such case."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import VotingRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from skwind import (
    EMD,
    ARIMARegressor,
    DecompositionRegressor,
    PACFLags,
    PersistenceRegressor,
    WindForecaster,
    backtest,
)
from skwind.features import SelectColumns

pytestmark = pytest.mark.filterwarnings("ignore:.*(gap|Absent|last observed|stuck|Not used)")

FAMILIES = ["means", "decomposition", "weather", "channels", "calendar"]
STRATEGIES = ["direct", "recursive", "multioutput"]
PERSISTENT = [
    "persistence",
    make_pipeline(SelectColumns(slice(None, None, -1)), PersistenceRegressor()),
    VotingRegressor([("only", PersistenceRegressor())]),
    # The newest values of the components sum to the newest speed.
    DecompositionRegressor(PersistenceRegressor(), EMD(2, n_lags=3), "sum"),
]
LEARNING = [
    "auto",
    "ridge",
    "emd-ridge",
    "grnn",
    ARIMARegressor((1, 0, 0)),
    make_pipeline(PACFLags(), Ridge()),
    DecompositionRegressor(Ridge(), combine="sum", drop=[0]),
]


def draw(hourly, models, seed):
    """Return a forecaster and its data. Consecutive seeds pair every model and strategy."""
    rng = np.random.default_rng(seed)
    strategy = STRATEGIES[seed % 3]
    allowed = ["calendar"] if strategy == "recursive" else FAMILIES
    features = [name for name in allowed if rng.random() < 0.6]
    horizon = sorted(rng.choice(np.arange(1, 6), 2, replace=False).tolist())
    settings = {"strategy": strategy, "features": features, "window": int(rng.integers(8, 24))}
    times = pd.date_range(
        "2021-10-25",
        periods=360,
        freq=rng.choice(["10min", "h", "D"]),
        tz=rng.choice([None, "Europe/Dublin"]),
    )
    data = hourly.iloc[:360].set_axis(times)
    gaps = [rng.random(360) < 0.1, np.arange(360) % 24 > 17, np.arange(360) // 30 == 4][
        rng.integers(3)
    ]
    data = data[~gaps] if rng.random() < 0.5 else data.mask(np.outer(gaps, data.columns != ""))
    return WindForecaster(models[seed % len(models)], horizon, n_jobs=1, **settings), data


@pytest.mark.parametrize("seed", range(24))
def test_persistence_stays_persistence(hourly, seed):
    forecaster, data = draw(hourly, PERSISTENT, seed)
    rows = backtest(forecaster.set_params(quantiles=None), data).forecasts
    assert len(rows) > 50
    assert_allclose(rows["forecast"], data["wind_speed"].loc[rows["origin"]], atol=1e-9)


@pytest.mark.parametrize("seed", range(21))
def test_no_forecast_moves_when_later_data_change(hourly, seed):
    forecaster, data = draw(hourly, LEARNING, seed)
    last = data.index[-40]
    changed = data.copy()
    changed.iloc[-39:] = data.iloc[:39].to_numpy()
    before, after = (
        backtest(forecaster, table)
        .forecasts.set_index(["origin", "horizon"])[["forecast", "q0.1", "q0.9"]]
        .sort_index()
        for table in (data, changed)
    )
    before, after = before.align(after, join="inner")
    is_earlier = before.index.get_level_values("origin") <= last
    assert is_earlier.sum() > 30
    assert_allclose(after[is_earlier], before[is_earlier], atol=1e-9)
    assert not np.allclose(after[~is_earlier], before[~is_earlier])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(6))
def test_predict_gives_the_forecast_that_the_backtest_scores(made_up, seed):
    step, zone = [("h", None), ("D", "Europe/Dublin"), ("MS", None)][seed % 3]
    target = ["wind_speed", "power"][seed % 2]
    speed = made_up(340, 0.6, seed, step).tz_localize(zone).rename(target)
    starts = np.arange(0, 310, 4)
    steps = (starts[:, None] + np.arange(30)).ravel()
    late = np.roll(speed, 2)[steps] + np.random.default_rng(seed).normal(0, 0.5, len(steps))
    runs = pd.DataFrame({"issued": speed.index[starts.repeat(30)], "ws": late}, speed.index[steps])
    given = {
        "future": runs if seed < 5 else runs.groupby(level=0).last()[["ws"]],
        "neighbors": {"upwind": speed.shift(-1)},
    }
    forecaster = WindForecaster(horizon=[1, 4], target=target, n_jobs=1)
    result = backtest(forecaster, speed[:300], speed.index[249], **given)
    for origin in speed.index[[249, 270]]:
        scored = result.forecasts[result.forecasts["origin"] == origin]
        made = result.forecaster.predict(speed[:origin], **given)
        assert_allclose(made[["forecast", "q0.9"]], scored[["forecast", "q0.9"]], atol=1e-9)
