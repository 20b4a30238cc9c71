"""Propose candidates, choose one, and finish it."""

from __future__ import annotations

from dataclasses import replace

from .base.problem import Problem
from .candidates import Candidate, searches_for
from .choice import goal_for, ranked, table, verdict
from .finish import Outcome, finish, with_knowledge


def search(problem: Problem) -> Outcome:
    settings = problem.settings
    if not settings.refine:
        settings.progress.stage("rank tests", problem.n_columns)
        return Outcome(problem.tolerating(settings.tolerance or 0.0).rank_graph(), settings.tolerance or 0.0)
    # The result without the knowledge gives the other a start, and shows what the knowledge costs.
    free = _best(replace(problem, knowledge=None))
    return (
        with_knowledge(problem, _best(replace(problem, hint=free.graph)), free) if problem.knowledge else free
    )


def _best(problem: Problem) -> Outcome:
    candidates: list[Candidate] = []
    for kind, propose in searches_for(problem):
        if candidate := propose(problem, goal_for(kind, candidates)):
            candidates.append(candidate)
    candidates = ranked(candidates)
    problem.settings.progress.say(table(candidates))
    return finish(problem, candidates[0], verdict(candidates, problem.settings.tolerance))
