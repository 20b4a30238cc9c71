"""The best graph of covers: rank tests or a tree give the starts, and likelihood repairs them."""

from collections.abc import Iterator

from ...graph.covers import CoverGraph
from ...graph.model import RunnerUp
from ...model.fitting import final_estimate
from ...model.likelihood import Estimate
from ...model.start import quick_start
from ..base.problem import EXACT_COVARIANCE, FULL_EFFORT, LENIENT_ALPHA, VERY_WIDE, WIDE, Problem
from ..score.scored import Goal, Scored, by_score
from ..tree.growth import best_tree
from .descent import Repair
from .nesting import nest


def best_graph(problem: Problem, goal: Goal) -> tuple[Scored, list[RunnerUp]]:
    """If the model holds exactly; and the others met. The search ends early if short of the `goal`."""
    repair = Repair(problem, goal)
    best, visited = _best(problem, repair), repair.visited
    flat = best.graph.flattened()
    if problem.settings.measured_edges and (tidy := problem.tidied(flat)) is not flat:
        if problem.n_columns > VERY_WIDE:
            best = _as_it_is(problem, quick_start(problem.observed, tidy))
        else:
            best = nest(repair, repair.fit(tidy, best.estimate))
    # Only the best graphs were tried with covers inside covers, so the others are held against it without.
    key = best.graph.flattened().signature
    plain = min(
        (score for own, score in visited if not own.host and own.signature == key), default=best.score
    )
    bars = (best.score if own.host or own.signature == key else plain for own, _ in visited)
    return best, [RunnerUp(own, score - bar) for (own, score), bar in zip(visited, bars)]


def _best(problem: Problem, repair: Repair) -> Scored:
    if problem.hint:
        return nest(repair, repair.improve(repair.begin(problem.hint)))
    progress, p = problem.settings.progress, problem.n_columns
    from_tree = p > WIDE and problem.n < EXACT_COVARIANCE and not problem.own_ranks
    progress.stage(*(("tree",) if from_tree else ("rank tests", p)))
    graph = best_tree(problem) if from_tree else problem.rank_graph()
    progress.stage("likelihood")
    if p > VERY_WIDE:  # starting values are enough to judge it, and a fit takes long
        return _as_it_is(problem, quick_start(problem.observed, graph))
    if problem.n >= EXACT_COVARIANCE:  # a flat likelihood can keep even the true graph's chi-square from zero
        first = _as_it_is(problem, final_estimate(problem.observed, graph, None))
        if first.fits:
            return first
    repair.improve(repair.begin(graph), other_starts(problem))
    count = 8 if problem.settings.effort >= FULL_EFFORT else 1
    finalists = [nest(repair, scored) for scored in repair.finalists(count)]
    return min(finalists + ([repair.fit(graph)] if graph.host else []), key=by_score)


def other_starts(problem: Problem) -> Iterator[CoverGraph]:
    if not problem.own_ranks and problem.n_columns <= WIDE:
        yield best_tree(problem)
    yield problem.rank_graph(pairs_last=True)
    if problem.settings.alpha is None:
        yield problem.rank_graph(LENIENT_ALPHA)


def _as_it_is(problem: Problem, estimate: Estimate) -> Scored:
    return Scored(estimate, estimate.chi2 + problem.penalty.of_graph(estimate.layout.graph))
