"""The simplest graph that fits closely, for data that no graph fits exactly."""

from __future__ import annotations

from ..problem import WIDE, Problem
from ..repair.descent import Scored, by_score
from ..repair.score import Penalty
from .partitions import partition_graphs

LEAST_TOLERANCE, MOST_TOLERANCE = 0.01, 0.08


def simplest_close_fit(problem: Problem) -> tuple[Scored, float]:
    """Lower the tolerance until it is about the misfit that its own graph leaves."""
    tolerance = MOST_TOLERANCE
    close = closest_simple_graph(problem, tolerance)
    for _ in range(3):
        misfit = round(max(problem.rmsea(close), LEAST_TOLERANCE), 3)
        if misfit > 0.85 * tolerance:
            break
        tolerance = misfit
        close = closest_simple_graph(problem, tolerance, close)
    return close, tolerance


def closest_simple_graph(problem: Problem, tolerance: float, earlier: Scored | None = None) -> Scored:
    blurred, progress = problem.tolerating(tolerance), problem.options.progress
    progress.stage(f"approximate structure, tolerance {tolerance:g}")
    repair = blurred.repair(Penalty.approximate(blurred.n, problem.n_columns, tolerance))
    graphs = [*partition_graphs(problem.corr, problem.n)]
    if problem.n_columns <= WIDE:
        graphs.append(blurred.rank_graph())
    if earlier:
        graphs.append(earlier.graph)
    ends = []
    for scored in sorted(map(repair.begin, graphs), key=by_score)[:3]:
        progress.tick()
        ends.append(repair.descend(scored))
    best = repair.descend(min(ends, key=by_score), thorough=True)
    progress.say(
        f"tolerance {tolerance:g}: {len(best.graph.latents)} covers, RMSEA = {problem.rmsea(best):.3f}"
    )
    return best
