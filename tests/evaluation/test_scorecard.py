import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from expecting import warns
from pandas.testing import assert_frame_equal

import skwind
from skwind import WindForecaster, score_forecasts
from skwind.report import write_scorecard

KNOT = 1852 / 3600


@pytest.fixture(scope="module")
def speed(made_up):
    """Over the night when Dublin's clocks go forward."""
    values = made_up(700)
    times = pd.date_range("2024-03-08", periods=700, freq="h", tz="Europe/Dublin", name="time")
    return values.set_axis(times)


@pytest.fixture(scope="module")
def tested(speed):
    return skwind.backtest(WindForecaster("ridge", [1, 2, 6], window=4), speed, exceed=10)


@pytest.fixture
def table(tested):
    """What a vendor might send: no observations, chances or notes."""
    rows = tested.forecasts.drop(columns=["observed", "horizon", "p>10"])
    rows.attrs = {}
    return rows


def assert_scores_of(tested, card):
    expected = tested.scores.drop(columns=["brier>10", "brier_skill>10"])
    assert_frame_equal(card.scores, expected, rtol=1e-6)


@pytest.mark.parametrize("kind", ["zoned", "gaps", "numbered", "days", "power"])
def test_a_backtests_forecasts_get_its_scores(speed, kind):
    data, settings = speed, {}
    if kind == "gaps":
        data = speed.mask(np.isin(np.arange(700), [100, 101, 520, 600, 601, 602]))
    elif kind == "numbered":
        data = speed.to_numpy()
    elif kind == "days":
        data = speed.set_axis(pd.date_range("2022-01-01", periods=700, tz="Europe/Dublin"))
    elif kind == "power":
        data, settings = (speed**2).clip(upper=150).rename("power"), {"target": "power"}
        settings |= {"capacity": 150, "quantiles": None}
    forecaster = WindForecaster("ridge", [1, 3], window=4, **settings)
    result = skwind.backtest(forecaster, data, exceed=None if settings else 10)
    card = score_forecasts(result.forecasts, data)
    assert_frame_equal(card.scores, result.scores)
    assert card.scores.attrs == result.scores.attrs
    in_order = card.forecasts.sort_values(["origin", "horizon"], ignore_index=True)
    assert_frame_equal(in_order, result.forecasts)


def test_so_do_those_of_a_day_ahead_but_periods_are_refused(speed):
    power, forecaster = speed.rename("power"), WindForecaster("ridge", 40, window=2, target="power")
    options = {"train_end": speed.index[400], "origins": "10:00", "day_ahead": True}
    result = skwind.backtest(forecaster, power, **options)
    card = score_forecasts(result.forecasts, power, train_end=speed.index[400])
    assert_frame_equal(card.scores, result.scores)
    with pytest.raises(ValueError, match="are periods"):
        score_forecasts(skwind.backtest(forecaster, power, period="1D", **options).forecasts, power)


