"""One sheet of an xlsx, xlsb, xls or ods workbook as a table."""

import csv
import datetime as dt
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from skwind._utils import limits
from skwind.io._cells.encoding import text_blocks
from skwind.io._cells.source import check_size, is_zip
from skwind.io._cells.table import EMPTY, Table
from skwind.io._cells.text import survey, text_table
from skwind.io._messages import Findings, NoReadingsError, listing, option, quote

_N_SURVEYED = 500
# What zipfile raises for a member that is damaged, encrypted or packed by an unknown method.
_ZIP_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, UnicodeDecodeError),
)


def workbook_table(data: bytes, sheet: str | int | None, findings: Findings) -> Table:
    """Read the sheet that is asked for, or else the only one that holds wind data."""
    from python_calamine import CalamineError, CalamineWorkbook

    kind = workbook_kind(data)

    def text_of(name: str, n_rows: int | None = None) -> bytes:
        return _as_text(book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=n_rows))

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = chosen = book.sheet_names
        if sheet is not None:
            chosen = [name for name in names if name.casefold() == str(sheet).casefold()]
            chosen = chosen or [name for i, name in enumerate(names, 1) if str(i) == str(sheet)]
        elif len(names) > 1:
            ranks = {name: _rank(text_of(name, _N_SURVEYED)) for name in names}
            best = max(ranks.values())
            chosen = [name for name in names if ranks[name] == best] if best else names[:1]
        if len(chosen) != 1:
            cause = "Several sheets hold data" if chosen else f"There is no sheet {quote(sheet)}"
            remedy = f"pass {option('sheet')} as one of {listing(chosen or names)}"
            raise ValueError(f"{cause}; {remedy}.") if names else NoReadingsError(EMPTY)
        text = text_of(chosen[0])
    except CalamineError as error:
        raise damaged(error) from error
    table = text_table(text_blocks(text, "utf-8"), "\t", {}, findings)
    return replace(table, facts={"format": kind, "sheet": chosen[0]}, misfit=0 * table.misfit)


def workbook_kind(data: bytes) -> str:
    """Return the format of a workbook, once its parts are known to be whole."""
    try:
        return _zip_kind(data) if is_zip(data) else "xls"
    except _ZIP_ERRORS as error:
        raise damaged(error) from error


def damaged(cause: object) -> ValueError:
    return ValueError(
        f"The workbook is damaged or encrypted ({quote(cause)}); save it again as xlsx or CSV."
    )


def _zip_kind(data: bytes) -> str:
    """Return the format of a zipped workbook, once its sheets are known to fit in memory."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    # The parser stops at a sheet's last row, before the checksum that would show a changed digit.
    if broken := archive.testzip():
        raise damaged(broken)
    names = archive.namelist()
    for name in names:
        if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
            with archive.open(name) as file:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4096))
            if corner:
                width = sum((c - 64) * 26**k for k, c in enumerate(reversed(corner[1])))
                if width * int(corner[2]) > limits.MAX_SHEET_CELLS:
                    raise ValueError(
                        f"A sheet reaches to cell {(corner[1] + corner[2]).decode()}, above the "
                        f"limit of {limits.MAX_SHEET_CELLS:,} cells; delete the rows and columns "
                        "beyond the data, or save it as CSV."
                    )
    return "ods" if "content.xml" in names else "xlsb" if "xl/workbook.bin" in names else "xlsx"


def _rank(text: bytes) -> int:
    try:
        return int(sum(survey(text, "\t")[2].score[:2]))
    except ValueError:
        return 0


def _as_text(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        writer.writerow(map(_cell_text, row))
        check_size(text.tell(), " once decompressed")
    return text.getvalue().encode()


def _cell_text(value: Any) -> Any:
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, dt.timedelta):  # A clock time of 24:00.
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.datetime) and not 5_000 < value.microsecond < 995_000:
        # Spreadsheets fill times by adding fractions of a day, which drifts by milliseconds.
        return (value + dt.timedelta(milliseconds=5)).replace(microsecond=0)
    return value
