import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.stats import loguniform
from sklearn.linear_model import Ridge

from skwind import EMD, PACFLags, TabuSearchCV, WindForecaster, backtest, make_windows, plot


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax):
    ax.figure.draw_without_rendering()
    return {line.get_label(): np.asarray(line.get_ydata()).tolist() for line in ax.lines}


def test_a_forecast_is_drawn_inside_its_interval(hourly, ax):
    forecast = WindForecaster("ridge", 6).fit(hourly).predict()
    assert plot.plot_forecast(forecast, hourly["wind_speed"][-9:], ax) is ax
    assert drawn(ax)["Forecast"] == forecast["forecast"].tolist()
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == {*forecast["q0.1"], *forecast["q0.9"]}
    with pytest.raises(ValueError, match="one horizon"):
        plot.plot_forecast(pd.concat([forecast, forecast]), ax=ax)


def test_errors_are_drawn_beside_the_references_and_names_stay_text(hourly, ax):
    result = backtest(WindForecaster("ridge", 3), hourly)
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
