import numpy as np
import pandas as pd
import pytest

NAME = "Energy (kWh)"
TIMES = pd.date_range("2024-03-29", periods=721, freq="10min", name="time")
ENERGY = pd.Series(np.random.default_rng(0).uniform(0, 300, 721).round(1), TIMES, name=NAME)
METER = (5e6 + ENERGY.cumsum()).round(1)


def test_energy_is_summed_and_other_columns_are_averaged(listen):
    text = ENERGY[:720].to_frame().assign(**{"speed (m/s)": [4, 6] * 360}).to_csv()
    frame, said = listen(text, target=NAME, resample="1h")
    np.testing.assert_allclose(frame[NAME], ENERGY[:720].to_numpy().reshape(-1, 6).sum(axis=1))
    assert (frame["wind_speed"] == 5).all()
    assert (said, frame.attrs["skwind"]["target"]["unit"]) == ([], "kWh")
    assert "was averaged" in listen(text, resample="1h")[1][0]
    plain = listen(text, target=NAME, resample="1h", target_kind="plain")[0]
    np.testing.assert_allclose(6 * plain[NAME], frame[NAME])


def test_a_row_of_units_shows_energy(listen):
    text = "time,Production\n,kWh\n" + ENERGY[:12].to_csv(header=False)
    frame, _ = listen(text, target="power", resample="1h")
    assert frame["power"].sum() == pytest.approx(ENERGY[:12].sum())


def test_a_day_of_23_hours_is_whole(listen):
    local = ENERGY.tz_localize("UTC").tz_convert("Europe/Berlin")["2024-03-30":"2024-04-01"]
    frame, said = listen(local.to_csv(), target=NAME, resample="1D", timezone="Europe/Berlin")
    assert not said
    assert frame[NAME].iloc[1] == pytest.approx(local["2024-03-31"].sum())


def test_a_bin_that_lacks_rows_does_not_shrink(listen):
    steady = pd.Series(10.0, TIMES[:18], name=NAME).drop(TIMES[[1, 2, 7, 8, 9, 10]])
    frame, said = listen(steady.to_csv(), target=NAME, resample="1h")
    np.testing.assert_allclose(frame[NAME], [60, np.nan, 60])
    assert "lacks values in 1 bin (first at 2024-03-29 00:00:00); each was scaled up" in said[0]


def test_steps_that_do_not_fill_a_bin_are_refused(listen):
    with pytest.raises(ValueError, match="do not add up"):
        listen(ENERGY.to_csv(), target=NAME, resample="15min")


def test_a_meter_gives_the_energy_of_the_interval_that_ends_at_each_reading(listen):
    frame, (said,) = listen(METER.to_csv(), target=NAME)
    np.testing.assert_array_equal(frame[NAME], [np.nan, *ENERGY[1:]])
    assert said.endswith("[meter-reading]")
    assert listen(METER.to_csv(), target=NAME, target_kind="plain")[0][NAME].tolist() == [*METER]


def test_a_meters_bin_is_the_difference_of_its_edges_whatever_is_missing_between(listen):
    frame, (_,) = listen(METER.drop(TIMES[[7, 8, 9, 10, 50]]).to_csv(), target=NAME, resample="1h")
    assert list(frame.index) == list(TIMES[:-1:6])
    np.testing.assert_allclose(frame[NAME], np.diff(METER[::6]))


def test_a_few_later_rows_are_read_as_the_long_file_was(listen):
    whole, _ = listen(METER.to_csv(), target=NAME, resample="1h")
    latest, _ = listen(METER[-7:].to_csv(), **whole.attrs["skwind"]["options"])
    assert latest[NAME].to_dict() == whole[NAME][-1:].to_dict()


def test_a_speed_is_no_meter(listen):
    with pytest.raises(ValueError, match="does not suit the target 'wind_speed'"):
        listen(METER.to_csv(), target_kind="meter")
