"""Schedules, totals, windows and plans on the command line."""

from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

FARMS = "north.csv south.csv --target power --model ridge --jobs 1 --timezone Europe/Berlin"


@pytest.fixture
def farms(run, made_up):
    """They end at 10:00 on the day before one of 25 hours."""
    times = pd.date_range(end="2024-10-26 10:00", periods=1500, freq="h", name="time")
    for seed, name in enumerate(["north", "south"]):
        power = made_up(1500, seed=seed).clip(upper=12).set_axis(times) * (seed + 1)
        power.rename("Power (MW)").to_csv(f"{name}.csv")


def table(output):
    return pd.read_csv(StringIO(output)).set_index(["site", "time"])


@pytest.mark.usefixtures("farms")
@pytest.mark.parametrize("capacity", ["12 --capacity 24", "south=24 --capacity north=12"])
def test_a_schedule_with_a_planned_stop(run, capacity):
    Path("stops.csv").write_text(
        "Site;Start;End;Availability;Reason\nnorth;27.10.2024 08:00;27.10.2024 10:30;0,0;blades\n"
    )
    status, output, _ = run(
        f"forecast {FARMS} --capacity {capacity} --day-ahead --total --availability stops.csv "
        "--paths paths.csv --n-paths 7"
    )
    rows = table(output)
    assert status == 0
    assert rows.groupby("site").size().tolist() == [25, 25, 25]
    north, south = rows.groupby("site")["q0.9"].max()[:2]
    assert north == 12 < south <= 24
    stopped = rows.loc["north"].query("energy == 0").index
    assert stopped.tolist() == ["2024-10-27T08:00:00+01:00", "2024-10-27T09:00:00+01:00"]
    paths = pd.read_csv("paths.csv").set_index(["site", "time"])
    assert paths.shape[1] == 7
    assert not paths.loc["north"].loc[stopped].any(axis=None)


@pytest.mark.usefixtures("farms")
@pytest.mark.parametrize(
    ("text", "n_stopped"),
    [
        ("time,north,south\n2024-10-26 11:00,0,1\n2024-10-26 12:00,0,0\n", 3),
        ("time,Availability (%)\n2024-10-26T09:00Z,0\n", 2),
        ("start,end,availability\n", 0),
    ],
)
def test_forms_of_a_file_of_availability(run, text, n_stopped):
    Path("stops.csv").write_text(text)
    status, output, _ = run(f"forecast {FARMS} --horizon 3 --availability stops.csv")
    assert (status, (table(output)["forecast"] == 0).sum()) == (0, n_stopped)


@pytest.mark.usefixtures("farms")
@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--availability open.csv", "Row 2 has no end"),
        ("--capacity 1 --capacity 2 --capacity 3", "once for each FILE"),
        ("--capacity north=big", "must be a positive number"),
        ("--stamps middle", "'start' or 'end'"),
        ("--quantiles none --paths paths.csv", "calibrated"),
    ],
)
def test_mistakes_are_named(run, more, message):
    Path("open.csv").write_text(
        "start,end,availability\n2024-10-20 08:00,,0\n2024-10-21 08:00,2024-10-21 09:00,0\n"
    )
    status, _, said = run(f"forecast {FARMS} {more}")
    assert status == 2
    assert message in said


def test_end_stamps_reach_the_resampling(run):
    times = pd.date_range("2024-01-01 00:10", periods=6 * 240, freq="10min", name="time")
    hour = pd.Series((times - pd.Timedelta("10min")).hour + 1.0, times)
    hour.rename("Power (MW)").to_csv("farm.csv")
    command = "farm.csv --target power --resample 1h --stamps end --model persistence --horizon 1"
    assert run(f"fit {command} --save farm.skwind")[0] == 0
    for line in (command, "farm.csv --load farm.skwind"):
        _, output, said = run(f"forecast {line} --period 1h")
        assert table(output)["energy"].to_dict() == {("farm", "2024-01-11T00:00:00"): 24}
        assert "check-argument" not in said


def test_a_backtest_of_windows_from_fixed_origins(run):
    status, output, _ = run(
        "backtest mast.csv --model ridge --exceed 6 --within 3h --origins 06:00,18:00 -o -"
    )
    rows = pd.read_csv(StringIO(output), parse_dates=["origin"])
    assert (status, set(rows["origin"].dt.hour), rows["horizon"].max()) == (0, {6, 18}, 24)
    assert rows["p>6_within"].notna().any()


@pytest.mark.usefixtures("farms")
def test_the_energy_of_the_day_ahead_is_told_beside_the_schedule(run):
    Path("east.csv").write_text("time,Power (MW)\n")
    Path("stops.csv").write_text("site,time,availability\nnorth,2024-10-27T08:00Z,0.5\n")
    command = f"forecast east.csv {FARMS} --day-ahead --total --availability stops.csv"
    _, output, told = run(f"{command} --report page.html")
    assert len(table(output)) == 75
    for (site, _), day in table(run(f"{command} --period 1D")[1]).iterrows():
        assert (
            f"{site}: energy of 2024-10-27: {day['energy']:.0f} MWh (80% interval "
            f"{day['energy_q0.1']:.0f} to {day['energy_q0.9']:.0f})."
        ) in told
    page = Path("page.html").read_text(encoding="utf-8")
    assert "the sum of north and south. It lacks east." in page
    assert "at north, 50% of the capacity from" in page
