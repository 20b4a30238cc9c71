"""A file's rows of observations, or its matrix, with the chosen columns."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...support.notes import Note, refusal, warn
from ..answers import Hints
from ..covariance import looks_like_covariance, with_labels_aligned
from ..origin import Origin, attach, call_text
from .columns import ReadOptions, select, split_names, variables
from .header import wording_of
from .journal import MARGIN
from .labelled import reader_for
from .layout import observations
from .matrix import find_matrix
from .named import arms_in
from .non_variables import on_previews
from .numerals import Notation
from .sheet import Row, Sheet
from .typed_matrix import has_row_types, matrix_by_row_types
from .unpacking import ZIP, read_bytes

Matrix = tuple[pd.DataFrame, int | None]  # with the sample size, if the file states it


@dataclass(frozen=True)
class Contents:
    frame: pd.DataFrame
    notices: tuple[str, ...]
    lines: pd.Index | None = None  # where each row stands in the file; None for a matrix
    n_samples: int | None = None
    declared: pd.Series | None = None  # the weights that the file declares, unless an option names them
    origin: Origin = Origin()  # with the wording and the arms


def read_data(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    drop: Sequence[str] | None = None,
    answer_order: Sequence[Any] | None = None,
    na_values: Sequence[Any] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    causes: Sequence[str] | None = None,
    observed: Sequence[str] | bool | None = None,
    nominal: Sequence[str] | None = None,
    weights: str | None = None,
    counts: str | None = None,
    within: str | None = None,
    subject: str | None = None,
    time_series: bool = False,
) -> pd.DataFrame:
    """Read a file as the `rank-hier` command does. Each of the command's notices is a warning here.

    Parameters
    ----------
    path : str or path
        Delimited text, xlsx, SPSS, Stata or Parquet, or one of them compressed.
    columns, drop : list of str, optional
        The only columns to use, or columns to leave out. Without `columns`, identifiers, times, free text,
        totals and the like are left out too.
    answer_order, na_values
        As in `rank_hier`.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it open.
    encoding : str, optional
        A code page such as "cp1251". The default is UTF-8 or UTF-16, and otherwise Windows-1252.
    sheet : str, optional
        The default is a workbook's largest.
    causes, observed, nominal, weights, counts, within, subject, time_series
        As in `rank_hier`. The columns that they need are kept, with their labels. Pass them to both.

    Returns
    -------
    DataFrame
        Floats, with NaN for missing cells, and text for causes and groups that have labels.
        A file with a covariance or correlation matrix gives that matrix.
        Its `attrs` hold the notices and the wording of the questions, which `to_html` reports.

    Examples
    --------
    >>> from pathlib import Path
    >>> from causallearn_rank_hier import read_data
    >>> _ = Path("scores.csv").write_text("reading;algebra\\n1,5;2,0\\n2,5;NA\\n4,0;3,5\\n3,1;1,2\\n")
    >>> read_data("scores.csv").to_numpy().tolist()
    [[1.5, 2.0], [2.5, nan], [4.0, 3.5], [3.1, 1.2]]
    """
    given = {name: own for name, own in locals().items() if own is not None and own is not False}
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name such as 'answers.csv', not a {type(path).__name__}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    lists = {name: _names(given.get(name)) for name in ("columns", "drop", "causes", "nominal")}
    lists |= {} if observed is None or isinstance(observed, bool) else {"observed": _names(observed)}
    contents = read_file(given.pop("path"), **given | lists)
    notices = contents.notices
    if contents.declared is not None:
        name = contents.declared.name
        notices += (
            Note(
                "Left out: {!n}, which the file declares as its weight. To use it, pass {weights=?} here "
                "and to rank_hier.",
                name,
                name,
            ),
        )
    warn(notices)
    call = call_text("read_data", [repr(os.fspath(path))], given)
    attach(contents.frame, contents.origin._replace(call=call, notices=notices))
    return contents.frame


def _names(given: Sequence[str] | None) -> list[str]:
    return [] if given is None else [given] if isinstance(given, str) else [str(name) for name in given]


def read_file(path: str | os.PathLike[str], **keywords: Any) -> Contents:
    choice, notices = ReadOptions(**keywords), list[str]()
    hints = Hints.of(choice.answer_order, choice.na_values)
    sheet, expected = choice.sheet, choice.n_samples is not None
    content, was_packed = read_bytes(Path(path))
    is_workbook = content.startswith(ZIP)
    if sheet is not None and not is_workbook:
        raise refusal("{sheet=} applies to xlsx workbooks, and {} is not one.", path)
    found: Sheet | Matrix
    if not is_workbook and (reader := reader_for(content, Path(path))):
        found, notation = reader(content), Notation(tuple(hints.marks), choice.decimal, "")
        notices += found.notices
        if not has_row_types(list(found.cells.columns)):
            found = _square_table(found, expected) or found
    else:
        rows, delimiter = _rows(content, sheet, choice.encoding, was_packed, notices)
        if not rows:
            raise ValueError(f"{path} is empty.")
        notation = Notation(tuple(hints.marks), choice.decimal, delimiter)
        is_typed = any(has_row_types(row.cells) for row in rows[:MARGIN])
        matrix = None if is_typed else find_matrix(rows, notation, notices, expected)
        found = matrix or observations(rows, notation, notices)
    if isinstance(found, Sheet) and has_row_types(list(found.cells.columns)):
        found = matrix_by_row_types(found, notation, notices)
    if isinstance(found, Sheet):
        return _of_rows(found, notation, choice, hints, notices)
    if hints.orders:
        raise refusal("{answer_order} is for rows of answers, and the file holds a matrix. Leave it out.")
    return _of_matrix(*found, choice, notices)


def _of_rows(
    sheet: Sheet, notation: Notation, choice: ReadOptions, hints: Hints, notices: list[str]
) -> Contents:
    words = [*choice.columns, *choice.drop, *choice.causes, *choice.nominal, *choice.study.values()]
    declared = None
    if sheet.weight and sheet.weight not in split_names(words, list(sheet.cells.columns)):
        # SPSS leaves out the cases whose weight is missing or negative.
        declared = sheet.cells[sheet.weight].fillna(0.0).clip(lower=0.0)
        choice = replace(choice, drop=[*choice.drop, sheet.weight])
    frame = variables(sheet, notation, choice, hints, notices)
    arms = arms_in(sheet, frame, split_names(choice.causes, list(sheet.cells.columns)))
    notices += [f"{name!r} is higher for {high!r} than for {low!r}." for name, (low, high) in arms.items()]
    origin = Origin(wording=wording_of(sheet, frame.columns), arms=arms)
    return Contents(
        frame, (*notices, *on_previews(sheet)), sheet.cells.index, declared=declared, origin=origin
    )


def _rows(
    content: bytes, sheet: str | None, encoding: str | None, was_packed: bool, notices: list[str]
) -> tuple[list[Row], str]:
    """With the delimiter. Only a file of that kind waits for a reader's libraries to load."""
    if content.startswith(ZIP):
        from .workbook import workbook_rows

        return workbook_rows(content, sheet, notices), ""
    from .text import text_rows

    return text_rows(content, encoding, was_packed, notices)


def _square_table(sheet: Sheet, expected: bool) -> Matrix | None:
    frame = sheet.cells.reset_index(drop=True)
    if frame.shape[1] == len(frame) + 1 and frame.dtypes.iloc[-1].kind != "f":  # pandas saves its index last
        frame = frame.iloc[:, [-1, *range(len(frame))]]
    if looks_like_covariance(frame):
        return with_labels_aligned(frame), None
    if expected:
        raise refusal("{n_samples} is for a covariance or correlation matrix, and the file holds none.")
    return None


def _of_matrix(
    frame: pd.DataFrame, stated_size: int | None, choice: ReadOptions, notices: list[str]
) -> Contents:
    n_samples = choice.n_samples
    if n_samples is None and stated_size is not None:
        notices.append(f"Read as a matrix computed from {stated_size} rows, as the file states.")
    elif stated_size not in (None, n_samples):
        notices.append(
            Note("The file states {} rows; {n_samples} {} is used instead.", stated_size, n_samples)
        )
    chosen = select(list(frame.columns), choice.columns, choice.drop)
    size = stated_size if n_samples is None else n_samples
    return Contents(frame.iloc[chosen, chosen], tuple(notices), None, size)
