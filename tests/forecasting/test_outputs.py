"""The columns that are read off a distribution, and the power curve."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from skwind import WindForecaster
from skwind._utils.warning import WindWarning, collected
from skwind.forecasting._outputs import Outputs
from skwind.forecasting._power_curve import PowerCurve

KILOWATTS = pd.Series([0.0, 350, 1250, 2000, 2000], index=[3, 6, 9, 12, 25])


def summary(outputs, quantile_function):
    columns = outputs.summarise(quantile_function(outputs.levels)[:, None])
    return {name: values.item() for name, values in columns.items()}


def findings(curve, capacity=np.inf):
    with collected() as found:
        PowerCurve(curve, capacity).warn_if_implausible()
    return found


def test_chances_are_those_of_the_distribution_to_half_a_step():
    columns = summary(Outputs([0.1], [6, 9.5], None), norm(8, 2).ppf)
    expected = {"q0.1": norm.ppf(0.1, 8, 2), "p>6": norm.sf(6, 8, 2), "p>9.5": norm.sf(9.5, 8, 2)}
    assert columns == pytest.approx(expected, abs=0.0025)


def test_a_pile_at_a_limit_has_not_passed_it():
    latent = norm(0.5, 0.5)
    columns = summary(Outputs([], [0, 1], None), lambda levels: latent.ppf(levels).clip(0, 1))
    assert columns["p>0"] == pytest.approx(latent.sf(0), abs=0.0025)
    assert columns["p>1"] == 0


def test_a_plant_never_passes_its_capacity_and_may_stand_still_in_a_calm(made_up):
    power = ((made_up(900) - 7) / 4).clip(0, 1).rename("power")
    fitted = WindForecaster("ridge", 1, target="power", capacity=1).fit(power[:600])
    later, before = power[600:], power.shift()[600:]
    calm, full = (
        fitted.predict(power[: later.index[(later == x) & (before == x)][0]], exceed=[0, 1]).iloc[0]
        for x in (0, 1)
    )
    assert calm["q0.1"] == 0
    assert calm["p>0"] < 0.9
    assert full["q0.9"] == 1
    assert full["p>1"] == 0


def test_power_is_that_of_simulated_speeds_even_past_the_cut_out():
    speed, levels = norm(20, 6), [0.1, 0.25, 0.9]
    columns = summary(Outputs(levels, [], PowerCurve(KILOWATTS)), speed.ppf)
    simulated = speed.rvs(200_000, random_state=0)
    power = np.where(simulated > 25, 0, np.interp(simulated, KILOWATTS.index, KILOWATTS))
    assert columns["power"] == pytest.approx(power.mean(), rel=0.005)
    found = [columns[f"power_q{level}"] for level in levels]
    np.testing.assert_allclose(found, np.quantile(power, levels), rtol=0.03)


def test_a_curve_joins_its_points_and_is_held_to_the_capacity():
    power = PowerCurve(KILOWATTS[::-1], 1800)(np.array([2, 4.5, 9, 12, 25, 25.1]))
    np.testing.assert_allclose(power, [0, 175, 1250, 1800, 1800, 0])


@pytest.mark.parametrize(
    ("curve", "capacity", "message"),
    [
        (1000 * KILOWATTS, 2000, "reaches 2e+06, but the capacity is 2000;"),
        (KILOWATTS, 2_000_000, "reaches 2000, but the capacity is 2e+06;"),
        (KILOWATTS.iloc[:-1], 2000, "ends at 12 m/s, which is taken as the cut-out"),
    ],
    ids=["curve in W", "capacity in W", "cut short"],
)
def test_an_implausible_curve_is_named(curve, capacity, message):
    (warning,) = findings(curve, capacity)
    assert warning.code == "check-argument"
    assert message in warning.text


@pytest.mark.parametrize("capacity", [np.inf, 1000, 2000, 4000])
def test_a_capacity_within_a_factor_of_two_or_none_is_plausible(capacity):
    assert findings(KILOWATTS, capacity) == []


def test_a_curve_that_ends_early_at_zero_states_its_cut_out():
    assert findings({3: 0, 12: 2000, 16: 2000, 17: 0}) == []


def test_a_forecaster_checks_its_curve_against_its_capacity(made_up):
    forecaster = WindForecaster("ridge", 1, power_curve=1000 * KILOWATTS, capacity=2000)
    with pytest.warns(WindWarning, match="same unit"):
        forecaster.fit(made_up(200))
    assert forecaster.predict()["power"].item() <= 2000
