import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from expecting import warns

import skwind
from skwind import WindForecaster, forecast_sites, score_forecasts
from skwind._log import Entry, JobLog, database
from skwind._series import Scale

SAMPLE = Path(__file__).with_name("sample.format1.db")
JOB = """
import os, signal, sys
import pandas as pd
from skwind._log import Entry, JobLog, job
from skwind._series import Scale

def entry(origin, n_steps=3):
    table = pd.DataFrame({"horizon": range(1, n_steps + 1), "forecast": float(os.getpid())})
    return Entry("mast", origin, Scale(), table.set_axis(table["horizon"] + origin))

def then_die(function):
    def dying(database, *arguments):
        database.execute("PRAGMA cache_size = 1")  # so that the file itself is half written
        function(database, *arguments)
        os.kill(os.getpid(), signal.SIGKILL)
    return dying

def forked(work):
    if not (child := os.fork()):
        work()
        os._exit(0)
    return child
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="forks and sends signals")


def rows_of(path, query="SELECT * FROM forecasts"):
    with closing(sqlite3.connect(database.database_of(path))) as connection:
        return pd.read_sql(query, connection)


def entry(origin, site="mast", **columns):
    table = pd.DataFrame({"horizon": [1], "forecast": 5.0, **columns}, [origin + 1])
    return Entry(site, origin, Scale(), table)


def run_script(code, folder):
    command = [sys.executable, "-W", "ignore", "-c", JOB + code]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def speed(made_up):
    return made_up(360).tz_localize("Asia/Kolkata")


@pytest.fixture(scope="module")
def fleet(speed):
    return skwind.fit_sites(WindForecaster("ridge", 3, window=4), {"mast": speed[:300]})


@pytest.mark.parametrize("name", ["forecasts.db", "log.csv", "a log?#%"])
def test_the_log_holds_each_forecast_once(fleet, speed, tmp_path, name):
    log = tmp_path / name
    issued = [
        forecast_sites(fleet, {"mast": speed[:n]}, exceed=limit, log=log).forecasts
        for n, limit in ((310, None), (311, 9), (311, 9), (310, None))
    ]
    with warns("stale-reading"):
        late = forecast_sites(fleet, {"mast": speed[:311]}, origin=speed.index[320], log=log)
    expected = pd.concat([*issued[:2], late.forecasts], ignore_index=True)
    for rows in [rows_of(log), *([pd.read_csv(log)] if log.suffix == ".csv" else [])]:
        columns = ["horizon", "forecast", "q0.1", "q0.9", "p>9"]
        np.testing.assert_allclose(rows[columns], expected[columns])
        assert pd.to_datetime(rows["time"]).tolist() == expected["time"].tolist()
        assert pd.to_datetime(rows["origin"][::3]).tolist() == speed.index[[309, 310, 320]].tolist()
        assert rows["warnings"].fillna("")[::3].tolist() == ["", "", "stale-reading"]
        assert {*rows["site"], *rows["unit"]} == {"mast", "m/s"}


def test_the_first_forecast_from_an_origin_stands(fleet, speed, tmp_path):
    first = forecast_sites(fleet, {"mast": speed[:310]}, log=tmp_path / "log").forecasts
    mended = speed[:310].copy()
    mended.iloc[-1] += 1
    with warns("not-logged"):
        second = forecast_sites(fleet, {"mast": mended}, log=tmp_path / "log").forecasts
    assert rows_of(tmp_path / "log")["forecast"].equals(first["forecast"])
    assert not second["forecast"].equals(first["forecast"])


def test_a_replayed_job_scores_as_the_backtest_does(fleet, speed, tmp_path):
    for n in range(300, 312):
        forecast_sites(fleet, {"mast": speed[:n]}, exceed=9, log=tmp_path / "log.db")
    card = score_forecasts(tmp_path / "log.db", speed[:312])
    result = skwind.backtest(fleet["mast"], speed[:312], speed.index[299], exceed=9)
    pd.testing.assert_frame_equal(card.scores.drop(columns="site"), result.scores)
    assert card.summary[["origins", "replayed"]].to_numpy().tolist() == [[12, 12]]


def test_a_forecast_made_with_hindsight_is_scored_with_a_warning(fleet, speed, tmp_path):
    with warns("hindsight"):
        forecast_sites(fleet, {"mast": speed}, origin=speed.index[250], log=tmp_path / "log.db")
    with warns("hindsight"):
        score_forecasts(tmp_path / "log.db", speed)


def test_a_log_is_scored_through_changes_of_unit_and_step_and_for_a_total(speed, tmp_path):
    def power(n, site="a", unit="MW", factor=1, step=3600.0, parts=()):
        table = pd.DataFrame({"horizon": 1, "forecast": factor * (speed.iloc[n + 1 : n + 2] + 1)})
        return Entry(site, speed.index[n], Scale("power", unit, None, step), table, parts=parts)

    total = power(300, "total", factor=3, parts=["a", "b"])
    entries = [power(300, unit="kW", factor=1000), power(301, factor=9, step=600.0), power(302)]
    JobLog(tmp_path / "log.db").add([*entries, total])
    observed = {"a": speed.rename("power"), "b": 2 * speed.rename("power")}
    with warns("converted-unit", "dropped-rows"):
        card = score_forecasts(tmp_path / "log.db", observed)
    np.testing.assert_allclose(card.scores[["count", "bias"]], [[2, 1], [1, 3]])


@pytest.mark.parametrize("kind", ["text", "byte", "database", "newer", "csv", "workbook"])
def test_any_other_file_is_refused_and_left_as_it_is(fleet, speed, tmp_path, kind):
    path = tmp_path / {"csv": "log.csv", "workbook": "log.xlsx"}.get(kind, "log.db")
    if kind in ("database", "newer"):
        if kind == "newer":
            shutil.copy(SAMPLE, path)
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript("CREATE TABLE other (x); PRAGMA user_version = 2")
    elif kind != "workbook":
        path.write_text("\n" if kind == "byte" else speed.to_csv())
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    cause = {"newer": "format 2", "csv": "not the copy", "workbook": "not a name"}.get(kind)
    with pytest.raises(ValueError, match=cause or "not a log of skwind"):
        forecast_sites(fleet, {"mast": speed}, log=path)
    if kind in ("database", "newer"):
        with pytest.raises(ValueError, match=cause or "not a log of skwind"):
            score_forecasts(path, speed)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_log_that_stays_locked_costs_only_a_warning(fleet, speed, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE", 0.01)
    with database.writing(tmp_path / "log.db"), warns("not-logged"):
        assert len(forecast_sites(fleet, {"mast": speed}, log=tmp_path / "log.db").forecasts) == 3


def test_so_does_one_that_is_damaged(fleet, speed, tmp_path):
    (log := tmp_path / "log.db").write_bytes(half := SAMPLE.read_bytes()[:9000])
    with warns("not-logged") as said:
        assert len(forecast_sites(fleet, {"mast": speed}, log=log).forecasts) == 3
    assert ("damaged" in said["not-logged"], log.read_bytes()) == (True, half)


def test_the_copy_is_mended_and_holds_no_formula(tmp_path):
    path = tmp_path / "log.csv"
    path.touch()
    for origin, harm in enumerate([path.touch, path.unlink, lambda: path.write_text("site,or")]):
        harm()
        JobLog(path).add([entry(origin, "=1+1")])
        assert pd.read_csv(path)["origin"].tolist() == list(range(origin + 1))
    assert set(pd.read_csv(path)["site"]) == {"'=1+1"}
    assert set(rows_of(path)["site"]) == {"=1+1"}


@posix
def test_killed_jobs_lose_and_damage_nothing(tmp_path):
    code = """
