"""The short cuts for wide tables give what the plain way gives."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from skwind._utils import limits
from skwind.io._cells import columns, encoding
from skwind.io._cells.packing import pack, unpack
from skwind.io._spelling import numbers

BLANKS = ["", "", "NaN", "NA", "---", "#N/A"]
ODD = ["-9999", "inf", "ERR", "E5", "5 m/s", "1.234,5", "1,234.5", "(3)", "4-", "1 000", "-", "."]
ODD += ["+-5", "1-2", "1/2", "0x10", "1e", "1_0", "5.", "5,", "\u22122", "é", "no data " * 40]


def random_cells(rng, size, decimal):
    """Return numbers in one of several styles, with none, some or many other cells among them."""
    style = rng.choice(["{:.2f}", "{:.0f}", "{:+.1f}", "{:.3e}", "{}"])
    values = rng.normal(size=size) * 10.0 ** rng.integers(4)
    cells = [style.format(value).replace(".", decimal) for value in values.tolist()]
    others = BLANKS if rng.random() < 0.5 else rng.choice(ODD, 2).tolist()
    for row in np.flatnonzero(rng.random(size) < rng.choice([0, 0.02, 0.3, 1])):
        cells[row] = others[rng.integers(len(others))]
    return cells


def one_cell(cell, decimal):
    """Return a cell's value and unit, without Arrow."""
    mark = re.escape(decimal)
    if re.fullmatch(rf"[-+]?(\d+{mark}?\d*|{mark}\d+)(e[-+]?\d+)?", cell):
        return float(cell.replace(decimal, ".")), None
    return numbers._parse_cell(cell, decimal, {})


@pytest.mark.parametrize("decimal", ".,")
def test_a_column_at_once_gives_the_numbers_of_its_cells_one_by_one(decimal):
    rng = np.random.default_rng(0)
    for _ in range(300):
        cells = random_cells(rng, rng.integers(1, 60), decimal)
        found = numbers.parse_numbers(pa.array(["skipped", *cells])[1:], decimal)
        values, units = zip(*(one_cell(cell, decimal) for cell in cells), strict=True)
        np.testing.assert_array_equal(found.values, np.array(values, float), str(cells))
        assert found.unreadable.tolist() == [value is None for value in values]
        assert found.units == set(units) - {None}


def test_packing_loses_nothing():
    rng = np.random.default_rng(0)
    for _ in range(200):
        parts = [random_cells(rng, rng.integers(60), rng.choice([".", ","])) for _ in range(3)]
        cells = unpack([pack(pa.array(["skipped", *part])[1:]) for part in parts])
        cells.validate(full=True)
        assert cells.to_pylist() == [cell for part in parts for cell in part]


def test_packing_keeps_every_character_and_length():
    cells = ["1" * 40 + chr(code) for code in range(300)] + ["1" * 70_000]
    for part in (cells, *([cell] for cell in cells)):
        assert unpack([pack(pa.array(part))]).to_pylist() == part


@pytest.mark.parametrize("seed", range(12))
def test_a_packed_table_is_read_as_a_plain_one(listen, monkeypatch, seed):
    rng, size = np.random.default_rng(seed), 200
    decimal, separator = [".,", ",;"][seed % 2]
    table = {f"c{i}": random_cells(rng, size, decimal) for i in range(8)}
    table["ws (m/s)"] = rng.uniform(0, 20, size).round(2)
    frame = pd.DataFrame(table, pd.date_range("2024", periods=size, freq="h", name="time"))
    lines = frame.to_csv(sep=separator, decimal=decimal).splitlines()
    faults = [lines[0], lines[9], lines[20] + separator + "1", lines[30][:25], ""]
    for line in rng.choice(faults, seed % 4):
        lines[rng.integers(40, size)] = line
    text = "\n".join(lines)[: -1 if seed % 3 else None]
    plain, said = listen(text)

    monkeypatch.setattr(encoding, "BLOCK_BYTES", 2001)
    monkeypatch.setattr(limits, "MAX_PREAMBLE_LINES", 50)
    monkeypatch.setattr(columns, "MOST_PLAIN_CELLS", 100)
    monkeypatch.setattr(columns, "PART_CELLS", 300)
    packed, said_packed = listen(text)
    pd.testing.assert_frame_equal(packed, plain, check_exact=True)
    assert (said_packed, packed.attrs) == (said, plain.attrs)


@pytest.mark.parametrize("padding", [" ", "\t", "\u00a0"])
def test_one_padded_cell_is_trimmed(listen, padding):
    text = f"time,ws (m/s)\n2024-01-01,5\n2024-01-02{padding},{padding}6\n2024-01-03,7\n"
    frame, said = listen(text)
    assert (frame["wind_speed"].tolist(), said) == ([5, 6, 7], [])
