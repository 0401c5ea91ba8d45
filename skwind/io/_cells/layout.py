"""Find the table in a text: its separator, its header and its first row of data."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from skwind._series.naming.names import interpret, is_time_name, time_part
from skwind._series.naming.units import parse_unit
from skwind._utils import limits
from skwind.io._spelling.dates import looks_like_date

WIDE_SPACE = "  "
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
SEPARATOR_NAMES[WIDE_SPACE] = "spaces"
HEIGHT_LABEL = re.compile(r"(?i)(?:measurement |sensor )?(?:height|level)s?\b")

_NUMBER = re.compile(r"[-+\u2212]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-][\d:]+)?")
# A cell in quotes between any of the usual separators, and what leads up to it.
_QUOTED_CELL = re.compile(r'(^[# ]*|[,;\t|] *|(?<! ) +)"((?:[^"]|"")*)"(?=[,;\t| ]|$)')
_SURE_RUN = 30
_HEADER_ROWS = 8


@dataclass(frozen=True)
class Layout:
    """Where a table lies. Rows count from 0; `header` is None if there is none.

    `score` ranks rival layouts. It starts with whether times were seen, and how many of a time
    and a speed the header names.
    """

    separator: str
    header: int | None
    start: int
    width: int
    joins_clock: bool = False
    score: tuple[float, ...] = ()
    is_long: bool = False

    @property
    def is_convincing(self) -> bool:
        return self.score[:2] >= (1, 1)


def unwrap_headings(text: bytes) -> bytes:
    """Put quoted headings that a spreadsheet wrapped over two or three lines on one."""
    top = text[: 2**14]
    wrapped = rb'(?<![^,;\t\n])"[^"\n,;\t]{1,80}(?:\n[^"\n,;\t]{0,80}){1,2}"(?=[,;\t\n])'
    unwrapped = re.sub(wrapped, lambda match: match[0].replace(b"\n", b" "), top)
    return text if unwrapped == top else unwrapped + text[len(top) :]


def name_row_numbers(text: bytes) -> bytes:
    """Give a heading to the quoted numbers that R puts before each row, under no name."""
    match = re.match(rb'("[^"\n]+"([,; \t])".*")\n("\d+"\2.*)', text[: 2**16])
    if not match:
        return text
    header, mark, row = (part.decode(errors="replace") for part in match.groups())
    row = re.sub(r"(?<=\d) (?=\d\d:\d\d)", "T", row)
    is_unnamed = len(split(row, mark)) == len(split(header, mark)) + 1
    return b'"row"' + match[2] + text if is_unnamed else text


def split(line: str, separator: str) -> list[str]:
    """Split one line into trimmed cells, without the empty ones at its end."""
    line = line[: limits.MAX_LINE_BYTES]
    if separator == WIDE_SPACE:
        line, separator = re.sub(r"\s{2,}|\t", "\t", line.strip()), "\t"
    elif separator == " ":
        line = " ".join(line.split())
    cells = line.split(separator)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def header_cells(line: str, separator: str) -> list[str]:
    """Split a line above the data, which may be written as a comment or as a setting."""
    if not line.startswith("#" + separator) or separator in (" ", WIDE_SPACE):
        line = re.sub(r'^("?) *#+ *', r"\1", line)
    return split(re.sub(r"(?i)^(?:fields|columns) *[=:] *", "", line), separator)


def _without_cut_quotes(line: str, separator: str) -> str:
    """Empty the quoted cells that a separator would cut, since they are no evidence for it.

    `split` honours a quote only at the start of a cell, so at spaces it would cut `"a","b c"`.
    """
    if '"' not in line:
        return line
    marks = (separator, "\t") if separator in (" ", WIDE_SPACE) else (separator,)

    def kept(match: re.Match[str]) -> str:
        lead, cell = match.groups()
        starts_cell = match.start() == 0 or any(mark in lead for mark in marks)
        is_cut = not starts_cell and any(mark in cell for mark in marks)
        return lead + '""' if is_cut else match[0]

    return _QUOTED_CELL.sub(kept, line) if any(mark in line for mark in marks) else line


def find_layout(
    lines: list[str], rows: tuple[int, int] | None, separator: str | None
) -> Layout | None:
    """Return the most convincing layout; `rows` fixes the header's row and the first of data."""
    if separator is None and (declared := re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0])):
        separator = declared[1]
    layouts: list[Layout] = []
    for candidate in [separator] if separator else SEPARATOR_NAMES:
        if any(layout.is_convincing for layout in layouts):
            if candidate == " ":
                break
            # A rival layout cannot start far below.
            lines = lines[: max(layout.start for layout in layouts) + 10 * _SURE_RUN]
        layouts += _layouts(lines, candidate, rows)
    best = max(layouts, key=lambda layout: layout.score, default=None)
    if best and best.separator == " " and not separator and _has_phrases(lines, best):
        return find_layout(lines, rows, WIDE_SPACE) or best
    return best


def _has_phrases(lines: list[str], layout: Layout) -> bool:
    """Say whether names of several words, parted by wider gaps, each head one value.

    "time  Wind speed" has as many words as "2024-01-31 23:00  5.0", but only two columns.
    """
    if layout.header is None:
        return False
    names = header_cells(lines[layout.header], WIDE_SPACE)
    rows = [split(line, WIDE_SPACE) for line in lines[layout.start : layout.start + 3] if line]
    return all(
        len(row) == len(names)
        and all(" " not in cell or looks_like_date(cell) for cell in row)
        and any(name.count(" ") > cell.count(" ") for name, cell in zip(names, row, strict=True))
        for row in rows
    )


