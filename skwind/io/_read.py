"""The public readers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from typing import Any

import pandas as pd
from pandas.tseries.offsets import BaseOffset

from skwind._utils.warning import WindWarning, give, reported
from skwind.io._assembly.inputs import input_frame
from skwind.io._assembly.pieces import (
    File,
    Piece,
    Sources,
    by_site,
    load_files,
    load_files_or_point,
    with_times,
)
from skwind.io._assembly.wind import wind_frame
from skwind.io._grids.frames import input_table, series_table
from skwind.io._grids.join import Point
from skwind.io._messages import Findings, option
from skwind.io._options import Options, as_names, check_options
from skwind.io._times.runs import find_runs, find_valid_times

Builder = Callable[[list[Piece], Options, Findings], pd.DataFrame]


def read_wind(
    path: Sources,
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
    temperature_unit: str | None = None,
    target: str | None = None,
    target_kind: str | None = None,
    stamps: str | None = None,
    at: Sequence[float] | str | None = None,
) -> pd.DataFrame:
    """Read one site's wind speed and weather onto a regular time grid.

    Everything is recognised from the file's content. Each option overrides one guess.

    Parameters
    ----------
    path : path, open file, or list of them
        Text, JSON, a workbook, Parquet or NetCDF; plain, or packed by gzip, bzip2, xz or zip. A
        list holds the pieces of one site; where they overlap, the first that has a value gives it.
        With `at`, also GRIB, gridded NetCDF, or a folder of them.
    column : str, optional
        The speed column. By default, the highest mean speed that has data, or else the highest
        components u and v. Naming one component uses both. Case and punctuation need not match.
    unit : str, optional
        Its unit: "m/s", "knots", "km/h", "mph", "ft/s", "cm/s", or tenths such as "0.1 m/s". By
        default the unit that the file states or implies, or else a guess with a warning.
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
        Such as "cp1251".
    separator : str, optional
        One character, or "comma", "semicolon", "tab" or "space".
    decimal : {".", ","}, optional
    missing : str, number or list of them, optional
        Further codes for a missing value.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number from 1; or the key of a JSON table.
    step : str or pandas offset, optional
        The step of the grid, such as "10min". By default it is inferred.
    resample : str or pandas offset, optional
        A coarser step to average to. Bins are labelled by their start. A target that is energy is
        summed, and "wind_gust" takes the highest.
    keep : str or list of str, optional
        Further numeric columns to carry along unconverted, or "all". The default is "all" for a
        plain table, and none for the producers that write many columns of no use to a forecast.
    temperature_unit : {"C", "F", "K"}, optional
        The unit of the temperature. By default it is stated, or judged from the values.
    target : str, optional
        What is to be forecast, if not the speed, which the file then need not have. "power" finds
        the mean active power, and "wind_gust" the gusts, in m/s; anything else names a column. It
        is returned under this name and in its own unit, except that a name of skwind's weather
        columns gives that column.
    target_kind : {"energy", "meter", "plain", "gust"}, optional
        What the target holds: the energy of each step; a running total, which is turned into
        that; or values to keep as they are and to average. By default its unit or name shows
        energy, and its values a meter. "gust" is the default for "wind_gust", and only for that.
    stamps : {"start", "end"}, optional
        Which end of its step the file's times mark. With "end", `resample` counts a row for the
        bin in which its step starts.
    at : (latitude, longitude) or "LAT,LON", optional
        The place to read from a grid, in degrees north and east. It gives the nearest point, at
        the highest height above ground unless `column` names a level, such as
        "wind_speed_850hPa". Files that are not grids ignore it.

    Returns
    -------
    frame : DataFrame of shape (n_steps, n_columns)
        Indexed by "time", with gaps as NaN. The columns are ``wind_speed`` (m/s); any of
        ``wind_direction`` (degrees), ``temperature`` (°C), ``pressure`` (hPa), ``humidity`` (%)
        and ``precipitation`` (mm); the target; then those kept. ``frame.attrs["skwind"]`` says
        what was understood and found.

    Raises
    ------
    ValueError
        If the file is ambiguous, holds several sites, or has no times or speeds.
    OSError
        If it cannot be opened.

    Warns
    -----
    WindWarning
        For each finding that loses or changes data.

    Notes
    -----
    ``frame.attrs["skwind"]`` holds plain data under these keys:

    - ``dialect``, ``format``, ``sheet``, ``encoding``, ``separator``, ``decimal``: how the file
      is written.
    - ``time_columns``, ``zone``, ``step``: its times.
    - ``column``, ``reason``, ``height``, ``candidates``: the speed column, why it was chosen, its
      height, and the other mean speeds.
    - ``unit``, ``unit_source``: its unit, and whether that was given, stated, implied or assumed.
    - ``weather``, ``carried``: the source of each weather column, and the further columns.
    - ``counts``: ``rows``, ``steps``, ``valid``, ``absent``, ``duplicates``, ``off_grid``,
      ``out_of_order``, ``invalid``, ``unreadable`` and ``stuck``.
    - ``target``: its ``name``, ``column`` and ``unit``, if one was asked for.
    - ``meter``: a meter's first time and reading, and its last.
    - ``options``: the options that were given, and what the file settled, such as the column,
      the step and the order of day and month. They read a later file in the same way.
    - ``notes``: every finding as a sentence.

    Examples
    --------
    >>> from io import StringIO
    >>> text = "Date;Wind speed (km/h)\\n30.01.2024;18,0\\n31.01.2024;27,0\\n02.02.2024;36,0\\n"
    >>> read_wind(StringIO(text))["wind_speed"].tolist()
    [5.0, 7.5, nan, 10.0]
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    return read_wind_until(path, None, options)


