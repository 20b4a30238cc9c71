"""Values in new rows that the first rows never had. They are missing cells."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..support.matrices import Floats
from ..support.notes import first_of
from ..support.text import listing
from .answers.wording import is_code_like
from .checks import Names
from .coding import label_text
from .faults.missing_codes import is_far
from .ordinal import MAX_LEVELS

Unseen = dict[int, list[Any]]  # the cells of each column, as often as they occur
MOST_NAMED = 20  # columns in a warning


def without_unseen(
    values: Floats, curves: Mapping[int, tuple[Floats, Floats]], ends: Floats | None, unseen: Unseen
) -> Floats:
    """An item has its answers. A measurement has any value but a code far from its `ends`."""
    values = values.copy()
    for j, column in enumerate(values.T):
        if j in curves and len(answers := curves[j][0]) <= MAX_LEVELS:
            # Either table may have had single precision.
            is_new = ~np.isclose(column[:, None], answers, 1e-6, 1e-6 * np.ptp(answers)).any(axis=1)
            is_new &= ~np.isnan(column)
        elif ends is not None:
            outside = np.unique(column[(column < ends[0, j]) | (column > ends[1, j])]).tolist()
            is_new = np.isin(column, [v for v in outside if is_code_like(v) and is_far(v, *ends[:, j])])
        else:
            continue
        if is_new.any():
            unseen[j] = [*unseen.get(j, ()), *column[is_new].tolist()]
            column[is_new] = np.nan
    return values


def unseen_alerts(unseen: Unseen, names: Names) -> Iterator[str]:
    def described(j: int) -> str:
        labels = sorted({label_text(cell)[:40] for cell in unseen[j]})
        return f"{listing(labels, 4)} in {names[j]!r} ({len(unseen[j]):,} in all)"

    if columns := sorted(unseen):
        shown = first_of(list(map(described, columns[:MOST_NAMED])), len(columns))
        yield (
            f"Values that the first rows never had were taken as missing cells: {shown}. "
            "Correct any that are answers."
        )
