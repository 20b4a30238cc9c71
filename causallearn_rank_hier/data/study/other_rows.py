"""Take the groups' levels and the past out of rows that had no part in the search."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..answers import Hints
from ..checks import Floats, listing
from .aside import labels_of, series_of, source_of
from .design import Design, places_in
from .record import Record
from .remainder import levels_of
from .series import foretold


def remainder_of(scores: Floats, data: Any, record: Record) -> Floats:
    """`scores` are the standard scores of the rows of `data`. A row without enough past is NaN."""
    frame, design = pd.DataFrame(data), Design()
    if "within" in record.roles:
        source = source_of("within", record.column("within", data).to_numpy(), frame, ())
        groups, names = labels_of(source._replace(title=repr(record.roles["within"][0])), Hints())
        known = dict(zip(record.groups, record.levels))
        if alone := [
            name for name, size in zip(names, np.bincount(groups)) if size < 2 and name not in known
        ]:
            raise ValueError(
                f"The groups {listing(alone)} in {record.roles['within'][0]!r} are new, and one row cannot "
                "show their level. Pass more of their rows."
            )
        own = levels_of(scores, groups, None)
        levels = np.reshape([known.get(name, level) for name, level in zip(names, own)], own.shape)
        scores, design = scores - levels[groups], replace(design, groups=groups)
    if record.is_series:
        series = series_of(design.groups, _subjects(data, record), len(frame))
        scores = scores - foretold(scores, series, places_in(series), record.n_lags).values
    return scores / record.spread


def _subjects(data: Any, record: Record) -> Any:
    return pd.factorize(record.column("subject", data))[0] + 1 if "subject" in record.roles else None
