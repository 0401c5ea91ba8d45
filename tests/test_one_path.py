"""The same imperfect input has one outcome in `predict`, a fleet, the command and a backtest."""

import re
import warnings
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

import skwind
from skwind.cli import main
from skwind.fleet import FittedFleet
from skwind.io import read_table

TRAINED, LENGTH, HORIZON = 600, 700, 3
NO_SHRINKING = (Phase.explicit, Phase.generate)  # an example is small as it is, and slow to run
UNITS = {"wind_speed": "wind_speed (m/s)", "pressure": "pressure (hPa)"}
AT_THE_ORIGIN = {
    *("frozen-reading", "spike", "jump", "drift", "stale-reading", "recent-gap", "late-neighbor"),
    *("no-run", "old-run", "blank-in-run", "run-out-of-range"),
}


def _frozen(site, upwind, runs):
    site.iloc[-20:, 0] = 3.5


def _spike(site, upwind, runs):
    site.iloc[-1, 0] = 60


def _code(site, upwind, runs):
    site.iloc[-3, 0] = 999


def _gap(site, upwind, runs):
    site.iloc[-16:-2, 0] = np.nan


def _blank_barometer(site, upwind, runs):
    site.iloc[TRAINED:, 1] = np.nan


def _late_neighbor(site, upwind, runs):
    upwind.iloc[-5:] = np.nan


def _frozen_neighbor(site, upwind, runs):
    upwind.iloc[-25:] = 4.0


def _missing_run(site, upwind, runs):
    runs.loc[runs["issued"] == runs["issued"].max(), "ws100"] = np.nan


def _no_runs(site, upwind, runs):
    runs.loc[runs["issued"] > site.index[-30], "ws100"] = np.nan


def _fill_values(site, upwind, runs):
    runs.loc[runs.index == site.index[-1] + pd.Timedelta("2h"), "ws100"] = -32767


# With the code that each must give when it stands alone.
FAULTS = {
    _frozen: "frozen-reading",
    _spike: "spike",
    _code: "impossible-value",
    _gap: "recent-gap",
    _blank_barometer: "missing-column",
    _late_neighbor: "late-neighbor",
    _frozen_neighbor: "frozen-reading",
    _missing_run: "old-run",
    _no_runs: "no-run",
    _fill_values: "no-run",
}


@pytest.fixture(scope="module")
def world(made_up):
    """A site with a barometer, a neighbour that leads it by two hours, and six-hourly runs."""
    speed, rng = made_up(LENGTH + 30).round(2), np.random.default_rng(0)
    site = speed.to_frame().assign(pressure=(1000 + made_up(len(speed), seed=1)).round(1))
    upwind = (speed.shift(-2) + rng.normal(0, 0.3, len(speed))).abs().round(2).to_frame()
    runs = pd.concat(
        pd.DataFrame({"issued": speed.index[i], "ws100": speed[i : i + 18] + rng.normal(0, 1, 18)})
        for i in range(0, LENGTH, 6)
    )
    return site, upwind, runs.round({"ws100": 2})


@pytest.fixture(scope="module", params=["auto", Ridge()], ids=str)
def fitted(request, world, tmp_path_factory):
    """A forecaster, and the folder in which it is saved."""
    site, upwind, runs = world
    features = None if request.param == "auto" else ["weather"]
    forecaster = skwind.WindForecaster(request.param, HORIZON, features=features, n_jobs=1)
    runs = runs[runs["issued"] < site.index[TRAINED]]
    forecaster.fit(site[:TRAINED], runs, neighbors={"upwind": upwind[:TRAINED]})
    folder = tmp_path_factory.mktemp("job")
    forecaster.save(folder / "site.skwind")
    return forecaster, folder


def with_faults(world, faults, end):
    site, upwind, runs = world
    runs = runs[runs["issued"] < site.index[end]]
    tables = site[:end].copy(), upwind[:end].copy(), runs.copy()
    for fault in faults:
        fault(*tables)
    return tables


