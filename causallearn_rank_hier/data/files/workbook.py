"""The rows of an xlsx workbook's sheet."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import closing

from ..checks import listing
from .sheet import Row, cell_text
from .unpacking import check_size, damaged

MOST_LINES = 2**20  # Excel's own


def workbook_rows(content: bytes, sheet: str | None, notices: list[str]) -> list[Row]:
    sheets: dict[str, list[Row]] = {}
    n_cells = n_letters = 0
    for name, row in _rows(content):
        rows = sheets.setdefault(name, [])
        # One far cell pads its row, and one long string can stand in any number of cells.
        n_cells, n_letters = n_cells + len(row.cells), n_letters + sum(map(len, row.cells))
        check_size(n_letters, n_cells)
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        if row.cells:
            rows.append(row)
    widths = {name: max((len(row.cells) for row in rows), default=0) for name, rows in sheets.items()}
    if sheet is None:
        filled = [name for name, rows in sheets.items() if rows]
        if not filled:
            return []
        sheet = max(filled, key=lambda name: len(sheets[name]) * widths[name])
        if len(filled) > 1:
            notices.append(
                f"Read {sheet!r}, the largest of the sheets {listing(filled)}; sheet= picks another."
            )
    elif sheet not in sheets:
        raise ValueError(f"There is no sheet {sheet!r}. Choose from {listing(sheets)}.")
    check_size(n_cells=len(sheets[sheet]) * widths[sheet])
    return [Row(line, cells + [""] * (widths[sheet] - len(cells))) for line, cells in sheets[sheet]]


def _rows(content: bytes) -> Iterator[tuple[str, Row]]:
    """pandas would pad every sheet to its farthest cell before anything could be counted."""
    import openpyxl  # only workbooks should wait for it

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # openpyxl's remarks on styles that it skips
            book = openpyxl.load_workbook(io.BytesIO(content), True, data_only=True, keep_links=False)
            with closing(book):
                for page in book.worksheets:
                    yield page.title, Row(0, [])
                    page.reset_dimensions()
                    for line, cells in enumerate(page.rows, 1):
                        if line > MOST_LINES:
                            raise ValueError("it has more rows than a sheet can")
                        texts = [
                            "" if c.value is None or c.data_type == "e" else cell_text(c.value) for c in cells
                        ]
                        yield page.title, Row(line, texts)
    except Exception as error:  # a damaged part can make its parser raise anything
        raise damaged("xlsx", error) from error
