"""Run the steps, and choose between their results."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ..graph.covers import CoverGraph
from ..graph.directions import Direction
from ..graph.hierarchy import Hierarchy
from ..model.likelihood import Estimate
from .base import moves
from .base.problem import Problem
from .contest import Contest
from .exact import ExactSearch
from .hopeless import is_exact_search_hopeless
from .knowledge.rejection import Rejected, loss_in_bic, rejected
from .orient.colliders import with_clear_colliders
from .repair.descent import Scored
from .repair.measured_descent import MeasuredRepair
from .structure.beside import with_strong_edges


@dataclass(frozen=True)
class Outcome:
    graph: CoverGraph
    tolerance: float = 0.0
    estimate: Estimate | None = None  # of this graph, or of one close to it
    hierarchy: Hierarchy | None = None  # if the graph was built from its levels
    notes: tuple[str, ...] = ()
    named: dict[int, str] = field(default_factory=dict)  # the latents of known clusters
    rejected: tuple[Rejected, ...] = ()
    directions: tuple[Direction, ...] = ()  # from non-Gaussian noise


def search(problem: Problem) -> Outcome:
    settings, knowledge = problem.settings, problem.knowledge
    if not settings.refine:
        settings.progress.stage("rank tests", problem.n_columns)
        return Outcome(problem.tolerating(settings.tolerance or 0.0).rank_graph(), settings.tolerance or 0.0)
    # The search without the knowledge gives the other a start, and shows what the knowledge costs.
    free = _by_likelihood(replace(problem, knowledge=None))
    if not knowledge:
        return free
    bound = _by_likelihood(problem, free.graph)
    assert bound.estimate and free.estimate
    # An approximate search can lose for other reasons, so the free graph is also bent to the knowledge.
    repair = MeasuredRepair(problem)
    bent = repair.fit(
        repair.tidied(replace(free.estimate.layout.graph.flattened(), aside=frozenset())), free.estimate
    )
    loss = min(loss_in_bic(found, free.estimate, free.tolerance) for found in (bound.estimate, bent.estimate))
    against = rejected(knowledge, bound.estimate, free.estimate, loss)
    rules = knowledge.on(bound.graph)
    return replace(bound, graph=rules.marked(), named=rules.names, rejected=tuple(against))


def _by_likelihood(problem: Problem, hint: CoverGraph | None = None) -> Outcome:
    if problem.settings.tolerance == 0:
        return _exact(ExactSearch(problem, hint).best())
    contest, notes = Contest(problem), []
    if problem.settings.tolerance is None:
        search = ExactSearch(problem, hint, contest.is_promising)
        if search.without_latents:
            return _exact(search.without_latents)
        hopeless = is_exact_search_hopeless(contest.baseline, contest.mending)
        exact, has_won = contest.judge(search.quick_finalists() if hopeless else search.finalists())
        if exact and has_won:
            return _exact(exact)
        notes.append(contest.why_not(exact))
    if mended := contest.mending.better_than_levels():
        estimate = with_clear_colliders(mended.scored.estimate, mended.tolerance, problem.knowledge)
        return Outcome(estimate.layout.graph, mended.tolerance, estimate, None, tuple(notes))
    levels = contest.baseline.levels
    estimate = with_clear_colliders(contest.baseline.fitted.estimate, levels.tolerance, problem.knowledge)
    graph = estimate.layout.graph
    if problem.settings.measured_edges:
        graph = with_strong_edges(estimate, problem, levels.tolerance)
    # Without scales, the levels have no estimate of the misfit.
    left = 0.0 if graph.latents or problem.settings.tolerance else round(contest.baseline.misfit, 3)
    return Outcome(graph, max(levels.tolerance, left), estimate, levels.hierarchy, tuple(notes))


def _exact(best: Scored) -> Outcome:
    return Outcome(moves.canonical(best.graph), 0.0, best.estimate)
