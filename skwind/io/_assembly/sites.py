"""Tell whether the rows of a table are all of one site, and split them if they are not."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from skwind._series.naming.names import interpret, is_site_name, is_time_name, plain, time_part
from skwind._series.naming.units import fold
from skwind.io._cells.table import Table
from skwind.io._messages import listing, option, quote
from skwind.io._spelling.dates import normalized
from skwind.io._times.runs import has_runs


def rows_by_site(table: Table, site_columns: list[int]) -> dict[str, NDArray[np.intp]]:
    """Return the rows of each site, in the order of the file. Those of "" name no site."""
    names = pc.binary_join_element_wise(*map(table.text, site_columns), " ")
    labels = pc.utf8_trim_whitespace(normalized(names, "NFC")).dictionary_encode()
    codes = labels.indices.to_numpy()
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(labels.dictionary.to_pylist(), groups, strict=True))


def stated_site(table: Table) -> dict[str, str]:
    """Return what each column that names the site says, where it says one thing."""
    found = {
        plain(name): _group_sizes(table, i)
        for i, name in enumerate(table.names)
        if is_site_name(name)
    }
    return {name: min(sizes).lstrip("0") for name, sizes in found.items() if len(sizes) == 1}


def check_one_site(
    table: Table, index: pd.Index, values: pd.DataFrame, site_columns: list[int]
) -> None:
    """Refuse a table that holds several series, rather than mix them.

    `index` holds what identifies a row: its time, with its issue time in a table of runs.
    """
    has_issue_times = index.nlevels > 1
    shown, index = (
        index.get_level_values(-1),
        pd.Index(
            pd.factorize(index)[0]
            if index.nlevels == 1
            else np.ravel_multi_index(index.codes, index.levshape)
        ),
    )
    is_repeat = index.duplicated()
    n_conflicts = 0
    if is_repeat.any():
        is_copy = values.set_axis(range(values.shape[1]), axis=1).assign(time=index).duplicated()
        n_conflicts = int((is_repeat & ~is_copy.to_numpy()).sum())
    sites = [i for i, name in enumerate(table.names) if is_site_name(name)]
    for column in [] if site_columns else sites:
        sizes = _group_sizes(table, column)
        # Without repeated times, one odd spelling or a number on each row is not a second site.
        are_blocks = sum(size > 1 for size in sizes.values()) > 1 and 2 * len(sizes) <= len(index)
        if len(sizes) > 1 and (are_blocks or n_conflicts):
            raise _several_sites([table.names[column]], list(sizes))
    if n_conflicts < max(2, len(index) / 5):
        return
    if not has_issue_times and has_runs(table):
        raise ValueError(
            "The table holds overlapping runs of a weather model, not one series; read it with "
            "skwind.io.read_table, or give it as --future beside a file of observations."
        )
    place = [i for i, name in enumerate(table.names) if re.fullmatch("lat.*|lon.*", plain(name))]
    # A part of the time that was not understood tells rows apart too, but is no site.
    others = [
        [i]
        for i, name in enumerate(table.names)
        if not (is_time_name(name) or (time_part(name) and "".join(table.sample(i)).isdigit()))
        and not (interpret(name).quantity and "." in "".join(table.sample(i)))
    ]
    for key in [place] * (len(place) == 2) + others:
        labels = pc.binary_join_element_wise(*map(table.text, key), " ").dictionary_encode()
        if 1 < len(labels.dictionary) <= 2 * index.value_counts().max():
            pairs = pd.MultiIndex.from_arrays([labels.indices.to_numpy(), index])
            if pairs.duplicated().sum() <= n_conflicts / 20 and 2 * len(labels.dictionary) <= len(
                index
            ):
                raise _several_sites([table.names[i] for i in key], labels.dictionary.to_pylist())
    if n_conflicts >= max(5, 0.4 * len(index)):
        row = int(is_repeat.argmax())
        raise ValueError(
            f"{n_conflicts:,} of {len(index):,} rows repeat a time with other values (first at row "
            f"{table.rows[row]}, {shown[row]}); pass {option('time_column')} with every column of "
            f"the time, or {option('site_column')} if there are several sites."
        )


def _group_sizes(table: Table, column: int) -> dict[str, int]:
    """Count the rows of each name in a column; nothing if it holds measurements instead."""
    sizes: dict[str, int] = {}
    if not any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in table.sample(column)):
        for group in pc.value_counts(table.text(column)).to_pylist():
            if name := fold(group["values"]):
                sizes[name] = sizes.get(name, 0) + group["counts"]
    return sizes


def _several_sites(columns: list[str], sites: list[str]) -> ValueError:
    return ValueError(
        f"The table holds {len(sites):,} series, told apart by {listing(columns)}; keep one in the "
        f"file, or pass {option('site_column', quote(','.join(columns)))} to take them all in "
        "skwind.io.read_sites, inspect, fit, forecast or backtest."
    )