FORMS = {
    "shuffled": lambda t: t.sample(frac=1, random_state=0),
    "columns": lambda t: dict(t.items()),
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "indexed": lambda t: t.set_index(["origin", "time"]),
    "text": lambda t: t.astype({"origin": str, "time": str}),
    "other zone": lambda t: t.assign(time=t["time"].dt.tz_convert("Asia/Tokyo")),
    "issued later in the hour": lambda t: t.assign(origin=t["origin"] + pd.Timedelta("37min")),
    "other names": lambda t: t.set_axis(
        ["issue_time", "valid_time", "Wind speed forecast", "q10", "median", "90%"], axis=1
    ),
    "percentiles": lambda t: t.rename(columns={"q0.1": "P10", "q0.5": "P50", "q0.9": "P90"}),
    "exceedance": lambda t: t.rename(columns={"q0.1": "P90", "q0.5": "P50", "q0.9": "P10"}),
    "leads": lambda t: t.assign(lead_hours=(t.pop("time") - t["origin"]) / pd.Timedelta("1h")),
    "file": lambda t: io.StringIO(t.to_csv(index=False, sep=";", decimal=",")),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_a_table_does_not_matter(tested, table, speed, form):
    assert_scores_of(tested, score_forecasts(FORMS[form](table), speed))


def test_units_are_converted_if_stated_and_doubted_if_not(tested, table, speed):
    in_knots = table.assign(**{name: table[name] / KNOT for name in table.columns[2:]})
    for stated in (
        in_knots.rename(columns={"forecast": "forecast (kt)"}),
        in_knots.assign(unit="kt"),
        io.StringIO(in_knots.assign(unit="kt").to_csv(index=False)),
    ):
        with warns("converted-unit"):
            assert_scores_of(tested, score_forecasts(stated, speed))
    with warns("assumed-unit"):
        score_forecasts(in_knots, speed)


@pytest.mark.parametrize("is_file", [True, False])
def test_power_in_megawatts_meets_a_record_in_kilowatts(table, speed, is_file):
    power = (100 * speed).rename("Active power (kW)")
    record = io.StringIO(power.to_csv()) if is_file else power
    vendor = table[["origin", "time"]].assign(**{"Power (MW)": table["forecast"] / 10})
    with warns("converted-unit"):
        card = score_forecasts(vendor, record, capacity=4000)
    expected = 100 * score_forecasts(table, speed).scores["rmse"]
    np.testing.assert_allclose(card.scores["rmse"], expected)
    np.testing.assert_allclose(card.scores["rmse_percent"], expected / 40)


def test_energy_is_converted_too(table, speed):
    vendor = table[["origin", "time"]].assign(**{"forecast (MWh)": table["forecast"] / 10})
    file = io.StringIO((100 * speed).rename("Energy (kWh)").to_csv())
    with warns("converted-unit"):
        card = score_forecasts(vendor, file, target="Energy (kWh)")
    np.testing.assert_allclose(
        card.scores["rmse"], 100 * score_forecasts(table, speed).scores["rmse"]
    )


def test_the_power_by_a_curve_is_scored_when_asked_for(table, speed):
    both = table.assign(power=3 * table["forecast"])
    both = both.assign(**{f"power_{q}": 3 * table[q] for q in ("q0.1", "q0.5", "q0.9")})
    observed = pd.DataFrame({"wind_speed": speed, "power": 3 * speed})
    of_speed, of_power = (
        score_forecasts(both, observed, target=target).scores for target in (None, "power")
    )
    np.testing.assert_allclose(of_power[["rmse", "pinball"]], 3 * of_speed[["rmse", "pinball"]])


def test_times_without_a_zone_need_one(tested, table, speed):
    plain = table.assign(**{k: table[k].dt.tz_convert(None) for k in ("origin", "time")})
    with pytest.raises(ValueError, match="forecast_timezone"):
        score_forecasts(plain, speed)
    assert_scores_of(tested, score_forecasts(plain, speed, forecast_timezone="UTC"))


def test_the_references_learn_nothing_after_the_first_origin(table, speed):
    """Between the two origins, the record changes where no forecast starts or ends."""
    two = table[table["origin"].isin(speed.index[[500, 650]])]
    changed = speed.copy()
    changed.iloc[510:640] += 5
    assert_frame_equal(score_forecasts(two, changed).scores, score_forecasts(two, speed).scores)
    with pytest.raises(ValueError, match="would know the future"):
        score_forecasts(two, speed, train_end=speed.index[501])


def test_persistence_starts_from_the_last_reading_before_an_origin_in_a_gap(table, speed):
    one = table[table["origin"] == speed.index[600]]
    card = score_forecasts(one, speed.mask(speed.index.isin(speed.index[597:601])))
    expected = (speed.iloc[[601, 602, 606]] - speed.iloc[596]).abs()
    np.testing.assert_allclose(card.scores["rmse_persistence"], expected)


def test_without_an_earlier_record_there_is_no_nielsen(tested, table, speed):
    with warns("short-record", "missing-column"):
        scores = score_forecasts(table, speed.iloc[490:]).scores
    assert_frame_equal(scores[["count", "rmse"]], tested.scores[["count", "rmse"]])
    assert scores["skill_nielsen"].isna().all()
    assert scores["skill_persistence"].notna().all()


def test_weeks_and_summary_pool_the_horizons(tested, speed):
    card, rows = score_forecasts(tested.forecasts, speed), tested.forecasts.dropna()
    week = rows["time"].map(lambda time: time.isocalendar().week)
    squared = (rows["forecast"] - rows["observed"]) ** 2
    stale = (speed[rows["origin"]].to_numpy() - rows["observed"]) ** 2
    inside = rows["observed"].between(rows["q0.1"], rows["q0.9"])
    assert card.weeks["week"].astype(str).tolist() == ["2024-03-25", "2024-04-01"]
    np.testing.assert_allclose(card.weeks["coverage"], inside.groupby(week).mean())
    skill = 1 - np.sqrt(squared.groupby(week).mean() / stale.groupby(week).mean())
    np.testing.assert_allclose(card.weeks["skill_persistence"], skill)
    np.testing.assert_allclose(card.summary[["rmse", "interval"]], [[squared.mean() ** 0.5, 0.8]])


def test_tables_are_compared_on_what_they_have_in_common(table, speed):
    daily = table[table["origin"].dt.hour == 9]
    with warns("dropped-rows") as said:
        card = score_forecasts(
            {"all": table, "daily": daily[["origin", "time", "forecast"]]}, speed
        )
    assert f"{len(table) - len(daily)} of the {len(table)} of 'all'" in said["dropped-rows"]
    alone = score_forecasts(daily, speed).scores
    for _, scores in card.scores.groupby("model"):
        np.testing.assert_allclose(
            scores[["rmse", "skill_nielsen"]], alone[["rmse", "skill_nielsen"]]
        )
    assert card.summary["coverage"].isna().tolist() == [False, True]
    with pytest.raises(ValueError, match="in common"):
        score_forecasts({"a": daily, "b": table.drop(daily.index)}, speed)
    with warns("check-argument"):
        score_forecasts({"a": table, "b": table.rename(columns={"q0.9": "q0.95"})}, speed)


def test_each_site_and_model_of_a_fleet_gets_its_scores(speed, made_up):
    sites = {"north": speed, "south": made_up(400, seed=1).tz_localize("Asia/Tokyo")}
    models = {name: WindForecaster(name, 2, None, window=3) for name in ("ridge", "persistence")}
    result = skwind.backtest_sites(models, sites)
    assert_frame_equal(score_forecasts(result.forecasts, sites).scores, result.scores)
    with warns("missing-site"):
        card = score_forecasts(result.forecasts, speed.to_frame().assign(site="north"))
    assert_frame_equal(card.scores, result.scores[:4])
    with pytest.raises(ValueError, match="dict by site"):
        score_forecasts(result.forecasts, speed)


def test_quantiles_that_some_rows_lack_are_scored_on_the_others(table, speed):
    partial = table.copy()
    partial.loc[:200, ["q0.1", "q0.9"]] = np.nan
    with warns("missing-column"):
        scores = score_forecasts(partial, speed).scores
    assert scores["rmse"].equals(score_forecasts(table, speed).scores["rmse"])
    assert scores["coverage"].equals(score_forecasts(table[201:], speed).scores["coverage"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.assign(forecast=np.nan), "blank"),
        (lambda t: t.assign(time=t["origin"]), "not after their origin"),
        (lambda t: t.assign(time=t["time"] + pd.Timedelta("30min")), "between the observed"),
        (lambda t: t.assign(origin=t["origin"] + pd.Timedelta("50min"), forecast=0), "stands"),
    ],
)
def test_rows_that_cannot_count_are_left_out_with_a_warning(tested, table, speed, change, cause):
    with warns("dropped-rows") as said:
        assert_scores_of(tested, score_forecasts(pd.concat([change(table[:3]), table]), speed))
    assert cause in said["dropped-rows"]


