"""Which columns of a table are the forecast, its quantiles and its chances, and in what unit."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from skwind._series import Variable, as_numbers
from skwind._series.naming.names import interpret, is_bookkeeping, spaced
from skwind._series.naming.times import lead_name
from skwind._series.naming.units import fold, parse_unit, split_unit
from skwind._series.quality.ranges import is_stray_code
from skwind._utils.codes import Code
from skwind._utils.messages import count, listing
from skwind._utils.warning import collected, warn
from skwind.evaluation._issued.tables import Issued
from skwind.forecasting._interface import chance_column, quantile_column

_FORECAST = re.compile(
    r"\b(?:forecasts?|fcst|fc|predict(?:ion|ed)|pred|y ?hat|expected|mean|value)\b"
)
_NO_FORECAST = re.compile(r"\b(?:obs(?:erved|ervations?)?|actuals?|measured|weather model)\b")
# q0.1 is a level, and q10 or 10% a percentile. P10 is one too, or else its opposite.
_LEVEL = re.compile(
    r"(?<![a-z])(?:(?P<kind>quantile|percentile|q|p)[ _]?(?P<number>\d+(?:\.\d+)?(?:e-\d+)?)|"
    r"(?P<percent>\d+(?:\.\d+)?) ?%|median)(?![a-z\d])"
)
_CHANCE = re.compile(r"p>(-?\d[\d.e+-]*)")
_SAMPLE_CELLS = 1000  # that tell a column of numbers from one of text


class _Column(NamedTuple):
    name: str
    words: str  # without the unit and the level
    quantity: str | None
    unit: str | None
    level: float | None
    may_be_exceedance: bool


def stated_target(issued: Issued) -> str | None:
    """Return what a table is a forecast of, if it says so or its columns' names do."""
    if issued.scale:
        return issued.scale.target
    columns = _columns(issued)
    named = [column for column in columns if column.words == "forecast"] or columns
    quantities = {column.quantity for column in named} & {"wind_speed", "power"}
    return quantities.pop() if len(quantities) == 1 else None


def forecast_columns(issued: Issued, target: Variable) -> tuple[pd.DataFrame, bool]:
    """Return the columns under skwind's names in the target's unit, and whether they state one."""
    columns = _columns(issued)
    specific = [c for c in columns if c.words == spaced(target.name) or _is_of(c, target)]
    plain = [c for c in columns if c.quantity is None and c not in specific]
    # Beside a speed's `forecast` and `q0.1`, a power curve adds `power` and `power_q0.1`.
    if issued.scale:
        is_beside = issued.scale.target != target.name
    else:
        is_beside = all(any(c.level for c in own) for own in (specific, plain)) and any(
            c.level is None for c in specific
        )
    plain = [] if is_beside else plain
    quantiles = _by_level(
        [c for c in specific if c.level]
        or [c for c in plain if c.level and not _FORECAST.sub("", c.words).strip()],
        issued.cells,
    )
    point = _point(specific, plain, quantiles, target, [*issued.cells])
    chosen = {"forecast": point} | {quantile_column(k): c for k, c in sorted(quantiles.items())}
    units = pd.Series(point.unit or "", issued.cells.index)
    if not (is_beside or point.unit):
        units = _units_by_row(issued)
    if not is_beside and issued.logged is not None and "weather_model" in issued.cells:
        chosen["weather_model"] = point._replace(name="weather_model")
    values = as_numbers(issued.cells[list(dict.fromkeys(c.name for c in chosen.values()))])
    table = pd.DataFrame(index=issued.cells.index)
    for name, column in chosen.items():
        own = pd.Series(column.unit, units.index) if column.unit else units
        table[name] = _converted(_without_codes(values[column.name]), own, target)
    _check_order(table, [quantile_column(level) for level in sorted(quantiles)])
    if not is_beside:
        table = table.join(_chances(issued.cells, units, target))
    return table.where(np.isfinite(table)), bool((units != "").all())


def in_unit(values: np.ndarray, unit: str | None, target: Variable) -> np.ndarray:
    """Convert without a word, where both units are known. It is said of the forecast itself."""
    with collected():
        return target.convert(values, unit) if unit and target.unit else values


def stated_unit(issued: Issued, target: Variable) -> str | None:
    """Return the unit of a table's newest forecast of the target, if it states one."""
    if issued.scale:
        return issued.scale.unit if issued.scale.target == target.name else None
    units = [c.unit for c in _columns(issued) if c.unit and _is_of(c, target)]
    return next(iter(units), None) or _units_by_row(issued).iloc[-1] or None


def _is_of(column: _Column, target: Variable) -> bool:
    """A target that is no weather is taken as power, so power's names serve it too."""
    return column.quantity == ("energy" if target.is_energy else target.quantity)


def _holds_numbers(cells: pd.Series) -> bool:
    if cells.dtype.kind in "bmM":
        return False
    return bool(pd.to_numeric(cells.dropna()[:_SAMPLE_CELLS], errors="coerce").notna().mean() > 0.5)


