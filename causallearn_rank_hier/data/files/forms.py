"""REDCap's forms. A status column closes each, and the boxes of a form that was never opened hold zeros."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...support.matrices import Flags, Floats
from ...support.notes import Note
from ...support.text import listing
from ..diagnostics.statuses import COMPLETE, INCOMPLETE, STATUS_NAME
from ..faults.gates import SURPRISE
from .numerals import Notation
from .sheet import Sheet

_LABELS = {"incomplete": 0.0, "unverified": 1.0, "complete": 2.0}


def find_statuses(sheet: Sheet, notation: Notation) -> dict[int, Floats]:
    """The codes of each status column. One that is never complete counts only beside another."""
    found, is_export = {}, False
    for j, (name, cells) in enumerate(sheet.cells.items()):
        is_named = bool(STATUS_NAME.fullmatch(str(name)))
        if is_named or str(cells.iloc[0]).lower() in _LABELS:
            reading = Notation((), notation.decimal, notation.delimiter).read(cells)
            by_label = pd.Series([_LABELS.get(str(cell).lower()) for cell in cells], dtype=float).to_numpy()
            codes = np.fmin(reading.values["."], by_label)
            if np.isin(codes[~reading.missing], list(_LABELS.values())).all():
                found[j] = codes
                is_export |= bool((codes == COMPLETE).any() or reading.text.any())
    return found if is_export else {}


def without_unopened(
    values: Mapping[int, Floats], statuses: Mapping[int, Floats], names: Sequence[str], notices: list[str]
) -> dict[int, Floats]:
    """The columns that change. A form that is incomplete may still hold answers, and keeps them."""
    changed: dict[int, Floats] = {}
    is_empty = {j: ~(np.abs(own) > 0) for j, own in values.items() if statuses and j not in statuses}
    # A column that was moved away from its form still shows by being empty wherever that is incomplete.
    proven = {
        (end, j)
        for end, codes in statuses.items()
        for j, own in is_empty.items()
        if own[(rows := ~(codes > INCOMPLETE))].all() and rows.sum() * (~own).mean() >= SURPRISE
    }
    placed = {j for _, j in proven}
    for start, end in zip([-1, *sorted(statuses)], sorted(statuses)):
        incomplete = ~(statuses[end] > INCOMPLETE)
        form = {
            j: own for j, own in is_empty.items() if (end, j) in proven or start < j < end and j not in placed
        }
        unopened = dict.fromkeys(form, _unopened(form, incomplete, values))
        unopened |= {j: incomplete for j in form if (end, j) in proven}
        zeros = {j: rows & (changed.get(j, values[j]) == 0) for j, rows in sorted(unopened.items())}
        if zeros := {j: rows for j, rows in zeros.items() if rows.any()}:
            changed |= {j: np.where(rows, np.nan, changed.get(j, values[j])) for j, rows in zeros.items()}
            n_rows = np.any([*zeros.values()], axis=0).sum()
            notices.append(
                Note(
                    "{!r} says that {:,} rows did not fill in its form, so their zeros in {} were taken as "
                    "missing. To keep them as numbers, give {na_values=[]}.",
                    names[end],
                    n_rows,
                    listing((names[j] for j in zeros), 4),
                )
            )
    return changed


def _unopened(form: Mapping[int, Flags], incomplete: Flags, values: Mapping[int, Floats]) -> Flags:
    """Where staff do not set the status, it takes a blank to tell such a form from one without a tick."""
    if not form:
        return incomplete
    is_empty = np.all([*form.values()], axis=0)
    is_kept = (~is_empty & ~incomplete).sum() > (~is_empty & incomplete).sum()
    return np.asarray(incomplete & is_empty & (is_kept | np.any([np.isnan(values[j]) for j in form], axis=0)))
