"""Speed, memory and accuracy of the regressors. Speeds are on one thread."""

import time
import timeit
import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import gmean, loguniform
from sklearn.linear_model import LinearRegression
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler
from threadpoolctl import threadpool_limits

import skwind
from benchmarks._common import (
    best_time,
    in_new_process,
    load_grid,
    load_series,
    peak_megabytes,
    print_table,
)
from skwind.regressors._elman_network import Network, PackLoss

_SERIES = [
    "jfk_hourly",
    "mace_head_hourly",
    "ndbc_tplm2_hourly",
    "nrel_wtk_offshore_hourly",
    "ndbc_46002_buoy_10min",
    "malin_head_daily",
    "bengaluru_nasa_power_daily",
    "dublin_airport_monthly",
]


def _rows(speed: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    windows = sliding_window_view(speed, window + 1)
    windows = windows[~np.isnan(windows).any(axis=1)]
    return windows[:, :-1], windows[:, -1]


def _mast_rows(n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Return windows of six lags from a 10-minute mast, repeated if it is too short."""
    speed = load_series("brightwind_mast_10min")["wind_speed"].dropna().to_numpy()
    return _rows(np.resize(speed, n_rows + 6), 6)


def _peer_grnn(spread: float) -> Any:
    with warnings.catch_warnings(action="ignore", category=SyntaxWarning):
        from pyGRNN import GRNN

    return make_pipeline(RobustScaler(), GRNN(sigma=spread, calibration="None"))


def _speed_row(work: str, times: list[float], difference: float) -> list:
    ours, peer = times
    return [
        work,
        f"{1e3 * ours:.4g}",
        f"{1e3 * peer:.4g}",
        f"{peer / ours:.1f}",
        f"{difference:.0e}",
    ]


def _grnn_prediction(name: str, X: np.ndarray, y: np.ndarray, spread: float | str) -> list:
    ours = skwind.GRNNRegressor(spread).fit(X[:10_000], y[:10_000])
    peer, queries = _peer_grnn(ours.spread_).fit(X[:10_000], y[:10_000]), X[10_000:]
    difference = np.median(np.abs(ours.predict(queries) - peer.predict(queries)))
    timers = [
        timeit.Timer(partial(m.predict, queries), timer=time.process_time) for m in (ours, peer)
    ]
    # In turns, so that both meet the machine's quiet spells.
    times = np.min([[timer.timeit(1) for timer in timers] for _ in range(15)], axis=0).tolist()
    work = f"GRNN, 10,000 by 5,000 rows of {name}, spread {ours.spread_:.2g}; pyGRNN"
    return _speed_row(work, times, difference)


def _tabu_search() -> list:
    X, y = _mast_rows(6000)
    searches = [
        skwind.TabuSearchCV(
            model, {name: loguniform(0.003, 1)}, n_iter=30, cv=TimeSeriesSplit(3), random_state=0
        )
        for model, name in [(skwind.GRNNRegressor(), "spread"), (_peer_grnn(1), "grnn__sigma")]
    ]
    times = [best_time(partial(search.fit, X, y)) for search in searches]
    difference = abs(searches[0].best_score_ - searches[1].best_score_)
    return _speed_row("Tabu search, 30 spreads, 3 folds, 6,000 rows; pyGRNN", times, difference)


def _numpy_elman_loss(
    network: Network, weights: np.ndarray, inputs: np.ndarray, targets: np.ndarray
) -> float:
    """Return the mean squared error of one wolf, vectorised over the rows."""
    hidden, output = network.layers(weights)
    from_inputs, bias, from_context = np.split(hidden, network.n_channels + np.arange(2), axis=1)
    state = None
    for channels in inputs:
        total = from_inputs @ channels
        total += bias
        if state is not None:
            total += from_context @ state
        state = np.tanh(total, out=total)
    return float(np.mean((output[:, 1:] @ state + output[:, :1] - targets) ** 2))


def _elman_evaluation(dtype: type[np.floating]) -> list:
    rng, network = np.random.default_rng(0), Network(6, 32, 1)
    inputs, targets = rng.random((3, 6, 6000)).astype(dtype), rng.random((1, 6000)).astype(dtype)
    pack = rng.uniform(-0.3, 0.3, (100, network.size)).astype(dtype)
    ours = PackLoss(network, inputs, targets)

    def peer() -> list[float]:
        return [_numpy_elman_loss(network, wolf, inputs, targets) for wolf in pack]

    difference = np.abs(ours(pack) - peer()).max()
    times = [best_time(work, 5) / len(pack) for work in (partial(ours, pack), peer)]
    work = f"Elman, one wolf, 6,000 rows, 3 steps, 6 x 32 units; NumPy {dtype.__name__}"
    return _speed_row(work, times, difference)


def _peak_megabytes_of_large_grnn() -> float:
    X, y = _mast_rows(100_000)
    skwind.GRNNRegressor().fit(X[:70_000], y[:70_000]).predict(X[70_000:])
    return peak_megabytes()


def _memory() -> None:
    peak = in_new_process(_peak_megabytes_of_large_grnn)
    row = ["Fit on 70,000 rows with the automatic spread, predict 30,000", f"{peak:.0f}"]
    print_table("GRNN memory, whole process", ["Work", "Peak, MB"], [row])


def _error_ratio(model: Any, X: np.ndarray, y: np.ndarray) -> float:
    """Return the RMSE on the last quarter of the rows, over that of linear regression."""
    cut = len(X) * 3 // 4
    ours, linear = (
        root_mean_squared_error(y[cut:], m.fit(X[:cut], y[:cut]).predict(X[cut:]))
        for m in (model, LinearRegression())
    )
    return ours / linear


def _accuracy() -> None:
    """Compare the defaults within the first 70% of each series, which is never scored."""
    raw, components = [], []
    for name in _SERIES:
        speed = load_grid(name)["wind_speed"].to_numpy()[-12_000:]
        speed = speed[: len(speed) * 7 // 10]
        raw.append(_rows(speed, 4))
        X, y = _rows(speed, 128)
        lags = skwind.EMD(n_imfs=4, n_lags=4).fit_transform(X).reshape(len(X), 5, 4)
        targets = skwind.EMD(n_imfs=4, n_lags=1).fit_transform(np.column_stack([X, y]))
        components += [(lags[:, k], targets[:, k]) for k in range(5)]
    table = np.random.default_rng(0).uniform(-2, 2, (2000, 2))
    surface = [(table, np.sin(2 * table[:, 0]) * np.cos(table[:, 1]))]
    models = {
        "Persistence": skwind.PersistenceRegressor(),
        "AWNN, L-BFGS": skwind.AWNNRegressor(random_state=0),
        "AWNN, adaptive rate": skwind.AWNNRegressor(solver="adaptive", random_state=0),
        "WNN": skwind.AWNNRegressor(train_wavelets=False, random_state=0),
        "Elman": skwind.ElmanRegressor(random_state=0),
        "RBF network": skwind.RBFNetworkRegressor(random_state=0),
        "ELM": skwind.ELMRegressor(random_state=0),
        "GRNN": skwind.GRNNRegressor(),
        "GRNN, gap=0": skwind.GRNNRegressor(gap=0),
        "ARIMA": skwind.ARIMARegressor(),
    }
    rows = [
        [name]
        + [
            f"{gmean([_error_ratio(model, *data) for data in problems]):.3f}"
            for problems in (raw, components, surface)
        ]
        for name, model in models.items()
    ]
    print_table(
        "One step from four lags: validation RMSE over linear regression's (geometric mean)",
        ["Regressor", "8 wind series", "Their 40 EMD components", "sin(2a) cos(b)"],
        rows,
    )


def main() -> None:
    """Print the tables."""
    noise = np.random.default_rng(0).normal(size=(15_000, 7))
    with threadpool_limits(1):
        rows = [
            _grnn_prediction("6 wind lags", *_mast_rows(15_000), "auto"),
            # At this spread no tile of training rows is far enough away to be skipped.
            _grnn_prediction("6 normal columns", noise[:, :6], noise[:, 6], 1.0),
            _tabu_search(),
            _elman_evaluation(np.float64),
            _elman_evaluation(np.float32),
        ]
        header = ["Work; peer", "skwind, ms", "Peer, ms", "Times as fast", "Difference"]
        print_table("Regressor speed", header, rows)
        _memory()
        _accuracy()


if __name__ == "__main__":
    main()
