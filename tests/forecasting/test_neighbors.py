import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

from skwind import (
    WindForecaster,
    backtest,
    backtest_sites,
    check_causality,
    fit_sites,
    forecast_sites,
)
from skwind._utils.warning import WindWarning
from skwind.forecasting._neighbors import summary


def upwind(speed, lag, noise=0.2, seed=1):
    """A neighbour that leads by `lag` steps. Its last readings wrap round to the site's first."""
    error = np.random.default_rng(seed).normal(0, noise, len(speed))
    return pd.Series(np.abs(np.roll(speed, -lag) + error), speed.index, name=speed.name)


@contextmanager
def warns(*codes, match=None):
    """Expect warnings with just these codes, of which one has the text `match`."""
    with pytest.warns(WindWarning) as caught:
        yield
    assert {warning.message.code for warning in caught} == set(codes)
    assert match is None or any(match in str(warning.message) for warning in caught)


def width(forecast):
    return (forecast["q0.9"] - forecast["q0.1"]).to_numpy()


@pytest.fixture(scope="module")
def site(made_up):
    speed = made_up(700)
    others = {"near": upwind(speed, 3), "noise": made_up(700, seed=5)}
    return (
        speed,
        others,
        WindForecaster(horizon=3).fit(
            speed[:600], neighbors={k: v[:600] for k, v in others.items()}
        ),
    )


@pytest.fixture(scope="module")
def alone(site):
    """The forecast for that site by a forecaster that never had neighbours."""
    speed = site[0]
    return WindForecaster(horizon=3).fit(speed[:600]).predict(speed[:650])


def test_among_sixty_the_useful_ones_are_found_at_their_lags(made_up):
    speed = made_up(1200)
    neighbors = {f"n{i}": made_up(1200, seed=10 + i) for i in range(58)}
    neighbors |= {"near": upwind(speed, 2), "far": 3.6 * upwind(speed, 40, 0.5, 2)}
    result = backtest(WindForecaster(horizon=[1, 12, 36]), speed, neighbors=neighbors)
    used = result.forecaster.neighbors_.query("used")
    assert used["lead"].iloc[:2].to_dict() == {"far": 40, "near": 2}
    assert used["importance"].iloc[:2].sum() > 0.98
    assert (result.scores["rmse"] < [0.3, 0.7, 0.7]).all()
    assert result.scores["coverage"].between(0.7, 0.92).all()


def test_useless_neighbours_change_nothing(made_up, site, alone):
    speed, neighbors = site[0], {f"n{i}": made_up(600, seed=i + 1) for i in range(20)}
    with warns("unused-input", match="none tells more"):
        forecaster = WindForecaster(horizon=3).fit(speed[:600], neighbors=neighbors)
    pd.testing.assert_frame_equal(forecaster.predict(speed[:650]), alone)


@pytest.mark.parametrize(
    ("trouble", "further_codes"),
    [
        ("absent", []),
        ("late", []),
        ("blank", []),
        ("unreadable", ["unreadable-input"]),
    ],
)
def test_a_missing_neighbour_costs_a_warning_and_a_wider_interval(
    site, alone, trouble, further_codes
):
    speed, others, fitted = site
    with warnings.catch_warnings(action="error", category=WindWarning):
        whole = fitted.predict(speed[:650], neighbors={"near": others["near"][:650]})
    near = {"late": others["near"][:640], "blank": others["near"][600:650] * np.nan}
    near |= {"unreadable": pd.Series(["x"] * 9)}
    with warns("late-neighbor", *further_codes, match="'near'"):
        without = fitted.predict(
            speed[:650], neighbors={"near": near[trouble]} if trouble in near else {}
        )
    np.testing.assert_allclose(whole["forecast"], speed[650:653], atol=0.6)
    np.testing.assert_allclose(without["forecast"], alone["forecast"], atol=0.6)
    np.testing.assert_allclose(width(without), width(alone), rtol=0.35)


def test_intervals_hold_through_a_neighbours_outage(made_up):
    speed = made_up(1600)
    neighbors = {"a": upwind(speed, 3)[:1130]}
    with warns("late-neighbor"):
        scores = backtest(WindForecaster(horizon=[2]), speed, neighbors=neighbors).scores
    assert scores["skill_nielsen"][0] > -0.08
    assert 0.72 < scores["coverage"][0] < 0.9


@pytest.mark.parametrize("step", ["10min", "h", "3h"])
def test_a_neighbour_keeps_its_own_step_and_zone_and_is_causal(made_up, step):
    speed = made_up(600, 0.97).tz_localize("UTC")
    other = upwind(speed, 8).resample(step).ffill().tz_convert("Asia/Kolkata")
    forecaster, neighbors = WindForecaster("ridge", [3], None), {"other": other}
    assert backtest(forecaster, speed, neighbors=neighbors).scores["skill_nielsen"][0] > 0.3
    assert check_causality(forecaster, speed, speed.index[500], neighbors=neighbors)


def test_the_check_would_catch_a_neighbour_read_too_soon(made_up, monkeypatch):
    speed, honest = made_up(600), summary.last_steps_at
    monkeypatch.setattr(summary, "last_steps_at", lambda *labels: honest(*labels) + 1)
    neighbors = {"a": upwind(speed, 1)}
    with warns("late-neighbor"):  # at the last origin, the reading after it does not exist
        assert not check_causality(WindForecaster("ridge", 1, None), speed, neighbors=neighbors)


