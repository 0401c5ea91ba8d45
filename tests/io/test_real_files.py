import json
import warnings

import pandas as pd
import pytest

from skwind.io import read_wind


@pytest.mark.may_warn("assumed-unit", "stuck-sensor")
def test_every_producer_sample_gives_its_expected_answer(data_folder):
    expected = json.loads((data_folder / "formats" / "expected.json").read_text())
    assert expected
    for name, answer in expected.items():
        speed = read_wind(data_folder / "formats" / name, answer["column"])["wind_speed"]
        ends = [pd.Timestamp(answer[end]).tz_localize(None) for end in ("first", "last")]
        assert list(speed.index[[0, -1]].tz_localize(None)) == ends, name
        assert speed.count() == answer["valid"], name
        assert speed.mean() == pytest.approx(answer["mean"], abs=1e-5), name
        states_zone = answer["time_zone"] not in ("not stated", "local solar time")
        assert (speed.index.tz is not None) == states_zone, name


@pytest.mark.may_warn("assumed-unit")
def test_every_series_is_read_exactly(data_folder):
    paths = sorted((data_folder / "series").glob("*.csv"))
    assert paths
    for path in paths:
        oracle = pd.read_csv(path, index_col=0, parse_dates=True)
        frame = read_wind(path)
        assert oracle.index.isin(frame.index).all(), path.name
        pd.testing.assert_frame_equal(
            frame, oracle.astype(float).reindex(frame.index), check_exact=True, obj=path.name
        )


def read_and_listen(path, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frame = read_wind(path, *arguments)
    return frame, " ".join(str(warning.message) for warning in caught)


def check_producer(path, answer):
    if answer.get("must_refuse"):
        with pytest.raises(ValueError, match="no mean wind speed"):
            read_wind(path)
        return
    frame, said = read_and_listen(path, answer["column"])
    if answer["may_refuse"] and "--unit" in said:
        frame, said = read_and_listen(path, answer["column"], answer["unit"])
        assert "--unit" not in said
    speed, slack = frame["wind_speed"], answer.get("tolerance", {})
    assert speed.count() == pytest.approx(answer["valid"], abs=slack.get("valid", 0))
    assert speed.mean() == pytest.approx(answer["mean"], abs=slack.get("mean", 1e-4))
    for time, end in zip(frame.index[[0, -1]], (answer["first"], answer["last"]), strict=True):
        if end:
            time = time if pd.Timestamp(end).tz else time.tz_localize(None)
            assert time == pd.Timestamp(end)
    for name, mean in (answer.get("weather", {}) | answer.get("weather_or_warning", {})).items():
        assert frame[name].mean() == pytest.approx(mean, abs=0.3 if slack else 0.01), name
    assert set(answer.get("has", [])) <= set(frame)
    assert len(frame) == answer.get("steps", len(frame))
    assert speed.iloc[: len(answer.get("speeds", []))].tolist() == answer.get("speeds", [])


def test_files_of_other_producers_give_their_expected_answers(data_folder):
    pytest.importorskip("netCDF4")
    expected = json.loads((data_folder / "producers" / "expected.json").read_text())
    assert expected
    for name, answer in expected.items():
        try:
            check_producer(data_folder / "producers" / name, answer)
        except (AssertionError, ValueError) as error:
            error.add_note(name)
            raise
