"""All the signs in a table of numbers, with one warning for one cause."""

from collections.abc import Collection
from typing import Any

from numpy.typing import NDArray

from ..checks import Names
from .counts import counts_warning, find_counts
from .groups import of_groups, of_subjects
from .series import Memory
from .statuses import of_statuses
from .subsample import FEWEST_ROWS, Subsample
from .tails import of_long_tails
from .weights import find_weights, weights_warning

FEWEST_PATTERNS = 8  # those of three answers of yes or no


def weight_columns(values: NDArray[Any], names: Names) -> list[int]:
    return find_weights(Subsample(values, names)) if len(values) >= FEWEST_ROWS else []


def count_column(values: NDArray[Any], names: Names) -> int | None:
    return find_counts(Subsample(values, names)) if len(values) >= FEWEST_PATTERNS and names[1:] else None


def in_rows(
    values: NDArray[Any],
    names: Names,
    causes: Collection[str],
    given: Collection[str],
    ranked: Collection[str] = (),
) -> list[str]:
    """The columns of the `given` keywords have left the table. Of `ranked`, only the order counts."""
    # A row of a table of patterns is no person, so neither its neighbours nor its groups say anything.
    if "counts" in given or len(values) < FEWEST_PATTERNS or len(names) < 2:
        return []
    table = Subsample(values, names)
    if (counts := find_counts(table)) is not None and names[counts] not in causes:
        return [counts_warning(table, counts)]
    if len(values) < FEWEST_ROWS:
        return []
    weights = [] if "weights" in given else [j for j in find_weights(table) if names[j] not in causes]
    found = [weights_warning(table, weights)] if weights else []
    found += of_long_tails(table, {*causes, *ranked}) + of_statuses(table, causes)
    subjects = None if "subject" in given else of_subjects(table, causes, given)
    if subjects or "subject" in given or "time_series" in given:
        groups = list(of_groups(table, causes, given, rows_are_related=True))
        return found + ([subjects] if subjects else []) + groups
    memory = Memory(values, names)
    is_series = memory.is_plainly_series if "within" in given else memory.is_series
    groups = list(of_groups(table, causes, given, rows_are_related=is_series))
    return found + groups + ([memory.warning] if is_series else [])
