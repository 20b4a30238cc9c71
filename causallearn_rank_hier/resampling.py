"""The bootstrap: search resampled rows again and again, and see what recurs."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from typing_extensions import Unpack

from .api import rank_hier, search_settings
from .data.checks import flagged
from .data.chunks import is_chunked
from .data.frames import is_dask_frame, two_dimensional
from .data.nominal import variables_of
from .data.preparation import checked_table, from_table, ordinal_columns
from .data.rows import Rows
from .data.study.options import Study
from .data.table import Table
from .data.treatment import Treatment
from .finding import find_model
from .options import SearchOptions, completed, takes
from .report import recurrence
from .report.pictures.canvas import Path, check_path, save
from .report.pictures.heat_map import heat_map
from .report.recurrence import Sketch, path_lines, path_table, sketch
from .report.short_names import short_names
from .result import LatentHierarchy
from .search.base.problem import Settings
from .search.knowledge.prior import Prior
from .search.orient.directing import RowsAtHand
from .support.arguments import check_count
from .support.matrices import Floats
from .support.progress import Progress
from .support.text import braced, counted
from .support.threads import one_thread

FITS_PER_RESAMPLE = 180  # enough for the descents; the long exploration of near misses is cut short


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """What `bootstrap` returns. Frequencies are shares of the resamples that could be searched.

    Attributes
    ----------
    result : LatentHierarchy
        The search of the full data, whose latents the tables name.
    clusters : DataFrame
        Each `cluster` that occurred, whether it is `in_result`, and the `frequency` of exactly that set.
    levels : DataFrame
        Each `group` of each `level` of the result, the `frequency` of exactly that set on any level, and
        its mean `overlap` with the group most like it: the columns in both, over those in either.
    covers : DataFrame
        Each outermost `cover`, the `frequency` of a match for it, and of one with the `same_size`.
    edges : DataFrame
        Each `cover` and `other` that were ever adjacent, whether they are `in_result`, the `frequency`
        of the edge, and how often it pointed `forward` to `other`, or `backward`.
    other_edges : DataFrame
        The same for the `first` and `second` end of each edge outside the hierarchy, with how often it was
        `shared_noise`.
    paths : DataFrame
        The rows of those two tables that are paths, or would be: the `first` and `second` end, causes first,
        with `in_result`, `frequency`, `forward` and `backward`.
    together : DataFrame of shape (n_columns, n_columns)
        How often two columns had the same latent parents.
    n_resamples, n_failed : int
        The resamples drawn, and those of them that could not be searched.
    failures : dict
        The reason for each failure, with how often it occurred.

    Examples
    --------
    >>> from causallearn_rank_hier import bootstrap
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
    >>> stability = bootstrap(data, n_resamples=3, random_state=0)
    >>> dict(zip(stability.clusters["cluster"], stability.clusters["frequency"]))
    {('X1', 'X2', 'X3'): 1.0, ('X4', 'X5', 'X6'): 1.0}
    """

    result: LatentHierarchy
    clusters: pd.DataFrame
    covers: pd.DataFrame
    edges: pd.DataFrame
    together: pd.DataFrame
    n_resamples: int
    failures: dict[str, int]
    levels: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=recurrence.LEVEL_FIELDS))
    other_edges: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=recurrence.OTHER_FIELDS))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A file that was saved without `levels` cannot say how often they recurred."""
        unknown = [
            (number, tuple(group), np.nan, np.nan)
            for number, level in enumerate(state["result"].levels)
            for group in level
        ]
        levels = pd.DataFrame(unknown, columns=recurrence.LEVEL_FIELDS)
        vars(self).update(
            {"levels": levels, "other_edges": pd.DataFrame(columns=recurrence.OTHER_FIELDS)} | state
        )

    @property
    def n_failed(self) -> int:
        """The number of resamples that could not be searched.

        Returns
        -------
        int
            The sum of `failures`, which has the reasons. These resamples count in no frequency.

        Examples
        --------
        >>> from causallearn_rank_hier import bootstrap
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> bootstrap(data, n_resamples=3, random_state=0).n_failed
        0
        """
        return sum(self.failures.values())

    @property
    def paths(self) -> pd.DataFrame:
        """How often each path recurs, and with which direction.

        Returns
        -------
        DataFrame
            The paths of the result, causes first, and then those that only resamples have. `first` and
            `second` are the ends, as tuples of names. `in_result` says whether the result has the path,
            `frequency` how often the ends were joined, and `forward` and `backward` how often by an arrow.

        Examples
        --------
        Two scales are always joined, and nothing tells which causes the other.

        >>> from causallearn_rank_hier import bootstrap
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> paths = bootstrap(data, n_resamples=3, random_state=0).paths
        >>> paths[["first", "second", "frequency", "forward", "backward"]].to_numpy().tolist()
        [[('L1',), ('L2',), 1.0, 0.0, 0.0]]
        """
        return path_table(self.result._model, self.edges, self.other_edges)

    def draw(self, path: Path | None = None) -> Figure:
        """Draw `together` as a heat map, with the clusters of `result` outlined.

        Parameters
        ----------
        path : str or path-like, optional
            A file to save the picture in. Its ending, such as .png, .pdf or .svg, names the format.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, which pyplot does not track.

        Examples
        --------
        >>> import io
        >>> from causallearn_rank_hier import bootstrap
        >>> from causallearn_rank_hier.evaluation import example_graph, simulate
        >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
        >>> figure = bootstrap(data, n_resamples=3, random_state=0).draw()
        >>> figure.savefig(picture := io.BytesIO(), format="svg")
        >>> b"<svg" in picture.getvalue()
        True
        """
        check_path(path)
        return save(heat_map(self.together, self.result.clusters), path)

    def __repr__(self) -> str:
        short = short_names(self.together.columns)

        def shown(names: Iterable[str]) -> str:
            return braced(short.get(name, name) for name in names)

        lines = [
            f"How often the result recurs in {counted(self.n_resamples, 'resample')} ({self.n_failed} failed)"
        ]
        if self.levels.frequency.notna().any():
            for number, level in self.levels.drop_duplicates("group").groupby("level"):
                lines.append(f"Level {number}: the same group, and the overlap of the nearest")
                lines += [
                    f"{row.frequency:5.0%} {row.overlap:5.0%}  {shown(row.group)}"
                    for row in level.itertuples()
                ]
        else:
            clusters = self.clusters[self.clusters["in_result"].astype(bool)]
            lines += [f"{row.frequency:5.0%}  {shown(row.cluster)}" for row in clusters.itertuples()]
        model, paths = self.result._model, self.paths
        lines += path_lines(model, paths, shown)
        printed = set(paths.loc[paths.in_result, ["first", "second"]].itertuples(index=False, name=None))
        by_noise = {(model.members(a), model.members(b)) for a, b, _, mark in model.links if mark == "=>"}
        edges = [
            f"{share:5.0%}  edge between {shown(first)} and {shown(second)}"
            + (f"; {forward:.0%} as {shown(first)} => {shown(second)}" if (first, second) in by_noise else "")
            for table in (self.edges, self.other_edges)
            for first, second, in_result, share, forward, *_ in table.itertuples(index=False)
            if in_result and (first, second) not in printed
        ]
        if edges:
            lines += ["Other edges" if printed else "Edges", *edges]
        return "\n".join(lines)


