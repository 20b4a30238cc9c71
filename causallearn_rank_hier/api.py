"""The entry point: check the arguments, run the search, and wrap up the result."""

from __future__ import annotations

import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from .data import Sample
from .data.preparation import Treatment, prepare_with_rows
from .data.unobserved import as_flags
from .driver.directing import RowsAtHand, directed_by_noise, hint_at_the_option
from .driver.prior import Prior, objection
from .driver.settling import with_unobserved_pairs_settled
from .rank.ci_test import RankTest
from .rank.surrogates import PluggedRanks
from .result import LatentHierarchy
from .search.base.problem import VERY_WIDE, Options, Problem, three_phases
from .search.knowledge.rules import Knowledge
from .search.pipeline import Outcome, search
from .support.matrices import Floats
from .support.progress import Progress
from .support.threads import one_thread

LARGEST_COVER = 6
MOST_COLUMNS_FOR_OWN_TEST = 100
OWN_TEST_ALPHA = 0.005


def rank_hier(
    data: Any = None,
    alpha: float | None = None,
    *,
    cov: Any = None,
    n_samples: int | None = None,
    node_names: Sequence[str] | None = None,
    max_cover_size: int = 3,
    refine: bool | None = None,
    tolerance: float | None = None,
    measured_edges: bool = True,
    non_gaussian: bool = False,
    background_knowledge: BackgroundKnowledge | None = None,
    causes: Sequence[str] | None = None,
    known_clusters: Mapping[str, Sequence[str]] | None = None,
    correlation: str = "auto",
    ordinal: Sequence[str] | None = None,
    answer_order: Sequence[Any] | None = None,
    na_values: Sequence[Any] | None = None,
    screen_rows: bool = False,
    rank_test: Any = None,
    n_jobs: int | None = None,
    verbose: bool = False,
    show_progress: bool = True,
) -> LatentHierarchy:
    """Find the latent variables behind the columns, and how they cause one another.

    Parameters
    ----------
    data : array or data frame of shape (n_samples, n_columns), or an iterator of such chunks
        From pandas, pyarrow, Polars or Dask. Missing cells are NaN. Give `data`, or `cov` with `n_samples`.
    alpha : float, optional
        The level of the rank tests. By default it falls with the sample size and the number of
        columns, and the likelihood phase may try other levels too.
    cov : array or DataFrame of shape (n_columns, n_columns), optional
        A covariance or correlation matrix.
    n_samples : int, optional
        The number of rows behind `cov`. From 10**9 on, the matrix is taken to be exact.
    node_names : list of str, optional
        The default is a DataFrame's labels, or X1, X2, ...
    max_cover_size : int, default 3
        The most latents that may share one cluster of children, up to 6.
    refine : bool, optional
        Whether to check and repair the graph by penalised likelihood. It is on unless `rank_test`
        is given. False gives the paper's three phases alone.
    tolerance : float, optional
        Misfit to overlook, as an RMSEA. Zero asks for exact constraints. By default they are used
        if an exact graph beats the approximate levels, and otherwise
        the tolerance is estimated.
    measured_edges : bool, default True
        Whether a column may cause a column or a latent, and two columns may share noise. False keeps
        to the paper's class, and so does `refine=False`.
    non_gaussian : bool, default False
        Direct the edges that the equivalence class leaves open, where third and fourth moments fit one
        direction and reject the other. It needs rows of continuous columns.
    background_knowledge : causallearn.utils.PCUtils.BackgroundKnowledge.BackgroundKnowledge, optional
        Required and forbidden edges and tiers, among the columns and the latents of `known_clusters`.
    causes : list of str, optional
        Columns that are effects of no latent, and of no column outside the list. They may be binary.
    known_clusters : dict of str to list of str, optional
        For each name, columns that get one latent of that name. Other columns may join them.
    correlation : {"auto", "pearson", "rank"}, default "auto"
        "auto" gives ordinal columns polychoric correlations. "rank" resists outliers.
    ordinal : list of str, optional
        The columns to treat as ordinal, in place of those that are recognised.
    answer_order : list of str, optional
        Answers in words from the lowest to the highest, or several such lists. The usual English scales
        need none.
    na_values : list, optional
        The numbers and words that mark a missing cell. By default a code such as 99 that lies far outside
        the values of several columns is taken for one, with a warning. `[]` keeps every number.
    screen_rows : bool, default False
        Leave out straight-liners and gross outliers. Otherwise they only get a warning.
    rank_test : object, optional
        Your own test, with `test(pcols, qcols, r, alpha)` or `pvalue(A, B, r)`. It needs no `data`
        if it has `names`, or if `node_names` is given.
    n_jobs : int, optional
        Processes for the likelihood phase on wide data, as in joblib. The default is one.
    verbose : bool, default False
        Print each step.
    show_progress : bool, default True
        Show progress once the search has taken two seconds.

    Returns
    -------
    LatentHierarchy
        A `CausalGraph` whose `G` is the Markov equivalence class over columns and latents.

    Examples
    --------
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
    >>> rank_hier(data).clusters
    [['X1', 'X2', 'X3'], ['X4', 'X5', 'X6']]
    """
    started = time.perf_counter()
    check_options(alpha, max_cover_size, tolerance, n_jobs)
    refine = rank_test is None if refine is None else bool(refine)
    prior = Prior(background_knowledge, causes, known_clusters, bool(measured_edges))
    if prior and not refine:
        raise ValueError(
            "Prior knowledge is used by the likelihood phase, which is off. Pass refine=True, or leave out "
            "background_knowledge, causes and known_clusters."
        )
    if rank_test is not None:
        _check_own_test(rank_test, tolerance)
    treatment = Treatment.of(correlation, ordinal, prior.causes, answer_order, na_values, screen_rows)
    _check_non_gaussian(non_gaussian, data, correlation)
    if rank_test is not None and data is None and cov is None:
        sample, table, names = None, None, _names_without_data(rank_test, node_names, refine)
    else:
        treatment = replace(treatment, rereads=bool(non_gaussian))
        sample, _, table = prepare_with_rows(data, cov, n_samples, node_names, treatment)
        names = sample.names
    if rank_test is not None:
        _check_columns_for_own_test(rank_test, names)

    knowledge, progress = prior.for_columns(names), Progress(show_progress, verbose)
    options = Options(
        alpha,
        int(max_cover_size),
        refine,
        tolerance,
        n_jobs,
        progress,
        measured_edges=refine and bool(measured_edges),
    )
    try:
        rows = RowsAtHand(table, prior.causes) if table and non_gaussian else None
        result = search_sample(sample, names, options, knowledge, rank_test, rows=rows)
    finally:
        options.progress.close()
    if table and not non_gaussian and correlation != "rank":
        result.notes += hint_at_the_option(result._structure(), table)
    result.PC_elapsed = time.perf_counter() - started
    return result


