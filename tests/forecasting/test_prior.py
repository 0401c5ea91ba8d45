import numpy as np
import pandas as pd
import pytest
from expecting import warns
from scipy.linalg import toeplitz
from sklearn.dummy import DummyRegressor

import skwind
from skwind import WindForecaster, backtest
from skwind._series import WIND_SPEED
from skwind.forecasting._interface import model_of
from skwind.forecasting._prior.components import COMPONENTS, GENERAL, sampled
from skwind.forecasting._prior.process import WindProcess
from skwind.forecasting._prior.spectrum import posterior, spectrum_of

HORIZONS = [1, 6, 24]


def covariances(variances, step_hours, n):
    share, decay, angle = (each[:, None] for each in sampled(step_hours))
    lags = np.arange(n)
    return toeplitz(variances @ (share * decay**lags * np.cos(angle * lags)))


def weights(data, horizon=(1,), **inputs):
    pool = model_of(WindForecaster(horizon=horizon).fit(data, **inputs)).engine.main.pool_
    return pool.weights if pool else np.zeros(len(horizon))


@pytest.fixture(scope="module")
def speed(hourly):
    return hourly["wind_speed"].iloc[:340]


def test_the_filter_gives_what_kriging_gives(speed):
    values = speed.to_numpy()[:120].copy()
    values[[0, 30, 31, 32, 110]] = np.nan
    process = WindProcess(WIND_SPEED, 1.0).fit(values)
    found = process.forecast(values, np.array([119]), HORIZONS)

    half = np.nanmean(values) / 2
    known, targets = np.flatnonzero(~np.isnan(values)), 119 + np.array(HORIZONS)
    K = half * (covariances(process.variances_, 1.0, 144) + 2)
    gains = np.linalg.solve(K[np.ix_(known, known)], K[np.ix_(known, targets)])
    mean = np.sqrt(3 * half) + (np.sqrt(values[known] + half) - np.sqrt(3 * half)) @ gains
    variance = np.diag(K[np.ix_(targets, targets)] - K[np.ix_(targets, known)] @ gains)
    np.testing.assert_allclose(found.deviation[0], np.sqrt(variance))
    np.testing.assert_allclose(found.speed[0], mean**2 + variance - half)


def test_a_step_shows_the_components_as_means_of_finer_steps_would():
    hours = np.arange(600) / 100
    for alone, each in zip(np.eye(len(COMPONENTS)), COMPONENTS.values(), strict=True):
        fine = toeplitz(np.exp(-hours / each.lifetime) * np.cos(2 * np.pi * hours / each.period))
        of_means = fine.reshape(2, 300, 2, 300).mean(axis=(1, 3))
        np.testing.assert_allclose(covariances(alone, 3.0, 2), of_means, atol=0.003)


def test_the_expected_periodogram_allows_for_gaps():
    variances, n = np.exp(GENERAL.mean), 200
    is_known = np.arange(n) // 7 % 3 > 0
    spectrum = spectrum_of(np.where(is_known, 1.0, np.nan), sampled(1.0))
    waves = np.fft.rfft(np.eye(n))[is_known, 1:]
    waves -= waves.mean(axis=0)  # as taking out the values' mean does
    K = covariances(variances, 1.0, n)[np.ix_(is_known, is_known)]
    exact = np.einsum("if,ij,jf->f", waves.conj(), K, waves).real / is_known.sum()
    # The mean is allowed for only roughly, which shows at the gaps' own frequencies.
    assert np.quantile(np.abs(variances @ spectrum.expected / exact - 1), 0.9) < 0.1


def test_a_sites_data_outweigh_the_prior_as_they_grow():
    variances = np.exp(GENERAL.mean)
    variances[1] *= 6
    values = np.linalg.cholesky(covariances(variances, 1.0, 1500))
    values = values @ np.random.default_rng(0).normal(size=1500)
    few, many = (posterior(spectrum_of(values[:n], sampled(1.0)), GENERAL) for n in (6, 1500))
    assert np.exp(few.mean[1]) < variances[1] / 2
    assert np.exp(many.mean[1]) == pytest.approx(variances[1], rel=0.25)
    assert many.deviation[1] < few.deviation[1] / 3


