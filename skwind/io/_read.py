"""The public readers."""

import warnings
from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from pandas.tseries.offsets import BaseOffset

from skwind._utils.messages import count
from skwind.io._assembly.wind import input_frame, wind_frame
from skwind.io._cells.reshape import months_to_rows
from skwind.io._cells.source import Source
from skwind.io._cells.table import Table, load_table
from skwind.io._messages import Findings, option, quote
from skwind.io._options import Options, as_names, check_options
from skwind.io._spelling.dates import normalized
from skwind.io._times.find import Times, find_times
from skwind.io._times.rows import is_remark, only_data


def read_wind(
    path: Source,
    column: str | None = None,
    unit: str | None = None,
    *,
    time_column: str | Sequence[str] | None = None,
    time_format: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | tzinfo | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    sheet: str | int | None = None,
    step: str | BaseOffset | None = None,
    resample: str | BaseOffset | None = None,
    keep: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read one site's wind speed and weather onto a regular time grid.

    Everything is recognised from the file's content. Each option overrides one guess.

    Parameters
    ----------
    path : path or open file
        Delimited text, xlsx or Parquet; plain, or packed by gzip, bzip2, xz or zip.
    column : str, optional
        The speed column. By default, the highest mean speed that has data.
    unit : str, optional
        Its unit: "m/s", "knots", "km/h", "mph", "ft/s", or tenths such as "0.1 m/s". By default
        the unit that the file states, or else m/s.
    time_column : str or list of str, optional
        The column of the time, or the columns of its parts.
    time_format : str, optional
        Its ``strptime`` format. Several columns are joined by a space first.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February (True) or in January (False).
    timezone : str or tzinfo, optional
        Such as "Europe/Dublin" or "UTC+05:30". It is attached to times without a zone. Times
        whose zone the file states are converted to it.
    encoding : str, optional
    separator : str, optional
        One character, or "comma", "semicolon", "tab" or "space".
    decimal : {".", ","}, optional
    missing : str, number or list of them, optional
        Further codes for a missing value.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number from 1.
    step : str or pandas offset, optional
        The step of the grid, such as "10min". By default it is inferred.
    resample : str or pandas offset, optional
        A coarser step to average to. Bins are labelled by their start.
    keep : str or list of str, optional
        Further numeric columns to carry along unconverted, or "all". The default is "all" for a
        plain table and none for a known producer's file.

    Returns
    -------
    frame : DataFrame of shape (n_steps, n_columns)
        Indexed by "time", with gaps as NaN. The columns are ``wind_speed`` (m/s); any of
        ``wind_direction`` (degrees), ``temperature`` (°C), ``pressure`` (hPa), ``humidity`` (%)
        and ``precipitation`` (mm); then those kept. ``frame.attrs["skwind"]`` says what was
        understood and found.

    Raises
    ------
    ValueError
        If the file is ambiguous, holds several sites, or has no times or speeds.
    OSError
        If it cannot be opened.

    Warns
    -----
    UserWarning
        For each finding that loses or changes data.

    Examples
    --------
    >>> from io import StringIO
    >>> text = "Date;Wind speed (km/h)\\n30.01.2024;18,0\\n31.01.2024;27,0\\n02.02.2024;36,0\\n"
    >>> read_wind(StringIO(text))["wind_speed"].tolist()
    [5.0, 7.5, nan, 10.0]
    """
    options = check_options({name: value for name, value in locals().items() if name != "path"})
    findings = Findings()
    frame = wind_frame(*_dated_table(path, options, findings), [], options, findings)
    _warn(findings.warnings)
    return frame


def read_sites(
    path: Source, site_column: str | Sequence[str], **options: Any
) -> dict[str, pd.DataFrame | Exception]:
    """Read one long table that holds several sites.

    Parameters
    ----------
    path : path or open file
    site_column : str or list of str
        The column that names the site. Several, such as latitude and longitude, are joined.
    **options
        As for `read_wind`.

    Returns
    -------
    sites : dict of str to DataFrame or ValueError
        For each site, in the order of the file: what `read_wind` would return or raise for its
        rows alone. Names stay text, so "007" is not 7.

    Examples
    --------
    >>> from io import StringIO
    >>> rows = ["site,time,wind_speed", "007,2024-01-01,5", "007,2024-01-02,6", "B,2024-01-01,7"]
    >>> sites = read_sites(StringIO("\\n".join(rows)), "site")
    >>> sites["007"]["wind_speed"].tolist(), type(sites["B"]).__name__
    ([5.0, 6.0], 'ValueError')
    """
    checked, shared = check_options(options), Findings()
    table = months_to_rows(load_table(path, checked, shared))
    return _by_site(wind_frame, table, site_column, checked, shared)


def read_site_tables(
    path: Source, site_column: str, **options: Any
) -> pd.DataFrame | dict[str, pd.DataFrame | Exception]:
    """Read inputs known in advance: a table for each site, or one if no column names sites."""
    checked, shared = check_options(options), Findings()
    table = months_to_rows(load_table(path, checked, shared))
    try:
        table.find_all((site_column,), "site_column")
    except ValueError:
        return read_table(path, **options)
    return _by_site(input_frame, table, site_column, checked, shared)


def _by_site(
    build: Callable[..., pd.DataFrame],
    table: Table,
    site_column: str | Sequence[str],
    checked: Options,
    shared: Findings,
) -> dict[str, pd.DataFrame | Exception]:
    site_columns = table.find_all(as_names(site_column), "site_column")
    times = find_times(table, checked, shared)
    names = pc.binary_join_element_wise(*map(table.text, site_columns), " ")
    labels = pc.utf8_trim_whitespace(normalized(names, "NFC")).dictionary_encode()
    codes = labels.indices.to_numpy()
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])

    sites: dict[str, pd.DataFrame | Exception] = {}
    messages = list(shared.warnings)
    for name, rows in zip(labels.dictionary.to_pylist(), groups, strict=True):
        part, own = table.take(rows), Times(times.stamps.take(rows), times.columns)
        if not name:
            if n_rows := int(own.stamps.valid.sum()):
                first = part.rows[own.stamps.valid.argmax()]
                messages.append(
                    f"Dropped {count(n_rows, 'row')} without a site (first at row {first})."
                )
            continue
        if is_remark(part, own, site_columns[0]):
            continue
        findings = Findings(list(shared.notes))
        try:
            sites[name] = build(*only_data(part, own, findings), site_columns, checked, findings)
        except ValueError as error:
            sites[name] = error.with_traceback(None)
        else:
            messages += [f"Site {quote(name)}: {sentence}" for sentence in findings.warnings]
    if not sites:
        raise ValueError(f"No row names a site; check {option('site_column')}.")
    _warn(messages)
    return sites


def read_table(path: Source, **options: Any) -> pd.DataFrame:
    """Read a table of inputs known in advance, such as a weather model's forecast.

    Parameters
    ----------
    path : path or open file
    **options
        As for `read_wind`, except `column` and `unit`.

    Returns
    -------
    frame : DataFrame of shape (n_times, n_columns)
        Indexed by "time", in order, with the numeric columns under their own names and in their
        own units. Counters and parts of the date are left out. Absent times stay absent.

    Examples
    --------
    >>> from io import StringIO
    >>> read_table(StringIO("time,model_u,model_v\\n2024-01-01 06:00,-2.5,4\\n")).iloc[0].to_dict()
    {'model_u': -2.5, 'model_v': 4.0}
    """
    checked, findings = check_options(options), Findings()
    if checked.column or checked.unit:
        raise TypeError("read_table converts no speed column; choose columns with keep instead.")
    frame = input_frame(*_dated_table(path, checked, findings), [], checked, findings)
    _warn(findings.warnings)
    return frame


def _dated_table(path: Source, options: Options, findings: Findings) -> tuple[Table, Times]:
    table = months_to_rows(load_table(path, options, findings))
    return only_data(table, find_times(table, options, findings), findings)


def _warn(sentences: list[str]) -> None:
    for sentence in sentences:
        warnings.warn(sentence, UserWarning, stacklevel=3)
