"""The best graph of the paper's class for a wide table: which starts it gets, and how it is scored."""

from __future__ import annotations

import numpy as np

from ..graph.covers import CoverGraph
from ..model.start import quick_start
from .base.problem import VERY_WIDE, Problem
from .repair.descent import LAST_CHECK, Check, Scored, by_score
from .repair.passes import repair_wide
from .tree.growth import best_tree


def from_a_tree(problem: Problem, is_promising: Check | None) -> Scored:
    """At any sign of loops, the rank tests give a second start. A cover of three can imitate them."""
    progress, is_very_wide = problem.settings.progress, problem.n_columns > VERY_WIDE
    progress.stage("tree")
    found = repaired(problem, best_tree(problem), is_brief=is_very_wide)
    flat = found.graph.flattened()
    has_loops = sum(len(flat.parents[v]) > 1 for v in flat.latents) > 1  # one can be chance
    if is_very_wide or not has_loops and max(flat.size.values()) < 3 and problem.is_fitted_by(found):
        return found
    if is_promising and not is_promising(found, LAST_CHECK):
        return found
    progress.stage("rank tests", problem.n_columns)
    return min(found, repaired(problem, problem.rank_graph()), key=by_score)


def repaired(problem: Problem, first: CoverGraph, is_brief: bool = False) -> Scored:
    graph = repair_wide(problem, first, is_brief)
    if problem.n_columns > VERY_WIDE:  # starting values are enough to judge it, and a fit takes long
        return Scored(quick_start(problem.observed, graph), np.inf)
    problem.settings.progress.stage("final fit")
    return problem.repair().fit(graph)
