"""Choose the column of the wind's power, in a turbine's record or among a grid's fuels."""

from skwind._series.naming import fuels
from skwind._series.naming.names import WEAK, spaced
from skwind._series.naming.words import NOT_THE_POWER, POWER, SOME_POWER
from skwind._utils.codes import Code
from skwind.io._messages import Findings, listing, option, quote
from skwind.io._quantities.columns import Column

_PLAIN_RANK = 10  # That of "Power" or "LV active power", which name no fuel, known or unknown.


def choose_power(columns: list[Column], findings: Findings) -> Column:
    """Return the mean active power. It is never that of another fuel, or the load."""
    powers = [c for c in columns if c.meaning.quantity == "power" and not _is_other_fuel(c)]
    if has_several_fuels(columns):
        return _among_fuels(columns, powers, findings)
    if not powers:
        raise ValueError(
            "No column is recognised as the active power among "
            f"{listing((c.label for c in columns), 25)}; pass its name as {option('target')}."
        )
    return _by_rank(powers, findings)


def has_several_fuels(columns: list[Column]) -> bool:
    """Say whether a table splits its power by fuel. One with a column "power" does not."""
    if any(column.label.lower() == "power" for column in columns):
        return False
    winds, others = list(filter(is_wind_output, columns)), list(filter(_is_other_fuel, columns))
    powers = [column for column in columns if column.meaning.quantity == "power"]
    has_speed = any(c.meaning.quantity == "wind_speed" and c.meaning.rank < WEAK for c in columns)
    if has_speed and not winds:  # A turbine's record may list the energy that it draws.
        return any(map(_is_other_fuel, powers))
    return (
        any(map(_names_output, others))
        # Alone, "Solar" or "Load" may be a sensor.
        or (bool(others) and len(others) + len(winds) > 1)
        or any(fuels.SHORE.search(_words(column)) for column in winds)
        # The fuel of a power beside the wind's may be one that has no word here.
        or 0 < sum(map(is_wind_output, powers)) < len(powers)
    )


def is_wind_output(column: Column) -> bool:
    """Say whether a column would be the wind's in a table of fuels, where "Wind" is no speed."""
    words = _words(column)
    return bool(
        fuels.WIND.search(words) and not fuels.NOT_WIND.search(words) and _may_be_output(column)
    )


def _among_fuels(columns: list[Column], powers: list[Column], findings: Findings) -> Column:
    """Return the only column that can be the wind's power, or refuse."""
    winds = [column for column in columns if is_wind_output(column) and column.is_numeric]
    # If "Wind" is the speed after all, any of the powers may be the one.
    is_open = bool(winds) and not any(map(_names_output, winds))
    candidates = winds + [
        column
        for column in powers
        if not is_wind_output(column) and (is_open or column.meaning.rank <= _PLAIN_RANK)
    ]
    if len(candidates) != 1 or NOT_THE_POWER.search(_words(candidates[0])):
        cause = "It is not clear which column is" if candidates else "No column is recognised as"
        raise ValueError(
            f"{cause} the wind's actual power among "
            f"{listing((c.label for c in candidates or columns), 25)}; pass its name as "
            f"{option('target')}."
        )
    (chosen,) = candidates
    is_clear = bool(winds) and not is_open
    findings.note(
        f"Among the fuels, {quote(chosen.label)} was taken as the wind's power; pass a column's "
        f"name as {option('target')} to confirm or change it.",
        None if is_clear else Code.ASSUMED_COLUMN,
    )
    return chosen


def _by_rank(powers: list[Column], findings: Findings) -> Column:
    """Return the power with the plainest name that has numbers."""
    powers = sorted(powers, key=lambda c: (c.label.lower() != "power", c.meaning.rank))
    chosen = next((column for column in powers if column.is_numeric), powers[0])
    if len(powers) > 1:
        rival = powers[chosen is powers[0]]
        is_clear = chosen is powers[0] and (
            chosen.label.lower() == "power" or chosen.meaning.rank < rival.meaning.rank
        )
        findings.note(
            f"Of {len(powers)} columns of power, {quote(chosen.label)} was used; pass the name of "
            f"another, such as {quote(rival.label)}, as {option('target')}.",
            None if is_clear else Code.ASSUMED_COLUMN,
        )
    return chosen


def _is_other_fuel(column: Column) -> bool:
    return bool(fuels.NOT_WIND.search(_words(column))) and _may_be_output(column)


def _may_be_output(column: Column) -> bool:
    """Say whether a fuel's column may hold its output, as "Solar radiation" does not."""
    unit = column.meaning.unit
    if unit and unit.quantity not in ("power", "energy"):
        return False
    rest = fuels.SHORE.sub(" ", _words(column)).split()
    is_only_fuel = all(
        fuels.WIND.search(word) or fuels.NOT_WIND.search(word) or fuels.QUALIFIER.fullmatch(word)
        for word in rest
    )
    # One word, such as "Windgeschwindigkeit", may name both the wind and its quantity.
    is_vague = column.meaning.quantity is None or fuels.WIND.fullmatch("".join(rest))
    return _names_output(column) or bool(is_only_fuel and is_vague and not column.odd_unit)


def _names_output(column: Column) -> bool:
    """Say whether a column has a word or a unit of power or energy."""
    words = _words(column)
    is_named = any(pattern.search(words) for pattern in (POWER, SOME_POWER, fuels.OUTPUT_UNIT))
    return is_named or column.meaning.quantity == "power"


def _words(column: Column) -> str:
    """Return a column's name, with what its file says that it is."""
    # Camel case would split "MWh".
    return spaced(f"{column.label} {column.table.legend.get(column.label, '')}".replace("Wh", "wh"))
