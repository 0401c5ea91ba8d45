"""From bytes to UTF-8 text, a block of whole lines at a time."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

from skwind._series.naming.names import interpret, is_time_name, time_part
from skwind._series.naming.units import parse_unit
from skwind._utils import limits
from skwind.io._messages import Findings, option

BLOCK_BYTES = 2**22
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]
_MOST_QUOTED_LINES = 50


def find_encoding(data: bytes, given: str | None, findings: Findings) -> str:
    """Return the encoding that is given, marked, valid or likeliest."""
    encoding = given or _marked_encoding(data)
    if (encoding is None and data.isascii()) or _is_valid(data, encoding or "utf-8"):
        return encoding or "utf-8"
    if encoding not in (None, "utf-8-sig"):
        raise ValueError(f"The file is not valid {encoding} text; pass its {option('encoding')}.")
    encoding = encoding or _guess_code_page(data)
    findings.note(
        f"The file is not valid UTF-8 and was read as {encoding}; if names look wrong, "
        f"pass {option('encoding')}."
    )
    if not encoding.startswith("utf"):
        findings.settled["encoding"] = encoding
    return encoding


def text_blocks(data: bytes, encoding: str) -> Iterator[bytes]:
    """Yield the text as UTF-8 with LF line ends, cut between rows."""
    rest = b""
    for text in _decoded(data, encoding, "replace"):
        block = rest + text.replace("\ufeff", "").encode(errors="replace")
        block = block.replace(b"\0", b"").replace(b"\x1a", b"")
        held = b"\r" * block.endswith(b"\r")  # Its LF may open the next block.
        if b"\r" in block:
            block = re.sub(rb"\r\n?", b"\n", block[: len(block) - len(held)])
        end = _last_row_end(block) if len(data) > BLOCK_BYTES else 0
        rest = block[end:] + held
        if end:
            yield block[:end]
        elif len(rest) > limits.MAX_LINE_BYTES and b"\n" not in rest:
            raise line_too_long()
    if rest:
        yield rest.replace(b"\r", b"\n")


def line_too_long() -> ValueError:
    return ValueError(
        f"A line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes; write one row for "
        "each time, or leave out columns."
    )


def _last_row_end(block: bytes) -> int:
    """Return the end of the last line that does not end within quotes."""
    last = end = block.rfind(b"\n") + 1
    n_quotes = block.count(b'"', 0, end) if b'"' in block else 0  # Finding is faster than counting.
    for _ in range(_MOST_QUOTED_LINES):
        if n_quotes % 2 == 0:
            return end
        start = block.rfind(b"\n", 0, end - 1) + 1
        n_quotes, end = n_quotes - block.count(b'"', start, end), start
    return last


def _decoded(data: bytes, encoding: str, errors: str) -> Iterator[str]:
    """Decode in blocks. A character cut off by the end of the file is left out."""
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(data), BLOCK_BYTES):
        yield decoder.decode(data[start : start + BLOCK_BYTES])


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        for _ in _decoded(data, encoding, "strict"):
            pass
    except UnicodeError:
        return False
    return True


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
    lines = data[:BLOCK_BYTES].split(b"\n")
    sample = b"\n".join(islice((line for line in lines if not line.isascii()), 200))
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= max(1, as_utf8.count("\ufffd")):
        return "utf-8"
    # Lone accents and degree signs are too little for a detector, and nearly always Western.
    likeliest = "cp1252"
    if re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        likeliest = best.encoding if best else likeliest
    # A header is little text for statistics, but only the right code page turns it into words.
    valid = [page for page in _CODE_PAGES if _is_valid(sample, page)]
    return max([likeliest, *valid], key=lambda page: _n_known(sample.decode(page, "replace")))


def _n_known(text: str) -> int:
    """Count the distinct units, and the cells that name a time or the weather beyond ASCII."""
    cells = re.split(r"[,;\t|\n]|  +", text[:20_000])
    names = {re.sub(r"[(\[].*", "", cell) for cell in cells if not cell.isascii()}
    units = {unit for unit in re.findall(r"[(\[](.{1,9}?)[)\]]", text[:20_000]) if parse_unit(unit)}
    units |= set(re.findall(r"° ?[CF]\b", text[:20_000]))
    return len(units) + sum(
        _kind(name) not in (None, "other", _kind(re.sub(r"[^ -~]", "?", name))) for name in names
    )


def _kind(name: str) -> str | None:
    return interpret(name).quantity or time_part(name) or ("time" if is_time_name(name) else None)