def _columns(issued: Issued) -> list[_Column]:
    columns = []
    for name in filter(lambda name: _holds_numbers(issued.cells[name]), issued.cells):
        text = fold(name)
        if _CHANCE.match(text) or _NO_FORECAST.search(spaced(name)) or lead_name(name):
            continue
        level, match = None, _LEVEL.search(text)
        if match:
            number = float(match["number"] or match["percent"] or 50)
            is_share = number < 1 and not match["percent"] and match["kind"] != "percentile"
            level, text = number if is_share else number / 100, _LEVEL.sub(" ", text).strip(" _")
        elif is_bookkeeping(name):
            continue
        if level is not None and not 0 < level < 1:
            continue
        rest, found = split_unit(text)
        unit = parse_unit(issued.units.get(name, "")) or found or parse_unit(text)
        words = spaced(rest if found else text if match else name)
        quantity = interpret(text if match else name).quantity if words else None
        if not _FORECAST.sub("", words).strip() or quantity is None:
            quantity = unit.quantity if unit else None
        is_p = bool(match and match["kind"] == "p")
        columns.append(_Column(name, words, quantity, unit.name if unit else None, level, is_p))
    return columns


def _point(
    specific: list[_Column],
    plain: list[_Column],
    quantiles: dict[float, _Column],
    target: Variable,
    names: list[str],
) -> _Column:
    """Return the column of the forecast itself: the one whose name says so most clearly."""
    specific, plain = ([c for c in own if c.level is None] for own in (specific, plain))
    for found, is_guess in (
        ([c for c in specific + plain if c.words == "forecast"], False),
        ([c for c in specific + plain if _FORECAST.search(c.words)], False),
        (specific, False),
        ([quantiles[0.5]] if 0.5 in quantiles else [], True),
        (plain, True),
    ):
        if len(found) > 1:
            raise ValueError(
                f"Any of {listing(c.name for c in found)} may be the forecast; name it 'forecast'."
            )
        if found and is_guess:
            warn(Code.ASSUMED_COLUMN, f"{found[0].name!r} was taken as the forecast.")
        if found:
            return found[0]
    raise ValueError(
        f"None of {listing(names, 12)} is a forecast of the {target.noun}; name it 'forecast', or "
        "state the target."
    )


def _by_level(columns: list[_Column], cells: pd.DataFrame) -> dict[float, _Column]:
    """Return the quantiles. The industry's P90 is q0.1, so the values say which way P counts."""
    by_p = sorted((c for c in columns if c.may_be_exceedance), key=lambda c: c.level or 0)
    is_exceedance = False
    if len(by_p) > 1:
        ends = cells[[by_p[0].name, by_p[-1].name]].apply(pd.to_numeric, errors="coerce")
        is_exceedance = (ends.iloc[:, 0] - ends.iloc[:, 1]).mean() > 0
    elif by_p and by_p[0].level != 0.5:
        warn(
            Code.UNUSED_INPUT,
            f"Not used: {by_p[0].name!r}, which may be a high or low quantile; name it as in q0.1.",
        )
        columns = [c for c in columns if c not in by_p]
    levels: dict[float, _Column] = {}
    for column in columns:
        level = column.level or 0
        level = round(1 - level if is_exceedance and column in by_p else level, 12)
        if levels.setdefault(level, column) != column:
            raise ValueError(
                f"{levels[level].name!r} and {column.name!r} are the same quantile; drop one."
            )
    return levels


def _without_codes(values: pd.Series) -> np.ndarray:
    if (is_code := is_stray_code(values.to_numpy())).any():
        warn(
            Code.IMPOSSIBLE_VALUE,
            f"{count(int(is_code.sum()), 'missing-value code')} in {values.name!r} became gaps.",
        )
    return values.mask(is_code).to_numpy()


def _check_order(table: pd.DataFrame, quantiles: list[str]) -> None:
    if quantiles and (table[quantiles[0]] - table[quantiles[-1]]).mean() > 0:
        raise ValueError(
            f"{quantiles[0]} lies above {quantiles[-1]}; name a quantile by the share that is "
            "below it."
        )


def _units_by_row(issued: Issued) -> pd.Series:
    """Return what a column ``unit`` or else the table's scale states; "" where neither does."""
    usual = issued.scale.unit if issued.scale else None
    texts = issued.cells.get("unit", pd.Series(usual, issued.cells.index))
    texts = texts.astype(object).fillna("").astype(str)
    return texts.map({text: getattr(parse_unit(text), "name", text) for text in texts.unique()})


def _converted(values: np.ndarray, units: pd.Series, target: Variable) -> np.ndarray:
    values = values.copy()
    for unit in filter(None, units.unique()):
        rows = (units == unit).to_numpy()
        values[rows] = target.convert(values[rows], unit)
    return values


def _chances(cells: pd.DataFrame, units: pd.Series, target: Variable) -> pd.DataFrame:
    """Return the chances of passing a limit at a step, with the limit in the target's unit."""
    chances = pd.DataFrame(index=cells.index)
    for name in cells:
        if not (match := _CHANCE.fullmatch(name)):
            continue
        for unit in units.unique():
            limit = chance_column(in_unit(np.array([float(match[1])]), unit, target)[0])
            own = pd.to_numeric(cells[name], errors="coerce").astype(float).where(units == unit)
            chances[limit] = own.fillna(chances[limit]) if limit in chances else own
    return chances.dropna(axis=1, how="all")
