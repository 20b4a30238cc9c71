"""Take the groups' levels and the past out of rows that had no part in the search."""

from typing import Any

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from ...support.text import listing
from ..answers import Hints
from .clocks import timing_of
from .design import Codes
from .design_columns import Source, labels_of
from .record import Record
from .remainder import levels_of
from .series import foretold_by


def remainder_of(scores: Floats, data: Any, record: Record) -> Floats:
    """`scores` are the standard scores of the rows of `data`. A row without enough past is NaN."""
    if not len(scores):
        return scores
    groups = subjects = None
    if "within" in record.roles:
        groups, levels = _levels(scores, record.column("within", data), record)
        scores = scores - levels[groups]
    if record.is_series:
        if "subject" in record.roles:
            subjects = pd.factorize(record.column("subject", data))[0] + 1
        timing = timing_of(record.clocks_in(data), groups, subjects, len(scores))
        scores = scores - foretold_by(record.slopes, scores, timing.series, timing.times)
    return scores / record.spread


def _levels(scores: Floats, cells: pd.Series, record: Record) -> tuple[Codes, Floats]:
    """Each row's group, and each group's levels. A new group has to show its own."""
    title = record.roles["within"][0]
    groups, names = labels_of(Source("within", cells, title), Hints())
    known = dict(zip(record.groups, record.levels))
    if alone := [name for name, size in zip(names, np.bincount(groups)) if size < 2 and name not in known]:
        raise ValueError(
            f"The groups {listing(alone)} in {title!r} are new, and one row cannot show their level. Pass "
            "more of their rows."
        )
    return groups, np.array([known.get(*both) for both in zip(names, levels_of(scores, groups, None))])