def search_sample(
    sample: Sample | None,
    names: Sequence[str],
    options: Options,
    knowledge: Knowledge | None,
    rank_test: Any = None,
    fit: bool = True,
    rows: RowsAtHand | None = None,
) -> LatentHierarchy:
    """With `rows`, open edges are directed by non-Gaussian noise."""
    with one_thread():
        if sample is None:
            order = sorted(range(len(names)), key=names.__getitem__)
            alpha = options.alpha or OWN_TEST_ALPHA
            outcome = Outcome(three_phases(PluggedRanks(rank_test, order, None, 0), alpha, options))
        else:
            order = _canonical_order(sample.corr, names)
            knowledge = knowledge and knowledge.reordered(order)
            outcome, sample = with_unobserved_pairs_settled(
                sample, order, lambda filled: search(_problem(filled, order, options, knowledge, rank_test))
            )
            if knowledge and outcome.rejected:
                alert = objection(outcome.rejected, [*(names[i] for i in order), *knowledge.cluster_names])
                warnings.warn(alert, stacklevel=3)
                outcome = replace(outcome, notes=(*outcome.notes, alert))
            if rows:
                options.progress.stage("directions")
                outcome = directed_by_noise(outcome, sample, order, rows, knowledge)
        fit_now = fit and options.refine and len(names) <= VERY_WIDE
        return LatentHierarchy(outcome, order, names, sample, fit_now, options.measured_edges)


def _problem(
    sample: Sample, order: list[int], options: Options, knowledge: Knowledge | None, rank_test: Any
) -> Problem:
    even = sample.attenuated()
    corr, n = even.corr[np.ix_(order, order)], even.n_effective
    ranks = None if rank_test is None else PluggedRanks(rank_test, order, corr, n)
    unobserved = as_flags(sample.unobserved, order)
    return Problem(corr, n, options, ranks, 1 - sample.reliability[order], knowledge, unobserved)


