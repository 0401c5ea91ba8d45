"""The figures of reliability, periods and totals."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.calibration import calibration_curve

from skwind import WindForecaster, backtest, forecast_sites, plot
from skwind.cli._tables import print_scores, write_csv


@pytest.fixture
def ax():
    return Figure().add_subplot()


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


@pytest.fixture(scope="module")
def result(hourly):
    return backtest(WindForecaster("ridge", 6), hourly["wind_speed"], exceed=6, within="3h")


def test_chances_are_grouped_as_scikit_learn_does(ax):
    random = np.random.default_rng(0)
    chance = np.r_[random.uniform(0, 0.9, 2000), 1, 1]
    passed = random.uniform(size=2002) < chance**2
    rows = pd.DataFrame({"observed": 0.0, "p>6_within": chance, "observed_within": 6.0 + passed})
    came, said = calibration_curve(passed, chance, n_bins=10)
    plot.plot_reliability(rows, ax)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), np.c_[said, came][:-1])
    assert ax.collections[0].get_offsets().tolist() == [[1, 1]]  # too few to join the line


def test_a_pile_at_a_bound_counts_on_either_side_but_hides_no_fault(ax):
    observed = np.repeat([0, 0.5, 0.1 + 0.2 + 0.7 - 1e-16], [30, 50, 20])
    rows = pd.DataFrame({"observed": observed, "q0.1": 0.0, "q0.5": 0.0, "q0.9": 1.0})
    plot.plot_reliability(rows, ax)
    assert ax.lines[0].get_ydata().tolist() == [0.1, 0.3, 0.9]
    bars = [bar[:, 1].tolist() for bar in ax.collections[0].get_segments()]
    assert bars == [[0, 0.3], [0, 0.3], [0.8, 1]]


def test_a_file_gives_the_figure_of_its_result(result, tmp_path, ax):
    write_csv(result.forecasts, tmp_path / "rows.csv", None)
    own = lines(plot.plot_reliability({"a": result}, ax, horizon="2h"))
    read = plot.plot_reliability(tmp_path / "rows.csv", Figure().add_subplot(), horizon=2)
    np.testing.assert_allclose(
        own["a, 2 h, over 6 m/s within 3 h"].get_xydata(),
        lines(read)["2 h, over 6 within the span"].get_xydata(),
    )


def test_what_cannot_be_drawn_is_named(result, ax):
    with pytest.raises(ValueError, match="backtest with exceed"):
        plot.plot_reliability(result.forecasts.filter(regex="^[^p]"), ax, kind="chances")
    with pytest.raises(ValueError, match="no quantiles"):
        plot.plot_reliability(result.forecasts[["observed"]], ax)
    with pytest.raises(ValueError, match="kind must be"):
        plot.plot_reliability(result, ax, kind="both")
    with pytest.raises(ValueError, match="'observed'"):
        plot.plot_reliability(result.scores, ax)


def test_periods_are_level_to_their_ends_and_a_missing_one_is_a_gap(ax):
    days = pd.date_range("2024-10-27", periods=5, freq="D", tz="Europe/Berlin")
    table = pd.DataFrame({"forecast": [1.0, 2, 4]}, days[[0, 1, 3]])
    line = plot.plot_forecast(table, ax=ax, period="1D").lines[0]
    np.testing.assert_array_equal(line.get_ydata(), [1, 1, 2, 2, np.nan, 4, 4])
    assert list(pd.to_datetime(line.get_xdata(), utc=True)) == list(days[[0, 1, 1, 2, 2, 3, 4]])


def test_a_fleet_is_drawn_as_its_total(hourly, ax):
    curve, speed = pd.Series({3: 0, 12: 2000, 25: 2000}), hourly["wind_speed"]
    forecaster = WindForecaster("ridge", 6, power_curve=curve)
    fleet = forecast_sites(forecaster, {"a": speed, "b": speed / 2}, total=True, period="2h")
    total = fleet.forecasts.query("site == 'total'")["power"]
    drawn = lines(plot.plot_forecast(fleet, ax=ax))["Forecast"].get_ydata()
    assert drawn.tolist() == total.repeat(2).tolist()
    assert ax.get_title() == "total: Forecast of power, in periods of 2 h"


def test_the_terminal_says_when_rows_are_periods(result, capsys):
    scores = result.scores.assign(site="a", model="ridge")
    print_scores(scores)
    assert "periods" not in capsys.readouterr().out
    scores.attrs["period"] = "1D"
    print_scores(scores)
    assert "means over periods of 1 day" in capsys.readouterr().out
