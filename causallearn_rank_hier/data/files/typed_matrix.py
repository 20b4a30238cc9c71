"""The matrix files of SPSS and SAS, in which a column says what each row holds."""

import numpy as np
import pandas as pd

from ...support.notes import LEFT_OUT, Note
from ...support.text import listing
from .numerals import Notation
from .sheet import Sheet

_HEADS = (("ROWTYPE_", "VARNAME_"), ("_TYPE_", "_NAME_"))


def has_row_types(names: list[str]) -> bool:
    return any({name.upper() for name in names}.issuperset(heads) for heads in _HEADS)


def matrix_by_row_types(
    sheet: Sheet, notation: Notation, notices: list[str]
) -> tuple[pd.DataFrame, int | None]:
    cells, upper = sheet.cells, [name.upper() for name in sheet.cells.columns]
    at_type, at_name = next([upper.index(v) for v in heads] for heads in _HEADS if set(heads) <= set(upper))
    kinds, labels = (cells.iloc[:, j].astype(str).str.upper() for j in (at_type, at_name))
    kind = next((kind for kind in ("CORR", "COV") if (kinds == kind).any()), None)
    if kind is None:
        raise ValueError(
            f"The matrix file has no rows of type CORR or COV, only {listing(kinds.unique())}. Save the "
            "correlations or the covariances."
        )
    own = labels[kinds == kind]
    if not own.is_unique:
        raise ValueError(
            f"The matrix file has several {kind} rows for {own[own.duplicated()].iloc[0]!r}, as with "
            "split files or groups. Save one group's matrix."
        )
    if absent := [label for label in own if label not in upper]:
        raise ValueError(f"The matrix file has rows but no columns for {listing(absent)}. Save it again.")
    places = [upper.index(label) for label in own]
    names = [cells.columns[j] for j in places]
    if others := [
        name for j, name in enumerate(cells.columns) if name and j not in (at_type, at_name, *places)
    ]:
        notices.append(Note("Left out: {!n} (no row in the matrix).", others, code=LEFT_OUT))
    values = np.column_stack(
        [
            notation.resolve(notation.read(cells.iloc[:, j]), f"Column {v!r}", ())
            for j, v in zip(places, names)
        ]
    )
    matrix, counts = values[kinds == kind], values[kinds == "N"]
    counts = counts[counts > 0]
    if len(set(counts)) > 1:
        notices.append(
            f"The counts of rows run from {counts.min():g} to {counts.max():g}; the least is stated."
        )
    frame = pd.DataFrame(np.where(np.isnan(matrix), matrix.T, matrix), names, names)
    return frame, round(counts.min()) if len(counts) else None
