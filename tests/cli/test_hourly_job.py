"""Replay a scheduled job on growing files, through the troubles of two days."""

import functools
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skwind
from skwind.cli import main

START = 840
JOB = "forecast site.csv --load site.skwind --neighbor upwind.csv --future runs.csv -o forecast.csv"
JOB += " --log log.db"
KILLED_IN_MID_WRITE = """
import os, signal, sys, pandas
from skwind.cli import main
def die(table, file, **options):
    file.write(b"site,time,hor")
    file.flush()
    os.kill(os.getpid(), signal.SIGKILL)
pandas.DataFrame.to_csv = die
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_48_runs_with_a_late_neighbour_a_missing_run_and_a_kill(
    made_up, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    speed, rng = made_up(START + 100).round(2).rename("wind_speed (m/s)"), np.random.default_rng(0)
    upwind = (speed.shift(-2) + rng.normal(0, 0.2, len(speed))).abs().round(2)
    runs = pd.concat(
        pd.DataFrame({"issued": speed.index[i], "ws": speed[i : i + 24] + rng.normal(0, 1, 24)})
        for i in range(0, START + 60, 6)
    )
    lost = speed.index[START + 24]

    def write(now, late=0):
        speed[: now + 1].to_csv("site.csv")
        upwind[: now + 1 - late].to_csv("upwind.csv")
        known = runs[(runs["issued"] <= speed.index[now]) & (runs["issued"] != lost)]
        (known if now == START else known[-24:]).to_csv("runs.csv")
        if START + 24 <= now < START + 30:  # the download failed
            Path("runs.csv").unlink()

    write(START)
    fit = "fit site.csv --neighbor upwind.csv --future runs.csv --horizon 6h --save site.skwind"
    assert main([*fit.split(), "--jobs", "1"]) == 0
    monkeypatch.setattr(skwind, "load", functools.cache(skwind.load))  # most of a run's time
    tables, said = {}, {}
    for hour in range(1, 49):
        write(START + hour, late=8 * (10 <= hour < 14))
        capsys.readouterr()
        if hour == 40:
            before = Path("forecast.csv").read_text()
            job = subprocess.run([sys.executable, "-c", KILLED_IN_MID_WRITE, *JOB.split()])
            assert (job.returncode, Path("forecast.csv").read_text()) == (-signal.SIGKILL, before)
            continue
        assert main(JOB.split()) == 0
        tables[hour], said[hour] = (
            pd.read_csv("forecast.csv", parse_dates=["time"]),
            capsys.readouterr().err,
        )
        assert tables[hour]["time"].tolist() == speed.index[START + hour + 1 :][:6].tolist()

    assert [hour for hour in said if "'upwind'" in said[hour]] == [10, 11, 12, 13]
    assert [hour for hour in said if "older run" in said[hour]] == list(range(24, 30))
    assert sum(map(bool, said.values())) == 10
    first = pd.DataFrame({hour: table.iloc[0] for hour, table in tables.items()}).T
    width, error = (
        first["q0.9"] - first["q0.1"],
        first["forecast"] - speed[first["time"]].to_numpy(),
    )
    assert width.loc[10:13].min() > 1.5 * width.loc[:9].mean()
    assert np.sqrt((error.drop([10, 11, 12, 13]) ** 2).mean()) < 0.35
    in_python = skwind.load(Path("site.skwind")).predict(
        speed[: START + 49],
        runs[(runs["issued"] <= speed.index[START + 48]) & (runs["issued"] != lost)],
        neighbors={"upwind": upwind},
    )
    np.testing.assert_allclose(tables[48]["forecast"], in_python["forecast"], atol=1e-5)

    assert main(["score", "log.db", "site.csv", "-o", "rows.csv", "--scores", "scores.csv"]) == 0
    assert "late-neighbor 4" in capsys.readouterr().out
    rows = pd.read_csv("rows.csv").query("horizon == 1").reset_index()
    # The killed job had logged its forecast before it began to write the file.
    np.testing.assert_allclose(
        rows["forecast"].drop(39), first["forecast"].astype(float), atol=1e-6
    )
    errors = rows["forecast"] - speed[START + 2 : START + 49].reset_index(drop=True)
    assert pd.read_csv("scores.csv")["rmse"][0] == pytest.approx((errors**2).mean() ** 0.5, 1e-4)
