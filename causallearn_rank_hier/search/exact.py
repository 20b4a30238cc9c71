"""The best graph if the model holds exactly: rank tests give the starts, and likelihood repairs them."""

from __future__ import annotations

from collections.abc import Iterator

from ..covers import CoverGraph
from ..model.fit import final_estimate
from .phases.find_causal_clusters import ClusterSearch
from .problem import EXACT_COVARIANCE, FULL_EFFORT, WIDE, Problem
from .repair.descent import Scored, by_score
from .repair.nesting import nest
from .repair.score import Penalty
from .repair.wide import repair_wide

LENIENT_ALPHA = 0.1  # splits less and so gives larger covers, which a repair can take apart


def best_exact_graph(problem: Problem) -> Scored | None:
    """None if the tolerance is open and the data are too far from any exact graph to look for one."""
    options, progress = problem.options, problem.options.progress
    repair = problem.repair(Penalty.exact(problem.n))
    may_give_up = options.tolerance is None
    if may_give_up and problem.n_columns > WIDE and _few_ranks_are_deficient(problem):
        return None
    progress.stage("rank tests", problem.n_columns)
    first = problem.rank_graph()
    progress.stage("likelihood")
    if problem.n >= EXACT_COVARIANCE and (perfect := final_estimate(problem.observed, first, None)).chi2 < 1:
        return Scored(perfect, repair.penalty.of_graph(first))
    if problem.n_columns > WIDE:
        graph = repair_wide(problem, first, repair.penalty)
        progress.stage("final fit")
        return repair.fit(graph)

    begun = repair.begin(first)
    if may_give_up and begun.pvalue < 1e-6 and _few_ranks_are_deficient(problem):
        return None
    repair.may_give_up = may_give_up
    repair.improve(begun, _other_starts(problem))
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


def _few_ranks_are_deficient(problem: Problem) -> bool:
    """Whether even tests that hardly ever reject a true rank leave most columns without a cluster."""
    search = ClusterSearch(problem.ranks(), problem.alpha / 100, min(problem.options.max_cover_size, 3))
    blocks = search.find_causal_clusters().tops
    left_over = sum(not unit.is_latent for block in blocks if len(block) > 1 for unit in block)
    return left_over > max(7, problem.n_columns / 2)
