"""A job that gets only today's run must forecast as one that is handed all runs so far."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from expecting import warns
from pandas.testing import assert_frame_equal

import skwind
from skwind import WindForecaster, fit_sites, forecast_sites
from skwind._log import runs as kept

END = 300  # of the fit
FORECASTER = WindForecaster("ridge", 3, None, window=3)
SAMPLE = Path(__file__).with_name("sample.format1.db")


@pytest.fixture(scope="module")
def speed(made_up):
    return made_up(400).tz_localize("Asia/Kolkata")


def run(speed, start, seed=0, name="ws (m/s)"):
    noise = np.random.default_rng([seed, start]).normal(0, 0.5, 18)
    return pd.DataFrame({"issued": speed.index[start], name: speed[start : start + 18] + noise})


def archive(speed, end=END, **options):
    return pd.concat(run(speed, start, **options) for start in range(0, end, 6))


def job(fleet, speed, now, future, log=None, **options):
    return forecast_sites(fleet, {"mast": speed[: now + 1]}, future=future, log=log, **options)


def logged(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return [value for (value,) in connection.execute(query)]


@pytest.fixture(scope="module")
def fleet(speed):
    return fit_sites(FORECASTER, {"mast": speed[:END]}, future=archive(speed))


def test_a_missing_run_falls_back_on_the_one_before(fleet, speed, tmp_path):
    log, runs = tmp_path / "log.db", [run(speed, start) for start in (300, 306, 312)]
    for start, today in zip((300, 306, 312), runs, strict=True):
        job(fleet, speed, start, today, log)
    with warns("old-run", "unreadable-input"):
        result = job(fleet, speed, 319, tmp_path / "absent.csv", log)
    with warns("old-run"):
        assert_frame_equal(result.forecasts, job(fleet, speed, 319, runs).forecasts)
    assert logged(log, "SELECT runs FROM origins")[-1] == '{"unnamed": "2024-01-13T18:30:00+00:00"}'
    with warns("no-run", "unreadable-input"):
        job(fleet, speed, 319, tmp_path / "absent.csv")
    scores = skwind.score_forecasts(log, speed).scores
    assert scores["rmse_weather_model"].between(0.01, 1.5).all()


@pytest.mark.parametrize("has_issue_times", [True, False])
def test_a_replay_uses_no_run_from_after_its_origin(speed, tmp_path, has_issue_times):
    def given(table):
        return table if has_issue_times else table.groupby(level=0).last().drop(columns="issued")

    fleet = fit_sites(FORECASTER, {"mast": speed[:END]}, future=given(archive(speed)))
    first, second = (given(run(speed, start)) for start in (300, 306))
    job(fleet, speed, 300, first, tmp_path / "log.db")
    job(fleet, speed, 306, second, tmp_path / "log.db")
    for now, known in ((305, first), (307, given(pd.concat([run(speed, 300), run(speed, 306)])))):
        result = job(fleet, speed, 320, None, tmp_path / "log.db", origin=speed.index[now])
        assert_frame_equal(result.forecasts, job(fleet, speed, now, known).forecasts)


@pytest.mark.may_warn("converted-unit", "old-run")
def test_each_source_keeps_its_unit_delay_and_members(speed, tmp_path):
    def sources(table_of, delay):
        members = [table_of(seed=k).assign(member=k) for k in (1, 2)]
        return {"a": table_of().assign(delay=delay), "b": pd.concat(members).assign(delay="0h")}

    def today(start):
        tables = sources(lambda **options: run(speed, start, **options), "2h")
        tables["a"]["ws (km/h)"] = 3.6 * tables["a"].pop("ws (m/s)")
        return tables

    first = sources(lambda **options: archive(speed, **options), "1h")
    fleet = fit_sites(FORECASTER, {"mast": speed[:END]}, future=[first])
    assert fleet["mast"].sources_["used"].all()
    for start in (300, 306):
        job(fleet, speed, start, [today(start)], tmp_path / "log.db")
    for now in (307, 308):  # before and after the longer delay has passed
        expected = job(fleet, speed, now, [today(300), today(306)]).forecasts
        assert_frame_equal(job(fleet, speed, now, None, tmp_path / "log.db").forecasts, expected)


def test_runs_follow_a_new_fit_in_another_unit(fleet, speed, tmp_path):
    job(fleet, speed, 300, run(speed, 300), tmp_path / "log.db")
    table = archive(speed)
    table["ws (km/h)"] = 3.6 * table.pop("ws (m/s)")
    refitted = fit_sites(FORECASTER, {"mast": speed[:END]}, future=table)
    with warns("converted-unit"):
        result = job(refitted, speed, 302, None, tmp_path / "log.db")
    assert_frame_equal(result.forecasts, job(fleet, speed, 302, run(speed, 300)).forecasts)


@pytest.mark.may_warn("late-neighbor", "missing-site", "unused-input")
def test_a_network_keeps_the_runs_of_a_site_whose_feed_is_down(speed, tmp_path):
    sites = {"mast": speed, "upwind": speed.shift(-1).ffill()}

    def network(now, starts, log=None, names=("mast",)):
        future = {k: [run(v, n, len(k)) for n in starts] for k, v in sites.items() if starts}
        data = {name: sites[name][: now + 1] for name in names}
        return forecast_sites(fleet, data, future=future or None, log=log).forecasts

    future = {name: archive(own, seed=len(name)) for name, own in sites.items()}
    training = {name: own[:END] for name, own in sites.items()}
    fleet = fit_sites(WindForecaster("auto", 2, None), training, future=future, network=True)
    network(300, [300], tmp_path / "log.db", sites)
    assert_frame_equal(network(306, [306], tmp_path / "log.db"), network(306, [300, 306]))
    for now, names in ((307, ["mast"]), (308, sites)):
        expected = network(now, [300, 306], None, names)
        assert_frame_equal(network(now, [], tmp_path / "log.db", names), expected)


def test_a_job_that_fits_anew_keeps_runs_too(speed, tmp_path):
    job(FORECASTER, speed, 300, [archive(speed), run(speed, 300)], tmp_path / "log.db")
    result = job(FORECASTER, speed, 302, archive(speed), tmp_path / "log.db")
    assert_frame_equal(result.forecasts, job(FORECASTER, speed, 302, archive(speed, 301)).forecasts)


def test_only_runs_that_are_new_and_recent_are_kept(fleet, speed, tmp_path, monkeypatch):
    monkeypatch.setattr(kept, "_KEPT_DAYS", 1)
    monkeypatch.setattr(kept, "_LEAST_KEPT_STEPS", 1)
    for now, starts in ((306, [300, 306]), (348, range(312, 349, 6))):
        job(fleet, speed, now, archive(speed, now + 1), tmp_path / "log.db")
        issued = logged(tmp_path / "log.db", "SELECT issued FROM runs ORDER BY issued")
        assert issued == [speed.index[start].value // 1000 for start in starts]


def test_a_log_of_format_1_is_scored_and_carried_on(fleet, speed, tmp_path):
    """The sample holds jobs at 300 and 306 with their runs. It must never be made again."""
    log = shutil.copy(SAMPLE, tmp_path)
    with warns("missing-column"):  # only the second asked for a chance
        card = skwind.score_forecasts(log, speed)
    assert card.scores[["site", "horizon", "count"]].to_numpy().tolist() == [
        ["mast", horizon, 2] for horizon in (1, 2, 3)
    ]
    assert card.forecasts["origin"][::3].tolist() == speed.index[[300, 306]].tolist()
    np.testing.assert_allclose(
        card.forecasts[["forecast", "q0.9"]][:1], [[8.448622, 8.930100]], atol=1e-6
    )
    expected = job(fleet, speed, 307, [run(speed, 300), run(speed, 306)]).forecasts
    assert_frame_equal(job(fleet, speed, 307, None, log).forecasts, expected)
    assert logged(log, "SELECT count(*) FROM origins") == [3]