@takes(SearchOptions)
def bootstrap(
    data: Any,
    *,
    n_resamples: int = 200,
    random_state: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    alpha: float | None = None,
    **options: Unpack[SearchOptions],
) -> Stability:
    """How often each group, cover, path and edge comes back when the rows are drawn again with replacement.

    The rows are read and screened once, and the ordinal columns, any lags and the tolerance are settled on
    them. Every resample keeps the knowledge. It has the sampling error of the data plus as much again of its
    own, so it is searched and directed at half the sample size. With `subject`, whole subjects are drawn, and
    with `time_series`, blocks of rows.

    Parameters
    ----------
    data : array or DataFrame of shape (n_samples, n_columns)
        The rows, all in memory.
    n_resamples : int, default 200
        The number of searches.
    random_state : int or numpy.random.Generator, optional
        With the same seed, the result is the same for any `n_jobs` and any joblib backend.
    n_jobs : int, optional
        Workers, as in joblib. The default is one, or what `joblib.parallel_config` says.
    alpha : float, optional
        The significance level of the rank tests, as in `rank_hier`.
    **options

    Returns
    -------
    Stability
        The search of the full data, and tables of how often its parts recur. `print` shows the main ones.

    Examples
    --------
    Three resamples keep this quick. Use the default for figures that you report.

    >>> from causallearn_rank_hier import bootstrap
    >>> from causallearn_rank_hier.evaluation import example_graph, simulate
    >>> data = simulate(example_graph("two_factors"), 1000, weights="survey", random_state=0)
    >>> print(bootstrap(data, n_resamples=3, random_state=0))
    How often the result recurs in 3 resamples (0 failed)
    Level 0: the same group, and the overlap of the nearest
     100%  100%  {X1, X2, X3}
     100%  100%  {X4, X5, X6}
    Paths: how often the two are joined, and how often by an arrow each way
      100%   L1 -- L2     0% as L1 -> L2     0% reversed
    """
    given, seeds = completed(SearchOptions, options, "bootstrap"), _seeds(n_resamples, random_state)
    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of processes, or -1 for all cores, not {n_jobs!r}.")
    if data is None or is_chunked(data) or is_dask_frame(data):
        raise ValueError("bootstrap draws from all the rows at once. Pass them as one array or DataFrame.")
    prior = Prior(**given)
    # The lists inside these may have come as iterators, which the prior has used up.
    given |= {"tiers": prior.tiers, "known_clusters": prior.clusters}
    result = rank_hier(data, alpha, **given)
    treatment = Treatment.of(given, prior.causes, prior.observed)
    table = checked_table(two_dimensional(data), given["node_names"], treatment)
    study = result._sample.study if result._sample else None
    design = replace(table.design, n_lags=study.n_lags if study else 0)
    scale = result._sample.scale if result._sample else None
    has_scores = np.isin(range(len(table.names)), list(scale.curves if scale else ()))
    plan = _Plan(
        replace(table, rows=Rows(None), notes=(), alerts=(), design=design),
        replace(
            treatment,
            declared=flagged(table.names, ordinal_columns(table, treatment) & has_scores),
            study=Study(),
        ),
        replace(
            search_settings(given, alpha, Progress()), tolerance=result.tolerance, effort=FITS_PER_RESAMPLE
        ),
        prior,
        prior.causes if given["non_gaussian"] else None,
    )
    rows = np.asarray(table.rows.block)
    outcomes = _run(
        [delayed(_search)(rows, plan, seed) for seed in seeds], n_jobs, Progress(given["show_progress"])
    )

    resamples = [outcome for outcome in outcomes if isinstance(outcome, Sketch)]
    failures = dict(Counter(outcome for outcome in outcomes if isinstance(outcome, str)).most_common())
    if failures:
        account = (
            f"{len(seeds) - len(resamples)} of {len(seeds)} resamples could not be searched. "
            f"The commonest reason: {next(iter(failures))}"
        )
        if not resamples:
            raise ValueError(account)
        warnings.warn(f"{account} Frequencies are shares of the others.", stacklevel=2)
    full, names = sketch(result._model), variables_of(table.names, table.nominal)
    covers, edges, others = recurrence.covers_and_edges(full, resamples)
    clusters, together = recurrence.clusters(full, resamples), recurrence.together(names, resamples)
    levels = recurrence.levels(full, resamples)
    return Stability(result, clusters, covers, edges, together, len(seeds), failures, levels, others)


