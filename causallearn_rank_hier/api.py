"""The entry point: check the arguments, run the search, and wrap up the result."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from typing_extensions import Unpack

from .data import Sample, diagnostics
from .data.origin import origin_of
from .data.preparation import prepare_with_rows
from .data.treatment import Treatment
from .finding import find_model
from .model.misfit import MOST_TOLERANCE
from .model.nominal import as_fitted
from .model.refitting import fit_graph
from .options import SearchOptions, completed, declared, takes
from .rank.ci_test import RankTest
from .result import LatentHierarchy
from .search.base.problem import VERY_WIDE, Settings
from .search.binary import Rereading
from .search.knowledge.prior import Prior
from .search.orient.directing import RowsAtHand, hint_at_the_option
from .support.notes import option, refusal, warn
from .support.progress import Progress
from .support.threads import one_thread
from .support.version import __version__

LARGEST_COVER = 6
MOST_COLUMNS_FOR_OWN_TEST = 100


@takes(SearchOptions)
def rank_hier(
    data: Any = None,
    alpha: float | None = None,
    *,
    cov: Any = None,
    n_samples: int | None = None,
    rank_test: Any = None,
    verbose: bool = False,
    **options: Unpack[SearchOptions],
) -> LatentHierarchy:
    """Find the latent variables behind the columns, and how they cause one another.

    Parameters
    ----------
    data : array or data frame of shape (n_samples, n_columns), or an iterator of such chunks
        From pandas, pyarrow, Polars or Dask. Missing cells are NaN. Give `data`, or `cov` with `n_samples`.
    alpha : float, optional
        The significance level of the rank tests. By default it falls with the sample size and the number
        of columns, and the likelihood phase may try other values too.
    cov : array or DataFrame of shape (n_columns, n_columns), optional
        A covariance or correlation matrix.
    n_samples : int, optional
        The number of rows behind `cov`. From 10**9 on, the matrix is taken to be exact.
    rank_test : object, optional
        Your own test, with `test(pcols, qcols, r, alpha)` or `pvalue(A, B, r)`. It needs no `data`
        if it has `names`, or if `node_names` is given.
    verbose : bool, default False
        Print each step, and a table of the candidates.
    **options

    Returns
    -------
    LatentHierarchy
        A `CausalGraph` whose `G` is the Markov equivalence class over columns and latents.

    References
    ----------
    Huang, B., Low, C., Xie, F., Glymour, C., and Zhang, K. (2022). Latent Hierarchical Causal
    Structure Discovery with Rank Constraints. Advances in Neural Information Processing Systems 35
    (NeurIPS 2022). arXiv:2210.01798.

    Examples
    --------
    >>> from causallearn_rank_hier import rank_hier
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, random_state=0)
    >>> rank_hier(data).clusters
    [['X1', 'X2', 'X3'], ['X4', 'X5', 'X6']]
    """
    started = time.perf_counter()
    given = completed(SearchOptions, options, "rank_hier")
    prior, progress = Prior(**given), Progress(given["show_progress"], verbose)
    settings = search_settings(given, alpha, progress, rank_test)
    refine, non_gaussian = settings.refine, given["non_gaussian"]
    if prior and not refine:
        raise ValueError(
            "Prior knowledge is used by the likelihood phase, which is off. Pass refine=True, or leave out "
            "background_knowledge, causes, known_clusters, nominal, observed, tiers and waves."
        )
    if rank_test is not None:
        _check_own_test(rank_test, settings.tolerance)
    treatment = Treatment.of(given, prior.causes, prior.observed)
    _check_non_gaussian(non_gaussian, data, treatment)
    if rank_test is not None and data is None and cov is None:
        sample, table, names = None, None, _names_without_data(rank_test, given["node_names"], refine)
    else:
        treatment = replace(treatment, rereads=bool(non_gaussian))
        sample, _, table = prepare_with_rows(data, cov, n_samples, given["node_names"], treatment)
        names = sample.variables
    if sample and sample.nominal and (rank_test is not None or not settings.measured_edges):
        raise ValueError(
            f"The nominal cause {sample.nominal[0].name!r} needs edges from columns, and the built-in test. "
            "Drop it, or leave out rank_test, refine=False and measured_edges=False."
        )
    if rank_test is not None:
        _check_columns_for_own_test(rank_test, names)
    if isinstance(rank_test, RankTest) and rank_test.sample.study:
        rank_test = rank_test._by_variables()
    rereading = Rereading(table, treatment, sample) if table and sample and rank_test is None else None
    if sample and not (prior.marks or prior.tiers):
        sample = _with_warning_of_waves(sample)

    rows = RowsAtHand(table, prior.causes) if table and non_gaussian else None
    with closing(progress), one_thread():
        model, notes, sample, start = find_model(sample, names, settings, prior, rank_test, rows, rereading)
        result = LatentHierarchy(model, sample, notes, progress.shows_bar)
        warn(notes[-1:] if not (model.covers or settings.measured_edges) else ())
        if sample and refine and len(names) <= VERY_WIDE:
            result.fit = fit_graph(as_fitted(model, sample), sample, start)

    warn(unmet := prior.unmet(result.G))
    result.notes += tuple(unmet)
    if table and not non_gaussian and treatment.correlation != "rank" and not table.design:
        result.notes += hint_at_the_option(model, table)
    own = {"data": data, "cov": cov, "n_samples": n_samples, "alpha": alpha, "rank_test": rank_test}
    arguments = {name: value for name, value in own.items() if value is not None}
    arguments |= {
        name: given[name] for name in options if given[name] is not declared(SearchOptions)[name].default
    }
    result._origin = origin_of(arguments, __version__)
    result.PC_elapsed = time.perf_counter() - started
    return result


def search_settings(
    given: Mapping[str, Any], alpha: float | None, progress: Progress, rank_test: Any = None
) -> Settings:
    """`given` has all of `SearchOptions`."""
    size, tolerance = given["max_cover_size"], given["tolerance"]
    _check_ranges(alpha, size, tolerance)
    refine = rank_test is None if given["refine"] is None else bool(given["refine"])
    measured_edges, structure = refine and bool(given["measured_edges"]), given["structure"]
    if structure != "auto" and not refine:
        raise refusal(
            "{structure=?} needs the likelihood phase, which {refine=False} turns off. Leave out one of "
            "them.",
            structure,
        )
    if structure == "auto" and refine and given["waves"] is not None and len(given["waves"]):
        structure = "paths"  # a latent above the waves would stand at no one time
    return Settings(alpha, int(size), refine, tolerance, progress, measured_edges, structure=structure)


def _with_warning_of_waves(sample: Sample) -> Sample:
    p = len(sample.variables)
    if alert := diagnostics.of_waves(sample.corr[:p, :p], sample.n_effective, sample.variables):
        warn([alert])
    return replace(sample, notes=(*sample.notes, alert)) if alert else sample


def _check_ranges(alpha: object, max_cover_size: object, tolerance: object) -> None:
    def within(value: Any, kind: Any, low: float, high: float) -> bool:
        return isinstance(value, kind) and not isinstance(value, bool) and low <= value <= high

    if alpha is not None and not within(alpha, Real, 1e-300, 1 - 1e-12):
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha!r}. Leave it out for the default.")
    if not within(max_cover_size, Integral, 1, LARGEST_COVER):
        raise refusal(
            "{max_cover_size} must be a whole number from 1 to {}, not {!r}. A cover of size k needs 2k + 2 "
            "neighbours, so 3 is nearly always enough.",
            LARGEST_COVER,
            max_cover_size,
        )
    if tolerance is not None and not within(tolerance, Real, 0, MOST_TOLERANCE):
        raise ValueError(
            f"tolerance is an RMSEA from 0 to {MOST_TOLERANCE}, not {tolerance!r}. Try 0.05, or leave it out."
        )


def _check_non_gaussian(non_gaussian: object, data: Any, treatment: Treatment) -> None:
    if non_gaussian and data is None:
        raise refusal(
            "{non_gaussian=True} needs the rows, since a covariance matrix has no higher moments. Pass the "
            "rows, or leave the option out."
        )
    if non_gaussian and (clashing := {"weights", "subject"}.intersection(treatment.study.keywords)):
        raise refusal(
            "{non_gaussian=True} and {} cannot be combined, since the tests of direction need equal, "
            "independent rows. Leave out one of them.",
            option(min(clashing)),
        )
    if non_gaussian and treatment.correlation == "rank":
        raise refusal(
            '{correlation="rank"} makes every column normal, which leaves nothing for {non_gaussian=True}. '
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