def is_units(cells: list[str]) -> bool:
    """Say whether a row holds units rather than names or data."""
    filled = [cell for cell in cells if cell]
    n_units = sum(parse_unit(cell) is not None for cell in filled if cell.lower() != "in")
    return 2 * n_units >= len(filled) > 0 and not any(map(looks_like_date, filled))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if filled[0].startswith("#") or HEIGHT_LABEL.match(filled[0]):
        return False
    numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in filled)
    if numbers < 2 and len(filled) > 2 and is_units(cells):
        return False
    if len(cells) > 1 and 2 * numbers > len(filled):
        return True
    if _names_time(filled[0]):
        return False
    if numbers > 1:
        return True
    may_be_time = any(re.match(r"\d{4}\S{4}|\d\d\W\d\d\W|\d\d?:\d\d", cell) for cell in filled)
    return (may_be_time and not any(map(_names_time, filled))) or any(map(looks_like_date, filled))


def _names_time(cell: str) -> bool:
    is_word = len(cell) > 3 and any(map(str.isalpha, cell))
    return is_word and bool(is_time_name(cell) or time_part(cell)) and not looks_like_date(cell)


def _is_numbers(cells: list[str]) -> bool:
    numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
    return 2 * numbers >= len(cells) > 1 and not HEIGHT_LABEL.match(cells[0])


def _layouts(lines: list[str], separator: str, rows: tuple[int, int] | None) -> Iterator[Layout]:
    """Yield a layout for each run of data rows, up to the first long run."""
    if rows:
        header, start = rows
        if start < len(lines) and (width := len(split(lines[start], separator))) > 1:
            yield Layout(
                separator, header if header < start else None, start, width, score=(1, 1, width)
            )
        return
    above: list[int] = []
    run: dict[int, list[str]] = {}
    headers: set[str] = set()
    for number, line in enumerate([*lines, "end of the text"]):
        line = _without_cut_quotes(line, separator)
        is_split = separator in line or (separator == " " and "\t" in line)
        if not (cells := split(line, separator) if is_split else line.split(maxsplit=1)[:1]):
            continue
        is_data = is_split and _is_data(cells)
        if is_data:
            run[number] = cells
        if run and (not is_data or len(run) == _SURE_RUN):
            layout = _describe_run(lines, separator, above[-_HEADER_ROWS:], run)
            header_line = "" if layout.header is None else lines[layout.header]
            if layout.width > 1 and header_line not in headers:
                yield layout
            if len(run) == _SURE_RUN:
                return
            headers.add(header_line)
            above, run = [], {}
        if not is_data:
            above.append(number)


def _describe_run(
    lines: list[str], separator: str, above: list[int], run: dict[int, list[str]]
) -> Layout:
    rows = list(run.values())
    widths = sorted(map(len, rows))
    layout = Layout(separator, None, min(run), widths[len(widths) // 2])
    sample = [cell for row in rows[:5] for cell in row if cell]
    dates = [looks_like_date(cell) for cell in sample]
    clocks = [_CLOCK.fullmatch(cell) is not None for cell in sample]
    can_join = separator == " " and any(a and b for a, b in zip(dates, clocks[1:], strict=False))

    options = {n: header_cells(_without_cut_quotes(lines[n], separator), separator) for n in above}
    scores = {number: _header_score(cells, layout.width) for number, cells in options.items()}
    header = max(reversed(above), key=scores.__getitem__, default=None)
    names = [] if header is None else options[header]
    if header is None or not (scores[header][0] or len(names) >= layout.width - can_join):
        names = []
    else:
        joins = can_join and len(names) == layout.width - 1
        # Numbers under the header that are not heights are data, if with a faulty time.
        start = next((n for n in above if n > header and _is_numbers(options[n])), layout.start)
        widest = max(len(options[n]) for n in above if header <= n < start)
        layout = Layout(
            separator, header, start, max(len(names), min(widest, layout.width - joins)), joins
        )

    parts = set(map(time_part, names))
    has_time_name = any(map(is_time_name, names)) or "year" in parts or {"month", "day"} <= parts
    clean = sum(dates) + sum(clocks) + sum(bool(_NUMBER.fullmatch(cell)) for cell in sample)
    fits = layout.width + layout.joins_clock == widths[len(widths) // 2]
    has_speed_name = any(interpret(name).quantity in ("wind_speed", "u") for name in names)
    score = (
        any(dates) or has_time_name,
        has_time_name + has_speed_name,
        min(len(rows), 3),
        round(clean / len(sample), 1),
        fits,
        min(len(rows), _SURE_RUN) if not has_time_name else layout.width,
    )
    return replace(layout, score=score, is_long=len(rows) == _SURE_RUN)


def _header_score(cells: list[str], width: int) -> tuple[int, int]:
    """Rank a line as the header: by the kinds of column it names, then by cells that are names."""
    if len(cells) < 2 or 2 * len(cells) < width or any(map(looks_like_date, cells[:1])):
        return 0, 0
    if cells[0] == "datatype" and {"string", "double"} <= set(cells):  # The types of the columns.
        return 0, 0
    names = [cell for cell in cells if cell and not (parse_unit(cell) or _NUMBER.fullmatch(cell))]
    kinds = {
        "time" if is_time_name(name) or time_part(name) else interpret(name).quantity
        for name in names
        if not name.endswith(":")
    }
    return len(kinds - {None, "other"}), min(len(names), width)
