"""Propose candidates, choose one, and finish it."""

from __future__ import annotations

from dataclasses import replace

from .base.problem import Problem
from .candidates import Candidate, searches_for
from .choice import goal_from, ranked
from .finish import Outcome, finish, with_knowledge
from .verdict import table, verdict


def search(problem: Problem) -> Outcome:
    settings = problem.settings
    if not settings.refine:
        settings.progress.stage("rank tests", problem.n_columns)
        return Outcome(problem.tolerating(settings.tolerance or 0.0).rank_graph(), settings.tolerance or 0.0)
    # The result without the knowledge gives the other a start, and shows what the knowledge costs.
    free = _best(replace(problem, knowledge=None))
    if not problem.knowledge:
        return free
    return with_knowledge(problem, _best(replace(problem, hint=free.graph)), free)


def _best(problem: Problem) -> Outcome:
    candidates = ranked(propose(problem))
    problem.settings.progress.say(table(candidates))
    return finish(problem, candidates[0], verdict(candidates, problem.settings.tolerance))


def propose(problem: Problem) -> list[Candidate]:
    candidates: list[Candidate] = []
    for search in searches_for(problem):
        if candidate := search(problem, goal_from(candidates)):
            candidates.append(candidate)
    return candidates
