"""The best graph of covers: rank tests or a tree give the starts, and likelihood repairs them."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from ...graph.covers import CoverGraph
from ...model.fitting import final_estimate
from ...model.likelihood import Estimate
from ...model.start import quick_start
from ..base import measured_moves
from ..base.problem import EXACT_COVARIANCE, FITS_AT, FULL_EFFORT, LENIENT_ALPHA, VERY_WIDE, WIDE, Problem
from ..base.rivalry import Met
from ..score.scored import Goal, Scored, by_score
from ..tree.growth import best_tree
from .descent import GAIN, LAG, NEAR, SLACK, Repair
from .measured_proposals import MeasuredProposer
from .nesting import nest
from .starts import fresh_starts
from .ties import finished, is_tie


def best_graph(problem: Problem, goal: Goal) -> tuple[Scored, list[Met]]:
    """If the model holds exactly; and the others met. The search ends early if short of the `goal`."""
    repairs = (
        Repair(problem, goal),
        Repair(problem, goal, problem.settings.measured_edges),
        Repair(problem, goal, True),
    )
    best, met = _best(problem, goal, *repairs), [one for repair in repairs for one in repair.met]
    # Only the best graphs were tried with covers inside covers, so the others are held against it without.
    flat = best.graph.flattened().signature
    plain = min(
        (score for graph, score in met if not graph.host and graph.signature == flat), default=best.score
    )
    return best, [
        Met(graph, score - (best.score if graph.host or graph.signature == flat else plain))
        for graph, score in met
    ]


def _best(problem: Problem, goal: Goal, paper: Repair, measured: Repair, last: Repair) -> Scored:
    measured_edges = problem.settings.measured_edges
    if problem.hint:
        begun = min([measured.begin(problem.hint), *fresh_starts(problem, measured)], key=by_score)
        return finished(measured, measured.improve(begun))
    stages = _in_papers_class(problem, paper)
    first = next(stages)
    if not measured_edges or problem.n_columns > VERY_WIDE:
        return next(stages, first)
    # Misfit, thin parts and larger covers can all stand for measured edges. Those then set a nearer goal.
    rivals, measured.goal = [], goal.nearer(first)
    if paper.is_doubtful(first) or max(first.graph.size.values()) > 1:
        start = min(fresh_starts(problem, measured), key=by_score, default=None)
        bar = inf if first.pvalue < FITS_AT else first.score + SLACK
        if start and start.score < bar and measured.is_in_reach(start):
            rivals.append(measured.descend(start))
            paper.goal = goal.nearer(rivals[0], LAG * problem.n_columns)
    best = next(stages, first)
    last.work = paper.work  # what could not catch up so far gets no second allowance
    return _with_measured_edges(last, best, rivals)


def _in_papers_class(problem: Problem, repair: Repair) -> Iterator[Scored]:
    """A first graph, and then the best one unless that is the same."""
    progress, p = problem.settings.progress, problem.n_columns
    from_tree = p > WIDE and problem.n < EXACT_COVARIANCE and not problem.own_ranks
    progress.stage(*(("tree",) if from_tree else ("rank tests", p)))
    graph = best_tree(problem) if from_tree else problem.rank_graph()
    progress.stage("likelihood")
    if p > VERY_WIDE:  # starting values are enough to judge it, and a fit takes long
        graph = measured_moves.tidied(graph) if problem.settings.measured_edges else graph
        yield _as_it_is(problem, quick_start(problem.observed, graph))
        return
    if problem.n >= EXACT_COVARIANCE:  # a flat likelihood can keep even the true graph's chi-square from zero
        first = _as_it_is(problem, final_estimate(problem.observed, graph, None))
        if first.pvalue > FITS_AT:
            yield first
            return
    yield repair.descend(begun := repair.begin(graph), NEAR)
    repair.improve(begun, other_starts(problem))
    count = 8 if problem.settings.effort >= FULL_EFFORT else 1
    finalists = [nest(repair, scored) for scored in repair.finalists(count)]
    yield min(finalists + ([repair.fit(graph)] if graph.host else []), key=by_score)


def other_starts(problem: Problem) -> Iterator[CoverGraph]:
    if not problem.own_ranks and problem.n_columns <= WIDE:
        yield best_tree(problem)
    yield problem.rank_graph(pairs_last=True)
    if problem.settings.alpha is None:
        yield problem.rank_graph(LENIENT_ALPHA)


def _as_it_is(problem: Problem, estimate: Estimate) -> Scored:
    return Scored(estimate, estimate.chi2 + problem.penalty.of_graph(estimate.layout.graph))


def _with_measured_edges(repair: Repair, paper: Scored, rivals: list[Scored]) -> Scored:
    """The paper's graph wins a tie, unless it has a latent that is only an edge or shared noise."""
    if not rivals and not repair.is_in_reach(paper):
        return paper
    flat = paper.graph.flattened()
    is_tidy = repair.tidied(flat) is flat
    begun = paper if is_tidy and flat is paper.graph else repair.begin(flat, paper.estimate)
    if not is_tidy or MeasuredProposer(begun.estimate, repair.penalty, 1, False).has_cue():
        rivals = [*rivals, repair.descend(begun)]
    rival = min(rivals, key=by_score, default=None)
    if not rival or is_tidy and rival.score > paper.score + SLACK:
        return paper
    best = repair.improve(rival)
    is_better = best.score < min(paper.score, begun.score) - GAIN and not is_tie(best, paper)
    return finished(repair, best) if is_better or not is_tidy else paper
