"""Run the steps, and choose between their results."""

from __future__ import annotations

from dataclasses import dataclass

from ..covers import CoverGraph
from ..hierarchy import Hierarchy
from ..model.likelihood import Estimate, Floats
from ..rank.surrogates import Ranks
from .colliders import with_clear_colliders
from .contest import Contest
from .exact import best_exact_graph
from .problem import Options, Problem
from .repair import moves
from .repair.descent import Scored


@dataclass(frozen=True)
class Outcome:
    graph: CoverGraph
    tolerance: float = 0.0
    estimate: Estimate | None = None  # of this graph, or of one close to it
    hierarchy: Hierarchy | None = None  # if the graph was built from its levels
    notes: tuple[str, ...] = ()


def search(corr: Floats, n: float, options: Options, ranks: Ranks | None = None) -> Outcome:
    """`ranks` replaces the built-in rank test."""
    problem, tolerance = Problem(corr, n, options, ranks), options.tolerance
    if not options.refine:
        options.progress.stage("rank tests", len(corr))
        return Outcome(problem.tolerating(tolerance or 0.0).rank_graph(), tolerance or 0.0)
    if tolerance == 0:
        return _exact(best_exact_graph(problem))
    contest, notes = Contest(problem), []
    if tolerance is None:
        is_hopeless = contest.is_exact_search_hopeless()
        exact = None if is_hopeless else best_exact_graph(problem, contest.is_promising)
        if exact and contest.is_won_by(exact):
            return _exact(exact)
        notes.append(contest.why_not(exact))
    overlooked = contest.levels.tolerance
    mended = contest.better_than_levels()
    estimate = with_clear_colliders((mended or contest.fitted_levels).estimate, overlooked)
    hierarchy = None if mended else contest.levels.hierarchy
    return Outcome(estimate.layout.graph, overlooked, estimate, hierarchy, tuple(notes))


def _exact(best: Scored) -> Outcome:
    return Outcome(moves.canonical(best.graph), 0.0, best.estimate)
