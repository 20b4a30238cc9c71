"""From the bytes of delimited text to rows of cells: the encoding and the delimiter."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from math import inf
from typing import Any

import charset_normalizer
from clevercsv.consistency import ConsistencyDetector
from clevercsv.dialect import SimpleDialect

from ...support.notes import Note
from .numerals import is_number
from .sheet import Row
from .unpacking import check_size

_DELIMITERS = ("\t", ";", ",", "|", " ")
# A few accents in a table of numbers cannot tell one code page from another, so the choice is kept small.
_UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_WESTERN = ["cp1252", "latin_1"]  # any bytes are valid in the second
_SAMPLED_LINES, _SAMPLED_LETTERS = 100, 50_000  # they bound the work of finding the delimiter


def text_rows(
    content: bytes, encoding: str | None, was_packed: bool, notices: list[str]
) -> tuple[list[Row], str]:
    """The rows that are not blank, with trimmed cells, and the delimiter."""
    if was_packed:
        n_lines = max(content.count(b"\n"), content.count(b"\r"))
        check_size(n_cells=n_lines + max(content.count(mark.encode()) for mark in _DELIMITERS[:-1]))
    text = _decode(content, encoding, notices)
    delimiter = _delimiter(text)
    if was_packed:
        check_size(n_cells=text.count(delimiter))
    return list(_split(text, delimiter)), delimiter


def _decode(content: bytes, encoding: str | None, notices: list[str]) -> str:
    encoding = encoding or _encoding(content, notices)
    try:
        text = content.decode(encoding, errors="replace")
    except LookupError as error:
        raise ValueError(
            f"The encoding {encoding!r} is unknown. Try utf-8, cp1250, cp1251 or cp1252."
        ) from error
    if "\ufffd" in text and (broken := len(text) - len(content.decode(encoding, errors="ignore"))):
        notices.append(f"Characters that are not valid {encoding} were replaced: {broken}.")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # old Windows programs end a file with Ctrl-Z
    if control := re.search(r"[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"The file is not text, xlsx, SPSS, Stata or Parquet: line {line} holds binary data. "
            "Save it as CSV or xlsx."
        )
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes, notices: list[str]) -> str:
    matches = charset_normalizer.from_bytes(content, cp_isolation=_UNICODE + _WESTERN, threshold=inf)
    # It ranks them by how much they look like prose, which must not count against valid UTF-8.
    if matches[0].encoding in _UNICODE:
        return matches[0].encoding
    if any(own.encoding == "utf_8" for own in matches):
        return "utf_8"
    notices.append(Note("The file is not UTF-8 and was read as Windows-1252; {encoding=} names another."))
    return "cp1252"


def _lines(text: str, delimiter: str) -> Iterator[str]:
    lines = (match.group() for match in re.finditer(r".*\n|.+", text))
    return (line.replace("\t", " ").strip() + "\n" for line in lines) if delimiter == " " else lines


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if reader.line_num > start and any(_swallowed_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            if any(cells):
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"A quotation mark on line {start} is not closed. Close or remove it.") from error


def _swallowed_rows(cell: str, delimiter: str) -> bool:
    """Whether a quoted cell runs on over lines of data, as opposed to lines of prose."""
    for line in cell.split("\n")[1:]:
        parts = line.split(delimiter)
        if sum(is_number(part.strip()) for part in parts) > max(len(parts) / 2, 1):
            return True
    return False


def _delimiter(text: str) -> str:
    """CleverCSV's score `Q` asks for rows of equal length, and its part `T` for cells of known types."""
    sample = "".join(islice(_lines(text[:_SAMPLED_LETTERS], ""), _SAMPLED_LINES))
    sample = sample.replace("*", "")  # of significance
    dialects = [SimpleDialect(mark, quotechar='"', escapechar="") for mark in _DELIMITERS]
    found = ConsistencyDetector(skip=False).compute_consistency_scores(sample, dialects)
    scores: dict[str, Any] = {mark: found[dialect] for mark, dialect in zip(_DELIMITERS, dialects)}
    # The rows of a triangle are unequal, except in the spaces inside their labels.
    if any(sample.count(mark) >= sample.count("\n") and scores[mark].T > scores[" "].T for mark in "\t;|"):
        del scores[" "]
    return max(scores, key=lambda mark: scores[mark].Q)