@dataclass(frozen=True)
class _Plan:
    table: Table  # without its rows, which workers can then share
    treatment: Treatment
    settings: Settings
    prior: Prior
    causes: Collection[str] | None  # only if edges are directed by non-Gaussian noise


def _seeds(n_resamples: Any, random_state: Any) -> list[int]:
    """One for each resample, so that it does not matter which worker takes which."""
    check_count("n_resamples", n_resamples, 1)
    try:
        rng = np.random.default_rng(random_state)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"random_state must be a whole number from 0, a numpy Generator or None, not {random_state!r}."
        ) from error
    return rng.integers(2**63, size=int(n_resamples)).tolist()


def _run(tasks: list[Any], n_jobs: int | None, progress: Progress) -> list[Sketch | str]:
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # this backend hands over all results at the end
        parallel = Parallel(n_jobs)

    # Workers that are threads restore these two settings in any order, so they are restored once more here.
    with warnings.catch_warnings(), one_thread(), closing(progress):
        warnings.simplefilter("ignore", UserWarning)
        return list(progress.over("resamples", parallel(tasks), len(tasks)))


def _search(rows: Floats, plan: _Plan, seed: int) -> Sketch | str:
    """The sketch of one resample's result, or the reason why its rows cannot be used."""
    drawn, design = plan.table.design.resampled(len(rows), np.random.default_rng(seed))
    with warnings.catch_warnings(), one_thread():
        warnings.simplefilter("ignore")
        table = replace(plan.table, rows=Rows(rows[drawn]), design=design)
        try:
            sample, _ = from_table(table, plan.treatment)
        except ValueError as error:
            return str(error)
        halved = replace(sample, n_effective=sample.n_effective / 2, n_attenuated=sample.n_attenuated / 2)
        halved = replace(halved, gaps=sample.gaps and sample.gaps._replace(n=sample.gaps.n / 2))
        at_hand = None if plan.causes is None else RowsAtHand(table, plan.causes, share=1 / 2)
        return sketch(find_model(halved, sample.variables, plan.settings, plan.prior, rows=at_hand).model)
