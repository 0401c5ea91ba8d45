"""Read a turbine's power curve: a small table without times."""

import csv
import io
import re
from itertools import zip_longest
from pathlib import Path

import pandas as pd
from charset_normalizer import from_bytes

from skwind._series.naming.names import WEAK, interpret, plain
from skwind._series.naming.words import whole
from skwind.io._cells.source import read_bytes
from skwind.io._cells.workbook import damaged, workbook_kind
from skwind.io._messages import listing, quote
from skwind.io._producers.wasp import is_wtg, wtg_curve

_NOT_THE_POWER = re.compile(r"thrust|schub|[ck]oeff?i[cz]|beiwert|" + whole("c ?[ptqe]"))
_RATE = re.compile(r"[(\[]([^)\]]*(?:/|\bper\b|-1|kN)[^)\]]*)[)\]]|\S+/\S+")


def read_power_curve(path: Path) -> pd.Series:
    """Return the power by speed in m/s, from a WAsP file or from a table's two columns of these."""
    content = read_bytes(path)
    if is_wtg(content):
        return wtg_curve(content, path)
    is_workbook = content.startswith((b"PK", b"\xd0\xcf"))
    rows = _sheet_rows(content) if is_workbook else _text_rows(content)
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
    names = {i: str(names.get(i, "")).strip() for i in numbers}
    of_speed, of_power = _choose(names, path)
    speed, unit = numbers[of_speed].to_numpy(), interpret(names[of_speed]).unit
    if unit and unit.quantity == "wind_speed":
        speed = unit.convert(speed)
    elif _RATE.search(names[of_speed]):
        raise ValueError(
            f"The unit of {quote(names[of_speed])} in {path} is not known; give the speeds in m/s."
        )
    return pd.Series(numbers[of_power].to_numpy(), speed, name=names[of_power] or "power")


def _choose(names: dict[int, str], path: Path) -> tuple[int, int]:
    """Return the columns of the speed and the power. Of only two, neither needs a name."""
    meanings = {i: interpret(name) for i, name in names.items()}
    # "v" is the symbol of the speed, and "Wind speed" outranks "Tip speed".
    speeds = [i for i, meaning in meanings.items() if meaning.quantity in ("wind_speed", "v")]
    speeds = [i for i in speeds if meanings[i].rank < WEAK] or speeds
    powers = [i for i, meaning in meanings.items() if meaning.quantity == "power"]
    if len(names) == 2:
        speeds = speeds[:1] or [i for i in names if i not in powers][:1]
        powers = [i for i in names if i not in speeds]
    powers = [i for i in powers if not _NOT_THE_POWER.search(plain(names[i]))]
    if len(speeds) != 1 or len(powers) != 1:
        found = f", but has {listing(names.values())}" if any(names.values()) else ""
        raise ValueError(
            f"{path} must have one column of speeds and one of power{found}; keep only those two."
        )
    return speeds[0], powers[0]


def _sheet_rows(content: bytes) -> list[list[str]]:
    from python_calamine import CalamineError

    workbook_kind(content)
    try:
        sheet = pd.read_excel(io.BytesIO(content), header=None, engine="calamine", dtype=str)
    except CalamineError as error:
        raise damaged(error) from error
    return sheet.dropna(how="all", axis=1).fillna("").to_numpy().tolist()


def _text_rows(content: bytes) -> list[list[str]]:
    lines = str(from_bytes(content).best() or "").lstrip("\ufeff").splitlines()
    last = next((line for line in reversed(lines) if re.match(r'\s*"?\d', line)), "")
    marks = [";", "\t"] + [","] * (not re.fullmatch(r"\s*[\d,]+(\s+[\d,]+)+\s*", last))
    if separator := next((mark for mark in marks if mark in last), None):
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    else:
        rows = [_split_at_spaces(line, len(last.split())) for line in lines]
    return [[cell.strip('" ') for cell in row] for row in rows]


def _split_at_spaces(line: str, width: int) -> list[str]:
    """Split a line. Names of several words end at their unit, or at a wider gap."""
    words = line.split()
    if len(words) <= width or re.match(r"\s*\d", line):
        return words
    names = re.split(r"\s{2,}|(?<=[)\]])\s", line.strip())
    return names if len(names) == width else []


def _numbers(cells: pd.Series) -> pd.Series:
    """Read a column. A comma is its decimal mark, unless it only stands before whole thousands."""
    marked = cells[cells.str.fullmatch(r"-?\d[\d.]*,[\d.,]*")]
    is_grouping = marked.str.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?").all()
    plain = pd.to_numeric(cells, errors="coerce")
    # 1,250 beside 900 is over a thousand; beside 0,750 or no large number it is a fraction.
    if is_grouping and (plain.max() >= 100 or marked.str.contains(".", regex=False).any()):
        return pd.to_numeric(cells.str.replace(",", ""), errors="coerce")
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