def _canonical_order(corr: Floats, names: Sequence[str]) -> list[int]:
    """An order that the correlations fix, so that ties break the same way however columns are given."""
    strength, peak = (corr**2).sum(axis=0).round(8), (corr**4).sum(axis=0).round(8)
    return sorted(range(len(corr)), key=lambda i: (-strength[i], -peak[i], names[i]))


def check_options(alpha: object, max_cover_size: object, tolerance: object, n_jobs: object) -> None:
    def within(value: Any, kind: Any, low: float, high: float) -> bool:
        return isinstance(value, kind) and not isinstance(value, bool) and low <= value <= high

    if alpha is not None and not within(alpha, Real, 1e-300, 1 - 1e-12):
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha!r}. Leave it out for the default.")
    if not within(max_cover_size, Integral, 1, LARGEST_COVER):
        raise ValueError(
            f"max_cover_size must be a whole number from 1 to {LARGEST_COVER}, not {max_cover_size!r}. "
            "A cover of size k needs 2k + 2 neighbours, so 3 is nearly always enough."
        )
    if tolerance is not None and not within(tolerance, Real, 0, 0.3):
        raise ValueError(
            f"tolerance is an RMSEA from 0 to 0.3, not {tolerance!r}. Try 0.05, or leave it out."
        )
    if n_jobs is not None and (not within(n_jobs, Integral, -np.inf, np.inf) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of processes, or -1 for all cores, not {n_jobs!r}.")


def _check_non_gaussian(non_gaussian: object, data: Any, correlation: str) -> None:
    if not isinstance(non_gaussian, bool | np.bool_):
        raise ValueError(f"non_gaussian must be True or False, not {non_gaussian!r}.")  # noqa: TRY004
    if non_gaussian and data is None:
        raise ValueError(
            "non_gaussian=True needs the rows, since a covariance matrix has no higher moments. Pass the "
            "rows, or leave the option out."
        )
    if non_gaussian and correlation == "rank":
        raise ValueError(
            'correlation="rank" makes every column normal, which leaves nothing for non_gaussian=True. '
            "Leave out one of them."
        )


def _check_own_test(rank_test: Any, tolerance: float | None) -> None:
    if isinstance(rank_test, type) or not (hasattr(rank_test, "test") or hasattr(rank_test, "pvalue")):
        raise TypeError(
            "rank_test must be an object with test(pcols, qcols, r, alpha) or pvalue(A, B, r), "
            f"such as RankTest(data), not {rank_test!r}."
        )
    if tolerance:
        raise ValueError(
            "tolerance applies to the built-in rank test only. Leave out tolerance or rank_test."
        )


def _names_without_data(rank_test: Any, node_names: Sequence[str] | None, refine: bool) -> tuple[str, ...]:
    if refine:
        raise ValueError("refine=True fits the graph to data. Pass data or cov, or leave refine out.")
    given = _columns_of(rank_test) if node_names is None else node_names
    if given is None:
        raise ValueError("The columns are unknown. Pass data, cov or node_names along with rank_test.")
    names = tuple(str(name) for name in given)
    if isinstance(given, str) or len(names) < 2:
        raise ValueError(f"node_names must list two columns or more, not {given!r}.")
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"The names {repeated} occur more than once. Give each column its own name.")
    return names


def _check_columns_for_own_test(rank_test: Any, names: Sequence[str]) -> None:
    if len(names) > MOST_COLUMNS_FOR_OWN_TEST:
        raise ValueError(
            f"rank_test is asked about every small set of columns, so it takes {MOST_COLUMNS_FOR_OWN_TEST} "
            f"columns at most, not {len(names)}. Choose fewer columns, or use the built-in test."
        )
    known = _columns_of(rank_test) or names
    # Other names may be a renaming, but the same names in another order are a mistake.
    if len(known) != len(names) or set(known) == set(names) and tuple(known) != tuple(names):
        raise ValueError(
            f"rank_test knows {len(known)} columns, {list(known)}, but the search has {len(names)}, "
            f"{list(names)}. Build it from the same columns, in the same order."
        )


def _columns_of(rank_test: Any) -> Sequence[str] | None:
    names = rank_test.sample.names if isinstance(rank_test, RankTest) else getattr(rank_test, "names", None)
    return None if names is None else [str(name) for name in names]