def test_a_neighbours_pressure_is_used(made_up):
    speed = made_up(600, 0.5)
    other = pd.DataFrame({"wind_speed": made_up(600, seed=3), "pressure": 1000 + speed.shift(-1)})
    result = backtest(WindForecaster(horizon=1), speed, neighbors={"a": other})
    assert result.scores["skill_nielsen"][0] > 0.5


def test_a_network_is_each_site_with_the_others_and_shares_their_features(made_up, monkeypatch):
    speed = made_up(500)
    sites = {"a": speed, "b": upwind(speed, 2), "c": upwind(speed, 4, seed=2)}
    forecaster, summarised, honest = WindForecaster("ridge", 2), [], summary._summarise
    monkeypatch.setattr(summary, "_summarise", lambda *a: summarised.append(a[0]) or honest(*a))
    furthest_upwind = "c: Not used: the neighbours"
    with warns("unused-input", match=furthest_upwind):
        result = forecast_sites(forecaster, sites, network=True)
    # A checked site's history is one object, which is summarised for the others only once.
    assert len({id(history) for history in summarised[:3]}) == 3
    assert len(summarised) <= 3 + 3 * 3  # and by the site itself: to plan, to fit, to forecast
    alone = forecaster.fit(speed, neighbors={k: sites[k] for k in "bc"}).predict()
    np.testing.assert_allclose(result.forecasts["forecast"][:2], alone["forecast"])
    assert result.neighbors.query("site == 'a'")["used"].all()
    with warns("unused-input", match=furthest_upwind):
        one, two = (backtest_sites(forecaster, sites, network=True, n_jobs=n) for n in (None, 2))
    pd.testing.assert_frame_equal(two.forecasts, one.forecasts)


@pytest.mark.parametrize(
    ("neighbors", "message"),
    [
        (lambda s: [s], "dict of data by site name"),
        (lambda s: {"a": s.tz_localize("UTC")}, "Neighbour 'a'.*zone"),
        (lambda s: {"a": s * np.nan}, "Neighbour 'a'.*no valid"),
    ],
)
def test_bad_neighbours_are_named(made_up, neighbors, message):
    with pytest.raises(ValueError, match=message):
        WindForecaster("ridge", 1).fit(made_up(200), neighbors=neighbors(made_up(200)))


@pytest.mark.parametrize("model", ["persistence", "arima"])
def test_a_model_that_cannot_take_neighbours_says_so(made_up, model):
    with warns("unused-input", match="Not used: the neighbours"):
        WindForecaster(model, 1, None).fit(made_up(200), neighbors={"a": made_up(200)})


def test_a_neighbours_newest_readings_pass_quality_control_too(site):
    speed, others, fitted = site
    near = others["near"][:650]
    with warns("drift", match="Neighbour 'near': The newer data do not look like"):
        fitted.predict(speed[:650], neighbors={"near": near[600:] * 3.6})
    with warns("frozen-reading", "late-neighbor", match="Neighbour 'near': The sensor may be iced"):
        iced = fitted.predict(
            speed[:650], neighbors={"near": near.mask(near.index > speed.index[638], 0)}
        )
    with warns("late-neighbor", match="Late or absent"):
        pd.testing.assert_frame_equal(
            iced, fitted.predict(speed[:650], neighbors={"near": near[:639]})
        )


def test_in_a_network_the_sites_own_model_stands_in_for_anothers_that_is_absent(made_up):
    speed = made_up(400, 0.3)
    sites = {"a": speed, "b": made_up(400, seed=7)}
    models = {
        k: (speed + (made_up(400, 0, seed=i) - 9) * s).rename("ws")
        for i, (k, s) in enumerate([("a", 0.3), ("b", 0.05)], 1)
    }
    old = {k: v[:360] for k, v in sites.items()}
    old_runs = {k: v[:360] for k, v in models.items()}
    # The sites are unrelated, so only the other's runs help, and not its observations.
    with warns("unused-input", match="Not used: the neighbours"):
        fleet = fit_sites(WindForecaster(horizon=24), old, future=old_runs, network=True)
    whole = forecast_sites(fleet, old, future=models).forecasts.query("site == 'a'")
    lacking = "a: The weather-model runs of 'b' lack 24 times"
    with warns("no-neighbor-run", "no-run", "missing-site", match=lacking):
        part = forecast_sites(fleet, old, future={"a": models["a"]}).forecasts.query("site == 'a'")
    errors = [np.abs(f["forecast"] - speed[360:384].to_numpy()).mean() for f in (whole, part)]
    assert errors[0] < 0.3 < errors[1] < 0.9
    assert (width(part) > width(whole)).mean() > 0.7


def test_a_leader_far_beyond_its_range_is_held_back(made_up):
    speed = made_up(700)
    near = upwind(speed, 3)
    fitted = WindForecaster(horizon=[3], quantiles=None).fit(speed[:600], neighbors={"near": near})
    near.iloc[648:650] = 70, 69
    forecast = fitted.predict(speed[:650], neighbors={"near": near[:650]})
    assert forecast["forecast"].item() < 1.5 * speed.max()
