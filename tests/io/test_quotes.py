"""A separator within quotes is no evidence of how a file is split."""

from itertools import pairwise

import pandas as pd
import pytest

from skwind.io._cells.layout import find_layout

STARTS = pd.date_range("2024", periods=6, freq="15min")
STAMPS = STARTS.strftime("%d.%m.%Y %H:%M")
PERIODS = [f"{a} - {b} (CET/CEST)" for a, b in pairwise(STAMPS)]
NAMES = [f"{fuel}  - Actual Aggregated [MW]" for fuel in ("Wind Onshore", "Marine", "Other")]


def quoted(rows, separator):
    return [separator.join(f'"{cell}"' for cell in row) for row in rows]


@pytest.mark.parametrize("separator", ",;\t|")
def test_an_entsoe_export_is_not_split_on_spaces(listen, separator):
    rows = [["MTU", *NAMES], *([period, 70 + i, "n/e", "n/e"] for i, period in enumerate(PERIODS))]
    text = "\n".join(quoted(rows, separator)) + "\n"
    frame, _ = listen(text, target=NAMES[0])
    assert frame[NAMES[0]].tolist() == [70, 71, 72, 73, 74]
    assert list(frame.index.tz_localize(None)) == list(STARTS[:-1])


@pytest.mark.parametrize("inner", [",", ";", "\t", "|", " ", "  "])
@pytest.mark.parametrize("separator", ",;\t|")
def test_a_table_within_quoted_cells_is_not_taken_for_the_file(separator, inner):
    header = ["Stamp", inner.join(["holds", "time", "speed", "a", "b"])]
    rows = [[stamp, inner.join(["1", "2024-01-01", "5", "6", "7"])] for stamp in STAMPS]
    layout = find_layout(quoted([header, *rows], separator), None, None)
    assert (layout.separator, layout.width) == (separator, 2)


def test_quoted_cells_may_still_be_parted_by_spaces(listen):
    rows = [["time", "Wind speed, mean (m/s)"], *([t, 5 + i] for i, t in enumerate(STARTS))]
    frame, said = listen("\n".join(quoted(rows, " ")) + "\n")
    assert (frame["wind_speed"].tolist(), said) == ([5, 6, 7, 8, 9, 10], [])
