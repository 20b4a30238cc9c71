"""Propose candidates, choose one, and finish it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .base.problem import Problem
from .budget import cover_surcharge, later_searches, needs_scales
from .candidates import Candidate, Search, scales
from .choice import goal_from, ranked, runners_up
from .finish import Outcome, finish, with_knowledge
from .verdict import table, verdict


def search(problem: Problem) -> Outcome:
    settings = problem.settings
    if not settings.refine:
        settings.progress.stage("rank tests", problem.n_columns)
        return Outcome(problem.tolerating(settings.tolerance or 0.0).rank_graph(), settings.tolerance or 0.0)
    first = [scales(problem)] if needs_scales(problem) else []
    searches = later_searches(problem, *first)
    problem = replace(problem, cover_surcharge=cover_surcharge(problem, *first))
    if not problem.knowledge:
        return _best(problem, propose(problem, first, searches))
    # The result without the knowledge gives the other a start, and shows what the knowledge costs.
    blind = replace(problem, knowledge=None)
    free = _best(blind, propose(blind, [scales(blind) for _ in first], searches))
    bound = _best(problem, propose(replace(problem, hint=free.graph), first, searches))
    return with_knowledge(problem, bound, free)


def propose(problem: Problem, first: Sequence[Candidate], searches: Sequence[Search]) -> list[Candidate]:
    candidates = list(first)
    for later in searches:
        if candidate := later(problem, goal_from(candidates)):
            candidates.append(candidate)
    return candidates


def _best(problem: Problem, candidates: Sequence[Candidate]) -> Outcome:
    ranking = ranked(candidates, has_causes=bool(problem.knowledge and problem.knowledge.causes))
    problem.settings.progress.say(table(ranking))
    return finish(problem, ranking[0], verdict(ranking, problem), runners_up(ranking))