def killed(origin, step, n_steps):
    setattr(job, step, then_die(getattr(job, step)))
    JobLog("log.csv").add([entry(origin, n_steps)])

for origin, step in [(0, "add_forecast"), (2, "add_forecast"), (4, "update_copy")]:
    n_steps = 9000 if step == "add_forecast" else 3
    status = os.waitpid(forked(lambda: killed(origin, step, n_steps)), 0)[1]
    print(status, os.path.getsize("log.csv.db-journal") > 0)
    JobLog("log.csv").add([entry(origin + 1)])
"""
    assert run_script(code, tmp_path).split() == [str(signal.SIGKILL.value), "True"] * 3
    for rows in (rows_of(tmp_path / "log.csv"), pd.read_csv(tmp_path / "log.csv")):
        assert rows["origin"].tolist() == np.repeat([1, 3, 4, 5], 3).tolist()
    assert rows_of(tmp_path / "log.csv", "PRAGMA integrity_check").iloc[0, 0] == "ok"


@posix
def test_jobs_at_once_lose_nothing_and_log_each_origin_once(tmp_path):
    code = """
def work(k):
    for origin in range(10):
        JobLog("log.csv").add([entry(origin), entry(10 * k + origin)])

children = [forked(lambda: work(k)) for k in (1, 2, 3, 4)]
print(*(os.waitpid(child, 0)[1] for child in children))
"""
    assert run_script(code, tmp_path).split() == ["0"] * 4
    for rows in (rows_of(tmp_path / "log.csv"), pd.read_csv(tmp_path / "log.csv")):
        assert sorted(rows["origin"]) == np.repeat(range(50), 3).tolist()
        assert (rows.groupby("origin")["forecast"].nunique() == 1).all()


@pytest.mark.may_warn("short-record")
def test_a_total_by_the_period_is_logged_and_scored_by_the_step(speed, tmp_path):
    sites = {"a": speed.rename("power"), "b": speed.shift(9).bfill().rename("power")}
    forecaster = WindForecaster("ridge", 6, target="power", window=2)
    options = {"total": True, "origin": speed.index[299]}
    steps = forecast_sites(forecaster, sites, **options).forecasts
    forecast_sites(forecaster, sites, period="3h", log=tmp_path / "log.db", **options)
    rows = score_forecasts(tmp_path / "log.db", sites).forecasts
    columns = ["site", "time", "forecast", "q0.9"]
    pd.testing.assert_frame_equal(rows[columns], steps[columns], check_dtype=False)
    np.testing.assert_allclose(rows["observed"][-6:], (sites["a"] + sites["b"])[300:306])
