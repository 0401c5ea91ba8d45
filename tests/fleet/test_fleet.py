import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster
from sklearn.linear_model import Ridge

from skwind import WindForecaster, backtest, backtest_sites, forecast_sites

FORECASTER = WindForecaster(horizon=[1, 3])


@pytest.fixture(scope="module")
def sites(hourly):
    return {f"00{k}": hourly.iloc[100 * k : 100 * k + 400] for k in range(4)}


@pytest.fixture(scope="module")
def expected(sites):
    return backtest_sites(FORECASTER, sites)


@pytest.fixture(scope="module")
def cluster():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster:
        yield cluster


def fatal_model(marker=None):
    """A ridge that kills its process: once if given a file to note that in, else on calm sites."""

    class Fatal(Ridge):  # local, so that it travels to the workers by value
        def fit(self, X, y):
            if not (marker.exists() or marker.touch()) if marker else y.max() == 0:
                os.kill(os.getpid(), signal.SIGKILL)
            return super().fit(X, y)

    return Fatal()


def assert_same(result, expected):
    assert result.errors == expected.errors
    pd.testing.assert_frame_equal(result.forecasts, expected.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(result.scores, expected.scores, check_exact=True)


def test_each_site_gets_the_result_it_would_get_alone(sites, expected):
    assert expected.forecasts["site"].unique().tolist() == list(sites)
    own = expected.forecasts.query("site == '002'").drop(columns=["site", "model"])
    alone = backtest(FORECASTER, sites["002"]).forecasts
    pd.testing.assert_frame_equal(own.reset_index(drop=True), alone)


def test_two_local_workers_give_identical_results(sites, expected):
    assert_same(backtest_sites(FORECASTER, sites, n_jobs=2), expected)


@pytest.mark.may_warn("assumed-unit")
def test_a_long_table_in_memory_or_in_a_file_is_split_by_site(sites, expected, tmp_path):
    table = pd.concat(sites, names=["mast"]).reset_index()
    assert_same(backtest_sites(FORECASTER, table, site_column="mast"), expected)
    table.to_csv(tmp_path / "long.csv", index=False)
    from_file = backtest_sites(FORECASTER, tmp_path / "long.csv", site_column="mast")
    pd.testing.assert_frame_equal(from_file.scores, expected.scores)


def test_bad_sites_are_listed_and_warnings_name_their_site(sites, tmp_path):
    stale = sites["000"].copy()
    stale.iloc[-2:, 0] = float("nan")
    fleet = {"short": stale.iloc[:3], "stale": stale, "gone": tmp_path / "gone.csv"}
    with pytest.warns(UserWarning, match="^stale: The last observed wind speed"):
        result = forecast_sites(FORECASTER, fleet, n_jobs=2)
    assert result.forecasts["site"].tolist() == ["stale", "stale"]
    assert "Too little training data" in result.errors["short"]
    assert "No such file" in result.errors["gone"]


@pytest.mark.may_warn("assumed-unit", "unused-input")
def test_files_with_the_same_name_stay_apart(sites, tmp_path):
    paths = [tmp_path / "a" / "mast.csv", tmp_path / "b" / "mast.csv", tmp_path / "c" / "x.csv.gz"]
    for path, data in zip(paths, sites.values(), strict=False):
        path.parent.mkdir()
        data.to_csv(path)
    names = forecast_sites(WindForecaster("ridge", 1), paths).forecasts["site"].tolist()
    assert names == [str(paths[0]), str(paths[1]), "x"]


@pytest.mark.may_warn("unused-input")
def test_each_site_gets_its_own_inputs_known_in_advance(sites, tmp_path):
    runs = {name: 2 * data[["wind_speed"]] + k for k, (name, data) in enumerate(sites.items())}
    del runs["003"]
    pd.concat(runs, names=["mast"]).to_csv(tmp_path / "runs.csv")
    forecaster = WindForecaster("ridge", [3])
    result = backtest_sites(forecaster, sites, site_column="mast", future=tmp_path / "runs.csv")
    assert result.scores["rmse"].tolist() == pytest.approx([0, 0, 0], abs=0.01)
    assert result.errors == {"003": "The weather-model runs have no rows for this site; add them."}


@pytest.mark.may_warn("assumed-unit", "stuck-sensor", "unused-input")
def test_a_site_that_kills_its_local_worker_does_not_lose_the_others(sites):
    fleet = {"calm": 0 * sites["000"], "a": sites["001"], "b": sites["002"]}
    result = forecast_sites(WindForecaster(fatal_model(), 1), fleet, n_jobs=2)
    assert result.forecasts["site"].tolist() == ["a", "b"]
    assert "died" in result.errors["calm"]


def test_a_cluster_gives_identical_results(sites, expected, cluster):
    assert_same(backtest_sites(FORECASTER, sites, scheduler=cluster.scheduler_address), expected)


@pytest.mark.may_warn("check-argument")  # a sum of speeds
def test_a_cluster_gives_identical_paths_and_totals(made_up, cluster):
    sites = {name: made_up(900, seed=seed) for seed, name in enumerate("ab")}
    run = partial(forecast_sites, WindForecaster("ridge", 3), sites, total=True, n_paths=20)
    local, remote = run(), run(scheduler=cluster.scheduler_address)
    assert_same(remote, local)
    pd.testing.assert_frame_equal(remote.paths, local.paths, check_exact=True)


@pytest.mark.may_warn("unused-input", "site-changed")
def test_a_network_gives_identical_results_on_a_cluster(made_up, cluster):
    speed = made_up(520)
    sites = {name: speed.shift(-lead)[:500] for name, lead in (("a", 0), ("b", 2), ("c", 5))}
    future = {name: (own + made_up(500, seed=1) / 4).rename("ws") for name, own in sites.items()}
    run = partial(backtest_sites, WindForecaster(horizon=2), sites, future=future, network=True)
    local = run()
    assert local.neighbors["used"].any()
    assert_same(run(scheduler=cluster.scheduler_address), local)


@pytest.mark.may_warn("assumed-unit")
def test_workers_need_not_see_the_files(sites, cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sites["000"].to_csv("mast.csv")
    with Client(cluster) as client:
        assert not any(client.run(os.path.exists, "mast.csv").values())
        result = forecast_sites(FORECASTER, ["mast.csv", "gone.csv"], scheduler=client)
    assert_same(result, forecast_sites(FORECASTER, ["mast.csv", "gone.csv"]))
    assert len(result.forecasts) == 2


def test_the_command_line_runs_on_a_cluster(sites, cluster, tmp_path):
    sites["000"].to_csv(path := tmp_path / "mast.csv")
    command = [sys.executable, "-m", "skwind", "backtest", path, "--model", "ridge"]
    remote = ["--scheduler", cluster.scheduler_address, "--report", tmp_path / "report.html"]
    assert subprocess.check_output([*command, *remote]) == subprocess.check_output(command)
    assert "Backtest of wind speed: mast" in Path(tmp_path / "report.html").read_text()


@pytest.mark.may_warn("unused-input")
def test_a_worker_lost_mid_run_costs_no_result(sites, cluster, tmp_path):
    marker = tmp_path / "died"
    forecaster = WindForecaster(fatal_model(marker), 2)
    result = backtest_sites({"m": forecaster}, sites, scheduler=cluster.scheduler_address)
    assert marker.exists()
    assert_same(result, backtest_sites({"m": WindForecaster(Ridge(), 2)}, sites))


def test_without_dask_the_message_says_what_to_install(sites, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"pip install .dask\[distributed\]"):
        forecast_sites(FORECASTER, sites, scheduler="a cluster")
