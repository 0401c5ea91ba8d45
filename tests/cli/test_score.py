from pathlib import Path

import pandas as pd
import pytest

QUICK = "--model ridge --window 3 --horizon 2"


def test_a_backtests_file_gets_its_scores_beside_a_vendors(run):
    run(f"backtest mast.csv {QUICK} --model persistence -o rows.csv --scores expected.csv")
    rows = pd.read_csv("rows.csv").query("model == 'ridge'")
    vendor = {
        "Issued": rows["origin"],
        "Valid": rows["time"],
        "Wind (km/h)": 3.6 * rows["forecast"],
    }
    pd.DataFrame(vendor).to_csv("vendor.csv", index=False, sep=";", decimal=",")
    status, out, err = run("score rows.csv mast.csv --compare acme=vendor.csv --scores -")
    Path("found.csv").write_text(out)
    found, expected = pd.read_csv("found.csv"), pd.read_csv("expected.csv")
    assert (status, "[converted-unit]" in err, "Week of" in err) == (0, True, True)
    assert found["model"].unique().tolist() == ["rows/ridge", "rows/persistence", "acme"]
    expected["model"] = found["model"]
    pd.testing.assert_frame_equal(found[:4], expected, atol=1e-4)
    assert found["rmse"][4:].tolist() == pytest.approx(expected["rmse"][:2].tolist(), abs=1e-5)


def test_files_are_read_as_they_were_for_the_logged_forecasts(run, hourly):
    knots = (hourly["wind_speed"] * 3600 / 1852).rename("ws")
    pd.concat({"a": knots, "b": knots / 2}, names=["park"]).to_csv("parks.csv")
    reading = "--site-column park --unit knots --resample 2h"
    origin = hourly.index[-100].floor("2h").isoformat()
    assert (
        run(f"forecast parks.csv {QUICK} {reading} --jobs 1 --log log.csv --origin {origin}")[0]
        == 0
    )
    assert run("score log.csv parks.csv -o rows.csv")[::2] == (0, "")
    rows = pd.read_csv("rows.csv", parse_dates=["time"])
    means = hourly["wind_speed"].resample("2h").mean()[rows["time"]] * [1, 1, 0.5, 0.5]
    assert rows["observed"].tolist() == pytest.approx(means.tolist(), abs=1e-5)
    Path("log.csv.db").unlink()  # the copy alone is a table like any other
    assert run(f"score log.csv parks.csv {reading} -o again.csv")[0] == 0
    assert pd.read_csv("again.csv")["forecast"].equals(rows["forecast"])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("forecast mast.csv --log mast.csv", "cannot be the log"),
        ("forecast mast.csv --log out.csv -o out.csv", "already an input"),
        ("forecast mast.csv --log nowhere/log.db", "does not exist"),
        ("score absent.db mast.csv", "absent.db"),
        ("score mast.csv mast.csv", "'origin' and 'time'"),
        ("score log.csv mast.csv -o log.csv", "already an input"),
        ("score a.csv mast.csv --compare a.csv", "name each"),
    ],
)
def test_mistakes_get_one_line(run, command, cause):
    status, out, err = run(command)
    assert (status, out, err.count("\n"), cause in err) == (2, "", 1, True)
