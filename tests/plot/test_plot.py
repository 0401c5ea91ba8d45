import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.stats import loguniform
from sklearn.linear_model import Ridge

from skwind import (
    EMD,
    PACFLags,
    TabuSearchCV,
    WindForecaster,
    backtest,
    backtest_sites,
    make_windows,
    plot,
    read_wind,
)
from skwind.cli._tables import write_csv


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax):
    ax.figure.draw_without_rendering()
    return {line.get_label(): np.asarray(line.get_ydata()).tolist() for line in ax.lines}


def test_a_forecast_is_drawn_inside_its_interval(hourly, ax):
    forecast = WindForecaster("ridge", 6).fit(hourly["wind_speed"]).predict()
    assert plot.plot_forecast(forecast, hourly["wind_speed"][-9:], ax) is ax
    assert drawn(ax)["Forecast"] == forecast["forecast"].tolist()
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == {*forecast["q0.1"], *forecast["q0.9"]}
    with pytest.raises(ValueError, match="one horizon"):
        plot.plot_forecast(pd.concat([forecast, forecast]), ax=ax)


def test_errors_are_drawn_beside_the_references_and_names_stay_text(hourly, ax):
    result = backtest(WindForecaster("ridge", 3), hourly["wind_speed"])
    lines = drawn(plot.plot_errors({"$\\bad{$": result}, ax))
    columns = ["rmse_persistence", "rmse_nielsen", "rmse"]
    assert list(lines.values()) == result.scores[columns].T.to_numpy().tolist()


def test_components_are_stacked_or_get_their_own_axes(hourly, ax):
    components = EMD(2).decompose(hourly["wind_speed"])
    stacked = np.array(list(drawn(plot.plot_components(components, hourly.index, ax)).values()))
    np.testing.assert_allclose(np.diff(stacked), np.diff(components), atol=1e-12)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["IMF 1", "IMF 2", "Residue"]
    axes = plot.plot_components(components, ax=Figure().subplots(3))
    np.testing.assert_array_equal([own.lines[0].get_ydata() for own in axes], components)


def test_the_pacf_is_drawn_with_its_band(hourly, ax):
    lags = PACFLags().fit(*make_windows(hourly["wind_speed"], 8))
    band, *bars = plot.plot_pacf(lags, ax).patches
    assert [bar.get_height() for bar in bars] == lags.pacf_[1:].tolist()
    assert band.get_height() == pytest.approx(2 * lags.band_)


def test_convergence_is_drawn_on_new_axes_if_none_are_given(hourly):
    pyplot.switch_backend("agg")
    search = TabuSearchCV(Ridge(), {"alpha": loguniform(1, 1e5)}, n_iter=6, random_state=0)
    with pytest.raises(ValueError, match="fit it first"):
        plot.plot_convergence(search)
    ax = plot.plot_convergence(search.fit(*make_windows(hourly["wind_speed"], 4)), label="tabu")
    assert drawn(ax) == {"tabu": search.convergence_.tolist()}
    pyplot.close(ax.figure)


@pytest.fixture(scope="module")
def fleet(hourly):
    speed = hourly["wind_speed"]
    sites = {"007": speed, "$\\bad{$": speed.resample("2h").mean()}
    return backtest_sites(WindForecaster("ridge", [1, 3]), sites)


def test_no_line_crosses_absent_rows(hourly, ax):
    speed = hourly["wind_speed"]
    forecast = WindForecaster("ridge", [1, 2, 6]).fit(speed).predict()
    lines = drawn(plot.plot_forecast(forecast, speed.iloc[[-9, -8, -5, -2, -1]], ax))
    assert np.flatnonzero(np.isnan(lines["Observed"])).tolist() == [2, 4]
    assert np.flatnonzero(np.isnan(lines["Forecast"])).tolist() == [2]
    assert ax.lines[0].get_markevery().nonzero()[0].tolist() == [3]
    assert ax.collections[1].get_segments()[0][:, 1].tolist() == [
        *forecast.iloc[-1][["q0.1", "q0.9"]]
    ]


def test_a_frame_gives_its_target_and_unit(hourly, tmp_path, ax):
    hourly.assign(**{"power (MW)": hourly["wind_speed"] / 4}).to_csv(tmp_path / "farm.csv")
    data = read_wind(tmp_path / "farm.csv", target="power", unit="m/s", temperature_unit="C")
    forecast = WindForecaster("ridge", 2, target="power").fit(data[["power"]]).predict()
    lines = drawn(plot.plot_forecast(forecast, data[-9:], ax, target="power"))
    assert (lines["Observed"], ax.get_ylabel()) == (data["power"][-9:].tolist(), "Power (MW)")
    forecast.attrs.clear()
    with pytest.warns(UserWarning, match="target='power'"):
        plot.plot_forecast(forecast, data[-9:], ax)


