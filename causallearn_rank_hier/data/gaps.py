"""Which cells are missing together, as standard errors need to know.

A scale that half of the people skipped loses half of what is known of its latent. As many scattered gaps
lose far less, since the other items make up for each.
"""

from typing import NamedTuple

import numpy as np

from ..support.matrices import Flags, Floats
from .rows import Rows

MOST_ROWS = 100_000  # that are looked at, from all partitions; they give each share to within 0.005
MOST_GROUPS = 12  # each costs as much as one step of a fit
LEAST_SHARE = 0.02  # of the rows; a smaller group changes an error by less than 1%
LEAST_COMPANY = 0.5  # of one column, which the gaps of a column must explain among the others' gaps


class Gaps(NamedTuple):
    """Groups of rows, in each of which cells are missing independently."""

    shares: Floats  # of the rows, for each group
    seen: Floats  # a row for each group: the share of each column's cells that are there
    coarse_reliability: Floats  # the part of the sample's reliability that categories and imputation leave
    n: float  # the rows, less an allowance for heavy tails


def groups_of_rows(rows: Rows, n_rows: int) -> tuple[Floats, Floats]:
    """`Gaps.shares` and `Gaps.seen`. The rows are divided by one column's gaps at a time."""

    def flags(values: Floats) -> list[Flags]:
        return [np.isnan(values)[np.random.default_rng(0).random(len(values)) < MOST_ROWS / n_rows]]

    absent = np.concatenate(rows.total(flags))
    groups = [(absent, *_best_division(absent, len(absent)))]
    while len(groups) < MOST_GROUPS and max(gain for _, gain, _ in groups):
        whole, _, column = groups.pop(int(np.argmax([gain for _, gain, _ in groups])))
        groups += [
            (part, *_best_division(part, len(absent)))
            for part in (whole[whole[:, column]], whole[~whole[:, column]])
        ]
    parts = [part for part, *_ in groups]
    return np.array(list(map(len, parts))) / len(absent), 1 - np.array([part.mean(axis=0) for part in parts])


def _best_division(absent: Flags, n_rows: int) -> tuple[float, int]:
    """How many of the others' gaps one column explains, or 0 if that is few; and that column."""
    counts = absent.sum(axis=0)
    varying = np.flatnonzero((counts > 0) & (counts < len(absent)))
    if len(varying) < 2:
        return 0.0, 0
    cov = np.cov(absent[:, varying].T)
    # Chance alone gives each pair a squared correlation of 1 / rows.
    others = (cov**2).sum(axis=0) / cov.diagonal() - cov.diagonal() - cov.trace() / len(absent)
    is_worth = np.minimum(counts, len(absent) - counts)[varying] >= LEAST_SHARE * n_rows
    gains = (len(absent) * others * (is_worth & (others >= LEAST_COMPANY * cov.diagonal()))).round(6)
    return float(gains.max()), int(varying[gains.argmax()])
