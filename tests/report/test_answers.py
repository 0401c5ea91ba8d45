"""What the pages say of days, periods, windows and totals."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from skwind import WindForecaster, backtest, backtest_sites, forecast_sites
from skwind.forecasting._interface import answer
from skwind.report import (
    _backtest,
    _backtest_figures,
    _bulletin,
    _forecast,
    write_forecast_report,
    write_report,
)
from skwind.report._page import Image
from skwind.report._table import fit_table

# They end at 10:00 on the day before one of 25 hours.
TIMES = pd.date_range(end="2024-10-26 10:00", periods=900, freq="h", tz="Europe/Berlin")


@pytest.fixture(autouse=True)
def figures(monkeypatch):
    """Draw each figure without rendering it, and keep its axes by caption."""
    drawn = {}

    def draw(caption, function, *arguments, wide=False, **more):
        function(*arguments, ax=drawn.setdefault(caption, Figure().add_subplot()), **more)
        return Image("", caption)

    for module in (_forecast, _backtest, _backtest_figures):
        monkeypatch.setattr(module, "draw", draw)
    monkeypatch.setattr(_backtest_figures, "structure", lambda *_: [])
    return drawn


@pytest.fixture
def page(tmp_path):
    return tmp_path / "page.html"


def text_of(page):
    body = page.read_text(encoding="utf-8").partition("<body>")[2]
    return re.sub(
        r"\s+", " ", unescape(re.sub(r"</?time>|(<[^>]+>)", lambda m: " " * bool(m[1]), body))
    )


@pytest.fixture(scope="module")
def speed(made_up):
    return made_up(900).set_axis(TIMES).rename("wind_speed")


@pytest.fixture(scope="module")
def farms(made_up):
    return {
        name: made_up(900, seed=seed).clip(upper=12).set_axis(TIMES).to_frame("Power (MW)")
        for seed, name in enumerate(["north", "south"])
    }


def plant(horizon=48, **settings):
    return WindForecaster("ridge", horizon, target="Power (MW)", capacity=12, **settings)


def test_the_days_range_is_that_of_its_paths_and_not_a_sum_of_quantiles(farms, page):
    forecaster = plant().fit(farms["north"])
    stop = pd.Series(0.0, pd.date_range("2024-10-27 08:00", periods=3, freq="h", tz=TIMES.tz))
    asked = {"day_ahead": True, "availability": stop}
    hours = write_forecast_report(page, forecaster, **asked)
    pd.testing.assert_frame_equal(hours, forecaster.predict(**asked))
    paths = forecaster.sample(n_paths=1000, availability=stop).loc["2024-10-27"]
    text = text_of(page)
    said = re.search(r"2024-10-27, is expected to be (\d+) MWh; .*? (\d+) MWh to (\d+) MWh", text)
    expected = [hours["energy"].sum(), *paths.sum().quantile([0.1, 0.9])]
    assert [*map(float, said.groups())] == pytest.approx(expected, abs=1)
    assert float(said[3]) < hours["energy_q0.9"].sum() - 5
    assert "a stop from 2024-10-27 08:00 to 2024-10-27 11:00 CET" in text
    assert "2024-10-27 02:00 CEST" in text
    assert "2024-10-27 02:00 CET" in text


@pytest.mark.parametrize(("stamps", "shift"), [("start", 0), ("end", -1)])
def test_the_best_window_is_named_by_its_edges(speed, page, figures, monkeypatch, stamps, shift):
    chances = {"p>6_within": [0.5, 0.3, 0.3, 0.4], "p>14_within": [0.2, 0.1, 0.03, np.nan]}
    monkeypatch.setattr(_bulletin, "answer", lambda *asked: answer(*asked).assign(**chances))
    forecaster = WindForecaster("ridge", 4, stamps=stamps).fit(speed)
    write_forecast_report(page, forecaster, exceed=[6, 14], within=1)
    text = text_of(page)
    second, third = (
        f"from 2024-10-26 {hour + shift}:00 to 2024-10-26 {hour + shift + 1}:00 CEST"
        for hour in (12, 13)
    )
    assert f"6 m/s is {second}: the chance of exceeding the limit in it is 30%. None has" in text
    assert f"14 m/s is {third}: the chance of exceeding the limit in it is 3%." in text
    assert f"The first with a chance of 10% or less is {second}: 10%." in text
    assert ("marks the end of its step" in text) == (stamps == "end")
    assert "peak" not in text
    main = next(iter(figures.values()))
    assert {(6, 6), (14, 14)} <= {tuple(line.get_ydata()) for line in main.lines}


def test_a_window_without_times_and_a_day_without_quantiles(speed, page):
    forecaster = WindForecaster("ridge", 3).fit(speed.to_numpy())
    write_forecast_report(page, forecaster, exceed=6, within=3)
    assert "from step 900 until before step 903" in text_of(page)
    hours = write_forecast_report(
        page, WindForecaster("ridge", 48, None).fit(speed), day_ahead=True
    )
    assert f"2024-10-27, is expected to be {hours['forecast'].mean():.1f} m/s." in text_of(page)


@pytest.mark.may_warn("partial-total")
def test_a_total_comes_first_with_the_sites_that_it_holds(farms, page):
    sites = farms | {"east": []}
    result = forecast_sites(plant(), sites, period="1D", total=True, report=page)
    total, text = result.forecasts.set_index("site").loc["total"], text_of(page)
    assert text.startswith(" Forecast of Power (MW): 3 sites")
    assert re.search(r"expected to be (\d+) MWh", text)[1] == f"{total['energy']:.0f}"
    assert "This total is the sum of north and south." in text


def test_a_total_by_a_curve_is_shown_as_power(speed, page, figures):
    curve = pd.Series({3: 0, 12: 2000, 25: 2000}, name="Power (kW)")
    forecaster = WindForecaster("ridge", 4, power_curve=curve, capacity=2000)
    sites = {"a": speed, "b": speed * 0.8}
    result = forecast_sites(forecaster, sites, exceed=8, within=2, total=True, report=page)
    power = result.forecasts.query("site == 'total'")["power"].mean()
    text = text_of(page)
    assert f"power is expected to average {power:,.0f} kW ({power / 4000:.0%} of capacity)" in text
    assert not re.search(r"\bnan\b", text)


def test_a_backtest_of_a_total_from_fixed_origins(farms, page, figures):
    result = backtest_sites(
        plant(), farms, origins="10:00", day_ahead=True, total=True, report=page
    )
    rows, text = result.forecasts.query("site == 'total'").dropna(), text_of(page)
    error = (rows["forecast"] - rows["observed"]).abs().mean()
    assert re.search(r"typical error of ridge is ([\d.]+)", text)[1] == f"{error:.2f}"
    assert "origins at 10:00" in text
    assert "Only the day after each origin's is scored" in text
    assert "3 sites" not in text
    course = [ax for caption, ax in figures.items() if "for each period" in caption][-1]
    observed = [line for line in course.lines if line.get_label() == "Observed"][-1]
    assert observed.get_ydata()[::2].tolist() == rows["observed"].tail(150).tolist()


def test_a_backtest_of_periods_and_windows_says_what_it_scored(speed, page, figures):
    result = backtest(WindForecaster("ridge", 12), speed, period="3h", exceed=8, within="6h")
    write_report(page, result, speed)
    text, skill = text_of(page), result.scores["brier_skill>8_within"][0]
    assert "means over periods of 3 h" in text
    assert f"exceeding 8 m/s within 6 h, the Brier skill is {skill:+.0%} at 1 h" in text
    assert "a period's mean exceeding 8 m/s" in text
    assert "Reliability of the chances" in [ax.get_title() for ax in figures.values()]


@pytest.mark.parametrize("origins", ["10:00", [TIMES[700]]])
def test_a_backtest_of_a_few_horizons_from_few_origins(speed, page, origins):
    write_report(page, backtest(WindForecaster("ridge", [1, 6]), speed, origins=origins), speed)
    assert "ridge: the forecast for each time, 1 h to 6 h ahead" in text_of(page)


def test_pieces_of_a_table_hold_each_column_once_and_keep_groups_together():
    cells = pd.DataFrame(np.full((2, 13), "12,345"), columns=["Time", *"abcdefghijkl"])
    table = fit_table(cells, groups=["ab", "cde", "fghijkl"])
    assert ["".join(piece) for piece in table.wide] == ["Timeabcdefghijkl"]
    assert ["".join(piece) for piece in table.narrow] == ["Timeabcde", "Timefghij", "Timekl"]
