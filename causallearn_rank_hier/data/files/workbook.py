"""The rows of an xlsx workbook's sheet."""

import io
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import openpyxl

from ...support.notes import Note, refusal
from ...support.text import listing
from .cell_features import features_of, with_features
from .sheet import Row, cell_text
from .unpacking import check_size, damaged

MOST_LINES = 2**20  # Excel's own


def workbook_rows(content: bytes, sheet: str | None, notices: list[str]) -> list[Row]:
    with _reading():
        book = openpyxl.load_workbook(io.BytesIO(content), True, data_only=True, keep_links=False)
    with closing(book):
        pages = {page.title: page for page in book.worksheets}
        if sheet is not None and sheet not in pages:
            raise ValueError(f"There is no sheet {sheet!r}. Choose from {listing(pages)}.")
        hidden = [name for name, page in pages.items() if page.sheet_state != "visible" and sheet is None]
        if hidden:
            notices.append(Note("Passed over the hidden sheets {}; {sheet=} picks one.", listing(hidden)))
        sheets = _filled(
            [page for name, page in pages.items() if name not in hidden and sheet in (None, name)]
        )
        if not sheets and hidden:
            raise refusal("The visible sheets are empty. Pick one of {} with {sheet=}.", listing(hidden))
        if not sheets:
            return []
        widths = {name: max(len(row.cells) for row in rows) for name, rows in sheets.items()}
        sheet = max(sheets, key=lambda name: len(sheets[name]) * widths[name])
        if len(sheets) > 1:
            notices.append(
                Note(
                    "Read {!r}, the largest of the sheets {}; {sheet=} picks another.", sheet, listing(sheets)
                )
            )
        check_size(n_cells=len(sheets[sheet]) * widths[sheet])
        with _reading(), pages[sheet]._get_source() as source:  # openpyxl has no public way to a sheet's XML
            features = features_of(source.read())
    rows = [Row(line, cells + [""] * (widths[sheet] - len(cells))) for line, cells in sheets[sheet]]
    return with_features(rows, features, notices) if any(features) else rows


def _filled(pages: list[Any]) -> dict[str, list[Row]]:
    sheets: dict[str, list[Row]] = {}
    n_cells = n_letters = 0
    for page in pages:
        for row in _rows(page):
            # One far cell pads its row, and one long string can stand in any number of cells.
            n_cells, n_letters = n_cells + len(row.cells), n_letters + sum(map(len, row.cells))
            check_size(n_letters, n_cells)
            while row.cells and not row.cells[-1]:
                row.cells.pop()
            if row.cells:
                sheets.setdefault(page.title, []).append(row)
    return sheets


def _rows(page: Any) -> Iterator[Row]:
    """pandas would pad every sheet to its farthest cell before anything could be counted."""
    with _reading():
        page.reset_dimensions()
        for line, cells in enumerate(page.rows, 1):
            if line > MOST_LINES:
                raise ValueError("it has more rows than a sheet can")
            yield Row(
                line, ["" if c.value is None or c.data_type == "e" else cell_text(c.value) for c in cells]
            )


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # openpyxl's remarks on styles that it skips
            yield
    except Exception as error:  # a damaged part can make its parser raise anything
        raise damaged("xlsx", error) from error
