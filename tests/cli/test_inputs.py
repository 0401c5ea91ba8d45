"""Neighbours, weather models, power and chances on the command line."""

import subprocess
import sys
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skwind import WindForecaster
from skwind.io._curve import read_power_curve

QUICK = "--model ridge --horizon 2 --jobs 1"


def save(speed, name):
    speed.rename("wind_speed (m/s)").to_csv(name)


def table(result):
    assert result[0] == 0, result[2]
    return pd.read_csv(StringIO(result[1]))


@pytest.fixture
def speed(run, hourly):
    """The speeds of site.csv, whose weather reaches upwind.csv two hours earlier."""
    save(hourly["wind_speed"][:-2], "site.csv")
    save(hourly["wind_speed"].shift(-2)[:-2], "upwind.csv")
    return hourly["wind_speed"]


@pytest.fixture
def runs(speed):
    """Exact runs every six hours, twelve hours ahead, in UTC without a zone."""
    naive = speed.tz_localize(None).rename("model_speed (m/s)")
    parts = {naive.index[i]: naive[i + 1 : i + 13] for i in range(0, len(naive) - 3, 6)}
    return pd.concat(parts, names=["issued"]).reset_index()


def test_a_neighbour_is_named_and_used(run, speed):
    result = run(f"forecast site.csv --neighbor West=upwind.csv {QUICK} --report page.html")
    np.testing.assert_allclose(table(result)["forecast"], speed[-2:], atol=0.3)
    assert "West 100%" in result[2]
    assert "West (weight 100%, leads by 2 h)" in Path("page.html").read_text()
    assert "upwind.csv (neighbours)" in Path("page.html").read_text()


def test_a_missing_neighbour_costs_a_forecast_only_a_warning(run, speed):
    result = run(f"forecast site.csv --neighbor gone.csv {QUICK} --report page.html")
    assert result[1] == run(f"forecast site.csv {QUICK}")[1]
    for text in (result[2], Path("page.html").read_text()):
        assert "gone.csv: No such file" in text
    assert "gone.csv (neighbours)" not in text


@pytest.mark.parametrize(
    "others", ["a=upwind.csv --neighbor a=mast.csv", "upwind.csv --neighbor upwind=mast.csv"]
)
def test_two_neighbours_cannot_share_a_name(run, speed, others):
    status, _, err = run(f"forecast site.csv --neighbor {others} {QUICK}")
    assert (status, "name" in err) == (2, True)


def test_one_file_may_not_be_two_neighbours(run, speed):
    assert (
        "twice" in run(f"forecast site.csv --neighbor upwind.csv --neighbor upwind.csv {QUICK}")[2]
    )


def test_a_network_gives_each_site_the_others(run, speed):
    both = table(run(f"forecast site.csv upwind.csv --network {QUICK}"))
    alone = table(run(f"forecast site.csv --neighbor upwind.csv {QUICK}"))
    pd.testing.assert_frame_equal(both[:2], alone)


def test_runs_may_come_in_pieces_and_in_their_own_zone(run, speed, runs):
    runs.to_csv("runs.csv", index=False)
    whole = table(run(f"forecast site.csv --future runs.csv --future-timezone UTC {QUICK}"))
    np.testing.assert_allclose(whole["forecast"], speed[-2:], atol=0.1)
    runs[["issued", "time"]] += pd.Timedelta("9h")
    is_newest = runs["issued"] == runs["issued"].max()
    runs[~is_newest].to_csv("archive.csv", index=False)
    runs[is_newest].to_csv("today.csv", index=False)
    pieces = "--future archive.csv --future today.csv --future-timezone Asia/Tokyo"
    pd.testing.assert_frame_equal(table(run(f"forecast site.csv {pieces} {QUICK}")), whole)


@pytest.mark.parametrize(("delay", "issue"), [("1h", -6), ("4h", -12)])
def test_a_delay_holds_back_the_newest_run(run, speed, runs, delay, issue):
    runs.to_csv("runs.csv", index=False)
    future = f"--future runs.csv --future-timezone UTC --future-delay {delay}"
    assert run(f"forecast site.csv {future} {QUICK} --report page.html")[0] == 0
    assert f"issued <time>{speed.index[issue]:%Y-%m-%d %H:%M}" in Path("page.html").read_text()


def test_a_backtest_shows_the_weather_model_and_the_brier_skill(run, speed, runs):
    runs["model_speed (m/s)"] += np.random.default_rng(0).normal(size=len(runs))
    runs.to_csv("runs.csv", index=False)
    future = "--future runs.csv --future-timezone UTC"
    _, out, _ = run(f"backtest site.csv {future} --exceed 6 {QUICK} --scores scores.csv")
    first = pd.read_csv("scores.csv").iloc[0]
    row = next(line for line in out.splitlines() if line.strip().startswith("1 h"))
    assert "with a weather model" in out
    assert row.split()[-3::2] == [
        f"{first[k]:+.1%}" for k in ("skill_weather_model", "brier_skill>6")
    ]


def test_power_is_forecast_and_scored_in_its_unit(run, speed):
    (speed**3).clip(upper=800).rename("power (kW)").to_csv("farm.csv")
    aim = f"farm.csv --target power --capacity 800 {QUICK}"
    assert table(run(f"forecast {aim}"))["q0.9"].between(1, 800).all()
    _, out, _ = run(f"backtest {aim} --scores scores.csv")
    assert "errors in kW; capacity 800" in out
    assert f"{pd.read_csv('scores.csv')['rmse'][0] / 800:.1%}" in out
    assert "MAPE" not in out