def read_wind_until(path: Sources, origin: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    """Do as `read_wind`, but average no reading after a forecast's `origin` into a bin."""
    checked, findings = check_options(dict(options)), Findings()
    loaded = load_files_or_point(path, checked)
    if isinstance(loaded, Point):
        table, checked, facts = series_table(loaded, checked)
        files = [File("", table, loaded.findings)]
    else:
        files, facts, checked = loaded, {}, replace(checked, at=None)
    frame = wind_frame(with_times(files, find_valid_times, (), checked), checked, findings, origin)
    frame.attrs["skwind"].update(facts)
    give(findings.as_warnings())
    return frame


def read_sites(
    path: Sources, site_column: str | Sequence[str], **options: Any
) -> dict[str, pd.DataFrame | Exception]:
    """Read one long table that holds several sites.

    Parameters
    ----------
    path : path, open file, or list of them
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
    >>> rows = ["site,time,ws (m/s)", "007,2024-01-01,5", "007,2024-01-02,6", "B,2024-01-01,7"]
    >>> sites = read_sites(StringIO("\\n".join(rows)), "site")
    >>> sites["007"]["wind_speed"].tolist(), type(sites["B"]).__name__
    ([5.0, 6.0], 'ValueError')
    """
    return read_sites_until(path, site_column, None, options)


def read_sites_until(
    path: Sources, site_column: str | Sequence[str], origin: Any, options: Mapping[str, Any]
) -> dict[str, pd.DataFrame | Exception]:
    """Do as `read_sites`, but average no reading after a forecast's `origin` into a bin."""
    checked = replace(check_options(dict(options)), at=None)
    pieces = with_times(load_files(path, checked), find_valid_times, as_names(site_column), checked)
    return _by_site(partial(wind_frame, origin=origin), pieces, checked)


def read_site_tables(
    path: Sources, site_column: str, **options: Any
) -> pd.DataFrame | dict[str, pd.DataFrame | Exception]:
    """Read inputs known in advance: a table for each site, or one if no column names sites."""
    checked = _table_options(options)
    # Without a place, the points of a NetCDF grid may be the sites.
    files = load_files_or_point(path, checked) if checked.at else load_files(path, checked)
    if isinstance(files, Point):
        return _one_table(files, checked)
    checked = replace(checked, at=None)
    try:
        files[0].table.find_all((site_column,), "site_column")
    except ValueError:
        return _one_table(files, checked)
    return _by_site(input_frame, with_times(files, find_runs, (site_column,), checked), checked)


def _by_site(
    build: Builder, pieces: list[Piece], options: Options
) -> dict[str, pd.DataFrame | Exception]:
    """Return each site's frame or error. A warning that all sites share is given once."""
    shared = Findings()
    sites: dict[str, pd.DataFrame | Exception] = {}
    found: dict[WindWarning, list[str]] = {}
    for name, own in by_site(pieces, shared).items():
        findings = Findings()
        try:
            sites[name] = build(own, options, findings)
        except ValueError as error:
            sites[name] = error.with_traceback(None)
        else:
            for warning in findings.as_warnings():
                found.setdefault(warning, []).append(name)
    if not sites:
        raise ValueError(f"No row names a site; check {option('site_column')}.")
    n_read = sum(isinstance(frame, pd.DataFrame) for frame in sites.values())
    with reported():
        give(shared.as_warnings())
        for warning, names in found.items():
            for site in [None] if len(names) == n_read > 1 else names:
                give([warning], site=site)
    return sites


def read_table(path: Sources, **options: Any) -> pd.DataFrame:
    """Read a table of inputs known in advance, such as a weather model's forecast.

    Parameters
    ----------
    path : path, open file, or list of them
    **options
        As for `read_wind`, except `column`, `unit`, `temperature_unit` and those of a target.
        `timezone` is attached to times without a zone; one that the file states is kept.
        ``at=(latitude, longitude)`` reads the nearest point of GRIB or gridded NetCDF: a file, a
        list or a folder.

    Returns
    -------
    frame : DataFrame of shape (n_times, n_columns)
        Indexed by "time", in order, with the numeric columns under their own names and in their
        own units. Counters and parts of the date are left out. Absent times stay absent.
        If the table gives issue times or lead times, the index is the valid time, the column
        ``issued`` comes first, and overlapping runs are all kept.
        ``frame.attrs["skwind"]["quantities"]`` gives each column's quantity, height and unit.
        A grid gives times in UTC, ``member`` for an ensemble, and columns such as
        ``wind_speed_10m`` (m/s) and ``wind_direction_10m`` (degrees from true north).

    Examples
    --------
    >>> from io import StringIO
    >>> read_table(StringIO("time,model_u,model_v\\n2024-01-01 06:00,-2.5,4\\n")).iloc[0].to_dict()
    {'model_u': -2.5, 'model_v': 4.0}
    """
    checked = _table_options(options)
    return _one_table(load_files_or_point(path, checked), checked)


def _one_table(loaded: list[File] | Point, options: Options) -> pd.DataFrame:
    if isinstance(loaded, Point):
        frame, findings = input_table(loaded, options), loaded.findings
    else:
        options, findings = replace(options, at=None), Findings()
        frame = input_frame(with_times(loaded, find_runs, (), options), options, findings)
    give(findings.as_warnings())
    return frame


def _table_options(given: dict[str, Any]) -> Options:
    checked = check_options(given)
    if checked.column or checked.unit or checked.temperature_unit or checked.target:
        raise TypeError("read_table converts no column; choose columns with keep instead.")
    if checked.stamps:
        raise TypeError("read_table takes the times as they are; leave out stamps.")
    return checked