def test_an_hours_mean_is_not_scored_against_one_reading_in_silence(tested, table, speed):
    finer = speed.resample("10min").interpolate()
    with pytest.raises(ValueError, match="--resample"):
        score_forecasts(tested.forecasts, finer)
    with warns("assumed-time"):
        score_forecasts(table, finer)
    steps = tested.forecasts[["time", "horizon", "forecast"]].to_csv(index=False)
    with pytest.raises(ValueError, match="may count hours or steps"):
        score_forecasts(io.StringIO(steps), finer)


def test_a_missing_value_code_is_no_forecast(table, speed):
    with warns("impossible-value", "dropped-rows"):
        card = score_forecasts(table.assign(forecast=[-999, *table["forecast"][1:]]), speed)
    assert card.scores["rmse"].equals(score_forecasts(table[1:], speed).scores["rmse"])


def test_a_file_named_for_another_site_is_noticed(table, speed, tmp_path):
    speed.rename("ws (m/s)").to_csv(tmp_path / "south.csv")
    with warns("check-argument"):
        score_forecasts(table.assign(site="north"), tmp_path / "south.csv")


def test_a_backtest_of_other_data_is_noticed(tested, speed):
    with warns("conflicting-values"):
        score_forecasts(tested.forecasts, speed.shift(1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.drop(columns="origin"), "need the columns 'origin' and 'time'"),
        (lambda t: t[["origin", "time", "q0.1"]], "is a forecast of the wind speed"),
        (lambda t: t[["origin", "time"]].assign(a=1.0, b=2.0), "may be the forecast"),
        (lambda t: t[:0], "no rows"),
        (lambda t: t.assign(time=t["time"] + pd.Timedelta("900D")), "Nothing can be scored"),
        (lambda t: t.rename(columns={"q0.1": "q0.95"}), "lies above"),
        (lambda t: [t, t], "dict by name"),
        (lambda t: {}, "at least one"),
    ],
)
def test_refusals_name_the_cause(table, speed, change, cause):
    with pytest.raises(ValueError, match=cause):
        score_forecasts(change(table), speed)


def test_the_page_has_each_weeks_scores_and_keeps_names_as_text(table, speed, tmp_path):
    worse = table.assign(forecast=table["forecast"] + 1)
    card = score_forecasts({"<b>$x^$": worse, "ours": table}, speed)
    write_scorecard(tmp_path / "card.html", card, site="<i>Mast")
    page = (tmp_path / "card.html").read_text()
    assert "<b>" not in page
    assert "<i>" not in page
    behind = card.summary["rmse"][0] / card.summary["rmse"][1] - 1
    assert f"The RMSE of &lt;b&gt;$x^$ is {behind:.1%} higher" in page
    for week in card.weeks.itertuples():
        cells = f"<td>{week.skill_nielsen:+.1%}</td><td>{week.coverage:.1%}</td>"
        assert any(f"{week.week:%Y-%m-%d}" in line and cells in line for line in page.split("\n"))
