import json

import pandas as pd
import pytest

from skwind.io import read_wind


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
