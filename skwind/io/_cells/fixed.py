"""Tables of fixed width, whose names and cells are matched by where they stand on the line."""

import re
from bisect import bisect
from dataclasses import dataclass

import numpy as np

from skwind.io._cells.layout import Layout, header_cells, is_units, split
from skwind.io._producers.dialect import Preamble
from skwind.io._spelling.dates import looks_like_date

Span = tuple[int, int]

_RULE = re.compile(r"[-=_+*#\s]*")
_N_SAMPLED = 500


@dataclass(frozen=True)
class Ruler:
    """The character positions that each column covers, and the header cut at them."""

    spans: list[Span]
    names: list[str]
    subheader: Preamble
    top: int
    n_words: int

    def to_tabs(self, block: bytes) -> bytes:
        """Return lines with a tab between their cells."""
        lines = block.decode().split("\n")
        return "\n".join("\t".join(self._cells(line)) for line in lines).encode()

    def _cells(self, line: str) -> list[str]:
        words = line.split()
        if not words or len(words) == len(self.spans) == self.n_words:
            return words
        cells = _cut(line, self.spans)
        if not all(cells) and not all(
            _is_within(m.span(), self.spans) for m in re.finditer(r"\S+", line)
        ):
            return words  # Out of line: it is judged by its number of cells.
        return cells


def find_ruler(lines: list[str], layout: Layout) -> Ruler | None:
    """Return the ruler if the data are aligned under a header that splitting would not fit."""
    sample = [line for line in lines[layout.start : -1][:_N_SAMPLED] if re.match(r"[^#]*\d", line)]
    if layout.header is None or len(sample) < 2 or any("\t" in s or '"' in s for s in sample):
        return None
    spans = _spans(sample)
    counts = [len(line.split()) for line in sample]
    if not any("  " in line for line in sample) or len(spans) < np.median(counts):
        return None
    numbers = [n for n in range(layout.header, layout.start) if not _RULE.fullmatch(lines[n])]
    upper = lines[layout.header - 1] if layout.header else ""
    # The upper half of a header leaves the time's column free, which a title does not.
    if len(upper.split()) > 1 and not upper[: spans[0][1]].strip() and _fits(upper, spans):
        numbers.insert(0, layout.header - 1)
    headings = [re.sub(r"^#+", lambda mark: " " * len(mark[0]), lines[n]) for n in numbers]
    widths = {len(split(line, layout.separator)) - layout.joins_clock for line in sample}
    fits_as_split = widths == {len(header_cells(lines[layout.header], layout.separator))}
    if not headings or (fits_as_split and len(headings) == 1):
        return None
    spans = _with_empty_columns(spans, lines[layout.header])
    if not all(_fits(line, spans) for line in headings):
        return None
    n_words = len(spans)
    spans = _with_clocks_joined(spans, sample[0], headings)
    rows = [_cut(line, spans, by_phrase=True) for line in headings]
    units = [row for row in rows[1:] if is_units(row) or any(c.startswith(("(", "[")) for c in row)]
    parts = zip(*(row for row in rows if row not in units), strict=True)
    names = [" ".join(" ".join(part).split()) or f"column {i}" for i, part in enumerate(parts, 1)]
    return Ruler(spans, names, units, numbers[0], n_words)


def _spans(lines: list[str]) -> list[Span]:
    """Return the stretches in which the lines have characters, a few stray lines aside."""
    width = max(map(len, lines))
    marks = np.array([line.ljust(width) for line in lines]).view("U1").reshape(-1, width) != " "
    is_used = marks.sum(axis=0) > len(lines) // 50
    edges = np.flatnonzero(np.diff(np.r_[False, is_used, False])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _phrases(line: str) -> list[Span]:
    return [match.span() for match in re.finditer(r"\S+(?: \S+)*", line)]


def _overlap(one: Span, other: Span) -> int:
    """Return the number of positions shared; if negative, the distance."""
    return min(one[1], other[1]) - max(one[0], other[0])


def _is_within(word: Span, spans: list[Span]) -> bool:
    return sum(_overlap(word, span) > 0 for span in spans) == 1


def _nearest(word: Span, spans: list[Span]) -> int:
    after = bisect(spans, word)
    near = range(max(after - 1, 0), min(after + 2, len(spans)))
    return max(near, key=lambda i: _overlap(word, spans[i]))


def _fits(line: str, spans: list[Span]) -> bool:
    """Say whether each heading stands over a column, and headings that touch over one each."""
    for start, end in _phrases(line):
        n_covered = sum(_overlap((start, end), span) > 0 for span in spans)
        words = [(start + m.start(), start + m.end()) for m in re.finditer(r"\S+", line[start:end])]
        if n_covered > 2 and not all(_is_within(w, spans) for w in words if w[1] - w[0] > 2):
            return False
        if _overlap((start, end), spans[_nearest((start, end), spans)]) < -2:
            return False
    return True


def _with_empty_columns(spans: list[Span], header: str) -> list[Span]:
    """Add the columns that have a heading and, in the sample, no cells."""
    phrases = _phrases(header)
    headed = {i for i, span in enumerate(spans) if any(_overlap(span, p) > 0 for p in phrases)}
    alone = [p for p in phrases if all(_overlap(p, span) <= 0 for span in spans)]
    return sorted(spans + [phrase for phrase in alone if _nearest(phrase, spans) in headed])


def _with_clocks_joined(spans: list[Span], line: str, headings: list[str]) -> list[Span]:
    """Make one column of a time and its AM or PM, and of a date and a time under one heading."""
    cells = _cut(line, spans)
    named = [_cut(heading, spans, by_phrase=True) for heading in headings]
    for i in reversed(range(len(spans) - 1)):
        has_both = all(any(row[k] for row in named) for k in (i, i + 1))
        is_half = ":" in cells[i] and re.fullmatch(r"(?i)[ap]m?", cells[i + 1])
        if not has_both and (is_half or (looks_like_date(cells[i]) and ":" in cells[i + 1])):
            joined = [*spans[:i], (spans[i][0], spans[i + 1][1]), *spans[i + 2 :]]
            return _with_clocks_joined(joined, line, headings)
    return spans


def _cut(line: str, spans: list[Span], by_phrase: bool = False) -> list[str]:
    """Give each word to the column that it stands over. A phrase over one column stays whole."""
    cells: list[list[str]] = [[] for _ in spans]
    for start, end in _phrases(line):
        is_whole = by_phrase and sum(_overlap((start, end), span) > 0 for span in spans) <= 1
        for match in re.compile(r".+" if is_whole else r"\S+").finditer(line, start, end):
            cells[_nearest(match.span(), spans)].append(match[0])
    return [" ".join(words) for words in cells]
