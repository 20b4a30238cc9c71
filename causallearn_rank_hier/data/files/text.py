"""From the bytes of delimited text to rows of cells: the encoding and the delimiter."""

from __future__ import annotations

import codecs
import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from .journal import bare
from .numerals import is_number
from .sheet import Row
from .unpacking import check_size

_DELIMITERS = ("\t", ";", ",", "|", " ")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLED_LINES = 100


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
    known = encoding or _marked_encoding(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError as error:
        raise ValueError(
            f"The encoding {encoding!r} is unknown. Try utf-8, cp1250, cp1251 or cp1252."
        ) from error
    except UnicodeDecodeError as error:
        if known:
            raise ValueError(
                f"The file is not valid {known} at byte {error.start}. Give encoding=."
            ) from error
        text = content.decode("utf-8", errors="replace")
        broken = text.count("\ufffd")
        if len(re.findall(r"[^\x00-\x7f]", text)) > 2 * broken:
            notices.append(f"Bytes that are not UTF-8 were replaced: {broken}.")
        else:
            text = content.decode("cp1252", errors="replace")
            notices.append("The file is not UTF-8 and was read as Windows-1252; encoding= names another.")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # old Windows programs end a file with Ctrl-Z
    if control := re.search(r"[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"The file is not text, xlsx, SPSS, Stata or Parquet: line {line} holds binary data. "
            "Save it as CSV or xlsx."
        )
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside every digit.
    even, odd = content[0:4000:2], content[1:4000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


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
    """It gives most lines the same number of cells. In a triangle, only the digits can tell."""
    shares = {mark: _share_of_equal_lines(text, mark) for mark in _DELIMITERS}
    best = max(shares.values())
    # Spaces and commas also stand inside cells, but then the header gives them away.
    fitting = [mark for mark, share in shares.items() if share >= best * (1 if mark == " " else 0.8)]
    candidates = fitting if best > 1 / 2 else _DELIMITERS
    return max(candidates, key=lambda mark: (_digits_in_numbers(text, mark), shares[mark]))


def _share_of_equal_lines(text: str, delimiter: str) -> float:
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    widths: list[int] = []
    with suppress(csv.Error):
        widths += (len(cells) for cells in islice(filter(any, reader), _SAMPLED_LINES))
    return max(Counter(width for width in widths if width > 1).values(), default=0) / max(len(widths), 1)


def _digits_in_numbers(text: str, delimiter: str) -> int:
    """The right delimiter leaves the most digits in cells that are numbers."""
    count = 0
    for line in islice(re.finditer(r".*\S.*", text), _SAMPLED_LINES):
        cells = next(csv.reader([line.group()[:2000]], delimiter=delimiter, skipinitialspace=True))
        if len(cells) > 1:
            count += sum(sum(map(str.isdigit, cell)) for cell in cells if bare(cell.strip()))
    return count
