import numpy as np
import pandas as pd
import pytest

from skwind import EMD, WindForecaster, check_causality, make_windows
from skwind.datasets import load_jfk
from skwind.forecasting._design import rows as _rows


def whole_series_emd(speed):
    return EMD().decompose(speed)[1:].sum(axis=0)


def per_window_emd(speed):
    windows, _ = make_windows(np.r_[speed, 0], 64)
    return np.r_[np.full(63, np.nan), EMD(n_lags=1).fit_transform(windows)[:, 1:].sum(axis=1)]


@pytest.mark.parametrize("form", [lambda s: s, np.asarray], ids=["series", "array"])
def test_it_catches_a_whole_series_emd_and_clears_a_causal_one(hourly, form):
    speed = form(hourly["wind_speed"])
    leaky, causal = check_causality(whole_series_emd, speed), check_causality(per_window_emd, speed)
    assert not leaky
    assert leaky.max_change > 0.05
    assert causal
    assert (causal.max_change, causal.n_checked > 1000) == (0, True)


@pytest.mark.parametrize(
    "function",
    [
        lambda d: d["wind_speed"] / d["wind_speed"].max(),
        lambda d: d["wind_speed"] - d["wind_speed"].mean(),
        lambda d: d["pressure"] - d["pressure"].min(),
        lambda d: d["pressure"].shift(-1),
        lambda d: d["wind_speed"].where(d["wind_speed"].shift(-1) < 9),
    ],
    ids=["scaled", "centred", "floored", "other column", "vanishing"],
)
def test_it_catches_other_leaks(hourly, function):
    assert not check_causality(function, hourly)


@pytest.mark.parametrize("rows", [lambda s: s, pd.Series.dropna], ids=["blank", "absent"])
@pytest.mark.parametrize(
    ("fill", "causal"), [("interpolate", False), ("bfill", False), ("ffill", True)]
)
def test_it_catches_gaps_filled_from_their_far_end(rows, fill, causal):
    speed = rows(load_jfk()["wind_speed"])
    assert check_causality(lambda s: getattr(s.asfreq("h"), fill)(), speed).causal == causal


def test_it_names_the_first_origin_that_moved(hourly):
    result = check_causality(lambda s: s.shift(-2), hourly["wind_speed"], hourly.index[500])
    assert (result.first_moved, result.n_moved) == (hourly.index[499], 2)


@pytest.mark.parametrize("model", ["auto", "emd-ridge", "emd-grnn", "arima", "eemd-awnn"])
@pytest.mark.may_warn("jump", "unused-input")
def test_our_forecasters_are_causal_with_gaps_and_quantiles(model):
    data = load_jfk().iloc[: 1700 if model == "auto" else 400].copy()
    data.iloc[len(data) * 7 // 10 - 2 :: 37, 0] = np.nan
    assert check_causality(WindForecaster(model, [1, 3]), data)


def test_it_would_catch_a_leak_inside_a_forecaster(hourly, monkeypatch):
    honest = _rows.speed_features
    monkeypatch.setattr(_rows, "speed_features", lambda s, span: honest(s.shift(-1), span))
    assert not check_causality(WindForecaster(horizon=1), hourly)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda s: s * np.nan, "No forecast was made"),
        (lambda s: s.to_numpy()[5:], "by origin"),
        (lambda s: pd.Series(s.to_numpy()), "by origin"),
        (lambda s: s + np.random.default_rng().random(), "seed the model"),
    ],
)
def test_a_check_that_proves_nothing_is_refused(hourly, function, message):
    with pytest.raises(ValueError, match=message):
        check_causality(function, hourly["wind_speed"])