def test_a_curve_and_limits_add_columns_after_the_others(run, speed):
    Path("curve.csv").write_text("speed (m/s),power (kW)\n3,0\n12,2000\n25,2000\n")
    more = "--power-curve curve.csv --capacity 1500 --exceed 9 --exceed 4 --quantiles 0.1,0.9"
    result = run(f"forecast site.csv {more} {QUICK} -o out.csv --report page.html --plot f.png")
    curve = pd.Series({3: 0, 12: 2000, 25: 2000})
    forecaster = WindForecaster("ridge", 2, (0.1, 0.9), power_curve=curve, capacity=1500)
    expected, written = forecaster.fit(speed[:-2]).predict(exceed=[4, 9]), pd.read_csv("out.csv")
    assert (result[0], ",".join(written.columns[6:])) == (0, "power,power_q0.1,power_q0.9,p>4,p>9")
    np.testing.assert_allclose(written.iloc[:, 2:], expected, atol=1e-5)
    assert "up to 1,500 kW" in Path("page.html").read_text()
    assert Path("f.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize(
    "text",
    [
        "3,0\n7.5,900.5\n25,2000\n",
        "Turbine X\nWind speed [m/s];Power [kW];Ct\n3;0;0,8\n7,5;900,5;0,8\n25;2000;0,1\n",
        "power,speed (km/h)\n0,10.8\n900.5,27\n2000,90\n",
        "\ufeffspeed\tpower\nm/s\tkW\n3\t0\n7.5\t900.5\n25\t2000\n",
        "3  0\n7,5  900,5\n25  2000\n",
        'speed,power\n3,0\n7.5,900.5\n25,"2,000"\n',
        'speed,power\n3,0\n"7,5","900,5"\n25,2000\n',
    ],
)
def test_power_curves_are_read_as_they_are_written(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text, encoding="utf-8")
    curve = read_power_curve(tmp_path / "curve.csv")
    np.testing.assert_allclose([curve.index, curve], [[3, 7.5, 25], [0, 900.5, 2000]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no power curve"),
        ("a,b\nc,d\n", "no power curve"),
        ("1,2,3\n4,5,6\n", "one column of speeds"),
        ("speed,power\n3,0\n12,2ooo\n13,2000\n25,2000\n", "2ooo"),
    ],
)
def test_a_doubtful_power_curve_is_refused(tmp_path, text, words):
    (tmp_path / "curve.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        read_power_curve(tmp_path / "curve.csv")


def test_an_earlier_origin_is_the_same_as_a_shorter_file(run, speed):
    earlier = run(f"forecast site.csv {QUICK} --origin {speed.index[699].isoformat()}")
    save(speed[:700], "site.csv")
    assert table(earlier).equals(table(run(f"forecast site.csv {QUICK}")))


def test_a_later_origin_is_warned_of(run, speed):
    result = run(f"forecast site.csv {QUICK} --origin {speed.index[-1].isoformat()}")
    assert pd.Timestamp(table(result)["time"][0]) == speed.index[-1] + pd.Timedelta("1h")
    assert "stale" in result[2]


def test_sites_with_different_steps_each_get_their_own_durations(run, speed):
    save(speed.resample("3h").mean(), "coarse.csv")
    _, out, _ = run(f"backtest site.csv coarse.csv {QUICK} --quantiles none")
    rows = [line.split()[0] for line in out.splitlines() if line.split()[1:2] == ["h"]]
    assert rows == ["1", "2", "3", "6"]


def test_a_capacity_without_power_is_warned_of(run, speed):
    assert "bound on the wind speed" in run(f"forecast site.csv --capacity 2050 {QUICK}")[2]


def test_futures_in_another_order_than_their_sites_are_warned_of(run, speed):
    for name in ("site", "upwind"):
        speed.rename("model").to_csv(f"{name}_model.csv")
    line = f"forecast site.csv upwind.csv {QUICK} --future {{}}_model.csv --future {{}}_model.csv"
    assert "order of the FILEs" in run(line.format("upwind", "site"))[2]
    assert "order of the FILEs" not in run(line.format("site", "upwind"))[2]


def test_a_saved_site_finds_its_runs_in_a_long_table(run, speed):
    speed[:-20].rename("model").to_csv("archive.csv")
    save(speed[:-20], "site.csv")
    assert run(f"fit site.csv --future archive.csv {QUICK} --save site.skwind")[0] == 0
    save(speed[:-2], "site.csv")
    pd.concat({"other": 0 * speed, "site": speed}, names=["farm"]).rename("model").to_csv("all.csv")
    result = run("forecast site.csv --load site.skwind --future all.csv --site-column farm")
    np.testing.assert_allclose(table(result)["forecast"], speed[-2:], atol=0.1)


def test_h_is_help(run):
    assert run("forecast -h") == run("forecast --help")
    assert "--report" in run("forecast -h")[1]


def test_a_plain_forecast_does_not_load_matplotlib(speed):
    code = (
        f"import sys; from skwind.cli import main; s = main('forecast site.csv {QUICK}'.split())"
        "; sys.exit(s or 'matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
