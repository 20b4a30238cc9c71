"""Propose candidates, choose one, and finish it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .base.problem import EXACT_COVARIANCE, VERY_WIDE, Problem
from .candidates import *
from .choice import goal_from, ranked, runners_up, score
from .finish import Outcome, finish, with_knowledge
from .verdict import table, verdict

SAMPLED_COLUMNS = 60  # of a very wide table


def search(problem: Problem) -> Outcome:
    settings = problem.settings
    if not settings.refine:
        settings.progress.stage("rank tests", problem.n_columns)
        return Outcome(problem.tolerating(settings.tolerance or 0.0).rank_graph(), settings.tolerance or 0.0)
    if not problem.knowledge:
        return _best(problem, propose(problem))
    # The result without the knowledge gives the other a start, and shows what the knowledge costs.
    blind = replace(problem, knowledge=None)
    free = _best(blind, propose(blind))
    bound = _best(problem, propose(replace(problem, hint=free.graph)))
    return with_knowledge(problem, bound, free)


def propose(problem: Problem) -> list[Candidate]:
    settings, found = problem.settings, list[Candidate]()
    is_free, is_very_wide = settings.structure == "auto", problem.n_columns > VERY_WIDE
    if not is_free or settings.tolerance or settings.tolerance is None and not (is_very_wide and left_by_a_tree(problem, SAMPLED_COLUMNS) < NO_MISFIT):
        found.append(scales(problem))
    dags = []
    if settings.measured_edges and settings.structure != "levels" and not is_very_wide:
        dags = dags_of_columns(problem, goal_from(found))
        if found:
            c = found[0].scored.inflation
            e = EdgeSearch(problem).relaxed(found[0].scored.estimate)
            e2 = EdgeSearch(problem).relaxed(found[0].scored.estimate,c)
            found[0] = replace(found[0], relaxed=problem.fit(e.layout.graph, e), extra=problem.fit(e2.layout.graph, e2))
        found += dags
    if is_free and not settings.tolerance:
        found += exact_graph(problem, goal_from(found))
    if is_free and dags:
        given = [own.relaxed or own.scored for own in found if own.kind != DAG] + [dags[0].scored]
        nets = network(problem, goal_from(found), given, settings.tolerance or 0.0)
        found += nets
        if (leader := min(found, key=score)) is dags[-1] and leader is not dags[0] and leader.tolerance:
            found += network(problem, goal_from(found), [leader.scored], leader.tolerance)
        if settings.tolerance != 0:
            found += cover_above_block(problem, min([dags[0], *nets], key=score))
    return found


def _best(problem: Problem, candidates: Sequence[Candidate]) -> Outcome:
    ranking = ranked(candidates)
    problem.settings.progress.say(table(ranking))
    return finish(problem, ranking[0], verdict(ranking, problem), runners_up(ranking))
