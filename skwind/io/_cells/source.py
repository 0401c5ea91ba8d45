"""From a path to UTF-8 text: size limits, compression, encodings and workbooks."""

import bz2
import codecs
import csv
import datetime as dt
import gzip
import io
import lzma
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import IO, Any

from skwind._utils import limits as _limits
from skwind.io._messages import Findings, listing, option, quote

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_BLOCK = 2**22
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    rb"\x89HDF|CDF[\x01\x02\x05]": "NetCDF or HDF5",
    rb"GRIB": "GRIB",
    rb"%PDF": "a PDF",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": "a web page or XML",
    rb'\s*(?:\[\s*)?\{\s*"': "JSON",
}
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]


def check_size(n_bytes: int, when: str = "") -> None:
    """Refuse a file above the size limit."""
    if n_bytes > _limits.MAX_FILE_BYTES:
        raise ValueError(
            f"The file is above the limit of {_limits.MAX_FILE_BYTES:,} bytes{when}; "
            "split it by site or period, or leave out columns."
        )


def read_bytes(source: Source) -> bytes:
    """Return the content of a path or an open file, decompressed."""
    if hasattr(source, "read"):
        data = b"".join(_blocks(source))
    elif isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            data = b"".join(_blocks(file))
    else:
        raise ValueError(f"A {type(source).__name__} is not a file; pass a path or an open file.")
    try:
        if opener := _decompressor(data):
            # Measure first, so that a small file cannot fill the memory before it is refused.
            for _ in _blocks(opener(), " once decompressed"):
                pass
            return opener().read()
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise ValueError(
            f"The compressed file cannot be unpacked ({quote(error)}); fetch or pack it again."
        ) from error
    return data


def _blocks(file: Any, when: str = "") -> Iterator[bytes]:
    size = 0
    while block := file.read(_BLOCK):
        size += len(block)
        check_size(size, when)
        yield block.encode() if isinstance(block, str) else block


def _decompressor(data: bytes) -> Callable[[], Any] | None:
    """Return a function that opens the compressed content; None for plain data and workbooks."""
    for magic, module in ((b"\x1f\x8b", gzip), (b"BZh", bz2), (b"\xfd7zXZ", lzma)):
        if data.startswith(magic):
            return lambda: module.open(io.BytesIO(data))
    if not is_zip(data):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in archive.infolist()), " once decompressed")
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if "[Content_Types].xml" in names:
        return None
    if len(names) != 1:
        raise ValueError(f"The archive holds {len(names)} files; unpack it and pass one of them.")
    return lambda: archive.open(names[0])


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def to_utf8(data: bytes, encoding: str | None, findings: Findings) -> tuple[bytes, str]:
    """Return text as UTF-8 with LF line ends, and the encoding that it had."""
    for magic, name in _OTHER_FORMATS.items():
        if re.match(magic, data[:200]):
            raise ValueError(f"The file is {name}; save the table as CSV, xlsx or Parquet.")
    encoding = encoding or _marked_encoding(data)
    if encoding is None and data.isascii():
        encoding = "utf-8"
    else:
        try:
            text = data.decode(encoding or "utf-8")
            encoding = encoding or "utf-8"
        except UnicodeError as error:
            if encoding not in (None, "utf-8-sig"):
                raise ValueError(
                    f"The file is not valid {encoding} text; pass its {option('encoding')}."
                ) from error
            encoding = encoding or _guess_code_page(data)
            text = data.decode(encoding, errors="replace")
            findings.note(
                f"The file is not valid UTF-8 and was read as {encoding}; if names look wrong, "
                f"pass {option('encoding')}."
            )
        data = text.replace("\ufeff", "").encode(errors="replace")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 40:
        raise ValueError("The file is binary; export the table as text, xlsx or Parquet.")
    data = data.replace(b"\0", b"").replace(b"\x1a", b"")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), encoding


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(data: bytes) -> str:
    lines = data[:_BLOCK].split(b"\n")
    sample = b"\n".join(islice((line for line in lines if not line.isascii()), 200))
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= max(1, as_utf8.count("\ufffd")):
        return "utf-8"
    # Lone accents and degree signs are too little for a detector, and nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def workbook_text(
    data: bytes, sheet: str | int | None, rank: Callable[[bytes], int]
) -> tuple[bytes, str]:
    """Return one sheet of a workbook as tab-separated text, and its name.

    Without `sheet`, the sheet is the one whose first rows `rank` puts highest.
    """
    import openpyxl

    def text_of(name: str, n_rows: int | None = None) -> bytes:
        book[name].reset_dimensions()  # Some writers record a wrong size.
        return _as_text(islice(book[name].iter_rows(values_only=True), n_rows))

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            heads = {page.title: text_of(page.title, 500) for page in book.worksheets}
    except Exception as error:  # openpyxl has no error type of its own.
        raise ValueError(
            f"The workbook cannot be opened ({quote(error)}); save it again as xlsx or CSV."
        ) from error
    names = list(heads)
    if sheet is None:
        ranks = [rank(head) for head in heads.values()]
        chosen = [name for name, value in zip(names, ranks, strict=True) if value == max(ranks)]
        chosen = chosen if any(ranks) else chosen[:1]
    else:
        chosen = [name for name in names if name.casefold() == str(sheet).casefold()]
        chosen = chosen or [name for i, name in enumerate(names, 1) if str(i) == str(sheet)]
    if len(chosen) != 1:
        cause = "Several sheets hold data" if chosen else f"There is no sheet {quote(sheet)}"
        raise ValueError(f"{cause}; pass {option('sheet')} as one of {listing(chosen or names)}.")
    try:
        return text_of(chosen[0]), chosen[0]
    except (SyntaxError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError("The workbook is damaged; save it again as xlsx or CSV.") from error


def _as_text(rows: Iterable[tuple[Any, ...]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        writer.writerow(map(_cell_text, row))
        check_size(text.tell(), " once decompressed")
    return text.getvalue().encode()


def _cell_text(value: Any) -> Any:
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, dt.timedelta):  # A clock time of 24:00.
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.datetime) and not 5_000 < value.microsecond < 995_000:
        # Spreadsheets fill times by adding fractions of a day, which drifts by milliseconds.
        return (value + dt.timedelta(milliseconds=5)).replace(microsecond=0)
    return value
