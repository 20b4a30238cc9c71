"""From a file's bytes to rows of cells: the encoding, the delimiter and workbooks."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..checks import listing
from .numerals import is_number

_DELIMITERS = ("\t", ";", ",", "|", " ")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE_AS = "Save it as CSV or xlsx."


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(
    path: Path, encoding: str | None, sheet: str | None, notices: list[str]
) -> tuple[list[Row], str]:
    """The rows that are not blank, with trimmed cells, and the delimiter ("" in a workbook)."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from error
    if content.startswith(b"PK\x03\x04"):
        rows, delimiter = _workbook_rows(content, sheet, notices), ""
    elif sheet is not None:
        raise ValueError(f"--sheet applies to xlsx workbooks, and {path} is not one.")
    else:
        text = _decode(content, encoding, notices)
        delimiter = max(_DELIMITERS, key=lambda candidate: _digits_in_numbers(text, candidate))
        rows = list(_split(text, delimiter))
    if not rows:
        raise ValueError(f"{path} is empty.")
    return rows, delimiter


def _decode(content: bytes, encoding: str | None, notices: list[str]) -> str:
    known = encoding or _marked_encoding(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError as error:
        raise ValueError(f"--encoding {encoding} is unknown. Try utf-8, cp1250, cp1251 or cp1252.") from error
    except UnicodeDecodeError as error:
        if known:
            raise ValueError(
                f"The file is not valid {known} at byte {error.start}. Give --encoding."
            ) from error
        text = content.decode("utf-8", errors="replace")
        broken = text.count("\ufffd")
        if len(re.findall(r"[^\x00-\x7f]", text)) > 2 * broken:
            notices.append(f"Bytes that are not UTF-8 were replaced: {broken}.")
        else:
            text = content.decode("cp1252", errors="replace")
            notices.append("The file is not UTF-8 and was read as Windows-1252; --encoding names another.")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # old Windows programs end a file with Ctrl-Z
    if control := re.search(r"[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(f"The file is neither text nor xlsx: line {line} holds binary data. {_SAVE_AS}")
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


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterator[str] = (match.group() for match in re.finditer(r".*\n|.+", text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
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


def _digits_in_numbers(text: str, delimiter: str) -> int:
    """The right delimiter leaves the most digits in cells that are numbers."""
    count = 0
    for line in islice(re.finditer(r".*\S.*", text), 100):
        cells = next(csv.reader([line.group()[:2000]], delimiter=delimiter, skipinitialspace=True))
        if len(cells) > 1:
            count += sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell.strip().rstrip("*")))
    return count


def _workbook_rows(content: bytes, sheet: str | None, notices: list[str]) -> list[Row]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # openpyxl's remarks on styles that it skips
            sheets = pd.read_excel(
                io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine="openpyxl"
            )
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, ValueError) as error:
        raise ValueError(f"The file is a zip archive but not a readable xlsx workbook. {_SAVE_AS}") from error
    if sheet is None:
        filled = [name for name, frame in sheets.items() if frame.size] or list(sheets)
        sheet = max(filled, key=lambda name: sheets[name].size)
        if len(filled) > 1:
            notices.append(
                f"Read {sheet!r}, the largest of the sheets {listing(filled)}; --sheet picks another."
            )
    elif sheet not in sheets:
        raise ValueError(f"There is no sheet {sheet!r}. Choose from {listing(sheets)}.")
    records = ([_cell_text(cell) for cell in record] for record in sheets[sheet].to_numpy().tolist())
    return [Row(line, cells) for line, cells in enumerate(records, 1) if any(cells)]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and not cell.is_integer():
        return f"{cell:.17e}"  # no one can take this for a number with a thousands separator
    return unicodedata.normalize("NFC", str(cell)).strip()
