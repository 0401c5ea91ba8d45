"""Split a long table in memory by its sites."""

from typing import Any

import pandas as pd

from skwind._series import as_frame


def long_table(data: Any, site_column: str | None) -> dict[str, Any] | None:
    """Split a table in memory by the column or index level that names sites, if it has one."""
    if site_column is None or not hasattr(data, "columns"):
        return None
    table = data if isinstance(data, pd.DataFrame) else as_frame(data, "")
    if site_column not in table and site_column in table.index.names:
        table = table.reset_index(site_column)
    if site_column not in table:
        return None
    if n_unnamed := int(table[site_column].isna().sum()):
        raise ValueError(f"{n_unnamed} rows have no {site_column}; name their site or drop them.")
    groups = table.groupby(_as_names(table[site_column]).to_numpy(), sort=False)
    return {str(name): rows.drop(columns=site_column) for name, rows in groups}


def _as_names(sites: pd.Series) -> pd.Series:
    """Return text. Whole numbers turn into floats beside a gap or in a join, and 1.0 is site 1."""
    is_whole = sites.dtype.kind == "f" and bool((sites % 1 == 0).all())
    return (sites.astype("int64") if is_whole else sites).astype(str)
