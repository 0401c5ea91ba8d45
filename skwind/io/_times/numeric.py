"""Times written as one number: packed digits, or a count from some origin."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skwind._series.grid import DAY, HOUR, MINUTE, SECOND
from skwind._utils.codes import Code
from skwind.io._messages import Findings, option, quote
from skwind.io._spelling.dates import (
    Floats,
    Stamps,
    clock_from,
    days_from,
    days_from_ordinal,
    full_year,
)

# Layouts of packed digits, as strptime letters. The usual ones start with the full year.
_USUAL = ("Y", "Ym", "Yj", "Ymd", "YmdH", "YmdHM", "YmdHMS")
_UNUSUAL = (
    *(date + clock for date in ("dmY", "mdY", "ymd") for clock in ("", "H", "HM", "HMS")),
    *("yj", "dmy", "mdy"),
)
_WIDTHS = {"Y": 4, "j": 3}
_SIZES = {"mil": 1000, "sec": SECOND, "min": MINUTE, "hou": HOUR, "day": DAY}
_SINCE = re.compile(
    r"(mil|sec|min|hou|day)[a-z]*[ _]since[ _](\d{4}-\d\d?-\d\d?(?:[ t]\d\d?:\d\d(?::\d\d)?)?)"
)
_ELAPSED = re.compile(r"elapsed|[(\[ _](?:m?s|secs?|seconds|mins?|minutes|h|hrs?|hours)[)\]]? *$")
_SPREADSHEET_1970, _MATLAB_1970, _MODIFIED_JULIAN_1970 = 25569, 719529, 40587


@dataclass(frozen=True)
class NumericTimes:
    """One reading of numbers as times. `layout` is set for packed digits."""

    stamps: Stamps
    kind: str
    layout: str = ""
    is_guess: bool = False

    def report(self, name: str, findings: Findings) -> None:
        """Say how the times were read, with a warning if that is a guess."""
        if self.is_guess:
            time_format = "".join(f"%{letter}" for letter in self.layout)
            if self.layout.startswith("ymd"):  # A few such rows look like Unix times or months.
                findings.settled["time_format"] = time_format
            codes = quote(time_format)
            findings.warn(
                Code.ASSUMED_TIME,
                f"The digits in {quote(name)} were read as {codes}; pass "
                f"{option('time_format', codes)} to confirm, or another to change it.",
            )
        elif not self.layout:
            findings.note(f"The times were read as {self.kind}.")


def parse_numeric(
    numbers: Floats, heading: str = "", dayfirst: bool | None = None
) -> NumericTimes | None:
    """Return the usual reading of some numbers, unless another gives an evener series.

    `heading` is the folded name of their column, with any unit.
    """
    numbers = np.where(np.abs(numbers) < 1e19, numbers, np.nan)
    if np.isnan(numbers).all():
        return None
    if since := _SINCE.search(heading):
        origin = pd.Timestamp(since[2].upper()).as_unit("us").asm8.astype(float)
        size = _SIZES[since[1]]
        ticks = np.round(origin + numbers * size, -6 if size > SECOND else -3)
        return NumericTimes(_of_ticks(ticks), since[0])
    usual = next(_packed(numbers, _USUAL, 0.9), None) or _counted(numbers, heading)
    barred = {True: "md", False: "dm", None: "-"}[dayfirst]
    others = list(_packed(numbers, tuple(x for x in _UNUSUAL if not x.startswith(barred)), 0.99))
    best = max(others, key=lambda reading: reading.stamps.evenness, default=None)
    # 200301 to 200312 are the months of 2003, or days of March 2020. Of 1901, they are unlikely.
    days = next((other for other in others if other.layout == "ymd"), None)
    is_open = np.nanmax(numbers) - np.nanmin(numbers) < 12 and not re.search("month|yyyy", heading)
    if usual and usual.layout == "Ym" and days and is_open:
        return days if np.nanmax(numbers) < 200_000 else replace(usual, is_guess=True)
    if best is None or (usual and not _outdoes(best, usual, numbers)):
        return usual
    swapped = best.layout.translate(str.maketrans("dm", "md"))
    for rival in others:
        is_tie = rival.layout == swapped and rival.stamps.evenness == best.stamps.evenness
        if is_tie and not np.array_equal(rival.stamps.day, best.stamps.day, equal_nan=True):
            raise ValueError(
                f"Dates such as '{np.nanmax(numbers):.0f}' can be read in two ways; pass "
                f"{option('dayfirst', 'True')} or dayfirst=False (--monthfirst)."
            )
    return best


def _outdoes(unusual: NumericTimes, usual: NumericTimes, numbers: Floats) -> bool:
    # One year of days numbered 21001, 21002 is as even as the spreadsheet's dates in 1957.
    first = np.nanmin(numbers)
    if unusual.layout == "yj" and first % 1000 == 1 and not 30_000 < first < 55_000:
        return True
    return unusual.stamps.evenness > max(usual.stamps.evenness, 0.9)


def _packed(numbers: Floats, layouts: tuple[str, ...], share: float) -> Iterator[NumericTimes]:
    """Yield the readings in which at least `share` of the numbers are times."""
    known = numbers[~np.isnan(numbers)]
    if (known % 1).any() or np.median(known) < 1800:
        return
    n_digits = len(str(int(np.median(known))))
    for layout in layouts:
        n_lost = sum(_WIDTHS.get(letter, 2) for letter in layout) - n_digits  # A leading zero.
        if n_lost not in (0, 1) or (n_lost and known.min() < 2200):
            continue
        parts: dict[str, Floats] = {}
        rest = numbers
        for letter in reversed(layout):
            rest, parts[letter] = np.divmod(rest, 10 ** _WIDTHS.get(letter, 2))
        year = np.where(rest == 0, parts["Y"] if "Y" in parts else full_year(parts["y"]), np.nan)
        if "j" in parts:
            day = days_from_ordinal(year, parts["j"])
        else:
            day = days_from(year, parts.get("m", 1), parts.get("d", 1))
        hour, minute, second = (parts.get(letter, 0 * numbers) for letter in "HMS")
        stamps = Stamps.of(day, clock_from(hour, np.where(minute < 60, minute, np.nan), second))
        if stamps.valid.sum() >= share * len(known) and 1800 <= np.nanmedian(year) < 2200:
            yield NumericTimes(stamps, "packed dates", layout, layout in _UNUSUAL)


def _counted(numbers: Floats, heading: str) -> NumericTimes | None:
    """Read a count of days or seconds, whose size shows its origin, or months such as 1.2024."""
    typical = np.nanmedian(numbers)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 < typical / per_second < 4e9:
            ticks = np.round(numbers / per_second * 1000) * 1000
            return NumericTimes(_of_ticks(ticks, 0), "Unix times")
    if _ELAPSED.search(heading):
        return None
    year = np.round(numbers % 1 * 1e4, 6)
    if 1 < typical < 13 and 1800 < np.nanmin(year) <= np.nanmax(year) < 2200:
        return NumericTimes(Stamps.of(days_from(year, np.floor(numbers), 1)), "months and years")
    if 693_000 < typical < 770_000 and np.nansum(numbers % 1):
        origin, kind = _MATLAB_1970, "MATLAB's serial dates"
    elif np.nanquantile(numbers, 0.01) <= 3000 or typical >= 70_000:
        return None
    elif re.search("mjd|modified jul", heading):
        origin, kind = _MODIFIED_JULIAN_1970, "modified Julian dates"
    else:
        origin, kind = _SPREADSHEET_1970, "spreadsheet dates"
    return NumericTimes(_of_ticks(np.round((numbers - origin) * DAY, -6)), kind)


def _of_ticks(ticks: Floats, offset: float = np.nan) -> Stamps:
    ticks = np.where(np.abs(ticks) > 2e17, np.nan, ticks)
    return Stamps.of(ticks // DAY, ticks % DAY, offset)
