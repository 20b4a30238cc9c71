"""Propose candidates, choose one, and finish it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..model.likelihood import Estimate
from .base.outcome import Outcome
from .base.problem import EXACT_COVARIANCE, VERY_WIDE, Problem
from .candidates import EXACT, NO_MISFIT, Candidate, approximate_tree, exact_graph, scales, tree
from .choice import (
    against_scales,
    dags_against_scales,
    goal_from,
    is_admissible,
    ranked,
    runners_up,
    score,
    with_any_edges,
)
from .finish import finish, with_knowledge
from .networks import cover_of_block, dags_of_columns, network
from .verdict import table, verdict

# With very many rows, every step towards the true network has too much misfit to pay, so it also starts from
# the winners with fewer. Weak edges that hide a latent at one size seldom do at the other.
FEWER_ROWS = (1e4, 1e5)
SAMPLED_COLUMNS = 60  # of a very wide table, which show what kind it is


def search(problem: Problem) -> Outcome:
    settings = problem.settings
    if not settings.refine:
        settings.progress.stage("rank tests", problem.n_columns)
        return Outcome(problem.tolerating(settings.tolerance or 0.0).rank_graph(), settings.tolerance or 0.0)
    first = [scales(problem)] if _needs_scales(problem) else []
    if not problem.knowledge:
        return _best(problem, propose(problem, first))
    # The result without the knowledge gives the other a start, and shows what the knowledge costs.
    blind = replace(problem, knowledge=None)
    if first and _are_given(problem, first[0]):
        return with_knowledge(problem, _best(problem, first), _best(blind, [scales(blind)]))
    free = _best(blind, propose(blind, [scales(blind) for _ in first]))
    return with_knowledge(problem, _best(problem, propose(replace(problem, hint=free.graph), first)), free)


def propose(problem: Problem, first: Sequence[Candidate]) -> list[Candidate]:
    """After the scales, if those come `first`, the quickest searches. They set the goal of the others."""
    settings, found, dags, starts = problem.settings, list(first), list[Candidate](), []
    knowledge = problem.knowledge
    is_free = settings.structure == "auto" and not settings.tolerance
    has_networks = settings.measured_edges and settings.structure != "levels" and _may_be_network(problem)

    def judged(new: Sequence[Candidate]) -> list[Candidate]:
        kept = (own for own in new if not knowledge or knowledge.has_items_in(own.scored.graph))
        return [against_scales(own, found[0]) if first else own for own in kept]

    if has_networks and found:
        found[0], relaxed = with_any_edges(problem, found[0])
        starts.append(relaxed)
    if has_networks and not (knowledge and knowledge.clusters):
        dags = dags_of_columns(problem, goal_from(found))
        dags = dags_against_scales(dags, found[0]) if first else dags
        starts.append(dags[0].scored.estimate)
    found += dags
    exact = judged(exact_graph(problem, goal_from(found))) if is_free else []
    fitting = [own.scored for own in exact if own.scored.fits and is_admissible(own)]
    if first and fitting and fitting[0].graph.signature == found[0].scored.graph.signature:
        found[0] = replace(exact[0], counts={}, judged_as=min(found[0], exact[0], key=score))
    else:
        found += exact
    if first and not fitting and has_networks and is_free:
        found += approximate_tree(problem, found[0])
    if has_networks and is_free and problem.n_columns <= VERY_WIDE:
        starts += [own.scored.estimate for own in exact]
        starts += [problem.fit(problem.tidied(problem.hint.flattened())).estimate] if problem.hint else []
        if problem.n > max(FEWER_ROWS):
            starts += [_winner(replace(problem, n=n), bool(first)) for n in FEWER_ROWS]
        found += judged(network(problem, goal_from(found), starts, fitting))
    if dags and settings.structure == "auto" and settings.tolerance != 0:
        blocks = cover_of_block(problem, dags[0].scored, ranked(found))
        found += [own for own in blocks if not knowledge or knowledge.has_items_in(own.scored.graph)]
    return found


def _winner(problem: Problem, with_scales: bool) -> Estimate:
    return ranked(propose(problem, [scales(problem)] if with_scales else []))[0].scored.estimate


def score_without_latents(problem: Problem, to_beat: float) -> float:
    return min(map(score, dags_of_columns(problem, goal_from([])._replace(to_beat=to_beat))))


def _needs_scales(problem: Problem) -> bool:
    settings = problem.settings
    if problem.knowledge and problem.knowledge.observed and problem.knowledge.clusters:
        return True  # the other searches may all make them items
    if settings.structure != "auto" or settings.tolerance is not None:
        return settings.structure != "auto" or bool(settings.tolerance)
    return problem.n_columns <= VERY_WIDE or tree(problem.trial(SAMPLED_COLUMNS)).misfit >= NO_MISFIT


def _may_be_network(problem: Problem) -> bool:
    """On many items the learner of DAGs takes long, so in a very wide table it must first win on a part."""
    if problem.n_columns <= VERY_WIDE:
        return True
    part = problem.trial(SAMPLED_COLUMNS)
    rivals = [with_any_edges(part, scales(part))[0], Candidate(EXACT, tree(part), 0.0, True)]
    return score_without_latents(part, to_beat := score(ranked(rivals)[0])) < to_beat


def _are_given(problem: Problem, scales: Candidate) -> bool:
    """If the user has placed every item, the only question is what joins the scales."""
    graph, clusters = scales.scored.graph, problem.knowledge.clusters if problem.knowledge else ()
    items = {column for column in graph.leaves if len(graph.latent_parents(column)) == 1}
    items -= problem.knowledge.observed if problem.knowledge else set()
    is_sampled = problem.n < EXACT_COVARIANCE and not problem.own_ranks
    return bool(clusters) and is_sampled and items <= frozenset().union(*clusters)


def _best(problem: Problem, candidates: Sequence[Candidate]) -> Outcome:
    claims: dict[tuple[int, bool], Candidate] = {}  # two searches can find the same graph
    for own in ranked(candidates):
        claims.setdefault((own.scored.graph.signature, bool(own.tolerance)), own)
    ranking = list(claims.values())
    problem.settings.progress.say(table(ranking))
    outcome = finish(problem, ranking[0], verdict(ranking, problem), runners_up(ranking))
    return replace(outcome, score=score(ranking[0]))
