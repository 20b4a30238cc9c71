"""The best graph if the model holds exactly: rank tests give the starts, and likelihood repairs them."""

from __future__ import annotations

from collections.abc import Iterator

from ..covers import CoverGraph
from ..model.fit import final_estimate
from .problem import EXACT_COVARIANCE, FULL_EFFORT, WIDE, Problem
from .repair.descent import Check, Scored, by_score
from .repair.nesting import nest
from .repair.score import Penalty
from .repair.wide import repair_wide

LENIENT_ALPHA = 0.1  # splits less and so gives larger covers, which a repair can take apart


def best_exact_graph(problem: Problem, is_promising: Check | None = None) -> Scored:
    """The search ends early once `is_promising` says no."""
    options, progress = problem.options, problem.options.progress
    repair = problem.repair(Penalty.exact(problem.n))
    progress.stage("rank tests", problem.n_columns)
    first = problem.rank_graph()
    progress.stage("likelihood")
    if problem.n >= EXACT_COVARIANCE and (perfect := final_estimate(problem.observed, first, None)).chi2 < 1:
        return Scored(perfect, repair.penalty.of_graph(first))
    if problem.n_columns > WIDE:
        graph = repair_wide(problem, first, repair.penalty)
        progress.stage("final fit")
        return repair.fit(graph)

    repair.is_promising = is_promising
    repair.improve(repair.begin(first), _other_starts(problem))
    finalists = [
        nest(repair, scored)[0] for scored in repair.finalists(8 if options.effort >= FULL_EFFORT else 1)
    ]
    best = min(finalists + ([repair.fit(first)] if first.host else []), key=by_score)
    progress.say(f"likelihood: {len(best.graph.latents)} covers, chi2 = {best.estimate.chi2:.1f}")
    return best


def _other_starts(problem: Problem) -> Iterator[CoverGraph]:
    yield problem.rank_graph(pairs_last=True)
    if problem.options.alpha is None:
        yield problem.rank_graph(LENIENT_ALPHA)
