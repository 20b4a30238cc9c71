"""What journals and statistics programs print around a correlation: marks, intervals, means and the like."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from ...support.matrices import Floats
from .numerals import Notation, is_number
from .sheet import Row

MARGIN = 30  # the most lines of title and notes
DASHES = frozenset(["-", "--", "---", "\u2013", "\u2014", "\u2212"])  # papers print one for the diagonal
_DESCRIPTIVE = re.compile(
    r"(m|means?|mw|mdn|median|s\.? ?d\.?|std\.?( ?dev(iation|\.)?)?|standard deviation|se|var(iance)?|n|k|%"
    r"|min(imum)?|max(imum)?|range|skew(ness)?|kurt(osis)?|(no\.? of |# ?)?items|icc|vif|cr|ave"
    r"|rel(iability|\.)?|(cronbach.?s? |mcdonald.?s? )?(alpha|\u03b1|omega|\u03c9)|\(?sd\)?"
    r"|m(ean)? ?(\(sd\)|\u00b1 ?sd))",
    re.I,
)
_MARKED = re.compile(
    r"(?P<number>.*?[.,]\d+|1) ?(?:[*\u2217\u204e\u2020\u2021+\u1d43\u1d47\u1d9c]+|[a-c]|n\.?s\.?)?"
)
_INTERVAL = re.compile(r"[(\[][^()\[\]]*\d[^()\[\]]*[)\]]")
_FURTHER_LINE = re.compile(r"sig\.? ?\(\d-tailed\)|p[- ]values?", re.I)
_COEFFICIENT = re.compile(r"pearson correlation|correlation coefficient|pearson.s r|spearman.s rho", re.I)


_SAID = re.compile(r"reliabilit|cronbach|alpha|\u03b1|omega|\u03c9|\bAVE\b|correlat", re.I)
_NO_LEADING_ZERO = re.compile(r"[.,]\d")  # the APA's style for a number that cannot pass 1


def bare(cell: str) -> str | None:
    """An entry without its stars, its interval or its brackets. None if the cell is no entry."""
    if cell in DASHES or is_number(cell):
        return cell
    if is_bracketed(cell):
        return cell[1:-1].strip()
    match = _MARKED.fullmatch(_INTERVAL.sub("", cell).strip())
    return match["number"] if match and is_number(match["number"]) else None


def is_bracketed(cell: str) -> bool:
    return cell[:1] + cell[-1:] in ("()", "[]") and is_number(cell[1:-1].strip())


def without_further_lines(rows: list[Row]) -> list[Row]:
    """Below each line of correlations, SPSS prints their p-values and counts, and others their intervals."""
    has_tests = any(_FURTHER_LINE.fullmatch(cell) for row in rows for cell in row.cells[:3])
    kept = []
    for line, cells in rows:
        first, *rest = [cell for cell in cells if cell] or [""]
        is_test = has_tests and (_FURTHER_LINE.fullmatch(first) or first.lower() in ("n", "df"))
        are_intervals = all(_INTERVAL.fullmatch(cell) and not is_bracketed(cell) for cell in (first, *rest))
        if not is_test and not are_intervals:
            kept.append(Row(line, ["" if _COEFFICIENT.fullmatch(cell) else cell for cell in cells]))
    return kept


def without_descriptives(rows: list[Row], notation: Notation) -> tuple[list[Row], list[str]] | None:
    """The rows without columns such as M and SD, and the titles of those. None if there are none."""
    for at, (line, header) in enumerate(rows[:MARGIN]):
        titles = [j for j, cell in enumerate(header) if _DESCRIPTIVE.fullmatch(cell)]
        others = [cell for j, cell in enumerate(header) if cell and j not in titles]
        if not titles or len(others) < 2:
            continue
        below, is_numbered = rows[at + 1 :], all(cell.strip("().").isdecimal() for cell in others[1:])
        # A variable may be called M or N. Its name then stands beside the matrix too, if any does.
        labels = [
            row.cells[0] for row in below[: len(others) + len(titles) - 1] if is_numbered or row.cells[0]
        ]
        is_variable = (
            all(header[j] in labels for j in titles) or len(titles) == 1 or all(map(bare, labels[:3]))
        )
        if is_variable and not is_numbered:
            continue
        if notation.delimiter == " ":
            n_last = len(list(takewhile(_DESCRIPTIVE.fullmatch, reversed(header))))
            below = [Row(row.line, _trimmed(row.cells, len(titles) - n_last, n_last)) for row in below]
        else:
            below = [Row(row.line, _without(row.cells, titles)) for row in below]
        return [*rows[:at], Row(line, _without(header, titles)), *below], [header[j] for j in titles]
    return None


def with_dashes_on_diagonal(rows: list[Row]) -> list[Row]:
    """In place of empty cells, where a header shows which they are: by the variables' names or numbers."""
    for at, (_, header) in enumerate(rows[:MARGIN]):
        places = {cell.strip("()."): j for j, cell in enumerate(header) if j and cell}
        is_numbered = len(places) > 1 and all(str(k) in places for k in range(1, len(places)))
        if is_numbered and str(len(places) + 1) not in places:  # the last variable often has no column
            places[str(1 + max(int(key) for key in places if key.isdecimal()))] = len(header)
        below = [Row(line, list(cells)) for line, cells in rows[at + 1 :]]
        own = []
        for _, cells in below:
            number = re.match(r"\(?(\d+)(?:[.)]|\s|$)", cells[0]) if is_numbered else None
            if len(cells) == len(header) and (j := places.get(number[1] if number else cells[0])):
                own.append((cells, j))
        if len(own) == len({j for _, j in own}) >= max(len(places) - 1, 3):
            for cells, j in own:
                cells[j : j + 1] = ["".join(cells[j : j + 1]) or "-"]
            return [*rows[: at + 1], *below]
    return rows


def _without(cells: list[str], places: Sequence[int]) -> list[str]:
    return [cell for j, cell in enumerate(cells) if j not in places]


def _trimmed(cells: list[str], n_first: int, n_last: int) -> list[str]:
    """A label may have spaces of its own, so the entries are counted from where it ends."""
    n_entries = len(list(takewhile(bare, reversed(cells[1:]))))
    if n_entries < n_first + n_last:
        return cells
    return cells[: len(cells) - n_entries] + cells[len(cells) - n_entries + n_first : len(cells) - n_last]


def why_no_variances(
    values: Floats, diagonal: Sequence[str], entries: Sequence[str], around: str
) -> str | None:
    """Why the diagonal stands in for ones. It and the other `entries` are as printed, with text `around`."""
    off = values[~np.eye(len(values), dtype=bool)]
    if (values.diagonal() == 1).all() or (np.abs(off) >= 1).any():
        return None
    if any(map(is_bracketed, diagonal)):
        return "it is in brackets"
    if not all(is_number(cell) or cell in DASHES for cell in diagonal) or (values.diagonal() <= 0).any():
        return None  # these are correlations
    if any(cell in DASHES for cell in diagonal):
        return "it has dashes too"
    if (values.diagonal() > 1).any() or "covarian" in around.lower():
        return None
    if said := _SAID.search(around):
        return f"the text says {said.group()!r}"
    if not all(is_number(cell) or cell in DASHES for cell in entries):
        return "the entries have marks of significance"
    if any(map(_NO_LEADING_ZERO.match, diagonal)) and not any(cell.startswith("0") for cell in diagonal):
        return "it has no leading zeros"
    return None
