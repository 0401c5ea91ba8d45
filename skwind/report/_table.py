"""Cut a table into pieces that fit the screen, so that no number is hidden off its edge."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

# Widths in ems of the table's font. They follow the style sheet in page.html.
_CHARACTER = 0.64  # a digit of DejaVu Sans, the widest of the usual system fonts


class _Screen(NamedTuple):
    width: float
    padding: float  # of a cell
    first_column: float  # at most; longer text wraps


_PHONE = _Screen(width=28.6, padding=0.67, first_column=6.5)  # 375 px
_DESKTOP = _Screen(width=79, padding=1.1, first_column=23.5)


class Table(NamedTuple):
    """One table, in pieces for a wide screen and for a narrow one."""

    wide: list[pd.DataFrame]
    narrow: list[pd.DataFrame]


def fit_table(cells: pd.DataFrame, n_keys: int = 1, groups: Sequence[Sequence[str]] = ()) -> Table:
    """Start each piece with the first `n_keys` columns, and keep each of the `groups` together.

    The groups hold all other columns. One that is too wide for a piece of its own is cut too.
    """
    groups = groups or [list(cells.columns[n_keys:])]
    return Table(*(_pieces(cells, n_keys, groups, screen) for screen in (_DESKTOP, _PHONE)))


def _pieces(
    cells: pd.DataFrame, n_keys: int, groups: Sequence[Sequence[str]], screen: _Screen
) -> list[pd.DataFrame]:
    # Titles wrap between words, and cells do not wrap.
    lengths = {title: max(map(len, [*title.split(), *cells[title]])) for title in cells}
    widths = pd.Series(lengths) * _CHARACTER
    widths.iloc[0] = min(widths.iloc[0], screen.first_column)
    widths += screen.padding
    keys = list(cells.columns[:n_keys])
    pieces: list[list[str]] = [[]]

    def make_room(titles: Sequence[str]) -> None:
        if pieces[-1] and widths[[*keys, *pieces[-1], *titles]].sum() > screen.width:
            pieces.append([])

    for group in groups:
        make_room(group)
        for title in group:
            make_room([title])
            pieces[-1].append(title)
    return [cells[[*keys, *piece]] for piece in pieces if piece]
