"""What `skwind inspect` says of files that are not one series of speeds."""

from pathlib import Path

import pytest

RUNS = [f"2024-01-01 0{run}:00,2024-01-01 0{t}:00,{run + t}" for run in (0, 2) for t in (3, 4, 5)]


@pytest.mark.parametrize("name", ["ws (m/s)", "temperature (C)"])
def test_a_table_of_runs_is_shown_as_one(run, name):
    Path("runs.csv").write_text("\n".join([f"issued,time,{name}", *RUNS, ""]))
    status, out, said = run("inspect runs.csv")
    assert (status, said) == (0, "")
    assert "runs of a weather model" in out
    assert "Hours ahead:   1 to 5" in out


def test_runs_are_shown_for_each_site_and_refused_as_a_series(run):
    Path("runs.csv").write_text(
        "farm,issued,time,ws\n" + "".join(f"{s},{row}\n" for s in "AB" for row in RUNS)
    )
    assert run("inspect runs.csv --site-column farm")[1].count("Runs:          2") == 2
    assert "inspect, fit, forecast or backtest" in run("decompose runs.csv")[2]
    Path("runs.csv").write_text("\n".join(["issued,time,ws", *RUNS, ""]))
    assert "runs of a weather model" in run("decompose runs.csv")[2]


def test_a_file_of_power_alone_is_refused_with_the_option_that_reads_it(run):
    Path("farm.csv").write_text("time,power (kW)\n2024-01-01,5\n2024-01-02,6\n")
    assert "--target power" in run("inspect farm.csv")[2]
    assert run("inspect farm.csv --target power")[0] == 0