def test_the_shipped_prior_is_what_its_script_fits(data_folder, monkeypatch, request):
    monkeypatch.syspath_prepend(request.config.rootpath)
    from benchmarks.wind_prior import fit_prior, spectra

    found = fit_prior(spectra())
    np.testing.assert_allclose(np.exp(found.mean / 2), np.exp(GENERAL.mean / 2), atol=0.001)
    np.testing.assert_allclose(found.deviation, GENERAL.deviation, atol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_forecast_after_a_turn_in_the_weather_lies_inside_its_interval(made_up, seed):
    record = made_up(240, seed=seed) - 5 + np.r_[np.zeros(168), np.full(72, 6)]
    table = WindForecaster(horizon=[6, 12, 24]).fit(record.clip(0.5)).predict()
    assert table["forecast"].between(table["q0.1"], table["q0.9"]).all()
    assert table["q0.9"].max() < record.max() + 1


def test_three_days_of_real_wind_beat_the_reference_with_an_honest_interval(hourly):
    slices = [hourly["wind_speed"].iloc[start : start + 140] for start in range(0, 840, 140)]
    scores = pd.concat(backtest(WindForecaster(horizon=[6]), x, x.index[71]).scores for x in slices)
    assert scores["rmse"].mean() < scores["rmse_nielsen"].mean()
    assert scores["coverage"].mean() == pytest.approx(0.8, abs=0.08)


def test_the_weight_fades_with_the_readings_and_with_the_years(made_up):
    found = [weights(made_up(n))[0] for n in (100, 400, 1600, 5000)]
    assert 0.9 < found[0] <= 1
    assert found == sorted(set(found), reverse=True)
    assert found[-1] == 0 == weights(made_up(250, step="MS"))[0]


def test_a_model_that_knows_better_keeps_its_lead(made_up):
    upwind = made_up(303)
    site = upwind.shift(3).dropna() + np.random.default_rng(1).normal(0, 0.1, 300)
    assert weights(site, [3], neighbors={"mast": upwind})[0] < 0.2 < 0.7 < weights(site, [3])[0]


def test_a_pattern_that_wind_seldom_has_is_still_learned():
    wave = 8 + 3 * np.sin(np.arange(264) / 3)
    forecast = WindForecaster(horizon=24).fit(wave[:240]).predict()["forecast"]
    np.testing.assert_allclose(forecast, wave[240:], atol=1)


def test_power_does_not_lean_on_what_speeds_are_like(speed):
    fitted = WindForecaster(horizon=1, target="power").fit(speed.rename("power") ** 3)
    assert model_of(fitted).engine.main.pool_ is None


def test_a_users_regressor_keeps_its_forecast_inside_an_interval_that_owns_its_error(speed):
    def fitted(constant):
        model = DummyRegressor(strategy="constant", constant=constant)
        return WindForecaster(model, [24]).fit(speed.iloc[:200]).predict().iloc[0]

    near, far = fitted(5.0), fitted(12.0)
    assert (near["forecast"], far["forecast"]) == (5, 12)
    assert far["q0.1"] < speed.mean() < far["forecast"] < far["q0.9"]
    assert far["q0.9"] - far["q0.1"] > 2 * (near["q0.9"] - near["q0.1"])


def test_predict_the_backtest_and_a_loaded_file_agree(speed, tmp_path):
    record = speed.mask(np.arange(340) % 50 == 7)
    result = backtest(WindForecaster(horizon=HORIZONS), record, record.index[239])
    result.forecaster.save(tmp_path / "short.skwind")
    bare = WindForecaster(horizon=HORIZONS, quantiles=None).fit(record.iloc[:240])
    replayed = result.forecasts[result.forecasts["origin"] == record.index[299]]
    for forecaster in (result.forecaster, skwind.load(tmp_path / "short.skwind"), bare):
        table = forecaster.predict(record.iloc[:300])
        np.testing.assert_allclose(table, replayed[table.columns])


@pytest.mark.parametrize("step", ["s", "10min", "D", "W", "MS", "YS"])
def test_any_step_gives_a_sane_forecast(made_up, step):
    record = made_up(60, memory=0.5, step=step)
    table = WindForecaster(horizon=[1, 6]).fit(record).predict()
    assert table["forecast"].between(table["q0.1"], table["q0.9"]).all()
    assert table[["q0.1", "q0.9"]].stack().between(2, 18).all()


@pytest.mark.usefixtures("short_records_warn")
@pytest.mark.parametrize(
    ("model", "n", "step", "said"),
    [
        ("auto", 240, "h", "240 readings, under 14 days' worth. The forecast leans on"),
        ("ridge", 1440, "10min", "1,440 readings, under 14 days' worth. The forecast and its"),
        ("ridge", 99, "D", "99 readings. The"),
        ("ridge", 100, "D", None),
        ("ridge", 336, "h", None),
    ],
)
def test_a_short_record_is_said_to_be_short(made_up, model, n, step, said):
    with warns(*["short-record"] * bool(said)) as texts:
        WindForecaster(model, 1).fit(made_up(n, step=step))
    assert said is None or said in texts["short-record"]
