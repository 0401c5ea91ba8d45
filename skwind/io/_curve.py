"""Read a turbine's power curve: a small table without times."""

import csv
import re
from itertools import zip_longest
from pathlib import Path

import pandas as pd
from charset_normalizer import from_bytes

from skwind._series.naming.names import interpret


def read_power_curve(path: Path) -> pd.Series:
    """Return the power by speed in m/s, from two columns or from those so named among more."""
    content = path.read_bytes()
    if content.startswith((b"PK", b"\xd0\xcf")):
        sheet = pd.read_excel(path, header=None, engine="calamine", dtype=str).dropna(
            how="all", axis=1
        )
        rows = sheet.fillna("").to_numpy().tolist()
    else:
        lines = str(from_bytes(content).best() or "").lstrip("\ufeff").splitlines()
        last = next((line for line in reversed(lines) if re.match(r'\s*"?\d', line)), "")
        marks = [";", "\t"] + [","] * (not re.fullmatch(r"\s*[\d,]+(\s+[\d,]+)+\s*", last))
        separator = next((mark for mark in marks if mark in last), None)
        split = (
            csv.reader(lines, delimiter=separator, skipinitialspace=True)
            if separator
            else map(str.split, lines)
        )
        rows = [[cell.strip('" ') for cell in row] for row in split]
    cells = pd.DataFrame(zip_longest(*rows, fillvalue=""), dtype=str).T
    numbers = cells.apply(_numbers)
    is_point = numbers.count(axis=1) >= 2
    if is_point.sum() < 2:
        raise ValueError(f"{path} holds no power curve; give a column of speeds and one of power.")
    is_after = is_point.cummax() & ~is_point & (numbers.count(axis=1) == 1)
    if is_after.any():
        row = ", ".join(filter(None, cells[is_after].iloc[0]))
        raise ValueError(f"{path} has a row without both a speed and a power ({row}); mend it.")
    above = cells.iloc[: is_point.argmax()]
    names = above[(above != "").sum(axis=1) >= 2].tail(2).apply(" ".join) if len(above) else {}
    numbers = numbers[is_point].dropna(how="all", axis=1)
    meanings = {i: interpret(str(names.get(i, ""))) for i in numbers}
    speeds, powers = (
        [i for i in numbers if meanings[i].quantity == q] for q in ("wind_speed", "power")
    )
    if len(meanings) == 2:
        speeds = speeds[:1] or [i for i in numbers if i not in powers][:1]
        powers = [i for i in numbers if i not in speeds]
    if len(speeds) != 1 or len(powers) != 1:
        raise ValueError(
            f"{path} must have one column of speeds and one of power; remove the others."
        )
    speed, unit = numbers[speeds[0]].to_numpy(), meanings[speeds[0]].unit
    if unit and unit.quantity == "wind_speed":
        speed = unit.convert(speed)
    return pd.Series(numbers[powers[0]].to_numpy(), speed, name=str(names.get(powers[0], "power")))


def _numbers(cells: pd.Series) -> pd.Series:
    """Read a column. A comma is its decimal mark, unless it only stands before whole thousands."""
    marked = cells[cells.str.fullmatch(r"-?\d[\d.]*,[\d.,]*")]
    is_grouping = marked.str.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?").all()
    plain = pd.to_numeric(cells, errors="coerce")
    # 1,250 beside 900 is over a thousand; beside 0,750 or no large number it is a fraction.
    if is_grouping and (plain.max() >= 100 or marked.str.contains(".", regex=False).any()):
        return pd.to_numeric(cells.str.replace(",", ""), errors="coerce")
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