def heard(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(*arguments, **options), [warning.message for warning in caught]


def codes_in(lines):
    return {re.search(r"\[([a-z-]+)\]$", str(line))[1] for line in lines}


def as_files(folder, site, upwind, runs):
    """Write what has come in since the fit."""
    paths = [folder / name for name in ("site.csv", "upwind.csv", "runs.csv")]
    newer = site[TRAINED:], upwind[TRAINED:], runs[runs["issued"] >= site.index[TRAINED]]
    for table, path in zip(newer, paths, strict=True):
        table.rename(columns=UNITS).to_csv(path)
    return paths


def by_predict(forecaster, site, upwind, runs):
    data, neighbors = skwind.read_wind(site), {"upwind": skwind.read_wind(upwind)}
    return forecaster.predict(data, read_table(runs), neighbors=neighbors)


@settings(
    max_examples=6, phases=NO_SHRINKING, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(st.lists(st.sampled_from([*FAULTS]), max_size=3, unique=True), st.integers(660, LENGTH))
@example([], LENGTH)
def test_predict_a_fleet_and_the_command_agree(world, fitted, capsys, faults, end):
    forecaster, folder = fitted
    site, upwind, runs = paths = as_files(folder, *with_faults(world, faults, end))
    expected, said = heard(by_predict, forecaster, *paths)
    assert faults or not said

    fleet, _ = heard(
        skwind.forecast_sites,
        FittedFleet({"site": forecaster}),
        site,
        future=runs,
        neighbors=upwind,
    )
    np.testing.assert_array_equal(fleet.forecasts[expected.columns], expected)
    assert codes_in(fleet.warnings["site"]) == codes_in(said)

    line = ["forecast", site, "--load", folder / "site.skwind", "--future", runs]
    capsys.readouterr()
    with warnings.catch_warnings(action="default"):
        assert main([*map(str, line), "--neighbor", str(upwind)]) == 0
    out, err = capsys.readouterr()
    np.testing.assert_allclose(pd.read_csv(StringIO(out))[expected.columns], expected, atol=1e-6)
    assert codes_in(err.splitlines()) == codes_in(said)


@settings(max_examples=3, phases=NO_SHRINKING)
@given(st.lists(st.sampled_from([*FAULTS]), min_size=2, max_size=4, unique=True))
@example([_frozen, _missing_run, _frozen_neighbor])
@example([_spike, _no_runs, _late_neighbor, _gap])
def test_a_backtest_replays_what_predict_gives(world, fitted, faults):
    forecaster, folder = fitted
    site, upwind, runs = tables = with_faults(world, faults, LENGTH)
    expected, said = heard(by_predict, forecaster, *as_files(folder, *tables))
    # The record goes on after the origin, so that its forecasts can be scored.
    site, upwind = (pd.concat([a, b[LENGTH:]]) for a, b in zip(tables[:2], world, strict=False))
    result, _ = heard(
        skwind.backtest,
        forecaster,
        site,
        site.index[TRAINED - 1],
        future=runs,
        neighbors={"upwind": upwind},
    )
    replayed = result.forecasts[result.forecasts["origin"] == site.index[LENGTH - 1]]
    np.testing.assert_allclose(replayed[expected.columns], expected, atol=1e-8)
    assert codes_in(said) & AT_THE_ORIGIN <= codes_in(result.warnings)


@pytest.mark.parametrize(("fault", "code"), FAULTS.items(), ids=lambda x: getattr(x, "__name__", x))
def test_each_fault_is_named_by_its_code(world, fitted, fault, code):
    forecaster, folder = fitted
    forecast, said = heard(
        by_predict, forecaster, *as_files(folder, *with_faults(world, [fault], LENGTH))
    )
    assert code in {warning.code for warning in said}
    assert forecast.notna().all(axis=None)
