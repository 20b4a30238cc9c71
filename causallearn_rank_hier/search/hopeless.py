"""Whether the levels' misfit comes from the faults of real items, which no graph of covers will fit."""

from __future__ import annotations

import numpy as np

from ..graph.covers import CoverGraph
from ..model.misfit import chance_discrepancy
from ..model.modification import typical_misfit
from .base.problem import EXACT_COVARIANCE, VERY_WIDE, WIDE, Problem
from .baseline import Baseline
from .mending import Mending
from .repair.descent import Scored
from .tree.growth import best_tree

ROWS_PER_COLUMN = 5  # with fewer, the rank tests of wide data see next to nothing
FEWEST_TO_LOCALISE = 22  # columns; in a smaller graph, even one wrong cover spoils most correlations
RAISED_MEDIAN = 1.2  # of the squared residuals, over what chance gives
LEAST_SPREAD = 1 / 3  # the median's excess over the mean's: 1 if misfit is even, near 0 if it is local
SAMPLED_COLUMNS = 60  # of very wide data, whose levels take long; the median's error is then about 5%
TRIAL_COLUMNS = 30  # a tree on so many takes under a second, and three factors leave it 348 df
LEFT_BY_TRUE_COVERS = 0.1  # of the excess: one standard error, where the levels have twice chance's misfit


def is_exact_search_hopeless(baseline: Baseline, mending: Mending) -> bool:
    problem = baseline.problem
    if problem.n_columns < FEWEST_TO_LOCALISE or problem.n >= EXACT_COVARIANCE:
        return False
    is_wide = problem.n_columns > WIDE
    if is_wide and problem.n < ROWS_PER_COLUMN * problem.n_columns and baseline.is_close:
        return True
    if problem.n_columns > VERY_WIDE:
        baseline = Baseline(_neighbourhood(problem, SAMPLED_COLUMNS))
    excess = _excess(baseline.fitted, problem.n)
    if not _is_everywhere(baseline.fitted, excess):
        return False
    if _excess(_trial_of_covers(baseline), problem.n) < LEFT_BY_TRUE_COVERS * excess:
        return False
    return is_wide or not halves_the_misfit(mending.in_papers_class, baseline)


def halves_the_misfit(scored: Scored, baseline: Baseline) -> bool:
    n = baseline.problem.n
    return _excess(scored, n) <= _excess(baseline.fitted, n) / 2


def _is_everywhere(levels: Scored, excess: float) -> bool:
    """Most covers that the levels lack spoil a few correlations. The faults of real items spoil them all."""
    typical = typical_misfit(levels.estimate)
    return typical > RAISED_MEDIAN and typical - 1 > excess * LEAST_SPREAD


def _trial_of_covers(baseline: Baseline) -> Scored:
    """One cover above most columns spoils all correlations too, and so do any among precise columns.

    Only the second kind needs a tree, and it puts the levels far off.
    """
    part = _neighbourhood(baseline.problem, TRIAL_COLUMNS)
    p = part.n_columns
    one_cover = CoverGraph.of(p, {p: part.settings.max_cover_size}, [(p, column) for column in range(p)])
    return part.repair().fit(best_tree(part) if baseline.is_far_off else one_cover)


def _neighbourhood(problem: Problem, count: int) -> Problem:
    """The columns that are most like the first."""
    near = np.sort(np.argsort(-np.abs(problem.corr[0]).round(10), kind="stable")[:count])
    block = np.ix_(near, near)
    return Problem(
        problem.corr[block], problem.n, problem.settings, unobserved=problem.observed.unobserved[block]
    )


def _excess(scored: Scored, n: float) -> float:
    """Its misfit for each degree of freedom beyond what chance would leave, in units of the latter."""
    chance = chance_discrepancy(n, scored.graph.n_measured)
    return scored.estimate.discrepancy / max(scored.df, 1) / chance - 1
