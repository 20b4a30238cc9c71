"""Refusals that rows, chunks and matrices share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack, solve_triangular

from ..support.matrices import Floats
from ..support.notes import DROP, first_of, refusal
from ..support.text import listing

Names = tuple[str, ...]

MAX_COLUMNS = 5000
# A smaller share of unexplained variance is rounding error. Deep hierarchies with large weights
# come within a few orders of magnitude of it, so it cannot be more generous.
SINGULAR = 1e-13
MOST_CANCELLING = 1.25  # the squared weights of unrelated items add up to 1, and those of a scale to less


def name_list(given: Any, role: str) -> list[str]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise ValueError(f'{role} must be a list of column names, such as ["age", "group"], not {given!r}.')
    return list(dict.fromkeys(map(str, given)))


def flagged(names: Sequence[str], flags: Any) -> list[str]:
    return [name for name, flag in zip(names, flags) if flag]


def refuse_columns(names: Sequence[str], flags: Any, problem: str, remedy: str, code: str = DROP) -> None:
    if flags.any():
        raise refusal("{}: {!n}. {}", problem, flagged(names, flags), remedy, code=code)


def check_width(width: int) -> None:
    if width < 2:
        raise ValueError(f"Too few columns: {width}. Pass several variables, one in each column.")
    if width > MAX_COLUMNS:
        raise ValueError(
            f"Too many columns: {width:,}, and the limit is {MAX_COLUMNS:,}. "
            "Select fewer, or transpose the table if its rows are the variables."
        )


def check_length(n_rows: int, width: int) -> None:
    if n_rows < width + 2:
        cause = "More columns than rows" if n_rows < width else "Too few rows"
        raise ValueError(
            f"{cause}: {width} columns need at least {width + 2} rows, and there are {n_rows}. "
            "Select fewer columns, or transpose the table if its rows are the variables."
        )


def column_names(width: int, labels: Iterable[Any] | None, node_names: Iterable[Any] | None) -> Names:
    """The caller's names, else the table's own, else X1, X2, ..."""
    if isinstance(node_names, str):
        raise ValueError(f"node_names is the single string {node_names!r}. Pass a list, one name a column.")
    chosen = labels if node_names is None else node_names
    if chosen is None:
        return tuple(f"X{i + 1}" for i in range(width))
    names = tuple(str(name) for name in chosen)
    if len(names) != width:
        raise ValueError(f"node_names has {len(names)} names for {width} columns. Give one for each column.")
    if len(set(names)) < width:
        repeated = [name for name, count in Counter(names).items() if count > 1]
        raise ValueError(f"Duplicate column names: {listing(repeated)}. Give each column a name of its own.")
    return names


def to_correlation(cov: Floats) -> Floats:
    spread = np.sqrt(np.diag(cov))
    corr = cov / spread[:, None] / spread
    corr = (corr + corr.T) / 2
    np.fill_diagonal(corr, 1.0)
    return corr


def check_independent(corr: Floats, names: Sequence[str]) -> None:
    """Refuse a positive semidefinite matrix in which some columns determine another."""
    # Pivoting leaves the dependent columns for last, whatever order they came in.
    factor, pivots, rank, _ = lapack.dpstrf(corr, tol=SINGULAR, lower=True)
    if rank == len(corr):
        return
    order = pivots - 1
    weights = solve_triangular(factor[:rank, :rank], factor[rank:, :rank][:3].T, lower=True, trans="T")
    findings = []
    for dependent, column in zip(order[rank:], weights.T):
        involved = np.sort(np.append(order[:rank][np.abs(column) > 1e-5], dependent))
        findings.append(_describe_dependence(corr, names, involved))

    raise refusal(
        "Collinear columns make the correlation matrix singular, not positive definite: {}. Drop each "
        "duplicate or total score and keep the items.",
        first_of(findings, len(corr) - rank),
        code=DROP,
    )


def _describe_dependence(corr: Floats, names: Sequence[str], involved: NDArray[np.intp]) -> str:
    if len(involved) == 2:
        return f"{names[involved[1]]!r} is a duplicate of {names[involved[0]]!r}, up to scale"
    # A sum varies more than its parts, so it has the largest standardised coefficient.
    null_vector = np.linalg.eigh(corr[np.ix_(involved, involved)])[1][:, 0]
    total = involved[np.argmax(np.abs(null_vector))]
    if abs(np.sign(null_vector).sum()) == len(involved) and np.abs(null_vector).max() ** 2 < 1 / (
        1 + MOST_CANCELLING
    ):
        raise same_sum_error([names[i] for i in involved])
    return f"{names[total]!r} is a weighted sum of {listing((names[i] for i in involved if i != total), 30)}"


def same_sum_error(names: Sequence[str]) -> ValueError:
    return refusal(
        "The rows have the same sum over {}, as ranks and shares of a whole do. Such collinear columns are "
        "forced to correlate negatively, and leaving out one of them only turns that into false latents. "
        "Use ratings or amounts that were given freely, or leave out all of these columns. If they are the "
        "dummies of one category, name that in {nominal=} instead.",
        listing(names, 30),
    )