def test_the_power_of_a_curve_can_be_drawn(hourly, ax):
    curve = pd.Series({3: 0, 12: 2000, 25: 2000})
    forecast = WindForecaster("ridge", 2, power_curve=curve).fit(hourly["wind_speed"]).predict()
    lines = drawn(plot.plot_forecast(forecast, ax=ax, target="power", unit="kW"))
    assert (lines["Forecast"], ax.get_ylabel()) == (forecast["power"].tolist(), "Power (kW)")


def test_times_as_text_survive_a_change_of_the_clocks(ax):
    times = pd.date_range("2024-03-31", periods=4, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"time": [time.isoformat() for time in times], "forecast": 5.0})
    line = plot.plot_forecast(table, ax=ax).lines[0]
    assert list(pd.to_datetime(line.get_xdata(), utc=True)) == list(times)


@pytest.mark.parametrize("form", ["result", "path", "read back"])
def test_one_site_and_horizon_are_chosen_from_a_fleet(fleet, tmp_path, ax, form):
    write_csv(fleet.forecasts, path := tmp_path / "rows.csv", None)
    source = {"result": fleet, "path": path, "read back": pd.read_csv(path)}[form]
    with pytest.raises(ValueError, match="several sites"):
        plot.plot_forecast(source, ax=ax)
    lines = drawn(plot.plot_forecast(source, ax=ax, site="$\\bad{$", horizon=3))
    expected = fleet.forecasts.query("site != '007' and horizon == 3")["forecast"]
    np.testing.assert_allclose(lines["Forecast"], expected)
    assert ax.get_title().endswith("ridge: 6 h ahead")


def test_a_fleet_has_a_line_for_each_site_on_one_axis_of_time(fleet, ax):
    assert list(drawn(plot.plot_errors(fleet, ax))) == ["007", "\\$\\bad{\\$"]
    assert [list(line.get_xdata()) for line in ax.lines] == [[1, 3], [2, 6]]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1 h", "2 h", "3 h", "6 h"]


def test_scores_are_drawn_from_their_file(fleet, tmp_path, ax):
    write_csv(fleet.scores, tmp_path / "scores.csv", None)
    lines = drawn(plot.plot_errors(tmp_path / "scores.csv", ax, site="007", step="1h"))
    assert list(lines) == ["Persistence", "Nielsen", "ridge"]
    np.testing.assert_allclose(lines["ridge"], fleet.scores["rmse"][:2])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1 h", "3 h"]
    with pytest.raises(ValueError, match="rmse"):
        plot.plot_errors(fleet.forecasts)


def test_observations_may_be_a_long_table_or_a_file(hourly, ax, tmp_path):
    speed = hourly["wind_speed"]
    forecast = WindForecaster("persistence", 2, None).fit(speed).predict().assign(site="b")
    table = pd.concat({"a": speed + 1, "b": speed}, names=["site"]).reset_index()
    assert drawn(plot.plot_forecast(forecast, table, ax))["Observed"] == speed.tolist()
    speed.rename("ws (m/s)").to_csv(tmp_path / "b.csv")
    lines = drawn(plot.plot_forecast(forecast, tmp_path / "b.csv", Figure().add_subplot()))
    assert lines["Observed"] == pytest.approx(speed.tolist())


def test_a_horizon_may_be_a_duration(hourly, tmp_path):
    result = backtest(WindForecaster("persistence", [1, 2], None), hourly["wind_speed"][::3])
    write_csv(result.forecasts, tmp_path / "out.csv")
    for source in (result, tmp_path / "out.csv"):
        ax = plot.plot_forecast(source, ax=Figure().add_subplot(), horizon="6h")
        assert ax.get_title() == "6 h ahead"
        with pytest.raises(ValueError, match="there are 3 h to 6 h"):
            plot.plot_forecast(source, ax=ax, horizon="2h")


def test_the_commands_table_of_components_is_drawn_by_column(hourly, ax, tmp_path):
    table = pd.DataFrame({"mode1": hourly["wind_speed"], "residue": 1.0})[:20]
    write_csv(table.reset_index(), tmp_path / "parts.csv")
    plot.plot_components(tmp_path / "parts.csv", ax=ax)
    assert [len(line) for line in drawn(ax).values()] == [20, 20]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Mode 1", "Residue"]


def test_scores_against_a_capacity_are_not_labelled_as_speeds(ax):
    scores = pd.DataFrame({"horizon": [1, 2], "rmse": [0.1, 0.2], "rmse_percent": [10, 20]})
    assert plot.plot_errors(scores, ax).get_ylabel() == "RMSE"
