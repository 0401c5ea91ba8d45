"""The command that keeps an archive of runs, against a stand-in for Open-Meteo on 127.0.0.1."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from open_meteo import Reply, hour, refusal

from skwind import WindWarning
from skwind.cli import main
from skwind.io import fetch_runs, read_table
from skwind.io._fetch import download

ARCHIVE = Path("runs.csv")


@pytest.fixture
def fetch(service, tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder; return its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(options=""):
        service.requests.clear()
        command = f"fetch --at -33.9,18.4 -o {ARCHIVE} --url {service.url} {options}"
        return main(command.split()), *capsys.readouterr()

    return run


def requested(service):
    return [query["run"] for query in service.requests]


def test_the_file_holds_the_table_of_fetch_runs(fetch, service):
    assert fetch("--since 2026-04-01 --until 2026-04-02 --source ecmwf_ifs025")[0] == 0
    with pytest.warns(WindWarning, match="previous-days"):
        runs = fetch_runs(
            (-33.9, 18.4), "2026-04-01", "2026-04-02", source="ecmwf_ifs025", url=service.url
        )
    held = pd.read_csv(ARCHIVE, index_col="time", parse_dates=["time", "issued"])
    assert set(held["delay"]) == {"7h48min"}
    held["delay"] = held["delay"].map(pd.Timedelta)
    pd.testing.assert_frame_equal(held, runs, check_dtype=False, check_index_type=False)
    read = read_table(ARCHIVE)
    assert [*zip(read.index, read["issued"], strict=True)] == sorted(
        zip(runs.index, runs["issued"], strict=True)
    )


def test_the_summary_says_which_period_rests_on_what(fetch):
    status, out, err = fetch("--since 2026-03-31 --until 2026-04-02 --source gfs_global")
    assert (status, err.count("\n"), err.endswith("[previous-days]\n")) == (0, 1, True)
    assert out.splitlines()[:3] == [
        "Added 12 runs to runs.csv.",
        "gfs_global (delay 6h30min), 2026-03-31 00:00 to 2026-04-01 18:00 UTC: 8 rebuilt runs "
        "from the previous-day series",
        "gfs_global (delay 6h30min), 2026-04-02 00:00 to 2026-04-02 18:00 UTC: 4 whole runs",
    ]
    assert "non-commercial" in out


def test_a_later_call_requests_only_what_is_new(fetch, service):
    fetch("--since 2026-04-04")
    before = ARCHIVE.read_text()
    assert fetch()[1].startswith("No new run")
    assert (requested(service), ARCHIVE.read_text()) == ([], before)
    service.publish("2026-04-04T12")
    assert fetch()[1].startswith("Added 1 run to")
    assert (requested(service), ARCHIVE.read_text()[: len(before)]) == (
        ["2026-04-04T12:00"],
        before,
    )
    fetch("--since 2026-04-03T18:00")
    assert (requested(service), os.listdir()) == (["2026-04-03T18:00"], ["runs.csv"])


def test_a_late_run_is_asked_for_again_but_not_for_ever(fetch, service):
    service.absent = {hour("2026-04-03T18"), hour("2026-04-04T00")}
    assert "Skipped 2 runs" in fetch("--since 2026-04-03T12:00")[2]
    service.absent.remove(hour("2026-04-04T00"))
    assert fetch()[1].startswith("Added 1 run")
    service.publish("2026-04-05T18")
    assert "Skipped 1 run" in fetch()[2]
    status, out, err = fetch()
    assert (status, err, requested(service)) == (0, "", [])
    assert "runs.csv.missing lists 1 missing run" in out
    ARCHIVE.unlink()  # the list goes with its archive
    service.absent.clear()
    assert fetch("--since 2026-04-03 --until 2026-04-03")[1].startswith("Added 4 runs")
    assert os.listdir() == ["runs.csv"]


def test_an_old_gap_is_given_up_at_once_unless_the_server_was_empty(fetch, service):
    service.absent = {hour(f"2026-03-01T{run}") for run in ("06", "18")}
    fetch("--since 2026-03-01 --until 2026-03-01")
    fetch("--since 2026-03-01 --until 2026-03-01")
    assert requested(service) == ["2026-03-01T18:00"]  # no later run vouches for the server


@pytest.mark.parametrize("cause", ["limit", "ctrl-c", "wrong reply"])
def test_an_interrupted_fetch_resumes_and_loses_nothing(fetch, service, monkeypatch, cause):
    options = "--since 2026-04-01 --until 2026-04-02 --source gfs_global"
    fetch(options)
    whole = ARCHIVE.read_bytes()
    ARCHIVE.unlink()
    single_run = download.service.single_run

    def interrupted(*arguments):
        if len(service.requests) == 3:
            raise KeyboardInterrupt
        return single_run(*arguments)

    with monkeypatch.context() as patch:
        if cause == "ctrl-c":
            patch.setattr(download.service, "single_run", interrupted)
        else:
            limit = refusal(429, "Daily API request limit exceeded.")
            service.send_next(None, None, None, limit if cause == "limit" else Reply(200, {"a": 1}))
        status, _, err = fetch(options)
    assert status == (130 if cause == "ctrl-c" else 2)
    assert "[previous-days]" in err
    assert ("the same command resumes" in err) == (cause == "limit")
    assert fetch(options)[0] == 0
    assert requested(service) == ["2026-04-02T12:00", "2026-04-02T18:00"]
    assert (ARCHIVE.read_bytes(), os.listdir()) == (whole, ["runs.csv"])


def test_a_killed_fetch_leaves_whole_runs_and_resumes(fetch, service):
    command = f"-m skwind fetch --at -33.9,18.4 --since 2026-04-03 -o {ARCHIVE} --url {service.url}"

    def kill_at_the_fourth(query):
        if len(service.requests) == 4:
            process.kill()
            return Reply(0, "")

    service.intercept = kill_at_the_fourth
    with subprocess.Popen([sys.executable, *command.split()]) as process:
        assert process.wait() != 0
    service.send_next()
    assert set(pd.read_csv(ARCHIVE).groupby("issued").size()) == {96}
    assert fetch()[0] == 0
    assert "2026-04-03T00:00" not in requested(service)
    assert pd.read_csv(ARCHIVE).groupby("issued").size().tolist() == [96] * 6


def test_another_source_joins_the_archive_and_each_keeps_its_delay(fetch, service):
    fetch("--since 2026-04-04")
    ARCHIVE.write_text(ARCHIVE.read_text().replace(",7h,", ",8h,"))
    assert "a --source that it holds: 'ecmwf_ifs'" in fetch("--source icon_global")[2]
    fetch("--since 2026-04-04 --source icon_global")
    service.publish("2026-04-04T12")
    fetch()
    held = pd.read_csv(ARCHIVE).groupby(["source", "delay"])
    assert held[["wind_speed_100m", "wind_speed_120m"]].count().T.to_dict("list") == {
        ("ecmwf_ifs", "8h"): [3 * 96, 0],
        ("icon_global", "3h42min"): [0, 2 * 96],
    }


def test_a_mistake_gets_one_line_and_changes_no_file(fetch, service):
    fetch("--since 2026-04-04")
    Path("farm.csv").write_text("time,power\n2026-01-01,3\n")
    files = {path: path.read_bytes() for path in Path().iterdir()}
    for options, message in {
        "--at 18.4,-33.9": "holds runs for -33.9,18.4, not for 18.4,-33.9",
        "--at 54N,6E": "not a point",
        "--since yesterday": "such as 2026-01-31",
        "--source gfs_seamless": "mixes models",
        "-o new.csv": "give --since",
        "-o new.csv --since 2027-01-01": "start earlier",
        "-o farm.csv --since 2026-04-04": "not an archive",
        "-o runs.parquet --since 2026-04-04": "end it in .csv",
        "-o nowhere/runs.csv --since 2026-04-04": "does not exist",
    }.items():
        status, out, err = fetch(options)
        assert (status, out, err.count("\n"), service.requests) == (2, "", 1, []), options
        assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == files


def test_the_key_comes_from_the_environment_and_is_never_shown(fetch, service):
    os.environ["OPEN_METEO_API_KEY"] = key = "made-up-key-1234"  # the fixture restores it
    service.send_next(None, refusal(400, f"The API key {key} has expired"))
    status, out, err = fetch("--since 2026-04-04")
    assert (status, service.headers[-1]["X-Api-Key"]) == (2, key)
    assert key not in out + err + ARCHIVE.read_text()
