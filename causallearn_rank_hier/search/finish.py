"""Give the winner its arrowheads, and hold it against the user's knowledge."""

from collections.abc import Sequence
from dataclasses import replace

from ..graph.model import RunnerUp
from .base import moves
from .base.outcome import Outcome
from .base.problem import Problem
from .base.rivalry import closest
from .candidates import SCALES, TREE, Candidate
from .knowledge.rejection import loss_in_bic, rejected
from .structure.secondary import with_secondary_edges_of, with_strong_edges


def finish(problem: Problem, winner: Candidate, note: str, runners_up: Sequence[RunnerUp]) -> Outcome:
    estimate, graph, near = winner.scored.estimate, winner.scored.graph, winner.runners_up
    if not winner.tolerance:
        graph = graph if winner.hierarchy else moves.canonical(graph)
    elif problem.settings.measured_edges and winner.kind in (SCALES, TREE):
        graph = with_strong_edges(estimate, problem, winner.tolerance)
        near = [one._replace(graph=with_secondary_edges_of(one.graph, graph)) for one in near]
    notes, rivals = (*winner.notes, note), closest(graph, [*near, *runners_up])
    outcome = Outcome(graph, winner.tolerance, estimate, winner.hierarchy, notes)
    return replace(outcome, lead_of_domains=winner.lead_of_domains, rivals=rivals)


def with_knowledge(problem: Problem, bound: Outcome, free: Outcome) -> Outcome:
    """`bound` was found with the knowledge, and `free` without."""
    assert problem.knowledge and bound.estimate and free.estimate
    # An approximate search can lose for other reasons, so the free graph is also bent to the knowledge.
    bent = problem.fit(
        problem.tidied(free.estimate.layout.graph.flattened(), problem.settings.measured_edges), free.estimate
    )
    loss = min(loss_in_bic(found, free.estimate, free.tolerance) for found in (bound.estimate, bent.estimate))
    against = rejected(problem.knowledge, bound.estimate, free.estimate, loss)
    rules = problem.knowledge.on(bound.graph)
    rivals = tuple(one._replace(graph=problem.knowledge.on(one.graph).marked()) for one in bound.rivals or ())
    bound = replace(bound, graph=rules.marked(), named=rules.names, rivals=rivals)
    return replace(bound, rejected=tuple(against), knowledge=problem.knowledge)
