"""What a table of weather-model runs states is kept when it is checked and joined."""

import json
from io import StringIO

import numpy as np
import pandas as pd
import pytest
import xarray

import skwind
from skwind import WindWarning
from skwind._series import check_runs, updated_runs
from skwind._series.naming.sources import UNNAMED
from skwind.io import read_table

CLOCK = pd.date_range("2024-01-01", periods=300, freq="h", tz="UTC", name="time")
SPEED = pd.Series(np.random.default_rng(0).uniform(4, 14, 300).round(2), CLOCK)
KNOT, DAY = 1852 / 3600, pd.Timedelta("1D")


def check(*arguments):
    return check_runs(*arguments)[UNNAMED]


def stated(values, unit):
    """Read speeds whose unit is stated apart from their name."""
    hourly = {"time": [*values.index.strftime("%Y-%m-%dT%H:%M")], "wind_speed_100m": [*values]}
    units = {"time": "iso8601", "wind_speed_100m": unit}
    text = json.dumps({"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly})
    return read_table(StringIO(text))


def named(values, unit):
    return values.to_frame(f"wind_speed_100m ({unit})")


def as_dataset(values, unit):
    return xarray.Dataset(
        {"ws100": ("time", values.to_numpy(), {"units": unit})}, {"time": values.index}
    )


def runs(leads=range(1, 25)):
    return pd.concat(
        pd.DataFrame({"issued": CLOCK[i], "ws100": SPEED.iloc[[i + lead for lead in leads]]})
        for i in range(0, 260, 12)
    )


@pytest.mark.parametrize("form", [stated, named, as_dataset])
@pytest.mark.parametrize("is_update", [False, True])
def test_a_piece_in_another_unit_is_converted(form, is_update):
    older, newer = form(SPEED[:200], "m/s"), form(SPEED[200:] / KNOT, "knots")
    table = check(older, CLOCK)
    with pytest.warns(WindWarning, match="converted-unit"):
        table = (
            updated_runs({UNNAMED: table}, newer, CLOCK)[UNNAMED]
            if is_update
            else check([older, newer], CLOCK)
        )
    np.testing.assert_allclose(table.frame.iloc[:, 0], SPEED)


def test_the_unit_of_the_runs_is_saved(tmp_path):
    forecaster = skwind.WindForecaster("ridge", 3, None)
    forecaster.fit(SPEED[:200], stated(3.6 * SPEED[:200], "km/h")).save(tmp_path / "site.skwind")
    with pytest.warns(WindWarning, match="stated in knots; it was converted to km/h"):
        got = skwind.load(tmp_path / "site.skwind").predict(
            None, stated(SPEED[200:] / KNOT, "knots")
        )
    np.testing.assert_allclose(got["forecast"], SPEED[200:203], atol=0.02)


def test_pieces_that_disagree_are_named_and_those_that_agree_are_not():
    assert len(check([runs()[:300], runs()[200:]], CLOCK).frame) == len(runs())
    with pytest.warns(WindWarning, match="'ws100' for the same run and time, in 24 rows"):
        table = check([runs(), runs()[:24].assign(ws100=SPEED[24:48].to_numpy())], CLOCK)
    np.testing.assert_array_equal(table.in_order().frame["ws100"][:24], SPEED[24:48])


@pytest.mark.parametrize("form", ["frame", "dataset", "file"])
def test_runs_with_one_lead_stand_at_their_valid_time(form):
    issued, values = CLOCK[:-24].tz_localize(None), SPEED[24:].to_numpy()
    future = pd.DataFrame({"time": issued, "valid_time": issued + DAY, "ws100": values})
    if form == "dataset":
        coordinates = {
            "time": issued.values,
            "step": DAY,
            "valid_time": ("time", (issued + DAY).values),
        }
        future = xarray.Dataset({"ws100": ("time", values)}, coordinates)
    elif form == "file":
        future = read_table(StringIO(future.to_csv(index=False)))
    table = check(future, issued)
    assert (list(table.frame.index), list(table.issued)) == (list(issued + DAY), list(issued))
    np.testing.assert_array_equal(table.frame["ws100"], values)


@pytest.mark.parametrize(
    ("value", "code"), [(-32767, "impossible-value"), (65535, "impossible-value"), (0, "flat-run")]
)
def test_a_run_of_fill_values_or_zeros_becomes_gaps(value, code):
    future = runs()
    is_faulty = (future["issued"] == CLOCK[120]).to_numpy()
    future.loc[is_faulty, "ws100"] = value
    with pytest.warns(WindWarning, match=code):
        table = check(future, CLOCK)
    np.testing.assert_array_equal(table.frame["ws100"], runs()["ws100"].mask(is_faulty))


def test_a_run_is_available_after_its_delay():
    table = check(runs(), CLOCK, pd.Timedelta("7h"))
    assert table.available[0] == CLOCK[7]
    assert table.issued_by(CLOCK[30]).issued.max() == CLOCK[24]


def test_components_pair_within_their_pressure_level():
    columns = {"u_850hPa": 6.0, "u_925hPa": 3.0, "v_925hPa": 4.0, "v_850hPa": 8.0}
    table = check(pd.DataFrame(columns, CLOCK).mul(SPEED / 10, axis=0), CLOCK)
    derived = table.with_derived_wind()
    np.testing.assert_allclose(derived["wind_speed_850hPa"][0], SPEED)
    np.testing.assert_allclose(derived["wind_speed_925hPa"][0], SPEED / 2)
